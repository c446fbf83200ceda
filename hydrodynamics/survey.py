"""Surveyed cross sections: ground levels at offsets across the river.

A section is divided into panels where its roughness changes. It is divided further wherever the
wetting of flat ground would make a panel's conveyance fall as the water rises, which finds banks
without being told. All ground below the level is wet, also behind a levee, and frictionless walls
continue the ends upward. Between two sections, properties at equal depth vary linearly.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hydrodynamics.sections import Hydraulics, Panel, check_chainage, combine
from riverecho.aliases import FloatArray
from riverecho.errors import InputError

_MOST_CORNERS = 80


class _Strip(NamedTuple):
    """A panel's geometry just above each depth at which its outline bends."""

    depth_m: FloatArray
    area_m2: FloatArray
    width_m: FloatArray
    flare: FloatArray
    perimeter_m: FloatArray
    perimeter_growth: FloatArray
    manning_n: float

    def at(self, depth_m: FloatArray) -> Panel:
        row = np.maximum(np.searchsorted(self.depth_m, depth_m) - 1, 0)
        t, wet = depth_m - self.depth_m[row], depth_m > self.depth_m[0]
        return Panel(
            wet * (self.area_m2[row] + t * (self.width_m[row] + t * self.flare[row] / 2)),
            wet * (self.width_m[row] + t * self.flare[row]),
            wet * (self.perimeter_m[row] + t * self.perimeter_growth[row]),
            np.array(self.manning_n),
        )


@dataclass(frozen=True, eq=False)
class Survey:
    """One section's points, from one bank to the other."""

    chainage_m: float
    offset_m: Any
    elevation_m: Any
    manning_n: Any
    """One number, or for each point that of the ground from it to the next."""

    def __post_init__(self) -> None:
        what, shape = f"the section at chainage {self.chainage_m:g} m", np.shape(self.offset_m)
        for name in ("offset_m", "elevation_m", "manning_n"):
            values = np.array(getattr(self, name), dtype=float)
            if values.shape not in ((), shape) or not np.isfinite(values).all():
                raise InputError(f"{what} lacks values of {name}; give one for each point")
            object.__setattr__(self, name, np.broadcast_to(values, shape))
        if self.offset_m.size < 3:
            raise InputError(f"{what} has fewer than three points; give both banks and the bed")
        if np.any(np.diff(self.offset_m) < 0):
            raise InputError(f"{what} turns back on itself; order its points by offset_m")
        lower_m = np.minimum(self.elevation_m[:-1], self.elevation_m[1:])
        if not np.any(np.diff(self.offset_m)[lower_m == lower_m.min()] > 0):
            raise InputError(f"{what} has no width at its lowest point; check its offset_m")
        if np.any(self.manning_n <= 0):
            raise InputError(f"{what} has a manning_n of 0 or less; give a number above 0")

    @property
    def depth_m(self) -> FloatArray:
        """The height of each point above the lowest."""
        return self.elevation_m - self.elevation_m.min()

    def hydraulics(self, depth_m: FloatArray) -> Hydraulics:
        return combine(strip.at(depth_m) for strip in self._strips)

    @cached_property
    def _strips(self) -> list[_Strip]:
        changes = np.flatnonzero(np.diff(self.manning_n[:-1])) + 1
        bounds = [0, *changes, self.offset_m.size - 1]
        pending, strips = list(pairwise(bounds)), []
        while pending:
            first, last = pending.pop()
            points = slice(first, last + 1)
            strip = _strip(self.offset_m[points], self.depth_m[points], self.manning_n[first])
            if (bank := _bank(strip, self.offset_m[points], self.depth_m[points])) is None:
                strips.append(strip)
            else:
                pending += [(first, first + bank), (first + bank, last)]
        return strips


