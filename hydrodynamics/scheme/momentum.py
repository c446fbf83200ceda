"""The momentum equation of each link, linearised in the levels at its ends.

Continuity turns the convective term into a change of velocity head and a term in ``∂A/∂t``. As
metres of head over a link from node 1 to node 2, with ``A`` their mean area, ``q`` the lateral
inflow, ``L`` the length of river that a node holds and ``H Q²`` its velocity head:

    Δx / (g A) (∂Q/∂t + 2 q Q / A) - 2 Q Σ H L ∂A/∂t + (h + H Q²)₂ - (h + H Q²)₁ + Δx Q |Q| / K² = 0

No other link appears in it, so the full dynamic wave is implicit and still tridiagonal.

``L ∂A/∂t`` is the difference between the discharges on the two sides of a node, so with each node's
own ``H`` and ``L`` in the sum, both of its links see one velocity head there. A small wave then
gains no energy in passing a node. With the link's mean area and length in their place, it does
wherever the section changes abruptly, and a surveyed river rings of its own accord.
"""

import numpy as np

from hydrodynamics.scheme.layout import (
    AREA,
    BY_DOWN,
    BY_UP,
    CRITICAL_FROUDE2,
    DEPTH,
    DISCHARGE,
    DOWN_FILLING,
    DOWN_LENGTH,
    DOWN_WEIGHT,
    FRICTION,
    FRICTION_DECAY,
    FROUDE2,
    FROUDE2_DOWN,
    FROUDE2_UP,
    GRAVITY_MS2,
    HEAD,
    HEAD_DOWN,
    HEAD_GAIN,
    HEAD_GAIN_BY_Q,
    HEAD_UP,
    INVERSE_WIDTH,
    LANES,
    LATERAL,
    LEVEL,
    LINK_LENGTH,
    MOST_FROUDE2,
    MOVING_LENGTH,
    NODE_LENGTH,
    OFFSET,
    STILL_MS,
    UP_FILLING,
    UP_LENGTH,
    WIDTH,
    MemberBlock,
    in_use,
    inner,
    kernel,
)
from hydrodynamics.scheme.tables import (
    AREA_SCALE,
    FRICTION_SCALE,
    PEAK_FROUDE2_ABOVE,
    START_DEPTH,
    at_depth,
)
from riverecho.aliases import FloatArray
from riverecho.lanes import Lanes, Span, bits, inline, lowest, span, sqrt, where

_CENTRED_FROUDE2 = 0.2


@inline
def _scale(block: MemberBlock, which: int, k: Span) -> Lanes:
    """The rise over which a node's K², or its area, grows by e."""
    held = block.section
    return held[which, k] + (block.wet[DEPTH, k] - held[START_DEPTH, k]) * held[which + 1, k]


@kernel
def weigh_ends(block: MemberBlock, relaxation: float) -> None:
    """Choose the shares of each link's friction and ``∂A/∂t`` that its two nodes give.

    They are even, for second order, except where they must lean upstream. Friction does if
    raising the water that receives the flow would draw more of it, which makes saw-toothed
    profiles and dry nodes that never wet. ``∂A/∂t`` does as the flow nears the speed of surface
    waves, as it can where a floodplain wets, since fronts then form and would ring.

    The shares hold for a step, so they rest on smoothed tables: if they jumped at each corner of a
    survey, the level would chatter about that corner however short the steps.
    """
    flow, wet, link = block.flow, block.wet, block.link
    for first in range(0, block.row.size, LANES):
        up, down = span(first, LANES), span(first + block.members, LANES)
        q, dx = flow[DISCHARGE, up], block.fixed[LINK_LENGTH, up]
        fall, area = wet[LEVEL, up] - wet[LEVEL, down], 0.5 * (flow[AREA, up] + flow[AREA, down])
        forward = where(abs(q) > STILL_MS * (area + 1), q, fall) >= 0
        giver_friction = where(forward, wet[FRICTION, up], wet[FRICTION, down])
        friction = where(forward, wet[FRICTION, down], wet[FRICTION, up])
        head = where(forward, wet[HEAD, down], wet[HEAD, up])
        friction_scale = where(
            forward, _scale(block, FRICTION_SCALE, down), _scale(block, FRICTION_SCALE, up)
        )
        area_scale = where(forward, _scale(block, AREA_SCALE, down), _scale(block, AREA_SCALE, up))
        # The taker's 1 - Fr² times its friction's scale over its loss, with but one division.
        loss = max(q * q * dx * giver_friction, abs(fall)) * friction
        stiffness = max(area_scale - 2 * q * q * head, (1 - CRITICAL_FROUDE2) * area_scale)
        limit = stiffness * friction_scale * giver_friction / max(loss * area_scale, 1e-300)
        weight = where(forward, min(0.5, limit), 1 - min(0.5, limit))
        weight = relaxation * weight + (1 - relaxation) * link[DOWN_WEIGHT, up]
        link[DOWN_WEIGHT, up], link[MOVING_LENGTH, up] = weight, dx
        link[UP_LENGTH, up], link[DOWN_LENGTH, up] = dx * (1 - weight), dx * weight
        froude2 = 2 * q * q * wet[HEAD, up] * wet[WIDTH, up] / flow[AREA, up]
        lean = 2 * min(max(froude2 - _CENTRED_FROUDE2, 0.0), 0.5)
        lean, length = where(q >= 0, lean, -lean), 2 * block.fixed[NODE_LENGTH, up]
        link[UP_FILLING, up], link[DOWN_FILLING, up] = (1 + lean) * length, (1 - lean) * length


