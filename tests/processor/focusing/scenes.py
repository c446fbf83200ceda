"""Simulated ponds and canals, and what the processor makes of them."""

import numpy as np

from processor.focusing import DelayDoppler, focus
from processor.interferometry import Interferometry, locate_echoes
from processor.retrackers import locate, retrack
from simulator import simulate
from simulator.receiver.effects import Effects
from simulator.scenes.base import Ground
from simulator.scenes.rivers import StraightRiver

TRUE_TELEMETRY = Effects(attitude_error_deg=0, correction_errors=0)
"""The whole receiver, but no error in the roll or the corrections, which no processor can see."""
STEP_M = 0.3


class TwoCanals(StraightRiver):
    """Two canals across the track, 150 m apart, the second one higher."""

    def ground(self, x, y, noise):
        shore_m = self.width_m / 2 - np.abs(np.abs(x) - 75)
        level_m = self.level_m + STEP_M * (x > 0)
        return Ground(level_m + np.clip(-0.2 * shore_m, -2, 1), level_m, shore_m, x < 0)


def canal_errors_m(method, seed, **water):
    """The error of each canal's height, by the default retracker."""
    scene = TwoCanals(
        width_m=20, crossing_angle_deg=90, slope=0, ponds_per_km2=0, hills_m=0, **water
    )
    flown = simulate(scene, effects=TRUE_TELEMETRY, overpass={"length_m": 14e3}, seed=seed)
    errors_m = []
    for along_m in (-75.0, 75.0):
        place = tuple(map(float, flown.truth.world.track.frame.to_lat_lon(along_m, 0.0)))
        waveforms = focus(flown.echoes, method.replace(at=place, within_m=0))
        true_m = flown.truth.height_at(*place) + STEP_M * (along_m > 0)
        errors_m.append(float(retrack(waveforms).height_m[0] - true_m))
    return errors_m


def pond_errors_m(across_m, seed, fit="centroid", effects=TRUE_TELEMETRY):
    """The errors of place and level for a rippled pond 300 m wide, with no land around it.

    With no ``fit``, the default retracker places it.
    """
    pond = {"across_m": across_m, "radius_m": 150, "above_m": 0}
    scene = {"name": "point-target", "targets": [], "ponds": [pond], "wind_m_s": 3, "gustiness": 0}
    flown = simulate(
        scene, "cryosat2-sarin", effects=effects, overpass={"length_m": 14e3}, seed=seed
    )
    waveforms = focus(flown.echoes, DelayDoppler(within_m=0))
    if fit is None:
        echoes = retrack(waveforms)
    else:
        gate = locate(waveforms, "threshold", interferometry=None).gate
        echoes = locate_echoes(waveforms, gate, settings=Interferometry(fit=fit))
    along_m, right_m = flown.truth.world.track.frame.to_xy(echoes.lat, echoes.lon)
    level_error_m = echoes.height_m - flown.truth.height_at(echoes.lat, echoes.lon)
    return float(np.hypot(along_m, right_m - across_m)[0]), float(level_error_m[0])
