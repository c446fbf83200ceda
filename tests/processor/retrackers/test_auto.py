"""``auto`` on closed-form echoes, on simulated passes, and on real files."""

from functools import cache

import numpy as np
import pytest
from scipy.special import expit

from processor.focusing import DelayDoppler, FullyFocused, focus
from processor.retrackers import locate, retrack, retracker_named
from processor.retrackers.water.shapes import sag_per_m2
from riverecho.formats import open_bursts, read_waveforms
from riverecho.geography import WaterMask
from riverecho.products import Flag
from simulator import Effects, MapSurvey, Overpass, Pond, scene_named, simulate
from tests.processor.retrackers.echoes import (
    pulse_limited_sea,
    sar_sea,
    speckled,
    waveforms_of,
)
from tests.processor.retrackers.stamford import pass_errors
from tests.processor.retrackers.test_real_files import stored


@cache
def fly(scene, instrument="cryosat2-sar", focusing=DelayDoppler(within_m=2500), **settings):
    flown = simulate(
        scene_named(scene, **{"wind_m_s": 1.0, "ponds_per_km2": 0} | settings),
        instrument,
        seed=7,
        overpass=Overpass(length_m=12e3),
        effects=Effects(correction_errors=0),
    )
    return flown, flown.echoes if instrument.endswith("lrm") else focus(flown.echoes, focusing)


def errors_m(flown, heights):
    assert heights.valid.any()
    return (heights.level_m - flown.truth.level_at(heights.lat, heights.lon))[heights.valid]


def test_a_ring_one_kilometre_off_nadir_echoes_76_centimetres_late():
    assert sag_per_m2(730e3) * 1000**2 == pytest.approx(0.76, abs=0.01)


@pytest.mark.parametrize("wave_height_m", [1.0, 2.0, 4.0])
@pytest.mark.parametrize("method", ["delay-doppler", "pulse-limited"])
def test_the_sea_and_its_waves_are_found_without_bias(method, wave_height_m):
    mean = (sar_sea if method == "delay-doppler" else pulse_limited_sea)(50.3, wave_height_m)
    waveforms = waveforms_of(speckled(mean / mean.max() + 0.01, 300, 90), method)
    found = locate(waveforms, "auto")
    error_m = (found.gate - 50.3) * waveforms.gate_spacing_m
    assert found.valid.mean() > 0.97
    assert abs(np.nanmean(error_m)) < 0.025
    assert np.nanmedian(found.parameters["wave_height_m"]) == pytest.approx(wave_height_m, abs=0.3)


def test_the_units_of_power_do_not_matter():
    _, waveforms = fly("straight-river")
    louder = waveforms.replace(power=waveforms.power * 1e20)
    np.testing.assert_allclose(locate(louder).gate, locate(waveforms).gate, atol=1e-6)


@pytest.mark.parametrize("masked", [True, False])
@pytest.mark.parametrize("instrument", ["cryosat2-sar", "cryosat2-sarin", "cryosat2-lrm"])
def test_a_river_gets_its_level_and_the_land_is_refused(instrument, masked):
    flown, waveforms = fly("straight-river", instrument)
    heights = retrack(waveforms, "auto", mask=flown.mask if masked else None)
    assert abs(np.median(errors_m(flown, heights))) < 0.05
    assert np.abs(errors_m(flown, heights)).max() < 0.2
    assert np.mean(heights.flag == Flag.NO_WATER) > 0.6


def test_fully_focused_echoes_of_a_river():
    flown, waveforms = fly("straight-river", focusing=FullyFocused(within_m=500, spacing_m=20))
    heights = retrack(waveforms, "auto", mask=flown.mask)
    assert heights.valid.sum() > 10
    assert abs(np.median(errors_m(flown, heights))) < 0.05


def test_a_river_between_two_ground_points_is_placed_on_the_water():
    flown, waveforms = fly("straight-river", width_m=100, crossing_angle_deg=90, offset_m=140)
    assert not flown.mask.contains(waveforms.lat, waveforms.lon).any()
    heights = retrack(waveforms, "auto", mask=flown.mask)
    assert flown.mask.contains(heights.lat, heights.lon)[heights.valid].all()
    assert np.abs(errors_m(flown, heights)).max() < 0.05


@pytest.mark.parametrize(
    ("instrument", "masked"), [("cryosat2-sar", True), ("cryosat2-sarin", False)]
)
def test_a_river_beside_the_track_is_corrected_for_its_slant(instrument, masked):
    beside = {"width_m": 200, "crossing_angle_deg": 0, "offset_m": 1100}
    flown, waveforms = fly("straight-river", instrument, **beside)
    heights = retrack(waveforms, "auto", mask=flown.mask if masked else None)
    assert np.nanmedian(heights.across_track_m) == pytest.approx(1050, abs=120)
    assert abs(np.median(errors_m(flown, heights))) < 0.1  # uncorrected, it reads 0.8 m low


