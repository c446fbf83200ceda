"""SARIn: the direction of an echo from the phase between two antennas, and so its place."""

from processor.interferometry.echoes import Echoes, locate_echoes, second_antenna
from processor.interferometry.geometry import geolocate
from processor.interferometry.phase import fit_phase
from processor.interferometry.roll import RollBias, estimate_roll_bias
from processor.interferometry.settings import Interferometry

__all__ = [
    "Echoes",
    "Interferometry",
    "RollBias",
    "estimate_roll_bias",
    "fit_phase",
    "geolocate",
    "locate_echoes",
    "second_antenna",
]
