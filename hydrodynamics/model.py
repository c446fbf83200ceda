"""The Saint-Venant equations on a river network, for one member or a whole ensemble."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from hydrodynamics.forcing import Forcing
from hydrodynamics.grid import RiverGrid, Sites
from hydrodynamics.network import River
from hydrodynamics.run import Balance, Extremes, Run, StepFailure
from hydrodynamics.scheme import layout
from hydrodynamics.scheme.assembly import Assembler, member_blocks
from hydrodynamics.scheme.exchanges import apply_signals
from hydrodynamics.scheme.marching import MarchOutcome, diagnose, follow, plan_steps
from hydrodynamics.scheme.steady import settle
from hydrodynamics.scheme.tables import fill_areas, look_up
from hydrodynamics.scheme.works import bed_change_m
from hydrodynamics.state import State
from riverecho.aliases import FloatArray, IntArray, Progress
from riverecho.errors import InputError
from riverecho.parallel import thread_map
from riverecho.timescales import to_iso

_MOST_RECORDED_VALUES = 2.5e8
_MOST_NODE_STEPS = 1e11
_NODE_STEP_S = 4e-8
"""About what one core takes."""
_THREADED_WORK = 3e5
"""Fewer node-steps than this are over before threads have started."""


class RiverModel:
    """A river on a grid. It keeps nothing of a run: states go in, and new states come out.

    Steps are at most ``step_s`` long, and end on the forcing's times and those asked for. With
    ``tolerance_m``, a step whose estimated error in level is larger is taken in halves.
    ``refinement`` makes the grid that many times finer.

    An ``inflow_factor``, where one is taken, multiplies the forcing's inflows. It is (members) or
    (inflows, members).
    """

    def __init__(
        self,
        river: River,
        spacing_m: float,
        step_s: float,
        *,
        tolerance_m: float | None = None,
        refinement: int = 1,
    ) -> None:
        if not step_s > 0:
            raise InputError(f"step_s is {step_s}; give a time above 0")
        self.river, self.step_s = river, float(step_s)
        self.grid = RiverGrid(river, spacing_m, refinement)
        self._tolerance_m = np.inf if tolerance_m is None else float(tolerance_m)
        self._assembler = Assembler(self.grid)
        self._network = self._assembler.network
        works = self._network.works
        self.bed_moves = bool(works and np.any(works.change_place[:, 2] == layout.BED))
        """Whether the river's bed changes with time."""
        # A bed or a roughness changes too slowly for its corners to need steps of their own.
        worked = (*river.structures, *river.exchanges)
        self._corners_s = np.unique(
            np.concatenate([[], *(each.time_s for part in worked for each in part.series())])
        )

    def steady(
        self,
        forcing: Forcing,
        time_s: float = 0.0,
        *,
        members: int = 1,
        inflow_factor: ArrayLike | None = None,
        **channel: ArrayLike | None,
    ) -> State:
        """The steady flow under the forcing of one moment.

        ``channel`` takes a state's ``bed_offset_m``, ``roughness_factor`` and ``width_factor``,
        each as anything that broadcasts to (nodes, members).
        """
        now = self._portion(forcing, time_s, time_s, inflow_factor).at(time_s)
        given = {name: np.asarray(each) for name, each in channel.items() if each is not None}
        members = max(
            members, now.members, *(each.shape[-1] for each in given.values() if each.ndim)
        )
        shape = len(self.grid), members
        blank = State(
            time_s=float(time_s),
            level_m=np.broadcast_to(self.bed_m(time_s)[:, None] + 1e3, shape),
            discharge_m3s=np.zeros(shape),
            inflow_m3s=np.zeros((len(self.river.inflows), members)),
            chainage_m=self.grid.chainage_m,
        ).replace(**{name: np.broadcast_to(each, shape) for name, each in given.items()})
        self._check(blank, now)

        def solve(part: slice) -> tuple[FloatArray, FloatArray]:
            block = self._assembler.block(blank, part)
            if not settle(self._assembler.steady_network, self._assembler.drive(now, part), block):
                raise diagnose(self.grid, block, part, time_s, "no steady flow was found")
            return block.levels_and_discharges()

        return _moved(blank, list(thread_map(solve, member_blocks(members))), now, time_s)

    def advance(
        self, state: State, until_s: float, forcing: Forcing, inflow_factor: ArrayLike | None = None
    ) -> State:
        """The state at a later time."""
        now = self._portion(forcing, state.time_s, until_s, inflow_factor)
        outcomes = self._march(state, np.array([until_s], float), now, np.zeros(0, int))
        return _moved(state, [each.flow for each in outcomes], now, until_s)

    def run(
        self,
        state: State,
        time_s: ArrayLike,
        forcing: Forcing,
        sites: Sites | None = None,
        inflow_factor: ArrayLike | None = None,
        progress: Progress | None = None,
    ) -> Run:
        """Advance through ascending times, recording at ``sites`` (by default the stations)."""
        times = np.atleast_1d(np.asarray(time_s, dtype=float))
        sites = self.grid.stations() if sites is None else sites
        now = self._portion(forcing, state.time_s, times[-1], inflow_factor)
        kept = np.union1d(sites.from_nodes.indices, sites.from_links.indices).astype(np.int64)
        outcomes = self._march(state, times, now, kept, progress)
        record = np.concatenate([each.record for each in outcomes], axis=-1)
        volumes = np.hstack([each.volumes_m3 for each in outcomes])
        last = _moved(state, [each.flow for each in outcomes], now, times[-1])
        froude2, *others = np.concatenate([each.extremes for each in outcomes], axis=-1)
        return Run(
            time_s=times,
            level_m=_apply(sites.from_nodes[:, kept], record[:, 0]),
            discharge_m3s=_apply(sites.from_links[:, kept], record[:, 1])
            + _apply(sites.from_inflows, now.at(times).inflow_m3s),
            state=last,
            balance=Balance(volumes[0], volumes[1], self._stored_m3(state), self._stored_m3(last)),
            extremes=Extremes(np.sqrt(froude2), *others),
            steps=max(each.steps for each in outcomes),
            failed_steps=max(each.failed_steps for each in outcomes),
        )

    def check_work(self, duration_s: float, members: int = 1) -> None:
        """Refuse a run that would take many hours, before it starts."""
        nodes, steps = len(self.grid), duration_s / self.step_s
        if (work := nodes * steps * members) > _MOST_NODE_STEPS:
            whose = f" in {members} members" if members > 1 else ""
            raise InputError(
                f"{steps:,.0f} steps of {nodes:,} nodes{whose} would take about "
                f"{work * _NODE_STEP_S / 3600:,.0f} hours; raise step_s or spacing_m"
            )

    def level_at(self, state: State, sites: Sites) -> FloatArray:
        """The level (sites, members)."""
        return sites.from_nodes @ state.level_m

    def discharge_at(self, state: State, sites: Sites) -> FloatArray:
        """The discharge (sites, members)."""
        return sites.from_links @ state.discharge_m3s + sites.from_inflows @ state.inflow_m3s

    def top_width_at(self, state: State, sites: Sites) -> FloatArray:
        """The width of the water's surface (sites, members)."""
        return sites.from_nodes @ self._areas_and_widths(state)[1]

    def depth_m(self, state: State) -> FloatArray:
        """The depth over each member's own bed (nodes, members)."""
        offset_m = 0.0 if state.bed_offset_m is None else state.bed_offset_m
        return state.level_m - (self.bed_m(state.time_s)[:, None] + offset_m)

    def bed_m(self, time_s: float) -> FloatArray:
        """The level of the bed at each node at a time, before any member's own offset."""
        if not (self.bed_moves and self._network.works):
            return self.grid.bed_m
        return self.grid.bed_m + bed_change_m(self._network.works, len(self.grid), time_s)

    def _portion(
        self, forcing: Forcing, start_s: float, end_s: float, inflow_factor: ArrayLike | None
    ) -> Forcing:
        """The rows of the forcing that span two times, scaled."""
        if not end_s >= start_s:
            raise InputError(f"the model cannot go back from {to_iso(start_s)} to {to_iso(end_s)}")
        if (given := forcing.inflow_m3s.shape[1]) != len(self.river.inflows):
            raise InputError(f"the forcing has {given} inflows; give {len(self.river.inflows)}")
        portion = forcing.spanning(start_s, end_s)
        return portion if inflow_factor is None else portion.scaled(inflow_factor)

    def _check(self, state: State, forcing: Forcing) -> None:
        if not np.array_equal(state.chainage_m, self.grid.chainage_m):
            raise InputError(
                f"the state is on another grid ({len(state)} nodes, where this one has "
                f"{len(self.grid)}); use the river and the spacing that made it"
            )
        if forcing.members not in (1, state.members):
            raise InputError(
                f"the forcing has {forcing.members} members; give 1 or {state.members}"
            )
        rules = {
            "level_m must not be below the bed": self.depth_m(state) > -1e-6,
            "level_m must be finite": np.isfinite(state.level_m),
            "discharge_m3s must be finite": np.isfinite(state.discharge_m3s),
        }
        for name in ("roughness_factor", "width_factor"):
            if (factor := getattr(state, name)) is not None:
                rules[f"{name} must be above 0"] = factor > 0
        for rule, kept in rules.items():
            if not kept.all():
                node, member = np.argwhere(~kept)[0]
                place = f"{self.grid.place(node)}, member {member}, {to_iso(state.time_s)}"
                raise StepFailure(f"{place}: {rule}; mend the state", state.time_s, node, member)

    def _march(
        self,
        state: State,
        time_s: FloatArray,
        forcing: Forcing,
        kept: IntArray,
        progress: Progress | None = None,
    ) -> list[MarchOutcome]:
        self._check(state, forcing)
        if (values := 2.0 * time_s.size * kept.size * state.members) > _MOST_RECORDED_VALUES:
            raise InputError(f"the record would take {values * 8e-9:.1f} GB; ask for fewer times")
        worked = slice(*np.searchsorted(self._corners_s, [state.time_s, time_s[-1]]))
        corners_s = np.append(forcing.time_s, self._corners_s[worked])
        plan = plan_steps(state.time_s, time_s, corners_s, self.step_s, kept, self._tolerance_m)
        parts = member_blocks(state.members)

        def solve(part: slice) -> MarchOutcome:
            drive, report = (
                self._assembler.drive(forcing, part),
                progress if part is parts[-1] else None,
            )
            with self._assembler.lent(state, part) as block:
                outcome = follow(plan, self._network, drive, block, report)
                if outcome.reached_s < time_s[-1]:
                    what = "the step did not converge"
                    raise diagnose(self.grid, block, part, outcome.reached_s, what)
            return outcome

        worth_threads = len(parts) > 1 and plan.edges_s.size * state.level_m.size > _THREADED_WORK
        return list((thread_map if worth_threads else map)(solve, parts))

    def _stored_m3(self, state: State) -> FloatArray:
        """The volume under each member's levels."""
        return self.grid.node_length_m @ self._areas_and_widths(state)[0]

    def _areas_and_widths(self, state: State) -> FloatArray:
        found = np.empty((2, *state.level_m.shape))
        for part in member_blocks(state.members):
            with self._assembler.lent(state, part) as block:
                apply_signals(self._network.works, block, float(state.time_s))
                fill_areas(self._network.table, block)
                look_up(self._network.table, block)
                found[0, :, part] = block.by_node(block.flow[layout.AREA])
                found[1, :, part] = block.by_node(block.wet[layout.WIDTH])
        return found


def _moved(
    state: State, flows: list[tuple[FloatArray, FloatArray]], forcing: Forcing, time_s: float
) -> State:
    """The state at another time, given the levels and discharges of each block of its members."""
    level_m, discharge_m3s = map(np.hstack, zip(*flows, strict=True))
    inflow_m3s = np.broadcast_to(forcing.at(time_s).inflow_m3s[0], state.inflow_m3s.shape)
    return state.replace(
        time_s=float(time_s), level_m=level_m, discharge_m3s=discharge_m3s, inflow_m3s=inflow_m3s
    )


def _apply(matrix: sparse.csr_array, series: FloatArray) -> FloatArray:
    """``matrix`` along the middle axis of (times, places, members)."""
    times, places, members = series.shape
    result = matrix @ series.transpose(1, 0, 2).reshape(places, times * members)
    return result.reshape(matrix.shape[0], times, members).transpose(1, 0, 2)
