"""Virtual stations: crossings moved along a fitted profile (Villadsen 2016, 5.1.3).

The move takes the slope as the same in all seasons and a flood as arriving everywhere at once, and
a polynomial misses rapids and dams. Its errors are not added to those of the crossings.
"""

import numpy as np
from numpy.polynomial import Polynomial

from processor.levels.datums import source_of
from processor.levels.seasons import inliers
from riverecho.aliases import FloatArray
from riverecho.errors import InputError
from riverecho.products import Observations

MARGIN_M = 10_000.0
"""How far beyond the last crossing a level may be asked for."""
_PLACES_APART_M = 2000.0
_PROFILE_CONFIDENCE = 0.99


def chainage_of(observations: Observations) -> FloatArray:
    if observations.chainage_m is None:
        raise InputError(
            f"{source_of(observations)}: there is no chainage to place a station by; add a "
            "chainage_m column or a centreline, or for a lake ask for no place"
        )
    return observations.chainage_m


def check_chainage(observations: Observations, at_m: float) -> None:
    """Refuse a place that the observations say nothing about."""
    chainage_m = chainage_of(observations)
    if not chainage_m.min() - MARGIN_M <= at_m <= chainage_m.max() + MARGIN_M:
        raise InputError(
            f"{source_of(observations)}: chainage {at_m:.0f} m is outside the heights, which run "
            f"from {chainage_m.min():.0f} to {chainage_m.max():.0f} m; give one in that range, "
            "in metres"
        )


def fit_profile(observations: Observations, degree: int = 3) -> Polynomial:
    """Mean level against chainage in metres, without the gross outliers.

    The degree is lowered where the crossings lie at too few places to bear it.
    """
    chainage_m, level_m = chainage_of(observations), observations.level_m
    places = np.unique((chainage_m - chainage_m.min()) // _PLACES_APART_M).size
    degree = min(degree, places - 1, len(observations) // 3)
    domain = [chainage_m.min() - 1, chainage_m.max() + 1]
    design = np.vander(np.interp(chainage_m, domain, [-1, 1]), degree + 1)
    kept, _ = inliers(design, level_m, _PROFILE_CONFIDENCE)
    return Polynomial.fit(chainage_m[kept], level_m[kept], degree, domain)


def relocate(
    observations: Observations, at_m: float, profile: Polynomial, reach_m: float = 50_000.0
) -> Observations:
    """The crossings within ``reach_m`` of a virtual station, with the levels they imply there.

    Each keeps its own chainage, to show how far it was moved.
    """
    check_chainage(observations, at_m)
    near = observations[np.abs(chainage_of(observations) - at_m) <= reach_m]
    if not len(near):
        raise InputError(
            f"{source_of(observations)}: no crossing lies within {reach_m:.0f} m of chainage "
            f"{at_m:.0f} m; move the station, or widen station_reach_m"
        )
    return near.replace(level_m=near.level_m + profile(at_m) - profile(chainage_of(near)))
