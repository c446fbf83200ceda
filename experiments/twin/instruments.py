"""What the altimeters and the gauges make of the truth."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from assimilation import Measurements
from experiments.report import Section
from experiments.scenario import Steps
from experiments.twin.scenario import Scenario
from experiments.twin.truth import TrueRiver
from riverecho.aliases import FloatArray, TextArray
from riverecho.errors import look_up
from riverecho.orbits import Crossings
from riverecho.products import Observations, Provenance

_HEIGHTS_STREAM, _GAUGES_STREAM = 803, 804


@dataclass(frozen=True)
class Altimetry:
    """At most one level for each crossing."""

    observations: Observations
    error_m: FloatArray
    """Each level minus the truth, for scoring alone."""
    sections: Sequence[Section] = ()
    """The report's account of how the levels were made."""


def measure_heights(
    scenario: Scenario, crossings: Crossings, mission: TextArray, truth: TrueRiver, progress: Steps
) -> Altimetry:
    errors = scenario.heights
    flying = dict.fromkeys(mission.tolist())
    for name in (*errors.noise_by_mission_m, *errors.offset_by_mission_m):
        look_up(flying | dict.fromkeys(scenario.sampling.orbits), name, "mission")
    offset_m = np.array([errors.offset_by_mission_m.get(name, 0.0) for name in mission])

    rng = np.random.default_rng([scenario.seed, _HEIGHTS_STREAM])
    sigma_m = np.array([errors.noise_by_mission_m.get(name, errors.noise_m) for name in mission])
    error_m = offset_m + rng.normal(0, sigma_m)
    snagged = rng.uniform(size=len(crossings)) < errors.gross_share
    error_m += snagged * rng.normal(0, errors.gross_m, len(crossings))
    observations = Observations(
        provenance=Provenance(simulated=True, seed=scenario.seed).after("heights", errors),
        time_s=crossings.time_s,
        level_m=truth.crossing_level_m + error_m,
        sigma_m=sigma_m,
        chainage_m=crossings.chainage_m,
        lat=crossings.lat,
        lon=crossings.lon,
        mission=mission,
    )
    return Altimetry(observations, error_m)


def read_gauges(scenario: Scenario, exact: Measurements) -> Measurements:
    """The exact readings with each gauge's noise."""
    sigma_of = {(gauge.name, gauge.quantity): gauge.sigma for gauge in scenario.gauges}
    points = exact.points
    size = np.array([sigma_of[key] for key in zip(points.source, points.quantity, strict=True)])
    noise = np.random.default_rng([scenario.seed, _GAUGES_STREAM]).normal(0, size)
    relative = points.quantity == "discharge"
    value = np.where(relative, exact.value * np.exp(noise), exact.value + noise)
    # A user knows the reading, not the true flow, so its stated error is a share of the reading.
    return dataclasses.replace(exact, value=value, sigma=size * np.where(relative, abs(value), 1))
