import json

import numpy as np
import pandas as pd
import pytest

from experiments.cli import main
from experiments.regression import score_processor, score_retracker
from processor.focusing import focus
from processor.retrackers import retrack
from riverecho.timescales import to_iso
from simulator import Overpass, simulate

GATE_M = 299_792_458 / (2 * 320e6) / 2


def test_a_retracker_that_is_two_gates_late_reads_two_gates_low():
    def peak(waveforms):
        return waveforms.power.argmax(axis=1)

    right = score_retracker(peak, seeds=[1])
    late = score_retracker(lambda waveforms: peak(waveforms) + 2, seeds=[1])
    assert abs(right.bias_m) < GATE_M / 2
    assert late.bias_m - right.bias_m == pytest.approx(-2 * GATE_M, abs=1e-6)


def test_a_processor_that_forgets_the_troposphere_is_caught():
    def forgetful(bursts):
        return retrack(focus(bursts.replace(dry_troposphere_m=None)), "specular")

    assert score_processor(forgetful, seeds=[1]).bias_m == pytest.approx(-2.3, abs=0.1)


@pytest.fixture
def truth(tmp_path):
    truth = simulate("calm-lake", "cryosat2-lrm", overpass=Overpass(length_m=1200)).truth
    truth.save(tmp_path / "pass.truth.nc")
    return truth


def score(tmp_path, columns, *options):
    pd.DataFrame(columns).to_csv(tmp_path / "theirs.csv", index=False)
    files = [tmp_path / "theirs.csv", "--truth", tmp_path / "pass.truth.nc", *options]
    return main(["score", *map(str, files)])


def test_a_table_of_times_and_levels_is_scored_and_a_limit_sets_the_status(tmp_path, truth):
    level_m = np.append(np.full(len(truth) - 1, 50.25), np.nan)
    columns = {
        "time": to_iso(truth.time_s + np.linspace(1e-3, -1e-3, len(truth))),
        "level_m": level_m,
    }
    assert score(tmp_path, columns, "--out", tmp_path / "s.json", "--max-rmse", 0.3) == 0
    scores = json.loads((tmp_path / "s.json").read_text())
    assert scores["bias_m"] == pytest.approx(0.25)
    assert scores["yield_share"] == pytest.approx(1 - 1 / len(truth))
    assert score(tmp_path, columns, "--max-rmse", 0.2) == 1


def test_heights_of_another_pass_are_refused(tmp_path, truth, capsys):
    assert score(tmp_path, {"time": ["2001-01-01T00:00:00Z"], "level_m": [50]}) == 2
    assert "theirs.csv: no row lies on the main water" in capsys.readouterr().err
