"""Files of bursts, read a block at a time."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from riverecho.aliases import BoolArray, ComplexArray, FloatArray, IntArray, PathLike
from riverecho.earth import to_geodetic
from riverecho.errors import InputError
from riverecho.formats.records import credible_time, in_orbit, in_sequence
from riverecho.formats.regions import Region, rows_in
from riverecho.formats.variables import Variables
from riverecho.products import Bursts, Flag

_HALF_APERTURE_S = 2.0
"""A little more than the time for which the antenna sees a point before or after passing it."""
_SPEED_LIMITS_M_S = (5e3, 9e3)
_READING = threading.Lock()
"""HDF5 must not be entered by two threads at once."""


@dataclass(frozen=True)
class BurstRequest:
    """The options of ``open_bursts``."""

    region: Region | None
    calibrated: bool
    calibration: PathLike | None


@dataclass(frozen=True)
class BurstFile:
    """A ``BurstSource`` that opens its file for each block, and so needs no closing."""

    rows: IntArray
    read: Callable[[IntArray], Bursts]

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, rows: slice, /) -> Bursts:
        chosen = self.rows[rows]
        backward = (rows.step or 1) < 0
        with _READING:
            return self.read(chosen[::-1])[::-1] if backward else self.read(chosen)


@dataclass(frozen=True)
class Orbit:
    """The satellite and its range window at every burst of a file."""

    path: PathLike
    time_s: FloatArray
    position_m: FloatArray
    velocity_m_s: FloatArray
    window_range_m: FloatArray

    def sound(self) -> BoolArray:
        """Which bursts have a credible orbit and range, at times that strictly rise."""
        with np.errstate(over="ignore", invalid="ignore"):
            speed_m_s = np.linalg.norm(self.velocity_m_s, axis=-1)
            credible = in_orbit(to_geodetic(self.position_m)[2]) & in_orbit(self.window_range_m)
        credible &= (speed_m_s > _SPEED_LIMITS_M_S[0]) & (speed_m_s < _SPEED_LIMITS_M_S[1])
        sound = in_sequence(np.where(credible, credible_time(self.time_s), np.nan))
        if not sound.any():
            raise InputError(
                f"{self.path}: none of its {len(sound)} bursts has a valid time, orbit and range, "
                "as in a test product with dummy values; give a file with real echoes"
            )
        return sound

    def rows_seeing(self, region: Region | None) -> IntArray:
        """The bursts over a region, and those near enough to look into it."""
        if region is None:
            return np.arange(len(self.time_s))
        lat, lon, _ = to_geodetic(self.position_m)
        over_s = np.sort(self.time_s[rows_in(region, lat, lon, self.path)])
        first = np.searchsorted(over_s, self.time_s - _HALF_APERTURE_S)
        return np.flatnonzero(np.searchsorted(over_s, self.time_s + _HALF_APERTURE_S) > first)

    def fields(self, rows: IntArray) -> dict[str, Any]:
        """The fields of ``Bursts`` at some rows."""
        return {
            "time_s": credible_time(self.time_s[rows]),
            "position_m": self.position_m[rows],
            "velocity_m_s": self.velocity_m_s[rows],
            "window_range_m": self.window_range_m[rows],
        }


def read_iq(file: Variables, in_phase: str, quadrature: str) -> ComplexArray:
    """Complex counts (burst, pulse, sample). A burst with any sample missing is all zero."""
    iq = np.empty((len(file), *file.shape(in_phase)), dtype=np.complex64)
    missing = np.zeros(len(file), dtype=bool)
    for part, name in ((iq.real, in_phase), (iq.imag, quadrature)):
        part[...] = counts = file.stored(name)
        # Eight-bit samples use every value, whatever fill the file declares.
        if counts.itemsize > 1:
            missing |= (file.is_fill(name, counts) | ~np.isfinite(part)).any(axis=(1, 2))
    iq[missing] = 0
    return iq


def burst_flags(sound: BoolArray, iq: ComplexArray) -> IntArray:
    dead = ~np.all(iq.any(axis=(2, 3)), axis=1)
    return np.select([~sound, dead], [Flag.BAD_RECORD, Flag.DEAD_BURST], Flag.OK)
