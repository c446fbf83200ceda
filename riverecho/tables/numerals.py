"""Numbers as people write them: decimal commas, grouped digits, gap codes and degrees."""

import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from riverecho.aliases import BoolArray, FloatArray
from riverecho.tables.cells import Cells, Sheet
from riverecho.tables.options import TableOptions

_GAP_CODES = (-999, -999.9, -999.99, -999.999, -9999, -9999.9, -9999.99, -99999, -999999, -32768)
_FILL_VALUES_FROM = 1e19
_POSSIBLE_GAP_CODES = (-99, -99.9, -99.99, -32767, 999, 999.9, 9999, 9999.9, 32767, 99999, 999999)

_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_MARK = {
    mark: re.compile(
        rf"[-+]?(\d*|[1-9]\d{{0,2}}(?:[{group} '’]\d\d\d?)*[{group} '’]\d{{3}})"
        rf"(?:[{mark}]\d*)?(?:[eEdD][-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_PLAIN_SIGNS = str.maketrans("−–\xa0\u202f\u2009", "--   ")
_DEGREES = re.compile(
    r"([NSEW]?)\s*(-?)(\d+(?:\.\d*)?)(?:[°º: ]\s*(?:([0-5]?\d(?:\.\d*)?)(?:['′’: ]\s*"
    r"(?:([0-5]?\d(?:\.\d*)?)(?:[\"″”]|'')?)?)?)?)?\s*([NSEW]?)"
)


def parse_numbers(cells: Cells, sheet: Sheet, options: TableOptions) -> FloatArray:
    """The numbers in a column, with NaN for gaps. Anything else in it is an error."""
    values = _plain_numbers(cells, options)
    if values is None or (options.decimal is None and _may_be_grouped(cells, sheet)):
        values = np.full(len(cells.texts), np.nan)
        present = ~cells.missing(options.missing)
        values[present] = _written_numbers(cells.select(present), sheet, options)
    codes = [*_GAP_CODES, *_numeric(options.missing)]
    values[np.isin(values, codes) | (np.abs(values) >= _FILL_VALUES_FROM)] = np.nan
    return values


def stray_codes(values: FloatArray) -> BoolArray:
    """Which values look like a gap code, such as 9999, and lie far from all the others."""
    possible = np.isin(values, _POSSIBLE_GAP_CODES)
    others = values[~possible & np.isfinite(values)]
    if others.size < 2:
        return np.zeros_like(possible)
    reach = np.maximum(3 * np.ptp(others), np.abs(values) / 2)
    return possible & ((values < others.min() - reach) | (values > others.max() + reach))


def parse_degrees(cells: Cells, sheet: Sheet, options: TableOptions, sides: str) -> FloatArray:
    """Angles that may have minutes, seconds and one of two ``sides``, such as "NS"."""
    joined = "\n".join(cells.texts[~cells.missing(options.missing)].tolist()) + "\n"
    if not any(sign in joined for sign in (*"°º: NSW", "E\n", "\nE")) and joined[0] != "E":
        return parse_numbers(cells, sheet, options)
    values = np.full(len(cells.texts), np.nan)
    for row in np.flatnonzero(~cells.missing(options.missing)):
        match = _DEGREES.fullmatch(cells.texts[row].translate(_PLAIN_SIGNS).replace(",", "."))
        side = match[1] + match[6] if match else ""
        if match is None or side not in ("", *sides) or (side and match[2]):
            raise cells.error(row, f"give degrees, such as -26.5 or 26°30'{sides[1]}")
        size = sum(float(part or 0) / 60**power for power, part in enumerate(match.groups()[2:5]))
        values[row] = -size if match[2] or side == sides[1] else size
    return np.where(np.isin(values, _GAP_CODES), np.nan, values)


def _plain_numbers(cells: Cells, options: TableOptions) -> FloatArray | None:
    """The fast way, for columns that hold only what Python reads as numbers, and blanks."""
    if options.decimal == "," or (np.strings.find(cells.texts, "_") >= 0).any():
        return None
    try:
        return np.array([text or "nan" for text in cells.texts.tolist()], dtype=float)
    except ValueError:
        return None


def _may_be_grouped(cells: Cells, sheet: Sheet) -> bool:
    """Whether a column of numbers like 1.234 stands in a file with decimal commas."""
    return _marks_of_sheet(sheet) == {","} and any("." in text for text in cells.texts.tolist())


def _written_numbers(cells: Cells, sheet: Sheet, options: TableOptions) -> FloatArray:
    joined = "\n".join(cells.texts.tolist()).translate(_PLAIN_SIGNS)
    texts = joined.split("\n")
    mark = options.decimal or _decimal_mark(texts, sheet)
    if len(texts) != len(cells.texts):
        cells.refuse(np.strings.find(cells.texts, "\n") >= 0, "keep it to one line")
        return np.empty(0)
    if not re.search(rf"[^-+\deE\n{mark or ''}]", joined):
        with suppress(ValueError):
            return np.array(joined.replace(",", ".").split("\n"), dtype=float)
    values = np.empty(len(texts))
    for row, text in enumerate(text.lstrip("'") for text in texts):
        if mark is None and _EITHER.fullmatch(text):
            raise cells.error(
                row, 'its mark may be decimal or group thousands; give --decimal "." or ","'
            )
        value = _number(text, mark or ".")
        if value is None and mark is None:
            value = _number(text, ",")
        if value is None:
            raise cells.error(
                row, "give a number, delete the row, or name it as a gap with --missing"
            )
        values[row] = value
    return values


def _number(text: str, mark: str) -> float | None:
    match = _WITH_MARK[mark].fullmatch(text)
    if match is None:
        return None
    if not match[1].isdigit():
        text = text.replace(match[1], re.sub(r"\D", "", match[1]), 1)
    try:
        return float(text.replace(mark, ".").lower().replace("d", "e"))
    except ValueError:
        return None


def _decimal_mark(texts: list[str], sheet: Sheet) -> str | None:
    """The mark that the column proves, or failing that the file; None if it is in doubt."""
    marks = _marks(texts[:: 1 + len(texts) // 5000])
    if not marks:
        marks = _marks_of_sheet(sheet) or ({","} if sheet.delimiter == ";" else set())
        # Columns from different sources may differ, so the file alone proves no grouping.
        other = "." if marks == {","} else ","
        if sheet.delimiter != "," and any(other in text for text in texts):
            return None
    return marks.pop() if len(marks) == 1 else None


def _marks_of_sheet(sheet: Sheet) -> set[str]:
    sample = sheet.texts[:: 1 + sheet.texts.size // 2000]
    return _marks(sample.ravel().tolist())


def _marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks of those numbers that can be read in only one way."""
    marks = set()
    for text in texts:
        readings = [mark for mark in ".," if _number(text, mark) is not None]
        if len(readings) == 1:
            marks.add(readings[0])
    return marks


def _numeric(codes: Iterable[str]) -> list[float]:
    numbers = []
    for code in codes:
        with suppress(ValueError):
            numbers.append(float(code.replace(",", ".")))
    return numbers
