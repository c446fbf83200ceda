import json

import numpy as np
import pandas as pd
import pytest

from experiments.retrackers import run
from experiments.retrackers.scores import margin, score_errors
from experiments.scenario import load_scenario, scenario_from
from riverecho.errors import InputError
from simulator import SCENES


def test_scores_of_known_errors():
    error_m = np.append(np.random.default_rng(0).normal(0.3, 0.1, 9000), np.full(1000, np.nan))
    scores = score_errors(error_m, np.full(10_000, 0.3 / 1.645), outlier_m=0.5)
    expected = {
        "yield": 0.9,
        "bias_m": 0.3,
        "scatter_m": 0.1,
        "rmse_m": np.hypot(0.3, 0.1),
        "rmse_without_offset_m": 0.1,
        "outlier_share": 0.023,
        "coverage_90": 0.5,
    }
    assert {key: scores[key] for key in expected} == pytest.approx(expected, rel=0.03, abs=0.004)


def test_a_retracker_that_seldom_answers_is_not_the_one_to_beat():
    def scores(*errors_m):
        return {"crossing": score_errors(np.array(errors_m), np.ones(len(errors_m)), 0.5)}

    entrants = {
        "auto": scores(*[0.1, -0.1] * 5),
        "offset": scores(*[5.4, 4.6] * 5),
        "noisy": scores(*[1, -1] * 5),
        "shy": scores(0, 0, *[np.nan] * 8),
    }
    result = margin(entrants, "auto", ["offset", "noisy", "shy"])
    assert (result["best_published"], result["rmse_ratio"]) == ("offset", pytest.approx(0.25))


def test_the_suite_has_every_scene_with_water():
    scenes = {case.scene.name for case in load_scenario("retrackers").cases.values()}
    assert scenes == set(SCENES) - {"point-target"}


@pytest.mark.parametrize("passes", [{"cryosat": 1}, {"cryosat2-sar": 0}, {"cryosat2-sar": 10**9}])
def test_impossible_passes_are_refused(passes):
    with pytest.raises(InputError, match="passes"):
        load_scenario("retrackers", {"passes": passes})


def test_a_users_function_is_scored_like_ours(tmp_path):
    def one_metre_late(waveforms):
        return waveforms.power.argmax(axis=1) + 1 / waveforms.gate_spacing_m

    values = {
        "experiment": "retrackers",
        "passes": {"cryosat2-sar": 2},
        "reach_m": 600,
        "retrackers": ["auto", "threshold", "brown"],
        "cases": {"lake": {"scene": "calm-lake"}},
    }
    run(scenario_from(values, "test"), tmp_path, own={"mine": one_metre_late})

    metrics = json.loads((tmp_path / "metrics.json").read_text())["instruments"]["cryosat2-sar"]
    lake = metrics["scores"]["lake"]
    assert set(lake) == {"auto", "auto, no mask", "threshold", "mine"}
    assert lake["mine"]["crossing"]["bias_m"] == pytest.approx(-1, abs=0.13)
    assert lake["mine"]["waveform"]["outlier_share"] == 1
    assert lake["auto"]["crossing"]["rmse_m"] < 0.05
    assert metrics["margin"]["best_published"] == "threshold"
    assert "mine" in set(pd.read_csv(tmp_path / "scores.csv").retracker)
    assert "mine" in (tmp_path / "report.html").read_text()
