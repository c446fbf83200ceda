"""The echo summed scatterer by scatterer and sample by sample: slow, plain, and the oracle.

It shares no arithmetic with the fast kernels. Each range is exact at every sample; the antenna's
gain, the scatterer's pattern and the receiver's filter are held at their mid-burst values.
"""

from collections.abc import Callable

import numpy as np

from riverecho.aliases import ComplexArray, FloatArray
from riverecho.earth import LIGHT_SPEED_M_S
from riverecho.instruments import Instrument
from simulator.echo import scatterers as layout
from simulator.echo.illumination import View
from simulator.echo.scatterers import TILE, Scatterers


def direct_burst(
    instrument: Instrument,
    scatterers: Scatterers,
    view: View,
    position_at: Callable[[FloatArray], FloatArray],
) -> ComplexArray:
    """I/Q in ``√W`` (channel, pulse, sample), with the satellite at ``position_at(time_s)``."""
    pulses, samples, chirp = instrument.pulses, instrument.samples, instrument.chirp_rate_hz_s
    t = (np.arange(pulses)[:, None] - (pulses - 1) / 2) / instrument.prf_hz
    u = (np.arange(samples) - samples // 2) * instrument.sampled_s / samples
    time_s = view.time_s + t + u
    transmitter = position_at(time_s)
    points, traits = unpacked(scatterers)
    iq = np.zeros((instrument.channels, pulses, samples), dtype=complex)
    for channel, echo in enumerate(iq):
        receiver = transmitter - channel * instrument.baseline_m * np.array(view.right)
        amplitude = amplitudes(instrument, scatterers, view)
        for n in np.flatnonzero(amplitude):
            path_m = sum(
                np.linalg.norm(end - points[n], axis=-1) for end in (transmitter, receiver)
            )
            delay = (path_m - 2 * view.window_m) / LIGHT_SPEED_M_S
            cycles = (instrument.carrier_hz - chirp * u) * delay
            cycles += instrument.video_rate_hz_s * delay**2 / 2
            cycles -= 2 * traits[layout.RISE, n] * time_s / instrument.wavelength_m
            beat = -np.polyfit(u, cycles.mean(axis=0), 1)[0] * instrument.sampled_s
            passed = np.clip(samples / 2 - abs(beat), 0, 1)
            echo += passed * amplitude[n] * np.exp(-2j * np.pi * cycles)
    return iq * instrument.passband


def unpacked(scatterers: Scatterers) -> tuple[FloatArray, FloatArray]:
    """Positions (n, 3) and traits (trait, n), out of their tiles."""
    tiles = len(scatterers.traits)
    position, traits = (
        np.hstack(list(each.reshape(tiles, -1, TILE))).astype(float) for each in scatterers[:2]
    )
    return position.T, traits


def amplitudes(instrument: Instrument, scatterers: Scatterers, view: View) -> ComplexArray:
    """Each scatterer's ``a``, from the radar equation, the antenna and its own pattern."""
    points, traits = unpacked(scatterers)
    sight = np.array(view.position_m) - points
    range_m = np.linalg.norm(sight, axis=1)
    sight /= range_m[:, None]
    axes = np.array([view.forward, view.right]).T
    widths = np.radians([instrument.beamwidth_along_deg, instrument.beamwidth_across_deg])
    gain = 0.5 ** ((2 * sight @ axes / widths) ** 2).sum(axis=1)

    incidence, sharpness = sight - traits[: layout.AMPLITUDE].T, traits[layout.SHARPNESS]
    q = np.clip(sharpness[:, None] * (incidence @ axes), -1, 1)
    pattern = np.where(
        np.repeat(scatterers.bounds[layout.IS_FACET] > 0, TILE),
        (np.sinc(q) * (1 - q**4) ** 2).prod(axis=1),
        np.exp(-sharpness * (incidence**2).sum(axis=1)),
    )
    field = np.sqrt(instrument.radar_constant_w_m2) * gain * pattern / range_m**2
    return field * traits[layout.AMPLITUDE] * np.exp(2j * np.pi * traits[layout.PHASE])
