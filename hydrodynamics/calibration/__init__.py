"""Fitting a river to measurements, in the order of Moore et al. (2016), 6.3 and 6.4.

Runoff and roughness are fitted to discharge, and then the sections to altimetry.
"""

from hydrodynamics.calibration.comparison import LevelFit, compare_levels
from hydrodynamics.calibration.gauges import (
    GaugeFit,
    RoughnessCalibration,
    RunoffCalibration,
    calibrate_roughness,
    calibrate_runoff,
)
from hydrodynamics.calibration.search import Search
from hydrodynamics.calibration.sections import SectionFitting, calibrate_sections

__all__ = [
    "GaugeFit",
    "LevelFit",
    "RoughnessCalibration",
    "RunoffCalibration",
    "Search",
    "SectionFitting",
    "calibrate_roughness",
    "calibrate_runoff",
    "calibrate_sections",
    "compare_levels",
]
