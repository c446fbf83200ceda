"""From the grid of tones to a burst's samples.

An FFT takes each row from range to the sample's time. Goertzel's recurrence then sums the rows at
each pulse's exact stretched time. It needs only the cosine of the step from row to row, so one
recurrence serves a pulse and its mirror image in time.
"""

from typing import NamedTuple, Self

import numpy as np

from riverecho.aliases import FloatArray, IntArray
from riverecho.fourier import (
    LANES,
    LINE,
    FourierPlan,
    block_starts,
    load_eight,
    times_i,
    transform,
    transposed,
)
from riverecho.instruments import Instrument
from riverecho.kernels import kernel
from riverecho.lanes import Lanes, aligned, full, inline, load, prefetch, shuffle, store
from simulator.echo.gridding import ALONG_DOPPLER, ALONG_RANGE
from simulator.echo.illumination import cos_sin
from simulator.echo.spreading import PLANE_ROWS, WIDTH

_PAIRS = 8
"""Of pulses that are summed together, so that each hides the latency of the others."""
_WIDE = _PAIRS * LINE
_ORIGIN_REAL, _ORIGIN_IMAGINARY, _SKEW, _STRETCH, _SAMPLE_S = (row * LINE for row in range(5))
_BY_SAMPLE = 5 * LINE
_for_each_pair = shuffle(list(range(LINE)) * _PAIRS)
_halves_between = shuffle(range(2 * PLANE_ROWS, 2 * PLANE_ROWS + LINE))
_of_i, _of_q = (shuffle(n // 2 * 2 + part for n in range(LINE)) for part in range(2))


class Summation(NamedTuple):
    """An instrument's tables, for blocks of eight samples and groups of eight pairs of pulses."""

    plan: FourierPlan
    starts: IntArray
    """The first sample of each block."""
    bins: IntArray
    """Where the FFT leaves each sample of each block."""
    by_sample: FloatArray
    """(block, quantity, line)"""
    steps: FloatArray
    """The step's cosine and sine, and the inverse of the taper: (group, block, 3, pair, line)."""
    pulses: IntArray
    """Each pair's two pulses (group, pair, 2)."""
    pulse_s: FloatArray
    row_hz: float

    @classmethod
    def of(cls, instrument: Instrument, row_hz: float) -> Self:
        pulses, samples = instrument.pulses, instrument.samples
        starts, plan = block_starts(samples), FourierPlan.of(2 * samples)
        index = starts[:, None] + np.arange(LANES)
        sample = index - samples // 2
        u, cycles = sample * instrument.sampled_s / samples, sample / (2 * samples)
        stretch = 1 - instrument.chirp_rate_hz_s * u / instrument.carrier_hz
        # Zero delay lies in column N + 1, not 0.
        origin = np.exp(-2j * np.pi * (samples + 1) * cycles) * instrument.passband[index]
        origin /= ALONG_RANGE.spectrum(cycles)
        # The part of t' that is not odd in t: under 0.03 rad, so it is applied to first order.
        skew_rad = -2 * np.pi * row_hz * (stretch - 1) * u
        pulse_s = (np.arange(pulses) - (pulses - 1) / 2) / instrument.prf_hz
        pairs = (pulses + 1) // 2
        early = np.minimum(np.arange(pairs + -pairs % _PAIRS), pairs - 1).reshape(-1, _PAIRS)
        row_cycles = -row_hz * stretch[:, None] * pulse_s[early][:, None, :, None]
        angle = 2 * np.pi * row_cycles
        steps = [np.cos(angle), np.sin(angle), 1 / ALONG_DOPPLER.spectrum(row_cycles)]
        return cls(
            plan,
            starts,
            LINE * plan.place[-sample.ravel()],
            _as_lines(np.stack([origin.real, origin.imag, skew_rad, stretch, u], axis=1)),
            _as_lines(np.stack(steps, axis=2)),
            np.stack([early, pulses - 1 - early], axis=-1),
            pulse_s,
            row_hz,
        )


def _as_lines(values: FloatArray) -> FloatArray:
    """Each value twice, to multiply both parts of a complex number."""
    lines = aligned(2 * values.size)
    lines[:] = values.repeat(2)
    return lines


@kernel(error_model="numpy", _nrt=False, no_cfunc_wrapper=True)
def transform_rows(
    tables: Summation, planes: FloatArray, first_row: int, spectra: FloatArray, work: FloatArray
) -> None:
    """Move one channel's rows, transformed, to ``spectra`` (block, row, line).

    They are those of every second plane from the second, with what its neighbours hold of them.
    The planes are left empty for the next burst.
    """
    blocks, columns = tables.starts.size, tables.plan.place.size
    rows = len(planes) // 2 * LANES
    for top in range(0, rows, LANES):
        plane = top // PLANE_ROWS + 1
        before, own, after = planes[plane - 1], planes[plane], planes[plane + 1]
        for at in range(0, (columns + WIDTH) * LINE, LINE):
            line = _halves_between(load(before, at, LINE), load(after, at, LINE))
            store(work, at, line + load(own, at, LINE))
            store(before, at, full(line, 0.0))
            store(own, at, full(line, 0.0))
        # The grid is periodic in range.
        for at in range(0, WIDTH * LINE, LINE):
            store(work, at, load(work, at, LINE) + load(work, at + columns * LINE, LINE))
        transform(tables.plan, work, np.int64(0), work[columns * LINE :])
        for block in range(blocks):
            real = load(tables.by_sample, block * _BY_SAMPLE + _ORIGIN_REAL, LINE)
            imaginary = load(tables.by_sample, block * _BY_SAMPLE + _ORIGIN_IMAGINARY, LINE)
            skew = load(tables.by_sample, block * _BY_SAMPLE + _SKEW, LINE)
            lines = transposed(load_eight(work, np.int64(0), tables.bins, block * LANES))
            for lane in range(LANES):
                z, angle = lines[lane], skew * (first_row + top + lane)
                z = z * (real - angle * imaginary) + times_i(z) * (imaginary + angle * real)
                store(spectra, (block * rows + top + lane) * LINE, z)


@inline
def _row(spectra: FloatArray, start: int, row: int) -> Lanes:
    line = load(spectra, start + row * LINE, LINE)
    return _for_each_pair(line, line)


@kernel(error_model="numpy", fastmath={"contract"}, _nrt=False, no_cfunc_wrapper=True)
def sum_rows(
    tables: Summation,
    spectra: FloatArray,
    rows: int,
    first_row: int,
    chirp_hz_s: float,
    sums: FloatArray,
    out: FloatArray,
) -> None:
    """``out = Σ spectra[r] · step ** (first_row + r)``, with the Doppler chirp that all share.

    ``out`` is one channel (pulse, sample), with I and Q interleaved. ``rows`` is even.
    """
    blocks, width = tables.starts.size, out.shape[1]
    turns_hz, bend_hz_s = np.float32(-first_row * tables.row_hz), np.float32(-0.5 * chirp_hz_s)
    for group in range(len(tables.pulses)):
        for block in range(blocks):
            own, column = (group * blocks + block) * 3 * _WIDE, 2 * tables.starts[block]
            for k in range(2 * _PAIRS):
                prefetch(out, tables.pulses[group, k >> 1, k & 1] * width + column + LINE - 1)
            twice_cos = 2 * load(tables.steps, own, _WIDE)
            last = older = full(twice_cos, 0.0)
            for pair in range(rows // 2):
                row = rows - 1 - 2 * pair
                older = _row(spectra, block * rows * LINE, row) - older + twice_cos * last
                last = _row(spectra, block * rows * LINE, row - 1) - last + twice_cos * older
            gain = load(tables.steps, own + 2 * _WIDE, _WIDE)
            store(sums, 0, gain * (last - 0.5 * twice_cos * older))
            store(sums, _WIDE, gain * load(tables.steps, own + _WIDE, _WIDE) * older)
            stretch = load(tables.by_sample, block * _BY_SAMPLE + _STRETCH, LINE)
            u = load(tables.by_sample, block * _BY_SAMPLE + _SAMPLE_S, LINE)
            for pair in range(_PAIRS):
                early, late = tables.pulses[group, pair, 0], tables.pulses[group, pair, 1]
                # The early pulse's phase is in the lanes of I, and the late one's in those of Q.
                t = times_i(full(u, tables.pulse_s[late]))
                cos, sin = cos_sin(stretch * (turns_hz * t + bend_hz_s * (t + u) * (t + u)))
                even, odd = load(sums, pair * LINE, LINE), load(sums, _WIDE + pair * LINE, LINE)
                z = _turned(even + times_i(odd), _of_i(cos, cos), _of_i(sin, sin))
                store(out, early * width + column, z)
                z = _turned(even - times_i(odd), _of_q(cos, cos), _of_q(sin, sin))
                store(out, late * width + column, z)


@inline
def _turned(z: Lanes, cos: Lanes, sin: Lanes) -> Lanes:
    return z * cos + times_i(z) * sin
