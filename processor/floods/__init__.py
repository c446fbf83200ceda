"""Floods, from a pass and its repeats in other years (Villadsen 2016, 5.2)."""

from processor.floods.detection import FloodDetection, detect_floods
from processor.floods.flooding import Flooding, Stretch
from processor.floods.repeats import pass_and_repeats

__all__ = ["FloodDetection", "Flooding", "Stretch", "detect_floods", "pass_and_repeats"]