@pytest.mark.parametrize(("scene", "wind_m_s"), [("high-banks", 1.0), ("marshy-lake", 4.0)])
def test_brighter_water_on_the_shore_is_not_taken_for_the_main_water(scene, wind_m_s):
    flown, waveforms = fly(scene, wind_m_s=wind_m_s)
    assert abs(np.median(errors_m(flown, retrack(waveforms, "auto")))) < 0.07


def test_a_pond_above_the_river_is_refused_unless_it_is_asked_for():
    pond = Pond(along_m=1830, across_m=0, above_m=4)
    flown, waveforms = fly("straight-river", ponds=(pond,))
    assert errors_m(flown, retrack(waveforms, "auto")).max() < 0.2
    kept = retrack(waveforms, retracker_named("auto", perched_within_m=0))
    assert errors_m(flown, kept).max() == pytest.approx(4, abs=0.1)


@cache
def lone_pond(across_m, seed=7):
    pond = Pond(along_m=0, across_m=across_m, radius_m=150, above_m=0)
    flown = simulate(
        scene_named("point-target", targets=(), ponds=(pond,), wind_m_s=3, gustiness=0),
        "cryosat2-sarin",
        seed=seed,
        overpass=Overpass(length_m=12e3),
        effects=Effects(attitude_error_deg=0, correction_errors=0),
        survey=MapSurvey(missed_share=0),
    )
    return flown, focus(flown.echoes, DelayDoppler(within_m=1000))


@pytest.mark.parametrize("masked", [True, False])
@pytest.mark.parametrize("across_m", [500, -4000])
def test_sarin_places_a_pond_off_nadir_once(across_m, masked):
    def heights_of(flown, waveforms):
        return flown, retrack(waveforms, mask=flown.mask if masked else None)

    flown, heights = heights_of(*lone_pond(across_m))
    (row,) = np.flatnonzero(heights.valid)
    along_m, right_m = flown.truth.world.track.frame.to_xy(heights.lat[row], heights.lon[row])
    assert np.hypot(along_m, right_m - across_m) < 50
    # At 4 km, one pass's noise is 2 cm. A pass with no height counts as a miss.
    passes = [heights_of(*lone_pond(across_m, seed)) for seed in range(8)]
    misses_m = [abs(errors_m(*each)[0]) if each[1].valid.any() else np.inf for each in passes]
    assert np.median(misses_m) < 0.05


def test_sarin_finds_a_pond_of_which_the_mask_has_only_the_rim():
    flown, waveforms = lone_pond(500)
    mask = flown.mask
    places = mask.lat_lon_of(*np.indices(mask.values.shape))
    rim = flown.truth.world.track.frame.to_xy(*places)[1] > 580
    partial = WaterMask(mask.values & rim, mask.crs, mask.transform)
    assert retrack(waveforms, mask=partial).valid.sum() == 1
    dry = WaterMask(np.zeros_like(rim), mask.crs, mask.transform)
    assert not retrack(waveforms, mask=dry).valid.any()


@pytest.mark.parametrize("masked", [True, False])
def test_a_pond_off_nadir_does_not_spoil_a_river_in_sarin(masked):
    pond = Pond(along_m=1500, across_m=-2000, radius_m=150, above_m=4)
    flown, waveforms = fly("straight-river", "cryosat2-sarin", ponds=(pond,))
    heights = retrack(waveforms, mask=flown.mask if masked else None)
    assert np.abs(errors_m(flown, heights)).max() < 0.2


def test_a_bright_shore_behind_a_lakes_own_edge_is_not_its_level():
    flown, waveforms = fly("calm-lake", "cryosat2-lrm", wind_m_s=4.0, radius_m=9000)
    gates = np.arange(waveforms.power.shape[1]) - locate(waveforms, "threshold").gate[:, None]
    cells = gates / waveforms.formation.zero_padding
    lake = expit(3 * cells) * (1 + 0.02 * cells) + 0.01
    shore = 5 * expit(3 * (cells - 5)) * np.exp(-np.abs(cells - 5) / 10)
    assert retrack(waveforms, mask=flown.mask).valid.any()
    heights = retrack(waveforms.replace(power=lake + shore), mask=flown.mask)
    error_m = heights.level_m - flown.truth.level_at(heights.lat, heights.lon)
    assert not (np.abs(error_m) > 0.5).any()  # the shore reads 2 m low


