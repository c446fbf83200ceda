"""Planning a sweep, running it, and writing its tables."""

import math
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from experiments.execution.cache import cached, cached_map
from experiments.execution.location import cache_folder, current_folder
from experiments.execution.pool import worker_count
from experiments.execution.sharing import sharing
from experiments.report import write_metrics
from experiments.scenario import Result, Scenario, Steps, measure, scenario_from
from experiments.scenario.loading import prepare
from experiments.scenario.sweep import MAX_RUNS, Sweep, cell, changed
from experiments.sweeps.answers import answers
from experiments.sweeps.report import first_figure, write_sweep_report
from experiments.sweeps.statistics import summarise
from riverecho.aliases import Progress
from riverecho.errors import InputError
from riverecho.products.storage import write_csv
from riverecho.settings import flattened

Labels: TypeAlias = dict[str, Any]
RunScores: TypeAlias = dict[str, float] | str
_FEWEST_TO_JUDGE = 4
"""With fewer seeds, a narrow interval is too often luck."""
_GROWTH = 0.25
"""Seeds are added by this share at a time. Each look at the answer is a chance to stop on luck."""


def perform(scenario: Scenario, progress: Steps, checkpoints: Path | None) -> Result:
    sweep = scenario.sweep or Sweep()
    cases = _cases(scenario, sweep)
    with _some_cache():
        labels, scores = _run_seeds(cases, sweep, progress)
    failures, runs = _failures(labels, scores), _table(labels, scores)
    # Means of different truths could not be compared.
    counts = Counter(label["seed"] for label in labels)
    table = runs[runs["seed"].map(counts) == max(counts.values())]
    results, found = summarise(table, sweep.factors), answers(sweep, table)
    found |= dict([next(iter(answers(sweep, runs).items()))])
    widths = {next(iter(found)): sweep.until.width if sweep.until else None}
    contrasts = {name: each.metrics(widths.get(name)) for name, each in found.items()}
    opening = [each["answer"] for each in contrasts.values()]
    opening[0] = " ".join([opening[0], *{run.caveat for _, run in cases if run.caveat}])
    metrics = {
        "runs": len(labels),
        "failures": failures,
        "contrasts": contrasts,
        "results": results.to_dict("records"),
    }

    def write(out: Path) -> None:
        write_csv(runs, out / "runs.csv")
        write_csv(results, out / "results.csv")
        write_metrics(out / "metrics.json", metrics)
        write_sweep_report(scenario.title, sweep, table, opening, failures, out)

    return Result(
        title=scenario.title,
        metrics=metrics,
        products={"runs": runs, "results": results},
        headlines={
            "runs": f"{len(labels) - len(failures):,} of {len(labels):,}",
            "answer": opening[0],
        },
        _draw=lambda: first_figure(sweep, table),
        _write=write,
    )


def plan(scenario: Scenario, sweep: Sweep) -> list[tuple[Labels, Scenario]]:
    """Each run's labels and scenario, for the seeds that are sure to be run."""
    return _seeded(_cases(scenario, sweep), range(sweep.seeds))


def _cases(scenario: Scenario, sweep: Sweep) -> list[tuple[Labels, Scenario]]:
    """All are checked before any starts."""
    base = scenario.for_cases()
    return [
        (
            {key: cell(value) for key, value in factors.items()},
            scenario_from(changed(base, changes), _place(factors)),
        )
        for factors, changes in sweep.combinations()
    ]


def _seeded(cases: list[tuple[Labels, Scenario]], steps: range) -> list[tuple[Labels, Scenario]]:
    return [
        (label | {"seed": run.seed + step}, run.model_copy(update={"seed": run.seed + step}))
        for label, run in cases
        for step in steps
    ]


@contextmanager
def _some_cache() -> Iterator[None]:
    """Cases share their passes even if nothing is to be kept."""
    with ExitStack() as stack:
        if current_folder() is None:
            scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="riverecho-"))
            stack.enter_context(cache_folder(scratch))
        yield


