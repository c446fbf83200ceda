"""The steps that every sample of a burst takes: noise, filter, gain, rounding and clipping.

I and Q are interleaved, in single precision.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from riverecho.aliases import BoolArray, ComplexArray, FloatArray, IntArray
from riverecho.fourier import (
    LANES,
    LINE,
    FourierPlan,
    block_starts,
    gather_rows,
    load_eight,
    times_i,
    transform,
    transposed,
)
from riverecho.kernels import kernel
from riverecho.lanes import inline, load, own_memory, rint, store
from simulator.echo.illumination import cos_sin

FULL_SCALE = 127

_F, _U = np.float32, np.uint64
_ROOT_HALF_BITS = int(_F(0.5**0.5).view(np.int32))


class Converter(NamedTuple):
    """What a receiver does to each channel, laid out for ``convert``."""

    plan: FourierPlan
    starts: IntArray
    """The first sample of each block of eight."""
    rows: IntArray
    """Where each pulse starts. The last repeats, to fill up its eight."""
    places: IntArray
    """Where two transforms leave each sample of each block."""
    response: FloatArray
    """The filter's (channel, bin), over the number of bins. It has no bins if it is flat."""
    drift: ComplexArray
    """(channel, pulse)"""
    passband: FloatArray
    rounds: bool
    limit: float

    @classmethod
    def of(
        cls,
        response: FloatArray | None,
        drift: ComplexArray,
        passband: BoolArray,
        rounds: bool,
        clips: bool,
    ) -> Self:
        pulses, samples = drift.shape[1], passband.size
        plan, starts = FourierPlan.of(samples), block_starts(samples)
        sample = (starts[:, None] + np.arange(LANES)).ravel()
        return cls(
            plan,
            starts,
            2 * samples * np.minimum(np.arange(pulses + LANES), pulses - 1),
            LINE * (sample if response is None else plan.place[-sample]),
            np.zeros((1, 0), _F) if response is None else (response / samples).astype(_F),
            np.ascontiguousarray(drift, np.complex64),
            passband.repeat(2).astype(_F),
            rounds,
            float(FULL_SCALE if clips else np.inf),
        )

    def __call__(self, iq: ComplexArray, gains: FloatArray) -> FloatArray:
        """Convert bursts in place, and give the share of each one's values that were clipped."""
        clipped = np.zeros(len(iq))
        _convert(
            self, iq.view(_F), gains, own_memory("converter", 3 * iq.shape[-1] * LINE), clipped
        )
        return clipped / (2 * iq[0].size)


@kernel(fastmath=True, error_model="numpy")
def add_normal(values: FloatArray, sigma: float, key: Any, records: IntArray) -> None:
    """Add noise to each row of ``values``, which depends only on the key and the row's record.

    The bits are SplitMix64's (Steele et al. 2014), which can be had for any place in its stream.
    Box and Muller's transform makes them normal, out to 6.6σ.
    """
    pairs, scale = values.shape[1] // 2, _F(sigma * np.sqrt(2))
    for index in range(len(values)):
        row, first = values[index], _U(records[index] * pairs)
        for n in range(pairs):
            bits = key + (first + _U(n)) * _U(0x9E3779B97F4A7C15)
            bits = (bits ^ (bits >> _U(30))) * _U(0xBF58476D1CE4E5B9)
            bits = (bits ^ (bits >> _U(27))) * _U(0x94D049BB133111EB)
            bits ^= bits >> _U(31)
            share = (_F(np.int32(bits >> _U(33))) + _F(0.5)) * _F(2.0**-31)
            radius = scale * np.sqrt(abs(_log(share)))
            cos, sin = cos_sin(_F(np.int32(bits)) * _F(2.0**-32))
            row[2 * n] += radius * cos
            row[2 * n + 1] += radius * sin


@inline
def _log(x: Any) -> Any:
    """To 1e-7, with no call of a library: the exponent, and a series for the rest."""
    bits = _F(x).view(np.int32)
    exponent = np.int32(np.int32(bits - _ROOT_HALF_BITS) >> 23)
    rest = np.int32(bits - (exponent << 23)).view(_F)
    s = (rest - _F(1)) / (rest + _F(1))
    series = _F(2) + s * s * (_F(2 / 3) + s * s * (_F(2 / 5) + s * s * _F(2 / 7)))
    return _F(exponent) * _F(np.log(2)) + s * series


@kernel(fastmath={"contract"}, error_model="numpy", _nrt=False)
def _convert(
    converter: Converter,
    iq: FloatArray,
    gains: FloatArray,
    work: FloatArray,
    clipped: FloatArray,
) -> None:
    """Eight pulses at a time, which stay in the cache."""
    bursts, channels, pulses, width = iq.shape
    for burst in range(bursts):
        for channel in range(channels):
            echoes = iq[burst, channel]
            for first in range(0, pulses, LANES):
                start = _filtered(converter, channel, echoes, first, work)
                for block in range(converter.starts.size):
                    column = 2 * converter.starts[block]
                    band = load(converter.passband, column, LINE) * gains[burst]
                    lines = transposed(load_eight(work, start, converter.places, block * LANES))
                    for lane in range(LANES):
                        pulse = min(first + lane, pulses - 1)
                        z, factor = band * lines[lane], converter.drift[channel, pulse]
                        z = z * factor.real + times_i(z) * factor.imag
                        store(echoes, pulse * width + column, rint(z) if converter.rounds else z)
                for pulse in range(first, min(first + LANES, pulses)):
                    clipped[burst] += _clip(echoes[pulse], _F(converter.limit))


@inline
def _filtered(
    converter: Converter, channel: int, echoes: FloatArray, first: int, work: FloatArray
) -> int:
    """Put eight rows into ``work``, a sample to a line, and say where they start."""
    plan = converter.plan
    size = plan.place.size * LINE
    gather_rows(echoes, converter.rows, first, plan.place.size, work)
    if not converter.response.size:
        return 0
    transform(plan, work, np.int64(0), work[2 * size :])
    for n in range(plan.place.size):
        line = load(work, plan.place[n] * LINE, LINE)
        store(work, size + n * LINE, converter.response[channel, n] * line)
    transform(plan, work, size, work[2 * size :])
    return size


@inline
def _clip(values: FloatArray, limit: Any) -> int:
    count = np.int32(0)
    for n in range(values.size):
        count = np.int32(count + np.int32(abs(values[n]) > limit))
    for n in range(values.size if count else 0):
        values[n] = min(max(values[n], -limit), limit)
    return count  # type: ignore[return-value]
