"""The satellite's path through a set of bursts: which records fit it, and where it is between.

Focusing keeps a clock of its own. It starts at zero, runs steadily through leap seconds, and
jumps by ``PASS_BREAK_S`` wherever the record breaks, so no stack mixes two passes.
"""

import numpy as np

from riverecho.aliases import BoolArray, FloatArray, IntArray

PASS_BREAK_S = 100.0
_POSITION_TOLERANCE_M = 10.0


def steady_clock(
    time_s: FloatArray, position_m: FloatArray, velocity_m_s: FloatArray, max_gap_s: float
) -> tuple[IntArray, FloatArray]:
    """The records that lie on a smooth orbit, and the clock at each.

    A repeat of the record before is left out, and so is one that fits neither neighbour.
    """

    def steps(rows: IntArray) -> tuple[FloatArray, BoolArray]:
        return _steps(time_s[rows], position_m[rows], velocity_m_s[rows], max_gap_s)

    rows = np.flatnonzero(np.diff(time_s, prepend=-np.inf) != 0)
    joined = np.pad(steps(rows)[1], 1)
    if len(rows) > 1:
        rows = rows[joined[:-1] | joined[1:]]
    step_s, follows = steps(rows)
    clock_s = np.cumsum(np.where(follows, step_s, PASS_BREAK_S))
    return rows, np.concatenate([[0.0], clock_s])[: len(rows)]


def passes(clock_s: FloatArray) -> list[slice]:
    """The runs of records between breaks."""
    starts = [0, *(np.flatnonzero(np.diff(clock_s) > PASS_BREAK_S / 2) + 1)]
    return [slice(*ends) for ends in zip(starts, [*starts[1:], len(clock_s)], strict=True)]


def nearest(clock_s: FloatArray, at_s: FloatArray) -> IntArray:
    """The index of the record closest to each time."""
    return np.searchsorted((clock_s[1:] + clock_s[:-1]) / 2, at_s)


def state_at(
    clock_s: FloatArray, position_m: FloatArray, velocity_m_s: FloatArray, at_s: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Position and velocity, carried from the nearest record with its acceleration.

    The error is 1 mm a second from any record. It does not reach the heights, as ranges are
    referred to the same position whose altitude is reported.
    """
    near = nearest(clock_s, at_s)
    before, after = np.maximum(near - 1, 0), np.minimum(near + 1, len(clock_s) - 1)
    before = np.where(clock_s[near] - clock_s[before] < PASS_BREAK_S / 2, before, near)
    after = np.where(clock_s[after] - clock_s[near] < PASS_BREAK_S / 2, after, near)
    span_s = np.where(after > before, clock_s[after] - clock_s[before], np.inf)
    acceleration = (velocity_m_s[after] - velocity_m_s[before]) / span_s[:, None]
    elapsed_s = (at_s - clock_s[near])[:, None]
    velocity = velocity_m_s[near] + acceleration * elapsed_s
    return position_m[near] + (velocity_m_s[near] + velocity) / 2 * elapsed_s, velocity


def _steps(
    time_s: FloatArray, position_m: FloatArray, velocity_m_s: FloatArray, max_gap_s: float
) -> tuple[FloatArray, BoolArray]:
    """The time from each record to the next, and whether the next follows on from it."""
    velocity = (velocity_m_s[1:] + velocity_m_s[:-1]) / 2
    moved_m, step_s = np.diff(position_m, axis=0), np.diff(time_s)
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        flown_s = np.vecdot(moved_m, velocity) / np.vecdot(velocity, velocity)
        step_s += np.round(flown_s - step_s) == 1  # a leap second, which UTC does not count
        miss_m = np.linalg.norm(moved_m - velocity * step_s[:, None], axis=1)
    return step_s, (step_s > 0) & (step_s <= max_gap_s) & (miss_m < _POSITION_TOLERANCE_M)
