"""What some links have besides plain friction: eddy losses, and paths over the floodplain.

These follow the energy equation of HEC-RAS's steady flow, so that its models keep their levels.
"""

import numpy as np

from hydrodynamics.scheme.layout import (
    BY_CONVEYANCE,
    BY_DOWN,
    BY_ENERGY,
    BY_UP,
    CONTRACTION,
    CRITICAL_FROUDE2,
    DEPTH,
    DISCHARGE,
    DOWN_LENGTH,
    DOWN_WEIGHT,
    EXPANSION,
    FRICTION,
    FROUDE2,
    FROUDE2_DOWN,
    FROUDE2_UP,
    HEAD,
    HEAD_GAIN,
    HEAD_GAIN_BY_Q,
    INFLOW,
    INVERSE_WIDTH,
    JOINING,
    LINK_LENGTH,
    MOVING_LENGTH,
    OFFSET,
    SUBCRITICAL,
    UP_LENGTH,
    MemberBlock,
    Network,
    Works,
    inner,
)
from hydrodynamics.scheme.tables import START_DEPTH
from riverecho.aliases import FloatArray

_LENGTH_BELOW, _LENGTH_ABOVE, _MOVING_SHARE = range(3)
_MOST_CONVEYANCE_RATIO = 20.0
"""A node counts as at most this much better than the one that feeds it, which can then run dry."""


@inner
def subcritical_head(block: MemberBlock, k: int, discharge: float) -> tuple[float, float]:
    """The velocity head at a node, but at most the critical one; and its fall with the level.

    The limit is that of a rectangle as deep. A section's own Froude number jumps at its corners,
    and a loss that jumped with it would leave Newton's method no root to find.
    """
    q2 = discharge * discharge
    head, most = q2 * block.wet[HEAD, k], 0.5 * block.wet[DEPTH, k]
    if head > most:
        return np.cbrt(head * most * most), 0.0
    return head, q2 * block.wet[FROUDE2, k]


@inner
def add_losses(network: Network, works: Works, block: MemberBlock) -> None:
    law, paths, members = works.link_law, works.paths, block.members
    _sum_joining(network, block)
    for node in range(law.shape[1] - 1):
        for k in range(node * members, (node + 1) * members):
            up, down = _friction_weights(block, k, law[BY_CONVEYANCE, node] > 0)
            length = block.fixed[LINK_LENGTH, k]
            if paths.size:
                j = k + members
                moving = _path(paths, block, k, _MOVING_SHARE) + _path(
                    paths, block, j, _MOVING_SHARE
                )
                block.link[MOVING_LENGTH, k] = 2 * length / moving
                length *= 0.5 * (
                    _path(paths, block, k, _LENGTH_BELOW) + _path(paths, block, j, _LENGTH_ABOVE)
                )
            block.link[UP_LENGTH, k], block.link[DOWN_LENGTH, k] = length * up, length * down
            joining = block.node[JOINING, k + members] if law[BY_ENERGY, node] > 0 else 0.0
            if law[CONTRACTION, node] > 0 or law[EXPANSION, node] > 0 or joining != 0:
                _add_eddies(block, k, law[CONTRACTION, node], law[EXPANSION, node], joining)


@inner
def hold_at_critical(works: Works, block: MemberBlock) -> None:
    """Let no link take more than is critical at its upper node, which then stays that deep."""
    link, members = block.link, block.members
    for node in range(works.link_law.shape[1]):
        for k in range(node * members, (node + 1) * members):
            row, rise = block.row[k], block.wet[DEPTH, k] - block.section[START_DEPTH, k]
            growth = works.critical[row, 1] / block.fixed[INVERSE_WIDTH, k]
            critical = works.critical[row, 0] / block.fixed[INVERSE_WIDTH, k] + rise * growth
            if works.link_law[SUBCRITICAL, node] > 0 and critical < link[OFFSET, k]:
                link[OFFSET, k], link[BY_UP, k], link[BY_DOWN, k] = critical, growth, 0.0


@inner
def _sum_joining(network: Network, block: MemberBlock) -> None:
    node, members = block.node, block.members
    for k in range(block.row.size):
        node[JOINING, k] = node[INFLOW, k]
    for mouth in network.exits[:-1]:
        for m in range(members):
            discharge = block.flow[DISCHARGE, mouth * members + m]
            node[JOINING, network.downstream[mouth] * members + m] += discharge


@inner
def _path(paths: FloatArray, block: MemberBlock, k: int, which: int) -> float:
    row, rise = block.row[k], block.wet[DEPTH, k] - block.section[START_DEPTH, k]
    return paths[row, which, 0] + rise * paths[row, which, 1]


@inner
def _friction_weights(block: MemberBlock, k: int, by_conveyance: bool) -> tuple[float, float]:
    """The weights on 1 / K² at a link's ends. For a mean K they also give its derivatives."""
    if not by_conveyance:
        return 1 - block.link[DOWN_WEIGHT, k], block.link[DOWN_WEIGHT, k]
    ratio = np.sqrt(block.wet[FRICTION, k] / block.wet[FRICTION, k + block.members])
    forward, capped = block.flow[DISCHARGE, k] >= 0, (2 / (1 + _MOST_CONVEYANCE_RATIO)) ** 2
    if forward and ratio > _MOST_CONVEYANCE_RATIO:
        return capped, 0.0
    if not forward and ratio * _MOST_CONVEYANCE_RATIO < 1:
        return 0.0, capped
    return 4 / (1 + ratio) ** 3, 4 * (ratio / (1 + ratio)) ** 3


@inner
def _add_eddies(
    block: MemberBlock, k: int, contraction: float, expansion: float, joining: float
) -> None:
    """Lose a share of the change in velocity head; the lower node's includes what joins there."""
    link, q, j = block.link, block.flow[DISCHARGE, k], k + block.members
    up, froude2_up = subcritical_head(block, k, q)
    alone, froude2_alone = subcritical_head(block, j, q)
    down, froude2_down = subcritical_head(block, j, q + joining)
    share = contraction if (down > up) == (q >= 0) else -expansion
    gain = share * (down - up) + down - alone
    link[HEAD_GAIN, k] += gain
    if joining == 0 and q != 0:
        link[HEAD_GAIN_BY_Q, k] += 2 * gain / q
    elif abs(joining) < abs(q):
        link[HEAD_GAIN_BY_Q, k] += 2 * (
            (1 + share) * down / (q + joining) - (alone + share * up) / q
        )
    link[FROUDE2_UP, k] = min(link[FROUDE2_UP, k] + share * froude2_up, CRITICAL_FROUDE2)
    link[FROUDE2_DOWN, k] += (1 + share) * froude2_down - froude2_alone
