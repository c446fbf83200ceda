"""Real waveforms against the agencies' own ranges."""

import netCDF4
import numpy as np
import pytest

from processor.retrackers import RETRACKERS, retrack, retracker_named
from riverecho.formats import read_waveforms


def stored(path, name):
    with netCDF4.Dataset(path) as file:
        return file[name][:].filled(np.nan)


def test_threshold_gives_esas_lrm_ranges(shared):
    heights = retrack(read_waveforms(shared("data/cryosat2/*LRM_1B*E001.nc")), "threshold")
    esa_m = stored(shared("data/cryosat2/*LRMI2*"), "range_3_20_ku")
    assert np.mean(np.abs(heights.range_m - esa_m) <= 0.002) >= 0.88


@pytest.mark.parametrize("name", ["threshold", "nppr", "mwapp", "samosa", "combined"])
def test_the_southern_ocean_lies_near_minus_43_metres(shared, name):
    ocean = read_waveforms(shared("data/cryosat2/*SAR_1B*"))[-196:]
    assert np.nanmedian(retrack(ocean, name).height_m) == pytest.approx(-43.3, abs=0.5)


def test_threshold_gives_the_sentinel3_ocog_ranges(shared):
    path = shared("data/sentinel3/hong_kong_l2_subset.nc")
    heights = retrack(read_waveforms(path), "threshold")
    np.testing.assert_allclose(
        heights.range_m, stored(path, "range_ocog_20_ku"), rtol=0, atol=0.003
    )


def test_threshold_gives_smaps_ranges(shared):
    heights = retrack(read_waveforms(shared("data/sentinel3/garonne_ffsar_l1b.nc")), "threshold")
    smap_m = stored(shared("data/sentinel3/garonne_ffsar_l2.nc"), "range_ocog_ffsar")
    np.testing.assert_allclose(heights.range_m, smap_m, rtol=0, atol=0.002)


def test_samosa_agrees_with_the_sentinel3_ocean_retracker(shared):
    path = shared("data/sentinel3/hong_kong_l2_subset.nc")
    heights = retrack(read_waveforms(path), retracker_named("samosa", least_correlation=-1))
    assert np.median(np.abs(heights.range_m - stored(path, "range_ocean_20_ku"))) < 0.03
    assert np.median(np.abs(heights.wave_height_m - stored(path, "swh_ocean_20_ku"))) < 0.5


@pytest.mark.parametrize("name", [k for k, v in RETRACKERS.items() if "pulse-limited" in v.suits])
def test_lake_qinghai_is_flat(shared, name):
    heights = retrack(read_waveforms(shared("data/cryosat2/*B001.DBL"))[3924:4123], name)
    assert heights.valid.mean() > 0.9
    low, middle, high = np.nanpercentile(heights.height_m, [16, 50, 84])
    assert middle == pytest.approx(3149.2, abs=0.4)
    assert high - low < 1  # the geoid falls by some decimetres across the lake