def _run_seeds(
    cases: list[tuple[Labels, Scenario]], sweep: Sweep, progress: Steps
) -> tuple[list[Labels], list[RunScores]]:
    """The first seeds, and then more at a time while ``until`` asks."""
    started_s, until = time.monotonic(), sweep.until
    for _, run in cases:
        with suppress(InputError):  # its runs will say why they fail
            prepare(run, progress)
    steps = range(_first_seeds(sweep))
    report = progress("Sweep" if until else f"Sweep of {len(steps) * len(cases)} runs")
    labels: list[Labels] = []
    scores: list[RunScores] = []

    def further(done: int, total: int) -> None:
        report(len(labels) + done, len(labels) + total)

    while True:
        begun_s = time.monotonic()
        named, runs = zip(*_seeded(cases, steps), strict=True)
        scores += _run_all(runs, further)
        labels += named
        if until is None or not any(isinstance(each, dict) for each in scores):
            break
        answer = next(iter(answers(sweep, _table(labels, scores)).values()))
        if answer.is_known(until.width) or not answer.values.size:
            break
        if not until.every_case:
            cases = [each for each in cases if answer.contrast.compares(each[0])]
        now_s = time.monotonic()
        seed_s = (now_s - begun_s) / len(runs) * len(cases)
        affordable = min(
            (started_s + 60 * until.minutes - now_s) / seed_s, (MAX_RUNS - len(labels)) / len(cases)
        )
        rounds = int(min(max(_GROWTH * steps.stop, worker_count()), affordable) // worker_count())
        if rounds < 1:
            break
        steps = range(steps.stop, steps.stop + rounds * worker_count())
    return labels, scores


def _first_seeds(sweep: Sweep) -> int:
    return max(sweep.seeds, _FEWEST_TO_JUDGE) if sweep.until else sweep.seeds


def _run_all(runs: Sequence[Scenario], report: Progress) -> list[RunScores]:
    """The runs of one seed go together, so that they share their truth.

    Seeds go to the workers, unless they are too few and a run can use all workers itself.
    """
    seeds = [each.seed for each in runs]
    if len(set(seeds)) >= worker_count() or not any(each.uses_workers for each in runs):
        return cached_map(_sweep_run, runs, report, groups=seeds, within=sharing)
    scores: dict[int, RunScores] = {}
    for seed in dict.fromkeys(seeds):
        with sharing():
            for index in np.flatnonzero(np.equal(seeds, seed)).tolist():
                scores[index] = cached(_sweep_run, runs[index])
                report(len(scores), len(runs))
    return [scores[index] for index in range(len(runs))]


def _table(labels: Sequence[Labels], scores: Sequence[RunScores]) -> pd.DataFrame:
    return pd.DataFrame(
        {**label, "metric": metric, "value": value}
        for label, score in zip(labels, scores, strict=True)
        if isinstance(score, dict)
        for metric, value in score.items()
    )


def _place(factors: dict[str, Any]) -> str:
    return "sweep at " + ", ".join(f"{key} = {value!r}" for key, value in factors.items())


def _failures(labels: Sequence[dict[str, Any]], scores: Sequence[object]) -> list[str]:
    """Warn of each run that gave no scores. If none gave any, the scenario itself is at fault."""
    failures = [
        f"{_place(label)}: {reason}"
        for label, reason in zip(labels, scores, strict=True)
        if isinstance(reason, str)
    ]
    if len(failures) == len(scores):
        raise InputError(failures[0])
    for failure in failures:
        warnings.warn(f"{failure}; this run is left out", stacklevel=1)
    return failures


def _sweep_run(scenario: Scenario) -> RunScores:
    """Every number among the metrics, those in a list keyed from 0; or else why the run failed."""
    try:
        metrics = measure(scenario)
    except InputError as error:
        return str(error)
    scores: dict[str, Any] = {}
    for key, value in flattened(metrics).items():
        scores |= flattened({key: dict(enumerate(value)) if isinstance(value, list) else value})
    return {
        key: math.nan if value is None else float(value)
        for key, value in scores.items()
        if key != "seed" and (value is None or isinstance(value, int | float | np.number))
    }
