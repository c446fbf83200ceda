"""A scene's ground and main water, drawn about the pass or laid along a river on the Earth.

Along a river, the scene is drawn as a straight valley in the river's own coordinates, stretched to
its width and lifted on to its profile. So fields and ponds that the scene itself draws share the
valley's slope. The land between two rivers is a blend of theirs.
"""

from functools import partial
from typing import Any, Protocol

import numpy as np

from riverecho.aliases import FloatArray
from simulator.climate import Day
from simulator.randomness import Noise
from simulator.scenes.base import Ground, Scene
from simulator.scenes.channels import Channels
from simulator.scenes.charts import Box, CourseGrid, Profiles
from simulator.scenes.maps import Map
from simulator.scenes.rivers import RiverScene
from simulator.track import TrackFrame
from simulator.valley import Course, Valley

_WANDER = (0.25, 12.0)
"""A river strays from its centreline by this share of its width, over this many widths."""
_NARROWEST_M = 10.0
_BLEND_M = 50.0


class Waters(Protocol):
    """Functions of a place on the landscape's own map."""

    def ground(self, u: FloatArray, v: FloatArray) -> Ground: ...

    def mean_level_m(self, u: FloatArray, v: FloatArray) -> FloatArray:
        """The main water, as a mean across the river and over its pools and riffles."""

    def level_m(self, u: FloatArray, v: FloatArray) -> FloatArray:
        """The surface of the nearest part of the main water."""

    def slope(self, u: FloatArray, v: FloatArray) -> tuple[Any, Any]:
        """The rise of the mean level along ``u`` and ``v``."""


class LocalWaters:
    """A scene about the middle of its pass."""

    def __init__(
        self, scene: Scene, noise: Noise, day: Day | None, frame: TrackFrame, box: Box
    ) -> None:
        self._scene, self._channels = scene, None
        self._terrain = scene.terrain(noise, frame, box.extent_m)
        if day and isinstance(scene, RiverScene):
            reach_m, profile = float(np.hypot(*box.extent_m)), partial(np.multiply, -scene.slope)
            self._channels = Channels(scene, noise, day, profile, (-reach_m, reach_m))

    def ground(self, u: FloatArray, v: FloatArray) -> Ground:
        return self._channels.ground(u, v) if self._channels else self._terrain(u, v)

    def mean_level_m(self, u: FloatArray, v: FloatArray) -> FloatArray:
        return self._scene.main_level_m(u, v)

    def level_m(self, u: FloatArray, v: FloatArray) -> FloatArray:
        level_m = self.mean_level_m(u, v)
        return level_m + self._channels.rise_m(u, v) if self._channels else level_m

    def slope(self, u: FloatArray, v: FloatArray) -> tuple[Any, Any]:
        return self._scene.water_slope


class _Reach:
    """One course on the fixed map, with its profiles as functions of chainage."""

    def __init__(self, course: Course, frame: TrackFrame, box: Box) -> None:
        self.course, self.grid = course, CourseGrid(course, frame, box)
        self.stage_m = course.nearest(*map(float, frame.to_lat_lon(*box.centre_m))).stage_m
        chainage_m, ordinary_m = np.array(course.chainage_m), np.array(course.ordinary_width_m)

        def profile(values: Any) -> Any:
            return partial(np.interp, xp=chainage_m, fp=np.asarray(values))

        self.level_m, self.bank_m = profile(course.level_m), profile(course.ordinary_level_m)
        self.rise = profile(np.gradient(course.level_m, chainage_m))
        self.sections = Profiles(
            chainage_m,
            np.maximum(ordinary_m, _NARROWEST_M),
            course.width_m / ordinary_m - 1,
            np.array(course.level_m),
            np.array(course.ordinary_level_m),
        )
        """The ordinary width, the widening, the level and the ordinary level."""

    def distance_m(self, u: FloatArray, v: FloatArray) -> FloatArray:
        down, across = self.grid(u, v)
        return np.abs(across) + np.maximum(self.past_mouth_m(down), 0)

    def past_mouth_m(self, down: FloatArray) -> FloatArray:
        return down - (np.inf if self.course.mouth_m is None else self.course.mouth_m)


