"""The Saint-Venant equations on a river network, for one member or a whole ensemble."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from hydrodynamics.forcing import Forcing
from hydrodynamics.grid import Grid, Sites
from hydrodynamics.network import River
from hydrodynamics.run import Balance, Extremes, Run, StepFailure
from hydrodynamics.scheme import layout
from hydrodynamics.scheme.assembly import Assembler, member_blocks
from hydrodynamics.scheme.steady import settle
from hydrodynamics.scheme.stepping import SHALLOW_M, march
from hydrodynamics.scheme.tables import fill_areas, look_up
from hydrodynamics.state import State
from riverecho.aliases import FloatArray, IntArray, Progress
from riverecho.errors import InputError
from riverecho.parallel import thread_map
from riverecho.timescales import to_iso

_MAX_STEPS = 5e7
_MAX_RECORDED_VALUES = 2.5e8
_NODE_STEPS_PER_CALL = 5e6
"""Compiled code cannot be interrupted or report progress, so it is called in portions."""


class _Outcome(NamedTuple):
    """What one block of members did."""

    block: layout.Block
    record: FloatArray
    initial_m3: FloatArray
    steps: int
    failed_steps: int


class RiverModel:
    """A river on a grid. It keeps nothing of a run: states go in, and new states come out.

    Steps are at most ``step_s`` long, and end on the forcing's times and those asked for. With
    ``tolerance_m``, a step whose estimated error in level is larger is taken in halves.
    ``refinement`` cuts each link of the grid into that many.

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
        self.grid = Grid(river, spacing_m, refinement)
        self._tolerance_m = np.inf if tolerance_m is None else float(tolerance_m)
        self._assembler = Assembler(self.grid)
        self._network = self._assembler.network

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
            level_m=np.broadcast_to(self.grid.bed_m[:, None] + 1e3, shape),
            discharge_m3s=np.zeros(shape),
            inflow_m3s=np.zeros((len(self.river.inflows), members)),
            chainage_m=self.grid.chainage_m,
            **{name: np.broadcast_to(each, shape) for name, each in given.items()},
        )
        self._check(blank, now)

        def solve(part: slice) -> layout.Block:
            block = self._assembler.block(blank, part)
            if not settle(self._network, self._assembler.drive(now, part), block):
                raise self._failure(block, part, time_s, "no steady flow was found")
            return block

        return self._state_after(
            blank, list(thread_map(solve, member_blocks(members))), now, time_s
        )

    def advance(
        self, state: State, until_s: float, forcing: Forcing, inflow_factor: ArrayLike | None = None
    ) -> State:
        """The state at a later time."""
        now = self._portion(forcing, state.time_s, until_s, inflow_factor)
        outcomes = self._march(state, np.array([until_s], float), now, np.zeros(0, int), None)
        return self._state_after(state, [each.block for each in outcomes], now, until_s)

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
        blocks = [each.block for each in outcomes]
        record = np.concatenate([each.record for each in outcomes], axis=-1)
        volumes = np.hstack([each.volumes_m3 for each in blocks])
        initial_m3 = np.concatenate([each.initial_m3 for each in outcomes])
        final_m3 = np.concatenate([self._stored_m3(each) for each in blocks])
        froude2, *others = (_gather(blocks, "extremes", row) for row in range(4))
        return Run(
            time_s=times,
            level_m=_apply(sites.from_nodes[:, kept], record[:, 0]),
            discharge_m3s=_apply(sites.from_links[:, kept], record[:, 1])
            + _apply(sites.from_inflows, now.at(times).inflow_m3s),
            state=self._state_after(state, blocks, now, times[-1]),
            balance=Balance(volumes[0], volumes[1], initial_m3, final_m3),
            extremes=Extremes(np.sqrt(froude2), *others),
            steps=max(each.steps for each in outcomes),
            failed_steps=max(each.failed_steps for each in outcomes),
        )

    def level_at(self, state: State, sites: Sites) -> FloatArray:
        """The level (sites, members)."""
        return sites.from_nodes @ state.level_m

    def discharge_at(self, state: State, sites: Sites) -> FloatArray:
        """The discharge (sites, members)."""
        return sites.from_links @ state.discharge_m3s + sites.from_inflows @ state.inflow_m3s

    def top_width_at(self, state: State, sites: Sites) -> FloatArray:
        """The width of the water's surface (sites, members)."""
        block = self._assembler.block(state, slice(0, state.members))
        fill_areas(self._network.table, block)
        look_up(self._network.table, block)
        return sites.from_nodes @ _gather([block], "wet", layout.WIDTH)

    def depth_m(self, state: State) -> FloatArray:
        """The depth over each member's own bed (nodes, members)."""
        offset_m = 0.0 if state.bed_offset_m is None else state.bed_offset_m
        return state.level_m - (self.grid.bed_m[:, None] + offset_m)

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
        progress: Progress | None,
    ) -> list[_Outcome]:
        self._check(state, forcing)
        if (values := 2.0 * time_s.size * kept.size * state.members) > _MAX_RECORDED_VALUES:
            raise InputError(f"the record would take {values * 8e-9:.1f} GB; ask for fewer times")
        edges_s, slots = _step_edges(state.time_s, time_s, forcing.time_s, self.step_s)
        parts = member_blocks(state.members)

        def solve(part: slice) -> _Outcome:
            block, drive = self._assembler.block(state, part), self._assembler.drive(forcing, part)
            initial_m3 = self._stored_m3(block)
            flat = (kept[:, None] * block.members + np.arange(block.members)).ravel()
            record, steps, failures = np.empty((time_s.size, 2, flat.size)), 0, 0
            for span in _portions(slots, _NODE_STEPS_PER_CALL / block.row.size):
                arrays = edges_s[span], slots[span], flat, record
                reached_s, more, failed = march(
                    self._network, drive, block, *arrays, self._tolerance_m
                )
                if reached_s < edges_s[span][-1]:
                    raise self._failure(block, part, reached_s, "the step did not converge")
                steps, failures = steps + more, failures + failed
                if progress and part is parts[-1]:
                    progress(span.stop, edges_s.size)
            record = record.reshape(time_s.size, 2, kept.size, block.members)
            return _Outcome(block, record, initial_m3, steps, failures)

        return list(thread_map(solve, parts)) if len(parts) > 1 else [solve(parts[0])]

    def _stored_m3(self, block: layout.Block) -> FloatArray:
        """The volume under a block's levels."""
        fill_areas(self._network.table, block)
        return self.grid.node_length_m @ block.flow[layout.AREA].reshape(-1, block.members)

    def _state_after(
        self, state: State, blocks: list[layout.Block], forcing: Forcing, time_s: float
    ) -> State:
        return state.replace(
            time_s=float(time_s),
            level_m=_gather(blocks, "wet", layout.LEVEL),
            discharge_m3s=_gather(blocks, "flow", layout.DISCHARGE),
            inflow_m3s=np.broadcast_to(forcing.at(time_s).inflow_m3s[0], state.inflow_m3s.shape),
        )

    def _failure(self, block: layout.Block, part: slice, time_s: float, what: str) -> StepFailure:
        depth_m = block.wet[layout.DEPTH]
        unrest = np.abs(block.node[layout.CORRECTION, : depth_m.size]) / depth_m
        drained = (block.node[layout.INFLOW, : depth_m.size] < 0) & (depth_m < SHALLOW_M)
        worst = int(np.argmax(drained if drained.any() else np.nan_to_num(unrest)))
        node, member = divmod(worst, block.members)
        if drained.any():
            cure = "more water is taken out there than the river holds; reduce the withdrawal"
        else:
            cure = (
                "look there for a jump in the sections or the forcing, and for a wrong unit; "
                "or reduce spacing_m"
            )
        whose = f" in member {part.start + member}" if part.stop > 1 else ""
        message = f"{what} at {self.grid.place(node)} on {to_iso(np.round(time_s))}{whose}; {cure}"
        return StepFailure(message, time_s, node, part.start + member)


