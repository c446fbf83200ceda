"""A plan's track and landscape: all that is true before any echo is made."""

from functools import cached_property

import numpy as np

from riverecho.geography import Grid, WaterMask
from simulator.plan import Plan
from simulator.scattering.swath import beam_reach_rad
from simulator.scenes import Scene
from simulator.scenes.landscape import Landscape
from simulator.survey import coarse_dem, imperfect_mask
from simulator.track import Track

_WINDOW_PLAY_M = 12.0
"""How far the surface may stray above the tracking gate, with ground to the end of the window."""
_MAP_MARGIN_M = 2000.0


class World:
    """The same plan always gives the same world, so a truth file need hold only the plan."""

    def __init__(self, plan: Plan) -> None:
        instrument = plan.instrument
        self.track = Track(plan.overpass, plan.scene.place, instrument.altitude_m)
        scene = plan.scene.settled(self.track.frame)
        self.plan = plan.model_copy(update={"scene": scene})
        self.flown_m = plan.overpass.length_m / 2
        """The satellite flies from minus this to plus this."""
        tail_m = (instrument.samples - instrument.tracking_gate) * instrument.range_resolution_m
        depth_m = tail_m + _WINDOW_PLAY_M + scene.relief_m
        window_rad = np.sqrt(2 * depth_m / self.track.curvature / self.track.altitude_m)
        along_rad, across_rad = np.minimum(beam_reach_rad(instrument, plan.sampling), window_rad)
        self.reach_rad = float(along_rad + np.radians(abs(plan.effects.pitch_deg)))
        """Ground farther ahead or behind is outside the beam or the window."""
        across_rad += np.radians(abs(plan.effects.roll_deg))
        self.half_width_m = float(across_rad * self.track.altitude_m)

    @cached_property
    def landscape(self) -> Landscape:
        return self._landscape(self.plan.scene)

    @cached_property
    def surveyed(self) -> Landscape:
        """The landscape as it was mapped, with the water at its ordinary level."""
        scene = self.plan.scene
        if not scene.stage_m:
            return self.landscape
        ordinary = {"level_m": scene.level_m - scene.stage_m, "stage_m": 0.0}
        return self._landscape(scene.model_copy(update=ordinary))

    @cached_property
    def mask(self) -> WaterMask:
        return imperfect_mask(self.surveyed, self.plan.survey, self.flown_m)

    @cached_property
    def dem(self) -> Grid:
        return coarse_dem(self.surveyed, self.plan.survey, self.flown_m)

    def _landscape(self, scene: Scene) -> Landscape:
        along_m = self.flown_m + self.reach_rad * self.track.altitude_m
        across_m = max(self.half_width_m, self.plan.survey.half_width_m)
        extent_m = (along_m + _MAP_MARGIN_M, across_m + _MAP_MARGIN_M + abs(scene.shift_m))
        return Landscape(scene, self.track.frame, extent_m, self.plan.seed)
