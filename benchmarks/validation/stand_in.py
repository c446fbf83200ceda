"""Emulated heights against echoes on ten truths: their cost, and the gain that they give.

    python -m benchmarks.validation.stand_in [SCENARIO]

Both meet the same true river and the same ensemble. The stand-in is fitted once, on a truth and on
landscapes that are none of these. Its draws are one of many, so the means are what should agree.
"""

import dataclasses
import sys
import tempfile
import time

import numpy as np
from scipy import stats

from benchmarks.timing import median_and_range, show
from experiments.execution.location import cache_folder
from experiments.execution.pool import parallel_map
from experiments.scenario import load_scenario, silent
from experiments.twin.experiment import prepare, recover, set_up
from experiments.twin.instruments import measure_heights
from experiments.twin.scenario import TwinScenario
from experiments.twin.scoring import score
from riverecho.parallel import threads

SEEDS = range(11, 21)


def scenario_of(name: str, seed: int, source: str) -> TwinScenario:
    changes = {"seed": seed, "heights": {"source": source}, "filter": {"forecast_days": 0}}
    return load_scenario(name, changes)


def one_truth(task: tuple[str, int]) -> list[float]:
    """The CPU time of the heights and the gain in CRPS: from echoes, and then emulated."""
    setup, found = set_up(scenario_of(*task, "echoes")), []
    for source in ("echoes", "emulated"):
        scenario, started_s = scenario_of(*task, source), time.process_time()
        altimetry = measure_heights(scenario, setup.flown, setup.truth, setup.in_sight, silent)
        found.append(time.process_time() - started_s)
        found.append(score(recover(scenario, setup, altimetry), silent)["discharge"]["crps_gain"])
        setup = dataclasses.replace(setup, in_sight=setup.in_sight._replace(valleys=None))
    print(f"seed {task[1]}: {found[1]:.1%} from echoes, {found[3]:.1%} emulated", flush=True)
    return found


def main() -> None:
    name = sys.argv[1] if len(sys.argv) > 1 else "brahmaputra"
    with tempfile.TemporaryDirectory() as folder, cache_folder(folder):
        with threads(1):
            started_s = time.process_time()
            prepare(scenario_of(name, 0, "emulated"))
            show("fitting the stand-in, once (CPU s)", f"{time.process_time() - started_s:.0f}")
        found = [each for _, each in parallel_map(one_truth, [(name, seed) for seed in SEEDS])]
    echoes_s, echoes, emulated_s, emulated = np.transpose(found)
    show("heights from echoes (CPU s)", median_and_range(echoes_s, ".0f"))
    show("emulated heights (CPU s)", median_and_range(emulated_s, ".3f"))
    show("times cheaper", median_and_range(echoes_s / emulated_s, ",.0f"), "100")
    show("gain in CRPS from echoes, and emulated", f"{echoes.mean():.1%}, {emulated.mean():.1%}")
    points = 100 * (emulated - echoes)
    half = stats.t.ppf(0.975, len(points) - 1) * stats.sem(points)
    show("emulated less echoes, with its 95% interval", f"{points.mean():.1f} ± {half:.1f}", "3")


if __name__ == "__main__":
    main()
