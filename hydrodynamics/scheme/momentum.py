"""The momentum equation of each link, linearised in the levels at its ends.

Continuity turns the convective term into ``2 u (q - ∂A/∂t)`` and a change of velocity head. As
metres of head over a link from node 1 to node 2, with ``A`` their mean area:

    Δx / (g A) [∂Q/∂t + 2 u (q - ∂A/∂t)] + (h + u² / 2g)₂ - (h + u² / 2g)₁ + Δx Q |Q| / K² = 0

No other link appears in it, so the full dynamic wave is implicit and still tridiagonal.
"""

import numpy as np

from hydrodynamics.scheme.layout import (
    AREA,
    BY_DOWN,
    BY_UP,
    CRITICAL_FROUDE2,
    DEPTH,
    DISCHARGE,
    DOWN_WEIGHT,
    FRICTION,
    FRICTION_DECAY,
    FROUDE2,
    FROUDE2_DOWN,
    FROUDE2_UP,
    GRAVITY_MS2,
    HEAD,
    HEAD_GAIN,
    HEAD_GAIN_BY_Q,
    INVERSE_WIDTH,
    LATERAL,
    LEVEL,
    LINK_LENGTH,
    NORMAL_OUTLET,
    OFFSET,
    RATED_OUTLET,
    WIDTH,
    Block,
    Network,
    kernel,
)
from hydrodynamics.scheme.tables import at_depth
from riverecho.aliases import FloatArray

_JUNCTION_LOSS_M = 1e-6
"""Equal levels are imposed as a link that loses this much head at critical flow."""


@kernel
def weigh_friction(block: Block, relaxation: float) -> None:
    """Choose the share of each link's friction that is taken at its downstream node.

    It is a half, for second order, unless raising the lower water would then draw more flow
    towards it. That is the cause of saw-toothed profiles and of dry nodes that never wet.
    """
    wet, link, members = block.wet, block.link, max(block.members, 0)
    for up in range(block.row.size - members):
        down = up + members
        fall = wet[LEVEL, up] - wet[LEVEL, down]
        high, low = (up, down) if fall >= 0 else (down, up)
        q2 = block.flow[DISCHARGE, up] ** 2
        drag = max(q2 * block.fixed[LINK_LENGTH, up], abs(fall) / wet[FRICTION, high])
        stiffness = max(1 - q2 * wet[FROUDE2, low], 1 - CRITICAL_FROUDE2)
        limit = stiffness / max(drag * wet[FRICTION, low] * wet[FRICTION_DECAY, low], 1e-300)
        weight = min(0.5, limit) if fall >= 0 else 1 - min(0.5, limit)
        link[DOWN_WEIGHT, up] = relaxation * weight + (1 - relaxation) * link[DOWN_WEIGHT, up]


@kernel
def _supercritical_head(
    table: FloatArray, row: int, depth: float, discharge: float
) -> tuple[float, float]:
    """The velocity head that keeps specific energy at its critical value, and ``Q`` d/dQ of it."""
    q2, low, high = discharge * discharge, depth, 2 * depth
    while q2 * at_depth(table, row, high)[2] > CRITICAL_FROUDE2 and high < 1e3:
        low, high = high, 2 * high
    # The result is stationary at the critical depth, so a rough root is enough.
    for _ in range(12):
        middle = 0.5 * (low + high)
        if q2 * at_depth(table, row, middle)[2] > CRITICAL_FROUDE2:
            low = middle
        else:
            high = middle
    head = q2 * at_depth(table, row, low)[1]
    return head + CRITICAL_FROUDE2 * (low - depth), 2 * head


@kernel
def velocity_heads(table: FloatArray, block: Block) -> None:
    """The gain of velocity head along each link, and its derivatives.

    Below the critical depth specific energy is held at its least value. Levels then still rise
    with energy, so one condition at each end of a reach remains enough.
    """
    flow, wet, link, members = block.flow, block.wet, block.link, max(block.members, 0)
    links, supercritical = block.row.size - members, 0
    for k in range(links):
        q, gain = flow[DISCHARGE, k], wet[HEAD, k + members] - wet[HEAD, k]
        up, down = q * q * wet[FROUDE2, k], q * q * wet[FROUDE2, k + members]
        link[HEAD_GAIN, k], link[HEAD_GAIN_BY_Q, k] = q * q * gain, 2 * q * gain
        link[FROUDE2_UP, k], link[FROUDE2_DOWN, k] = up, down
        supercritical += max(up, down) > CRITICAL_FROUDE2
    for k in range(links if supercritical else 0):
        if max(link[FROUDE2_UP, k], link[FROUDE2_DOWN, k]) <= CRITICAL_FROUDE2:
            continue
        q, gain, growth = flow[DISCHARGE, k], 0.0, 0.0
        for end in range(2):
            node, sign = k + end * members, 2 * end - 1
            head = q * q * wet[HEAD, node]
            head_growth = 2 * head
            if link[FROUDE2_UP + end, k] > CRITICAL_FROUDE2 and block.fixed[LINK_LENGTH, k] > 0:
                link[FROUDE2_UP + end, k] = CRITICAL_FROUDE2
                tabulated_q = q * block.fixed[INVERSE_WIDTH, node]
                head, head_growth = _supercritical_head(
                    table, block.row[node], wet[DEPTH, node], tabulated_q
                )
            gain, growth = gain + sign * head, growth + sign * head_growth
        link[HEAD_GAIN, k], link[HEAD_GAIN_BY_Q, k] = gain, growth / q


