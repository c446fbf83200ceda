"""Heights and gauge records as the filter's measurements."""

import numpy as np

from assimilation import Measurements, Points
from hydrodynamics import River
from riverecho.errors import InputError
from riverecho.products import Observations


def from_observations(
    observations: Observations, river: River, reach: str | None = None
) -> Measurements:
    """Levels on one reach, by default the main one. They must be on the river's own datum."""
    if observations.chainage_m is None:
        raise InputError("the observations have no chainage; place them with a centreline")
    branch = river.reaches.index(river.reach(reach))
    mission = (
        np.full(len(observations), "") if observations.mission is None else observations.mission
    )
    source = np.where(mission == "", "altimetry", mission)
    points = Points.of("level", observations.chainage_m, branch, source)
    return Measurements(observations.time_s, observations.level_m, observations.sigma_m, points)
