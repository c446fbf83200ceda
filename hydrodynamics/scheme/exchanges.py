"""What changes with time besides the inflows: the channel, rain, evaporation and withdrawals."""

from hydrodynamics.scheme.curves import read_curve
from hydrodynamics.scheme.layout import (
    BED,
    CORRECTION,
    EXCHANGE,
    EXCHANGE_DECAY,
    LEVEL,
    OWN_BED,
    OWN_ROUGHNESS,
    ROUGHNESS,
    STORAGE,
    SUPPLY,
    WIDTH,
    MemberBlock,
    Works,
    inner,
    kernel,
)

_FILM_M = 1e-3
"""Nothing is taken from this much water on the bed."""
_EVAPORATION_RAMP_M, _INTAKE_RAMP_M = 0.01, 0.1
"""The rise above that, or above an intake, over which the loss grows to its full rate."""


@kernel
def apply_signals(works: Works | None, block: MemberBlock, time_s: float) -> None:
    """Read the works' series at a time, and move the channel. Its water moves with it."""
    if works is None:
        return
    for index in range(works.signals):
        block.signal[index] = read_curve(works, index, time_s)
    fixed, members, entries = block.fixed, block.members, works.change_weight.size
    for k in range(block.row.size if entries else 0):
        fixed[BED, k], fixed[ROUGHNESS, k] = fixed[OWN_BED, k], fixed[OWN_ROUGHNESS, k]
    for entry in range(entries):
        node, weight = works.change_place[entry, 0], works.change_weight[entry]
        value = block.signal[works.change_place[entry, 1]]
        for k in range(node * members, (node + 1) * members):
            if works.change_place[entry, 2] == BED:
                fixed[BED, k] += weight * value
            else:
                fixed[ROUGHNESS, k] *= 1 + weight * (value - 1)


@inner
def exchange_water(works: Works, block: MemberBlock, corrected: bool) -> None:
    """Add rain, evaporation and withdrawals to continuity, linearised in each node's level."""
    node, members = block.node, block.members
    for k in range(block.row.size):
        node[EXCHANGE, k] = node[EXCHANGE_DECAY, k] = 0.0
    for entry in range(len(works.exchange_place)):
        first = works.exchange_place[entry, 0] * members
        rate = block.signal[works.exchange_place[entry, 1]]
        length, intake = works.exchange_size[entry, 0], works.exchange_size[entry, 1]
        ramp = _EVAPORATION_RAMP_M if length > 0 else _INTAKE_RAMP_M
        for k in range(first, first + members):
            gain = rate * length * block.wet[WIDTH, k] if length > 0 else -rate
            if gain >= 0:
                node[EXCHANGE, k] += gain
                continue
            height = (block.wet[LEVEL, k] - max(intake, block.fixed[BED, k] + _FILM_M)) / ramp
            share, slope = min(max(height, 0.0), 1.0), 1.0 if 0 < height < 1 else 0.0
            # An iteration that leapt the ramp would leap back along the tangent; the secant won't.
            leap = node[CORRECTION, k] / ramp
            if corrected and abs(leap) > 1:
                slope = max(slope, (share - min(max(height - leap, 0.0), 1.0)) / leap)
            node[EXCHANGE, k] += gain * share
            node[EXCHANGE_DECAY, k] -= gain * slope / ramp
    for k in range(block.row.size):
        node[SUPPLY, k] += node[EXCHANGE, k]
        node[STORAGE, k] += node[EXCHANGE_DECAY, k]


@inner
def exchanged(works: Works | None, block: MemberBlock, member: int) -> float:
    """The net gain of one member in the stage that was last solved, in m³/s."""
    if works is None:
        return 0.0
    node, gain = block.node, 0.0
    for k in range(member, block.row.size if works.exchange_place.size else 0, block.members):
        gain += node[EXCHANGE, k] - node[EXCHANGE_DECAY, k] * node[CORRECTION, k]
    return gain
