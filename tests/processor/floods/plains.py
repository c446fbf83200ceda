"""Made-up heights over a plain, with or without a sheet of water on it."""

import numpy as np

from riverecho.earth import geodesic
from riverecho.products import Heights
from riverecho.timescales import seconds

FLOOD_M = (10e3, 18e3)


def over_plain(year, *, flood=False, wet=False, east_m=0.0, spacing_m=300.0, northward=True):
    rng = np.random.default_rng(year)
    along_m = np.arange(rng.uniform(0, spacing_m), 30e3, spacing_m)[:: 1 if northward else -1]
    count = along_m.size
    lon, lat, _ = geodesic().fwd(
        np.full(count, 91.0), np.full(count, 24.0), np.zeros(count), along_m
    )
    water = flood & (along_m > FLOOD_M[0]) & (along_m < FLOOD_M[1])
    land_m = 8 + np.sin(along_m / 900) + rng.normal(0, 0.6, count)
    level_m = np.where(water, 10 - 5e-5 * along_m + rng.normal(0, 0.05, count) + 0.7, land_m)
    unknown = np.full(count, np.nan)
    return Heights(
        time_s=seconds(f"{year}-08-26") + np.arange(count) / 20,
        lat=lat,
        lon=lon + east_m / 101.7e3,
        level_m=level_m,
        flag=np.zeros(count),
        peakiness=np.where(water, 0.4, 0.12 if wet else 0.05) * rng.lognormal(0, 0.2, count),
        sigma0_db=np.where(water, 45, 22 if wet else 10) + rng.normal(0, 3, count),
        **dict.fromkeys(["gate", "range_m", "height_m", "sigma_m"], unknown),
    )
