"""Where the satellite flies, and the map coordinates that scenes are drawn in.

Over the seconds of a pass the orbit is an arc at a steady speed and climb rate, fixed to the Earth.
The arc does not bend sideways, as a real ground track does by some tens of metres in 100 km.
"""

from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, field_validator

from riverecho import earth
from riverecho.aliases import FloatArray
from riverecho.kernels import flattened, kernel
from riverecho.settings import Settings
from riverecho.timescales import seconds


class Overpass(Settings):
    """The satellite at the middle of its pass, above the middle of the scene."""

    time: datetime = datetime(2020, 8, 1, 6, tzinfo=UTC)
    """In Python, a number is taken as seconds since 2000."""
    lat: float | None = Field(None, ge=-88, le=88)
    """By default the scene's own place: 26.2°N 91.7°E, or the middle of a user's map."""
    lon: float | None = Field(None, ge=-180, le=360)
    """Given together with ``lat``."""
    heading_deg: float = 354.0
    """The ground track, clockwise from north."""
    altitude_m: float | None = Field(None, ge=200e3, le=3000e3)
    """Above the ellipsoid. By default the instrument's nominal altitude."""
    altitude_rate_m_s: float = Field(12.0, ge=-100, le=100)
    """How fast the satellite climbs."""
    speed_m_s: float | None = Field(None, ge=5000, le=9000)
    """Earth-fixed. By default that of a circular orbit."""
    length_m: float = Field(20e3, gt=0, le=2000e3)
    """Of the ground track. A ground point needs about 7 km on each side for its full stack."""

    @field_validator("time", mode="before")
    @classmethod
    def _from_project_time(cls, value: Any) -> Any:
        if not isinstance(value, int | float):
            return value
        if isinstance(value, bool) or not abs(value) < 1e10:
            raise ValueError(f"{value} is not a time; write it as 2020-08-01T06:00:00Z")
        return datetime.fromtimestamp(value - seconds("1970-01-01"), UTC)


