"""Looking up a node's section in its table, which ``tabulation`` makes."""

from typing import Any

import numpy as np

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
    LANES,
    LEVEL,
    MOST_FROUDE2,
    ROUGHNESS,
    WIDTH,
    WIDTH_FACTOR,
    MemberBlock,
    in_use,
    inner,
    kernel,
)
from riverecho.aliases import FloatArray, IntArray
from riverecho.lanes import Lanes, inline, lane, lowest, span, sqrt

# The columns of a row. CONVEYANCE and FLOWING_AREA are each the first of four coefficients, and
# the two scales the first of two: they are the rises over which K² and the flowing area grow by
# a factor of e, smoothed. PEAK_FROUDE2_ABOVE bounds the Fr² of a discharge of 1 at greater depths.
START_DEPTH, START_AREA, START_WIDTH, FLARE, CONVEYANCE, FLOWING_AREA = 0, 1, 2, 3, 4, 8
PEAK_FROUDE2_ABOVE, FRICTION_SCALE, AREA_SCALE = 12, 13, 15
COLUMNS = 17
END_AREA, END_DEPTH = COLUMNS, COLUMNS + 1
"""The two more that a block's copy of a row has."""


@inner
def find_row(table: FloatArray, row: int, column: int, value: float) -> int:
    """The row of the same node that holds a positive depth or area."""
    while value >= table[row + 1, column] and table[row + 1, column] < np.inf:
        row += 1
    while value < table[row, column]:
        row -= 1
    return row


@inline
def _cubic(columns: FloatArray, first: int, k: Any, t: Lanes) -> tuple[Lanes, Lanes]:
    """A tabulated quantity and its derivative, ``t`` metres above the start of row ``k``."""
    a, b = columns[first, k], columns[first + 1, k]
    c, d = columns[first + 2, k], columns[first + 3, k]
    second = c + t * d
    line = b + t * second
    return a + t * line, line + t * (second + t * d)


@inner
def _hold(table: FloatArray, rows: IntArray, held: FloatArray, k: int, row: int) -> None:
    """Copy a row into the block, where the loops that use it need no search."""
    rows[k] = row
    for column in range(COLUMNS):
        held[column, k] = table[row, column]
    held[END_AREA, k], held[END_DEPTH, k] = table[row + 1, START_AREA], table[row + 1, START_DEPTH]


@kernel
def fill_areas(table: FloatArray, block: MemberBlock) -> None:
    """Set the areas from the levels."""
    fixed, wet, held, rows = block.fixed, block.wet, block.section, block.row
    for first in range(0, rows.size, LANES):
        k = span(first, LANES)
        depth = max(DRY_M, wet[LEVEL, k] - fixed[BED, k])
        within = (held[START_DEPTH, k] <= depth) & (depth < held[END_DEPTH, k])
        moved = in_use(~within, first, rows.size)
        while moved:
            n, own = first + lowest(moved), lane(depth, lowest(moved))
            # The members' depths are alike, so each one's search starts where the last one's ended.
            row = rows[n - 1] if n % block.members else rows[n]
            _hold(table, rows, held, n, find_row(table, row, START_DEPTH, own))
            moved &= moved - 1
        t = depth - held[START_DEPTH, k]
        width = held[START_WIDTH, k] + 0.5 * t * held[FLARE, k]
        block.flow[AREA, k] = (held[START_AREA, k] + t * width) * fixed[WIDTH_FACTOR, k]


@kernel
def look_up(table: FloatArray, block: MemberBlock) -> None:
    """Set the levels, and all else that depends on them, from the areas."""
    fixed, wet, held, rows = block.fixed, block.wet, block.section, block.row
    for first in range(0, rows.size, LANES):
        k = span(first, LANES)
        narrowing = fixed[INVERSE_WIDTH, k]
        area = block.flow[AREA, k] * narrowing
        within = (held[START_AREA, k] <= area) & (area < held[END_AREA, k])
        moved = in_use(~within, first, rows.size)
        while moved:
            n, own = first + lowest(moved), lane(area, lowest(moved))
            _hold(table, rows, held, n, find_row(table, rows[n], START_AREA, own))
            moved &= moved - 1
        start_width, extra = held[START_WIDTH, k], area - held[START_AREA, k]
        width = sqrt(start_width * start_width + 2 * held[FLARE, k] * extra)
        t = 2 * extra / (start_width + width)
        depth = held[START_DEPTH, k] + t
        conveyance, conveyance_by_depth = _cubic(held, CONVEYANCE, k, t)
        flowing, flowing_by_depth = _cubic(held, FLOWING_AREA, k, t)
        inverse = 1 / (conveyance * flowing)
        per_conveyance, per_area = inverse * flowing, inverse * conveyance
        root, speed = per_conveyance * (narrowing * fixed[ROUGHNESS, k]), per_area * narrowing
        head = speed * speed * (0.5 / GRAVITY_MS2)
        froude2 = 2 * flowing_by_depth * head * per_area
        wet[DEPTH, k], wet[LEVEL, k] = depth, fixed[BED, k] + depth
        wet[WIDTH, k], wet[FRICTION, k] = width * fixed[WIDTH_FACTOR, k], root * root
        wet[FRICTION_DECAY, k] = 2 * conveyance_by_depth * per_conveyance
        wet[HEAD, k], wet[FROUDE2, k] = head, froude2
        wet[MOST_FROUDE2, k] = max(froude2, held[PEAK_FROUDE2_ABOVE, k] * narrowing * narrowing)


@inner
def at_depth(table: FloatArray, row: int, depth: float) -> tuple[float, float, float]:
    """Conveyance, and the velocity head and Fr² of a discharge of 1, in the node of ``row``."""
    row = find_row(table, row, START_DEPTH, depth)
    t = depth - table[row, START_DEPTH]
    area, width = _cubic(table.T, FLOWING_AREA, row, t)
    head = 0.5 / (GRAVITY_MS2 * area * area)
    return _cubic(table.T, CONVEYANCE, row, t)[0], head, 2 * head * width / area


@inner
def area_at(table: FloatArray, row: int, depth: float) -> float:
    row = find_row(table, row, START_DEPTH, depth)
    t = depth - table[row, START_DEPTH]
    return table[row, START_AREA] + t * (table[row, START_WIDTH] + 0.5 * t * table[row, FLARE])
