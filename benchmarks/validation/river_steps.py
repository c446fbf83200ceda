"""The river model's time for a node's step, against that of another checkout.

    python -m benchmarks.validation.river_steps CHECKOUT

A machine's speed drifts, so the two take turns, and the median of the ratios is given. Rivers
without structures are compared, and their levels with them.
"""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.hydraulics import monsoon, our_model
from hydrodynamics import Forcing, RiverModel, brahmaputra, read_river
from riverecho.parallel import threads
from riverecho.timescales import DAY_S

TURNS = 3
"""In each run."""
Work = Callable[[], tuple[float, float]]


def work(model: RiverModel, forcing: Forcing, start_s: float, days: int, members: int) -> Work:
    """Gives nanoseconds for a node's step, and the last level at the head of the river."""
    factor, time_s = np.linspace(1, 1.2, members), start_s + DAY_S * np.arange(0, days + 1, 5)
    state = model.steady(forcing, start_s, inflow_factor=factor)
    sites = model.grid.sites(model.river.main.end_m)

    def run() -> tuple[float, float]:
        started_s = time.process_time()
        last = model.run(state, time_s, forcing, sites, factor)
        spent_s = time.process_time() - started_s
        return 1e9 * spent_s / (state.level_m.size * last.steps), last.state.level_m[0, 0]

    return run


def workloads() -> dict[str, Work]:
    basin = brahmaputra.case("2011-01-01", "2012-01-01", seed=1)
    rivers = {
        "a trapezoid, hourly": (our_model(3600), monsoon(), 0.0, 60),
        "the built-in basin, six-hourly": (basin.model(), basin.forcing, basin.start_s, 360),
    }
    surveyed = Path(os.environ.get("RIVERECHO_SHARED", ""), "cases/dams-kanawha/river.toml")
    if surveyed.exists():
        case = read_river(surveyed)
        rivers["the surveyed Kanawha, hourly"] = case.model(), case.forcing, case.start_s, 60
    return {
        f"{name}, {members} at once": work(*river, members)
        for name, river in rivers.items()
        for members in (1, 8)
    }


def serve() -> None:
    """Run each workload that is named on the standard input."""
    works = workloads()
    with threads(1):
        for name in sys.stdin:
            print(*works[name.strip()](), flush=True)


def main() -> None:
    # The other checkout runs this file too, and may lack these.
    from benchmarks.timing import RUNS, median_and_range, show

    if len(sys.argv) != 2 or not Path(sys.argv[1], "hydrodynamics").is_dir():
        sys.exit("give the folder of a checkout to compare with")
    script = f"import runpy; runpy.run_path({str(Path(__file__).resolve())!r})['serve']()"
    with (
        threads(1),
        subprocess.Popen(
            [sys.executable, "-B", "-c", script],
            cwd=sys.argv[1],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        ) as other,
    ):
        assert other.stdout is not None
        for name, ours in workloads().items():
            turns = []
            for _ in range(RUNS * TURNS):
                print(name, file=other.stdin, flush=True)
                their_ns, their_m = map(float, other.stdout.readline().split())
                our_ns, our_m = ours()
                turns.append((our_ns, our_ns / their_ns))
            our_ns, ratios = np.median(np.reshape(turns, (RUNS, TURNS, 2)), axis=1).T
            figures = f"{np.median(our_ns):.0f} ns, {median_and_range(ratios)} of theirs"
            show(name, f"{figures}, {1e3 * abs(our_m - their_m):.2f} mm", "0.5")


if __name__ == "__main__":
    main()
