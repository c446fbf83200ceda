"""Waveforms whose answer is known, made without any of the retrackers' own models."""

import numpy as np
from scipy.signal import get_window

from riverecho.instruments import INSTRUMENTS
from riverecho.products import Formation, Waveforms

SPEED_M_S = 7500.0
EARTH_RADIUS_M = 6371e3


def waveforms_of(power, method="delay-doppler", instrument=None, formation=None, **fields):
    """``power`` as a 20 Hz pass on which gate 0 lies 100 m above the ellipsoid."""
    power = np.atleast_2d(power)
    usual = "cryosat2-lrm" if method == "pulse-limited" else "cryosat2-sar"
    radar = INSTRUMENTS[instrument or usual]
    steps, ones = np.arange(len(power)), np.ones(len(power))
    padding = max(power.shape[1] // radar.samples, 1)
    defaults = {
        "instrument": radar,
        "formation": Formation(method=method, zero_padding=padding, **(formation or {})),
        "reference_gate": 0.0,
        "time_s": 6e8 + 0.05 * steps,
        "flag": np.zeros(len(power), np.int8),
        "lat": 45 + 0.003 * (steps % 10_000),
        "lon": 10 * ones,
        "altitude_m": radar.altitude_m * ones,
        "speed_m_s": SPEED_M_S * ones,
        "heading_deg": 0 * ones,
        "window_range_m": (radar.altitude_m - 100) * ones,
        "power": power,
    }
    return Waveforms(**defaults | fields)


def speckled(mean, count, looks, seed=0):
    """``count`` draws of a mean echo, with Gamma noise that is independent from gate to gate."""
    shape = (count, np.shape(mean)[-1])
    return mean * np.random.default_rng(seed).gamma(looks, 1 / looks, shape)


def mirror(gate, gates=256, padding=2):
    """The response of a point: sinc², with a peak of one."""
    return np.sinc((np.arange(gates) - np.reshape(gate, (-1, 1))) / padding) ** 2


def _surface_terms(radar, gate, wave_height_m, padding):
    """Frequencies per cell, and the spectrum of sinc², the waves and the delay to ``gate``."""
    frequency = np.fft.rfftfreq(4096 * 2, 1 / 2)
    sigma = wave_height_m / 4 / radar.range_resolution_m
    spectrum = np.maximum(1 - frequency, 0) * np.exp(-2 * (np.pi * frequency * sigma) ** 2)
    return frequency, spectrum * np.exp(-2j * np.pi * frequency * gate / padding)


def _geometry(radar):
    """The Earth's curvature, the squared angle of a cell, and the antenna's two exponents."""
    kappa = 1 + radar.altitude_m / EARTH_RADIUS_M
    widths = np.radians([radar.beamwidth_along_deg, radar.beamwidth_across_deg])
    cell = 2 * radar.range_resolution_m / (kappa * radar.altitude_m)
    return kappa, cell, *(8 * np.log(2) / widths**2)


def pulse_limited_sea(gate, wave_height_m, instrument="cryosat2-lrm"):
    """The radar equation over a rough sphere, with the true sinc² response."""
    radar = INSTRUMENTS[instrument]
    _, cell, along, across = _geometry(radar)
    frequency, spectrum = _surface_terms(radar, gate, wave_height_m, 1)
    s = 2j * np.pi * frequency
    echo = np.fft.irfft(spectrum / np.sqrt((along * cell + s) * (across * cell + s)))
    return 2 * echo[: 2 * radar.samples : 2]


def sar_sea(gate, wave_height_m, looks=213, instrument="cryosat2-sar", padding=2, **tapers):
    """The same through each look's true Doppler response, cut to its window; peak of one."""
    radar = INSTRUMENTS[instrument]
    kappa, cell, along, across = _geometry(radar)
    frequency, spectrum = _surface_terms(radar, gate, wave_height_m, padding)
    spectrum = spectrum / np.sqrt(across * cell + 2j * np.pi * frequency)
    beam = radar.wavelength_m * radar.prf_hz / (2 * SPEED_M_S * radar.pulses)
    name = tapers.get("azimuth_window", "none").replace("none", "boxcar")
    response = np.abs(np.fft.fft(get_window(name, radar.pulses, fftbins=False), 2048)) ** 2
    offset = np.fft.fftfreq(2048, 1 / radar.pulses) * beam
    step = SPEED_M_S * radar.burst_interval_s / (kappa * radar.altitude_m)
    weights = np.hamming(looks) if tapers.get("look_weights") == "hamming" else np.ones(looks)
    gates = np.arange(radar.samples * padding)
    echo = np.zeros(len(gates))
    for look, weight in zip((np.arange(looks) - (looks - 1) / 2) * step, weights, strict=True):
        # Each strip's power is shared between two of the half-cell delays' sixteen subdivisions.
        delay = ((look + offset) ** 2 - look**2) / cell * 32
        gain = response * np.exp(-along * (look + offset) ** 2)
        near, late = np.floor(delay).astype(int), delay % 1
        size = 4096 * 32
        strips = np.bincount(near % size, gain * (1 - late), size)
        strips += np.bincount((near + 1) % size, gain * late, size)
        single = np.fft.irfft(spectrum * np.fft.rfft(strips)[: len(spectrum)])
        inside = gates / padding + look**2 / cell <= gates[-1] / padding
        echo += weight * inside * single[gates * (2 // padding)]
    return np.maximum(echo / echo.max(), 0)
