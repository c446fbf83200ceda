"""Time steps by the two-stage, L-stable, second-order method of Alexander (1977).

Each stage is a backward Euler solve over ``GAMMA`` of the step. The method needs no history, so a
state can be saved, or changed by a filter, between any two steps; and it damps the gravity waves
that a long step cannot resolve, where Crank-Nicolson would let them ring. The trend of the step
before serves only as Newton's first guess, which then seldom needs a second iteration.
"""

from typing import Any

import numpy as np

from hydrodynamics.scheme.bridges import add_bridge_losses
from hydrodynamics.scheme.continuity import (
    RELATIVE_TOLERANCE,
    apply_forcing,
    balance,
    correct,
    sweep,
)
from hydrodynamics.scheme.exchanges import apply_signals, exchange_water, exchanged
from hydrodynamics.scheme.exits import linearise_exits
from hydrodynamics.scheme.layout import (
    AREA,
    CORRECTION,
    CRITICAL_FROUDE2,
    DEPTH,
    DISCHARGE,
    FROUDE2,
    LANES,
    LEAST_DEPTH,
    LEVEL,
    LINK_LENGTH,
    NODE_LENGTH,
    OFFSET,
    PEAK_DEPTH,
    PEAK_FROUDE2,
    PEAK_FROUDE2_TIME,
    PREDICTED,
    STORAGE,
    SUPPLY,
    WIDTH,
    Drive,
    MemberBlock,
    Network,
    Works,
    inner,
    kernel,
)
from hydrodynamics.scheme.losses import add_losses, hold_at_critical
from hydrodynamics.scheme.momentum import (
    linearise_links,
    velocity_heads,
    weigh_ends,
)
from hydrodynamics.scheme.structures import linearise_structures
from hydrodynamics.scheme.tables import fill_areas, look_up
from riverecho.aliases import FloatArray, IntArray
from riverecho.lanes import span, where

GAMMA = 1 - 0.5**0.5
MAX_HALVINGS = 24
SHALLOW_M = 0.01
"""Thinner water than this is left out of the error estimate and of the Froude number's record."""
MAX_ITERATIONS = 20
_FIRST_DAMPED, _DAMPING = 4, 0.45
"""From here on every other correction is cut to this share, which breaks a cycle about a kink."""
_MAX_HALVINGS_FOR_ACCURACY = 10
_SHORTEST_FOR_ACCURACY_S = 1.0
_RETRIES, _RETRIES_PER_NODE = 1000, 30
"""Allowed in one step. A front that wets a dry bed needs some at each node that it reaches."""


@kernel
def solve_stage(
    network: Network,
    works: Works | None,
    block: MemberBlock,
    base: FloatArray,
    stage_s: float,
    iterations: int,
) -> bool:
    """Newton's method from the block's present flow. The last correction is not looked up."""
    has_losses = False if works is None else works.link_law.size + works.structures.size > 0
    for iteration in range(iterations):
        look_up(network.table, block)
        # Without losses, velocity heads are stored only from where the flow nears critical.
        done: Any = np.int64(0)
        for stored in range(1 if has_losses else 0, 2):
            if stored:
                velocity_heads(network.table, block, done)
            if works is not None and has_losses:
                if works.link_law.size:
                    add_losses(network, works, block)
                add_bridge_losses(works, block)
            done = linearise_links(block, base, stage_s, done, stored > 0)
        linearise_exits(network, block)
        balance(block, base, stage_s)
        if works is not None:
            if works.critical.size:
                hold_at_critical(works, block)
            linearise_structures(works, block)
            if works.exchange_place.size:
                exchange_water(works, block, iteration > 0)
        sweep(network, block)
        damped = iteration >= _FIRST_DAMPED and iteration % 2 == 0
        if correct(block, _DAMPING if damped else 1.0) and not damped:
            return True
    return False


@inner
def _copy(source: FloatArray, target: FloatArray) -> None:
    for row in range(2):
        for k in range(target.shape[1]):
            target[row, k] = source[row, k]


@inner
def _note_trend(block: MemberBlock, stage_s: float) -> None:
    for first in range(0, block.row.size, LANES):
        for row in range(2):
            k = span(first, LANES)
            block.trend[row, k] = (block.flow[row, k] - block.base[row, k]) * (1 / stage_s)