@inner
def _least_energy_head(
    table: FloatArray, row: int, depth: float, discharge: float
) -> tuple[float, float]:
    """The velocity head that gives the least specific energy at or above ``depth``.

    Also the velocity head at the depth that has that energy, or 0 if it is ``depth`` itself.
    """
    q2, low = discharge * discharge, depth
    _, head, froude2 = at_depth(table, row, depth)
    least, least_head, falling = q2 * head, 0.0, q2 * froude2 > CRITICAL_FROUDE2
    while table[row + 1, START_DEPTH] < np.inf and CRITICAL_FROUDE2 * (low - depth) < least:
        if not falling and q2 * table[row, PEAK_FROUDE2_ABOVE] <= CRITICAL_FROUDE2:
            break
        start, end = low, table[row + 1, START_DEPTH]
        for part in range(1, 3):
            high = start + 0.5 * part * (end - start) * (1 - 1e-9)
            was_falling = falling or q2 * at_depth(table, row, low)[2] > CRITICAL_FROUDE2
            _, head, froude2 = at_depth(table, row, high)
            falling, best, low = q2 * froude2 > CRITICAL_FROUDE2, high, high
            if was_falling and not falling:
                best = _critical_depth(table, row, high - 0.5 * (end - start), high, q2)
                head = at_depth(table, row, best)[1]
            energy = q2 * head + CRITICAL_FROUDE2 * (best - depth)
            if energy < least:
                least, least_head = energy, q2 * head
        row, low = row + 1, end
    return least, least_head


@inner
def _critical_depth(table: FloatArray, row: int, low: float, high: float, q2: float) -> float:
    # Energy is stationary there, so a rough root is enough.
    low = max(low, 1e-9)
    for _ in range(10):
        middle = 0.5 * (low + high)
        if q2 * at_depth(table, row, middle)[2] > CRITICAL_FROUDE2:
            low = middle
        else:
            high = middle
    return high


@inline
def _heads(block: MemberBlock, k: Span) -> tuple[Lanes, ...]:
    """The rows of ``link`` from ``HEAD_GAIN`` on, for a flow that is subcritical."""
    q, wet, j = block.flow[DISCHARGE, k], block.wet, k + block.members
    up, down, q2 = wet[HEAD, k], wet[HEAD, j], q * q
    return (
        q2 * (down - up),
        2 * q * (down - up),
        q2 * wet[FROUDE2, k],
        q2 * wet[FROUDE2, j],
        up,
        down,
    )


@inline
def _near_critical(block: MemberBlock, first: int) -> int:
    """The links of a span with an end that is supercritical, or would be if it were deeper."""
    k, j = span(first, LANES), span(first + block.members, LANES)
    q, peak = block.flow[DISCHARGE, k], max(block.wet[MOST_FROUDE2, k], block.wet[MOST_FROUDE2, j])
    return in_use(q * q * peak > CRITICAL_FROUDE2, first, block.row.size - block.members)


