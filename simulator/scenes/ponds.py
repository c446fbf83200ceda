"""Ponds strewn over a plain: one or none in each cell of a lattice, each at its own level."""

import numpy as np

from riverecho.aliases import FloatArray, IntArray
from riverecho.kernels import flattened, kernel
from simulator.randomness import Noise
from simulator.scenes.base import Ground, Scene, Terrain, with_pools
from simulator.scenes.charts import Box

POND_RIM_M = 200.0
"""The land is eased to a pond's level over this distance."""

_CELL_M = 1500.0
_RADII_M = (40.0, 220.0)
_SHORE_WANDER = 0.5
"""As a share of the radius."""


class StrewnPonds:
    """The ponds in a box of the map. They keep clear of other water, and of the hills."""

    def __init__(self, scene: Scene, terrain: Terrain, noise: Noise, box: Box) -> None:
        self._noise, (smallest, largest) = noise, _RADII_M
        halves = [int(each / _CELL_M) + 2 for each in box.extent_m]
        i, j = np.meshgrid(*(np.arange(-half, half + 1.0) for half in halves), indexing="ij")
        i, j = i + round(box.centre_m[0] / _CELL_M), j + round(box.centre_m[1] / _CELL_M)
        self._corner = float(i[0, 0]), float(j[0, 0])
        x = (i - 0.05 + 0.5 * noise.uniform("pond x", i, j)).ravel() * _CELL_M
        y = (j - 0.05 + 0.5 * noise.uniform("pond y", i, j)).ravel() * _CELL_M
        size = noise.uniform("pond radius", i, j).ravel()
        self._radius_m = smallest * (largest / smallest) ** size
        site = terrain(x, y)
        self._level_m = site.land_m - 0.5
        chance = scene.ponds_per_km2 * (_CELL_M / 1000) ** 2
        filled = noise.uniform("pond", i, j).ravel() < chance
        filled &= site.shore_m < -2 * self._radius_m - 100
        filled &= site.land_m < site.level_m + scene.bank_height_m + 15
        reach_m = np.where(filled, self._radius_m * (1 + _SHORE_WANDER) + POND_RIM_M, 0)
        self._sites = np.column_stack([x, y, reach_m]).reshape(*i.shape, 3)

    def added_to(self, ground: Ground, x: FloatArray, y: FloatArray) -> Ground:
        """``ground``, which is at these places, with the ponds."""
        near, cell, away_m = _near_ponds(flattened(x), flattened(y), self._corner, self._sites)
        x, y = x[near], y[near]
        wander = _SHORE_WANDER * self._noise.smooth("pond shore", x / 200, y / 200)
        shore_m = self._radius_m[cell] * (1 + wander) - away_m
        close = np.flatnonzero(shore_m > -POND_RIM_M)
        level_m = self._level_m[cell[close]]
        return with_pools(ground, near[close], shore_m[close], level_m, POND_RIM_M)


@kernel(error_model="numpy")
def _near_ponds(
    x: FloatArray, y: FloatArray, corner: tuple[float, float], sites: FloatArray
) -> tuple[IntArray, IntArray, FloatArray]:
    """The places that their cell's pond may reach, those cells, and the distances from the ponds.

    A place beyond the lattice gets a cell at its edge, whose pond is too far off to matter.
    """
    near, cells, away_m = np.empty(x.size, np.int64), np.empty(x.size, np.int64), np.empty(x.size)
    count, (rows, columns, _) = 0, sites.shape
    for n in range(x.size):
        row, column = x[n] / _CELL_M + 0.3 - corner[0], y[n] / _CELL_M + 0.3 - corner[1]
        i = int(min(row, rows - 1)) if row > 0 else 0
        j = int(min(column, columns - 1)) if column > 0 else 0
        square = (x[n] - sites[i, j, 0]) ** 2 + (y[n] - sites[i, j, 1]) ** 2
        if square < sites[i, j, 2] ** 2:
            near[count], cells[count], away_m[count] = n, i * columns + j, np.sqrt(square)
            count += 1
    return near[:count], cells[:count], away_m[:count]
