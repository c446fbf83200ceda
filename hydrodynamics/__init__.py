"""Rivers: sections and networks, the Saint-Venant equations, NAM runoff and calibration."""

from hydrodynamics.forcing import Forcing
from hydrodynamics.model import RiverModel
from hydrodynamics.network import (
    GivenLevel,
    Inflow,
    NormalDepth,
    RatingCurve,
    Reach,
    River,
    Station,
)
from hydrodynamics.run import Run, StepFailure
from hydrodynamics.sections import ShapedSections
from hydrodynamics.state import State

__all__ = [
    "Forcing",
    "GivenLevel",
    "Inflow",
    "NormalDepth",
    "RatingCurve",
    "Reach",
    "River",
    "RiverModel",
    "Run",
    "ShapedSections",
    "State",
    "Station",
    "StepFailure",
]