@inner
def _guess_stage(block: MemberBlock, stage_s: float) -> None:
    flow, trend = block.flow, block.trend
    for first in range(0, block.row.size, LANES):
        k = span(first, LANES)
        flow[AREA, k] = max(flow[AREA, k] + stage_s * trend[AREA, k], 0.5 * flow[AREA, k])
        flow[DISCHARGE, k] += stage_s * trend[DISCHARGE, k]


@inner
def _guess_end(block: MemberBlock, step_s: float, follows: bool) -> None:
    """Set the second stage's base, and extrapolate the first stage to the end of the step: on a
    curve, if the trend is known."""
    flow, start, trend = block.flow, block.start, block.trend
    bend = 1 - GAMMA if follows else 0.0
    for first in range(0, block.row.size, LANES):
        k = span(first, LANES)
        gain, least = (flow[AREA, k] - start[AREA, k]) * (1 / GAMMA), 0.5 * flow[AREA, k]
        block.base[AREA, k] = start[AREA, k] + (1 - GAMMA) * gain
        area = block.node[PREDICTED, k] = max(start[AREA, k] + gain, least)
        flow[AREA, k] = max(area + bend * (gain - step_s * trend[AREA, k]), least)
        gain = (flow[DISCHARGE, k] - start[DISCHARGE, k]) * (1 / GAMMA)
        block.base[DISCHARGE, k] = start[DISCHARGE, k] + (1 - GAMMA) * gain
        curve = bend * (gain - step_s * trend[DISCHARGE, k])
        flow[DISCHARGE, k] = start[DISCHARGE, k] + gain + curve


@inner
def _largest_correction_m(block: MemberBlock) -> float:
    """Among the nodes whose level the scheme resolves: those that are wet and subcritical."""
    largest, wet = 0.0, block.wet
    for k in range(block.row.size):
        size, froude2 = (
            abs(block.node[CORRECTION, k]),
            block.flow[DISCHARGE, k] ** 2 * wet[FROUDE2, k],
        )
        if size > largest and wet[DEPTH, k] > SHALLOW_M and froude2 <= CRITICAL_FROUDE2:
            largest = size
    return largest


@inner
def _error_m(network: Network, block: MemberBlock, stage_s: float, small_m: float) -> float:
    """The largest gap in level between the first-order prediction and the step's result.

    A level bends sharply in time whenever it passes a corner of its section, which the prediction
    misses although the implicit stage does not. So a gap that is not small is passed through that
    stage's own matrix, which keeps the part that would last (Hosea and Shampine 1996).
    """
    node, widths = block.node, block.wet[WIDTH]
    for k in range(block.row.size):
        node[CORRECTION, k] = (block.flow[AREA, k] - node[PREDICTED, k]) / widths[k]
    gap_m = _largest_correction_m(block)
    if gap_m < small_m:
        return gap_m
    for k in range(block.row.size):
        node[STORAGE, k] = block.fixed[NODE_LENGTH, k] * widths[k] / stage_s
        node[SUPPLY, k], block.link[OFFSET, k] = node[STORAGE, k] * node[CORRECTION, k], 0.0
    sweep(network, block)
    return min(gap_m, _largest_correction_m(block))


@inner
def _count_volumes(
    network: Network, block: MemberBlock, volumes_m3: FloatArray, duration_s: float
) -> None:
    members, count = max(block.members, 0), block.row.size
    for m in range(members):
        entering = block.entering_m3s[0, m] + exchanged(network.works, block, m)
        volumes_m3[0, m] += duration_s * entering
        volumes_m3[1, m] += duration_s * block.flow[DISCHARGE, count - members + m]


