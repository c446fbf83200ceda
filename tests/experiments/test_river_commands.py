"""``route`` and ``calibrate``, and the river file that both read."""

import json

import numpy as np
import pandas as pd
import pytest

from experiments.cli import main
from hydrodynamics import Catchment, State, read_river, route, write_river
from hydrodynamics.runoff import MonsoonClimate, NamParameters, monsoon_weather
from riverecho.products import Flow
from riverecho.timescales import seconds, to_iso
from tests.hydrodynamics.channels import normal_depth_m
from tests.hydrodynamics.references import swmm_case

RIVER = """
start = 2020-01-01T00:00:00Z
end = 2020-01-04T00:00:00Z
step_s = 600
output_step_s = 3600
spacing_m = 1000

[[reach]]
name = "main"
sections = "sections.csv"
inflow = "inflow.csv"
outlet = "normal"

[[station]]
name = "mid"
reach = "main"
chainage_m = 25000
"""
HEADER = "chainage_m,bed_m,bottom_width_m,side_slope,manning_n\n"
FILES = {
    "river.toml": RIVER,
    "sections.csv": HEADER + "0,10,100,2,0.03\n50000,0,100,2,0.03\n",
    "inflow.csv": "time,discharge_m3s\n2020-01-01,200\n2020-01-02,600\n2020-01-04,200\n",
    "tide.csv": "time,level_m\n2020-01-01,4\n2020-01-03,6\n2020-01-05,4\n",
    "rating.csv": "level_m,discharge_m3s\n1,50\n3,200\n4,400\n",
    "survey.csv": "chainage_m,offset_m,elevation_m\n"
    + "".join(
        f"{x},{offset},{bed + rise}\n"
        for x, bed in ((0, 10), (50000, 0))
        for offset, rise in ((0, 4), (8, 0), (108, 0), (116, 4))
    ),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def change(folder, old, new, name="river.toml"):
    text = (folder / name).read_text()
    assert old in text
    (folder / name).write_text(text.replace(old, new))


def routed(*options, river="river.toml"):
    assert main(["route", river, "--out", "flow.csv", *options]) == 0
    return pd.read_csv("flow.csv")


def test_the_smallest_file_starts_steady_and_reports_its_balance(folder, capsys):
    flow = routed("--profile", "profile.png")
    assert list(flow) == ["time", "station", "level_m", "discharge_m3s"]
    assert flow["time"].iloc[[0, -1]].tolist() == ["2020-01-01T00:00:00Z", "2020-01-04T00:00:00Z"]
    assert flow["level_m"][0] == pytest.approx(5 + normal_depth_m(200), abs=1e-4)
    assert "volume balance: 1.0368e+08 m3 in" in capsys.readouterr().out
    assert (folder / "profile.png").exists()


def test_netcdf_holds_the_same_flow():
    assert main(["route", "river.toml", "--out", "flow.nc"]) == 0
    assert Flow.load("flow.nc").at("mid").level_m == pytest.approx(routed()["level_m"])


def test_a_coarse_file_still_matches_swmm(shared, capsys):
    river, forcing, answer = swmm_case(shared("reference/swashes.json").parent, "swmm_flood_wave")
    case = read_river("river.toml")
    coarse = case.schedule.replace(
        start="2000-01-01", end="2000-01-04", step_s=21600, spacing_m=2e4
    )
    write_river(case.of(river, forcing, coarse), "coarse.toml")
    outlet = routed(river="coarse.toml").query("station == 'outlet'")
    assert outlet["level_m"].to_numpy() == pytest.approx(answer["stage_outlet_m"][::6], abs=0.02)
    assert "20000 m was too coarse" in capsys.readouterr().out


def test_a_restart_equals_an_unbroken_run(folder):
    whole = routed()
    (folder / "half.toml").write_text(RIVER.replace("01-04", "01-02"))
    routed("--save-state", "state.nc", river="half.toml")
    assert State.load("state.nc").time_s == seconds("2020-01-02")
    assert routed("--restart", "state.nc").equals(whole[24:].reset_index(drop=True))


@pytest.mark.parametrize(
    ("outlet", "level_m"), [("5.5", 5.5), ('"tide.csv"', 4), ('"rating.csv"', 3)]
)
def test_each_kind_of_outlet_sets_its_level(folder, outlet, level_m):
    change(folder, '"normal"', outlet)
    change(folder, "25000", "50000")
    assert routed()["level_m"][0] == pytest.approx(level_m, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "old", "new", "warning"),
    [
        ("river.toml", '"normal"', '"rating.csv"', "beyond its rating curve"),
        ("river.toml", '"normal"', "-3", "falls freely"),
        ("river.toml", '"sections.csv"', '"survey.csv"\nmanning_n = 0.03', "end of the survey"),
        ("sections.csv", "0,10,100", "0,1000,100", "supercritical at chainage"),
        ("inflow.csv", "01,200", "01,0", "dry at"),
    ],
)
@pytest.mark.filterwarnings("always")
def test_nothing_is_limited_in_silence(folder, capsys, name, old, new, warning):
    change(folder, old, new, name)
    change(folder, "spacing_m = 1000", "spacing_m = 1000\nrefine = false")
    assert np.isfinite(routed()["level_m"]).all()
    assert warning in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("river.toml", "step_s = 600", "stepp_s = 600", 'did you mean "step_s"'),
        ("river.toml", "01-04", "01-09", "inflow.csv runs from"),
        ("river.toml", "end = 2020", "end = 2019", "end is not after start"),
        ("river.toml", "25000", "75000", 'station "mid" is at chainage 75000'),
        ("river.toml", 'reach = "main"', 'reach = "mian"', 'did you mean "main"'),
        ("river.toml", '"normal"', '"nromal"', "no such file"),
        ("river.toml", '"normal"', "true", "neither a number nor"),
        ("river.toml", 'outlet = "normal"', "", "either an outlet"),
        ("river.toml", 'inflow = "inflow.csv"', "", "no water enters"),
        ("river.toml", "spacing_m = 1000", "spacing_m = 0.001", "raise spacing_m"),
        ("river.toml", "step_s = 600", "step_s = 1e-6", "raise step_s"),
        ("river.toml", "step_s = 3600", "step_s = 1e-3", "raise output_step_s"),
        ("sections.csv", "0,10,", "0,n/a,", "sections.csv, line 2"),
        ("sections.csv", "0,10,", "0,-10,", "no normal depth"),
        ("sections.csv", "2,0.03\n5", "2,33\n5", "line 2: manning_n is 33"),
        ("sections.csv", "side_slope", "colour", 'no column "side_slope"'),
        ("inflow.csv", "600", "-600", "inflow.csv, line 3"),
    ],
)
def test_bad_input_gets_one_message(folder, capsys, name, old, new, message):
    change(folder, old, new, name)
    assert main(["route", "river.toml", "--out", "flow.csv"]) == 2
    error = capsys.readouterr().err
    assert message in error
    assert error.count("\n") == 1
    assert not (folder / "flow.csv").exists()


