"""What ``auto`` refuses in spite of a mask, on passes written out echo by echo."""

import numpy as np
import pytest

from processor.retrackers.water.verdict import Evidence, judge

LAND = {
    "sigma_m": 0.4,
    "peak": 1e-3,
    "prominence_db": 3.0,
    "contrast_db": 0.0,
    "score": -4.0,
    "point_like": False,
    "sea_like": False,
    "possible": False,
    "body": 0,
}
CALM = {
    "sigma_m": 0.02,
    "peak": 1.0,
    "prominence_db": 25.0,
    "contrast_db": 18.0,
    "score": 2.5,
    "point_like": True,
    "possible": True,
}
ROUGH = CALM | {"sigma_m": 0.08, "prominence_db": 9.0, "contrast_db": 10.0, "point_like": False}


def kept(echoes):
    """The rows taken for water, of 17 that are 300 m apart and land unless ``echoes`` says so."""
    rows = [
        LAND | {"along_m": 300.0 * row, "level_m": 20.0 + row} | echoes.get(row, {})
        for row in range(17)
    ]
    seen = Evidence(**{name: np.array([row[name] for row in rows]) for name in rows[0]})
    return np.flatnonzero(judge(seen, trust_mask=True, perched_within_m=10e3).water).tolist()


def at(level_m, kind, **changes):
    return kind | {"level_m": level_m} | changes


def test_one_calm_echo_is_enough_for_a_narrow_river():
    assert kept({8: at(0.0, CALM)}) == [8]


@pytest.mark.parametrize(("beams", "expected"), [(1, []), (2, []), (3, [7, 8, 9])])
def test_a_weak_echo_needs_two_more_beams_at_its_level(beams, expected):
    assert kept({7 + k: at(0.02 * k, ROUGH) for k in range(beams)}) == expected


def test_a_glint_amid_wide_water_needs_its_level_repeated():
    glint = at(0.0, CALM, contrast_db=4.0)
    assert kept({8: glint}) == []
    assert 8 in kept({8: glint, 12: glint | {"possible": False}})


def test_one_water_with_two_equally_good_levels_gets_neither():
    river, pond = at(0.0, CALM), at(2.9, CALM)
    assert kept({8: river, 9: pond}) == []
    assert kept({7: river, 8: river, 9: pond}) == [7, 8]


def test_fields_on_a_terrace_lose_to_a_river_20_db_fainter():
    field = at(9.0, CALM, body=1)
    assert kept({4: field, 5: field}) == [4, 5]
    assert kept({4: field, 5: field, 9: at(0.0, CALM, peak=0.01)}) == [9]


def test_a_faint_pool_on_a_bar_loses_to_the_channel():
    pool = at(2.7, CALM, peak=0.03, body=1)
    assert kept({4: pool, 5: pool}) == [4, 5]
    assert kept({4: pool, 5: pool, 8: at(0.0, CALM)}) == [8]
