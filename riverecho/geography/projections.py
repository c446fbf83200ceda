"""Going between latitude and longitude on WGS84 and a map in any coordinate system."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from riverecho.aliases import FloatArray, PathLike
from riverecho.earth import to_ecef, to_geodetic
from riverecho.errors import InputError

LAT_LON = "EPSG:4326"


@lru_cache(maxsize=32)
def from_lat_lon(crs: str) -> Any:
    """The ``pyproj.Transformer`` from (lon, lat) to (x, y) in ``crs``."""
    from pyproj import Transformer

    return Transformer.from_crs(LAT_LON, crs, always_xy=True)


def is_geographic(crs: str) -> bool:
    """Whether x and y are longitude and latitude."""
    return bool(from_lat_lon(crs).target_crs.is_geographic)


def to_map(crs: str, lat: ArrayLike, lon: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """x and y in ``crs``; NaN for a place that the map cannot show."""
    return _transformed(crs, lon, lat, "FORWARD")


def from_map(crs: str, x: ArrayLike, y: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """The latitude and longitude of x and y in ``crs``."""
    return _transformed(crs, x, y, "INVERSE")[::-1]


def local_crs(lat: ArrayLike, lon: ArrayLike) -> str:
    """A map in metres, true to scale from the middle of these places."""
    middle_lat, middle_lon, _ = to_geodetic(to_ecef(lat, lon).reshape(-1, 3).mean(axis=0))
    return f"+proj=aeqd +lat_0={middle_lat:.4f} +lon_0={middle_lon:.4f} +datum=WGS84"


def usable_crs(crs: str, path: PathLike) -> str:
    """``crs``, once it is known to place a map on the Earth."""
    from pyproj.exceptions import ProjError

    try:
        target = from_lat_lon(crs).target_crs
        if target.is_geographic or target.is_projected:
            return crs
    except ProjError:
        pass
    raise InputError(
        f"{path}: its coordinate system is not tied to the Earth; save it with one such as UTM"
    )


def _transformed(
    crs: str, x: ArrayLike, y: ArrayLike, direction: str
) -> tuple[FloatArray, FloatArray]:
    x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
    # pyproj would take an array of one value for a scalar, so one more is added.
    padded = (np.append(each, 0.0) for each in (x, y))
    pair = np.array(from_lat_lon(crs).transform(*padded, direction=direction))[:, :-1]
    first, second = np.where(np.isfinite(pair), pair, np.nan).reshape(2, *x.shape)
    return first, second
