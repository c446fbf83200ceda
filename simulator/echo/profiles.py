"""Echo power against range, with no Doppler: what a tracker sees, and pulse-limited waveforms.

Diffuse scatterers add in power and a mirror's facets in field. The Doppler shift in range is left
out, as agencies correct it.
"""

import numpy as np
import scipy.fft

from riverecho.aliases import ComplexArray, FloatArray
from riverecho.instruments import Instrument
from riverecho.kernels import kernel
from riverecho.lanes import load, store
from simulator.echo import illumination as lit_at
from simulator.echo.illumination import (
    Radar,
    View,
    as_rows,
    audible_tiles,
    cos_sin,
    illuminate,
    prefetch_tile,
    view_in,
)
from simulator.echo.scatterers import IS_FACET, TILE, Scatterers

_F = np.float32
_FINE = 32
"""Bins in a gate, before the point-target response is applied."""


def tracking_echoes(
    instrument: Instrument, scatterers: Scatterers, gates: int, views: list[View]
) -> FloatArray:
    """Mean watts (view, gate), of which gate ``gates / 2`` lies at each view's window."""
    power, fields = _binned(instrument, scatterers, views, gates, instrument.gate_spacing_m)
    return power + np.abs(fields) ** 2


def pulse_limited_echo(
    instrument: Instrument, scatterers: Scatterers, views: list[View]
) -> tuple[FloatArray, FloatArray]:
    """The diffuse and the coherent watts in each gate, averaged over ``views``."""
    gates, bins = instrument.samples, instrument.samples * _FINE
    power, fields = _binned(instrument, scatterers, views, bins, instrument.gate_spacing_m / _FINE)
    # The receiver's filter, as for bursts.
    passed = np.minimum((bins / 2 - np.abs(np.arange(bins) - bins / 2)) / _FINE, 1)
    sample, band = np.arange(gates) - gates // 2, instrument.passband / instrument.passband.mean()
    tones = scipy.fft.ifft(fields * passed)[:, sample] * _FINE
    tones *= band
    coherent = np.abs(scipy.fft.fft(tones)) ** 2
    response = np.abs(scipy.fft.fft(band, bins) / gates) ** 2
    spectrum = scipy.fft.rfft(power.mean(axis=0) * passed**2) * scipy.fft.rfft(response)
    diffuse = np.maximum(scipy.fft.irfft(spectrum, bins)[::_FINE], 0)
    return diffuse, coherent.mean(axis=0)


def _binned(
    instrument: Instrument, scatterers: Scatterers, views: list[View], bins: int, bin_m: float
) -> tuple[FloatArray, ComplexArray]:
    """The diffuse power and the coherent field (view, bin)."""
    sums = np.zeros((2, len(views), bins + 2, 2))
    _bin(scatterers, as_rows(views), Radar.of(instrument), bin_m, sums[0], sums[1])
    power, fields = sums[0, :, :bins], sums[1, :, :bins].view(complex)[..., 0]
    power[:, 1:, 0] += power[:, :-1, 1]
    return power[..., 0], fields


@kernel(fastmath=True, error_model="numpy")
def _bin(
    scatterers: Scatterers,
    views: FloatArray,
    radar: Radar,
    bin_m: float,
    powers: FloatArray,
    fields: FloatArray,
) -> None:
    """Share each scatterer between the two bins beside it. Those outside go to the last two.

    ``powers`` holds for each bin its own share and that of the next. ``fields`` holds I and Q.
    """
    (position, traits, bounds), bins = scatterers, powers.shape[1] - 2
    lit, near = np.empty(lit_at.LIT_SIZE, _F), np.empty(TILE, np.uint32)
    terms = np.empty(4 * TILE)
    for index in range(len(views)):
        view, power, field = view_in(views, index), powers[index], fields[index]
        tiles = audible_tiles(bounds, view, bins * bin_m / 2)
        for number, tile in enumerate(tiles[:-1]):
            facets = bounds[IS_FACET, tile] > 0
            illuminate(position, traits, tile, facets, view, radar, lit)
            for n in range(TILE):
                place = lit[lit_at.OFFSET + n] * (1 / bin_m) + bins / 2
                place = place if (place >= 0) & (place < bins) else float(bins)
                near[n], share = 2 * np.int32(place), place - np.floor(place)
                weight = np.float64(lit[lit_at.AMPLITUDE + n])
                weight = weight if facets else weight * weight
                terms[2 * n], terms[2 * n + 1] = weight * (1 - share), weight * share
            prefetch_tile(position, traits, tiles[number + 1])
            if not facets:
                for n in range(TILE):
                    store(power, near[n], load(power, near[n], 2) + load(terms, 2 * n, 2))
                continue
            for n in range(TILE):
                offset = lit[lit_at.OFFSET + n]
                cycles = lit[lit_at.CYCLES + n] - _F(radar.chirp_per_m2) * offset * offset
                terms[2 * (TILE + n)], terms[2 * (TILE + n) + 1] = cos_sin(cycles)
            for n in range(TILE):
                for side in range(2):
                    at, turn = near[n] + 2 * side, load(terms, 2 * (TILE + n), 2)
                    store(field, at, load(field, at, 2) + terms[2 * n + side] * turn)
