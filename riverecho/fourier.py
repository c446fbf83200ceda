"""Eight Fourier transforms at once, one in each complex lane of a vector.

A kernel cannot call SciPy, whose transforms also use a quarter of a wide processor's lanes. This
is Cooley and Tukey's, in place and for any length, and it leaves its bins out of order.
A *line* is eight complex numbers in single precision, as sixteen floats.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from riverecho.aliases import ComplexArray, FloatArray, IntArray
from riverecho.kernels import kernel
from riverecho.lanes import Lanes, aligned, full, inline, load, shuffle, store

LANES = 8
LINE = 2 * LANES
_LINES_IN_CACHE = 256

_swapped = shuffle(n ^ 1 for n in range(LINE))
_negated_and_not = shuffle(n if n % 2 == 0 else n + LINE for n in range(LINE))
in_every_lane = shuffle([0, 1] * LANES)
_early, _late = (
    shuffle(half + n // 4 * 2 + n % 2 + LINE * (n // 2 % 2) for n in range(LINE))
    for half in (0, LANES)
)


class FourierPlan(NamedTuple):
    passes: IntArray
    """Each pass's first line, its radix, the spacing in a butterfly, and its number of groups."""
    twiddles: FloatArray
    """``exp(-2πi k / size)`` as (cos, cos, -sin, sin)."""
    place: IntArray
    """The line in which each bin is left."""

    @classmethod
    @lru_cache(maxsize=8)
    def of(cls, size: int) -> "FourierPlan":
        radices = _radices(size)
        turn = np.exp(-2j * np.pi * np.arange(size) / size)
        twiddles = np.column_stack([turn.real, turn.real, -turn.imag, turn.imag])
        place = np.arange(size).reshape(radices).T.ravel()
        return cls(np.array(_passes(0, size, radices)), twiddles.astype(np.float32), place)


def _radices(size: int) -> list[int]:
    """Odd factors, then fours, and last any two."""
    odd = []
    for factor in range(3, size + 1, 2):
        while size % factor == 0:
            odd.append(factor)
            size //= factor
    fours, twos = divmod(size.bit_length() - 1, 2)
    return odd + [4] * fours + [2] * twos


