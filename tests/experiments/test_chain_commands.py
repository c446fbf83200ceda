"""The commands one after another, as a user types them."""

import json
import re
import subprocess
import sys
import tomllib

import pandas as pd
import pytest
import xarray as xr
from matplotlib.image import imread

from experiments.cli import main
from experiments.scenario import built_in_scenarios, load_scenario

A_WEEK = ["--set", "start=2011-06-10T00:00:00Z", "--set", "end=2011-06-18T00:00:00Z"]


def riverecho(*words):
    return main([str(word) for word in words])


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lake")
    bursts, waveforms, heights = (folder / name for name in ("b.nc", "w.nc", "heights.csv"))
    short = ["--set", "overpass.length_m=9000"]
    assert riverecho("simulate", "calm-lake", "--level", 123.456, "--out", bursts, *short) == 0
    assert riverecho("focus", bursts, "--out", waveforms) == 0
    assert riverecho("retrack", waveforms, "--out", heights) == 0
    assert riverecho("levels", heights, "--out", folder / "levels.csv") == 0
    return folder


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    assert riverecho("run", "--out", folder, "--no-cache", "--cores", 1, *A_WEEK) == 0
    return folder


def test_the_level_that_went_in_comes_out(lake):
    assert pd.read_csv(lake / "levels.csv").level_m.item() == pytest.approx(123.456, abs=0.06)


def test_the_echoes_do_not_carry_the_truth(lake):
    with xr.open_dataset(lake / "b.nc") as bursts:
        assert "123.456" not in str(bursts.attrs)


def test_a_run_writes_its_metrics_and_a_report_that_needs_no_network(demo):
    metrics = json.loads((demo / "metrics.json").read_text())
    assert metrics["heights"]["source"] == "echoes"
    assert abs(metrics["heights"]["bias_m"]) <= metrics["heights"]["rmse_m"] < 0.1
    flow = metrics["discharge"]
    assert flow["sharpness_analysis"] < flow["sharpness_open_loop"]
    assert {"crps_open_loop", "crps_analysis", "coverage_90"} <= set(flow)
    links = re.findall(r'(?:src|href)="(.{1,5})', (demo / "report.html").read_text())
    assert links.count("data:") > 10
    assert all(link.startswith(("data:", "#")) for link in links)


def test_the_resolved_scenario_gives_the_same_numbers_on_two_cores(demo, tmp_path):
    again = ["run", demo / "scenario.toml", "--out", tmp_path, "--no-cache", "--cores", 2]
    assert riverecho(*again) == 0
    assert (tmp_path / "metrics.json").read_text() == (demo / "metrics.json").read_text()


def test_every_product_has_a_picture(lake, demo, tmp_path):
    files = [*lake.glob("*.nc"), *lake.glob("*.csv"), lake / "b.mask.tif", *demo.glob("*.nc")]
    for file in [*files, demo / "flow.csv"]:
        picture = tmp_path / f"{file.name}.png"
        assert riverecho("plot", file, "--out", picture) == 0, file
        assert imread(picture).std() > 0.02


@pytest.mark.parametrize("name", built_in_scenarios())
def test_init_writes_a_file_that_means_the_same_as_the_built_in(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert riverecho("init", name) == 0
    assert load_scenario(f"{name}.toml").model_dump() == load_scenario(name).model_dump()
    assert tomllib.loads((tmp_path / f"{name}.toml").read_text())["format_version"] == 1
    assert riverecho("init", name) == 2


def test_list_names_what_can_be_asked_for(capsys):
    assert riverecho("list") == 0
    assert {"demo", "mwapp", "cryosat2", "gorge"} <= set(capsys.readouterr().out.split())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run dmeo", 'did you mean "demo"'),
        ("run --set filter.membres=3", 'did you mean "members"'),
        ("run --set heights.echoes.retracker=mwap", 'did you mean "mwapp"'),
        ("run absent.toml", "absent.toml: no such file"),
        ("run b.nc", "b.nc: this is not a text file"),
        ("focus w.nc --out x.nc", "w.nc"),
        ("retrack b.nc --out x.csv", "riverecho focus"),
        ("plot absent.nc", "absent.nc: no such file"),
        ("plot w.nc --record 9999", "there is no record 9999"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(lake, monkeypatch, capsys, words, message):
    monkeypatch.chdir(lake)
    assert riverecho(*words.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_help_imports_no_heavy_library():
    code = "import sys, experiments.cli as c; c.main(['--help']); print(*sys.modules)"
    shown = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not {"numpy", "pandas", "numba", "matplotlib", "pydantic"} & set(shown.stdout.split())
