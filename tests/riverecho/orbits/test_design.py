"""Repeat orbits against the missions' published figures and Roohi's (2015) chapter 2."""

import numpy as np
import pytest
from pydantic import ValidationError

from riverecho.earth import to_geodetic
from riverecho.orbits import (
    ORBITS,
    RepeatOrbit,
    coverage_pattern,
    gap_evolution,
    repeat_orbits,
    sub_cycles,
    track_spacing_m,
)

EQUATOR_KM = 40_075.017


@pytest.mark.parametrize(
    ("name", "altitude_km"), [("cryosat2", 717), ("envisat", 784), ("jason", 1336), ("swot", 891)]
)
def test_altitude_follows_from_revolutions_and_days(name, altitude_km):
    assert ORBITS[name].altitude_m / 1e3 == pytest.approx(altitude_km, abs=3)


@pytest.mark.parametrize("name", ["cryosat2", "envisat", "jason", "sentinel3"])
def test_j2_alone_gives_the_cycle_that_is_flown(name):
    designed = ORBITS[name].replace(flown_cycle_s=None)
    assert designed.cycle_s == pytest.approx(ORBITS[name].flown_cycle_s, rel=5e-5)


@pytest.mark.parametrize(
    ("name", "cycles", "table_km"),
    [
        ("envisat", [16], [280, 174.0, 80.0]),
        ("cryosat2", [30, 85], [277, 92.2, 32.5, 7.5]),
        ("sentinel3", [4], [281, 703.0, 104.0]),
        ("swot", [10], [288, 288.0, 137.0]),
    ],
)
def test_roohis_tables_2_2_and_2_3(name, cycles, table_km):
    assert sub_cycles(ORBITS[name])[-1] == cycles[-1]
    spacings_km = [track_spacing_m(ORBITS[name], days) / 1e3 for days in (10, *cycles, None)]
    assert spacings_km == pytest.approx(table_km, rel=0.006)


def test_cryosats_30_day_sub_cycle_is_29_days():
    """420 revolutions take 29.0 days and end 4 fine intervals from the start."""
    orbit = ORBITS["cryosat2"]
    assert 29 in sub_cycles(orbit)
    start, later = to_geodetic(
        orbit.position_m(orbit.node_time_s + orbit.period_s * np.r_[0, 420])
    )[1]
    assert abs(later - start) == pytest.approx(4 * 360 / 5344, rel=1e-3)


@pytest.mark.parametrize("name", ORBITS)
def test_the_track_closes_after_a_cycle(name):
    orbit, time_s = ORBITS[name], np.linspace(0, 6000, 7)
    np.testing.assert_allclose(
        orbit.position_m(time_s + orbit.cycle_s), orbit.position_m(time_s), atol=0.1
    )


def test_gaps_agree_with_the_nodes_of_the_flown_track():
    orbit = ORBITS["envisat"]
    nodes_s = orbit.node_time_s + orbit.period_s * np.arange(np.ceil(16 * 501 / 35))
    lon = np.sort(to_geodetic(orbit.position_m(nodes_s))[1])
    gaps_km = np.diff(lon, append=lon[0] + 360) * EQUATOR_KM / 360
    gaps = gap_evolution(orbit)
    assert [gaps.narrowest_m[15], gaps.widest_m[15]] == pytest.approx(
        [1e3 * gaps_km.min(), 1e3 * gaps_km.max()], rel=1e-5
    )


def test_a_skipping_orbit_closes_its_gaps_sooner_than_a_drifting_one():
    skipping = gap_evolution(ORBITS["envisat"])
    drifting = gap_evolution(RepeatOrbit(revolutions=491, days=35, inclination_deg=98.6))
    assert skipping.widest_m[15] < drifting.widest_m[15] / 5
    assert (
        drifting.widest_m[-1] == drifting.narrowest_m[-1] == pytest.approx(EQUATOR_KM * 1e3 / 491)
    )


def test_the_fundamental_interval_gets_one_track_a_day():
    day, east_m = coverage_pattern(ORBITS["sentinel3"])
    assert sorted(day) == list(range(27))
    assert np.diff(np.sort(east_m)) == pytest.approx(EQUATOR_KM * 1e3 / 385)


def test_a_search_finds_the_missions_in_its_range():
    found = {(each.revolutions, each.days) for each in repeat_orbits(98.6, (775e3, 805e3), 35)}
    assert {(501, 35), (385, 27), (43, 3)} <= found
    assert (14, 1) not in found


@pytest.mark.parametrize(
    ("revolutions", "days", "message"), [(28, 2, "14 revolutions"), (20, 1, "no low")]
)
def test_an_impossible_design_is_refused(revolutions, days, message):
    with pytest.raises(ValidationError, match=message):
        RepeatOrbit(revolutions=revolutions, days=days, inclination_deg=98)
