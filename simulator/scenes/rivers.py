"""Rivers: straight, meandering and braided, in a gorge, between high banks, and in flood.

As drawn here the water is one plane that falls along the valley, so the channels of a braid share
one level. ``channels`` adds what field conditions have beyond that.
"""

import math
from collections.abc import Iterator
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from riverecho.aliases import FloatArray
from riverecho.kernels import flattened, kernel
from riverecho.lanes import inline
from simulator.randomness import Noise
from simulator.scenes.base import Ground, Scene, ramp, with_pools

_FIELD_M = (180.0, 110.0)
_BUND_M = 4.0
_OVERTONE, _PACE = 0.4, 2.3
"""The amplitude and the wavenumber of a braid's second wave, over those of its first."""
_BENDS = ((1.0, 1.0), (0.5, 0.43))
"""The amplitude and the wavenumber of each of a meander's two waves, over those of the first."""


class FlowingWater(Scene):
    """A scene whose main water slopes."""

    width_m: float = Field(600.0, ge=10, le=20e3)
    """Of the water, at its ordinary level."""
    slope: float = Field(1e-4, ge=-3e-3, le=3e-3)
    """The water's fall per metre downstream."""
    crossing_angle_deg: float = 70.0
    """Downstream, clockwise from the track: 90 crosses squarely and 0 runs along it."""

    @property
    def water_slope(self) -> tuple[float, float]:
        angle = np.radians(self.crossing_angle_deg)
        return -self.slope * np.cos(angle), -self.slope * np.sin(angle)

    @property
    def span_m(self) -> float:
        return self.width_m


