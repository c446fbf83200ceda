"""The water that a user wants from a mask that also shows ponds and flooded fields."""

import numpy as np
import pandas as pd
from scipy.ndimage import find_objects, label

from riverecho.aliases import BoolArray, IntArray
from riverecho.geography import Centreline, WaterMask

_POINTING_ERROR_M = 300.0
_AROUND = np.ones((3, 3), bool)
_NECK_M, _NECK_SHARE = 120.0, 0.25
"""A neck is narrower than both this width and this share of the width of the water at the point."""
_CHANNEL_M = 1500.0
"""A shorter body is a pond, unless the mask has broken the whole river into such pieces."""
_CLOSE_SHARE = 0.5
_MOST_SAMPLES = 2000


def station_mask(mask: WaterMask, lat: float, lon: float) -> WaterMask:
    """The one body of water that a point of interest means. Its outline keeps all its errors.

    The point need not lie on it: of the bodies that are about as near as any, it is the largest.
    It ends at narrow necks, by which a mask joins fields and ponds to a river.
    """
    rows, columns = np.divmod(np.flatnonzero(mask.values), mask.values.shape[1])
    if len(rows) in (0, mask.values.size):
        return mask
    (row, column), (height_m, width_m) = mask.cell_of(lat, lon), mask.cell_size_m
    away_m = np.hypot((rows - row) * height_m, (columns - column) * width_m)
    is_near = away_m <= away_m.min() + _POINTING_ERROR_M
    near = rows[is_near], columns[is_near]

    depth = _depth(mask)
    rim = _rim(mask, depth[near].max())
    bodies, _ = label(depth > rim, _AROUND)
    candidates = np.setdiff1d(bodies[near], 0)
    core = bodies == candidates[np.bincount(bodies.ravel())[candidates].argmax()]
    return _regrown(mask, core, rim)


def river_mask(mask: WaterMask, centreline: Centreline, corridor_m: float) -> WaterMask:
    """The channels that run along a river's centreline, without ponds, fields and lakes beside it.

    A channel is a long body that lies mostly within ``corridor_m`` of the line and somewhere comes
    close to it, or as close as any does. It ends at narrow necks, as a station's water does.
    """
    rows, columns = np.divmod(np.flatnonzero(mask.values), mask.values.shape[1])
    if len(rows) in (0, mask.values.size):
        return mask
    cells = rows[:: 1 + len(rows) // _MOST_SAMPLES], columns[:: 1 + len(rows) // _MOST_SAMPLES]
    away_m = np.abs(centreline.project(*mask.lat_lon_of(*cells))[1])
    close_m = away_m.min() + max(_CLOSE_SHARE * corridor_m, _POINTING_ERROR_M)
    depth = _depth(mask)
    rim = _rim(mask, np.quantile(depth[cells][away_m <= close_m], 0.9))
    bodies, _ = label(depth > rim, _AROUND)
    sides = [[each.stop - each.start for each in box] for box in find_objects(bodies)]
    length_m = np.hypot(*(np.array(sides) * mask.cell_size_m).T)
    by_body = pd.Series(away_m).groupby(bodies[cells])
    is_near = (by_body.min() <= close_m) & (by_body.median() <= max(corridor_m, close_m))
    near = np.setdiff1d(is_near.index[is_near], 0)
    if not near.size:
        near = np.setdiff1d(bodies[cells][away_m <= close_m], 0)
    is_long = length_m[near - 1] >= min(_CHANNEL_M, length_m[near - 1].max() / 2)
    return _regrown(mask, np.isin(np.arange(len(sides) + 1), near[is_long]).take(bodies), rim)


def _rim(mask: WaterMask, depth: float) -> int:
    """The cells to take off every shore, to cut the necks of water that is ``depth`` cells deep."""
    return int(min(_NECK_M / sum(mask.cell_size_m) + 0.5, _NECK_SHARE * depth))


def _depth(mask: WaterMask) -> IntArray:
    """The steps north, south, east or west from each cell to land, as far as a rim depends on them.

    Shifting whole arrays a few times is several times quicker than SciPy's morphology.
    """
    deep, depth = mask.values, mask.values.astype(np.uint8)
    for _ in range(min(int(_rim(mask, np.inf) / _NECK_SHARE), 254)):
        deep, edged = deep.copy(), deep
        deep[1:] &= edged[:-1]
        deep[:-1] &= edged[1:]
        deep[:, 1:] &= edged[:, :-1]
        deep[:, :-1] &= edged[:, 1:]
        depth += deep.view(np.uint8)
    return depth


def _regrown(mask: WaterMask, core: BoolArray, rim: int) -> WaterMask:
    """The core with the water that lies within its rim, and a cell more."""
    wanted = core.copy()
    for _ in range(rim + 1):
        for grown in (wanted, wanted.T):
            grown[1:] |= grown[:-1]
            grown[:-1] |= grown[1:]
        wanted &= mask.values
    return WaterMask(wanted, mask.crs, mask.transform)
