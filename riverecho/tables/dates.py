"""Dates and times of day written as text.

Cells that differ only in their digits share a shape, such as "00/00/0000 00:00". Each shape is
parsed once, and its digits are then read for all its rows at a stroke.
"""

import re
from collections import defaultdict
from typing import TypeAlias

import numpy as np

from riverecho.aliases import BoolArray, FloatArray
from riverecho.tables.cells import Cells
from riverecho.timescales import DAY_S, to_seconds

Fields: TypeAlias = defaultdict[str, FloatArray]
"""The parts of each row's date by name, with NaN where a row has no such part."""

ZONE_OFFSETS_H = {
    **{"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3},
    **{"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
    **{"akst": -9, "akdt": -8, "hst": -10},
}
"""Abbreviations with one meaning. CST and IST have several."""

_LONGEST = 64
_MONTHS = "january february march april may june july august september october november december"
_CLOCK = (
    r"(?P<hour>00?)(?:[:h.](?P<minute>00)(?:[:.](?P<second>00)(?:[.,](?P<fraction>0+))?)?)?"
    r" ?(?P<half>[ap]\.?m\.?)?"
)
_COMPACT_CLOCK = r"(?P<hour>00)(?P<minute>00)(?:(?P<second>00)(?:[.,](?P<fraction>0+))?)?"
_ZONE = r" ?(?P<zone>[a-z]{1,4})? ?(?:(?P<sign>[-+])(?P<zone_h>00?)(?::?(?P<zone_min>00))?)?"
_DATES = (
    r"(?P<year>0000)[-/. ](?P<month>00?)[-/. ](?P<day>00?)",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)",
    r"(?P<year>0000)[-/](?P<month>00)$",
    r"(?P<year>0000)-(?P<day_of_year>000)",
    r"(?P<first>00?)(?P<mark>[-/.]) ?(?P<middle>00?)[-/.] ?(?P<last>0000|00(?!0))",
    r"(?P<day>00?)(?:st|nd|rd|th|\.)?[-/ ]?(?P<name>[a-z]{3,9})\.?,?[-/ ]?(?P<year>0000|00(?!0))",
    r"(?P<name>[a-z]{3,9})\.?[- ](?P<day>00?)(?:st|nd|rd|th)?,?[- ](?P<year>0000)",
    r"(?P<year>0000)[-/ ](?P<name>[a-z]{3,9})[-/ ](?P<day>00?)",
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_MOMENTS = [
    *(f"{_WEEKDAY}{date}(?:(?:t|_|,? +|:){_CLOCK})?{_ZONE}" for date in _DATES),
    *(f"{date}[t_ ]?{_COMPACT_CLOCK}{_ZONE}" for date in _DATES[:2]),
    f"{_DATES[1]}(?P<hour>00)",
]
_CLOCKS = [
    _CLOCK.replace("[:h.]", "[:h]") + _ZONE,
    _COMPACT_CLOCK + _ZONE,
    "(?P<hour>0)(?P<minute>00)",
]
_WORDS = ("name", "half", "zone", "sign", "mark")


def parse_dates(cells: Cells, order: str | None) -> tuple[FloatArray, FloatArray]:
    """Project seconds as the clock read them, and that clock's lead on UTC (NaN if unstated)."""
    fields = _fields(cells, _MOMENTS, "give a date such as 2012-03-04 or 2012-03-04T15:30:00Z")
    if np.isfinite(fields["first"]).any():
        _settle_order(cells, fields, order)
    year = fields["year"]
    year = np.where(year < 100, year + np.where(year < 50, 2000, 1900), year)
    month, day = (np.nan_to_num(fields[name], nan=1) for name in ("month", "day"))
    start = calendar_seconds(cells, year, month, day)
    day_of_year = np.nan_to_num(fields["day_of_year"], nan=1)
    cells.refuse((day_of_year < 1) | (day_of_year > 366), "there is no such day; correct it")
    return start + (day_of_year - 1) * DAY_S + _time_of_day(cells, fields), _lead(fields)


def parse_clocks(cells: Cells) -> tuple[FloatArray, FloatArray]:
    """Seconds since midnight, and the clock's lead on UTC (NaN if unstated)."""
    fields = _fields(cells, _CLOCKS, "give a time of day such as 15:30")
    return _time_of_day(cells, fields), _lead(fields)


def calendar_seconds(
    cells: Cells, year: FloatArray, month: FloatArray, day: FloatArray
) -> FloatArray:
    """Project seconds at the start of each day. A day that the calendar lacks is an error."""
    cure = "there is no such date; correct it"
    cells.refuse(~_within(year, 1600, 2400) | ~_within(month, 1, 12) | ~_within(day, 1, 31), cure)
    months = ((year - 1970) * 12 + month - 1).astype(np.int64).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype(np.int64)
    cells.refuse(days.astype("datetime64[M]") != months, cure)
    return to_seconds(days)


def _within(values: FloatArray, low: int, high: int) -> BoolArray:
    return (values >= low) & (values <= high) & (values == np.floor(values))


def _fields(cells: Cells, patterns: list[str], cure: str) -> Fields:
    count = len(cells.texts)
    lengths = np.strings.str_len(cells.texts)
    cells.refuse(lengths > _LONGEST, cure)
    width = int(lengths.max(initial=1))
    plain = "\0".join(cells.texts.tolist()).replace("\xa0", " ").replace("\u202f", " ")
    written = plain.encode("ascii", "replace").lower()
    digits = np.array(written.split(b"\0"), f"S{width}").view(np.uint8).reshape(-1, width) - 48
    shapes: dict[bytes, int] = {}
    blanked = written.translate(bytes.maketrans(b"123456789", b"0" * 9)).split(b"\0")
    shape_of_row = np.array([shapes.setdefault(shape, len(shapes)) for shape in blanked[:count]])
    fields: Fields = defaultdict(lambda: np.full(count, np.nan))
    for shape, number in shapes.items():
        rows = np.flatnonzero(shape_of_row == number)
        match = next(filter(None, (re.fullmatch(each, shape.decode()) for each in patterns)), None)
        if match is None:
            raise cells.error(rows[0], cure)
        for name, text in match.groupdict().items():
            if text and name in _WORDS:
                field, value = _meaning(name, text, cells, rows[0])
                fields[field][rows] = value
            elif text:
                places = 10.0 ** (np.arange(len(text))[::-1] - len(text) * (name == "fraction"))
                fields[name][rows] = digits[rows, slice(*match.span(name))] @ places
    return fields


def _meaning(name: str, word: str, cells: Cells, row: int) -> tuple[str, float]:
    """The field that a word or sign in a date sets, and its value."""
    if name == "name":
        for number, month in enumerate(_MONTHS.split(), 1):
            if month.startswith(word):
                return "month", number
        raise cells.error(row, "give the month as a number or in English")
    if name == "zone":
        if word not in ZONE_OFFSETS_H:
            raise cells.error(row, "give the time zone as an offset, such as +05:30")
        return "named_zone_h", ZONE_OFFSETS_H[word]
    if name == "sign":
        return "sign", -1 if word == "-" else 1
    if name == "half":
        return "afternoon", word.startswith("p")
    return "mark", ord(word)


def _settle_order(cells: Cells, fields: Fields, order: str | None) -> None:
    """Fill in day, month and year from dates such as 3/4/2012, which one order must fit."""
    first, middle, last = fields["first"], fields["middle"], fields["last"]
    rows = np.isfinite(first)
    if order is None:
        cells.refuse(
            (last < 100) & (fields["mark"] == ord("-")),
            "the year may come first or last; give --date-order dmy, mdy or ymd",
        )
        day_first, month_first = first > 12, middle > 12
        if day_first.any() and month_first.any():
            line = cells.lines[np.argmax(day_first)]
            cells.refuse(month_first, f"line {line} has the day first; write all dates one way")
        # Dates with dots have the day first wherever they are in use.
        if not (day_first.any() or month_first.any()):
            cells.refuse(
                rows & (first != middle) & (fields["mark"] != ord(".")),
                "the day or the month may come first; give --date-order dmy or mdy",
            )
        order = "mdy" if month_first.any() else "dmy"
    names = {"d": "day", "m": "month", "y": "year"}
    for letter, values in zip(order, (first, middle, last), strict=True):
        fields[names[letter]][rows] = values[rows]


def _time_of_day(cells: Cells, fields: Fields) -> FloatArray:
    hour, minute, second, fraction = (
        np.nan_to_num(fields[name]) for name in ("hour", "minute", "second", "fraction")
    )
    twelve_hour = np.isfinite(fields["afternoon"])
    impossible = (minute > 59) | (second > 60) | (twelve_hour & (hour > 12))
    hour = np.where(twelve_hour, hour % 12 + 12 * fields["afternoon"], hour)
    seconds = 3600 * hour + 60 * minute + second + fraction
    cells.refuse(impossible | (seconds > DAY_S + 1), "there is no such time of day; correct it")
    return seconds


def _lead(fields: Fields) -> FloatArray:
    offset_h = fields["sign"] * (fields["zone_h"] + np.nan_to_num(fields["zone_min"]) / 60)
    return 3600 * np.where(np.isfinite(offset_h), offset_h, fields["named_zone_h"])