def test_the_sidelobes_of_a_mirror_beyond_the_record_are_not_water():
    pond = Pond(along_m=4500, across_m=0, radius_m=200, above_m=0)
    _, waveforms = fly("point-target", "cryosat2-sarin", targets=(), ponds=(pond,), wind_m_s=0.0)
    assert not retrack(waveforms).valid.any()


def test_wide_calm_water_is_not_fitted_as_a_sea():
    flown, waveforms = fly("flood-plain", "cryosat2-sarin", stage_m=6.0, wind_m_s=0.6)
    heights = retrack(waveforms)
    assert np.isnan(heights.wave_height_m).all()
    assert np.sqrt(np.mean(errors_m(flown, heights) ** 2)) < 0.05


def test_dry_land_gives_no_level():
    _, waveforms = fly("straight-river", offset_m=30e3, plain_m=50e3)
    assert not retrack(waveforms, "auto").valid.any()


def test_a_mask_without_water_refuses_everything():
    flown, waveforms = fly("straight-river")
    dry = WaterMask(np.zeros_like(flown.mask.values), flown.mask.crs, flown.mask.transform)
    assert not retrack(waveforms, "auto", mask=dry).valid.any()


def test_the_reference_mirror_lake_is_found(shared):
    waveforms = focus(open_bursts(shared("reference/s3_l1a_mirror_lake.nc")))
    np.testing.assert_allclose(retrack(waveforms, "auto").height_m, 112.60, atol=0.025)


def test_the_real_southern_ocean_lies_near_minus_43_metres(shared):
    ocean = retrack(read_waveforms(shared("data/cryosat2/*SAR_1B*")), "auto")[-196:]
    assert ocean.valid.mean() > 0.8
    assert np.sum(np.abs(ocean.height_m + 43.5) > 1) <= 2  # seven echoes in a row read low


def test_it_agrees_with_the_sentinel3_ocean_retracker(shared):
    path = shared("data/sentinel3/hong_kong_l2_subset.nc")
    heights = retrack(read_waveforms(path), "auto")
    assert heights.valid.mean() > 0.8
    assert np.nanmedian(np.abs(heights.range_m - stored(path, "range_ocean_20_ku"))) < 0.06


def test_only_the_garonne_is_kept_of_its_valley(shared):
    waveforms = read_waveforms(shared("data/sentinel3/garonne_ffsar_l1b.nc"))
    smap_m = stored(shared("data/sentinel3/garonne_ffsar_l2.nc"), "range_ptr_ffsar")
    heights, brightest = retrack(waveforms, "auto"), waveforms.power.max(axis=1).argmax()
    assert heights.range_m[brightest] == pytest.approx(smap_m[brightest], abs=0.05)
    assert np.ptp(heights.height_m[heights.valid]) < 0.5


def test_greenland_gets_esas_ranges_unless_only_water_is_wanted(shared):
    waveforms = read_waveforms(shared("data/cryosat2/*LRM_1B*E001.nc"))
    esa_m = stored(shared("data/cryosat2/*LRMI2*"), "range_3_20_ku")
    assert np.nanmedian(np.abs(retrack(waveforms, "auto").range_m - esa_m)) < 0.01
    assert retrack(waveforms, retracker_named("auto", ice_sheets=False)).valid.mean() < 0.2


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("masked", "within", "over"), [(True, 0.93, 0.01), (False, 0.7, 0.08)])
def test_real_passes_over_lake_stamford_follow_its_gauge(shared, masked, within, over):
    size_m = pass_errors(
        shared("data/jason2/stamford_mask.tif").parent, "auto", masked
    ).error_m.abs()
    assert np.mean(size_m < 0.25) >= within
    assert np.mean(size_m > 1) <= over


def test_an_ambiguous_pass_keeps_its_second_level_and_a_prior_settles_it():
    gates = np.arange(256)
    twins = sum(np.sinc((gates - at) / 2) ** 2 for at in (60, 120)) + 1e-4
    waveforms = waveforms_of(np.tile(twins, (5, 1)), "delay-doppler")
    first_m, second_m = (waveforms.height_at(np.full(5, at))[2] for at in (60, 120))
    both = retrack(waveforms, retracker_named("auto", most_blunder_probability=1))[2:3]
    found_m = sorted([both.height_m[0], both.second_level_m[0]], reverse=True)
    assert found_m == pytest.approx([first_m, second_m], abs=0.3)
    for level_m in (first_m, second_m):
        told = retracker_named(
            "auto", prior_level_m=level_m, prior_sigma_m=0.3, most_blunder_probability=1
        )
        assert retrack(waveforms, told).height_m[2] == pytest.approx(level_m, abs=0.3)
