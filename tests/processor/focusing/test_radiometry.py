"""Sigma0, from a closed form and from the simulated sea."""

import numpy as np
import pytest
from scipy.signal import resample

from processor.focusing import DelayDoppler, FullyFocused, PseudoLrm, focus
from simulator import simulate

# The simulator's sea at 7 m/s: Fresnel reflectivity over slope variance.
SEA_DB = 10 * np.log10(0.61 / (0.006 * 7 * (7**4 / (7**4 + 2**4)) ** 2))
METHODS = {
    "delay/Doppler": DelayDoppler(within_m=3000),
    "all looks": DelayDoppler(within_m=3000, looks="all"),
    "Hamming tapers": DelayDoppler(within_m=3000, azimuth_window="hamming", range_window="hamming"),
    "pseudo-LRM": PseudoLrm(within_m=4000),
    "fully focused": FullyFocused(within_m=200, spacing_m=100, aperture_s=1),
}


def sea(instrument="cryosat2-sar", wave_height_m=2.0, length_m=12e3):
    scene = {"name": "ocean", "wave_height_m": wave_height_m, "gustiness": 0}
    return simulate(scene, instrument, overpass={"length_m": length_m}, seed=1).echoes


def sigma0_error_db(bursts, settings):
    return 10 * np.log10(np.mean(10 ** (focus(bursts, settings).sigma0_db / 10))) - SEA_DB


@pytest.fixture(scope="module")
def calm_sea():
    return sea(wave_height_m=0.05)


@pytest.mark.parametrize("method", METHODS)
def test_the_simulated_sigma0_comes_back(calm_sea, method):
    assert abs(sigma0_error_db(calm_sea, METHODS[method])) < 0.5


def test_waves_do_not_change_it():
    assert abs(sigma0_error_db(sea(wave_height_m=5), METHODS["delay/Doppler"])) < 0.5


@pytest.mark.parametrize("method", ["delay/Doppler", "Hamming tapers"])
def test_without_waves_the_peak_times_the_scale_is_sigma0(calm_sea, method):
    waveforms = focus(calm_sea, METHODS[method])
    peak = resample(waveforms.power, 2048, axis=1).max(axis=1)
    sigma0_db = np.mean(waveforms.sigma0_scale_db + 10 * np.log10(peak))
    assert sigma0_db == pytest.approx(SEA_DB, abs=0.5)


def test_the_pulse_limited_scale_is_the_radar_equation(mirror):
    radar, height_m = mirror.instrument, 730e3 - 50
    footprint_m2 = 2 * np.pi * height_m * radar.range_resolution_m / (1 + height_m / 6371e3)
    watts = 25 * 10 ** (2 * 4.26) * radar.wavelength_m**2 * footprint_m2 / (4 * np.pi) ** 3
    expected_db = -10 * np.log10(watts / height_m**4)
    assert focus(mirror, PseudoLrm()).sigma0_scale_db == pytest.approx(expected_db, abs=0.02)
