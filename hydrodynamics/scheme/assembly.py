"""From a grid, a state and a forcing to the kernels' arrays."""

import numpy as np

from hydrodynamics.forcing import Forcing
from hydrodynamics.grid import Grid
from hydrodynamics.network import GivenLevel, NormalDepth, RatingCurve, end_slope
from hydrodynamics.scheme import layout
from hydrodynamics.scheme.exits import critical_curve
from hydrodynamics.scheme.layout import Block, Drive, Network
from hydrodynamics.scheme.tables import tabulate
from hydrodynamics.state import State
from riverecho.aliases import FloatArray
from riverecho.errors import InputError

BLOCK_MEMBERS = 8
"""Enough to fill the vector registers, and few enough for a block to stay in the cache."""
_OUTLETS = {
    NormalDepth: layout.NORMAL_OUTLET,
    GivenLevel: layout.LEVEL_OUTLET,
    RatingCurve: layout.RATED_OUTLET,
}


def member_blocks(members: int) -> list[slice]:
    starts = range(0, members, BLOCK_MEMBERS)
    return [slice(start, min(start + BLOCK_MEMBERS, members)) for start in starts]


class Assembler:
    """Holds a grid's tables, and lays out blocks of members on it."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        river, entries = grid.river, grid.entries
        table, self._first_row = tabulate(grid)
        reaches = [river.reach(name) for name in grid.nodes_of]
        slopes = [end_slope(each) for each in reaches]
        slopes[-1] = river.outlet_slope
        self.network = Network(
            table=table,
            downstream=grid.downstream,
            exits=grid.exits,
            exit_root_slope=np.sqrt(np.maximum(slopes, 0)),
            exit_critical=np.array([critical_curve(each.sections) for each in reaches]),
            outlet=_OUTLETS[type(river.outlet)],
            rating=self._rating(),
            entry_place=np.column_stack([entries.inflow, entries.node]),
            entry_share=np.column_stack([entries.share, entries.link_share]),
        )

    def block(self, state: State, members: slice) -> Block:
        grid, count = self._grid, members.stop - members.start
        size = len(grid) * count

        def flat(values: FloatArray | None, default: float = 0.0) -> FloatArray:
            return np.full(size, default) if values is None else values[:, members].ravel()

        fixed, flow, wet = np.empty((5, size)), np.empty((2, size)), np.zeros((7, size))
        fixed[layout.BED] = grid.bed_m.repeat(count) + flat(state.bed_offset_m)
        fixed[layout.INVERSE_WIDTH] = 1 / flat(state.width_factor, 1.0)
        fixed[layout.ROUGHNESS] = flat(state.roughness_factor, 1.0)
        fixed[layout.NODE_LENGTH] = grid.node_length_m.repeat(count)
        fixed[layout.LINK_LENGTH] = grid.link_length_m.repeat(count)
        flow[layout.DISCHARGE], wet[layout.LEVEL] = flat(state.discharge_m3s), flat(state.level_m)
        extremes = np.zeros((4, size))
        extremes[layout.LEAST_DEPTH] = np.inf
        return Block(
            members=count,
            row=self._first_row.repeat(count),
            fixed=fixed,
            flow=flow,
            wet=wet,
            link=np.zeros((10, size)),
            node=np.zeros((6, size + count)),
            extremes=extremes,
            tail_level_m=np.zeros(count),
            volumes_m3=np.zeros((2, count)),
        )

    def drive(self, forcing: Forcing, members: slice) -> Drive:
        def of_block(values: FloatArray) -> FloatArray:
            if values.shape[-1] == 1:
                return values.repeat(members.stop - members.start, axis=-1)
            return values[..., members].copy()

        levels, outlet = forcing.outlet_level_m, self._grid.river.outlet
        if levels is None:
            level_m = outlet.level_m if isinstance(outlet, GivenLevel) else 0.0
            if level_m is None:
                raise InputError("the outlet has no level; give it or the forcing one")
            levels = np.full((forcing.time_s.size, 1), float(level_m))
        return Drive(forcing.time_s, of_block(forcing.inflow_m3s), of_block(levels))

    def _rating(self) -> FloatArray:
        """The outlet's curve, taken down to no flow at the bed and kept at none below that."""
        outlet, bed_m = self._grid.river.outlet, self._grid.bed_m[-1]
        if not isinstance(outlet, RatingCurve):
            return np.zeros((2, 2))
        if np.interp(bed_m + 1e-9, outlet.level_m, outlet.discharge_m3s, left=0) > 1e-3:
            raise InputError(
                f"the rating curve has flow at the outlet's bed, {bed_m:g} m; "
                "give its levels on the datum of the sections"
            )
        points = np.array([outlet.level_m, outlet.discharge_m3s])
        if points[1, 0] > 0:
            points = np.column_stack([[bed_m, 0], points])
        return np.column_stack([[points[0, 0] - 1, 0], points])
