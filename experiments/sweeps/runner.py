"""Planning a sweep, running it, and writing its tables."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.execution.cache import cached, cached_map
from experiments.report import write_metrics
from experiments.scenario import Scenario, Steps, measure, scenario_from
from experiments.sweeps.design import Sweep, cell, changed
from experiments.sweeps.report import write_sweep_report
from experiments.sweeps.statistics import summarise
from riverecho.products.storage import write_csv
from riverecho.settings import flattened


def run_sweep(scenario: Scenario, sweep: Sweep, out: Path, progress: Steps) -> dict[str, Any]:
    """Write ``runs.csv``, ``results.csv``, ``metrics.json`` and ``report.html``."""
    labels, runs = zip(*plan(scenario, sweep), strict=True)
    report = progress(f"Sweep of {len(runs)} runs")
    if any(run.uses_workers for run in runs):
        scores = []
        for run in runs:
            scores.append(cached(_sweep_run, run))
            report(len(scores), len(runs))
    else:
        scores = cached_map(_sweep_run, runs, report)

    table = pd.DataFrame(
        {**label, "metric": metric, "value": value}
        for label, score in zip(labels, scores, strict=True)
        for metric, value in score.items()
    )
    results = summarise(table, sweep.factors)
    write_csv(table, out / "runs.csv")
    write_csv(results, out / "results.csv")
    metrics = {"runs": len(runs), "results": results.to_dict("records")}
    write_metrics(out / "metrics.json", metrics)
    write_sweep_report(scenario, sweep, table, out)
    return metrics


def plan(scenario: Scenario, sweep: Sweep) -> list[tuple[dict[str, Any], Scenario]]:
    """Each run's labels and scenario. All are checked before any starts."""
    # The title changes no number, so it is left out of what the cache tells runs apart by.
    base = scenario.model_dump(mode="json", exclude={"sweep", "title"}, exclude_unset=True)
    runs = []
    for factors, changes in sweep.combinations():
        place = ", ".join(f"{key} = {value!r}" for key, value in factors.items())
        run = scenario_from(changed(base, changes), f"sweep at {place}")
        label = {key: cell(value) for key, value in factors.items()}
        for seed in range(run.seed, run.seed + sweep.seeds):
            runs.append((label | {"seed": seed}, run.model_copy(update={"seed": seed})))
    return runs


def _sweep_run(scenario: Scenario) -> dict[str, float]:
    """Every number among the metrics. Those in a list are keyed by their place, from 0."""
    scores: dict[str, Any] = {}
    for key, value in flattened(measure(scenario)).items():
        scores |= flattened({key: dict(enumerate(value)) if isinstance(value, list) else value})
    return {
        key: math.nan if value is None else float(value)
        for key, value in scores.items()
        if key != "seed" and (value is None or isinstance(value, int | float | np.number))
    }
