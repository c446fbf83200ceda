"""Made-up lakes and rivers, and heights over them. None of them obeys the smoother's own model."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from riverecho.products import Heights
from riverecho.timescales import DAY_S, seconds

START_S = seconds("2015-01-01")


def heights_of(time_s, level_m=np.nan, **columns):
    """Heights as a table would give them; a single value is repeated down its column."""
    time_s = np.asarray(time_s, float)
    unknown = dict.fromkeys(["lat", "lon", "gate", "range_m", "height_m", "sigma_m"], np.nan)
    columns = unknown | {"flag": 0, "level_m": level_m} | columns
    arrays = {name: np.broadcast_to(values, time_s.shape) for name, values in columns.items()}
    return Heights(time_s=time_s, **arrays)


@dataclass(frozen=True)
class Water:
    level_m: Callable
    """The truth, as a function of time in seconds and chainage in metres."""
    days: int
    length_m: float = 0.0


def _storms(rng, days, recession_days):
    """Daily flow near 1: a wet season's showers, drained through two reservoirs."""
    wet = 1 + 0.9 * np.cos(2 * np.pi * np.arange(days + 400) / 365.25 + rng.uniform(0, 6))
    flow = rng.exponential(1, wet.size) * (rng.random(wet.size) < 0.1 * wet)
    for keep in np.exp(-1 / np.array([recession_days, recession_days / 5])):
        flow = lfilter([1 - keep], [1, -keep], flow)
    return lambda day: 0.2 + np.interp(day + 300, np.arange(wet.size), flow) / flow.mean()


def lake(seed, days=1826, swing_m=1.0):
    rng = np.random.default_rng(seed)
    storage, trend = _storms(rng, days, 120), rng.normal(0, 0.1) / 365

    def level_m(time_s, chainage_m=None):
        day = (time_s - START_S) / DAY_S
        return 800 + swing_m * (storage(day) + trend * day)

    return Water(level_m, days)


def river(seed, days=1826, length_m=300e3, recession_days=25, dam_m=0.0):
    """Floods that travel at 1.5 m/s, a tributary, a power-law rating, pools and narrows."""
    rng = np.random.default_rng(seed)
    main, tributary = _storms(rng, days, recession_days), _storms(rng, days, recession_days / 2)
    grid_m = np.arange(0, length_m + 1e3, 1e3)

    def wander(size, reach_km):
        values = gaussian_filter1d(rng.normal(size=grid_m.size), reach_km)
        return size * (values - values.mean()) / values.std()

    bed_m = 200 - np.cumsum(0.25 * np.exp(wander(0.4, 15) - grid_m / length_m)) + wander(0.1, 2)
    depth_m = 3.5 * np.exp(wander(0.2, 12))

    def level_m(time_s, chainage_m):
        day = (time_s - START_S - chainage_m / 1.5) / DAY_S
        flow = main(day) + 0.3 * tributary(day) * (chainage_m > 0.6 * length_m)
        bed, depth = (np.interp(chainage_m, grid_m, each) for each in (bed_m, depth_m))
        return bed + depth * flow**0.6 + dam_m * (chainage_m < 0.3 * length_m)

    return Water(level_m, days, length_m)


def overflown(water, seed, passes, points=5, offsets_m=(0.0,), outliers=0.08, stations=None):
    """Heights with 0.2 m of noise, 0.1 m more per pass, stray echoes and wholly wrong passes."""
    rng = np.random.default_rng([seed, 1])
    each = np.repeat(np.arange(passes), rng.integers(1, 2 * points, passes))
    time_s = START_S + rng.uniform(0, water.days * DAY_S, passes)[each] + rng.random(each.size)
    place = rng.random(passes) if stations is None else rng.choice(stations, passes)
    chainage_m = place[each] * water.length_m + rng.normal(0, 300, each.size)
    mission = rng.choice(len(offsets_m), passes, p=_halving(len(offsets_m)))[each]
    error_m = rng.normal(0, 0.2, each.size) + rng.normal(0, 0.1, passes)[each]
    for among, share in ((np.arange(each.size), outliers), (each, outliers / 2)):
        size_m = rng.choice([-1, 1, 1, 1], each.size) * 10 ** rng.uniform(0, 3, each.size)
        error_m += (size_m * (rng.random(each.size) < share))[among]
    level_m = water.level_m(time_s, chainage_m) + np.take(offsets_m, mission) + error_m
    along = {"chainage_m": chainage_m} if water.length_m else {}
    return heights_of(time_s, level_m, mission=np.array(list("ABCDEFGH"))[mission], **along)


def _halving(count):
    shares = 0.5 ** np.arange(count)
    return shares / shares.sum()
