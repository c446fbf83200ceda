"""The arrays that the kernels share, and the constants of the scheme."""

from typing import Any, NamedTuple

from numba.extending import register_jitable

from riverecho import kernels
from riverecho.aliases import BoolArray, FloatArray, IntArray
from riverecho.lanes import Lanes, bits, inline

# The kernels allocate nothing, so they need not count references to their many arrays.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract"},
    "_nrt": False,
    "no_cfunc_wrapper": True,
}
kernel = kernels.kernel(**_OPTIONS)
inner = register_jitable(**_OPTIONS)
"""For what only kernels call. It compiles sooner, having no wrapper for Python."""

LANES = 8
BLOCK_MEMBERS = 8
"""Enough to fill the vector registers, and few enough for a block to stay in the cache."""

GRAVITY_MS2 = 9.81
CRITICAL_FROUDE2 = 0.98
"""The squared Froude number above which a node counts as supercritical."""
STILL_MS = 1e-6
"""Slower water than this is at rest."""
DRY_M = 1e-7
"""The film that a dry node keeps, so that it has a level and a conveyance."""

# The rows of ``Block.fixed``. The last two are a member's own, before any change with time.
BED, WIDTH_FACTOR, INVERSE_WIDTH, ROUGHNESS, NODE_LENGTH, LINK_LENGTH = range(6)
OWN_BED, OWN_ROUGHNESS = range(6, 8)

# The rows of ``Block.flow``, of its value at the start of a step, and of a stage's base.
AREA, DISCHARGE = range(2)

# The rows of ``Block.wet``, all functions of the area: FRICTION is 1 / K², FRICTION_DECAY is
# -d ln(FRICTION) / dh, and HEAD and FROUDE2 are the velocity head and Fr² at a discharge of 1.
# MOST_FROUDE2 bounds the last at this depth and all greater ones.
LEVEL, DEPTH, WIDTH, FRICTION, FRICTION_DECAY, HEAD, FROUDE2, MOST_FROUDE2 = range(8)

# The rows of ``Block.link``. Linearised, Q = OFFSET + BY_UP dh_up - BY_DOWN dh_down.
OFFSET, BY_UP, BY_DOWN, LATERAL, MOVING_LENGTH = range(5)
# The friction of a link is Q|Q| (UP_LENGTH / K² at its upper node + DOWN_LENGTH / K² at its lower).
DOWN_WEIGHT, UP_LENGTH, DOWN_LENGTH = range(5, 8)
# The energy that flow along a link gains or loses, but for its level, friction and inertia; the
# derivative of that by Q; and less that by level, and the velocity head over Q², at each end.
HEAD_GAIN, HEAD_GAIN_BY_Q, FROUDE2_UP, FROUDE2_DOWN, HEAD_UP, HEAD_DOWN = range(8, 14)
# Twice the lengths of river over which a node's ∂A/∂t counts, as a link's upper and lower node.
UP_FILLING, DOWN_FILLING = range(14, 16)
LINK_ROWS = 16

# The rows of ``Block.node``. STORAGE and SUPPLY are the two sides of linearised continuity.
INFLOW, STORAGE, SUPPLY, CORRECTION, COUPLING, PREDICTED = range(6)
# Rain, evaporation and withdrawals bring EXCHANGE - EXCHANGE_DECAY dh. JOINING is from the side.
EXCHANGE, EXCHANGE_DECAY, JOINING = range(6, 9)
NODE_ROWS = 9

# The rows of ``Block.extremes``: the worst so far at each node, and when it was.
PEAK_FROUDE2, PEAK_FROUDE2_TIME, PEAK_DEPTH, LEAST_DEPTH = range(4)

# The kinds of outlet.
NORMAL_OUTLET, LEVEL_OUTLET, RATED_OUTLET = range(3)


# The rows of ``Works.link_law``.
CONTRACTION, EXPANSION, BY_CONVEYANCE, BY_ENERGY, SUBCRITICAL = range(5)
LAW_ROWS = 5

