"""Beam forming (ATBD 3.1): a burst's pulses summed with the phases of one direction.

A beam is steered by its Doppler shift at the carrier. The range walk within a burst is left in:
it widens the outer looks of a full stack a little, and shifts nothing.
"""

import numpy as np
from scipy import fft

from processor.focusing.calibration import calibrate, calibrate_telemetry, pulse_factors
from processor.focusing.looks import Looks
from processor.focusing.tapers import taper
from riverecho.aliases import ComplexArray, FloatArray, IntArray
from riverecho.fourier import LINE, fft_in_place, times_i
from riverecho.kernels import kernel
from riverecho.lanes import aligned, full, inline, load, prefetch, store
from riverecho.products import Bursts

_PIECE = 128
"""Values of each pulse that are steered together. A burst's then fit in the nearest cache."""


def form_beams(bursts: Bursts, looks: Looks) -> ComplexArray:
    """Exact steering: every look aimed at its own point, as (point, look, channel, sample).

    Any calibration that the I/Q still lacks is applied on the way, where it costs least.
    """
    bursts, burst = needed_by(bursts, looks)
    bursts = calibrate_telemetry(bursts)
    beams = steer(bursts, burst, looks, pulse_factors(bursts))
    if bursts.cal2 is None or np.all(bursts.cal2 == 1):
        return beams
    cal2 = fft.ifftshift(np.where(np.isfinite(bursts.cal2), bursts.cal2, 1), axes=-1)
    spectra = fft_in_place(beams)
    spectra *= cal2.astype(np.complex64)[0 if np.all(cal2 == cal2[0]) else burst]
    return fft_in_place(spectra, inverse=True)


def needed_by(bursts: Bursts, looks: Looks) -> tuple[Bursts, IntArray]:
    """The run of bursts that some looks use, and the index of each look within it, or -1."""
    first = looks.burst.min(where=looks.used, initial=len(bursts) - 1)
    stop = max(looks.burst.max(), first) + 1
    return bursts[first:stop], np.where(looks.used, looks.burst - first, -1)


def steer(
    bursts: Bursts, burst: IntArray, looks: Looks, factors: ComplexArray | float = 1.0
) -> ComplexArray:
    """The beams of ``looks``, where ``burst`` gives the row of ``bursts`` for each, or -1."""
    instrument, iq = looks.instrument, bursts.iq
    if (lacking := _PIECE // 2 - instrument.samples) > 0:
        iq = np.pad(iq, [(0, 0), (0, 0), (0, 0), (0, lacking)])
    beams = np.empty((burst.size, instrument.channels, iq.shape[-1]), np.complex64)
    samples = np.ascontiguousarray(iq).view(np.float32)
    samples.flags.writeable = False
    weights = np.empty(iq.shape[:3], np.complex64)
    with np.errstate(invalid="ignore", over="ignore"):
        weights[:] = factors * taper(looks.formation.azimuth_window, instrument.pulses)
    order = np.argsort(burst, axis=None, kind="stable")
    step_rad = 2 * np.pi * looks.doppler_hz.ravel() / bursts.pulse_rate_hz[burst.ravel()]
    rows, starts = np.unique(burst.ravel()[order], return_index=True)
    folded = aligned((instrument.pulses + 1) * _PIECE)
    runs = np.column_stack([rows, starts, np.append(starts[1:], order.size)])[rows >= 0]
    beams[burst.ravel() < 0] = 0
    _steer(samples, runs, order, step_rad, weights, folded, beams.view(np.float32))
    return beams.reshape(*burst.shape, *beams.shape[1:])[..., : instrument.samples]


def form_fans(bursts: Bursts, looks: Looks) -> ComplexArray:
    """Approximate steering (Eq. 9): one rock and one FFT per burst, for ``rocked`` looks."""
    pulses, used = looks.instrument.pulses, looks.used
    rows, first, row = np.unique(looks.burst[used], return_index=True, return_inverse=True)
    beam = looks.doppler_hz[used] * pulses / bursts.pulse_rate_hz[looks.burst[used]]
    rock = beam[first]
    weights = np.exp(-2j * np.pi * rock[:, None] * np.arange(pulses) / pulses)
    weights *= taper(looks.formation.azimuth_window, pulses)
    iq = calibrate(bursts[rows]).iq
    fans = fft.fft(iq * weights.astype(np.complex64)[:, None, :, None], axis=2)
    beams = np.zeros((*used.shape, bursts.iq.shape[1], bursts.iq.shape[3]), np.complex64)
    beams[used] = fans[row, :, np.round(beam - rock[row]).astype(int) % pulses]
    return beams


@kernel(fastmath=True)
def _steer(
    iq: FloatArray,
    runs: IntArray,
    order: IntArray,
    step_rad: FloatArray,
    weights: ComplexArray,
    folded: FloatArray,
    beams: FloatArray,
) -> None:
    """``beam = Σ w x exp(-i step (k - middle))`` over pulses k, on interleaved I and Q.

    Pulses k and -k from the middle have conjugate phases, so with their sum ``s`` and their
    difference times -i, ``d``, they add ``s cos + d sin``: half the work, and all of it real.
    Each of ``runs`` is a burst, and where its looks start and stop in ``order``.
    """
    channels, pulses, width = iq.shape[1:]
    terms = pulses + pulses % 2
    for run in range(len(runs)):
        burst, looks = runs[run, 0], order[runs[run, 1] : runs[run, 2]]
        phases = np.empty((looks.size, terms), np.float32)
        for n in range(looks.size):
            half = complex(np.cos(step_rad[looks[n]] / 2), np.sin(step_rad[looks[n]] / 2))
            phasor, step = half if pulses % 2 == 0 else 1 + 0j, half * half
            for k in range(0, terms, 2):
                phases[n, k], phases[n, k + 1] = phasor.real, phasor.imag
                phasor *= step
        for channel in range(channels):
            for piece in range(0, width, _PIECE):
                first = min(piece, width - _PIECE)
                _fold(iq[burst, channel], weights[burst, channel], first, folded)
                for n in range(looks.size):
                    beam = full(load(folded, 0, _PIECE), 0.0)
                    for k in range(terms):
                        beam += phases[n, k] * load(folded, k * _PIECE, _PIECE)
                    store(beams, (looks[n] * channels + channel) * width + first, beam)


@inline
def _fold(iq: FloatArray, weights: ComplexArray, first: int, folded: FloatArray) -> None:
    """Rows of ``s`` and ``d`` in turn, for a piece of each pulse."""
    pulses, width = iq.shape
    for k in range((pulses + 1) // 2):
        early, late = (pulses - 1) // 2 - k, pulses // 2 + k
        share = np.float32(0.5 if early == late else 1)
        u, v = weights[late] * share, weights[early] * share
        for n in range(0, _PIECE, LINE):
            at_a, at_b = late * width + first + n, early * width + first + n
            prefetch(iq, at_a + _PIECE)
            prefetch(iq, at_b + _PIECE)
            a, b = load(iq, at_a, LINE), load(iq, at_b, LINE)
            a, b = u.real * a + u.imag * times_i(a), v.real * b + v.imag * times_i(b)
            store(folded, 2 * k * _PIECE + n, a + b)
            store(folded, (2 * k + 1) * _PIECE + n, times_i(b - a))
