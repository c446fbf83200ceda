"""What all scenes share: their settings, and the form in which they describe the ground."""

from collections.abc import Callable
from enum import IntEnum
from types import EllipsisType
from typing import ClassVar, Literal, NamedTuple, Self, TypeAlias

import numpy as np
from pydantic import Field

from riverecho.aliases import BoolArray, FloatArray, IntArray
from riverecho.settings import Settings
from simulator.randomness import Noise
from simulator.track import TrackFrame

FAR_M = 1e6
"""The distance to a shore that does not exist."""
_FLOOD_EDGE_SLOPE = 0.003
"""Turns depth on a flooded plain into distance from its shore."""


class Cover(IntEnum):
    """What grows or lies on the land."""

    GRASS = 0
    CROPS = 1
    FOREST = 2
    SAND = 3
    ROCK = 4
    MARSH = 5
    TOWN = 6


class Ground(NamedTuple):
    """A scene at some places. Heights are above the geoid."""

    land_m: FloatArray
    """The bare ground, or the bed where it is under water."""
    level_m: FloatArray
    """The level of the nearest water."""
    shore_m: FloatArray
    """The distance to that water's edge: positive on the water, and true only near the edge."""
    main: BoolArray
    """Whether that water is the scene's main water."""

    @property
    def is_water(self) -> BoolArray:
        return self.shore_m > 0

    @property
    def surface_m(self) -> FloatArray:
        return np.where(self.is_water, self.level_m, self.land_m)


Terrain: TypeAlias = Callable[[FloatArray, FloatArray], Ground]


class Pond(Settings):
    """A round pond, put in a place of your choosing."""

    along_m: float = Field(0.0, ge=-1e6, le=1e6)
    """Ahead of the middle of the pass."""
    across_m: float = Field(1000.0, ge=-1e6, le=1e6)
    """To the right of the track."""
    radius_m: float = Field(150.0, gt=0, le=20e3)
    """Of its water."""
    above_m: float = Field(2.0, ge=-1000, le=1000)
    """Its level above that of the main water."""


class Target(Settings):
    """A point that scatters equally in all directions, such as a transponder."""

    along_m: float = Field(0.0, ge=-1e6, le=1e6)
    """Ahead of the middle of the pass."""
    across_m: float = Field(0.0, ge=-1e6, le=1e6)
    """To the right of the track."""
    above_m: float = Field(0.0, ge=-1000, le=1000)
    """Its height above the scene's level."""
    cross_section_dbsm: float = Field(90.0, ge=0, le=150)
    """Its radar cross section."""