# The kinds of a structure's part, and the columns of ``Works.part_size``.
BROAD_WEIR, SHARP_WEIR, GATE, BOX, PIPE, BRIDGE, HELD_LEVEL, RELEASE, RATED_RELEASE = range(9)
SILL, BREADTH, COEFFICIENT, HEIGHT, OUTLET_SILL, SOFFIT, LENGTH, MANNING_N = range(8)
ENTRY_LOSS, EXIT_LOSS, LEAST, MOST, ORIFICE_AREA, APPROACH = range(8, 14)
PART_COLUMNS = 14


class Works(NamedTuple):
    """What a river has besides its channel. The arrays of what it lacks are empty."""

    curves: FloatArray
    """Polylines end to end (2, points). Those against time come first, and are called signals."""
    curve_starts: IntArray
    signals: int
    structures: IntArray
    """The link, the first part and one past the last (structures, 3)."""
    part_law: IntArray
    """The kind, and the curves that it reads (parts, 4)."""
    part_size: FloatArray
    change_place: IntArray
    """Node, signal, and BED or ROUGHNESS (entries, 3)."""
    change_weight: FloatArray
    exchange_place: IntArray
    """Node and signal (entries, 2)."""
    exchange_size: FloatArray
    """The length of water surface, or 0 at an intake; and the intake's level (entries, 2)."""
    link_law: FloatArray
    """(rows, links), or (rows, 0) if no link has more than friction."""
    paths: FloatArray
    """For each row of the table, a section's ``flow_paths`` and their slopes (rows, 3, 2)."""
    critical: FloatArray
    """For each row, the critical discharge and its slope (rows, 2), if a reach is held to it."""


class Network(NamedTuple):
    """What all members share."""

    table: FloatArray
    """The rows of all nodes' section tables; see ``tables``."""
    downstream: IntArray
    exits: IntArray
    exit_root_slope: FloatArray
    exit_critical: FloatArray
    """Depths and critical discharges (exits, 2, points)."""
    outlet: int
    rating: FloatArray
    """Levels and discharges (2, points)."""
    entry_place: IntArray
    """Inflow and node (entries, 2)."""
    entry_share: FloatArray
    """The shares of the node and of each metre of its link (entries, 2)."""
    exit_by_energy: BoolArray
    works: Works | None
    """None for a plain river. Kernels hand it on as an argument, since a branch on an argument that
    is None is never compiled, and the works take as long to compile as all the rest."""


class Drive(NamedTuple):
    """The forcing of a block."""

    time_s: FloatArray
    inflow_m3s: FloatArray
    """(times, inflows × members)"""
    outlet_level_m: FloatArray


class MemberBlock(NamedTuple):
    """The working arrays of some members, as (rows, nodes × members + spare) unless noted."""

    members: int
    row: IntArray
    """The table row that held each node's water when it was last looked up. It has no spare."""
    section: FloatArray
    """A copy of that row, and the area and the depth at which it ends."""
    fixed: FloatArray
    flow: FloatArray
    start: FloatArray
    """The flow at the start of the step."""
    base: FloatArray
    """What the second stage's time derivatives are taken from."""
    trend: FloatArray
    """The flow's time derivatives at the end of the last step."""
    wet: FloatArray
    link: FloatArray
    node: FloatArray
    """The first spare node lies beyond the outlet, and its level is never corrected."""
    extremes: FloatArray
    tail_level_m: FloatArray
    """The level beyond the outlet (members)."""
    entering_m3s: FloatArray
    """The sum of the inflows (1, members)."""
    signal: FloatArray
    """The present value of each of the works' signals."""
    volumes_m3: FloatArray
    """The water that has entered and left (2, members)."""
    step_volumes_m3: FloatArray
    """The same with the present step, which may yet be refused."""

    def by_node(self, values: FloatArray) -> FloatArray:
        """Some of its rows as (..., nodes, members)."""
        return values[..., : self.row.size].reshape(*values.shape[:-1], -1, self.members)

    def levels_and_discharges(self) -> tuple[FloatArray, FloatArray]:
        return self.by_node(self.wet[LEVEL]), self.by_node(self.flow[DISCHARGE])


@inline
def in_use(mask: Lanes, first: int, count: int) -> int:
    """The bits of a mask of the lanes from ``first`` on, without those from ``count`` on."""
    return bits(mask) & ((1 << min(count - first, LANES)) - 1)
