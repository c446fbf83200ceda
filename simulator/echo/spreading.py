"""Adding each scatterer's tone to a grid in Doppler and range.

A line of memory holds one column of eight rows, and a *plane* is such lines for all columns. Each
plane starts four rows after the one before. So a tone's five rows always lie in one plane, and it
is added in four aligned steps. ``summation`` adds the overlapping planes up.
"""

from typing import Any, NamedTuple

import numpy as np

from riverecho.aliases import FloatArray, IntArray
from riverecho.fourier import LANES, LINE, in_every_lane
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

PLANE_ROWS = 4
"""From the start of one plane to that of the next."""
WIDTH = ALONG_RANGE.cells

_F, _I = np.float32, np.int32
_ROW_LEAD = ALONG_DOPPLER.lead
_PLANE, _DOWN, _CELL, _ACROSS = (row * TILE for row in range(4))
"""Where each index starts in a tile's ``places``."""
_for_i_and_q = shuffle(n // 2 for n in range(LINE))


class GridLayout(NamedTuple):
    """From range and range rate to the grid, and the windows that spread a tone on it."""

    gates_per_m: float
    gates_per_m_s: float
    rows_per_m_s: float
    rows_per_m2_s: float
    samples: int
    channels: int
    down_taps: FloatArray
    """Eight for each step, after a step of zeros. Read early, they move down their plane."""
    across_taps: FloatArray


def window_taps() -> tuple[FloatArray, FloatArray]:
    down = np.pad(ALONG_DOPPLER.taps(), ((1, 0), (0, LANES - ALONG_DOPPLER.cells)))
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
    grid: FloatArray,
) -> tuple[int, int]:
    """Add the scatterers in the window to ``grid`` (channel, plane, float).

    Returns the first and last plane in use. The first plane and the last two are never used.
    """
    position, traits, bounds = scatterers
    lit, tones = np.empty(lit_at.LIT_SIZE, _F), np.empty(2 * TILE, _F)
    places, top = np.empty(4 * TILE, np.uint32), _F(PLANE_ROWS * (grid.shape[1] - 2))
    reached = np.zeros(2 * TILE, _F)
    tiles = audible_tiles(bounds, view, layout.samples / 2 / layout.gates_per_m)
    for index, tile in enumerate(tiles[:-1]):
        illuminate(position, traits, tile, bounds[IS_FACET, tile] > 0, view, radar, lit)
        _place_in_doppler(lit, layout, first_row, top, places, reached)
        prefetch_tile(position, traits, tiles[index + 1])
        for channel in range(layout.channels):
            _place_in_range(lit, radar, layout, channel, places, tones)
            own, heard = grid[channel], bits(load(places, _DOWN, TILE) > 0)
            while heard:
                _add_tone(own, layout, places, tones, lowest(heard) & (TILE - 1))
                heard &= heard - 1
    highest = room_below = _F(0)
    for n in range(TILE):
        highest, room_below = max(highest, reached[n]), max(room_below, reached[TILE + n])
    return max(int(top - room_below - 1) // PLANE_ROWS, 1), int(highest) // PLANE_ROWS


@inline
def _place_in_doppler(
    lit: FloatArray,
    layout: GridLayout,
    first_row: int,
    top: Any,
    places: IntArray,
    reached: FloatArray,
) -> None:
    """Each tone's plane, and its taps or 0 if it is not heard.

    ``reached`` keeps the greatest row so far, and the greatest distance below the ``top`` one.
    """
    per_m_s, per_m2_s = _F(layout.rows_per_m_s), _F(layout.rows_per_m2_s)
    reach_m = _F(layout.samples / 2 / layout.gates_per_m + DOPPLER_SHIFT_M)
    lead, size = _F(first_row + _ROW_LEAD), _I(plane_size(layout.samples))
    for n in range(TILE):
        offset = lit[lit_at.OFFSET + n]
        row = lit[lit_at.RATE + n] * (per_m_s + offset * per_m2_s) - lead
        heard = (row >= _F(PLANE_ROWS)) & (row < top) & (abs(offset) < reach_m)
        heard &= lit[lit_at.AMPLITUDE + n] > _F(0)
        row = row if heard else _F(0)
        plane = np.floor(row * _F(1 / PLANE_ROWS))
        within = row - plane * _F(PLANE_ROWS)
        step = np.floor((within - np.floor(within)) * _F(STEPS))
        places[_PLANE + n] = _I(_I(plane) * size)
        places[_DOWN + n] = _I((step + _F(1)) * _F(LANES) - np.floor(within) if heard else _F(0))
        reached[n] = max(reached[n], row)
        reached[TILE + n] = max(reached[TILE + n], top - row if heard else _F(0))


@inline
def _place_in_range(
    lit: FloatArray,
    radar: Radar,
    layout: GridLayout,
    channel: int,
    places: IntArray,
    tones: FloatArray,
) -> None:
    """One channel's tones, the first line of each, and its taps."""
    half, aside_m = _F(layout.samples / 2), _F(-0.5 * channel * radar.baseline_m)
    per_m, per_m_s = _F(layout.gates_per_m), _F(layout.gates_per_m_s)
    for n in range(TILE):
        detour = aside_m * lit[lit_at.LEFT + n]
        offset = lit[lit_at.OFFSET + n] + detour
        gate = min(max(offset * per_m + lit[lit_at.RATE + n] * per_m_s, -half), half)
        # The receiver's filter falls to nothing over the last gate at each end.
        amplitude = lit[lit_at.AMPLITUDE + n] * min(half - abs(gate), _F(1))
        cycles = lit[lit_at.CYCLES + n] - detour * _F(radar.cycles_per_m)
        cos, sin = cos_sin(cycles - _F(radar.chirp_per_m2) * offset * offset)
        tones[2 * n], tones[2 * n + 1] = amplitude * cos, amplitude * sin
        across = _I((gate + half) * _F(2 * STEPS))
        places[_CELL + n] = _I(places[_PLANE + n] + _I(across >> STEP_BITS) * LINE)
        places[_ACROSS + n] = (across & (STEPS - 1)) * WIDTH


@inline
def _add_tone(
    grid: FloatArray, layout: GridLayout, places: IntArray, tones: FloatArray, n: int
) -> None:
    tone, down = load(tones, 2 * n, 2), load(layout.down_taps, places[_DOWN + n], LANES)
    line = in_every_lane(tone, tone) * _for_i_and_q(down, down)
    cell, across = places[_CELL + n], places[_ACROSS + n]
    for column in range(WIDTH):
        at = cell + column * LINE
        store(grid, at, load(grid, at, LINE) + layout.across_taps[across + column] * line)
