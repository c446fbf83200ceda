"""From heights to the level through time at one place, by any of the methods."""

import warnings
from dataclasses import dataclass

import numpy as np

from processor.levels.crossings import reduce_crossings
from processor.levels.datums import source_of
from processor.levels.passes import moments
from processor.levels.screening import screen
from processor.levels.seasons import inliers, seasonal_test
from processor.levels.settings import Series
from processor.levels.smoother import WaterSurface, fit_surface
from processor.levels.smoother.merging import MOST_FITTED
from processor.levels.stations import MARGIN_M, check_chainage, fit_profile, relocate
from riverecho.aliases import BoolArray, FloatArray, Progress
from riverecho.errors import InputError
from riverecho.products import Flag, Heights, Levels, Observations
from riverecho.products.flags import flag_names
from riverecho.timescales import DAY_S, YEAR_S, to_iso

_FEWEST_NEAR = 150
_USELESS_M = 10.0
_LONGEST_YEARS = 200

_LEAST_AGREEING = 0.6


@dataclass(frozen=True, eq=False)
class LevelSeries:
    """A series, and what it was made from."""

    levels: Levels
    crossings: Observations
    """All of them, where they were measured."""
    relocated: Observations
    """Those that were used, as they would read at the series' place and from one mission."""
    outlier: BoolArray
    """Which of ``relocated`` were set aside."""
    offsets: dict[str, tuple[float, float]]
    """How much higher each mission reads than the first, and the error of that, in metres."""
    surface: WaterSurface | None = None
    """The smoother's fit, which can give other dates and places."""


def water_levels(
    heights: Heights, series: Series = Series(), progress: Progress | None = None
) -> LevelSeries:
    """The level of a lake, or at one chainage of a river. To use maps, ``screen`` the heights."""
    if series.method == "relocate" and series.daily:
        raise InputError('"relocate" gives levels only at passes; for daily ones use the smoother')
    heights = screen(heights, series.editing)
    crossings, random_m = reduce_crossings(heights, series.editing)
    _check(heights, crossings, series)
    _warn_if_few_agree(heights, crossings, series)
    crossings = crossings.replace(provenance=crossings.provenance.after("levels", series))
    at_m = series.at_m
    if at_m is not None:
        check_chainage(crossings, at_m)
    elif crossings.chainage_m is not None:
        at_m = float(np.quantile(crossings.chainage_m, 0.5, method="lower").round())
    if series.method != "smoother":
        return _classical(crossings, at_m, series)
    # The smoother estimates for itself the error that a crossing's heights share.
    near = _near(crossings.replace(sigma_m=random_m), at_m, series.smoother_reach_m)
    surface = fit_surface(near, series.reference, progress)
    levels, relocated = surface.at(_times_s(crossings, series), at_m), surface.relocated(at_m)
    if (sigma_m := np.median(levels.sigma_m)) > _USELESS_M:
        warnings.warn(
            f"{source_of(heights)}: the levels are uncertain by {sigma_m:.0f} m, so most heights "
            "cannot be of one water surface; screen them with a DEM or a water mask",
            stacklevel=2,
        )
    return LevelSeries(levels, crossings, relocated, surface.outliers(), surface.offsets(), surface)


def _classical(crossings: Observations, at_m: float | None, series: Series) -> LevelSeries:
    near = crossings
    if at_m is not None:
        near = virtual_station(crossings, at_m, series)
    test = seasonal_test(near, series.confidence, series.reference)
    near = test.on_reference
    kept = near[~test.outlier]
    if series.method == "kalman":
        from processor.levels.random_walk import random_walk

        levels = random_walk(kept, _times_s(near, series))
    else:
        levels = Levels(
            datum=kept.datum,
            provenance=kept.provenance,
            time_s=kept.time_s,
            level_m=kept.level_m,
            sigma_m=kept.sigma_m,
        )
    return LevelSeries(levels.replace(chainage_m=at_m), crossings, near, test.outlier, test.offsets)


def virtual_station(
    crossings: Observations, at_m: float, series: Series = Series()
) -> Observations:
    """The crossings near a chainage, moved to it along the profile of the river around it."""
    check_chainage(crossings, at_m)
    profile = fit_profile(_near(crossings, at_m, 4 * series.station_reach_m), series.profile_degree)
    return relocate(crossings, at_m, profile, series.station_reach_m)


def _near(crossings: Observations, at_m: float | None, reach_m: float) -> Observations:
    """One river is many: a fit to its gorges and its delta at once would suit neither."""
    if at_m is None or crossings.chainage_m is None:
        return crossings
    away_m = np.abs(crossings.chainage_m - at_m)
    ranked_m = np.sort(away_m)
    ample_m = max(ranked_m[:MOST_FITTED][-1], MARGIN_M)
    enough_m = min(ranked_m[:_FEWEST_NEAR][-1], ranked_m[0] + 3 * reach_m)
    return crossings[away_m <= max(min(reach_m, ample_m), enough_m)]


def _times_s(crossings: Observations, series: Series) -> FloatArray:
    if series.daily:
        first, last = np.floor(crossings.time_s[[0, -1]] / DAY_S)
        return np.arange(first, last + 1) * DAY_S
    passes = moments(crossings.time_s, series.editing.pass_gap_s)
    return passes.median(crossings.time_s).round(3)


def _warn_if_few_agree(heights: Heights, crossings: Observations, series: Series) -> None:
    if series.editing.rule != "robust" or crossings.points is None:
        return
    agreeing, usable = crossings.points.sum(), heights.valid.sum()
    if agreeing <= usable * _LEAST_AGREEING:
        warnings.warn(
            f"{source_of(heights)}: only {agreeing} of {usable} heights agree with the level of "
            "their crossing, so they are not all of one water and the wrong one may have been "
            "taken; choose the water with --mask or --where",
            stacklevel=3,
        )


def _check(heights: Heights, crossings: Observations, series: Series) -> None:
    source = source_of(heights)
    if not len(crossings):
        flags, counts = np.unique(heights.flag, return_counts=True)
        tally = ", ".join(f"{n} {name}" for n, name in zip(counts, flag_names(flags), strict=True))
        cure = "lower the minimum count" if Flag.OK in flags else "check them against the maps"
        raise InputError(
            f"{source}: no crossing is left of its heights ({tally or 'none'}); {cure}"
        )
    if np.ptp(crossings.time_s) > _LONGEST_YEARS * YEAR_S:
        first, last = (text[:10] for text in to_iso(crossings.time_s[[0, -1]]))
        raise InputError(f"{source}: its times run from {first} to {last}; correct the wrong ones")
    if crossings.chainage_m is None and _slopes(crossings):
        warnings.warn(
            f"{source}: the level changes with position, as on a river, but is fitted as one "
            "lake's; give a centreline or a chainage_m column, or a mask of one water body",
            stacklevel=3,
        )


def _slopes(crossings: Observations) -> bool:
    """Whether a plane through the crossings explains most of a spread of metres."""
    if crossings.lat is None or crossings.lon is None:
        return False
    design = np.column_stack([np.ones(len(crossings)), crossings.lat, crossings.lon])
    known = np.isfinite(design).all(axis=1)
    if known.sum() < 10:
        return False
    design, level_m = design[known], crossings.level_m[known]
    kept, limit_m = inliers(design, level_m, 0.95)
    return bool(np.std(level_m[kept]) > max(limit_m, 1.0))
