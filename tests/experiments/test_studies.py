"""The built-in scenarios. Each study runs with all its cases and charts, but very briefly."""

import pandas as pd
import pytest

from experiments.execution import workers
from experiments.scenario import built_in_scenarios, load_scenario, run_scenario
from experiments.sweeps.result import plan
from riverecho.settings import nested, to_toml

TEN_DAYS = {
    "start": "2011-06-10T00:00:00Z",
    "end": "2011-06-20T00:00:00Z",
    "filter.members": 6,
    "model.spacing_m": 25_000,
    "heights.echoes.reach_m": 300,
    "heights.sample": 12,
    "conditions": "ordinary",
}
ONE_PASS = {"passes": 1, "echoes.reach_m": 400}
TINY = {
    "looks": (ONE_PASS, {"echoes.focusing.looks": [79]}),
    "lake-series": (ONE_PASS, {"echoes.scene.shore_m": [1500]}),
    "river-width": (
        ONE_PASS,
        {"echoes.scene.width_m": [50], "echoes.scene.crossing_angle_deg": [45]},
    ),
    "ensemble-size": (TEN_DAYS, {"filter.members": [120]}),
    "localisation": (TEN_DAYS, {"filter.localisation.radius_m": [200_000]}),
    "virtual-window": (TEN_DAYS, {"filter.virtual_window.duration_s": [0, 600]}),
    "constellations": (TEN_DAYS | {"end": "2011-06-28T00:00:00Z"}, {}),
    "echo-to-forecast": (TEN_DAYS | {"end": "2011-06-14T00:00:00Z"}, {}),
}


def settings_of_every_run(scenario):
    runs = [run for _, run in plan(scenario, scenario.sweep)] if scenario.sweep else [scenario]
    return [run.model_dump() for run in runs]


@pytest.mark.parametrize("name", built_in_scenarios())
def test_a_built_in_scenario_plans_the_same_runs_once_written_out(name, tmp_path):
    scenario = load_scenario(name)
    (tmp_path / "copy.toml").write_text(to_toml(scenario), encoding="utf-8")
    runs = settings_of_every_run(scenario)
    assert settings_of_every_run(load_scenario(tmp_path / "copy.toml")) == runs
    assert len(set(map(str, runs))) == len(runs), "two cases are the same"


@pytest.mark.parametrize("name", TINY)
def test_a_study_draws_every_chart_beside_the_papers_figures(name, tmp_path):
    changes, vary = TINY[name]
    scenario = load_scenario(name, nested(changes) | {"sweep": {"seeds": 1, "vary": vary}})
    with workers(1):
        run_scenario(scenario, tmp_path)
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert report.count("Ours, simulated.") == len(scenario.sweep.charts)
    assert "Published." in report
    runs = pd.read_csv(tmp_path / "runs.csv")
    assert runs[runs["metric"].str.endswith("rmse_m")]["value"].min() < 0.5
