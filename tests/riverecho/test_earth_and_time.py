import numpy as np
import pyproj
import pytest

from riverecho import earth, timescales


def test_positions_agree_with_proj_and_come_back_from_orbit_height():
    rng = np.random.default_rng(0)
    lat, lon, height = rng.uniform([-90, -180, -500], [90, 180, 1.4e6], (500, 3)).T
    proj = pyproj.Transformer.from_crs("EPSG:4979", "EPSG:4978")
    position = np.transpose(proj.transform(lat, lon, height))
    np.testing.assert_allclose(earth.to_ecef(lat, lon, height), position, atol=1e-6, rtol=0)
    back = earth.to_geodetic(position)
    np.testing.assert_allclose(back[:2], [lat, lon], atol=1e-10, rtol=0)
    np.testing.assert_allclose(back[2], height, atol=1e-6, rtol=0)


def test_radii_of_curvature_are_those_of_wgs84():
    assert earth.radius_of_curvature_m(0, 0) == pytest.approx(6_335_439.327, abs=1e-3)
    assert earth.radius_of_curvature_m(0, 90) == pytest.approx(6_378_137.0, abs=1e-3)
    assert earth.radius_of_curvature_m(90, 37) == pytest.approx(6_399_593.626, abs=1e-3)


def test_a_step_along_a_geodesic_has_its_heading():
    lon, lat, _ = earth.geodesic().fwd(91.7, 26.2, 200.0, 10.0)
    step = earth.to_ecef(lat, lon) - earth.to_ecef(26.2, 91.7)
    assert earth.heading_deg(26.2, 91.7, step) == pytest.approx(200.0, abs=1e-4)


@pytest.mark.parametrize(
    ("utc", "offset_s"),
    [
        ("2000-01-01T00:00:00", 32),
        ("2012-06-30T23:59:59", 34),
        ("2012-07-01T00:00:00", 35),
        ("2020-09-30T00:00:00", 37),
    ],
)
def test_tai_is_ahead_of_utc_by_the_leap_seconds(utc, offset_s):
    time_s = timescales.seconds(utc)
    assert timescales.tai_to_utc(time_s + offset_s) == time_s


def test_zones_are_converted_and_missing_times_stay_missing():
    time_s = timescales.seconds("2000-01-02T06:00:00+06:00")
    assert list(timescales.to_iso([time_s, np.nan])) == ["2000-01-02T00:00:00Z", ""]
