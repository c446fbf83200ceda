"""Running a sweep, and summing up its scores over seeds."""

import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from experiments.execution import cached, cached_map
from experiments.report import write_metrics
from experiments.scenario import Scenario, Steps, measure, scenario_from
from experiments.sweeps.design import Sweep
from experiments.sweeps.report import write_sweep_report
from riverecho.products.storage import write_csv
from riverecho.settings import flattened, merged

CONFIDENCE = 0.95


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
    write_sweep_report(scenario, sweep, results, out)
    return metrics


def plan(scenario: Scenario, sweep: Sweep) -> list[tuple[dict[str, Any], Scenario]]:
    """Each run's labels and scenario. All are checked before any starts."""
    # The title changes no number, so it is left out of what the cache tells runs apart by.
    base = scenario.model_dump(mode="json", exclude={"sweep", "title"}, exclude_unset=True)
    runs = []
    for factors, changes in sweep.combinations():
        place = ", ".join(f"{key} = {value!r}" for key, value in factors.items())
        run = scenario_from(merged(base, changes), f"sweep at {place}")
        label = {key: _cell(value) for key, value in factors.items()}
        for seed in range(run.seed, run.seed + sweep.seeds):
            runs.append((label | {"seed": seed}, run.model_copy(update={"seed": seed})))
    return runs


def summarise(table: pd.DataFrame, factors: list[str]) -> pd.DataFrame:
    """The mean of each metric over seeds, with Student's confidence interval for that mean."""
    groups = table.groupby([*factors, "metric"], sort=False)["value"]
    results = groups.agg(seeds="count", mean="mean", std="std").reset_index()
    with warnings.catch_warnings(action="ignore"):  # one seed has no interval
        quantile = stats.t.ppf((1 + CONFIDENCE) / 2, results["seeds"] - 1)
    half_width = quantile * results["std"] / np.sqrt(results["seeds"])
    return results.assign(ci_low=results["mean"] - half_width, ci_high=results["mean"] + half_width)


def _sweep_run(scenario: Scenario) -> dict[str, float]:
    """The metrics that are single numbers."""
    return {
        key: math.nan if value is None else float(value)
        for key, value in flattened(measure(scenario)).items()
        if key != "seed" and (value is None or isinstance(value, int | float | np.number))
    }


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        return " + ".join(map(str, value))
    return str(value) if isinstance(value, dict | bool) else value
