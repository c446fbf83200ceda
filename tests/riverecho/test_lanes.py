"""Lanes and the Fourier transform on them, against NumPy."""

import numba
import numpy as np
import pytest

from riverecho.fourier import LANES, LINE, FourierPlan, fft_in_place, transform
from riverecho.lanes import aligned, bits, load, lowest, span, sqrt, store, where


def noise(*shape):
    parts = np.random.default_rng(shape).normal(size=(*shape, 2)).astype(np.float32)
    return parts.view(np.complex64)[..., 0]


@numba.njit
def calculate(table):
    k = span(1, 8)
    a, b = table[0, k], table[1, k + 2]
    table[2, k] = where((a > b) & ~(a > 1), sqrt(abs(a)) / 2, max(-a * b + 1, 0.5) - min(a, b))
    store(table, 0, load(table, 11, 1))
    return bits(a > b), lowest(bits(a > b))


def test_lanes_calculate_as_slices_do():
    table = np.random.default_rng(3).normal(size=(3, 11))
    expected, a, b = table.copy(), table[0, 1:9].copy(), table[1, 3:11].copy()
    other = np.maximum(1 - a * b, 0.5) - np.minimum(a, b)
    expected[2, 1:9] = np.where((a > b) & (a <= 1), np.sqrt(abs(a)) / 2, other)
    expected[0, 0] = table[1, 0]
    assert calculate(table) == ((a > b) @ 2 ** np.arange(8), np.argmax(a > b))
    assert table == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize("size", [8, 30, 101, 128, 202, 360, 1024, 2048])
def test_the_transform_of_any_length_is_numpys(size):
    columns, plan, lines = noise(size, LANES), FourierPlan.of(size), aligned(size * LINE)
    lines[:] = columns.view(np.float32).ravel()
    transform(plan, lines, 0, aligned(size * LINE))
    found = lines.view(np.complex64).reshape(size, LANES)[plan.place]
    assert np.abs(found - np.fft.fft(columns.astype(complex), axis=0)).max() < 3e-6 * size**0.5


@pytest.mark.parametrize("shape", [(0, 8), (1, 8), (3, 7, 512), (5, 4), (9, 100)])
@pytest.mark.parametrize("inverse", [False, True])
def test_any_number_of_rows_is_transformed(shape, inverse):
    rows = noise(*shape)
    expected = (np.fft.ifft if inverse else np.fft.fft)(rows.astype(complex))
    assert fft_in_place(rows, inverse) == pytest.approx(expected, abs=1e-4 if not inverse else 1e-6)
