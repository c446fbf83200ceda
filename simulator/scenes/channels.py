"""A river scene's water at a given width and, in field conditions, over an uneven, moving bed.

Pools and riffles and the levels of braids come as a lead (see ``braids``). Bars are a random bed
that moves downstream and drowns as the river rises; they never close the deepest channel.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy.special import ndtri

from riverecho.aliases import FloatArray
from simulator.climate import Day
from simulator.randomness import Noise
from simulator.scenes.base import Ground, with_pools
from simulator.scenes.braids import Braids, Nearest
from simulator.scenes.rivers import BraidedRiver, RiverScene

Profile: TypeAlias = Callable[[FloatArray], FloatArray]
"""The mean level at each distance down the valley, from any datum."""

_LEAST_WIDTH = 0.25
"""The share of its ordinary width that the widest channel keeps, however low the water."""
_THALWEG = 0.3
"""The share of that channel which no bar covers."""
_BAR_WIDTHS = (2.5, 0.5)
"""The size of a bar along the river and across it."""
_BAR_RELIEF = 0.33
"""The spread of the bed's height, over the ordinary depth."""
_SHOAL_SLOPE, _SHOAL_M = 0.004, 0.3
"""Ground that the water has left rises from it at this slope, to at least this height."""
_PLUG_M = 60.0
"""The sand between a cut-off channel and flowing water."""


class Channels:
    """One river's water, between ``down_m[0]`` and ``down_m[1]`` along its valley."""

    def __init__(
        self,
        scene: RiverScene,
        noise: Noise,
        day: Day | None,
        profile: Profile,
        down_m: tuple[float, float],
    ) -> None:
        self._scene, self._noise, self._day, self._profile = scene, noise, day, profile
        self._braids = None
        if day and isinstance(scene, BraidedRiver):
            self._braids = Braids(scene, noise, day, down_m)

    def ground(self, x: FloatArray, y: FloatArray, widening: FloatArray | None = None) -> Ground:
        """``widening`` is the share by which the water is wider than at its ordinary level. By
        default it follows from the slope of the banks."""
        scene = self._scene
        down, across = scene.valley(x, y)
        braids = self._braids(down, across) if self._braids else None
        if braids:
            ground = scene.banked(x, y, braids.inland_m, self._noise)
        else:
            ground = scene.ground(x, y, self._noise)
        banked_m = min(scene.stage_m, scene.bank_height_m) / scene.bank_slope
        spread_m = banked_m if widening is None else widening * scene.width_m / (2 * scene.threads)
        spread_m = np.maximum(spread_m, (_LEAST_WIDTH - 1) * scene.span_m / 2)
        shore_m, level_m = ground.shore_m + (spread_m - banked_m), ground.level_m
        if self._day:
            thalweg_m = shore_m - spread_m - (1 - _THALWEG) * scene.span_m / 2
            shore_m = np.minimum(shore_m, np.maximum(self._off_bars_m(down, across), thalweg_m))
            level_m = level_m + self._rise_m(down, braids)
        shoal_m = level_m + np.minimum(-_SHOAL_SLOPE * shore_m, _SHOAL_M)
        land_m = np.where(shore_m < 0, np.maximum(ground.land_m, shoal_m), ground.land_m)
        if not ground.main.all():
            shaped = np.where(ground.main, [land_m, level_m, shore_m], np.array(ground[:3]))
            land_m, level_m, shore_m = shaped
        ground = Ground(land_m, level_m, shore_m, ground.main)
        if not braids:
            return ground
        near = np.flatnonzero(braids.still_inland_m < scene.span_m)
        still_m = np.minimum(-braids.still_inland_m[near], -shore_m[near] - _PLUG_M)
        rise_m = self._profile(braids.still_down_m[near]) - self._profile(down[near])
        return with_pools(ground, near, still_m, scene.main_level_m(x[near], y[near]) + rise_m)

    def rise_m(self, x: FloatArray, y: FloatArray) -> FloatArray:
        """The nearest flowing water above the mean across the river."""
        down, across = self._scene.valley(np.asarray(x, float), np.asarray(y, float))
        if not self._day:
            return np.zeros_like(down)
        return self._rise_m(down, self._braids(down, across) if self._braids else None)

    def _rise_m(self, down: FloatArray, braids: Nearest | None) -> FloatArray:
        assert self._day
        conditions, scene = self._day.conditions, self._scene
        radian_m = conditions.riffle_widths * scene.span_m / (2 * np.pi)
        turn = down / radian_m
        turn = turn + self._noise.smooth("riffles", turn / (4 * np.pi), np.zeros_like(turn))
        exposure = np.exp(-max(scene.stage_m, 0) / conditions.depth_m)
        lead_m = conditions.riffle_share * exposure * radian_m * np.sin(turn)
        if braids:
            lead_m += braids.lead_m
        return self._profile(down + lead_m) - self._profile(down)

    def _off_bars_m(self, down: FloatArray, across: FloatArray) -> FloatArray:
        """Roughly the distance from the nearest bar that is out of the water."""
        assert self._day
        conditions, span_m = self._day.conditions, self._scene.span_m
        along = down / span_m - conditions.migration_widths * self._day.years
        bed = self._noise.standard("bars", along / _BAR_WIDTHS[0], across / span_m / _BAR_WIDTHS[1])
        water = self._scene.stage_m / conditions.depth_m / _BAR_RELIEF - ndtri(conditions.bar_share)
        return (water - bed) * span_m * _BAR_WIDTHS[1] / 4
