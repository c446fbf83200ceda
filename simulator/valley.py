"""A river on the Earth, for a scene to follow: where it runs, and how high and wide it is."""

from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, PositiveFloat, model_validator

from riverecho.errors import InputError
from riverecho.geography import Centreline
from riverecho.settings import Settings

NODE_M = 250.0
"""The finest detail of a centreline that a landscape follows."""
_SLOPE_BASE_M = 1000.0
_PROFILES = ("level_m", "ordinary_level_m", "width_m", "ordinary_width_m")


class RiverPlace(NamedTuple):
    """A river where it comes nearest to some point."""

    distance_m: float
    level_m: float
    stage_m: float
    ordinary_width_m: float
    slope: float
    heading_deg: float


class Course(Settings):
    """A stretch of one river at the time of a pass, at nodes in downstream order."""

    name: str = "main"
    """Rivers of other names get other bends and bars."""
    chainage_m: tuple[float, ...] = Field(min_length=2)
    """Bends and bars are fixed to it, so give a place the same chainage in every pass."""
    lat: tuple[float, ...]
    """Of the centreline, about which the scene's channels wander."""
    lon: tuple[float, ...]
    """Likewise."""
    level_m: tuple[float, ...]
    """The mean across the river, above the geoid."""
    ordinary_level_m: tuple[float, ...]
    """The level that the banks stand on, and that the mask is drawn at."""
    width_m: tuple[PositiveFloat, ...]
    """Of all the water at ``level_m``."""
    ordinary_width_m: tuple[PositiveFloat, ...]
    """The same at the ordinary level."""
    typical_width_m: PositiveFloat
    """One width for the whole river, which sets the length of its bends and bars."""
    mouth_m: float | None = None
    """The chainage at which a tributary ends. Without it the river runs on past its last node."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in ("lat", "lon", *_PROFILES):
            if len(getattr(self, name)) != len(self.chainage_m):
                raise ValueError(f"{name} needs one value for each chainage_m")
        if not np.all(np.diff(self.chainage_m) > 0):
            raise ValueError("chainage_m must grow from each node to the next")
        return self

    @classmethod
    def along(
        cls,
        centreline: Centreline,
        chainage_m: ArrayLike,
        level_m: ArrayLike,
        width_m: ArrayLike,
        *,
        ordinary_level_m: ArrayLike | None = None,
        ordinary_width_m: ArrayLike | None = None,
        typical_width_m: float | None = None,
        name: str = "main",
        mouth_m: float | None = None,
    ) -> Self:
        """The part of a centreline that a profile covers.

        Args:
            centreline: The river's line.
            chainage_m: Where the profile is given. It should reach 40 km from the pass each way.
            level_m: The level at each chainage, above the geoid.
            width_m: The width at each, or one for all.
            ordinary_level_m: By default ``level_m``. It must be the same in every pass, as must
                the next two.
            ordinary_width_m: By default ``width_m``.
            typical_width_m: By default the median of the ordinary widths.
            name: The river's name.
            mouth_m: The chainage at which it joins another.
        """
        given_m = np.asarray(chainage_m, float)
        ends_m = np.clip(given_m[[0, -1]], *centreline.chainage_m[[0, -1]])
        if ends_m[0] >= ends_m[1] or not np.all(np.diff(given_m) > 0):
            first_m, last_m = centreline.chainage_m[[0, -1]]
            raise InputError(
                f"the profile of {name} runs from chainage {given_m[0]:.0f} to {given_m[-1]:.0f} "
                f"m; it must grow, and overlap the centreline's {first_m:.0f} to {last_m:.0f} m"
            )
        inner_m = NODE_M * np.arange(np.floor(ends_m[0] / NODE_M + 1.1), ends_m[1] / NODE_M - 0.1)
        nodes_m = np.union1d(inner_m, ends_m)
        ordinary_level_m = level_m if ordinary_level_m is None else ordinary_level_m
        ordinary_width_m = width_m if ordinary_width_m is None else ordinary_width_m
        profiles = (level_m, ordinary_level_m, width_m, ordinary_width_m)
        lat, lon = centreline.point_at(nodes_m)
        return cls(
            name=name,
            chainage_m=nodes_m.tolist(),
            lat=lat.round(7).tolist(),
            lon=lon.round(7).tolist(),
            typical_width_m=typical_width_m or float(np.median(np.asarray(ordinary_width_m))),
            mouth_m=mouth_m,
            **{
                key: np.interp(nodes_m, given_m, values + np.zeros_like(given_m)).round(4).tolist()
                for key, values in zip(_PROFILES, map(np.asarray, profiles), strict=True)
            },
        )

    @property
    def centreline(self) -> Centreline:
        return _centreline(self.lat, self.lon, self.chainage_m)

    def nearest(self, lat: float, lon: float) -> RiverPlace:
        """The river where it is nearest to a point."""
        line = self.centreline
        (at_m,), (distance_m,) = line.project([lat], [lon])
        above_m, below_m = np.clip(
            at_m + np.array([-0.5, 0.5]) * _SLOPE_BASE_M, *line.chainage_m[[0, -1]]
        )
        level_m, upper_m, lower_m = np.interp(
            [at_m, above_m, below_m], line.chainage_m, self.level_m
        )
        return RiverPlace(
            abs(float(distance_m)),
            float(level_m),
            float(level_m - np.interp(at_m, line.chainage_m, self.ordinary_level_m)),
            float(np.interp(at_m, line.chainage_m, self.ordinary_width_m)),
            float((upper_m - lower_m) / (below_m - above_m)),
            float(line.heading_at((above_m + below_m) / 2)),
        )

    def as_mapped(self, below_m: float, width_share: float) -> Self:
        """The river this far below its ordinary level, with this share of its ordinary width."""
        level_m = tuple(each - below_m for each in self.ordinary_level_m)
        width_m = tuple(each * width_share for each in self.ordinary_width_m)
        return self.model_copy(update={"level_m": level_m, "width_m": width_m})


@lru_cache(maxsize=8)
def _centreline(*columns: tuple[float, ...]) -> Centreline:
    """Cached, as a pass asks for it many times and a line keeps its search tree."""
    return Centreline(*map(np.array, columns))


class Valley(Settings):
    """Fixes a scene in the Earth, so that passes from any side see one landscape.

    The scene gives the form of the channels, banks and land, or is a map of them. Its own level,
    stage, slope, width and crossing angle give way to those of the courses.
    """

    lat: float = Field(ge=-88, le=88)
    """The origin of the landscape's map: the same for every pass, and near the river's middle."""
    lon: float = Field(ge=-180, le=360)
    """Likewise."""
    courses: tuple[Course, ...] = Field(min_length=1)
    """The main stem and any tributaries."""

    def nearest(self, lat: float, lon: float) -> RiverPlace:
        """The nearest of the rivers, where it is nearest to a point."""
        return min(course.nearest(lat, lon) for course in self.courses)
