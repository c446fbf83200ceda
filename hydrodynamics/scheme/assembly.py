"""From a grid, a state and a forcing to the kernels' arrays."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from hydrodynamics.forcing import Forcing
from hydrodynamics.grid import RiverGrid
from hydrodynamics.network import GivenLevel, NormalDepth, RatingCurve, end_slope
from hydrodynamics.scheme import layout
from hydrodynamics.scheme.exits import critical_curve
from hydrodynamics.scheme.layout import BLOCK_MEMBERS, LANES, Drive, MemberBlock, Network
from hydrodynamics.scheme.tables import END_DEPTH
from hydrodynamics.scheme.tabulation import critical_discharges, tabulate
from hydrodynamics.scheme.works import lay_out
from hydrodynamics.state import State
from riverecho.aliases import FloatArray
from riverecho.errors import InputError
from riverecho.lanes import aligned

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

    def __init__(self, grid: RiverGrid) -> None:
        self._grid = grid
        river, entries = grid.river, grid.entries
        table, paths, self._first_row = tabulate(grid)
        critical: FloatArray = np.zeros((0, 2))
        if any(each.regime == "subcritical" for each in river.reaches):
            critical = critical_discharges(table, self._first_row)
        self._idle: dict[int, list[MemberBlock]] = {}
        reaches = [river.reach(name) for name in grid.nodes_of]
        slopes = [end_slope(each) for each in reaches]
        slopes[-1] = river.outlet_slope
        lengths_m = np.maximum(grid.link_length_m[entries.node], 1e-300)
        self.network = Network(
            table=table,
            downstream=grid.downstream,
            exits=grid.exits,
            exit_root_slope=np.sqrt(np.maximum(slopes, 0)),
            exit_critical=np.array([critical_curve(each.sections) for each in reaches]),
            outlet=_OUTLETS[type(river.outlet)],
            rating=self._rating(),
            entry_place=np.column_stack([entries.inflow, entries.node]),
            entry_share=np.column_stack([entries.share, entries.link_share / lengths_m]),
            exit_by_energy=np.array([each.joins_by == "energy" for each in reaches]),
            works=lay_out(grid, paths, critical),
        )
        self.steady_network = self.network._replace(works=lay_out(grid, paths, critical, True))
        """The same with each dam that follows a release holding its first level."""

    def block(self, state: State, members: slice) -> MemberBlock:
        return self._filled(self._empty(members.stop - members.start), state, members)

    @contextmanager
    def lent(self, state: State, members: slice) -> Iterator[MemberBlock]:
        """A block whose memory, and whose rows of the table, are used again afterwards."""
        idle = self._idle.setdefault(members.stop - members.start, [])
        try:
            block = idle.pop()
        except IndexError:
            block = self._empty(members.stop - members.start)
        yield self._filled(block, state, members)
        idle.append(block)

    def _empty(self, count: int) -> MemberBlock:
        # An odd number of cache lines to a row keeps the rows from evicting one another.
        columns = 8 * (((len(self._grid) + 1) * count + LANES) // 8 + 1 | 1)

        def rows(number: int) -> FloatArray:
            return aligned(number * columns, float).reshape(number, columns)

        block = MemberBlock(
            members=count,
            row=self._first_row.repeat(count),
            section=rows(END_DEPTH + 1),
            fixed=rows(8),
            flow=rows(2),
            start=rows(2),
            base=rows(2),
            trend=rows(2),
            wet=rows(8),
            link=rows(layout.LINK_ROWS),
            node=rows(layout.NODE_ROWS),
            extremes=rows(4),
            tail_level_m=np.zeros(count),
            entering_m3s=np.zeros((1, count)),
            signal=np.zeros(self.network.works.signals if self.network.works else 0),
            volumes_m3=np.zeros((2, count)),
            step_volumes_m3=np.empty((2, count)),
        )
        block.by_node(block.fixed[layout.NODE_LENGTH])[:] = self._grid.node_length_m[:, None]
        block.by_node(block.fixed[layout.LINK_LENGTH])[:] = self._grid.link_length_m[:, None]
        return block

    def _filled(self, block: MemberBlock, state: State, members: slice) -> MemberBlock:
        def of_block(values: FloatArray | None, usual: float) -> FloatArray | float:
            return usual if values is None else values[:, members]

        fixed = block.by_node(block.fixed)
        block.by_node(block.flow[layout.DISCHARGE])[:] = state.discharge_m3s[:, members]
        block.by_node(block.wet[layout.LEVEL])[:] = state.level_m[:, members]
        fixed[layout.BED] = self._grid.bed_m[:, None] + of_block(state.bed_offset_m, 0)
        fixed[layout.WIDTH_FACTOR] = of_block(state.width_factor, 1)
        fixed[layout.INVERSE_WIDTH] = 1 / of_block(state.width_factor, 1)
        fixed[layout.ROUGHNESS] = of_block(state.roughness_factor, 1)
        fixed[layout.OWN_BED], fixed[layout.OWN_ROUGHNESS] = (
            fixed[layout.BED],
            fixed[layout.ROUGHNESS],
        )
        for each in (block.trend, block.link[layout.DOWN_WEIGHT], block.extremes, block.volumes_m3):
            each[:] = 0
        block.extremes[layout.LEAST_DEPTH] = np.inf
        return block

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
        inflow_m3s = of_block(forcing.inflow_m3s).reshape(forcing.time_s.size, -1)
        return Drive(forcing.time_s, inflow_m3s, of_block(levels))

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
