"""Geophysical corrections for inland water, brought from 1 Hz to the time of each echo.

Ocean tides, the inverse barometer and sea-state bias do not act on rivers, and are never read.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from riverecho.aliases import FloatArray
from riverecho.formats.variables import Variables

_REACH_S = 3.0
"""How far a 1 Hz value is carried across a gap."""
_LARGEST_M = 10.0
_LARGEST_GEOID_M = 200.0


@dataclass(frozen=True)
class CorrectionNames:
    """What a format calls each term, best source first."""

    dry_troposphere: tuple[str, ...]
    wet_troposphere: tuple[str, ...]
    ionosphere: tuple[str, ...]
    solid_tide: tuple[str, ...]
    pole_tide: tuple[str, ...]
    load_tide: tuple[str, ...]
    geoid: tuple[str, ...] = ()

    def all(self) -> list[str]:
        return [name for names in vars(self).values() for name in names]


def credible(name: str, values_m: FloatArray) -> FloatArray:
    """A term, with NaN where it is so large that it must be a fill value left undeclared."""
    limit_m = _LARGEST_GEOID_M if "geoid" in name else _LARGEST_M
    return np.where(np.abs(values_m) < limit_m, values_m, np.nan)


def interpolate(time_s: FloatArray, sample_time_s: FloatArray, values: FloatArray) -> FloatArray:
    """Linear between the valid samples, and NaN where none is near."""
    valid = np.isfinite(sample_time_s) & np.isfinite(values)
    times, first = np.unique(sample_time_s[valid], return_index=True)
    if not times.size:
        return np.full(time_s.shape, np.nan)
    values = values[valid][first]
    after = np.minimum(np.searchsorted(times, time_s), times.size - 1)
    before = np.maximum(after - 1, 0)
    nearest = np.where(times[after] - time_s < time_s - times[before], after, before)
    bridged = times[after] - times[before] <= 2 * _REACH_S
    result = np.where(bridged, np.interp(time_s, times, values), values[nearest])
    return np.where(np.abs(times[nearest] - time_s) <= _REACH_S, result, np.nan)


def telemetry_fields(
    names: CorrectionNames, values: Mapping[str, FloatArray]
) -> dict[str, FloatArray]:
    """The fields of ``Telemetry``, from the terms that a file has, each at the echoes' times."""

    def best(sources: tuple[str, ...]) -> FloatArray | None:
        merged = None
        for each in (values[name] for name in sources if name in values):
            merged = each if merged is None else np.where(np.isnan(merged), each, merged)
        return merged

    tides = map(best, (names.solid_tide, names.pole_tide, names.load_tide))
    known_tides = [each for each in tides if each is not None]
    fields = {
        "dry_troposphere_m": best(names.dry_troposphere),
        "wet_troposphere_m": best(names.wet_troposphere),
        "ionosphere_m": best(names.ionosphere),
        "tide_m": np.sum(known_tides, axis=0) if known_tides else None,
        "geoid_m": best(names.geoid),
    }
    return {name: each for name, each in fields.items() if each is not None}


def read_series(
    file: Variables, names: Iterable[str], time_1hz: str, time_s: FloatArray
) -> dict[str, FloatArray]:
    """Those of ``names`` that a file has, at ``time_s``, which is on the file's own time scale.

    A variable with one value per record of ``file`` is taken as it is.
    """
    whole = file.ending("")
    sample_time_s = whole.time_s(time_1hz) if time_1hz in whole else np.empty(0)
    values = {}
    for name in filter(whole.__contains__, names):
        if whole.shape(name) == sample_time_s.shape:
            values[name] = interpolate(time_s, sample_time_s, credible(name, whole[name]))
        elif whole.shape(name) == file.axes:
            values[name] = credible(name, replace(file, suffix="")[name])
    return values


def read_corrections(
    file: Variables, names: CorrectionNames, time_1hz: str, time_s: FloatArray
) -> dict[str, FloatArray]:
    """The fields of ``Telemetry`` that a netCDF file can fill."""
    return telemetry_fields(names, read_series(file, names.all(), time_1hz, time_s))