def _step_edges(
    start_s: float, output_s: FloatArray, forcing_s: FloatArray, step_s: float
) -> tuple[FloatArray, IntArray]:
    """The times between steps, and for each its index in ``output_s``, or else -1."""
    if not (output_s[0] >= start_s and np.all(np.diff(output_s) > 0)):
        raise InputError("the times of a run must ascend from that of its state; sort them")
    inner_s = forcing_s[(forcing_s > start_s) & (forcing_s < output_s[-1])]
    fixed_s = np.unique(np.concatenate([[start_s], output_s, inner_s]))
    counts = np.maximum(np.ceil(np.diff(fixed_s) / step_s - 1e-9), 1)
    if counts.sum() > _MAX_STEPS:
        raise InputError(f"the run would take {counts.sum():,.0f} steps; raise step_s")
    positions = np.append(0, counts.cumsum())
    edges_s = np.interp(np.arange(positions[-1] + 1), positions, fixed_s)
    slots = np.full(edges_s.size, -1)
    slots[positions[np.searchsorted(fixed_s, output_s)].astype(int)] = np.arange(output_s.size)
    return edges_s, slots


def _portions(slots: IntArray, steps: float) -> list[slice]:
    """Overlapping spans of the edges, cut only at recorded times so that cutting changes nothing."""
    recorded = np.flatnonzero(slots >= 0)
    cuts = [0, *recorded[:-1][np.diff(recorded // max(steps, 1)) > 0], slots.size - 1]
    return [slice(first, last + 1) for first, last in pairwise(cuts)]


def _gather(blocks: list[layout.Block], array: str, row: int) -> FloatArray:
    return np.hstack([getattr(each, array)[row].reshape(-1, each.members) for each in blocks])


def _apply(matrix: sparse.csr_array, series: FloatArray) -> FloatArray:
    """``matrix`` along the middle axis of (times, places, members)."""
    times, places, members = series.shape
    result = matrix @ series.transpose(1, 0, 2).reshape(places, times * members)
    return result.reshape(matrix.shape[0], times, members).transpose(1, 0, 2)
