"""A river's line on the map, with chainage along it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from riverecho.aliases import FloatArray
from riverecho.earth import geodesic, local_axes, to_ecef, to_geodetic
from riverecho.errors import InputError

_PIECE_M = 250.0


@dataclass(frozen=True, eq=False)
class Centreline:
    """Vertices from upstream to downstream. Chainage need not equal the distance between them."""

    lat: FloatArray
    lon: FloatArray
    chainage_m: FloatArray

    def __post_init__(self) -> None:
        if len(self.chainage_m) < 2 or not np.all(np.diff(self.chainage_m) > 0):
            raise InputError("a centreline needs two or more distinct points, in downstream order")

    @classmethod
    def through(cls, lat: ArrayLike, lon: ArrayLike, start_m: float = 0.0) -> Self:
        """The line through these points, with chainage as the distance along it."""
        lat, lon = np.asarray(lat, float), np.asarray(lon, float)
        return cls(lat, lon, start_m + np.cumsum([0, *geodesic().line_lengths(lon, lat)]))

    def point_at(self, chainage_m: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """Latitude and longitude."""
        lat, lon, _ = to_geodetic(self._position_m(chainage_m))
        return lat, lon

    def heading_at(self, chainage_m: ArrayLike) -> FloatArray:
        """The direction of flow in degrees, clockwise from north."""
        chainage = np.asarray(chainage_m, float)
        lat, lon = self.point_at(chainage - 1)
        next_lat, next_lon = self.point_at(chainage + 1)
        return np.asarray(geodesic().inv(lon, lat, next_lon, next_lat)[0]) % 360

    def project(self, lat: ArrayLike, lon: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """The chainage nearest each place, and its distance in metres (positive on the right)."""
        lat, lon = np.broadcast_arrays(lat, lon)
        known = np.isfinite(lat + lon)
        places = to_ecef(lat[known], lon[known])
        edges_m, corners, tree = self._pieces
        piece = tree.query(places)[1]
        along = corners[piece + 1] - corners[piece]
        share = np.clip(np.vecdot(places - corners[piece], along) / np.vecdot(along, along), 0, 1)
        away = places - corners[piece] - share[:, None] * along
        right = np.cross(along, local_axes(lat[known], lon[known])[2])
        chainage, offset = np.full(lat.shape, np.nan), np.full(lat.shape, np.nan)
        chainage[known] = edges_m[piece] + share * np.diff(edges_m)[piece]
        offset[known] = np.copysign(np.linalg.norm(away, axis=-1), np.vecdot(away, right))
        return chainage, offset

    def _position_m(self, chainage_m: ArrayLike) -> FloatArray:
        vertices = to_ecef(self.lat, self.lon).T
        chainage = np.asarray(chainage_m, float)
        return np.stack([np.interp(chainage, self.chainage_m, each) for each in vertices], axis=-1)

    @cached_property
    def _pieces(self) -> tuple[FloatArray, FloatArray, Any]:
        """The line cut into short straight pieces, with a search tree of their middles."""
        from scipy.spatial import KDTree

        regular = np.arange(self.chainage_m[0], self.chainage_m[-1], _PIECE_M)
        edges_m = np.unique(np.round(np.concatenate([regular, self.chainage_m]), 3))
        corners = to_ecef(*self.point_at(edges_m))
        return edges_m, corners, KDTree((corners[1:] + corners[:-1]) / 2)


# Chainage (km), °N and °E. From 2084 to 2765 km these are medians of CryoSat-2 crossings
# (Schneider et al. 2017); the ends follow the river roughly, down to Bahadurabad.
_BRAHMAPUTRA = (
    (2000, 28.45, 95.05),
    (2084, 27.96, 95.40),
    (2127, 27.68, 95.23),
    (2176, 27.52, 94.85),
    (2230, 27.20, 94.57),
    (2275, 26.94, 94.32),
    (2327, 26.85, 93.92),
    (2420, 26.64, 93.13),
    (2528, 26.44, 92.23),
    (2572, 26.25, 91.89),
    (2627, 26.15, 91.42),
    (2724, 26.20, 90.55),
    (2765, 26.09, 90.23),
    (2810, 25.95, 89.88),
    (2860, 25.62, 89.73),
    (2950, 25.15, 89.68),
)


def brahmaputra_centreline() -> Centreline:
    """The built-in river: 950 km from the Siang gorge through Assam to Bahadurabad."""
    chainage_km, lat, lon = np.transpose(_BRAHMAPUTRA)
    return Centreline(lat, lon, chainage_km * 1e3)
