"""Judging records by their time and orbit, and picking them out of a file."""

import bisect

import numpy as np

from riverecho.aliases import BoolArray, FloatArray, IntArray
from riverecho.timescales import YEAR_S

_TIME_LIMITS_S = (-30 * YEAR_S, 100 * YEAR_S)
_ORBIT_LIMITS_M = (200e3, 3000e3)


def runs(rows: IntArray) -> list[slice]:
    """Rising row numbers as the fewest slices."""
    parts = np.split(rows, np.flatnonzero(np.diff(rows) != 1) + 1)
    return [slice(int(part[0]), int(part[-1]) + 1) for part in parts if part.size]


def credible_time(time_s: FloatArray) -> FloatArray:
    """The times, with NaN for any outside 1970-2100."""
    return np.where((time_s > _TIME_LIMITS_S[0]) & (time_s < _TIME_LIMITS_S[1]), time_s, np.nan)


def in_orbit(distance_m: FloatArray) -> BoolArray:
    """Whether an altitude or a range could be that of an altimeter."""
    return (distance_m > _ORBIT_LIMITS_M[0]) & (distance_m < _ORBIT_LIMITS_M[1])


def reversals(time_s: FloatArray) -> BoolArray:
    """The records at which time steps back, or leaps ahead for one record.

    Those that follow are left alone: each waveform stands by itself.
    """
    known = np.flatnonzero(np.isfinite(time_s))
    times = np.concatenate([[-np.inf], time_s[known], [np.inf]])
    before, now, after = times[:-2], times[1:-1], times[2:]
    leaps = (now > after) & (before < after)
    steps_back = (now < before) & ~np.roll(leaps, 1)
    reversed_ = np.zeros(len(time_s), dtype=bool)
    reversed_[known] = leaps | steps_back
    return reversed_


def in_sequence(time_s: FloatArray) -> BoolArray:
    """The most records that can be kept so that time strictly rises (patience sorting)."""
    keep = np.isfinite(time_s)
    if np.all(np.diff(time_s[keep]) > 0):
        return keep
    end_times: list[float] = []
    end_rows = [-1]
    previous = {}
    for row in np.flatnonzero(keep).tolist():
        length = bisect.bisect_left(end_times, time_s[row])
        if end_times[length : length + 1] != [time_s[row]]:
            end_times[length : length + 1] = [time_s[row]]
            end_rows[length + 1 : length + 2] = [row]
            previous[row] = end_rows[length]
    keep[:] = False
    row = end_rows[-1]
    while row >= 0:
        keep[row] = True
        row = previous[row]
    return keep
