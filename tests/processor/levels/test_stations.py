"""Virtual stations, trend and season, and the comparisons."""

from pathlib import Path

import numpy as np
import pytest

from processor.levels import (
    annual_cycle,
    compare_directions,
    compare_with_gauge,
    seasonal_test,
    virtual_station,
)
from riverecho import InputError
from riverecho.products import Observations
from riverecho.tables import Table
from riverecho.timescales import DAY_S, YEAR_S

TIME_S = 12 * YEAR_S + np.arange(400) * YEAR_S / 100
AUGUST_WAVE_M = 2.5 * np.cos(2 * np.pi * (TIME_S / YEAR_S - 7 / 12))


def observed(level_m, time_s=TIME_S, **columns):
    return Observations(
        time_s=time_s, level_m=level_m, sigma_m=np.full(len(time_s), 0.3), **columns
    )


def gauge(time_s, **column):
    return Table(Path("gauge.csv"), {"time": time_s, **column}, np.arange(time_s.size), {})


def noise_m(seed):
    return np.random.default_rng(seed).normal(0, 0.3, TIME_S.size)


def test_relocation_removes_a_curved_profile():
    km = np.random.default_rng(0).uniform(0, 300, TIME_S.size)
    moved = virtual_station(observed(90 - 0.2 * km + 2e-4 * km**2, chainage_m=km * 1e3), 100e3)
    assert moved.level_m == pytest.approx(72)
    assert len(moved) == np.sum(np.abs(km - 100) <= 50)


def test_the_annual_cycle_and_its_errors_for_even_sampling():
    cycle = annual_cycle(observed(AUGUST_WAVE_M + 0.1 * TIME_S / YEAR_S + noise_m(1)))
    expected_m = 0.3 * np.sqrt(2 / TIME_S.size)
    found = (cycle.amplitude_m, cycle.phase_month, cycle.trend_m_per_year)
    assert found == pytest.approx((2.5, 8, 0.1), abs=0.06)
    assert cycle.amplitude_sigma_m == pytest.approx(expected_m, rel=0.15)
    assert cycle.phase_sigma_months == pytest.approx(6 / np.pi * expected_m / 2.5, rel=0.15)


def test_a_few_weeks_show_no_annual_cycle():
    with pytest.raises(InputError, match="most of a year"):
        annual_cycle(observed(AUGUST_WAVE_M)[:20])


def test_the_seasonal_test_finds_outliers_and_offsets_and_spares_95_in_100():
    wrong, second = np.arange(400) % 40 == 0, np.arange(400) % 3 == 0
    level_m = AUGUST_WAVE_M + noise_m(2) + 900 * wrong - 1.2 * second
    test = seasonal_test(observed(level_m, mission=np.where(second, "b", "a")))
    assert test.outlier[wrong].all()
    assert test.outlier[~wrong].mean() == pytest.approx(0.05, abs=0.035)
    assert test.offsets["b"][0] == pytest.approx(-1.2, abs=0.1)


def test_descending_passes_that_read_high_are_found_out():
    direction = np.resize([1, -1], TIME_S.size)
    agreement = compare_directions(
        observed(AUGUST_WAVE_M + 0.25 * (direction < 0), direction=direction)
    )
    assert agreement.offset_m == pytest.approx(0.25, abs=0.002)
    assert compare_directions(observed(AUGUST_WAVE_M, direction=np.ones(400))) is None


def test_a_gauge_scores_only_the_dates_that_it_covers():
    covered = (np.arange(400) < 100) | (np.arange(400) >= 200)
    record = gauge(TIME_S[covered], level_m=AUGUST_WAVE_M[covered])
    scores = compare_with_gauge(observed(AUGUST_WAVE_M + 7 + noise_m(3)), record).scores()
    expected = {
        "count": 300,
        "offset_m": 7,
        "rmse_m": 0.3,
        "correlation": 0.986,
        "coverage_90": 0.9,
    }
    assert scores == pytest.approx(expected, abs=0.05)
    with pytest.raises(InputError, match="a gauge of those dates"):
        compare_with_gauge(observed(AUGUST_WAVE_M, TIME_S + 9000 * DAY_S), record)


def test_discharge_is_compared_through_a_rating_curve():
    record = gauge(TIME_S, discharge_m3s=200 * (AUGUST_WAVE_M + 4) ** (5 / 3))
    assert compare_with_gauge(observed(AUGUST_WAVE_M), record).rmse_m < 1e-3
