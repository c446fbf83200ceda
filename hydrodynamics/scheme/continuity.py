"""Continuity at the nodes, solved by a double sweep over the tree.

Newton's unknown is the wetted area, in which continuity is linear. Every iteration therefore
conserves volume to rounding, whether or not it has converged.
"""

from hydrodynamics.scheme.layout import (
    AREA,
    BLOCK_MEMBERS,
    BY_DOWN,
    BY_UP,
    CORRECTION,
    COUPLING,
    DEPTH,
    DISCHARGE,
    DRY_M,
    INFLOW,
    LANES,
    LATERAL,
    NODE_LENGTH,
    OFFSET,
    STILL_MS,
    STORAGE,
    SUPPLY,
    WIDTH,
    Drive,
    MemberBlock,
    Network,
    in_use,
    inner,
    kernel,
)
from riverecho.aliases import FloatArray
from riverecho.lanes import Span, full, inline, span, where

# The error that is left after a correction is about its square.
RELATIVE_TOLERANCE = 1e-3
_LARGEST_LAST_CORRECTION_M = 2e-3
_FILM_M2 = 1e-7
_LEAST_AREA_KEPT = 0.2
_REDUCED_EVERY = 8
"""The product of so many nodes' storages stays far within the range of a float."""


@kernel
def apply_forcing(network: Network, drive: Drive, block: MemberBlock, time_s: float) -> None:
    """Set the inflow of each node and link, and the level beyond the outlet."""
    before, after = 0, drive.time_s.size - 1
    while after - before > 1:
        middle = (before + after) // 2
        before, after = (middle, after) if drive.time_s[middle] <= time_s else (before, middle)
    span_s = drive.time_s[after] - drive.time_s[before]
    late = (time_s - drive.time_s[before]) / span_s if span_s > 0 else 0.0
    members, levels = block.members, drive.outlet_level_m
    for row in (block.node[INFLOW], block.link[LATERAL]):
        for k in range(row.size):
            row[k] = 0.0
    for m in range(members):
        block.tail_level_m[m] = (1 - late) * levels[before, m] + late * levels[after, m]
    if members == BLOCK_MEMBERS:
        _let_in(network, drive, block, (before, after, late), span(0, BLOCK_MEMBERS))
        return
    for m in range(members):
        _let_in(network, drive, block, (before, after, late), span(m, 1))


@inline
def _let_in(
    network: Network, drive: Drive, block: MemberBlock, when: tuple[int, int, float], m: Span
) -> None:
    """Share out the inflows of some members, at a share of the way between two of their times."""
    (before, after, late), inflows, source = when, drive.inflow_m3s, -1
    total = inflow = full(block.entering_m3s[0, m], 0.0)
    for entry in range(len(network.entry_place)):
        if network.entry_place[entry, 0] != source:
            source = network.entry_place[entry, 0]
            own = m + source * block.members
            inflow = (1 - late) * inflows[before, own] + late * inflows[after, own]
            total += inflow
        k = m + network.entry_place[entry, 1] * block.members
        block.node[INFLOW, k] += network.entry_share[entry, 0] * inflow
        block.link[LATERAL, k] += network.entry_share[entry, 1] * inflow
    block.entering_m3s[0, m] = total


@inner
def balance(block: MemberBlock, base: FloatArray, stage_s: float) -> None:
    """Set each node's own storage and supply."""
    node, per_stage = block.node, 1 / stage_s
    for first in range(0, block.row.size, LANES):
        k = span(first, LANES)
        length_rate = block.fixed[NODE_LENGTH, k] * per_stage
        node[STORAGE, k] = length_rate * block.wet[WIDTH, k]
        node[SUPPLY, k] = node[INFLOW, k] - length_rate * (block.flow[AREA, k] - base[AREA, k])


@inner
def sweep(network: Network, block: MemberBlock) -> None:
    """Solve for the level corrections."""
    if block.members == BLOCK_MEMBERS:
        _sweep(network, block, span(0, BLOCK_MEMBERS))
        return
    for m in range(block.members):
        _sweep(network, block, span(m, 1))


@inline
def _sweep(network: Network, block: MemberBlock, m: Span) -> None:
    """Going down, each node passes on its outflow ``SUPPLY - STORAGE dh`` with its own ``dh``
    eliminated. Coming back up gives the corrections.

    Each node would wait for a division by the one before. So the storage that is passed on is kept
    as a fraction, which is reduced only now and then.
    """
    node, link, members, exits = block.node, block.link, block.members, network.exits
    for reach in range(exits.size):
        passed = supply = full(node[STORAGE, m], 0.0)
        end = exits[reach] + 1
        for start in range(exits[reach - 1] + 1 if reach else 0, end, _REDUCED_EVERY):
            divisor = inverse = full(passed, 1.0)
            for i in range(start, min(start + _REDUCED_EVERY, end)):
                k = m + i * members
                own, by_down, before = node[STORAGE, k], link[BY_DOWN, k], divisor
                total = passed + own * before
                divisor = passed + (own + link[BY_UP, k]) * before
                storage, passed, inverse = total * inverse, total * by_down, 1 / divisor
                supply += node[SUPPLY, k]
                surplus, compliance = supply - link[OFFSET, k], before * inverse
                node[STORAGE, k], node[SUPPLY, k] = storage, supply
                node[CORRECTION, k], node[COUPLING, k] = surplus * compliance, by_down * compliance
                supply -= surplus * (total * inverse)
            passed *= inverse
        below = m + network.downstream[exits[reach]] * members
        node[STORAGE, below] += passed
        node[SUPPLY, below] += supply
    for reach in range(exits.size - 1, -1, -1):
        rise = node[CORRECTION, m + network.downstream[exits[reach]] * members]
        for i in range(exits[reach], exits[reach - 1] if reach else -1, -1):
            k = m + i * members
            node[CORRECTION, k] = rise = node[CORRECTION, k] + node[COUPLING, k] * rise


@inner
def correct(block: MemberBlock, share: float) -> bool:
    """Apply a share of the corrections, and say whether every node has converged.

    A node that would lose most of its water at once keeps some, and has not unless it is dry.
    """
    flow, wet, node = block.flow, block.wet, block.node
    unsettled = 0
    for first in range(0, block.row.size, LANES):
        k = span(first, LANES)
        rise, depth, area, before = (
            node[CORRECTION, k],
            wet[DEPTH, k],
            flow[AREA, k],
            flow[DISCHARGE, k],
        )
        discharge = node[SUPPLY, k] - node[STORAGE, k] * rise
        least_area = where(depth <= DRY_M, area, _LEAST_AREA_KEPT * area)
        gain = share * wet[WIDTH, k] * rise
        allowed_rise = min(RELATIVE_TOLERANCE * depth, _LARGEST_LAST_CORRECTION_M)
        allowed_change = 2 * RELATIVE_TOLERANCE * abs(discharge) + STILL_MS * (area + 1)
        settled = (abs(rise) <= allowed_rise + DRY_M) | (abs(gain) < _FILM_M2)
        settled &= abs(discharge - before) <= allowed_change
        unsettled |= in_use(~settled, first, block.row.size)
        flow[AREA, k] = max(least_area, area + gain)
        flow[DISCHARGE, k] = share * discharge + (1 - share) * before
    return unsettled == 0
