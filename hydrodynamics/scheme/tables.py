"""Sections as piecewise polynomials in depth, which keeps powers out of the solver's loops.

Each node has rows that start at its outline's corners and at depths in geometric progression.
Within a row the top width is linear, so the area is exact and can be inverted; conveyance and
flowing area are cubics, good to 1e-5 in a trapezoid and 1e-3 just above a bank.
"""

import numpy as np

from hydrodynamics.grid import Grid
from hydrodynamics.scheme.layout import (
    AREA,
    BED,
    DEPTH,
    DRY_M,
    FRICTION,
    FRICTION_DECAY,
    FROUDE2,
    GRAVITY_MS2,
    HEAD,
    INVERSE_WIDTH,
    LEVEL,
    ROUGHNESS,
    WIDTH,
    Block,
    kernel,
)
from hydrodynamics.sections import Sections
from riverecho.aliases import FloatArray, IntArray

# The columns of a row. The last two are each the first of four coefficients.
START_DEPTH, START_AREA, START_WIDTH, FLARE, CONVEYANCE, FLOWING_AREA = 0, 1, 2, 3, 4, 8
_COLUMNS = 12
_LADDER_M = np.append(0, np.geomspace(1e-3, 1e3, 47))
# A floodplain's conveyance starts as a fractional power of depth, which needs short rows.
_ABOVE_CORNER_M = np.array([0.0, 0.03, 0.12, 0.4, 1.0])
_FEW_CORNERS = 16
_SHORTEST_ROW_M = 1e-6
_THIRDS = np.linspace(0, 1, 4)
_CUBIC_THROUGH_THIRDS = np.linalg.inv(np.vander(_THIRDS, increasing=True)).T


def tabulate(grid: Grid) -> tuple[FloatArray, IntArray]:
    """The rows of all nodes in one array, and the first row of each node."""
    tables = [
        _rows(grid.river.reach(name).sections, chainage_m)
        for name, nodes in grid.nodes_of.items()
        for chainage_m in np.split(
            grid.chainage_m[nodes], range(500, nodes.stop - nodes.start, 500)
        )
    ]
    counts = np.concatenate([np.full(len(each), each.shape[1]) for each in tables])
    return np.concatenate([each.reshape(-1, _COLUMNS) for each in tables]), counts.cumsum() - counts


def _rows(sections: Sections, chainage_m: FloatArray) -> FloatArray:
    knots_m = _knots(sections.corner_depths_m(chainage_m))
    height_m = np.diff(knots_m)
    depth_m = knots_m[:, :-1, None] + height_m[..., None] * _THIRDS
    area, width, conveyance, flowing_area = (
        each.reshape(depth_m.shape)
        for each in sections.hydraulics(chainage_m, depth_m.reshape(chainage_m.size, -1))
    )
    mean_width = (area[..., 3] - area[..., 0]) / height_m
    widening = np.clip(3 * (width[..., 2] - width[..., 1]), -mean_width, 2 * mean_width)
    powers = height_m[..., None] ** np.arange(4)
    outline = knots_m[:, :-1], area[..., 0], mean_width - widening / 2, widening / height_m
    cubics = [each @ _CUBIC_THROUGH_THIRDS / powers for each in (conveyance, flowing_area)]
    rows = np.concatenate([np.stack(outline, axis=-1), *cubics], axis=-1)
    # A cubic through the first millimetre could dip below zero; a parabola from the origin cannot.
    rows[:, 0, CONVEYANCE:] = 0
    rows[:, 0, CONVEYANCE + 2] = conveyance[:, 0, 3] / height_m[:, 0] ** 2
    rows[:, 0, FLOWING_AREA + 1] = flowing_area[:, 0, 3] / height_m[:, 0]
    # The last row of a node only stops the search.
    rows[:, -1, [START_DEPTH, START_AREA]] = np.inf
    return rows


