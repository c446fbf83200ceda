"""The river model against EPA SWMM on one core, and its cost in nodes and members.

Both route 60 days of monsoon floods down 1000 km of trapezoidal channel at 5 km spacing. Each takes
the longest step, from a ladder, that keeps its levels within 2 cm of its own converged run.
"""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from swmm.toolkit import shared_enum, solver

from benchmarks.timing import RUNS, median_and_range, one_core_seconds, show
from hydrodynamics import Forcing, Inflow, Reach, River, RiverModel, ShapedSections, brahmaputra
from riverecho.aliases import FloatArray
from riverecho.timescales import DAY_S, YEAR_S, seconds

LENGTH_M, SPACING_M, SLOPE, WIDTH_M, SIDE_SLOPE, MANNING_N = 1e6, 5e3, 1e-4, 3000.0, 20.0, 0.03
DAYS, TOLERANCE_M, MEMBERS = 60, 0.02, 40
TIMES_S = np.arange(DAYS + 1) * DAY_S
PLACES_M = np.arange(0, LENGTH_M, 100e3)
# Longest first, each a whole part of a day. The last of each is the converged run.
OUR_STEPS_S = (86400, 43200, 28800, 21600, 14400, 10800, 7200, 3600, 600)
SWMM_STEPS_S = (3600, 2400, 1800, 1440, 1200, 900, 720, 600, 540, 480, 400, 360, 300, 240, 120, 30)


def monsoon() -> Forcing:
    """The built-in basin's daily runoff, all put in at the head of the channel."""
    time_s = seconds("2011-06-01T12:00") + TIMES_S
    basin = brahmaputra.forcing(time_s[0], time_s[-1], seed=1).at(time_s)
    return Forcing(TIMES_S, basin.inflow_m3s.sum(axis=1))


def our_model(step_s: float, length_m: float = LENGTH_M) -> RiverModel:
    sections = ShapedSections([0, length_m], [SLOPE * length_m, 0], WIDTH_M, SIDE_SLOPE, MANNING_N)
    return RiverModel(
        River([Reach("main", sections)], [Inflow("head", "main", 0)]), SPACING_M, step_s
    )


def our_run(model: RiverModel, forcing: Forcing, members: int) -> Callable[[], FloatArray]:
    factor = np.linspace(1, 1.2, members)
    state, sites = model.steady(forcing, inflow_factor=factor), model.grid.sites(PLACES_M)
    return lambda: model.run(state, TIMES_S, forcing, sites, factor).level_m[1:, :, 0]


def swmm_input(forcing: Forcing, step_s: float) -> str:
    model, links = our_model(step_s), range(int(LENGTH_M / SPACING_M))
    depth_m, inflows = model.depth_m(model.steady(forcing))[0, 0], forcing.inflow_m3s.ravel()
    options = (
        "FLOW_UNITS CMS; FLOW_ROUTING DYNWAVE; INERTIAL_DAMPING NONE; NORMAL_FLOW_LIMITED FROUDE; "
        f"VARIABLE_STEP 0; ROUTING_STEP {step_s}; THREADS 1; START_DATE 01/01/2000; "
        "END_DATE 03/02/2000; REPORT_STEP 24:00:00; WET_STEP 24:00:00; DRY_STEP 24:00:00"
    )
    blocks = {
        "OPTIONS": options.split("; "),
        "JUNCTIONS": [f"N{i} {model.grid.bed_m[i]} 30 {depth_m}" for i in links],
        "OUTFALLS": [f"N{len(links)} 0 NORMAL"],
        "CONDUITS": [f"C{i} N{i} N{i + 1} {SPACING_M} {MANNING_N} 0 0 {inflows[0]}" for i in links],
        "XSECTIONS": [f"C{i} TRAPEZOIDAL 30 {WIDTH_M} {SIDE_SLOPE} {SIDE_SLOPE}" for i in links],
        "INFLOWS": ["N0 FLOW head"],
        "TIMESERIES": [f"head {24 * day} {inflow}" for day, inflow in enumerate(inflows)],
    }
    return "".join(f"[{name}]\n" + "\n".join(lines) + "\n" for name, lines in blocks.items())


def swmm_run(forcing: Forcing, step_s: float) -> tuple[FloatArray, float]:
    """Daily levels, and the CPU time of the routing alone."""
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"river.{suffix}") for suffix in ("inp", "rpt", "out")]
        files[0].write_text(swmm_input(forcing, step_s))
        solver.swmm_open(*map(str, files))
        solver.swmm_start(0)
        started_s, levels_m = time.process_time(), []
        for _ in range(DAYS):
            solver.swmm_stride(int(DAY_S))
            nodes = (int(each / SPACING_M) for each in PLACES_M)
            levels_m.append([solver.node_get_result(i, shared_enum.NodeResult.HEAD) for i in nodes])
        spent_s = time.process_time() - started_s
        solver.swmm_end()
        solver.swmm_close()
    return np.array(levels_m), spent_s


def longest_step_s(levels_m: Callable[[float], FloatArray], steps_s: tuple[int, ...]) -> int:
    converged_m = levels_m(steps_s[-1])
    return next(
        each for each in steps_s if np.abs(levels_m(each) - converged_m).max() <= TOLERANCE_M
    )


def against_swmm(forcing: Forcing) -> None:
    our_step_s = longest_step_s(lambda step: our_run(our_model(step), forcing, 1)(), OUR_STEPS_S)
    swmm_step_s = longest_step_s(lambda step: swmm_run(forcing, step)[0], SWMM_STEPS_S)
    swmm_m = swmm_run(forcing, swmm_step_s)[0]
    model, years = our_model(our_step_s), TIMES_S[-1] / YEAR_S
    show("longest step within 2 cm: ours, and SWMM's", f"{our_step_s} s, {swmm_step_s} s")
    show(
        "greatest difference between the two",
        f"{np.abs(our_run(model, forcing, 1)() - swmm_m).max():.3f} m",
    )
    works = {members: our_run(model, forcing, members) for members in (1, MEMBERS)}
    turns = [
        [swmm_run(forcing, swmm_step_s)[1], *(one_core_seconds(works[n]) / n for n in works)]
        for _ in range(RUNS)
    ]
    swmm_s, *ours = np.transpose(turns)
    show("SWMM, for a year (s)", median_and_range(swmm_s / years))
    for members, ours_s in zip(works, ours, strict=True):
        what, ratio = f"ours in an ensemble of {members}", swmm_s / ours_s
        show(f"{what}, for a member and a year (s)", median_and_range(ours_s / years, ".4f"))
        show("    times as fast as SWMM at equal accuracy", median_and_range(ratio, ".0f"), "50")
        show("    and for each step", median_and_range(ratio * swmm_step_s / our_step_s, ".1f"))


def scaling(forcing: Forcing) -> None:
    for nodes, members in ((200, 8), (2000, 8), (10_000, 8), (200, 40), (200, 400)):
        model = our_model(10800, (nodes - 1) * SPACING_M)
        state = model.steady(forcing, members=members)
        spent_s = one_core_seconds(partial(model.advance, state, 10 * DAY_S, forcing), repeats=2)
        each_ns = 1e9 * spent_s / (nodes * members * 10 * DAY_S / model.step_s)
        show(f"{nodes} nodes, {members} members: a node's step", f"{each_ns:.0f} ns", "constant")


def main() -> None:
    forcing = monsoon()
    against_swmm(forcing)
    scaling(forcing)


if __name__ == "__main__":
    main()
