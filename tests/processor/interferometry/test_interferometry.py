import netCDF4
import numpy as np
import pytest

from processor.focusing import DelayDoppler, focus
from processor.interferometry import (
    Interferometry,
    estimate_roll_bias,
    fit_phase,
    geolocate,
    locate_echoes,
    second_antenna,
)
from riverecho.earth import heading_deg, to_ecef
from riverecho.errors import InputError
from riverecho.geography import Grid, WaterMask
from riverecho.products import Flag
from tests.processor.focusing.flyover import HEIGHT_M, Flyover, peak_gate, peak_height_m

FLIGHT = Flyover("cryosat2-sarin", bursts=9, roll_rad=np.radians(0.1), climb_m_s=15)
HERE = DelayDoppler(within_m=0)
LAND_CORRECTIONS = (
    "mod_dry_tropo_cor",
    "mod_wet_tropo_cor",
    "iono_cor_gim",
    "solid_earth_tide",
    "pole_tide",
    "load_tide",
)


def miss_m(echoes, place):
    return np.linalg.norm(to_ecef(echoes.lat, echoes.lon) - to_ecef(*place), axis=-1)[0]


def seen(right_m, flight=FLIGHT, settings=HERE, amplitudes=1.0, noise=1.0):
    targets = [flight.target(0, each) for each in np.atleast_1d(right_m)]
    return focus(flight.over(targets, 100, amplitudes, noise), settings)


def esa_differences(path):
    """Our place and height less ESA's, from ESA's own angle, roll and range."""
    with netCDF4.Dataset(path) as file:
        esa = {name.removesuffix("_20_ku"): file[name][:] for name in file.variables}
    esa = {name: np.ma.filled(values.astype(float), np.nan) for name, values in esa.items()}
    angle_rad = esa["across_track_angle"] - np.radians(esa["off_nadir_roll_angle_str"])
    heading = heading_deg(esa["lat"], esa["lon"], esa["sat_vel_vec"])
    ours = geolocate(esa["lat"], esa["lon"], heading, esa["alt"], esa["range_1"], angle_rad)
    apart_m = to_ecef(ours.lat, ours.lon) - to_ecef(esa["lat_poca"], esa["lon_poca"])
    placed = (esa["lat_poca"] != esa["lat"]) & (np.abs(angle_rad) < 0.02)
    correction_m = sum(esa[f"{name}_01"] for name in LAND_CORRECTIONS)
    higher_m = ours.height_m - correction_m[esa["ind_meas_1hz"].astype(int)] - esa["height_1"]
    on_land = placed & (esa["height_1"] > 200)
    return np.linalg.norm(apart_m[placed], axis=1), higher_m[on_land]


@pytest.mark.parametrize("fit", ["atbd", "power", "centroid"])
@pytest.mark.parametrize("right_m", [-5000, -500, 500, 5000])
def test_a_target_is_placed_on_its_own_side_and_at_its_own_height(right_m, fit):
    waveforms = seen(right_m, noise=0.1)
    echoes = locate_echoes(waveforms, peak_gate(waveforms), settings=Interferometry(fit=fit))
    assert echoes.flag[0] == Flag.OK
    assert echoes.across_track_m[0] == pytest.approx(right_m, abs=3)
    assert miss_m(echoes, FLIGHT.place(0, right_m)) < 3
    assert echoes.height_m[0] == pytest.approx(HEIGHT_M, abs=0.02)


def test_the_phase_is_the_baseline_seen_from_the_target():
    waveforms, radar = seen(2000), FLIGHT.radar
    expected = 2 * np.pi * radar.baseline_m / radar.wavelength_m * (2000 / 730e3 - FLIGHT.roll_rad)
    gate = waveforms.power.argmax()
    assert waveforms.phase_rad[0, gate] == pytest.approx(expected, abs=0.01)
    assert waveforms.coherence[0, gate] > 0.999
    assert np.median(waveforms.coherence) < 0.5


def test_the_atbds_fit_recovers_a_broken_line_across_the_wrap():
    delay = np.arange(1024) - 300.4
    phase_rad = np.angle(np.exp(1j * (3.1 + 0.02 * np.maximum(delay, 0))))
    coherence = np.where(np.abs(delay - 9) < 2, 0.02, 0.9)
    waveforms = seen(0).replace(
        power=np.ones((1, 1024)),
        phase_rad=[phase_rad + 2 * (coherence < 0.5)],
        coherence=[coherence],
    )
    fit = fit_phase(waveforms, np.array([300.4]), Interferometry(fit="atbd"))
    assert (fit.phase_rad[0], fit.slope_rad_per_gate[0]) == pytest.approx((3.1, 0.02), abs=1e-5)


def test_a_second_echo_nearby_does_not_drag_the_first():
    waveforms = seen([1000, -2200], noise=0.1)
    gate = np.array([waveforms.power[0, :208].argmax()], float)
    assert locate_echoes(waveforms, gate).across_track_m[0] == pytest.approx(1000, abs=30)


