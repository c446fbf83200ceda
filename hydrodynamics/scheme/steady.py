"""Steady flow: a backwater march for the first guess, then ever longer implicit steps.

The result is a fixed point of the time stepper itself, so a run that starts from it is still.
"""

import numpy as np

from hydrodynamics.scheme.continuity import apply_forcing
from hydrodynamics.scheme.exchanges import apply_signals
from hydrodynamics.scheme.layout import (
    BED,
    BY_DOWN,
    BY_UP,
    CORRECTION,
    DISCHARGE,
    DRY_M,
    INFLOW,
    INVERSE_WIDTH,
    LEVEL,
    LINK_LENGTH,
    NORMAL_OUTLET,
    OFFSET,
    RATED_OUTLET,
    ROUGHNESS,
    Drive,
    MemberBlock,
    Network,
    Works,
    kernel,
)
from hydrodynamics.scheme.momentum import weigh_ends
from hydrodynamics.scheme.stepping import MAX_ITERATIONS, solve_stage
from hydrodynamics.scheme.structures import passes
from hydrodynamics.scheme.tables import area_at, at_depth, fill_areas, look_up
from riverecho.aliases import FloatArray

_FIRST_STEP_S, _LAST_STEP_S = 1e3, 1e10
_MAX_STEPS = 600
_SETTLED_M = 1e-8
_NEARLY_SETTLED_M = 1e-3
_FIRST_REACH_M, _MOST_SWEEPS = 0.25, 400
_TRICKLE_M3S = 1e-7
"""Flows down a reach that has no inflow while it settles, to fill its pools to their sills."""


def settle(network: Network, drive: Drive, block: MemberBlock) -> bool:
    """Bring a block to the steady flow of the drive's first time. False if there is none."""
    apply_forcing(network, drive, block, drive.time_s[0])
    apply_signals(works := network.works, block, drive.time_s[0])
    inflow, discharge = block.by_node(block.node[INFLOW]), block.by_node(block.flow[DISCHARGE])
    at_rest = (_accumulated(network, inflow) == 0) & (not (works and works.exchange_place.size))
    heads = np.append(0, network.exits[:-1] + 1)
    inflow[heads] = np.where(inflow[heads] == 0, _TRICKLE_M3S, inflow[heads])
    discharge[:] = _accumulated(network, inflow)
    if network.outlet == RATED_OUTLET:
        levels, discharges = network.rating
        block.tail_level_m[:] = np.interp(discharge[-1], discharges, levels)
    _march_upstream(network, works, block)
    fill_areas(network.table, block)
    look_up(network.table, block)
    weigh_ends(block, 1.0)
    if works and (works.link_law.size or works.structures.size):
        _standard_step(network, block)
    step_s, change_m = _FIRST_STEP_S, np.inf
    for attempt in range(_MAX_STEPS):
        before, levels = block.flow.copy(), block.by_node(block.wet[LEVEL]).copy()
        if not solve_stage(network, network.works, block, before, step_s, MAX_ITERATIONS):
            if step_s < 1e-6:
                return False
            block.flow[:] = before
            look_up(network.table, block)
            step_s /= 8
            continue
        look_up(network.table, block)
        if step_s >= _LAST_STEP_S:
            change_m = np.abs(block.by_node(block.wet[LEVEL]) - levels).max()
            if change_m < _SETTLED_M:
                break
        step_s = min(4 * step_s, _LAST_STEP_S)
        # The weights and the levels can chase each other; fading updates make them meet.
        weigh_ends(block, min(1.0, 10 / (attempt + 1)))
    discharge[at_rest] = 0
    return change_m < _NEARLY_SETTLED_M


def _accumulated(network: Network, inflow: FloatArray) -> FloatArray:
    """For each link, the sum of the inflows above it."""
    discharge = np.pad(inflow, ((0, 1), (0, 0)))
    for first, last in zip(np.append(0, network.exits[:-1] + 1), network.exits, strict=True):
        discharge[first : last + 1] = discharge[first : last + 1].cumsum(axis=0)
        discharge[network.downstream[last]] += discharge[last]
    return discharge[:-1]