def _passes(first: int, size: int, radices: list[int]) -> list[tuple[int, int, int, int]]:
    """A part that fits in the cache is finished before the next is begun."""
    spacings = (size // np.cumprod(radices)).tolist()
    passes = [(first, r, s, size // (r * s)) for r, s in zip(radices, spacings, strict=True)]
    if size <= _LINES_IN_CACHE or len(radices) == 1:
        return passes
    parts = range(first, first + size, spacings[0])
    return passes[:1] + [each for part in parts for each in _passes(part, spacings[0], radices[1:])]


@inline
def times_i(z: Lanes) -> Lanes:
    return _swapped(z, z) * _negated_and_not(full(z, -1.0), full(z, 1.0))


@inline
def transposed(lines: tuple[Lanes, ...]) -> tuple[Lanes, ...]:
    """Of eight lines, as a square of complex numbers."""
    return _riffled(_riffled(_riffled(lines)))


@inline
def _riffled(lines: tuple[Lanes, ...]) -> tuple[Lanes, ...]:
    a, b, c, d, e, f, g, h = lines
    return (
        _early(a, e), _late(a, e), _early(b, f), _late(b, f),
        _early(c, g), _late(c, g), _early(d, h), _late(d, h),
    )  # fmt: skip


@inline
def load_eight(floats: FloatArray, offset: Any, starts: IntArray, first: int) -> tuple[Lanes, ...]:
    """The lines at ``offset + starts[first : first + 8]``."""
    return (
        load(floats, offset + starts[first], LINE),
        load(floats, offset + starts[first + 1], LINE),
        load(floats, offset + starts[first + 2], LINE),
        load(floats, offset + starts[first + 3], LINE),
        load(floats, offset + starts[first + 4], LINE),
        load(floats, offset + starts[first + 5], LINE),
        load(floats, offset + starts[first + 6], LINE),
        load(floats, offset + starts[first + 7], LINE),
    )


@inline
def gather_rows(
    floats: FloatArray, starts: IntArray, first: int, samples: int, work: FloatArray
) -> None:
    """Put the rows at ``starts[first : first + 8]`` into ``work``, a sample to a line."""
    for block in range(0, samples, LANES):
        sample = min(block, samples - LANES)
        lines = transposed(load_eight(floats, 2 * sample, starts, first))
        for lane in range(LANES):
            store(work, (sample + lane) * LINE, lines[lane])


@inline
def _twiddle(twiddles: FloatArray, k: int) -> tuple[Lanes, Lanes]:
    cos, sin = load(twiddles, 4 * k, 2), load(twiddles, 4 * k + 2, 2)
    return in_every_lane(cos, cos), in_every_lane(sin, sin)


@inline
def _turned(z: Lanes, twiddle: tuple[Lanes, Lanes]) -> Lanes:
    return z * twiddle[0] + _swapped(z, z) * twiddle[1]


@kernel(error_model="numpy", _nrt=False, no_cfunc_wrapper=True)
def transform(plan: FourierPlan, lines: FloatArray, start: int, spare: FloatArray) -> None:
    """Of the lines from the float ``start`` on. ``spare`` has room for as many."""
    twiddles, passes = plan.twiddles, plan.passes
    for index in range(len(passes)):
        radix, spacing, groups = passes[index, 1], passes[index, 2], passes[index, 3]
        step, apart = plan.place.size // (radix * spacing), spacing * LINE
        for j in range(spacing):
            first = start + (passes[index, 0] + j) * LINE
            if radix == 4:
                _fours(lines, first, apart, groups, twiddles, j * step)
            elif radix == 2:
                for group in range(groups):
                    at = first + group * 2 * LINE
                    a, b = load(lines, at, LINE), load(lines, at + LINE, LINE)
                    store(lines, at, a + b)
                    store(lines, at + LINE, a - b)
            else:
                for at in range(first, first + groups * radix * apart, radix * apart):
                    for k in range(radix):
                        total = load(lines, at, LINE)
                        for n in range(1, radix):
                            turn = _twiddle(twiddles, n * k % radix * step * spacing)
                            total += _turned(load(lines, at + n * apart, LINE), turn)
                        store(spare, k * LINE, _turned(total, _twiddle(twiddles, k * j * step)))
                    for k in range(radix):
                        store(lines, at + k * apart, load(spare, k * LINE, LINE))


@inline
def _fours(
    lines: FloatArray, first: int, apart: int, groups: int, twiddles: FloatArray, k: int
) -> None:
    """The butterflies of radix 4 that share their twiddles."""
    turns = _twiddle(twiddles, k), _twiddle(twiddles, 2 * k), _twiddle(twiddles, 3 * k)
    for group in range(groups):
        at = first + group * 4 * apart
        a, b = load(lines, at, LINE), load(lines, at + apart, LINE)
        c, d = load(lines, at + 2 * apart, LINE), load(lines, at + 3 * apart, LINE)
        a, b, c, d = a + c, b + d, a - c, times_i(b - d)
        a, b, c, d = a + b, c - d, a - b, c + d
        if k:
            b, c, d = _turned(b, turns[0]), _turned(c, turns[1]), _turned(d, turns[2])
        store(lines, at, a)
        store(lines, at + apart, b)
        store(lines, at + 2 * apart, c)
        store(lines, at + 3 * apart, d)


def block_starts(count: int) -> IntArray:
    """Blocks of eight that cover a row. The last overlaps the one before, to end with the row."""
    return np.minimum(np.arange(0, count, LANES), count - LANES)


def fft_in_place(rows: ComplexArray, inverse: bool = False) -> ComplexArray:
    """SciPy's ``fft`` or ``ifft`` along the last axis, which may overwrite ``rows``.

    Single precision and lengths that are powers of two go three times as fast.
    """
    size = rows.shape[-1]
    usual = rows.dtype == np.complex64 and size >= LANES and size.bit_count() == 1
    if not (usual and rows.size and rows.flags.c_contiguous and rows.flags.writeable):
        import scipy.fft

        return (scipy.fft.ifft if inverse else scipy.fft.fft)(rows, overwrite_x=True)
    plan, count = FourierPlan.of(size), rows.size // size
    starts = 2 * size * np.minimum(np.arange(count + LANES), count - 1)
    places = LINE * plan.place[(-1 if inverse else 1) * np.arange(size)]
    floats, scale = rows.reshape(-1).view(np.float32), 1 / size if inverse else 1.0
    _transform_rows(plan, floats, starts, places, scale, aligned(size * LINE))
    return rows


@kernel(error_model="numpy", _nrt=False)
def _transform_rows(
    plan: FourierPlan,
    floats: FloatArray,
    starts: IntArray,
    places: IntArray,
    scale: float,
    work: FloatArray,
) -> None:
    """``starts`` are those of the rows. The last is there eight times more, to fill its group."""
    for first in range(0, starts.size - LANES, LANES):
        gather_rows(floats, starts, first, places.size, work)
        transform(plan, work, np.int64(0), work)
        for sample in range(0, places.size, LANES):
            lines = transposed(load_eight(work, np.int64(0), places, sample))
            for lane in range(LANES):
                store(floats, starts[first + lane] + 2 * sample, scale * lines[lane])