def test_the_centroid_levels_a_pond_whose_echo_is_a_metre_deep():
    amplitudes = np.exp(2j * np.pi * np.random.default_rng(0).random(7))
    waveforms = seen(4000 + np.linspace(-100, 100, 7), amplitudes=amplitudes, noise=0.1)
    edge = np.argmax(waveforms.power > waveforms.power.max() / 4, axis=1).astype(float)
    echoes = locate_echoes(waveforms, edge, settings=Interferometry(fit="centroid"))
    assert echoes.across_track_m[0] == pytest.approx(4000, abs=100)
    assert echoes.height_m[0] == pytest.approx(HEIGHT_M, abs=0.05)


def test_a_ground_point_beside_the_track_is_not_corrected_twice():
    waveforms = seen(3000, settings=HERE.replace(at=FLIGHT.place(0, 2000)), noise=0.1)
    echoes = locate_echoes(waveforms, peak_gate(waveforms))
    assert echoes.across_track_m[0] == pytest.approx(1000, abs=3)
    assert echoes.height_m[0] == pytest.approx(HEIGHT_M, abs=0.02)


@pytest.mark.parametrize("right_m", [-8000, 9500])
def test_a_dem_or_a_mask_resolves_a_wrapped_phase(right_m):
    waveforms, (lat, lon) = seen(right_m, noise=0.1), FLIGHT.place(0, right_m)
    gate = peak_gate(waveforms)
    dem = Grid(np.full((2, 2), HEIGHT_M + 48 + 6), "EPSG:4326", (1, 0, 91, 0, -1, 27))
    pond = (0.004, 0, lon - 0.002, 0, -0.004, lat + 0.002)
    mask = WaterMask(np.ones((1, 1), bool), "EPSG:4326", pond)
    waveforms = waveforms.replace(geoid_m=[-48.0])
    assert miss_m(locate_echoes(waveforms, gate), (lat, lon)) > 13e3
    for known in ({"dem": dem}, {"mask": mask}):
        echoes = locate_echoes(waveforms, gate, **known)
        assert echoes.turns[0] == np.sign(right_m)
        assert miss_m(echoes, (lat, lon)) < 5
        assert echoes.height_m[0] == pytest.approx(HEIGHT_M, abs=0.05)


def test_maps_of_somewhere_else_leave_the_nearest_turn():
    waveforms, elsewhere = seen(4000), ("EPSG:4326", (1, 0, 0, 0, -1, 0))
    dem, mask = Grid(np.zeros((2, 2)), *elsewhere), WaterMask(np.ones((2, 2), bool), *elsewhere)
    assert locate_echoes(waveforms, peak_gate(waveforms), dem=dem, mask=mask).turns[0] == 0


def test_noise_and_failed_gates_are_flagged():
    waveforms = seen(0, Flyover("cryosat2-sarin", bursts=41), amplitudes=0.0)[[0, 0, 0]]
    echoes = locate_echoes(waveforms, np.array([300.0, np.nan, 5000.0]))
    assert (echoes.flag == Flag.LOW_COHERENCE).all()
    assert np.isnan(echoes.height_m[1:]).all()


def test_both_antennas_see_a_mirror_at_one_height():
    waveforms = focus(FLIGHT.over_mirror(100))
    difference_m = peak_height_m(waveforms) - peak_height_m(second_antenna(waveforms))
    assert np.abs(difference_m).max() < 0.003


def test_the_roll_bias_is_found_whatever_the_slope_of_the_water():
    """Water that rises to the east puts the echo to the right going north, and left going south."""
    crossings = []
    for heading, right_m in [(0, 90), (0, 110), (0, 100), (180, -100)]:
        flight = Flyover("cryosat2-sarin", bursts=9, heading_deg=heading, roll_rad=0.001)
        waveforms = seen(right_m, flight, noise=0.1)
        waveforms = waveforms.replace(roll_rad=waveforms.roll_rad + np.radians(0.02))
        crossings.append((waveforms, peak_gate(waveforms)))
    lake = WaterMask(np.ones((1, 1), bool), "EPSG:4326", (2, 0, 91, 0, -1, 27))
    found = estimate_roll_bias(crossings, lake)
    assert (found.northward, found.southward) == (3, 1)
    assert found.bias_deg == pytest.approx(0.02, abs=2e-4)
    assert found.sigma_deg == pytest.approx(np.degrees(10 / 730e3) * np.sqrt(4 / 3) / 2, rel=0.2)
    mended = locate_echoes(*crossings[-1], settings=Interferometry(roll_bias_deg=found.bias_deg))
    assert mended.across_track_m[0] == pytest.approx(-100, abs=3)
    with pytest.raises(InputError, match="wide water"):
        estimate_roll_bias(crossings, WaterMask(lake.values, lake.crs, (1, 0, 0, 0, -1, 0)))


def test_sar_waveforms_are_refused():
    waveforms = focus(Flyover(bursts=9).over_mirror(), HERE)
    with pytest.raises(InputError, match="no phase"):
        locate_echoes(waveforms, np.array([80.0]))
    with pytest.raises(InputError, match="one antenna"):
        second_antenna(waveforms)


def test_esas_angles_and_ranges_lead_to_esas_places(shared):
    apart_m, higher_m = esa_differences(shared("data/cryosat2/*SINI2*"))
    assert len(apart_m) > 2000
    assert apart_m.max() < 1
    assert np.percentile(np.abs(higher_m), 95) < 0.01
