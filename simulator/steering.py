"""Where the radar looks, and how hard: its range window and its gain in each cycle.

The tracker and the AGC step through a tracking echo at all ranges, one for each radar cycle. They
remember the cycle before, so a pass must be steered in order. Its echoes can then be made in any.
"""

from functools import partial

import numpy as np

from riverecho.aliases import FloatArray
from riverecho.earth import to_geodetic
from simulator.echo.illumination import View, views_along
from simulator.echo.profiles import tracking_echoes
from simulator.echo.scatterers import CENTRE, THICKNESS, Scatterers
from simulator.plan import Plan
from simulator.randomness import generator
from simulator.receiver.ancillary import Ancillary
from simulator.receiver.electronics import Electronics
from simulator.receiver.tracker import ClosedLoop, in_window, open_loop_table
from simulator.reporting import ReceiverStates
from simulator.survey import surveyed_height_m
from simulator.world import World

_TARGET_CELL_M = 30e3


class Steering:
    """The tracker and the AGC through one pass."""

    def __init__(self, world: World, ancillary: Ancillary, per_cycle: int) -> None:
        self.world, self._plan, self._track = world, world.plan, world.track
        self._instrument, self._ancillary = world.plan.instrument, ancillary
        self.per_cycle = per_cycle
        """The number of bursts or waveforms in a cycle."""
        self.electronics = Electronics(self._instrument, self._plan.effects, self._plan.conditions)
        cycle_s = per_cycle * self._instrument.burst_interval_s
        self._loop = ClosedLoop(self._plan.tracker, self._instrument, cycle_s)

    def views(self, time_s: FloatArray, window_m: FloatArray) -> list[View]:
        attitude_rad = self._ancillary.attitude_rad(time_s)
        return views_along(self._track, time_s, attitude_rad, window_m, self.world.reach_rad)

    def steer(
        self, first: int, time_s: FloatArray, prf_hz: FloatArray | None, scatterers: Scatterers
    ) -> ReceiverStates:
        """Set the window and the gain of the next records, numbered from ``first``."""
        plan, instrument, loop = self._plan, self._instrument, self._loop
        cycle = np.arange(time_s.size) // self.per_cycle
        cycle_s = np.bincount(cycle, time_s) / np.bincount(cycle)
        top_m, echoes = self._tracking_echoes(cycle_s, scatterers)
        aims_m = self._aims_m(cycle_s)
        rng = generator(plan.seed, "tracker", first)
        states = []
        for index, echo_w in enumerate(echoes):
            height_m = loop.height_m(echo_w, top_m) if aims_m is None else aims_m[index]
            heard_w = in_window(echo_w, top_m, height_m, instrument).sum()
            gain_db = self.electronics.next_gain_db(heard_w)
            if aims_m is None:
                loop.update(echo_w, top_m, rng)
            states.append((height_m, gain_db, loop.locked))
        tracked_m, gain_db, locked = np.array(states)[cycle].T
        held_s = time_s if instrument.mode == "lrm" else cycle_s[cycle]
        lead_m = (instrument.samples / 2 - instrument.tracking_gate) * instrument.gate_spacing_m
        window_m = self._track.height_m(held_s) - tracked_m + lead_m
        lost = generator(plan.seed, "lost", first).random(time_s.size) < plan.effects.missing_share
        lost[0] &= first > 0
        return ReceiverStates(
            first, time_s, tracked_m, window_m, gain_db, locked > 0, ~lost, prf_hz
        )

    def _tracking_echoes(
        self, time_s: FloatArray, scatterers: Scatterers
    ) -> tuple[float, FloatArray]:
        """The height of gate 0, and echoes long enough to hold all the ground."""
        track, scene, gate_m = self._track, self._plan.scene, self._instrument.gate_spacing_m
        heights_m = to_geodetic(scatterers.bounds[CENTRE : CENTRE + 3].T)[2]
        geoid_m = self.world.landscape.geoid_m(np.zeros(1), np.zeros(1))[0]
        thickness_m, water_m = scatterers.bounds[THICKNESS], scene.level_m + geoid_m
        top_m = (heights_m + thickness_m).max(initial=water_m) + 10
        bottom_m = (heights_m - thickness_m).min(initial=water_m)
        bottom_m -= track.curvature * self.world.half_width_m**2 / (2 * track.altitude_m)
        gates = 2 * int((top_m - bottom_m) / gate_m / 2 + 1)
        views = self.views(time_s, track.height_m(time_s) - top_m + gates / 2 * gate_m)
        return top_m, tracking_echoes(self._instrument, scatterers, gates, views)

    def _aims_m(self, time_s: FloatArray) -> FloatArray | None:
        """The heights that the window is told to hold, or None if it follows the echo."""
        plan, world = self._plan, self.world
        mode = plan.tracker.mode or _usual_tracking(plan)
        if mode == "closed-loop":
            return None
        x = self._track.along_m(time_s)
        y = np.zeros_like(x)
        if mode == "fixed":
            level_m = world.landscape.main_level_m(x, y)
        else:
            dem_m = partial(surveyed_height_m, world.surveyed, plan.survey)
            level_m = open_loop_table(plan.tracker, dem_m, x, _has_target(world))
        return level_m + world.landscape.geoid_m(x, y) + plan.tracker.offset_m


def _usual_tracking(plan: Plan) -> str:
    """The scene's choice, but in field conditions only a mission that has an open loop uses one."""
    if plan.instrument.open_loop:
        return "open-loop"
    if not plan.conditions or plan.scene.targets:
        return plan.scene.tracking
    has_table = plan.instrument.name.startswith(plan.conditions.open_loop_missions)
    return plan.scene.tracking if has_table else "closed-loop"


def _has_target(world: World) -> bool:
    """Whether the on-board table knows of the water here. A place that it lacks stays lost."""
    if not world.day or world.scene.targets:
        return True
    i, j = np.rint(np.array(world.landscape.chart(np.zeros(1), np.zeros(1))) / _TARGET_CELL_M)
    return bool(world.day.noise.uniform("targets", i, j)[0] >= world.day.conditions.untabled_share)