def _knots(corners_m: FloatArray) -> FloatArray:
    places = len(corners_m)
    if corners_m.shape[1] <= _FEW_CORNERS:
        corners_m = (corners_m[..., None] + _ABOVE_CORNER_M).reshape(places, -1)
    ladder_m = np.broadcast_to(_LADDER_M, (places, _LADDER_M.size))
    knots_m = np.sort(np.hstack([ladder_m, np.maximum(corners_m, _LADDER_M[1])]))
    nudge_m = _SHORTEST_ROW_M * np.arange(knots_m.shape[1])
    return np.maximum.accumulate(knots_m - nudge_m, axis=1) + nudge_m


@kernel
def find_row(table: FloatArray, row: int, column: int, value: float) -> int:
    """The row of the same node that holds a positive depth or area."""
    while value >= table[row + 1, column] and table[row + 1, column] < np.inf:
        row += 1
    while value < table[row, column]:
        row -= 1
    return row


@kernel
def cubic(table: FloatArray, row: int, column: int, t: float) -> tuple[float, float]:
    """A tabulated quantity and its derivative, ``t`` metres above the start of a row."""
    a, b = table[row, column], table[row, column + 1]
    c, d = table[row, column + 2], table[row, column + 3]
    return a + t * (b + t * (c + t * d)), b + t * (2 * c + 3 * t * d)


@kernel
def fill_areas(table: FloatArray, block: Block) -> None:
    """Set the areas from the levels."""
    fixed, wet = block.fixed, block.wet
    for k in range(block.row.size):
        depth = max(DRY_M, wet[LEVEL, k] - fixed[BED, k])
        row = block.row[k] = find_row(table, block.row[k], START_DEPTH, depth)
        t = depth - table[row, START_DEPTH]
        area = table[row, START_AREA] + t * (table[row, START_WIDTH] + 0.5 * t * table[row, FLARE])
        block.flow[AREA, k] = area / fixed[INVERSE_WIDTH, k]


@kernel
def look_up(table: FloatArray, block: Block) -> None:
    """Set the levels, and all else that depends on them, from the areas."""
    fixed, flow, wet, rows = block.fixed, block.flow, block.wet, block.row
    for k in range(rows.size):
        narrowing = fixed[INVERSE_WIDTH, k]
        area = flow[AREA, k] * narrowing
        if not table[rows[k], START_AREA] <= area < table[rows[k] + 1, START_AREA]:
            rows[k] = find_row(table, rows[k], START_AREA, area)
        row = max(rows[k], 0)
        extra, start_width = area - table[row, START_AREA], table[row, START_WIDTH]
        width = np.sqrt(start_width * start_width + 2 * table[row, FLARE] * extra)
        t = 2 * extra / (start_width + width)
        wet[DEPTH, k] = table[row, START_DEPTH] + t
        wet[WIDTH, k] = width
        wet[FRICTION, k], wet[FRICTION_DECAY, k] = cubic(table, row, CONVEYANCE, t)
        wet[HEAD, k], wet[FROUDE2, k] = cubic(table, row, FLOWING_AREA, t)
    # The search above cannot be vectorised, so the divisions have a loop of their own.
    for k in range(rows.size):
        narrowing = fixed[INVERSE_WIDTH, k]
        per_conveyance, per_area = 1 / wet[FRICTION, k], 1 / wet[HEAD, k]
        wet[LEVEL, k] = fixed[BED, k] + wet[DEPTH, k]
        wet[WIDTH, k] /= narrowing
        wet[FRICTION, k] = (per_conveyance * narrowing * fixed[ROUGHNESS, k]) ** 2
        wet[FRICTION_DECAY, k] *= 2 * per_conveyance
        wet[HEAD, k] = (per_area * narrowing) ** 2 * (0.5 / GRAVITY_MS2)
        wet[FROUDE2, k] *= 2 * wet[HEAD, k] * per_area


@kernel
def at_depth(table: FloatArray, row: int, depth: float) -> tuple[float, float, float]:
    """Conveyance, and the velocity head and Fr² of a discharge of 1, in the node of ``row``."""
    row = find_row(table, row, START_DEPTH, depth)
    t = depth - table[row, START_DEPTH]
    area, width = cubic(table, row, FLOWING_AREA, t)
    head = 0.5 / (GRAVITY_MS2 * area * area)
    return cubic(table, row, CONVEYANCE, t)[0], head, 2 * head * width / area
