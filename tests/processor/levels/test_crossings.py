import numpy as np
import pytest

from processor.levels import Editing, observe
from processor.levels.groups import Groups
from riverecho.products import Flag, Observations
from tests.processor.levels.waters import heights_of


def one_pass(level_m, **columns):
    return heights_of(0.05 * np.arange(len(level_m)), level_m, **columns)


@pytest.mark.parametrize(
    ("rule", "expected_m"),
    [
        ("mean", 17.36),
        ("median", 10.45),
        ("two-sigma", 10.4),
        ("lowest-three", 10.1),
        ("trend", 10.4),
        ("robust", 10.4),
    ],
)
def test_each_rule_on_nine_echoes_of_water_and_one_of_a_hill(rule, expected_m):
    heights = one_pass([10.0, 10.8, 10.2, 10.6, 80.0, 10.4, 10.5, 10.3, 10.7, 10.1])
    assert observe(heights, Editing(rule=rule)).level_m == pytest.approx([expected_m], abs=0.005)


def test_the_second_round_of_two_sigma_finds_what_the_first_outlier_hid():
    heights = one_pass([0.1, -0.1] * 5 + [3, 100])
    assert observe(heights, Editing(rule="two-sigma")).level_m == pytest.approx([0])


def test_all_keeps_every_height_of_a_full_enough_pass():
    heights = heights_of([0, 1, 2, 9000], [5, 6, 7, 8])
    assert observe(heights, Editing(rule="all", minimum_count=2)).level_m.tolist() == [5, 6, 7]


def test_a_few_echoes_of_flat_water_outvote_many_of_rough_land():
    heights = one_pass([63, 71, 58, 50.02, 49.97, 50.01, 50.0, 66, 90, 55, 77])
    assert observe(heights).level_m == pytest.approx([50], abs=0.01)


def test_the_atbd_error_is_the_standard_deviation_or_a_default():
    heights = heights_of([0, 1, 2, 9000, 9001], [1.0, 1.2, 1.4, 5, 5])
    assert observe(heights, Editing(rule="mean", error="atbd")).sigma_m == pytest.approx([0.2, 1.5])


def test_stated_errors_match_the_true_ones():
    rng = np.random.default_rng(3)
    each = np.repeat(np.arange(2000), rng.integers(3, 15, 2000))
    level_m = rng.normal(0, 0.4, each.size) + rng.normal(0, 0.1, 2000)[each]
    observations = observe(heights_of(each * 1e4, level_m))
    assert np.std(observations.level_m / observations.sigma_m) == pytest.approx(1, abs=0.15)


def test_a_table_of_one_level_a_pass_keeps_its_own_errors():
    observations = observe(heights_of([0, 1e5], [3, 4], sigma_m=[0.04, 0.5]))
    assert observations.sigma_m == pytest.approx([0.04, 0.5])


def test_passes_part_by_time_mission_and_name():
    heights = heights_of(
        [0, 1, 1, 2, 3e6], 5.0, mission=["a", "a", "b", "a", "a"], pass_id=["7", "7", "7", "8", "7"]
    )
    assert sorted(observe(heights).points) == [1, 1, 1, 2]


@pytest.mark.parametrize(("grouping", "count"), [("reach", 3), ("kmeans", 3), ("pass", 1)])
def test_twelve_kilometres_of_river_are_three_reaches_on_the_true_slope(grouping, count):
    chainage_m = np.linspace(0, 12e3, 41)
    found = observe(
        one_pass(50 - 1e-4 * chainage_m, chainage_m=chainage_m), Editing(grouping=grouping)
    )
    assert len(found) == count
    assert found.level_m == pytest.approx(50 - 1e-4 * found.chainage_m)


def test_direction_and_place_of_passes_on_the_date_line():
    heights = heights_of([0, 1, 9000, 9001], 5.0, lat=[1, 2, 2, 1], lon=[179.9, -179.9] * 2)
    observations = observe(heights)
    assert observations.direction.tolist() == [1, -1]
    assert np.abs(observations.lon) == pytest.approx([180, 180])


def test_no_usable_height_gives_no_observation():
    assert len(observe(one_pass([1.0, 2.0], flag=Flag.NO_ECHO, chainage_m=3.0))) == 0


def test_neither_the_order_of_rows_nor_the_zero_of_level_matters(tmp_path):
    rng = np.random.default_rng(0)
    heights = heights_of(
        rng.integers(0, 40, 400) * 1e5, 0.2 * rng.standard_t(2, 400), lat=1.0, lon=2.0
    )
    observe(heights.replace(level_m=heights.level_m + 4000)).save(tmp_path / "crossings.nc")
    raised = Observations.load(tmp_path / "crossings.nc")
    assert raised.level_m - 4000 == pytest.approx(observe(heights).level_m, abs=1e-6)
    assert observe(heights[::-1]).level_m == pytest.approx(observe(heights).level_m, abs=1e-6)


def test_grouped_quantiles_are_numpys():
    rng = np.random.default_rng(1)
    label, values = rng.integers(0, 9, 60), rng.normal(size=60)
    expected = [np.quantile(values[label == each], 0.3) for each in range(9)]
    found = Groups(label, 10).quantiles(values, 0.3)[0]
    assert found == pytest.approx([*expected, np.nan], nan_ok=True)
