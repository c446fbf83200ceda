"""From a phase to an angle, and from an angle and a range to a place on the Earth.

Angles are from the geodetic nadir, positive to the right of the track, and so is roll: it is
added, as in ATBD Eq. 22. The triangle is solved on the sphere that fits the ellipsoid across the
track, where Villadsen's Eq. 2.11 keeps its first term.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from riverecho.aliases import FloatArray
from riverecho.earth import geodesic, radius_of_curvature_m
from riverecho.instruments import Instrument


@dataclass(frozen=True, eq=False)
class Place:
    lat: FloatArray
    lon: FloatArray
    height_m: FloatArray
    """Above the ellipsoid."""
    across_track_m: FloatArray


def arrival_angle_rad(
    instrument: Instrument, phase_rad: ArrayLike, roll_rad: ArrayLike = 0.0
) -> FloatArray:
    """The direction of an echo whose phase difference, unwrapped, is ``phase_rad``."""
    sine = np.asarray(phase_rad) * instrument.wavelength_m / (2 * np.pi * instrument.baseline_m)
    with np.errstate(invalid="ignore"):
        return np.arcsin(sine) + np.asarray(roll_rad)


def geolocate(
    lat: ArrayLike,
    lon: ArrayLike,
    heading_deg: ArrayLike,
    altitude_m: ArrayLike,
    range_m: ArrayLike,
    angle_rad: ArrayLike,
) -> Place:
    """Where an echo lies, from the satellite's nadir, heading and altitude. Arrays broadcast."""
    lat, lon, heading, altitude, reach, angle = np.broadcast_arrays(
        lat, lon, heading_deg, altitude_m, range_m, angle_rad
    )
    radius_m = radius_of_curvature_m(lat, heading + 90)
    sideways_m, upward_m = reach * np.sin(angle), radius_m + altitude - reach * np.cos(angle)
    across_track_m = radius_m * np.arctan2(sideways_m, upward_m)
    lat, lon = to_the_right(lat, lon, heading, across_track_m)
    return Place(lat, lon, np.hypot(sideways_m, upward_m) - radius_m, across_track_m)


def to_the_right(
    lat: ArrayLike, lon: ArrayLike, heading_deg: ArrayLike, distance_m: ArrayLike
) -> tuple[FloatArray, FloatArray]:
    """The latitude and longitude at a distance to the right of a heading."""
    arrays = np.broadcast_arrays(lon, lat, np.add(heading_deg, 90), distance_m)
    moved = geodesic().fwd(*(each.ravel().tolist() if each.size == 1 else each for each in arrays))
    return np.reshape(moved[1], arrays[0].shape), np.reshape(moved[0], arrays[0].shape)
