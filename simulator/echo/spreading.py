"""Adding each scatterer's tone to a grid in Doppler and range.

The grid's rows come in *quads* of four. A line of memory holds one column of two quads: those of
the two channels, or else two that follow one another. A *plane* is such lines for all columns, so
the transform in range works on eight rows at once, and a tone touches only whole, aligned quads.
"""

from typing import NamedTuple

import numpy as np

from riverecho.aliases import FloatArray, IntArray
from riverecho.fourier import LANES, LINE
from riverecho.kernels import kernel
from riverecho.lanes import bits, inline, load, lowest, shuffle, store
from simulator.echo import illumination as lit_at
from simulator.echo.gridding import ALONG_DOPPLER, ALONG_RANGE, STEP_BITS, STEPS
from simulator.echo.illumination import (
    DOPPLER_SHIFT_M,
    Radar,
    View,
    audible_tiles,
    cos_sin,
    illuminate,
    prefetch_tile,
)
from simulator.echo.scatterers import IS_FACET, TILE, Scatterers

QUAD = 4
WIDTH = ALONG_RANGE.cells

_F, _I, _U = np.float32, np.int32, np.uint32
_ROW_LEAD = ALONG_DOPPLER.lead
_NOWHERE = _U(2**32 - 1)
_LOWEST, _HIGHEST, _ABOVE, _BELOW, _DOWN, _UPPER, _LOWER, _ACROSS = (n * TILE for n in range(8))
"""Where each index starts in a tile's ``places``. The last three are there for each channel."""
_CHANNEL = 3 * TILE
_upper_quad, _lower_quad = (shuffle(n // 2 + first for n in range(LANES)) for first in (0, QUAD))
_in_each_row = shuffle([0, 1] * QUAD)
_each_in_its_quad = shuffle([0, 1] * QUAD + [2, 3] * QUAD)
_upper_twice, _lower_twice = (
    shuffle(n // 2 % QUAD + first for n in range(LINE)) for first in (0, QUAD)
)
_first_tap, _second_tap, _third_tap, _last_tap = (
    shuffle([tap] * LANES + [WIDTH + tap] * LANES) for tap in range(WIDTH)
)


class GridLayout(NamedTuple):
    """From range and range rate to the grid, and the windows that spread a tone on it."""

    gates_per_m: float
    gates_per_m_s: float
    rows_per_m_s: float
    rows_per_m2_s: float
    samples: int
    channels: int
    down_taps: FloatArray
    """Eight for each step, after a step of zeros. Read early, they move down a pair of quads."""
    across_taps: FloatArray


def window_taps() -> tuple[FloatArray, FloatArray]:
    down = np.pad(ALONG_DOPPLER.taps(), ((1, 0), (0, 2 * QUAD - ALONG_DOPPLER.cells)))
    return down.ravel(), ALONG_RANGE.taps().ravel()


@inline
def plane_size(samples: int) -> int:
    """In floats. The columns past the last belong to the first, and one more staggers planes."""
    return (2 * samples + WIDTH + 1) * LINE


@kernel(fastmath=True, error_model="numpy", _nrt=True)
def spread(
    scatterers: Scatterers,
    view: View,
    radar: Radar,
    layout: GridLayout,
    first_row: int,
    quads: int,
    grid: FloatArray,
) -> tuple[int, int]:
    """Add every scatterer in the window to ``grid``, and return the span of planes in use."""
    position, traits, bounds = scatterers
    lit, tones = np.empty(lit_at.LIT_SIZE, _F), np.empty(4 * TILE, _F)
    places = np.zeros(_UPPER + 2 * _CHANNEL, _U)
    places[_LOWEST:_HIGHEST] = _NOWHERE
    tiles = audible_tiles(bounds, view, layout.samples / 2 / layout.gates_per_m)
    for index, tile in enumerate(tiles[:-1]):
        illuminate(position, traits, tile, bounds[IS_FACET, tile] > 0, view, radar, lit)
        _place_in_doppler(lit, layout, first_row, quads, places)
        _place_in_range(lit, radar, layout, 0, places, tones)
        prefetch_tile(position, traits, tiles[index + 1])
        singly = bits(load(places, _DOWN, TILE) > 0)
        if layout.channels == 2:
            _place_in_range(lit, radar, layout, 1, places, tones)
            apart = load(places, _UPPER + _CHANNEL, TILE) - load(places, _UPPER, TILE)
            jointly = singly & bits(apart == LANES)
            singly ^= jointly
            while jointly:
                _add_both_tones(grid, layout, places, tones, lowest(jointly))
                jointly &= jointly - 1
        for channel in range(layout.channels):
            left = singly
            while left:
                _add_tone(grid, layout, places, tones, lowest(left), channel)
                left &= left - 1
    low, high, plane = _NOWHERE, _U(0), plane_size(layout.samples)
    for n in range(TILE):
        low, high = min(low, places[_LOWEST + n]), max(high, places[_HIGHEST + n])
    return (int(low // plane), int(high // plane + 1)) if high else (0, 0)


@inline
def _place_in_doppler(
    lit: FloatArray, layout: GridLayout, first_row: int, quads: int, places: IntArray
) -> None:
    """Where each tone's two quads start, and its taps, or 0 if it is not heard."""
    per_m_s, per_m2_s = _F(layout.rows_per_m_s), _F(layout.rows_per_m2_s)
    plane, channels = _I(plane_size(layout.samples)), _I(layout.channels)
    reach_m = _F(layout.samples / 2 / layout.gates_per_m + DOPPLER_SHIFT_M)
    lead, top = _F(first_row + _ROW_LEAD), _F(QUAD * (quads - 1))
    for n in range(TILE):
        offset = lit[lit_at.OFFSET + n]
        row = lit[lit_at.RATE + n] * (per_m_s + offset * per_m2_s) - lead
        heard = (row >= 0) & (row < top) & (abs(offset) < reach_m) & (lit[lit_at.AMPLITUDE + n] > 0)
        down = _I(row * _F(STEPS) if heard else _F(0))
        upper = _I((down >> (STEP_BITS + 2)) * channels)
        lower, early = _I(upper + channels), (down >> STEP_BITS) & (QUAD - 1)
        places[_ABOVE + n] = _I(upper >> 1) * plane + (upper & 1) * LANES
        places[_BELOW + n] = _I(lower >> 1) * plane + (lower & 1) * LANES
        places[_DOWN + n] = _I(((down & (STEPS - 1)) + 1) * LANES - early) if heard else _I(0)
        places[_LOWEST + n] = min(places[_LOWEST + n], places[_ABOVE + n] if heard else _NOWHERE)
        places[_HIGHEST + n] = max(places[_HIGHEST + n], places[_BELOW + n] if heard else _U(0))


@inline
def _place_in_range(
    lit: FloatArray,
    radar: Radar,
    layout: GridLayout,
    channel: int,
    places: IntArray,
    tones: FloatArray,
) -> None:
    """One channel's tones, their first column in each quad, and their taps."""
    half, aside_m = _F(layout.samples / 2), _F(-0.5 * channel * radar.baseline_m)
    per_m, per_m_s = _F(layout.gates_per_m), _F(layout.gates_per_m_s)
    own, own_tones = (_CHANNEL, 2 * TILE) if channel else (0, 0)
    for n in range(TILE):
        detour = aside_m * lit[lit_at.LEFT + n]
        offset = lit[lit_at.OFFSET + n] + detour
        gate = min(max(offset * per_m + lit[lit_at.RATE + n] * per_m_s, -half), half)
        # The receiver's filter falls to nothing over the last gate at each end.
        amplitude = lit[lit_at.AMPLITUDE + n] * min(half - abs(gate), _F(1))
        cycles = lit[lit_at.CYCLES + n] - detour * _F(radar.cycles_per_m)
        cos, sin = cos_sin(cycles - _F(radar.chirp_per_m2) * offset * offset)
        tones[own_tones + 2 * n], tones[own_tones + 2 * n + 1] = amplitude * cos, amplitude * sin
        across = _I((gate + half) * _F(2 * STEPS))
        column = _I((across >> STEP_BITS) * LINE + channel * LANES)
        places[own + _UPPER + n] = places[_ABOVE + n] + column
        places[own + _LOWER + n] = places[_BELOW + n] + column
        places[own + _ACROSS + n] = (across & (STEPS - 1)) * WIDTH


@inline
def _add_tone(
    grid: FloatArray, layout: GridLayout, places: IntArray, tones: FloatArray, n: int, channel: int
) -> None:
    n, own = n & (TILE - 1), (channel & 1) * _CHANNEL  # so that no index can be negative
    tone = load(tones, 2 * (channel * TILE + n), 2)
    down, tone = load(layout.down_taps, places[_DOWN + n], LANES), _in_each_row(tone, tone)
    quads = tone * _upper_quad(down, down), tone * _lower_quad(down, down)
    upper, lower, across = (
        places[own + _UPPER + n],
        places[own + _LOWER + n],
        places[own + _ACROSS + n],
    )
    for column in range(WIDTH):
        tap, step = layout.across_taps[across + column], column * LINE
        store(grid, upper + step, load(grid, upper + step, LANES) + tap * quads[0])
        store(grid, lower + step, load(grid, lower + step, LANES) + tap * quads[1])


@inline
def _add_both_tones(
    grid: FloatArray, layout: GridLayout, places: IntArray, tones: FloatArray, n: int
) -> None:
    """For two channels in the same columns, as they nearly always are: a whole line at a time."""
    n &= TILE - 1
    a = load(layout.across_taps, places[_ACROSS + n], WIDTH)
    b = load(layout.across_taps, places[_CHANNEL + _ACROSS + n], WIDTH)
    taps = _first_tap(a, b), _second_tap(a, b), _third_tap(a, b), _last_tap(a, b)
    tone = _each_in_its_quad(load(tones, 2 * n, 2), load(tones, 2 * (TILE + n), 2))
    down = load(layout.down_taps, places[_DOWN + n], LANES)
    quads = tone * _upper_twice(down, down), tone * _lower_twice(down, down)
    upper, lower = places[_UPPER + n], places[_LOWER + n]
    for column in range(WIDTH):
        step = column * LINE
        store(grid, upper + step, load(grid, upper + step, LINE) + taps[column] * quads[0])
        store(grid, lower + step, load(grid, lower + step, LINE) + taps[column] * quads[1])
