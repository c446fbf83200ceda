"""What drives a river through time: its inflows, and the level at its outlet."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from riverecho.aliases import FloatArray
from riverecho.errors import InputError
from riverecho.timescales import to_iso


@dataclass(frozen=True, eq=False)
class Forcing:
    """Series that are linear between their times. With a single time they are constant."""

    time_s: Any
    inflow_m3s: Any
    """(times, inflows) or (times, inflows, members), in the order of the river's ``inflows``."""
    outlet_level_m: Any = None
    """(times) or (times, members), for a ``GivenLevel`` outlet."""

    def __post_init__(self) -> None:
        for name, axes in (("time_s", 1), ("inflow_m3s", 3), ("outlet_level_m", 2)):
            if getattr(self, name) is None:
                continue
            values = np.array(getattr(self, name), dtype=float, order="C")
            values = values.reshape(values.shape + (1,) * (axes - values.ndim))
            if values.ndim != axes or len(values) != np.size(self.time_s) or not len(values):
                raise InputError(f"{name} has shape {values.shape}; give one row for each time")
            if not np.isfinite(values).all():
                raise InputError(f"the forcing's {name} has missing values; fill them")
            object.__setattr__(self, name, values)
        if np.any(np.diff(self.time_s) <= 0):
            raise InputError("the forcing's times must grow from each row to the next; sort them")

    @classmethod
    def constant(cls, inflow_m3s: ArrayLike) -> "Forcing":
        """Inflows, (inflows) or (inflows, members), that never change."""
        return cls([0.0], np.atleast_1d(inflow_m3s)[None])

    @property
    def members(self) -> int:
        levels = 1 if self.outlet_level_m is None else self.outlet_level_m.shape[1]
        return max(self.inflow_m3s.shape[2], levels)

    def at(self, time_s: ArrayLike) -> "Forcing":
        """The same series at other times, which it must cover."""
        times = np.atleast_1d(np.asarray(time_s, dtype=float))
        self._check_covers(times.min(), times.max())
        levels = None if self.outlet_level_m is None else self._sample(self.outlet_level_m, times)
        return Forcing(times, self._sample(self.inflow_m3s, times), levels)

    def spanning(self, start_s: float, end_s: float) -> "Forcing":
        """The fewest rows that cover two times."""
        self._check_covers(start_s, end_s)
        first = np.searchsorted(self.time_s[1:-1], start_s, side="right")
        rows = slice(first, max(np.searchsorted(self.time_s, end_s), first + 1) + 1)
        levels = None if self.outlet_level_m is None else self.outlet_level_m[rows]
        return Forcing(self.time_s[rows], self.inflow_m3s[rows], levels)

    def scaled(self, factor: ArrayLike) -> "Forcing":
        """With the inflows times ``factor``, which broadcasts to (times, inflows, members)."""
        return Forcing(self.time_s, self.inflow_m3s * factor, self.outlet_level_m)

    def _check_covers(self, start_s: float, end_s: float) -> None:
        if self.time_s.size > 1 and not (self.time_s[0] <= start_s and end_s <= self.time_s[-1]):
            first, last, start, end = to_iso([*self.time_s[[0, -1]], start_s, end_s])
            raise InputError(
                f"the forcing runs from {first} to {last}, but is needed from {start} to {end}; "
                "extend it or shorten the run"
            )

    def _sample(self, values: FloatArray, time_s: FloatArray) -> FloatArray:
        if self.time_s.size == 1:
            return np.repeat(values, time_s.size, axis=0)
        row = np.searchsorted(self.time_s[1:-1], time_s, side="right")
        weight = (time_s - self.time_s[row]) / (self.time_s[row + 1] - self.time_s[row])
        weight = weight.reshape(-1, *[1] * (values.ndim - 1))
        return (1 - weight) * values[row] + weight * values[row + 1]
