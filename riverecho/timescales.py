"""Time inside the project: float64 UTC seconds since 2000-01-01, every day 86,400 s long.

That resolves 0.1 µs, in which a satellite moves under a millimetre.
"""

from datetime import UTC, datetime

import numpy as np
from numpy.typing import ArrayLike, NDArray

from riverecho.aliases import FloatArray, TextArray

__all__ = ["DAY_S", "YEAR_S", "seconds", "tai_to_utc", "to_datetime64", "to_iso", "to_seconds"]

DAY_S = 86_400.0
YEAR_DAYS = 365.25
YEAR_S = YEAR_DAYS * DAY_S
TIME_UNITS = "seconds since 2000-01-01 00:00:00"
_EPOCH = np.datetime64("2000-01-01T00:00:00", "us")

# IERS Bulletin C: TAI - UTC was 27 s from July 1992, and grew by one on each of these days.
_OFFSET_1992_S = 27
_LEAP_DAYS = (
    "1993-07-01 1994-07-01 1996-01-01 1997-07-01 1999-01-01 "
    "2006-01-01 2009-01-01 2012-07-01 2015-07-01 2017-01-01"
)


def seconds(moment: datetime | str) -> float:
    """One datetime or ISO 8601 text as project time. With no zone it is taken as UTC."""
    if isinstance(moment, str):
        moment = datetime.fromisoformat(moment)
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=UTC)
    return (moment - datetime(2000, 1, 1, tzinfo=UTC)).total_seconds()


def to_seconds(times: ArrayLike) -> FloatArray:
    """UTC ``datetime64`` values as project time; NaT becomes NaN."""
    return (np.asarray(times, dtype="datetime64[us]") - _EPOCH) / np.timedelta64(1, "s")


def to_datetime64(time_s: ArrayLike) -> NDArray[np.datetime64]:
    """Project time as UTC ``datetime64[us]``; NaN becomes NaT."""
    return _EPOCH + np.round(np.asarray(time_s, dtype=float) * 1e6).astype("timedelta64[us]")


def to_iso(time_s: ArrayLike) -> TextArray:
    """ISO 8601 UTC texts, with microseconds only if some time needs them; NaN becomes empty."""
    times = to_datetime64(time_s)
    missing = np.isnat(times)
    whole = np.all(missing | (times == times.astype("datetime64[s]")))
    texts = np.datetime_as_string(times, unit="s" if whole else "us", timezone="UTC")
    return np.where(missing, "", texts)


def tai_to_utc(tai_s: ArrayLike) -> FloatArray:
    """TAI seconds since 2000-01-01, as CryoSat-2 counts them, to project time."""
    tai = np.asarray(tai_s, dtype=float)
    leaps_utc = to_seconds(_LEAP_DAYS.split())
    leaps_tai = leaps_utc + _OFFSET_1992_S + np.arange(1, leaps_utc.size + 1)
    return tai - _OFFSET_1992_S - np.searchsorted(leaps_tai, tai, side="right")
