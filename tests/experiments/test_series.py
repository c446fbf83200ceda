import numpy as np
import pandas as pd
import pytest

from experiments.execution import workers
from experiments.scenario import run_scenario
from experiments.series import Scenario
from riverecho.settings import validate


def test_the_measured_level_follows_the_true_one_through_the_year(tmp_path):
    scenario = Scenario(
        passes=4,
        amplitude_m=1,
        retrackers={"kept": "nppr", "unsuited": "brown"},
        echoes={"scene": "calm-lake", "reach_m": 400, "effects": {"range_bias_m": 2}},
    )
    with workers(1):
        scores = run_scenario(scenario, tmp_path)["retrackers"]
    series = pd.read_csv(tmp_path / "series.csv")
    assert list(scores) == ["kept"]
    assert series["true_level_m"].tolist() == [50, 51, 50, 49]
    # A longer range is a lower level; the leading edge lies within a gate of the peak.
    assert scores["kept"]["crossing"]["bias_m"] == pytest.approx(-2, abs=0.3)
    assert scores["kept"]["crossing"]["rmse_without_offset_m"] < 0.1


def test_a_straying_track_sees_one_landscape_and_still_meets_the_river():
    scene = {"name": "straight-river", "crossing_angle_deg": 20}
    scenario = Scenario(passes=20, wander_m=1000, echoes={"scene": scene})
    plans = [scenario.flown(number).plan for number in range(20)]
    assert len({plan.scene.seed for plan in plans}) == 1
    assert len({plan.seed for plan in plans}) == 20
    for plan in plans:
        _, across_m = plan.scene.valley(np.array([-150.0, 150.0]), plan.scene.shift_m)
        assert across_m.prod() < 0


def test_a_series_that_no_retracker_suits_is_refused():
    with pytest.raises(ValueError, match="no retracker suits pulse-limited"):
        validate(Scenario, {"echoes": {"instrument": "jason", "retracker": "samosa"}}, "a.toml")
