import copy

import numpy as np
import pytest

from hydrodynamics import (
    Forcing,
    GivenLevel,
    Inflow,
    NormalDepth,
    Reach,
    River,
    RiverModel,
    ShapedSections,
    State,
    StepFailure,
)
from riverecho import InputError
from riverecho.parallel import threads
from tests.hydrodynamics.channels import (
    DAY_S,
    HOUR_S,
    G,
    flood,
    normal_depth_m,
    single,
    trapezoid,
)

TIMES_S = np.arange(0, 49) * HOUR_S


def run(river, forcing, spacing_m=1000, step_s=900, time_s=TIMES_S, **options):
    model = RiverModel(river, spacing_m, step_s, **options)
    return model.run(model.steady(forcing), time_s, forcing)


def test_small_waves_travel_at_the_current_plus_the_speed_of_gravity_waves():
    depth_m, current_ms = 4.0, 2.0
    sections = ShapedSections([0, 20e3], 0, 1e5, 0, 1e-4)
    time_s = np.arange(0, 2000.0, 5)
    pulse = 1 + 1e-3 * np.exp(-(((time_s - 400) / 100) ** 2))
    forcing = Forcing(time_s, 1e5 * depth_m * current_ms * pulse)
    result = run(single(sections, GivenLevel(depth_m)), forcing, 25, 5, time_s)
    travel_s = time_s[result.level_m[:, 1, 0].argmax()] - 400
    assert travel_s == pytest.approx(10e3 / (current_ms + np.sqrt(G * depth_m)), rel=0.01)


def test_a_tide_in_a_closed_channel_is_a_standing_wave():
    length_m, depth_m, period_s = 30e3, 10.0, 44_712.0
    time_s = np.linspace(0, 12 * period_s, 1201)
    tide_m = (
        0.01 * np.sin(2 * np.pi * time_s / period_s) * np.sin(np.pi * time_s / time_s[-1] / 2) ** 2
    )
    river = single(ShapedSections([0, length_m], -depth_m, 500, 0, 0.01), GivenLevel())
    result = run(river, Forcing(time_s, 0 * time_s, tide_m), 1000, 300, time_s)
    head_m, _, mouth_m = np.ptp(result.level_m[-100:, :, 0], axis=0)
    wavenumber = 2 * np.pi / (period_s * np.sqrt(G * depth_m))
    assert head_m / mouth_m == pytest.approx(1 / np.cos(wavenumber * length_m), rel=2e-3)


def test_the_error_falls_with_the_square_of_the_step():
    forcing = flood().at(TIMES_S[::4])
    long, short, exact = (
        run(single(trapezoid()), forcing, 2000, step_s, TIMES_S[::4]).level_m[:, 1:]
        for step_s in (3600, 900, 60)
    )
    order = np.log(np.abs(long - exact).max() / np.abs(short - exact).max()) / np.log(4)
    assert order == pytest.approx(2, abs=0.3)


def test_a_tolerance_shortens_steps_that_are_too_long():
    river, forcing, time_s = single(trapezoid()), flood().at(TIMES_S[::12]), TIMES_S[::12]
    exact_m = run(river, forcing, step_s=120, time_s=time_s).level_m
    fixed, controlled = (
        np.abs(run(river, forcing, 1000, DAY_S, time_s, tolerance_m=each).level_m - exact_m).max()
        for each in (None, 0.002)
    )
    assert controlled < 0.002 < 0.02 < fixed


def test_a_pulse_shorter_than_the_step_is_not_missed():
    forcing = Forcing([0, 4000, 4100, 4200, DAY_S], [10, 10, 510, 10, 10])
    result = run(single(trapezoid()), forcing, step_s=6 * HOUR_S, time_s=[DAY_S])
    assert result.balance.inflow_m3 == pytest.approx(10 * DAY_S + 500 * 100)


def test_the_water_that_the_stations_saw_go_in_is_in_the_channel():
    time_s = np.arange(0, 12 * HOUR_S + 1, 60)
    model, forcing = RiverModel(single(trapezoid()), 500, 60), flood()
    start = model.steady(forcing)
    result = model.run(start, time_s, forcing)
    depths_m = np.hstack([model.depth_m(each) for each in (start, result.state)])
    stored_m3 = np.trapezoid((100 + 2 * depths_m) * depths_m, model.grid.chainage_m, axis=0)
    net_m3 = np.trapezoid(result.discharge_m3s[:, 0, 0] - result.discharge_m3s[:, 2, 0], time_s)
    assert np.diff(stored_m3) == pytest.approx(net_m3, rel=1e-6)


def test_a_restart_from_a_file_equals_an_unbroken_run_bit_for_bit(tmp_path):
    river, forcing = single(trapezoid(bank_height_m=3, floodplain_width_m=500)), flood()
    whole = run(river, forcing, tolerance_m=0.002)
    run(river, forcing, time_s=TIMES_S[:14], tolerance_m=0.002).state.save(tmp_path / "state.nc")
    model = RiverModel(river, 1000, 900, tolerance_m=0.002)
    rest = model.run(State.load(tmp_path / "state.nc"), TIMES_S[13:], forcing)
    np.testing.assert_array_equal(rest.level_m, whole.level_m[13:])
    np.testing.assert_array_equal(rest.discharge_m3s, whole.discharge_m3s[13:])


