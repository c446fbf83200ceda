"""Distances along the track, and the waveforms that lie within reach of each other."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from processor.retrackers.track import stretches
from riverecho.aliases import BoolArray, FloatArray, IntArray
from riverecho.earth import to_ecef
from riverecho.products import Waveforms

_BREAK_M = 100e3
_SAME_PLACE_M = 150.0


def distance_m(waveforms: Waveforms) -> FloatArray:
    """Along the track. A break in the record counts as too far for any neighbour."""
    places = to_ecef(waveforms.lat, waveforms.lon)
    step_m = np.linalg.norm(np.diff(places, axis=0, prepend=places[:1]), axis=1)
    return np.cumsum(step_m + _BREAK_M * np.diff(stretches(waveforms), prepend=0))


def rows_at(along_m: FloatArray, offsets_m: FloatArray) -> tuple[IntArray, BoolArray]:
    """The row nearest to each offset from each row, and whether there is one at that place."""
    wanted_m = along_m[:, None] + offsets_m
    row = np.searchsorted((along_m[1:] + along_m[:-1]) / 2, wanted_m)
    return row, np.abs(along_m[row] - wanted_m) < 1.3 * _SAME_PLACE_M


@dataclass(frozen=True, eq=False)
class Neighbours:
    """For each of some places in order, the others within reach: (places, neighbours)."""

    index: IntArray
    apart_m: FloatArray
    """Infinite where there is no neighbour."""

    @classmethod
    def within(cls, along_m: FloatArray, reach_m: float) -> Self:
        own = np.arange(len(along_m))
        most = int(np.max(np.searchsorted(along_m, along_m + reach_m) - own, initial=1))
        index = own[:, None] + np.r_[-most:0, 1 : most + 1]
        there = (index >= 0) & (index < len(own))
        index = np.where(there, index, own[:, None])
        apart_m = np.abs(along_m[index] - along_m[:, None])
        return cls(index, np.where(there & (apart_m <= reach_m), apart_m, np.inf))

    def above(self, values: FloatArray) -> FloatArray:
        """How far each place's value lies above that of each neighbour."""
        return values[:, None] - values[self.index]
