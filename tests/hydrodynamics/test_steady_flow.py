import numpy as np
import pytest
from scipy.integrate import solve_ivp

from hydrodynamics import (
    Forcing,
    GivenLevel,
    Inflow,
    RatingCurve,
    Reach,
    River,
    RiverModel,
    ShapedSections,
)
from tests.hydrodynamics.channels import DAY_S, G, conveyance, normal_depth_m, single, trapezoid


def steady_depth_m(river, discharge_m3s, spacing_m=1000, **channel):
    model = RiverModel(river, spacing_m, 600)
    return model.depth_m(model.steady(Forcing.constant(discharge_m3s), **channel))[:, 0]


@pytest.mark.parametrize("discharge_m3s", [0.01, 5, 4000])
@pytest.mark.parametrize(("width_m", "side_slope"), [(100, 2), (0, 30), (20, 0)])
def test_a_prismatic_channel_flows_at_mannings_depth(discharge_m3s, width_m, side_slope):
    shape = {"width_m": width_m, "side_slope": side_slope}
    depth_m = steady_depth_m(single(trapezoid(**shape)), discharge_m3s)
    assert depth_m == pytest.approx(normal_depth_m(discharge_m3s, **shape), rel=1e-4)


def test_a_floodplain_adds_its_own_conveyance():
    plain = {"bank_height_m": 3, "floodplain_width_m": 800, "floodplain_n": 0.06}
    channel = 400 * (400 / 106) ** (2 / 3) / 0.03
    discharge_m3s = (channel + conveyance(1, 800, 0, 0.06)) * 2e-4**0.5
    depth_m = steady_depth_m(single(trapezoid(side_slope=0, **plain)), discharge_m3s)
    assert depth_m == pytest.approx(4, abs=1e-3)


@pytest.mark.parametrize("level_m", [2.0, 7.0])
def test_backwater_and_drawdown_follow_the_gradually_varied_flow_equation(level_m):
    def gradient(_, depth):
        froude2 = 300**2 * (100 + 4 * depth) / (G * ((100 + 2 * depth) * depth) ** 3)
        return (2e-4 - (300 / conveyance(depth)) ** 2) / (1 - froude2)

    x = np.linspace(50e3, 0, 401)
    exact_m = solve_ivp(gradient, x[[0, -1]], [level_m], t_eval=x, rtol=1e-9).y[0, ::-1]
    depth_m = steady_depth_m(single(trapezoid(), GivenLevel(level_m)), 300, 125)
    assert depth_m == pytest.approx(exact_m, abs=2e-3)


def test_a_rating_curve_sets_the_outlets_level():
    rating = RatingCurve([1, 3, 6], [50, 250, 850])
    assert steady_depth_m(single(trapezoid(), rating), 450)[-1] == pytest.approx(4)


def test_a_river_falls_at_critical_depth_into_water_that_is_too_low():
    depth_m = steady_depth_m(single(trapezoid(side_slope=0), GivenLevel(-5)), 300)
    assert depth_m[-1] == pytest.approx((3**2 / G) ** (1 / 3), rel=2e-3)


def test_a_steep_channel_flows_at_its_supercritical_normal_depth():
    depth_m = steady_depth_m(single(trapezoid(2000, slope=0.03)), 300, 50)
    assert depth_m == pytest.approx(normal_depth_m(300, 0.03), rel=1e-3)


def test_a_sill_holds_the_water_above_it_at_one_and_a_half_critical_depths():
    sections = ShapedSections([0, 90, 100, 105, 200], [0, 0, 3, 0, -0.1], 50, 0, 0.005)
    depth_m = steady_depth_m(single(sections, GivenLevel(1.5)), 50, 1)
    energy_m = depth_m[0] + 1 / (2 * G * depth_m[0] ** 2)
    assert energy_m - 3 == pytest.approx(1.5 * (1 / G) ** (1 / 3), abs=0.01)


def test_a_hanging_tributary_is_not_drained_by_the_river_below_it():
    side = ShapedSections([0, 20e3], [24, 20], 100, 2, 0.03)
    reaches = [Reach("main", trapezoid()), Reach("side", side, "main", 25e3)]
    river = River(reaches, [Inflow("main", "main", 0), Inflow("side", "side", 0)])
    model = RiverModel(river, 500, 600)
    depth_m = model.depth_m(model.steady(Forcing.constant([100, 10])))[:, 0]
    assert depth_m[model.grid.nodes_of["side"]][0] == pytest.approx(normal_depth_m(10), rel=1e-3)
    assert depth_m[-1] == pytest.approx(normal_depth_m(110), rel=1e-3)


def test_discharge_is_the_sum_of_the_inflows_above():
    more = Inflow("spring", "main", 10_300), Inflow("seep", "main", 20e3, 40e3)
    model = RiverModel(single(trapezoid(), GivenLevel(3), *more), 1000, 600)
    state = model.steady(Forcing.constant([100, 20, 40]))
    sites = model.grid.sites([0, 10_299, 10_300, 25_123, 50e3])
    expected_m3s = [100, 100, 120, 120 + 40 * 5123 / 20e3, 160]
    assert model.discharge_at(state, sites)[:, 0] == pytest.approx(expected_m3s)


def test_still_water_over_an_uneven_bed_stays_still():
    random = np.random.default_rng(1)
    x = np.sort(random.uniform(0, 20e3, 40))
    sections = ShapedSections(x, random.uniform(0, 4, 40), random.uniform(5, 300, 40), 2, 0.03)
    model, calm = RiverModel(single(sections, GivenLevel(5)), 200, 600), Forcing.constant(0)
    state = model.advance(model.steady(calm), 10 * DAY_S, calm)
    assert state.level_m == pytest.approx(5, abs=1e-9)
    assert state.discharge_m3s == pytest.approx(0, abs=1e-6)


def test_a_members_own_channel_is_the_same_as_other_sections():
    sections, changes = trapezoid(width_m=0, side_slope=200), (0.7, 1.6, 1.3)
    names = "bed_offset_m", "width_factor", "roughness_factor"
    member_m = steady_depth_m(single(sections), 500, **dict(zip(names, changes, strict=True)))
    rebuilt_m = steady_depth_m(single(sections.adjusted(*changes)), 500)
    assert member_m == pytest.approx(rebuilt_m, abs=1e-4)