@kernel
def linearise_links(block: Block, base: FloatArray, stage_s: float) -> None:
    """One Newton linearisation, with time derivatives as ``(value - base) / stage_s``."""
    flow, wet, link, members = block.flow, block.wet, block.link, max(block.members, 0)
    lengths, per_gravity_stage = block.fixed[LINK_LENGTH], 1 / (GRAVITY_MS2 * stage_s)
    for k in range(block.row.size - members):
        j, q, dx = k + members, flow[DISCHARGE, k], lengths[k]
        area = 0.5 * (flow[AREA, k] + flow[AREA, j])
        per_area = 1 / area
        mass = dx * per_area * per_gravity_stage
        base_area = 0.5 * (base[AREA, k] + base[AREA, j])
        spreading = (stage_s * link[LATERAL, k] + base_area - area) * per_area
        inertia = mass * (q - base[DISCHARGE, k] + 2 * q * spreading)
        inertia_by_area = -0.5 * per_area * (inertia + 2 * mass * q * (1 + spreading))

        drag_up = dx * (1 - link[DOWN_WEIGHT, k]) * wet[FRICTION, k]
        drag_down = dx * link[DOWN_WEIGHT, k] * wet[FRICTION, j]
        drag, q2 = drag_up + drag_down, q * abs(q)
        residual = inertia + link[HEAD_GAIN, k] + wet[LEVEL, j] - wet[LEVEL, k] + drag * q2

        # Near rest the tangent of Q|Q| is flat and would overshoot, so its secant stands in.
        by_q = max(2 * drag * abs(q), np.sqrt(drag * abs(residual)))
        by_q += mass * max(1 + 2 * spreading, 0.1)
        per_by_q = 1 / max(by_q + link[HEAD_GAIN_BY_Q, k], 0.1 * by_q)
        by_up = 1 - link[FROUDE2_UP, k] + drag_up * q2 * wet[FRICTION_DECAY, k]
        by_down = 1 - link[FROUDE2_DOWN, k] - drag_down * q2 * wet[FRICTION_DECAY, j]
        link[OFFSET, k] = q - residual * per_by_q
        link[BY_UP, k] = (by_up - inertia_by_area * wet[WIDTH, k]) * per_by_q
        link[BY_DOWN, k] = (by_down + inertia_by_area * wet[WIDTH, j]) * per_by_q


@kernel
def linearise_exits(network: Network, block: Block) -> None:
    """The law of each reach's exit: that of the outlet, or the level of the water beyond it.

    Where that water is too low to hold the reach back, the reach falls freely into it.
    """
    wet, link, members, rating = block.wet, block.link, block.members, network.rating
    for index in range(network.exits.size):
        node, is_outlet = network.exits[index], index == network.exits.size - 1
        for member in range(members):
            k = node * members + member
            level, by_down = wet[LEVEL, k], 0.0
            q = network.exit_root_slope[index] / np.sqrt(wet[FRICTION, k])
            by_up = 0.5 * q * wet[FRICTION_DECAY, k]
            if is_outlet and network.outlet == RATED_OUTLET:
                point = 0
                while point < rating.shape[1] - 2 and level > rating[0, point + 1]:
                    point += 1
                by_up = rating[1, point + 1] - rating[1, point]
                by_up /= rating[0, point + 1] - rating[0, point]
                q = rating[1, point] + by_up * (level - rating[0, point])
            elif not (is_outlet and network.outlet == NORMAL_OUTLET):
                area, width = block.flow[AREA, k], wet[WIDTH, k]
                critical = 1 / np.sqrt(max(wet[FROUDE2, k], 1e-300))
                if critical > q:
                    q, by_up = critical, critical * max(1.5 * width / area, 1.5 / wet[DEPTH, k])
                beyond = network.downstream[node] * members + member
                fall = level - (block.tail_level_m[member] if is_outlet else wet[LEVEL, beyond])
                if by_up * fall <= q - block.flow[DISCHARGE, k]:
                    by_up = by_down = q / _JUNCTION_LOSS_M
                    q = by_up * fall
            link[OFFSET, k], link[BY_UP, k], link[BY_DOWN, k] = q, by_up, by_down
