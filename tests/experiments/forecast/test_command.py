import json

import numpy as np
import pandas as pd
import pytest

from experiments.cli import main
from tests.experiments.forecast.small_river import bed_m, manning_discharge_m3s

TRUE_M3S = manning_discharge_m3s(4.0)
RIVER = """
start = 2020-01-01T00:00:00Z
end = 2020-01-11T00:00:00Z
step_s = 10800
output_step_s = 43200
spacing_m = 10000

[[reach]]
name = "main"
sections = "sections.csv"
inflow = "inflow.csv"
outlet = "normal"

[[station]]
name = "mid"
reach = "main"
chainage_m = 50000
"""


@pytest.fixture
def heights(tmp_path, monkeypatch):
    """Levels of a uniform flow 4 m deep, beside a river file whose inflow is a quarter too low."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "river.toml").write_text(RIVER)
    (tmp_path / "sections.csv").write_text(
        "chainage_m,bed_m,bottom_width_m,side_slope,manning_n\n"
        "0,30,200,0,0.03\n100000,10,200,0,0.03\n"
    )
    low = 0.75 * TRUE_M3S
    (tmp_path / "inflow.csv").write_text(
        f"time,discharge_m3s\n2020-01-01,{low}\n2020-02-01,{low}\n"
    )
    chainage_m = np.random.default_rng(0).uniform(0, 100e3, 24)
    time = pd.date_range("2020-01-01T05:00Z", periods=24, freq="9h")
    return pd.DataFrame({"time": time, "chainage_m": chainage_m, "level_m": bed_m(chainage_m) + 4})


def assimilate(heights, *options):
    heights.to_csv("heights.csv", index=False)
    arguments = ["river.toml", "heights.csv", "--out", "out", "--set", "filter.members=16"]
    return main(["assimilate", *arguments, *options])


def late_discharge_m3s():
    return pd.read_csv("out/flow.csv").discharge_m3s[6:].mean()


def test_heights_gauges_and_strays_in_one_run(heights, tmp_path, capsys):
    heights.loc[0, "chainage_m"] = 150e3
    heights.loc[1, "time"] = pd.Timestamp("2019-06-01T00:00Z")
    (tmp_path / "gauge.csv").write_text(
        f"date,flow\n2020-01-03,{TRUE_M3S}\n2020-01-05,{TRUE_M3S}\n"
    )
    options = ["--discharge-gauge", "mid=gauge.csv", "--set", "filter.forecast_days=2"]
    assert (
        assimilate(heights.rename(columns={"level_m": "z"}), "--column", "level_m=z", *options) == 0
    )

    assert list(pd.read_csv("out/flow.csv"))[:4] == ["time", "station", "level_m", "discharge_m3s"]
    assert late_discharge_m3s() == pytest.approx(TRUE_M3S, rel=0.05)
    metrics = json.loads((tmp_path / "out/metrics.json").read_text())
    assert (metrics["measurements"]["used"], metrics["measurements"]["outside_period"]) == (24, 1)
    assert metrics["prediction"]["gain"] > 0.5
    messages = capsys.readouterr().err
    assert "left out, being off the reach" in messages and "lie outside" in messages

    first = (tmp_path / "out/flow.csv").read_text()
    assert assimilate(heights, "--settings", "out/settings.toml", *options[:2]) == 0
    assert (tmp_path / "out/flow.csv").read_text() == first


def test_heights_with_no_place_go_to_the_only_station(heights, capsys):
    assert assimilate(heights[["time"]].assign(level_m=bed_m(50e3) + 4)) == 0
    assert 'station "mid"' in capsys.readouterr().err
    assert late_discharge_m3s() == pytest.approx(TRUE_M3S, rel=0.05)


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (lambda t: t.assign(level_m=t.level_m - 48), [], "datum"),
        (lambda t: t.assign(time=t.time + pd.Timedelta(days=400)), [], "river's period"),
        (lambda t: t.assign(chainage_m=t.chainage_m + 2e6), [], "all off the reach"),
        (lambda t: t.drop(columns="chainage_m").assign(lat=26, lon=91), [], "--centreline"),
        (lambda t: t, ["--reach", "mian"], 'did you mean "main"'),
        (lambda t: t, ["--at", "-5"], "off the reach"),
        (lambda t: t, ["--level-gauge", "mid"], "STATION=FILE"),
        (lambda t: t, ["--set", "filter.member=3"], 'did you mean "members"'),
        (lambda t: t, ["--set", 'filter.hold=["runof"]'], 'did you mean "runoff"'),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(
    heights, tmp_path, capsys, change, options, words
):
    assert assimilate(change(heights), *options) == 2
    errors = [line for line in capsys.readouterr().err.splitlines() if line.startswith("error")]
    assert len(errors) == 1 and words in errors[0]
    assert not list(tmp_path.glob("out/*"))
