import numpy as np
import pytest

from hydrodynamics import brahmaputra
from hydrodynamics.runoff import MonsoonClimate, NamParameters, Weather, monsoon_weather, nam
from riverecho import InputError
from riverecho.timescales import DAY_S, YEAR_S, seconds

DAYS_S = np.arange(300) * DAY_S


@pytest.mark.parametrize("step_s", [3600, DAY_S])
def test_nam_closes_its_water_balance(step_s):
    random, count = np.random.default_rng(0), 3000
    rain = random.exponential(20, (count, 4)) * (random.random((count, 4)) < 0.3)
    temperature_c = 12 * np.sin(np.arange(count) / 58) + random.normal(0, 3, count)
    weather = Weather(np.arange(count) * step_s, rain, random.uniform(0, 5, count), temperature_c)
    sets = [
        NamParameters(deep_share=x, temperature_range_c=15 * x, precipitation_factor=1 + x)
        for x in (0, 0.2, 0.5, 1)
    ]
    water = nam(weather, sets)
    assert water.precipitation_mm_d == pytest.approx(rain * [1, 1.2, 1.5, 2])
    net_mm = (
        (water.precipitation_mm_d - water.evaporation_mm_d - water.runoff_mm_d) * step_s / DAY_S
    )
    assert water.stored_mm - water.initial_stored_mm == pytest.approx(net_mm.cumsum(0), abs=1e-8)
    assert water.runoff_mm_d.min() >= 0
    assert np.all(water.evaporation_mm_d <= weather.evaporation_mm_d + 1e-12)


def test_steady_rain_on_a_wet_catchment_splits_as_nams_equations_say():
    weather = Weather(np.arange(4000) * DAY_S, np.full(4000, 12.0), np.full(4000, 2.0))
    water = nam(weather, NamParameters(surface_mm=20, interflow_h=480, overland_coefficient=0.4))
    interflow = 20 * 24 / 480
    parts = water.interflow_mm_d[-1], water.overland_mm_d[-1], water.baseflow_mm_d[-1]
    assert np.ravel(parts) == pytest.approx(
        [interflow, 0.4 * (10 - interflow), 0.6 * (10 - interflow)]
    )


def test_baseflow_recedes_with_its_time_constant():
    weather = Weather(DAYS_S, 30.0 * (DAYS_S < 50 * DAY_S), 0 * DAYS_S)
    baseflow = nam(weather, NamParameters(baseflow_h=1200)).baseflow_mm_d[:, 0]
    assert baseflow[200] / baseflow[150] == pytest.approx(np.exp(-50 * 24 / 1200))


def test_snow_lies_while_it_freezes_and_melts_by_degree_days():
    cold = DAYS_S < 100 * DAY_S
    water = nam(Weather(DAYS_S, 5.0 * cold, 0 * DAYS_S, np.where(cold, -5, 4)), NamParameters())
    assert water.snow_mm[99] == pytest.approx(500)
    assert not water.runoff_mm_d[:100].any()
    assert water.snow_mm[119] == pytest.approx((500 - 20 * 3 * 4) * 1.08)


def test_weather_with_a_gap_is_refused():
    with pytest.raises(InputError, match="after 2000-01-02"):
        Weather(DAYS_S[[0, 1, 3]], [1, 1, 1], [1, 1, 1])


def test_the_monsoon_has_its_climates_mean_and_season():
    weather = monsoon_weather([MonsoonClimate(precipitation_mm=1500)] * 8, 0, 59.5 * YEAR_S, seed=1)
    rain = weather.precipitation_mm_d.mean(axis=1)
    assert rain.sum() / 60 == pytest.approx(1500, rel=0.05)
    peak = np.angle(rain @ np.exp(2j * np.pi * weather.time_s / YEAR_S)) % (2 * np.pi)
    assert peak / (2 * np.pi) * 365.25 == pytest.approx(MonsoonClimate().wettest_day, abs=4)


def test_a_years_weather_depends_on_its_seed_alone():
    def last_year(start_s, seed):
        weather = monsoon_weather([MonsoonClimate()], start_s, 5.5 * YEAR_S, seed)
        return weather.precipitation_mm_d[-365:]

    np.testing.assert_array_equal(last_year(0, 1), last_year(4.5 * YEAR_S, 1))
    assert not np.array_equal(last_year(0, 1), last_year(0, 2))


def test_the_built_in_river_has_the_brahmaputras_flow_levels_and_season():
    case = brahmaputra.case("2011-01-01", "2012-01-01")
    model, time_s = case.model(), case.output_times_s()[:-1]
    sites = model.grid.sites([2176e3, 2420e3, 2627e3, 2765e3, 2950e3])
    run = model.run(model.steady(case.forcing, case.start_s), time_s, case.forcing, sites)
    level_m = run.level_m[:, :4, 0]
    cycle = (
        2
        * np.exp(2j * np.pi * (time_s - seconds("2011-08-01")) / YEAR_S)
        @ (level_m - level_m.mean(0))
        / 365
    )
    assert len(case.river.inflows) == 33
    assert run.discharge_m3s[:, -1].mean() == pytest.approx(20_000, rel=0.1)
    assert np.median(level_m, axis=0) == pytest.approx([102.0, 66.5, 42.2, 27.3], abs=0.7)
    assert abs(cycle) == pytest.approx(3.0, rel=0.1)
    assert np.abs(np.angle(cycle)).max() * 365 / (2 * np.pi) < 10
    assert abs(run.balance.relative_error) < 1e-12


def test_snow_lies_only_in_the_high_subcatchments():
    snow_mm = brahmaputra.runoff(0, YEAR_S, seed=1).snow_mm.max(axis=0)
    names = [each.name for each in brahmaputra.river().inflows]
    assert snow_mm[names.index("upper tsangpo")] > 5
    assert snow_mm[names.index("jamuna")] == 0
