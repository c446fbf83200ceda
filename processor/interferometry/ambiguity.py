"""Which turn of the phase an echo is on.

CryoSat-2's phase wraps 0.54° from the boresight, 7 km off the track, where the antenna has lost
only 5 dB. Each candidate is given a cost, a negative log probability, and the cheapest is taken.
With neither a DEM nor a mask, that is the one nearest the boresight.
"""

from typing import TYPE_CHECKING

import numpy as np

from processor.interferometry.geometry import Place, to_the_right
from riverecho.aliases import FloatArray, IntArray
from riverecho.products import Waveforms

if TYPE_CHECKING:
    from riverecho.geography import Grid, WaterMask

TURNS = np.array([0, -1, 1])
_DRY_COST = 4.0
_WORST_DEM_COST = 8.0
_SHORE_TOLERANCE_M = np.linspace(-100, 100, 5)
_UNKNOWN_GEOID_M = 50.0


def likeliest_turn(
    waveforms: Waveforms,
    boresight_rad: FloatArray,
    places: Place,
    mask: "WaterMask | None",
    dem: "Grid | None",
    dem_sigma_m: float,
) -> IntArray:
    """The index into ``TURNS`` for each waveform, given its candidates as (waveform, turn)."""
    beamwidth_rad = np.radians(waveforms.instrument.beamwidth_across_deg)
    cost = 8 * np.log(2) * (boresight_rad / beamwidth_rad) ** 2
    if mask is not None:
        heading_deg = waveforms.heading_deg[:, None, None]
        nearby = to_the_right(
            places.lat[..., None], places.lon[..., None], heading_deg, _SHORE_TOLERANCE_M
        )
        cost = cost + _DRY_COST * ~mask.contains(*nearby).any(axis=2)
    if dem is not None:
        geoid_m = (
            np.full(len(waveforms), np.nan) if waveforms.geoid_m is None else waveforms.geoid_m
        )
        sigma_m = np.hypot(dem_sigma_m, np.isnan(geoid_m) * _UNKNOWN_GEOID_M)[:, None]
        miss_m = places.height_m - np.nan_to_num(geoid_m)[:, None] - dem.at(places.lat, places.lon)
        # Heavy tails, for a coarse DEM in a gorge; a place off the DEM gets the worst cost.
        cost = cost + np.fmin(2 * np.log1p((miss_m / sigma_m) ** 2), _WORST_DEM_COST)
    return np.nan_to_num(cost, nan=np.inf).argmin(axis=1)
