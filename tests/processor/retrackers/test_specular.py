import numpy as np
import pytest
from scipy.signal import get_window

from processor.focusing import focus
from processor.retrackers import locate, retrack
from riverecho.formats import open_bursts, read_waveforms
from riverecho.products import Flag
from tests.processor.retrackers.echoes import mirror, sar_sea, waveforms_of
from tests.processor.retrackers.test_real_files import stored

GATES = 60 + np.linspace(0, 1, 11)


@pytest.mark.parametrize("window", ["none", "hamming", "hann"])
@pytest.mark.parametrize("padding", [1, 2, 4])
def test_a_tone_is_found_wherever_it_falls_between_gates(window, padding):
    tones = np.exp(2j * np.pi * np.outer(GATES, np.arange(128)) / (128 * padding))
    taper = get_window(window.replace("none", "boxcar"), 128)
    power = np.abs(np.fft.fft(tones * taper, 128 * padding)) ** 2
    found = locate(waveforms_of(power, formation={"range_window": window}), "specular")
    np.testing.assert_allclose(found.gate, GATES, atol=0.005)


def test_noise_scatters_the_gate_without_moving_it():
    noise = np.random.default_rng(0).gamma(10, 0.003, (500, 256))
    found = locate(waveforms_of(mirror(80.3) + noise), "specular")
    assert found.gate.mean() == pytest.approx(80.3, abs=0.003)


def test_a_rough_sea_is_not_a_mirror():
    assert locate(waveforms_of(sar_sea(80, 6.0, looks=41) + 0.01), "specular").flag[0] != Flag.OK


def test_the_reference_mirror_lake_is_found(shared):
    waveforms = focus(open_bursts(shared("reference/s3_l1a_mirror_lake.nc")))
    np.testing.assert_allclose(retrack(waveforms, "specular").height_m, 112.60, atol=0.025)


def test_it_gives_smaps_ranges_over_the_garonne(shared):
    waveforms = read_waveforms(shared("data/sentinel3/garonne_ffsar_l1b.nc"))
    smap_m = stored(shared("data/sentinel3/garonne_ffsar_l2.nc"), "range_ptr_ffsar")
    assert np.nanmedian(np.abs(retrack(waveforms, "specular").range_m - smap_m)) < 0.025
