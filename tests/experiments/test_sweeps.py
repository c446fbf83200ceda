import json
import math

import numpy as np
import pandas as pd
import pytest

from experiments.cli import main
from experiments.echoes import passes
from experiments.scenario.sweep import Chart, Sweep
from experiments.sweeps.answers import answers
from experiments.sweeps.statistics import chart_results, summarise
from experiments.twin import experiment

SHORT = """
based_on = "demo"
start = 2011-06-10T00:00:00Z
end = 2011-06-{last}T00:00:00Z
heights.source = "{source}"
filter = {{ members = 8, forecast_days = 1 }}
"""


def sweep(tmp_path, text, *options, source="noise", last=25):
    scenario = tmp_path / "sweep.toml"
    scenario.write_text(SHORT.format(source=source, last=last) + text)
    return main(["run", str(scenario), "--out", str(tmp_path / "out"), "--cores", "1", *options])


def test_every_case_runs_at_every_value_and_seed(tmp_path):
    text = """
    [sweep]
    seeds = 2
    vary = { "filter.members" = [5, 10] }
    cases = { sharp = { "heights.noise_m" = 0.01 }, "<b>blunt</b>" = { heights.noise_m = 1.0 } }
    """
    assert sweep(tmp_path, text) == 0
    runs = pd.read_csv(tmp_path / "out" / "runs.csv").query("metric == 'heights.rmse_m'")
    assert len(runs[["case", "filter.members", "seed"]].drop_duplicates()) == 8
    error_m = runs.groupby("case")["value"].mean()
    assert error_m["<b>blunt</b>"] == pytest.approx(100 * error_m["sharp"])
    assert json.loads((tmp_path / "out" / "metrics.json").read_text())["runs"] == 8
    assert "<b>blunt" not in (tmp_path / "out" / "report.html").read_text()


def test_the_interval_is_students():
    table = pd.DataFrame({"metric": "m", "value": [1.0, 2.0, 3.0]})
    (row,) = summarise(table, []).itertuples()
    assert row.ci_high == pytest.approx(2 + 4.303 / math.sqrt(3), abs=1e-3)


def test_another_filter_or_retracker_simulates_nothing_again(tmp_path, monkeypatch):
    flown = []
    simulate = passes.simulate
    monkeypatch.setattr(passes, "simulate", lambda plan: flown.append(plan) or simulate(plan))
    options = ["--cache", str(tmp_path / "cache")]
    text = 'sweep.vary = { "filter.members" = [5, 6] }'
    assert sweep(tmp_path, text, *options, source="echoes", last=14) == 0
    assert 0 < len(flown) == len({plan.overpass.time for plan in flown})

    flown.clear()
    text = 'sweep.vary = { "filter.members" = [7], "heights.echoes.retracker" = ["nppr"] }'
    assert sweep(tmp_path, text, *options, source="echoes", last=14) == 0
    assert flown == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('sweep.vary = { "filter.membres" = [5] }', 'did you mean "members"'),
        ('sweep.vary = { "filter.members" = [5, -1] }', "filter.members is -1"),
        ('sweep.vary = { "filter.members" = [] }', "has no values"),
        ("sweep.seeds = 1_000_000", "1,000,000 runs"),
        ('sweep.cases.a.based_on = "b"', "earlier case"),
        ('sweep.charts = [{ metric = "m", along = "case" }]', "which is not varied"),
    ],
)
def test_a_bad_sweep_is_refused_before_anything_runs(tmp_path, capsys, text, message):
    assert sweep(tmp_path, text) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out" / "runs.csv").exists()


def test_a_case_starts_from_an_earlier_one_and_a_new_name_starts_afresh():
    cases = {
        "wide": {"scene": {"name": "gorge", "width_m": 200}, "passes": 3},
        "still": {"based_on": "wide", "scene": {"name": "calm-lake"}},
        "bare": {"scene": "ocean"},
    }
    design = Sweep(cases=cases, vary={"scene.wind_m_s": [5]})
    _, still, bare = (changes for _, changes in design.combinations())
    assert still == {"scene": {"name": "calm-lake", "wind_m_s": 5}, "passes": 3}
    assert bare == {"scene": {"name": "ocean", "wind_m_s": 5}}


def test_a_difference_is_taken_seed_by_seed_so_that_luck_cancels():
    runs = pd.DataFrame(
        {"size": size, "seed": seed, "metric": f"crps.{lead}", "value": 1000 * seed + size * lead}
        for size in (1, 2, 6)
        for seed in (1, 2, 3)
        for lead in (1, 10)
    )
    design = Sweep(vary={"size": [1, 2, 6]})
    chart = Chart(metric="crps.*", less={"size": 1}, only={"*": 10})
    results = chart_results(chart, design, runs)
    assert results["mean"].tolist() == results["ci_high"].tolist() == [0, 10, 50]
    pooled = chart_results(Chart(metric="crps.1", pooled=["size"]), design, runs)
    assert pooled[["seeds", "mean", "std"]].values.tolist() == [[3, 2003, 1000]]


