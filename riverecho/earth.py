"""The WGS84 Earth: constants, Earth-fixed coordinates and local directions."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from riverecho.aliases import FloatArray

__all__ = [
    "MEAN_RADIUS_M",
    "geodesic",
    "local_axes",
    "radius_of_curvature_m",
    "to_ecef",
    "to_geodetic",
]

LIGHT_SPEED_M_S = 299_792_458.0
GRAVITY_M_S2 = 9.81
EQUATORIAL_RADIUS_M = 6_378_137.0
MEAN_RADIUS_M = 6_371_008.8
FLATTENING = 1 / 298.257223563
ECCENTRICITY_SQUARED = FLATTENING * (2 - FLATTENING)
GM_M3_S2 = 3.986004418e14
J2 = 1.08262668e-3
ROTATION_RAD_S = 7.292115e-5


def to_ecef(lat: ArrayLike, lon: ArrayLike, height_m: ArrayLike = 0.0) -> FloatArray:
    """Earth-fixed positions (..., 3) in metres, from degrees and height above the ellipsoid."""
    phi, lam, height = np.broadcast_arrays(np.radians(lat), np.radians(lon), height_m)
    normal = _prime_vertical_radius_m(phi)
    ring = (normal + height) * np.cos(phi)
    z = (normal * (1 - ECCENTRICITY_SQUARED) + height) * np.sin(phi)
    return np.stack([ring * np.cos(lam), ring * np.sin(lam), z], axis=-1)


def to_geodetic(position_m: ArrayLike) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Latitude, longitude (±180°) and height above the ellipsoid of positions (..., 3).

    Iterated to rounding error: PROJ's one-step form is off by millimetres at orbit height.
    """
    x, y, z = np.moveaxis(np.asarray(position_m, dtype=float), -1, 0)
    ring = np.hypot(x, y)
    phi = np.arctan2(z, ring * (1 - ECCENTRICITY_SQUARED))
    for _ in range(5):
        bulge = ECCENTRICITY_SQUARED * _prime_vertical_radius_m(phi) * np.sin(phi)
        phi = np.arctan2(z + bulge, ring)
    surface = EQUATORIAL_RADIUS_M**2 / _prime_vertical_radius_m(phi)
    height = ring * np.cos(phi) + z * np.sin(phi) - surface
    return np.degrees(phi), np.degrees(np.arctan2(y, x)), height


def local_axes(lat: ArrayLike, lon: ArrayLike) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Earth-fixed unit vectors (..., 3) that point east, north and up."""
    phi, lam = np.broadcast_arrays(np.radians(lat), np.radians(lon))
    east = np.stack([-np.sin(lam), np.cos(lam), np.zeros_like(lam)], axis=-1)
    up = np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)
    return east, np.cross(up, east), up


def heading_deg(lat: ArrayLike, lon: ArrayLike, velocity_m_s: FloatArray) -> FloatArray:
    """The direction of Earth-fixed velocities (..., 3), clockwise from north."""
    east, north, _ = local_axes(lat, lon)
    eastward, northward = np.vecdot(velocity_m_s, east), np.vecdot(velocity_m_s, north)
    return np.degrees(np.arctan2(eastward, northward)) % 360


def radius_of_curvature_m(lat: ArrayLike, azimuth_deg: ArrayLike) -> FloatArray:
    """The ellipsoid's radius of curvature in a direction clockwise from north (Euler)."""
    normal = _prime_vertical_radius_m(np.radians(lat))
    meridian = normal**3 * (1 - ECCENTRICITY_SQUARED) / EQUATORIAL_RADIUS_M**2
    azimuth = np.radians(azimuth_deg)
    return 1 / (np.cos(azimuth) ** 2 / meridian + np.sin(azimuth) ** 2 / normal)


def wrap_longitude(lon: ArrayLike) -> FloatArray:
    """Longitudes brought into -180..180°."""
    lon = np.asarray(lon, dtype=float)
    return np.where(np.abs(lon) <= 180, lon, (lon + 180) % 360 - 180)


@cache
def geodesic() -> Any:
    """The ``pyproj.Geod`` of WGS84, for distances and azimuths along the surface."""
    from pyproj import Geod

    return Geod(ellps="WGS84")


def _prime_vertical_radius_m(phi: FloatArray) -> FloatArray:
    return EQUATORIAL_RADIUS_M / np.sqrt(1 - ECCENTRICITY_SQUARED * np.sin(phi) ** 2)