def _strip(offset_m: FloatArray, ground_m: FloatArray, manning_n: float) -> _Strip:
    depth_m = np.unique(ground_m)
    low_m, rise_m = np.minimum(ground_m[:-1], ground_m[1:]), np.abs(np.diff(ground_m))
    run_m = np.diff(offset_m)
    over_m = depth_m[:, None] - low_m
    rate = ((over_m >= 0) & (over_m < rise_m)) / np.maximum(rise_m, 1e-12)
    wet_share = np.where(over_m >= rise_m, 1.0, over_m * rate)
    length_m = np.hypot(run_m, rise_m)
    width_m, flare, height_m = wet_share @ run_m, rate @ run_m, np.diff(depth_m)
    area_m2 = np.append(0, np.cumsum(height_m * (width_m[:-1] + flare[:-1] * height_m / 2)))
    perimeter = wet_share @ length_m, rate @ length_m
    return _Strip(depth_m, area_m2, width_m, flare, *perimeter, float(manning_n))


def _bank(strip: _Strip, offset_m: FloatArray, ground_m: FloatArray) -> int | None:
    """The point at which to divide a panel whose conveyance falls somewhere as the water rises."""
    from_below_m = strip.perimeter_m[:-1] + strip.perimeter_growth[:-1] * np.diff(strip.depth_m)
    jumps = strip.perimeter_m[1:] > from_below_m * (1 + 1e-9)
    falls = 5 * strip.width_m * strip.perimeter_m < 2 * strip.area_m2 * strip.perimeter_growth
    if not (faulty := np.flatnonzero(jumps | falls[1:])).size:
        return None
    depth_m = strip.depth_m[faulty[0] + 1]
    low_m, rise_m = np.minimum(ground_m[:-1], ground_m[1:]), np.abs(np.diff(ground_m))
    flatness = np.diff(offset_m) / np.maximum(rise_m, 1e-12)
    segment = int(np.argmax(np.where(low_m == depth_m, flatness, -1)))
    bank = segment if segment >= ground_m.argmin() else segment + 1
    return bank if 0 < bank < ground_m.size - 1 else None


@dataclass(frozen=True, eq=False)
class SurveyedSections:
    """The surveys of a reach, in downstream order."""

    surveys: Sequence[Survey]

    def __post_init__(self) -> None:
        object.__setattr__(self, "surveys", tuple(self.surveys))
        check_chainage(self.chainage_m)

    @cached_property
    def chainage_m(self) -> FloatArray:
        return np.array([each.chainage_m for each in self.surveys], dtype=float)

    @cached_property
    def bed_m(self) -> FloatArray:
        return np.array([each.elevation_m.min() for each in self.surveys])

    def hydraulics(self, chainage_m: FloatArray, depth_m: FloatArray) -> Hydraulics:
        result = np.zeros((4, *depth_m.shape))
        for survey, weight in self._weights(chainage_m):
            near = weight > 0
            result[:, near] += weight[near, None] * np.array(survey.hydraulics(depth_m[near]))
        return Hydraulics(*result)

    def corner_depths_m(self, chainage_m: FloatArray) -> FloatArray:
        corners = [np.unique(each.depth_m) for each in self.surveys]
        picks = np.linspace(0, 1, min(max(map(len, corners)), _MOST_CORNERS))
        even = np.array([np.quantile(each, picks, method="nearest") for each in corners])
        above = np.searchsorted(self.chainage_m[1:-1], chainage_m)
        return np.hstack([even[above], even[above + 1]])

    def rim_depth_m(self, chainage_m: FloatArray) -> FloatArray:
        rims_m = [each.depth_m[[0, -1]].min() for each in self.surveys]
        return np.interp(chainage_m, self.chainage_m, rims_m)

    def adjusted(
        self,
        bed_offset_m: ArrayLike = 0,
        width_factor: ArrayLike = 1,
        roughness_factor: ArrayLike = 1,
    ) -> "SurveyedSections":
        changes = np.broadcast_arrays(self.chainage_m, bed_offset_m, width_factor, roughness_factor)
        return SurveyedSections(
            [
                Survey(
                    at_m, each.offset_m * wider, each.elevation_m + rise, each.manning_n * rougher
                )
                for each, at_m, rise, wider, rougher in zip(self.surveys, *changes, strict=True)
            ]
        )

    def _weights(self, chainage_m: FloatArray) -> Iterator[tuple[Survey, FloatArray]]:
        position = np.interp(chainage_m, self.chainage_m, np.arange(len(self.surveys)))
        for index in np.union1d(np.floor(position), np.ceil(position)).astype(int):
            yield self.surveys[index], np.maximum(1 - np.abs(position - index), 0)
