"""Repeat orbits, and where their tracks cross a river."""

from riverecho.orbits.crossings import Crossings, find_crossings
from riverecho.orbits.repeat import ORBITS, RepeatOrbit

__all__ = ["ORBITS", "Crossings", "RepeatOrbit", "find_crossings"]
