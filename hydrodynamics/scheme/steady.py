"""Steady flow: a backwater march for the first guess, then ever longer implicit steps.

The result is a fixed point of the time stepper itself, so a run that starts from it is still.
"""

import numpy as np

from hydrodynamics.scheme.continuity import apply_forcing
from hydrodynamics.scheme.layout import (
    BED,
    DISCHARGE,
    DRY_M,
    INFLOW,
    INVERSE_WIDTH,
    LEVEL,
    LINK_LENGTH,
    NORMAL_OUTLET,
    RATED_OUTLET,
    ROUGHNESS,
    Block,
    Drive,
    Network,
    kernel,
)
from hydrodynamics.scheme.momentum import weigh_friction
from hydrodynamics.scheme.stepping import solve_stage
from hydrodynamics.scheme.tables import at_depth, fill_areas, look_up

_FIRST_STEP_S, _LAST_STEP_S = 1e3, 1e10
_MAX_STEPS = 600
_SETTLED_M = 1e-8
_NEARLY_SETTLED_M = 1e-3


def settle(network: Network, drive: Drive, block: Block) -> bool:
    """Bring a block to the steady flow of the drive's first time. False if there is none."""
    apply_forcing(network, drive, block, drive.time_s[0])
    _accumulate(network, block)
    if network.outlet == RATED_OUTLET:
        levels, discharges = network.rating
        block.tail_level_m[:] = np.interp(
            block.flow[DISCHARGE, -block.members :], discharges, levels
        )
    _march_upstream(network, block)
    fill_areas(network.table, block)
    look_up(network.table, block)
    weigh_friction(block, 1.0)
    step_s, change_m = _FIRST_STEP_S, np.inf
    for attempt in range(_MAX_STEPS):
        before, levels = block.flow.copy(), block.wet[LEVEL].copy()
        if not solve_stage(network, block, before, step_s, 1.0):
            if step_s < 1e-6:
                return False
            block.flow[:] = before
            look_up(network.table, block)
            step_s /= 8
            continue
        if step_s >= _LAST_STEP_S:
            change_m = np.abs(block.wet[LEVEL] - levels).max()
            if change_m < _SETTLED_M:
                break
        step_s = min(4 * step_s, _LAST_STEP_S)
        # The weights and the levels can chase each other; fading updates make them meet.
        weigh_friction(block, min(1.0, 10 / (attempt + 1)))
    return change_m < _NEARLY_SETTLED_M


def _accumulate(network: Network, block: Block) -> None:
    """Set each link's discharge to the sum of the inflows above it."""
    discharge = block.node[INFLOW].reshape(-1, block.members).copy()
    for first, last in zip(np.append(0, network.exits[:-1] + 1), network.exits, strict=True):
        discharge[first : last + 1] = discharge[first : last + 1].cumsum(axis=0)
        discharge[network.downstream[last]] += discharge[last]
    block.flow[DISCHARGE] = discharge[:-1].ravel()


@kernel
def _march_upstream(network: Network, block: Block) -> None:
    """Levels whose fall along each link pays for the friction at its upper end."""
    fixed, members, count = block.fixed, block.members, block.row.size
    for k in range(count - 1, -1, -1):
        is_outlet, member = k >= count - members, k % members
        below = network.downstream[k // members] * members + member
        tail = block.tail_level_m[member] if is_outlet else block.wet[LEVEL, below]
        q2 = (block.flow[DISCHARGE, k] * fixed[INVERSE_WIDTH, k]) ** 2
        low, high = DRY_M, 900.0
        for _ in range(26):
            depth = np.sqrt(low * high)
            conveyance, _head, froude2 = at_depth(network.table, block.row[k], depth)
            slope = q2 * (fixed[ROUGHNESS, k] / conveyance) ** 2
            if is_outlet and network.outlet == NORMAL_OUTLET:
                enough = slope <= network.exit_root_slope[-1] ** 2
            else:
                enough = fixed[BED, k] + depth - tail >= slope * fixed[LINK_LENGTH, k]
                enough &= fixed[LINK_LENGTH, k] > 0 or q2 * froude2 <= 1
            low, high = (low, depth) if enough else (depth, high)
        # Without flow the answer is known exactly: still water, or a dry bed.
        still = q2 == 0 and not (is_outlet and network.outlet == NORMAL_OUTLET)
        block.wet[LEVEL, k] = max(tail, fixed[BED, k] + DRY_M) if still else fixed[BED, k] + high
