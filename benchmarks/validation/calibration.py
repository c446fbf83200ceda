"""Calibration: NAM on a real catchment, sections in a twin, and sections on real heights.

    RIVERECHO_SHARED=FOLDER python -m benchmarks.validation.calibration [runoff] [twin] [real]

The twin's seeds 1 to 5 had no part in choosing any setting, which was done on 100 and above.
"""

import os
import sys
import time
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from benchmarks.timing import show
from hydrodynamics import Case, Catchment, Series, ShapedSections, brahmaputra
from hydrodynamics.calibration import (
    SectionFitting,
    calibrate_runoff,
    calibrate_sections,
    compare_levels,
)
from hydrodynamics.runoff import Weather
from processor.levels import observe, read_heights
from riverecho.aliases import FloatArray
from riverecho.geography import brahmaputra_centreline
from riverecho.orbits import ORBITS, find_crossings
from riverecho.products import Observations
from riverecho.tables import Column, TableOptions, read_table
from riverecho.timescales import DAY_S, YEAR_S, seconds

NOISE_M = {"cryosat2": 0.3, "envisat": 0.4}
SNAGGED_SHARE, SNAG_M = 0.03, 5.0


def data_file(name: str) -> Path:
    return Path(os.environ["RIVERECHO_SHARED"], "data", name)


def rms(values: FloatArray) -> float:
    return float(np.sqrt(np.mean(values**2)))


def runoff() -> None:
    area_km2, names = 771.5, ("PRCP", "PET", "TAIR", "OBS_RUN")
    table = read_table(
        data_file("rivers/01031500_05_model_output.txt"),
        [Column("time", "time"), *(Column(name, gaps=True) for name in names)],
        TableOptions(columns={"time": "YR+MNTH+DY"}),
    )
    weather = Weather(table["time"], table["PRCP"], np.maximum(table["PET"], 0), table["TAIR"])
    read = (table["OBS_RUN"] >= 0) & (table["time"] >= seconds("1981-01-01"))
    gauge = Series(table["time"][read], table["OBS_RUN"][read] * area_km2 * 1e3 / DAY_S)
    fit = calibrate_runoff(Catchment(area_km2, weather), gauge, seconds("1996-01-01")).fit
    for period, rows, target in (("1981-1995", fit.used, ""), ("1996-2014", ~fit.used, "0.70")):
        before, after = fit.efficiency(rows)
        show(
            f"real: NSE of NAM in {period}, before and after", f"{before:.3f}, {after:.3f}", target
        )


def daily_levels_m(case: Case, chainage_m: FloatArray) -> FloatArray:
    model = case.model()
    state, sites = model.steady(case.forcing, case.start_s), model.grid.sites(chainage_m)
    return model.run(state, case.output_times_s(), case.forcing, sites).level_m[..., 0]


def annual_amplitude_m(time_s: FloatArray, level_m: FloatArray) -> FloatArray:
    phase = 2 * np.pi * time_s / YEAR_S
    design = np.column_stack([np.cos(phase), np.sin(phase), np.ones(phase.size)])
    return np.hypot(*np.linalg.lstsq(design, level_m)[0][:2])


def overflown(truth: Case, mission: str, random: np.random.Generator) -> Observations:
    """The truth's levels at a mission's crossings, with noise and a few snagged heights."""
    crossings = find_crossings(
        ORBITS[mission], brahmaputra_centreline(), truth.start_s, truth.end_s
    )
    count = len(crossings)
    blank = Observations(
        time_s=crossings.time_s,
        chainage_m=crossings.chainage_m,
        level_m=np.zeros(count),
        sigma_m=np.full(count, NOISE_M[mission]),
    )
    snags_m = random.normal(0, SNAG_M, count) * (random.random(count) < SNAGGED_SHARE)
    level_m = compare_levels(truth, blank).level_m + random.normal(0, blank.sigma_m) + snags_m
    return blank.replace(level_m=level_m)


def first_guess(case: Case, random: np.random.Generator) -> Case:
    """Triangles every 50 km as a DEM would give them: metres too high, and of doubtful width."""
    sections = case.river.main.sections
    assert isinstance(sections, ShapedSections)
    coarse = sections.resampled(sections.chainage_m[::2])
    count = coarse.chainage_m.size
    guess = coarse.adjusted(random.normal(3, 1.5, count), random.lognormal(0.6, 0.3, count))
    return case.replace(river=case.river.with_sections(guess))


def twin(seeds: Iterable[int] = range(1, 6)) -> None:
    places_m, scores = np.arange(2000e3, 2951e3, 5e3), []
    for seed in seeds:
        random = np.random.default_rng(seed)
        case = brahmaputra.case("2010-07-01", "2014-01-01", seed)
        truth = case.replace(
            river=brahmaputra.irregular_river(seed), schedule=case.schedule.replace(spacing_m=2500)
        )
        heights, stations = (overflown(truth, mission, random) for mission in NOISE_M)
        guess = first_guess(case, random)
        fitted = calibrate_sections(guess, heights, stations=stations)
        true_m, *others_m = (daily_levels_m(each, places_m) for each in (truth, guess, fitted))
        true_amplitude_m = annual_amplitude_m(case.output_times_s(), true_m)
        scores.append(
            [
                (
                    rms((level_m - true_m).mean(axis=0)),
                    100
                    * rms(
                        annual_amplitude_m(case.output_times_s(), level_m) / true_amplitude_m - 1
                    ),
                )
                for level_m in others_m
            ]
        )
    mean, worst = np.mean(scores, axis=0), np.max(scores, axis=0)
    for column, (what, target) in enumerate((("mean profile (m)", "0.2"), ("amplitude (%)", "10"))):
        figures = f"{mean[0, column]:.3g}, {mean[1, column]:.3g}, {worst[1, column]:.3g}"
        show(f"simulated: RMS error of the {what}: before, after, worst", figures, target)


def real() -> None:
    options = TableOptions(where="chainage_m > 2050e3 and outlier == 0")
    heights = observe(read_heights(data_file("heights/CryoSat-2_Brahmaputra.csv"), options))
    late = heights.time_s >= seconds("2013-01-01")
    show("real: crossings in 2010-2012, and in 2013", f"{np.sum(~late)}, {late.sum()}")
    built_in = brahmaputra.case("2010-06-01", "2014-01-01")
    starts = {
        "a DEM-like guess": first_guess(built_in, np.random.default_rng(1)),
        "the built-in river": built_in,
    }
    for name, case in starts.items():
        started_s = time.process_time()
        fitted = calibrate_sections(case, heights[~late], SectionFitting())
        show(f"real, from {name}: CPU seconds", f"{time.process_time() - started_s:.0f}", "300")
        for when, each in (("before", case), ("after", fitted)):
            misfit_m = compare_levels(each, heights[late]).misfit_m
            figures = (
                f"{rms(misfit_m):.2f}, {np.median(np.abs(misfit_m)):.2f}, {misfit_m.mean():+.2f}"
            )
            show(f"    misfit in 2013 {when} (m): RMS, median absolute, mean", figures)


def main() -> None:
    parts = {"runoff": runoff, "twin": twin, "real": real}
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