def test_members_are_the_runs_that_they_would_be_alone_on_any_number_of_threads():
    model, forcing = RiverModel(single(trapezoid()), 1000, 900), flood()
    factors, roughness = np.linspace(0.5, 1.5, 11), np.linspace(1.4, 0.8, 11)

    def levels_m(members):
        state = model.steady(
            forcing, inflow_factor=factors[members], roughness_factor=roughness[members]
        )
        return model.run(state, TIMES_S, forcing, inflow_factor=factors[members]).level_m

    together_m = levels_m(slice(None))
    with threads(3):
        np.testing.assert_array_equal(levels_m(slice(None)), together_m)
    for member in (0, 7, 10):
        assert levels_m([member])[..., 0] == pytest.approx(together_m[..., member], abs=1e-4)


def test_two_reaches_end_to_end_are_one_river():
    upper, lower = (trapezoid().resampled(np.array(ends)) for ends in ([0, 20e3], [20e3, 50e3]))
    whole = single(trapezoid())
    parts = River([Reach("main", lower), Reach("top", upper, "main")], [Inflow("head", "top", 0)])
    joined = run(parts.replace(stations=whole.stations[1:]), flood(), 500)
    assert joined.level_m == pytest.approx(run(whole, flood(), 500).level_m[:, 1:], abs=1e-3)


@pytest.mark.parametrize("base_m3s", [0, 1e-3])
def test_a_flood_runs_over_a_dry_bed_and_drains_away(base_m3s):
    forcing = Forcing(
        np.array([0, 1, 12, 13, 480]) * HOUR_S, [base_m3s, 300, 300, base_m3s, base_m3s]
    )
    result = run(single(trapezoid(20e3, 1e-3)), forcing, time_s=np.arange(481) * HOUR_S)
    assert result.level_m[12, 2, 0] == pytest.approx(normal_depth_m(300, 1e-3), abs=1e-3)
    assert result.level_m[-1, 2, 0] < 0.01
    assert result.discharge_m3s[:, 2].min() >= 0
    assert abs(result.balance.relative_error) < 1e-6


@pytest.mark.parametrize("seed", range(25))
def test_any_irregular_river_keeps_its_water_and_its_depths(seed):
    random = np.random.default_rng(seed)
    length_m, slope = 10 ** random.uniform(3.5, 5), 10 ** random.uniform(-4.5, -2.3)
    x = np.linspace(0, length_m, 12) + random.uniform(0, length_m / 15, 12)
    bed_m = slope * (length_m - x) + random.normal(0, 0.4, 12)
    plain = {"bank_height_m": 2.5, "floodplain_width_m": 400} if seed % 2 else {}
    sections = ShapedSections(x, bed_m, random.uniform(10, 90, 12), 2, 0.035, **plain)
    outlet = NormalDepth(slope) if seed % 3 else GivenLevel(random.uniform(-1, 5))
    forcing = Forcing(TIMES_S[::6], 40 * random.lognormal(0, 1.2, 9))
    result = run(single(sections, outlet), forcing, length_m / 40, HOUR_S)
    assert abs(result.balance.relative_error) < 1e-10
    assert result.extremes.least_depth_m.min() > 0
    assert result.discharge_m3s.max() < 1.05 * forcing.inflow_m3s.max()


def test_a_withdrawal_that_drains_the_river_says_where_when_and_what_to_change():
    river = single(trapezoid(), NormalDepth(), Inflow("canal", "main", 30e3))
    forcing = Forcing([0, 2 * DAY_S], [[20, 0], [20, -200]])
    expected = r'chainage 30000 m of "main" on 2000-01-01T.*reduce the withdrawal'
    with pytest.raises(StepFailure, match=expected):
        run(river, forcing)


def test_a_level_below_the_bed_is_refused_and_not_clipped():
    model, forcing = RiverModel(single(trapezoid()), 1000, 900), flood()
    state = model.steady(forcing, members=3)
    level_m = state.level_m.copy()
    level_m[5, 2] -= 10
    with pytest.raises(StepFailure, match="below the bed") as failure:
        model.advance(state.replace(level_m=level_m), HOUR_S, forcing)
    assert (failure.value.node, failure.value.member) == (5, 2)


def test_a_failure_can_be_rebuilt_as_when_it_leaves_a_worker():
    failure = copy.copy(StepFailure("it did not converge", 60.0, 5, 2))
    assert str(failure) == "it did not converge"
    assert (failure.time_s, failure.node, failure.member) == (60.0, 5, 2)


def test_a_run_beyond_its_forcing_is_refused():
    with pytest.raises(InputError, match="extend it"):
        run(single(trapezoid()), flood(), time_s=[3 * DAY_S])
