"""Laying out a run's steps, taking a block through them, and explaining a failure."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hydrodynamics.grid import RiverGrid
from hydrodynamics.run import StepFailure
from hydrodynamics.scheme.layout import CORRECTION, DEPTH, INFLOW, Drive, MemberBlock, Network
from hydrodynamics.scheme.stepping import SHALLOW_M, march
from riverecho.aliases import FloatArray, IntArray, Progress
from riverecho.errors import InputError
from riverecho.timescales import to_iso

_MOST_STEPS = 5e7
_NODE_STEPS_PER_CALL = 5e5
"""Compiled code cannot be interrupted or report progress, so it is called in portions."""


class MarchPlan(NamedTuple):
    edges_s: FloatArray
    """The times between steps."""
    slots: IntArray
    """For each edge its row in the record, or else -1."""
    kept: IntArray
    """The nodes to record."""
    tolerance_m: float


class MarchOutcome(NamedTuple):
    """What one block of members did, with the member as the last axis.

    It shares none of the block's working arrays, so that the next block can take their memory.
    """

    flow: tuple[FloatArray, FloatArray]
    """The last levels and discharges."""
    extremes: FloatArray
    volumes_m3: FloatArray
    record: FloatArray
    """Levels and discharges (times, 2, nodes, members)."""
    reached_s: float
    steps: int
    failed_steps: int


def plan_steps(
    start_s: float,
    output_s: FloatArray,
    forcing_s: FloatArray,
    step_s: float,
    kept: IntArray,
    tolerance_m: float,
) -> MarchPlan:
    """Even steps of at most ``step_s`` between each time of the output or forcing and the next."""
    if not (output_s[0] >= start_s and np.all(np.diff(output_s) > 0)):
        raise InputError("the times of a run must ascend from that of its state; sort them")
    inner_s = forcing_s[(forcing_s > start_s) & (forcing_s < output_s[-1])]
    fixed_s = np.unique(np.concatenate([[start_s], output_s, inner_s]))
    counts = np.maximum(np.ceil(np.diff(fixed_s) / step_s - 1e-9), 1)
    if counts.sum() > _MOST_STEPS:
        raise InputError(f"the run would take {counts.sum():,.0f} steps; raise step_s")
    positions = np.append(0, counts.cumsum())
    edges_s = np.interp(np.arange(positions[-1] + 1), positions, fixed_s)
    slots = np.full(edges_s.size, -1)
    slots[positions[np.searchsorted(fixed_s, output_s)].astype(int)] = np.arange(output_s.size)
    return MarchPlan(edges_s, slots, kept, tolerance_m)


def follow(
    plan: MarchPlan, network: Network, drive: Drive, block: MemberBlock, progress: Progress | None
) -> MarchOutcome:
    """Take a block to the end of a plan, or as far as it will go."""
    flat = (plan.kept[:, None] * block.members + np.arange(block.members)).ravel()
    record, steps, failures = np.empty((plan.slots[-1] + 1, 2, flat.size)), 0, 0
    for span in _portions(plan.slots, _NODE_STEPS_PER_CALL / block.row.size):
        edges_s = plan.edges_s[span]
        reached_s, taken, failed = march(
            network, drive, block, edges_s, plan.slots[span], flat, record, plan.tolerance_m
        )
        steps, failures = steps + taken, failures + failed
        if reached_s < edges_s[-1]:
            break
        if progress:
            progress(span.stop, plan.edges_s.size)
    level_m, discharge_m3s = block.levels_and_discharges()
    return MarchOutcome(
        (level_m.copy(), discharge_m3s.copy()),
        block.by_node(block.extremes).copy(),
        block.volumes_m3.copy(),
        record.reshape(len(record), 2, plan.kept.size, block.members),
        reached_s,
        steps,
        failures,
    )


def diagnose(
    grid: RiverGrid, block: MemberBlock, members: slice, time_s: float, what: str
) -> StepFailure:
    """Blame a withdrawal that has drained its node, or else the node that was least settled."""
    depth_m, node_rows = block.wet[DEPTH, : block.row.size], block.node[:, : block.row.size]
    drained = (node_rows[INFLOW] < 0) & (depth_m < SHALLOW_M)
    if drained.any():
        worst = drained.argmax()
        cure = "more water is taken out there than the river holds; reduce the withdrawal"
    else:
        worst = np.nan_to_num(np.abs(node_rows[CORRECTION]) / depth_m).argmax()
        cure = "look there for a jump in the sections or the forcing, or change spacing_m"
    node, member = divmod(int(worst), block.members)
    member += members.start
    whose = f" in member {member}" if members.stop > 1 else ""
    message = f"{what} at {grid.place(node)} on {to_iso(np.round(time_s))}{whose}; {cure}"
    return StepFailure(message, time_s, node, member)


def _portions(slots: IntArray, steps: float) -> list[slice]:
    """Overlapping spans of the edges, cut only at recorded times, where a cut changes nothing."""
    if slots.size <= steps:
        return [slice(0, slots.size)]
    recorded = np.flatnonzero(slots >= 0)
    cuts = [0, *recorded[:-1][np.diff(recorded // max(steps, 1)) > 0], slots.size - 1]
    return [slice(first, last + 1) for first, last in pairwise(cuts)]