def _standard_step(network: Network, block: MemberBlock) -> None:
    """Solve each link's own steady equation for its upper level, with the discharges held.

    Losses and structures make the march a poor guess, and the way from it can be long and rough.
    """
    held, level_m = block.flow.copy(), block.wet[LEVEL].copy()
    reach_m = np.full(level_m.size, _FIRST_REACH_M)
    for _ in range(_MOST_SWEEPS):
        # One iteration leaves each link linearised about the levels that it started from.
        solve_stage(network, network.works, block, held, _LAST_STEP_S, 1)
        block.flow[DISCHARGE] = held[DISCHARGE]
        moved_m = _move_levels(network, block, level_m, reach_m)
        block.wet[LEVEL] = level_m
        fill_areas(network.table, block)
        held[:] = block.flow
        if moved_m < _SETTLED_M:
            break
    look_up(network.table, block)


@kernel
def _move_levels(
    network: Network, block: MemberBlock, level_m: FloatArray, reach_m: FloatArray
) -> float:
    """Newton's step from the outlet up, and its greatest size.

    No level moves further than its reach, which has the sign of its last move and shrinks when
    that turns, so that the method falls back on bisection.
    """
    link, moves, members, largest = block.link, block.node[CORRECTION], block.members, 0.0
    for k in range(block.row.size - 1, -1, -1):
        below = network.downstream[k // members] * members + k % members
        lack = block.flow[DISCHARGE, k] - link[OFFSET, k] + link[BY_DOWN, k] * moves[below]
        move = lack / max(link[BY_UP, k], 1e-300)
        reach = abs(reach_m[k]) * (0.5 if move * reach_m[k] < 0 else 1.0)
        if abs(move) > reach and move * reach_m[k] > 0:
            reach = min(1.4 * reach, 4 * _FIRST_REACH_M)
        reach_m[k] = np.copysign(max(reach, _SETTLED_M), move)
        depth = level_m[k] - block.fixed[BED, k]
        moves[k] = min(max(move, -reach, -0.5 * depth), reach)
        level_m[k] += moves[k]
        largest = max(largest, abs(moves[k]))
    return largest


@kernel
def _march_upstream(network: Network, works: Works | None, block: MemberBlock) -> None:
    """Levels whose fall along each link pays for the friction at its upper end."""
    fixed, members, count = block.fixed, block.members, block.row.size
    structure = 0 if works is None else len(works.structures) - 1
    for k in range(count - 1, -1, -1):
        on_structure = False
        if works is not None:
            if structure >= 0 and works.structures[structure, 0] > k // members:
                structure -= 1
            on_structure = structure >= 0 and works.structures[structure, 0] == k // members
        is_outlet, member = k >= count - members, k % members
        below = network.downstream[k // members] * members + member
        tail = block.tail_level_m[member] if is_outlet else block.wet[LEVEL, below]
        q2 = (block.flow[DISCHARGE, k] * fixed[INVERSE_WIDTH, k]) ** 2
        low, high = DRY_M, 900.0
        for _ in range(40):
            depth = np.sqrt(low * high)
            conveyance, _head, froude2 = at_depth(network.table, block.row[k], depth)
            slope = q2 * (fixed[ROUGHNESS, k] / conveyance) ** 2
            if is_outlet and network.outlet == NORMAL_OUTLET:
                enough = slope <= network.exit_root_slope[-1] ** 2
            else:
                enough = fixed[BED, k] + depth - tail >= slope * fixed[LINK_LENGTH, k]
                enough &= fixed[LINK_LENGTH, k] > 0 or q2 * froude2 <= 1
            if works is not None and on_structure and enough:
                area = area_at(network.table, block.row[k], depth) / fixed[INVERSE_WIDTH, k]
                enough = passes(works, structure, block, k, fixed[BED, k] + depth, area / depth)
            low, high = (low, depth) if enough else (depth, high)
        block.wet[LEVEL, k] = fixed[BED, k] + high