class TrackFrame:
    """Map coordinates in metres: ``x`` along the ground track and ``y`` to its right.

    A place is found by turning the ellipsoid's normal, which needs no projection library and
    has no trouble at the poles. Scale is true to 1e-4 within 100 km of the origin.
    """

    def __init__(self, lat: float, lon: float, heading_deg: float) -> None:
        east, north, up = earth.local_axes(lat, lon)
        cos, sin = np.cos(np.radians(heading_deg)), np.sin(np.radians(heading_deg))
        self._axes = np.array([cos * north + sin * east, cos * east - sin * north, up])
        turn = np.array([[cos, sin], [-sin, cos]])
        curvatures = 1 / earth.radius_of_curvature_m(lat, np.array([0.0, 90.0]))
        self._turn_per_m = turn @ np.diag(curvatures) @ turn.T
        self.radius_m = float(1 / self._turn_per_m[0, 0])
        """The Earth's radius of curvature along the track."""

    def up(self, x: ArrayLike, y: ArrayLike, slope: tuple[Any, Any] = (0.0, 0.0)) -> FloatArray:
        """Unit normals (3, ...) of a surface that rises by ``slope`` along ``x`` and ``y``."""
        forward, right = self._tangents(x, y)
        forward, right = np.broadcast_arrays(forward - slope[0], right - slope[1])
        normals = _normals(self._axes, flattened(forward), flattened(right), np.empty(0))
        return normals.reshape(3, *forward.shape)

    def position_m(self, x: ArrayLike, y: ArrayLike, height_m: ArrayLike) -> FloatArray:
        """Earth-fixed positions (3, ...) at heights above the ellipsoid."""
        given = np.broadcast_arrays(*self._tangents(x, y), height_m)
        return _normals(self._axes, *map(flattened, given)).reshape(3, *given[0].shape)

    def _tangents(self, x: ArrayLike, y: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """How far the vertical of each place leans forward, and to the right."""
        (xx, xy), (_, yy) = self._turn_per_m
        x, y = np.asarray(x), np.asarray(y)
        return np.tan(xx * x + xy * y), xy * x + yy * y

    def to_lat_lon(self, x: ArrayLike, y: ArrayLike) -> tuple[FloatArray, FloatArray]:
        up = self.up(x, y)
        return np.degrees(np.arcsin(up[2])), np.degrees(np.arctan2(up[1], up[0]))

    def to_xy(self, lat: ArrayLike, lon: ArrayLike) -> tuple[FloatArray, FloatArray]:
        phi, lam = np.radians(lat), np.radians(lon)
        ring = np.cos(phi)
        normal = (ring * np.cos(lam), ring * np.sin(lam), np.sin(phi))
        forward, right, up = (
            a * normal[0] + b * normal[1] + c * normal[2] for a, b, c in self._axes
        )
        (xx, xy), (_, yy) = np.linalg.inv(self._turn_per_m)
        along, across = np.arctan2(forward, up), right / up
        return xx * along + xy * across, xy * along + yy * across


@kernel(fastmath={"contract"}, error_model="numpy")
def _normals(
    axes: FloatArray, forward: FloatArray, right: FloatArray, height_m: FloatArray
) -> FloatArray:
    """Unit vectors with these tangents from the frame's vertical. With heights, the places."""
    out = np.empty((3, forward.size))
    x, y, z = out[0], out[1], out[2]
    (fx, fy, fz), (rx, ry, rz), (ux, uy, uz) = axes[0], axes[1], axes[2]
    for n in range(forward.size):
        a, b = forward[n], right[n]
        scale = 1 / np.sqrt(1 + a * a + b * b)
        x[n], y[n] = (fx * a + rx * b + ux) * scale, (fy * a + ry * b + uy) * scale
        z[n] = (fz * a + rz * b + uz) * scale
    for n in range(height_m.size):
        radius = earth.EQUATORIAL_RADIUS_M / np.sqrt(1 - earth.ECCENTRICITY_SQUARED * z[n] * z[n])
        x[n], y[n] = x[n] * (radius + height_m[n]), y[n] * (radius + height_m[n])
        z[n] *= (1 - earth.ECCENTRICITY_SQUARED) * radius + height_m[n]
    return out


class Track:
    """The satellite's motion. Times are seconds from the middle of the pass."""

    def __init__(self, overpass: Overpass, place: tuple[float, float], altitude_m: float) -> None:
        """``place`` and ``altitude_m`` stand in for what ``overpass`` leaves unset."""
        lat = place[0] if overpass.lat is None else overpass.lat
        lon = place[1] if overpass.lon is None else overpass.lon
        self.frame = TrackFrame(lat, lon, overpass.heading_deg)
        self.middle_s = seconds(overpass.time)
        self.altitude_m = overpass.altitude_m or altitude_m
        self.climb_m_s = overpass.altitude_rate_m_s
        orbit_m = self.frame.radius_m + self.altitude_m
        self.speed_m_s = overpass.speed_m_s or float(np.sqrt(earth.GM_M3_S2 / orbit_m))
        self.curvature = orbit_m / self.frame.radius_m
        """``κ = 1 + h / R``, by which the round Earth lengthens off-nadir ranges."""
        self.ground_speed_m_s = np.sqrt(self.speed_m_s**2 - self.climb_m_s**2) / self.curvature

    def along_m(self, time_s: FloatArray) -> FloatArray:
        return self.ground_speed_m_s * time_s

    def height_m(self, time_s: FloatArray) -> FloatArray:
        return self.altitude_m + self.climb_m_s * time_s

    def position_m(self, time_s: FloatArray) -> FloatArray:
        """Earth-fixed, (..., 3)."""
        position = self.frame.position_m(self.along_m(time_s), 0.0, self.height_m(time_s))
        return np.moveaxis(position, 0, -1)

    def velocity_m_s(self, time_s: FloatArray) -> FloatArray:
        step_s = 0.02
        return (self.position_m(time_s + step_s) - self.position_m(time_s - step_s)) / (2 * step_s)

    def antenna_axes(self, time_s: FloatArray, attitude_rad: FloatArray) -> FloatArray:
        """The antenna's forward and right unit vectors (time, 2, 3), given roll, pitch and yaw."""
        up = self.frame.up(self.along_m(time_s), 0.0).T
        right = np.cross(self.velocity_m_s(time_s), up)
        right /= np.linalg.norm(right, axis=-1, keepdims=True)
        forward = np.cross(up, right)
        roll, pitch, yaw = attitude_rad[..., None]
        forward, right = _turned(forward, right, yaw)
        forward, up = _turned(forward, up, pitch)
        right, up = _turned(right, up, roll)
        return np.stack([forward, right], axis=1)


def _turned(a: FloatArray, b: FloatArray, angle: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Two axes after turning the first towards the second."""
    return a * np.cos(angle) + b * np.sin(angle), b * np.cos(angle) - a * np.sin(angle)