class RiverScene(FlowingWater):
    """A river along a straight valley."""

    offset_m: float = Field(0.0, ge=-1e6, le=1e6)
    """How far the river's middle lies from the middle of the pass, towards its own right bank."""

    @property
    def threads(self) -> int:
        """The number of channels that share the width."""
        return 1

    def axis_m(self, noise: Noise) -> float:
        """How far the widest channel lies on average to the right of where the pass meets it."""
        return 0.0

    def valley(self, x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Distances down the valley and to the right of its axis."""
        if not self.crossing_angle_deg:
            return x, y - self.offset_m
        angle = np.radians(self.crossing_angle_deg)
        cos, sin = np.cos(angle), np.sin(angle)
        return cos * x + sin * y, cos * y - sin * x - self.offset_m

    def inland_m(self, x: FloatArray, y: FloatArray, noise: Noise) -> FloatArray:
        return np.abs(self.valley(x, y)[1]) - self.width_m / 2


class StraightRiver(RiverScene):
    """A straight river on a plain, with banks, hills and ponds."""

    name: Literal["straight-river"] = "straight-river"


class WindingRiver(RiverScene):
    """A river whose middle swings from side to side."""

    width_m: float = Field(400.0, ge=10, le=20e3)
    """Of the water, at its ordinary level."""
    meander_length_m: float | None = Field(None, ge=50, le=1e6)
    """By default 11 widths (Leopold and Wolman's rule), and at least 1500 m."""
    meander_swing: float = Field(0.2, ge=0, le=0.5)
    """The amplitude of the bends, as a share of their length."""

    @property
    def _length_m(self) -> float:
        return self.meander_length_m or max(11 * self.width_m, 1500)

    def axis_m(self, noise: Noise) -> float:
        starts = (
            share * np.sin(2 * np.pi * noise.number(f"bend {pace}")) for share, pace in _BENDS
        )
        return -self.meander_swing * self._length_m * float(sum(starts))

    def inland_m(self, x: FloatArray, y: FloatArray, noise: Noise) -> FloatArray:
        length_m = self._length_m
        down, across = self.valley(x, y)
        turn = (2 * np.pi / length_m * down).astype(np.float32)
        tangent = np.zeros_like(turn)
        for share, pace in _BENDS:
            start = 2 * np.pi * noise.number(f"bend {pace}")
            swing, angle = share * self.meander_swing, pace * turn + start
            across -= swing * length_m * (np.sin(angle) - np.sin(start))
            tangent += swing * 2 * np.pi * pace * np.cos(angle)
        # Near the river, distance is measured square to it; far away that would crease the land.
        nearness = 1 - ramp((np.abs(across) - self.width_m) / length_m)
        return np.abs(across) / (1 + nearness * (np.hypot(1, tangent) - 1)) - self.width_m / 2


class MeanderingRiver(WindingRiver):
    """A meandering river, whose bends the track may cross more than once."""

    name: Literal["meandering-river"] = "meandering-river"


class BraidedRiver(RiverScene):
    """Channels that part and join between sand bars, as on the Brahmaputra."""

    name: Literal["braided-river"] = "braided-river"
    width_m: float = Field(1800.0, ge=10, le=20e3)
    """Of all the channels together. The widest has 40% of it and passes under the middle."""
    channels: int = Field(5, ge=2, le=12)
    """How many lie side by side."""
    belt_widths: float = Field(3.0, ge=1, le=10)
    """The width of the belt that the channels wander in, over that of the water."""
    bank_slope: float = Field(0.015, ge=0.001, le=10)
    """Gentle, so that the bars drown as the river rises."""

    @property
    def span_m(self) -> float:
        return 0.4 * self.width_m

    @property
    def threads(self) -> int:
        return self.channels

    def axis_m(self, noise: Noise) -> float:
        start = 2 * np.pi * noise.number("start 0")
        return -0.15 * (math.sin(start) + _OVERTONE * math.sin(_PACE * start)) * self._belt_m

    def inland_m(self, x: FloatArray, y: FloatArray, noise: Noise) -> FloatArray:
        down, across = np.broadcast_arrays(*self.valley(x, y))
        lanes = np.array(self._lanes(noise))
        lanes[:, 2:] *= [self._belt_m, self._belt_m, self.width_m / 2]
        inland = _off_lanes_m(flattened(down), flattened(across), lanes.astype(np.float32))
        return inland.reshape(down.shape)

    @property
    def _belt_m(self) -> float:
        return self.belt_widths * self.width_m

    def lanes(self, down: FloatArray, noise: Noise) -> Iterator[tuple[FloatArray, float]]:
        """Each channel's middle as a share of the belt's width, and its share of the water."""
        for wavenumber, start, middle, swing, share in self._lanes(noise):
            angle = wavenumber * down + start
            yield middle + swing * (np.sin(angle) + _OVERTONE * np.sin(_PACE * angle)), share

    def _lanes(self, noise: Noise) -> list[tuple[float, ...]]:
        """Each channel's wavenumber and phase; its mean place and swing in the belt; its share."""
        lanes: list[tuple[float, ...]] = []
        for channel in range(self.channels):
            length_m = self._belt_m * (1.6 + 1.6 * noise.number(f"length {channel}"))
            wave = 2 * np.pi / length_m, 2 * np.pi * noise.number(f"start {channel}")
            if channel == 0:
                lanes.append((*wave, self.axis_m(noise) / self._belt_m, 0.15, 0.4))
            else:
                lane = (channel - 0.5) / (self.channels - 1) - 0.5
                lanes.append((*wave, 0.6 * lane, 0.2, 0.6 / (self.channels - 1)))
        return lanes


@kernel(error_model="numpy")
def _off_lanes_m(down: FloatArray, across: FloatArray, lanes: FloatArray) -> FloatArray:
    """The distance from the nearest channel's edge. ``lanes`` are as above, but in metres."""
    inland = np.full(down.size, np.inf)
    for lane in range(len(lanes)):
        wavenumber, start, middle_m, swing_m, half_m = lanes[lane]
        for n in range(down.size):
            angle = wavenumber * np.float32(down[n]) + start
            wander = _sin(angle) + np.float32(_OVERTONE) * _sin(np.float32(_PACE) * angle)
            off_m = abs(np.float32(across[n]) - middle_m - swing_m * wander) - half_m
            inland[n] = off_m if off_m < inland[n] else inland[n]
    return inland


@inline
def _sin(angle: np.float32) -> np.float32:
    """To single precision, and with no call of a library, so that its loop is vectorised."""
    halves = np.float64(angle) * (1 / np.pi)
    halves -= 2 * np.rint(halves / 2)
    x = np.float32(np.pi * np.copysign(0.5 - abs(abs(halves) - 0.5), halves))
    series = np.float32(1)
    for order in (11, 9, 7, 5, 3):
        series = np.float32(1) - np.float32(1 / (order * (order - 1))) * x * x * series
    return x * series


class Gorge(WindingRiver):
    """A narrow river between steep walls, in mountains."""

    tracking: ClassVar[Literal["closed-loop", "open-loop"]] = "open-loop"

    name: Literal["gorge"] = "gorge"
    width_m: float = Field(90.0, ge=10, le=20e3)
    """Of the water, at its ordinary level."""
    slope: float = Field(3e-4, ge=-3e-3, le=3e-3)
    """The water's fall per metre downstream."""
    meander_swing: float = Field(0.08, ge=0, le=0.5)
    """The amplitude of the bends, as a share of their length."""
    ripple_m: float = Field(0.003, ge=0, le=0.1)
    """The water's rms roughness without wind."""
    bank_height_m: float = Field(250.0, ge=0, le=2000)
    """The height of the walls."""
    bank_slope: float = Field(0.7, ge=0.001, le=10)
    hills_m: float = Field(500.0, ge=0, le=4000)
    """The height of the highest peaks above the walls."""
    plain_m: float = Field(0.0, ge=0)
    """The distance from the top of the walls to the foot of the peaks."""
    ponds_per_km2: float = Field(0.0, ge=0, le=0.4)


class HighBanks(WindingRiver):
    """A river sunk between high banks, with flooded fields on the terrace above it."""

    name: Literal["high-banks"] = "high-banks"
    width_m: float = Field(500.0, ge=10, le=20e3)
    """Of the water, at its ordinary level."""
    meander_swing: float = Field(0.08, ge=0, le=0.5)
    """The amplitude of the bends, as a share of their length."""
    bank_height_m: float = Field(8.0, ge=0, le=2000)
    """Above the ordinary level."""
    bank_slope: float = Field(0.3, ge=0.001, le=10)
    flooded_share: float = Field(0.35, ge=0, le=1)
    """Of the fields within ``plain_m`` of the river."""

    def ground(self, x: FloatArray, y: FloatArray, noise: Noise) -> Ground:
        ground = super().ground(x, y, noise)
        near = np.flatnonzero(ground.shore_m > -self.plain_m - 2 * _FIELD_M[0])
        skew = np.exp(0.4j)
        place = (x[near] + 1j * y[near]) * skew
        i, j = np.rint(place.real / _FIELD_M[0]), np.rint(place.imag / _FIELD_M[1])
        middle = i * _FIELD_M[0] + 1j * j * _FIELD_M[1]
        inside = np.minimum(
            _FIELD_M[0] / 2 - np.abs(place.real - middle.real),
            _FIELD_M[1] / 2 - np.abs(place.imag - middle.imag),
        )
        middle /= skew
        field = super().ground(middle.real, middle.imag, noise)
        top_m = self.bank_height_m / self.bank_slope + _FIELD_M[0] * 0.7
        flooded = noise.uniform("fields", i, j) < self.flooded_share
        flooded &= (field.shore_m < -top_m) & (field.shore_m > -self.plain_m)
        # A dry field still says that water may be near, so that its neighbours are not missed.
        shore = np.where(flooded, inside, -inside) - _BUND_M
        return with_pools(ground, near, shore, field.land_m)


class FloodPlain(WindingRiver):
    """A river over its banks: kilometres of shallow water among low islands."""

    name: Literal["flood-plain"] = "flood-plain"
    stage_m: float = Field(3.9, ge=-30, le=30)
    """How far the water is above its ordinary level. Below ``bank_height_m`` there is no flood."""
    bank_height_m: float = Field(2.0, ge=0, le=2000)
    """Above the ordinary level."""
    wetness: float = Field(0.8, ge=0, le=1)
    """Of the soil."""
    plain_m: float = Field(5000.0, ge=0)
    """The distance from the top of the bank to the foot of the hills."""
