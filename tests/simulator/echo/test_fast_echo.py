import numpy as np
import pytest

from benchmarks.timing import show
from riverecho.instruments import INSTRUMENTS
from simulator import Overpass
from simulator.echo.bursts import BurstSynthesiser
from simulator.echo.direct import amplitudes, direct_burst, unpacked
from simulator.echo.illumination import views_along
from simulator.echo.profiles import pulse_limited_echo, tracking_echoes
from simulator.echo.scatterers import joined, pack
from simulator.track import Track

SAR = INSTRUMENTS["cryosat2-sar"]
ODD = SAR.replace(name="odd", pulses=31, samples=101, carrier_hz=35.75e9, prf_hz=16e3)


def random_case(instrument, seed, count=40, facets=False):
    """Scatterers all over the window and beyond the PRF, under a climbing, tilted satellite."""
    random = np.random.default_rng(seed)
    overpass = Overpass(
        heading_deg=random.uniform(0, 360), altitude_rate_m_s=random.uniform(-30, 30)
    )
    track = Track(overpass, (random.uniform(-80, 80), random.uniform(-180, 180)), 730e3)
    time_s = random.uniform(-5, 5, 1)
    window_m = track.height_m(time_s)
    (view,) = views_along(track, time_s, random.normal(0, 2e-3, (3, 1)), window_m, 0.03)
    x, y = random.uniform(-1, 1, (2, count)) * (500 if facets else 11e3)
    half_window_m = instrument.samples * instrument.range_resolution_m / 2
    height_m = track.curvature * (x**2 + y**2) / (2 * window_m)
    height_m += random.uniform(-1.1, 1.1, count) * half_window_m
    x += track.along_m(time_s)
    scatterers = pack(
        track.frame.position_m(x, y, height_m),
        track.frame.up(x, y),
        random.uniform(1e5, 1e6, count),
        phase_cycles=random.random(count),
        sharpness=1400 if facets else 300,
        rise_m_s=0 if facets else random.normal(0, 0.3, count),
        facets=facets,
    )
    return scatterers, view, track


@pytest.mark.parametrize("facets", [False, True])
@pytest.mark.parametrize("name", ["cryosat2-sar", "cryosat2-sarin", "sentinel3", "sentinel6"])
def test_the_fast_echo_equals_the_direct_sum(name, facets):
    instrument = INSTRUMENTS[name]
    scatterers, view, track = random_case(instrument, len(name), facets=facets)
    direct = direct_burst(instrument, scatterers, view, track.position_m)
    error = BurstSynthesiser(instrument)(scatterers, view) - direct
    error_db = 10 * np.log10(np.sum(np.abs(error) ** 2) / np.sum(np.abs(direct) ** 2))
    show(f"fast against direct, {name}, facets {facets}", f"{error_db:.1f} dB", "-50 dB")
    assert error_db < -50


@pytest.mark.parametrize("seed", range(3))
def test_it_holds_for_an_instrument_of_odd_sizes(seed):
    scatterers, view, track = random_case(ODD, seed)
    direct = direct_burst(ODD, scatterers, view, track.position_m)
    error = BurstSynthesiser(ODD)(scatterers, view) - direct
    assert np.sum(np.abs(error) ** 2) < 1e-5 * np.sum(np.abs(direct) ** 2)


def test_bursts_made_together_leave_nothing_to_one_another():
    instrument = INSTRUMENTS["cryosat2-sarin"].replace(baseline_m=2.0)
    scatterers, view, track = random_case(instrument, 5)
    views = [view._replace(window_m=view.window_m + shift_m) for shift_m in (40, 900, -30, 0)]
    make = BurstSynthesiser(instrument)
    iq = np.full((len(views), *make.shape), np.nan, np.complex64)
    make.fill(scatterers, views, iq)
    direct = direct_burst(instrument, scatterers, view, track.position_m)
    assert not iq[1].any()
    assert np.sum(np.abs(iq[3] - direct) ** 2) < 1e-5 * np.sum(np.abs(direct) ** 2)


def test_echoes_add():
    first, view, _ = random_case(SAR, 1, 200)
    second, _, _ = random_case(SAR, 1, 200, facets=True)
    make = BurstSynthesiser(SAR)
    both = make(joined([first, second]), view)
    assert np.abs(both - make(first, view) - make(second, view)).max() < 1e-3 * np.abs(both).max()


def test_nothing_outside_the_window_aliases_into_it():
    scatterers, view, _ = random_case(SAR, 2, 500)
    assert not BurstSynthesiser(SAR)(scatterers, view._replace(window_m=view.window_m + 70)).any()


def test_the_tracking_echo_is_a_histogram_of_power():
    scatterers, view, _ = random_case(SAR, 3, 500)
    range_m = np.linalg.norm(unpacked(scatterers)[0] - view.position_m, axis=1)
    gate = (range_m - view.window_m) / SAR.range_resolution_m + 100
    shares = np.maximum(1 - np.abs(gate[:, None] - np.arange(200)), 0)
    expected = np.abs(amplitudes(SAR, scatterers, view)) ** 2 @ shares
    (echo,) = tracking_echoes(SAR, scatterers, 200, [view])
    assert echo == pytest.approx(expected, rel=3e-3, abs=1e-24)


@pytest.mark.parametrize("facets", [False, True])
def test_a_pulse_limited_echo_is_a_sum_of_point_responses(facets):
    scatterers, view, _ = random_case(SAR, 4, 100, facets)
    range_m = np.linalg.norm(unpacked(scatterers)[0] - view.position_m, axis=1)
    gate = (range_m - view.window_m) / SAR.range_resolution_m
    field = amplitudes(SAR, scatterers, view) * np.clip(64 - np.abs(gate), 0, 1)
    delay_s = 2 * (range_m - view.window_m) / 299_792_458
    field *= np.exp(-2j * np.pi * (SAR.carrier_hz + SAR.chirp_rate_hz_s * delay_s / 2) * delay_s)
    tones = field[:, None] * np.exp(2j * np.pi * np.outer(gate, np.arange(-64, 64)) / 128)
    spectra = np.fft.fftshift(np.fft.fft(tones), axes=1) / 128
    expected = np.abs(spectra.sum(axis=0)) ** 2 if facets else (np.abs(spectra) ** 2).sum(axis=0)
    diffuse, coherent = pulse_limited_echo(SAR, scatterers, [view])
    assert np.abs(diffuse + coherent - expected).max() < 5e-3 * expected.max()