class Scene(Settings):
    """A landscape under the track, drawn with ``x`` along the track and ``y`` to its right."""

    tracking: ClassVar[Literal["closed-loop", "open-loop"]] = "closed-loop"
    """How a mission would track this kind of place."""

    name: str
    """Which kind of scene it is."""
    level_m: float = Field(50.0, ge=-500, le=6500)
    """The main water above the geoid, at the middle of the pass."""
    stage_m: float = Field(0.0, ge=-30, le=30)
    """How far that is above its ordinary level. Outlines are given at the ordinary level."""
    seed: int | None = Field(None, ge=0)
    """Fixes the landscape, so that passes with other seeds see the same one."""
    shift_m: float = Field(0.0, ge=-5000, le=5000)
    """Moves the whole landscape to the left, as when a repeat track strays to the right."""
    wind_m_s: float | None = Field(None, ge=0, le=30)
    """Below about 1.5 it raises no waves. By default it is drawn for each pass, with mean 1.8."""
    gustiness: float = Field(0.35, ge=0, le=1)
    """The relative spread of the wind across the scene. With 0, shores give no shelter either."""
    ripple_m: float = Field(0.002, ge=0, le=0.1)
    """The water's rms roughness without wind, as from its flow. 0 is a perfect mirror."""
    wave_height_m: float | None = Field(None, ge=0, le=20)
    """Significant wave height on the main water. By default it follows from wind and fetch."""
    bank_height_m: float = Field(3.0, ge=0, le=2000)
    """Above the ordinary level."""
    bank_slope: float = Field(0.05, ge=0.001, le=10)
    """The rise of the ground for each metre from the shore."""
    ragged_m: float = Field(25.0, ge=0, le=1000)
    """How far the shore wanders from its smooth outline; at most a tenth of a river's width."""
    hills_m: float = Field(40.0, ge=0, le=4000)
    """The height of the highest hills above the plain."""
    plain_m: float = Field(2500.0, ge=0, le=1e6)
    """The distance from the top of the bank to the foot of the hills."""
    forest_share: float = Field(0.25, ge=0, le=1)
    """Of the land."""
    wetness: float = Field(0.3, ge=0, le=1)
    """Of the soil. Wet land is up to 10 dB brighter."""
    land_echo: bool = True
    """Whether the land scatters at all."""
    ponds_per_km2: float = Field(0.1, ge=0, le=0.4)
    """Sheltered ponds strewn over the plain, each at its own level."""
    ponds: tuple[Pond, ...] = ()
    """Ponds in places of your choosing."""
    targets: tuple[Target, ...] = ()
    """Point targets in places of your choosing."""
    geoid_m: float = Field(-48.0, ge=-120, le=120)
    """Above the ellipsoid, at the middle of the pass."""
    geoid_slope_along: float = Field(2e-5, ge=-1e-3, le=1e-3)
    """The geoid's rise for each metre along the track."""
    geoid_slope_across: float = Field(1e-5, ge=-1e-3, le=1e-3)
    """The geoid's rise for each metre to the right of the track."""

    @property
    def place(self) -> tuple[float, float]:
        """The latitude and longitude of a pass that names none."""
        return 26.2, 91.7

    @property
    def water_slope(self) -> tuple[float, float]:
        """The rise of the main water along ``x`` and along ``y``."""
        return 0.0, 0.0

    @property
    def span_m(self) -> float:
        """The main water's narrow dimension: the wind's fetch, and what sampling must resolve."""
        return 1000.0

    @property
    def relief_m(self) -> float:
        """About how far land rises above the water, and so brings distant ground into range."""
        return self.bank_height_m + self.hills_m / 2

    def settled(self, frame: TrackFrame) -> Self:
        """The scene with the values that depend on where the pass is."""
        return self

    def main_level_m(self, x: FloatArray, y: FloatArray) -> FloatArray:
        along, across = self.water_slope
        return self.level_m + along * x + across * y

    def inland_m(self, x: FloatArray, y: FloatArray, noise: Noise) -> FloatArray:
        """The distance from the main water's smooth, ordinary outline: positive on land."""
        return np.full(x.shape, FAR_M)

    def terrain(self, noise: Noise, frame: TrackFrame, extent_m: tuple[float, float]) -> Terrain:
        """The ground as a function of ``x`` and ``y``, good out to ``±extent_m``."""
        return lambda x, y: self.ground(x, y, noise)

    def ground(self, x: FloatArray, y: FloatArray, noise: Noise) -> Ground:
        return self.banked(x, y, self.inland_m(x, y, noise), noise)

    def banked(self, x: FloatArray, y: FloatArray, inland: FloatArray, noise: Noise) -> Ground:
        """The main water between its banks, on a plain that rises to hills."""
        ragged_m = min(self.ragged_m, self.span_m / 10)
        size_m = 4 * ragged_m + 100
        inland = inland + ragged_m * noise.smooth("shore", x / size_m, y / size_m, 3)
        level, top_m = self.main_level_m(x, y), self.bank_height_m / self.bank_slope
        land = level - self.stage_m + np.clip(inland * self.bank_slope, -40, self.bank_height_m)
        behind = _where(inland > top_m)
        land[behind] += self._relief_m(x[behind], y[behind], inland[behind] - top_m, noise)
        shore = min(self.stage_m, self.bank_height_m) / self.bank_slope - inland
        if self.stage_m > self.bank_height_m:
            shore = np.maximum(shore, (level - land) / _FLOOD_EDGE_SLOPE)
        return Ground(land, level, shore, np.ones(x.shape, dtype=bool))

    def cover(self, x: FloatArray, y: FloatArray, ground: Ground, noise: Noise) -> IntArray:
        """Patches of each kind, with sand along the main shore and rock high above it."""
        patch = noise.smooth("cover", x / 900, y / 900, 2)
        cover = np.where(noise.smooth("crops", x / 500, y / 500) > 0, Cover.CROPS, Cover.GRASS)
        cover[patch < -0.68] = Cover.TOWN
        above_m = ground.land_m - ground.level_m
        cover[above_m > 80] = Cover.ROCK
        # The noise is near enough logistic, with this scale.
        cover[1 / (1 + np.exp(patch / 0.2)) < self.forest_share] = Cover.FOREST
        cover[ground.main & (ground.shore_m > -120) & (above_m < 4)] = Cover.SAND
        return cover

    def _relief_m(
        self, x: FloatArray, y: FloatArray, beyond: FloatArray, noise: Noise
    ) -> FloatArray:
        """The height above the top of the bank, ``beyond`` metres behind it."""
        swales = 1 + noise.smooth("swales", x / 700, y / 700, 2)
        plain = swales * ramp(beyond / 200) + 4e-4 * np.minimum(beyond, 20e3)
        if not (beyond > self.plain_m).any():
            return plain
        hills = np.maximum(0.5 + noise.smooth("hills", x / 4000, y / 4000, 4), 0)
        return plain + self.hills_m / 1.3**2 * hills**2 * ramp((beyond - self.plain_m) / 2500)


def _where(chosen: BoolArray) -> tuple[IntArray, ...] | EllipsisType:
    """An index of the chosen places, which copies nothing if they are all chosen."""
    return ... if chosen.all() else np.nonzero(chosen)


def ramp(x: FloatArray) -> FloatArray:
    """A smooth step from 0 at ``x = 0`` to 1 at ``x = 1``."""
    x = np.clip(x, 0, 1)
    return x * x * (3 - 2 * x)


def with_pools(
    ground: Ground, where: IntArray, shore_m: FloatArray, level_m: FloatArray, rim_m: float = 0.0
) -> Ground:
    """``ground`` with other water at the places ``where``, and the land eased to it over a rim.

    The main water wins where both lie. The arrays of ``ground`` are changed in place.
    """
    nearer = (shore_m > ground.shore_m[where]) & (ground.shore_m[where] < 0)
    where, shore_m, level_m = where[nearer], shore_m[nearer], level_m[nearer]
    if rim_m:
        edge = level_m - 0.005 * shore_m
        ground.land_m[where] = edge + (ground.land_m[where] - edge) * ramp(-shore_m / rim_m)
    ground.level_m[where], ground.shore_m[where], ground.main[where] = level_m, shore_m, False
    return ground