def test_a_failed_run_is_named_and_the_others_are_kept(tmp_path, capsys):
    text = 'sweep.vary = { "sampling.from_m" = [2_050_000, 2_789_999] }'
    assert sweep(tmp_path, text) == 0
    assert "from_m = 2789999, seed = 1: sampling: no crossing" in capsys.readouterr().err
    assert "Runs that failed" in (tmp_path / "out" / "report.html").read_text()
    assert set(pd.read_csv(tmp_path / "out" / "runs.csv")["sampling.from_m"]) == {2_050_000}
    assert sweep(tmp_path, text.replace("2_050_000, ", "")) == 2


def contrast_of(differences, **options):
    luck = 100.0 * np.arange(len(differences))
    runs = pd.concat(
        pd.DataFrame({"case": case, "seed": luck, "metric": "m", "value": luck + extra})
        for case, extra in (("a", 0), ("b", np.array(differences)))
    )
    contrast = {"metric": "m", "of": {"case": "b"}, "less": {"case": "a"}, "label": "The gain"}
    design = Sweep(cases={"a": {}, "b": {}}, contrasts={"gain": contrast | options})
    return answers(design, runs)["gain"]


def test_a_contrast_is_paired_so_that_the_luck_of_each_truth_cancels():
    answer = contrast_of([9.9, 10, 10.1], unit="points")
    assert answer.sentence() == "The gain is 10.00 ± 0.25 points (95% interval, 3 seeds)."
    assert answer.is_known() and not answer.is_known(width=0.4)


def test_with_no_answer_it_says_how_many_seeds_one_would_take():
    answer = contrast_of([-1.0, 1, 3])
    # The half-width must fall to a quarter of the mean: (1.97 × 2 / 0.25)² seeds.
    assert answer.seeds_needed() == pytest.approx(248, rel=0.03)
    assert answer.sentence().startswith("There is no answer yet: the gain is 1.0 ± 5.0")
    assert "negligible" in contrast_of([-1.0, 1, 3], negligible=7).sentence()
    assert "one seed" in contrast_of([1.0]).sentence()


NOISE = """
[sweep]
vary."heights.noise_m" = [0.1, 0.3]
contrasts.noise.metric = "heights.rmse_m"
contrasts.noise.of.heights.noise_m = 0.3
contrasts.noise.less.heights.noise_m = 0.1
"""


def test_seeds_are_added_until_the_contrast_is_known_or_the_time_is_spent(tmp_path, capsys):
    def contrast(*options):
        assert sweep(tmp_path, f"{NOISE}until.width = 0.06", *options) == 0
        return json.loads((tmp_path / "out" / "metrics.json").read_text())["contrasts"]["noise"]

    found = contrast()
    assert found["seeds"] > 4 and found["ci_high"] - found["ci_low"] <= 0.06
    assert found["mean"] == pytest.approx(0.2, abs=0.05)
    assert found["answer"] in capsys.readouterr().out
    assert "95% interval" in (tmp_path / "out" / "report.html").read_text().partition("<h2")[0]
    assert contrast("--set=sweep.until.minutes=1e-9")["seeds"] == 4
    assert contrast("--set=sweep.seeds=2")["seeds"] == 2


def test_added_seeds_may_run_only_what_the_contrast_compares(tmp_path):
    text = f'{NOISE}until = {{ width = 0.06, every_case = false }}\nvary."filter.members" = [5, 6]'
    only = "--set=sweep.contrasts.noise.of.filter.members=5"
    assert sweep(tmp_path, text, only) == 0
    runs, results = (pd.read_csv(tmp_path / "out" / f"{name}.csv") for name in ("runs", "results"))
    seeds = runs.groupby("filter.members")["seed"].nunique()
    found = json.loads((tmp_path / "out" / "metrics.json").read_text())["contrasts"]["noise"]
    assert found["known"] and found["seeds"] == seeds[5] > seeds[6] == 4
    assert results["seeds"].max() == 4, "means that are set side by side are of the same truths"


def test_cases_share_one_truth_for_each_seed(tmp_path, monkeypatch):
    seeds, run_truth = [], experiment.run_truth
    monkeypatch.setattr(
        experiment, "run_truth", lambda run, *rest: seeds.append(run.seed) or run_truth(run, *rest)
    )
    assert sweep(tmp_path, f'{NOISE}seeds = 2\nvary."filter.members" = [5, 6]', "--no-cache") == 0
    assert seeds == [1, 2]
