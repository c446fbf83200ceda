import numpy as np
import pytest
import shapely

from benchmarks.validation.floods import fly, retracked, score
from processor.floods import Flooding, detect_floods, pass_and_repeats
from riverecho import InputError
from riverecho.geography import WaterMask
from riverecho.products import Flag, Heights
from tests.processor.floods.plains import over_plain

REPEATS = [over_plain(2011, east_m=400), over_plain(2013, east_m=-300, northward=False)]


@pytest.mark.parametrize("spacing_m", [300, 20])
@pytest.mark.parametrize("northward", [True, False])
def test_a_sheet_of_water_is_found_where_it_lies(spacing_m, northward):
    flood = over_plain(2014, flood=True, spacing_m=spacing_m, northward=northward)
    (stretch,) = detect_floods(flood, REPEATS).stretches()
    assert sorted([stretch.start[0], stretch.end[0]]) == pytest.approx([24.090, 24.163], abs=0.007)
    assert stretch.level_m == pytest.approx(10, abs=0.1)
    assert stretch.rise_m == pytest.approx(2, abs=0.7)


def test_heights_alone_are_enough(tmp_path):
    flood = over_plain(2014, flood=True).replace(peakiness=None, sigma0_db=None)
    detect_floods(flood, REPEATS).save(tmp_path / "floods.nc")
    assert len(Flooding.load(tmp_path / "floods.nc").stretches()) == 1


def test_water_where_a_retracker_refused_land_is_a_flood():
    def without_land(heights):
        land = heights.sigma0_db < 30
        level_m, sigma0_db = np.where(land, np.nan, [heights.level_m, heights.sigma0_db])
        return heights.replace(flag=Flag.NO_WATER * land, level_m=level_m, sigma0_db=sigma0_db)

    flood = without_land(over_plain(2014, flood=True))
    (stretch,) = detect_floods(flood, list(map(without_land, REPEATS))).stretches()
    assert stretch.length_m == pytest.approx(8000, abs=700)
    assert np.isnan(stretch.rise_m)


@pytest.mark.parametrize("year", range(2014, 2020))
def test_wet_soil_is_no_flood(year):
    assert not detect_floods(over_plain(year, wet=True), REPEATS).flooded.any()


def test_water_that_is_always_there_is_no_flood():
    lake = [over_plain(year, flood=True) for year in (2011, 2012)]
    risen = over_plain(2014, flood=True)
    assert not detect_floods(risen.replace(level_m=risen.level_m + 2), lake).flooded.any()


def test_one_flooded_repeat_of_three_hides_nothing():
    repeats = [*REPEATS, over_plain(2012, flood=True)]
    assert len(detect_floods(over_plain(2014, flood=True), repeats).stretches()) == 1


def test_masked_water_and_unseen_places_are_not_flagged():
    river = WaterMask.from_polygons([shapely.box(90.9, 24.10, 91.1, 24.11)], "EPSG:4326")
    short = [each[each.lat < 24.14] for each in REPEATS]
    flooding = detect_floods(over_plain(2014, flood=True), short, mask=river)
    assert flooding.flooded.any()
    assert not flooding.flooded[river.contains(flooding.lat, flooding.lon)].any()
    assert not (flooding.flooded | (flooding.repeats > 0))[flooding.lat > 24.155].any()


def test_a_track_two_kilometres_off_is_no_repeat():
    flood, aside = over_plain(2014, flood=True), over_plain(2012, east_m=2000)
    with pytest.warns(UserWarning, match="1 of 3 passes lie too far"):
        assert detect_floods(flood, [*REPEATS, aside]).repeats.max() == 2
    with pytest.raises(InputError, match="no repeat comes within 1000 m"):
        detect_floods(flood, [aside])


def test_datums_are_not_mixed():
    other = REPEATS[0].replace(
        height_m=REPEATS[0].level_m - 50, level_m=REPEATS[0].level_m * np.nan
    )
    with pytest.raises(InputError, match="one datum"):
        detect_floods(over_plain(2014), [other])


def test_a_date_picks_the_pass_from_one_table_of_all_years():
    everything = Heights.concatenate([*REPEATS, over_plain(2014, flood=True)])
    with pytest.raises(InputError, match=r"3 passes are in the first file.* --date.* 2011-08-26"):
        pass_and_repeats([everything])
    assert detect_floods(*pass_and_repeats([everything], "2014-08-26")).flooded.any()


def test_a_flood_is_found_in_simulated_echoes():
    counts = score([retracked(fly(1, "cryosat2-sar"), "nppr")])
    assert np.divide(*counts["inundated points flagged"]) > 0.8
    assert counts["wet years with a false alarm"][0] == 0