class _InventedReach:
    """A river scene laid along one reach."""

    def __init__(self, reach: _Reach, scene: RiverScene, noise: Noise, day: Day | None) -> None:
        course, self._reach = reach.course, reach
        self._noise = noise = noise.part(course.name)
        self._width_m = max(course.typical_width_m, _NARROWEST_M)
        changes = {"level_m": reach.stage_m, "stage_m": reach.stage_m, "width_m": self._width_m}
        form = scene.model_copy(update={**changes, "slope": 0.0, "crossing_angle_deg": 0.0})
        form = form.model_copy(update={"offset_m": scene.offset_m - form.axis_m(noise)})
        self._channels = Channels(form, noise, day, reach.level_m, reach.grid.down_m)

    def ground(self, u: FloatArray, v: FloatArray) -> Ground:
        reach, (down, across) = self._reach, self._reach.grid(u, v)
        width_m, widening, river_m, bank_m = reach.sections(down)
        across, scale = self._straightened(down, across, width_m)
        land_m, level_m, shore_m, main = self._channels.ground(down, across, widening)
        # The form has one stage, and the river's changes along it.
        river_m -= reach.stage_m
        level_m = level_m + (river_m if main.all() else np.where(main, river_m, bank_m))
        shore_m = shore_m * scale
        if reach.course.mouth_m is not None:
            shore_m = np.minimum(shore_m, -reach.past_mouth_m(down))
        return Ground(land_m + bank_m, level_m, shore_m, main)

    def rise_m(self, u: FloatArray, v: FloatArray) -> FloatArray:
        down, across = self._reach.grid(u, v)
        across, _ = self._straightened(down, across, self._reach.sections(down)[0])
        return self._channels.rise_m(down, across)

    def _straightened(
        self, down: FloatArray, across: FloatArray, width_m: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The distance from the form's axis, and how much wider than the form the river is."""
        scale, (share, widths) = width_m / self._width_m, _WANDER
        wander = self._noise.standard("wander", down / (widths * self._width_m), 0 * down)
        return across / scale - share * self._width_m * wander, scale


class ValleyWaters:
    """A river scene, or the user's maps, along the courses of a valley."""

    def __init__(
        self,
        scene: Scene,
        valley: Valley,
        noise: Noise,
        day: Day | None,
        frame: TrackFrame,
        box: Box,
    ) -> None:
        self._reaches = [_Reach(course, frame, box) for course in valley.courses]
        self._invented, self._mapped = [], None
        if isinstance(scene, Map):
            self._mapped = scene.along_river(noise, frame, box, self._levels_m)
        else:
            assert isinstance(scene, RiverScene)
            self._invented = [_InventedReach(each, scene, noise, day) for each in self._reaches]

    def ground(self, u: FloatArray, v: FloatArray) -> Ground:
        if self._mapped:
            return self._mapped(u, v)
        grounds = [each.ground(u, v) for each in self._invented]
        if len(grounds) == 1:
            return grounds[0]
        land_m, level_m, shore_m, main = map(np.array, zip(*grounds, strict=True))
        weight = (_BLEND_M - np.minimum(shore_m, 0)) ** -4.0
        nearest = shore_m.argmax(axis=0), np.arange(u.size)
        land_m = (weight * land_m).sum(axis=0) / weight.sum(axis=0)
        return Ground(land_m, level_m[nearest], shore_m[nearest], main[nearest])

    def mean_level_m(self, u: FloatArray, v: FloatArray) -> FloatArray:
        if self._mapped:
            return self._levels_m(u, v)[0]
        return self._by_shore(u, v, [each.level_m(each.grid(u, v)[0]) for each in self._reaches])

    def level_m(self, u: FloatArray, v: FloatArray) -> FloatArray:
        level_m = self.mean_level_m(u, v)
        if self._mapped:
            return level_m
        return level_m + self._by_shore(u, v, [each.rise_m(u, v) for each in self._invented])

    def slope(self, u: FloatArray, v: FloatArray) -> tuple[Any, Any]:
        places = [each.grid.with_gradient(u, v) for each in self._reaches]
        slopes = [each.rise(at[0]) * at[1:] for each, at in zip(self._reaches, places, strict=True)]
        along, across = self._of_nearest(u, v, slopes)
        return along, across

    def _levels_m(self, u: FloatArray, v: FloatArray) -> FloatArray:
        """The nearest river's level, and its ordinary level."""
        places = [(each, each.grid(u, v)[0]) for each in self._reaches]
        levels_m = [np.array([each.level_m(down), each.bank_m(down)]) for each, down in places]
        return self._of_nearest(u, v, levels_m)

    def _of_nearest(self, u: FloatArray, v: FloatArray, values: list[FloatArray]) -> FloatArray:
        if len(values) == 1:
            return values[0]
        return np.choose(np.argmin([each.distance_m(u, v) for each in self._reaches], 0), values)

    def _by_shore(self, u: FloatArray, v: FloatArray, values: list[FloatArray]) -> FloatArray:
        """A wide river's channels may lie nearer to a tributary's centreline than to their own."""
        if len(values) == 1:
            return values[0]
        u, v = np.broadcast_arrays(u, v)
        shores_m = [each.ground(u.ravel(), v.ravel()).shore_m for each in self._invented]
        return np.choose(np.argmax(shores_m, axis=0).reshape(u.shape), values)