@pytest.fixture
def basin(folder):
    """The river with a surveyed tributary and a catchment. Returns that catchment's weather."""
    weather = monsoon_weather([MonsoonClimate()], *map(seconds, ("2019-01-01", "2020-06-01")), 1)
    columns = {"rain [mm/d]": weather.precipitation_mm_d, "pet [mm/d]": weather.evaporation_mm_d}
    table = {"date": to_iso(weather.time_s)} | {k: v[:, 0] for k, v in columns.items()}
    pd.DataFrame(table).to_csv("weather.csv", index=False)
    change(folder, "spacing_m = 1000", "spacing_m = 1000\nrefine = false")
    with (folder / "river.toml").open("a") as file:
        file.write(
            '[[reach]]\nname = "side"\nsections = "survey.csv"\nmanning_n = 0.04\ninflow = 12\n'
            'joins = "main"\njoins_at_m = 45000\n'
            '[[catchment]]\nname = "hills"\nchainage_m = 0\nuntil_m = 2e4\narea_km2 = 900\n'
            'weather = "weather.csv"\nnam = { routing_h = 50 }\n'
            '[[inflow]]\nname = "canal"\nchainage_m = 1e4\ndischarge = -5\n'
        )
    return weather


@pytest.mark.filterwarnings("ignore:the water rises")
def test_a_written_river_runs_as_the_one_that_was_read(basin):
    case = read_river("river.toml")
    write_river(case, "copy/river.toml")
    flow = route(read_river("copy/river.toml")).flow
    assert flow.level_m == pytest.approx(route(case).flow.level_m, abs=1e-8)
    assert flow.discharge_m3s[0] == pytest.approx(
        195 + case.forcing.at(case.start_s).inflow_m3s[0, -1, 0]
    )


def test_runoff_is_calibrated_into_the_new_river_file(basin, folder):
    gauge = Catchment(900, basin, NamParameters(precipitation_factor=1.5)).discharge()
    rows = {"time": to_iso(gauge.time_s[1:-1]), "discharge_m3s": gauge.values[1:-1]}
    pd.DataFrame(rows).to_csv("gauge.csv", index=False)
    options = "--runoff-gauge hills=gauge.csv --until 2020-07-01 --set runoff.generations=20"
    assert main(f"calibrate river.toml --out fit {options}".split()) == 0
    scores = json.loads((folder / "fit/metrics.json").read_text())["runoff of hills"]["nse"]
    assert scores["held_out"]["after"] > 0.95 > scores["held_out"]["before"]
    land = read_river("fit/river.toml").sources[-1]
    assert land.parameters.precipitation_factor == pytest.approx(1.5, abs=0.15)


@pytest.mark.filterwarnings("ignore")
def test_a_wrong_river_is_calibrated_back_to_the_one_that_was_measured(folder):
    truth = routed()
    truth.to_csv("gauge.csv", index=False)
    truth.assign(chainage_m=25000)[["time", "chainage_m", "level_m"]].to_csv("h.csv", index=False)
    (folder / "sections.csv").write_text(HEADER + "0,12,100,2,0.045\n50000,2,100,2,0.045\n")
    options = "h.csv --discharge-gauge mid=gauge.csv --set sections.datum_spacing_m=5e4"
    assert main(f"calibrate river.toml {options} --out fit".split()) == 0
    after = routed(river="fit/river.toml")
    assert after["level_m"].to_numpy() == pytest.approx(truth["level_m"], abs=0.03)
    assert (folder / "fit/report.html").read_text().count("<img") == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--out fit", "nothing to fit"),
        ("--out . --discharge-gauge mid=inflow.csv", "would replace"),
        ("--out fit --discharge-gauge mdi=inflow.csv", 'no station "mdi"'),
        ("--out fit --discharge-gauge mid=inflow.csv", "3 readings"),
        ("--out fit --runoff-gauge hills=inflow.csv", "no [[catchment]]"),
    ],
)
def test_a_calibration_that_cannot_work_is_refused(capsys, options, message):
    assert main(["calibrate", "river.toml", *options.split()]) == 2
    assert message in capsys.readouterr().err