@inner
def note_extremes(block: MemberBlock, time_s: float, pending: float) -> None:
    """``pending`` is 1 if the last correction has not been looked up, and otherwise 0."""
    wet, extremes = block.wet, block.extremes
    for first in range(0, block.row.size, LANES):
        k = span(first, LANES)
        q, depth, peak = block.flow[DISCHARGE, k], wet[DEPTH, k], extremes[PEAK_FROUDE2, k]
        most_m = pending * RELATIVE_TOLERANCE * depth
        depth += min(max(block.node[CORRECTION, k], -most_m), most_m)
        extremes[PEAK_DEPTH, k] = max(extremes[PEAK_DEPTH, k], depth)
        extremes[LEAST_DEPTH, k] = min(extremes[LEAST_DEPTH, k], depth)
        froude2 = q * q * wet[FROUDE2, k]
        # An exit that falls freely is critical by design.
        counts = (froude2 > peak) & (depth > SHALLOW_M) & (block.fixed[LINK_LENGTH, k] > 0)
        extremes[PEAK_FROUDE2, k] = where(counts, froude2, peak)
        extremes[PEAK_FROUDE2_TIME, k] = where(counts, time_s, extremes[PEAK_FROUDE2_TIME, k])


@kernel
def march(
    network: Network,
    drive: Drive,
    block: MemberBlock,
    edges_s: FloatArray,
    slots: IntArray,
    kept: IntArray,
    record: FloatArray,
    tolerance_m: float,
) -> tuple[float, int, int]:
    """Step through ``edges_s``, halving steps that fail or whose error exceeds ``tolerance_m``.

    At an edge whose slot is not negative, the levels and discharges of the flat indices ``kept``
    go into ``record[slot]``, and the run starts afresh from the levels, as a restart would.
    Returns the time reached, the steps taken and the steps that failed.
    """
    start, volumes = block.start, block.step_volumes_m3
    steps = failures = halvings = 0
    follows = False
    most_retries = _RETRIES + _RETRIES_PER_NODE * network.downstream.size
    for edge in range(edges_s.size):
        if slots[edge] >= 0:
            for i in range(kept.size):
                record[slots[edge], 0, i] = block.wet[LEVEL, kept[i]]
                record[slots[edge], 1, i] = block.flow[DISCHARGE, kept[i]]
        if edge == edges_s.size - 1:
            break
        if edge == 0 or slots[edge] >= 0:
            apply_signals(network.works, block, edges_s[edge])
            fill_areas(network.table, block)
            look_up(network.table, block)
            halvings, follows = 0, False
        done, retries, span_s = 0.0, 0, edges_s[edge + 1] - edges_s[edge]
        while done < 1:
            fraction = 0.5**halvings
            time_s, step_s = edges_s[edge] + done * span_s, fraction * span_s
            weigh_ends(block, 1.0)
            _copy(block.flow, start)
            _copy(block.volumes_m3, volumes)
            for stage in range(2):
                if stage == 1:
                    _guess_end(block, step_s, follows)
                elif follows:
                    _guess_stage(block, GAMMA * step_s)
                stage_end_s = time_s + (1 if stage else GAMMA) * step_s
                apply_forcing(network, drive, block, stage_end_s)
                apply_signals(network.works, block, stage_end_s)
                base = block.base if stage else start
                solved = solve_stage(
                    network, network.works, block, base, GAMMA * step_s, np.int64(MAX_ITERATIONS)
                )
                if not solved:
                    break
                _count_volumes(network, block, volumes, (GAMMA if stage else 1 - GAMMA) * step_s)
            # Newton's last look-up is within its tolerance, which will do for the next weights.
            exact = tolerance_m < np.inf or (slots[edge + 1] >= 0 and done + fraction >= 1)
            if solved and exact:
                look_up(network.table, block)
            error_m = 0.0
            if solved and tolerance_m < np.inf:
                error_m = _error_m(network, block, GAMMA * step_s, tolerance_m / 4)
            can_refine = halvings < _MAX_HALVINGS_FOR_ACCURACY and step_s > _SHORTEST_FOR_ACCURACY_S
            if solved and not (error_m > tolerance_m and can_refine):
                _copy(volumes, block.volumes_m3)
                note_extremes(block, time_s + step_s, 0.0 if exact else 1.0)
                _note_trend(block, GAMMA * step_s)
                follows = True
                done, steps = done + fraction, steps + 1
                if halvings > 0 and 4 * error_m < tolerance_m and done % (2 * fraction) == 0:
                    halvings -= 1
                continue
            failures, retries = failures + (not solved), retries + (not solved)
            if halvings == MAX_HALVINGS or retries > most_retries:
                return time_s, steps, failures
            halvings, follows = halvings + 1, follows and solved
            _copy(start, block.flow)
            look_up(network.table, block)
    return edges_s[-1], steps, failures