@inner
def velocity_heads(table: FloatArray, block: MemberBlock, start: int) -> None:
    """The gain of velocity head along each link from ``start`` on, and its derivatives.

    Wherever specific energy would fall as the water rises, as it does below the critical depth, it
    is held at its least value. Levels then still rise with energy, so one condition at each end of
    a reach remains enough. A compound section can have several such ranges.
    """
    wet, link, narrowing = block.wet, block.link, block.fixed[INVERSE_WIDTH]
    for first in range(start, block.row.size - block.members, LANES):
        heads = _heads(block, span(first, LANES))
        for row in range(len(heads)):
            link[HEAD_GAIN + row, span(first, LANES)] = heads[row]
        fast = _near_critical(block, first)
        while fast:
            k, fast = first + lowest(fast), fast & (fast - 1)
            q, gain, changed = block.flow[DISCHARGE, k], 0.0, False
            for end in range(2 if block.fixed[LINK_LENGTH, k] > 0 else 0):
                node = k + end * block.members
                head, tabulated_q = q * q * wet[HEAD, node], q * narrowing[node]
                peak = tabulated_q**2 * block.section[PEAK_FROUDE2_ABOVE, node]
                if max(link[FROUDE2_UP + end, k], peak) > CRITICAL_FROUDE2:
                    row, depth = block.row[node], wet[DEPTH, node]
                    head, critical_head = _least_energy_head(table, row, depth, tabulated_q)
                    if critical_head > 0:
                        link[FROUDE2_UP + end, k], changed = CRITICAL_FROUDE2, True
                        link[HEAD_UP + end, k] = critical_head / (q * q)
                gain += (2 * end - 1) * head
            if changed:
                link[HEAD_GAIN, k] = gain
                link[HEAD_GAIN_BY_Q, k] = 2 * q * (link[HEAD_DOWN, k] - link[HEAD_UP, k])


@inner
def linearise_links(
    block: MemberBlock, base: FloatArray, stage_s: float, start: int, stored: bool
) -> int:
    """One Newton linearisation, with time derivatives as ``(value - base) / stage_s``.

    It goes from ``start`` on. Unless the velocity heads are ``stored``, it works them out, and
    stops where the flow is near critical. Returns where it stopped.
    """
    flow, wet, link, per_stage = block.flow, block.wet, block.link, 1 / stage_s
    for first in range(start, block.row.size - block.members, LANES):
        k, j = span(first, LANES), span(first + block.members, LANES)
        if stored:
            gain, gain_by_q = link[HEAD_GAIN, k], link[HEAD_GAIN_BY_Q, k]
            froude2_up, froude2_down = link[FROUDE2_UP, k], link[FROUDE2_DOWN, k]
            head_up, head_down = link[HEAD_UP, k], link[HEAD_DOWN, k]
        else:
            gain, gain_by_q, froude2_up, froude2_down, head_up, head_down = _heads(block, k)
            if _near_critical(block, first):
                return first
        q, area_up, area_down = flow[DISCHARGE, k], flow[AREA, k], flow[AREA, j]
        rate, per_area = q * per_stage, 1 / (area_up + area_down)
        up, down = head_up * link[UP_FILLING, k], head_down * link[DOWN_FILLING, j]
        filling = up * (area_up - base[AREA, k]) + down * (area_down - base[AREA, j])
        mass = link[MOVING_LENGTH, k] * (2 * per_stage / GRAVITY_MS2) * per_area
        spreading = mass * (4 * stage_s * link[LATERAL, k] * per_area)
        inertia = mass * (q - base[DISCHARGE, k]) + q * spreading
        against_area = per_area * (inertia + q * spreading)

        drag_up = link[UP_LENGTH, k] * wet[FRICTION, k]
        drag_down = link[DOWN_LENGTH, k] * wet[FRICTION, j]
        drag, q2 = drag_up + drag_down, q * abs(q)
        residual = inertia - rate * filling + gain + drag * q2 + (wet[LEVEL, j] - wet[LEVEL, k])

        # Near rest the tangent of Q|Q| is flat and would overshoot, so its secant stands in.
        by_q, secant2 = 2 * drag * abs(q), drag * abs(residual)
        at_rest = secant2 > by_q * by_q
        if bits(at_rest):
            by_q = where(at_rest, sqrt(secant2), by_q)
        by_q += max(mass + spreading - per_stage * filling, 0.1 * mass)
        per_by_q = 1 / max(by_q + gain_by_q, 0.1 * by_q)
        by_up = 1 - froude2_up + drag_up * q2 * wet[FRICTION_DECAY, k]
        by_down = 1 - froude2_down - drag_down * q2 * wet[FRICTION_DECAY, j]
        by_up += (rate * up + against_area) * wet[WIDTH, k]
        by_down -= (rate * down + against_area) * wet[WIDTH, j]
        link[OFFSET, k] = q - residual * per_by_q
        link[BY_UP, k], link[BY_DOWN, k] = by_up * per_by_q, by_down * per_by_q
    return block.row.size
