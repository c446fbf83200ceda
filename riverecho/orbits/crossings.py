"""When and where a ground track crosses a river."""

import numpy as np

from riverecho.aliases import FloatArray
from riverecho.earth import heading_deg, local_axes, to_ecef, to_geodetic
from riverecho.geography import Centreline
from riverecho.orbits.repeat import RepeatOrbit
from riverecho.products.base import (
    Product,
    lat_variable,
    lon_variable,
    product,
    time_variable,
    variable,
)

_COARSE_STEP_S = 60.0
_GROUND_SPEED_BOUND_M_S = 8e3


@product
class Crossings(Product):
    """The satellite's state each time that its nadir crosses a centreline, in order of time."""

    kind = "crossings"

    time_s: FloatArray = time_variable("record")
    lat: FloatArray = lat_variable("record")
    lon: FloatArray = lon_variable("record")
    chainage_m: FloatArray = variable("record", "m", "distance downstream")
    altitude_m: FloatArray = variable("record", "m", "satellite above the ellipsoid")
    altitude_rate_m_s: FloatArray = variable("record", "m s-1", "rate of climb")
    speed_m_s: FloatArray = variable("record", "m s-1", "Earth-fixed speed of the satellite")
    heading_deg: FloatArray = variable("record", "degree", "track, clockwise from north")
    river_heading_deg: FloatArray = variable("record", "degree", "flow, clockwise from north")


def find_crossings(
    orbit: RepeatOrbit, centreline: Centreline, start_s: float, end_s: float
) -> Crossings:
    """Every crossing from ``start_s`` to ``end_s``. One pass may cross a winding river twice."""
    vertices = to_ecef(centreline.lat, centreline.lon)
    ups = local_axes(centreline.lat, centreline.lon)[2]
    approach_s = _approaches(orbit, vertices, start_s, end_s)

    # For each pass and vertex: when the satellite is abeam, and how far to the side the vertex is.
    abeam_s = np.repeat(approach_s[:, None], len(vertices), axis=1)
    for _ in range(5):
        velocity = orbit.velocity_m_s(abeam_s)
        level = velocity - np.vecdot(velocity, ups)[..., None] * ups
        towards = vertices - orbit.position_m(abeam_s)
        abeam_s = abeam_s + np.vecdot(towards, level) / np.vecdot(level, level)
    side = np.vecdot(towards, np.cross(level, ups))

    passes, before = np.nonzero((side[:, :-1] > 0) != (side[:, 1:] > 0))
    share = side[passes, before] / (side[passes, before] - side[passes, before + 1])
    time_s = abeam_s[passes, before] + share * np.diff(abeam_s)[passes, before]
    time_s = np.sort(time_s[(time_s >= start_s) & (time_s <= end_s)])
    return crossings_at(orbit, centreline, time_s)


def crossings_at(orbit: RepeatOrbit, centreline: Centreline, time_s: FloatArray) -> Crossings:
    lat, lon, altitude_m = to_geodetic(orbit.position_m(time_s))
    velocity = orbit.velocity_m_s(time_s)
    chainage_m, _ = centreline.project(lat, lon)
    return Crossings(
        time_s=time_s,
        lat=lat,
        lon=lon,
        chainage_m=chainage_m,
        altitude_m=altitude_m,
        altitude_rate_m_s=np.vecdot(velocity, local_axes(lat, lon)[2]),
        speed_m_s=np.linalg.norm(velocity, axis=-1),
        heading_deg=heading_deg(lat, lon, velocity),
        river_heading_deg=centreline.heading_at(chainage_m),
    )


def _approaches(
    orbit: RepeatOrbit, vertices: FloatArray, start_s: float, end_s: float
) -> FloatArray:
    """The rough times of closest approach of the passes that come near enough to cross."""
    centre = vertices.mean(axis=0)
    reach_m = np.linalg.norm(vertices - centre, axis=-1).max()
    time_s = np.arange(start_s - orbit.period_s, end_s + orbit.period_s, _COARSE_STEP_S)
    position = orbit.position_m(time_s)
    nadir = position * np.linalg.norm(centre) / np.linalg.norm(position, axis=-1, keepdims=True)
    distance_m = np.linalg.norm(nadir - centre, axis=-1)
    nearest = (distance_m[1:-1] <= distance_m[:-2]) & (distance_m[1:-1] < distance_m[2:])
    near = distance_m[1:-1] < reach_m + _COARSE_STEP_S * _GROUND_SPEED_BOUND_M_S
    return time_s[1:-1][nearest & near]
