"""The typed, immutable products through which the stages meet."""

from riverecho.products.base import Product, Provenance
from riverecho.products.bursts import Bursts, BurstSource
from riverecho.products.flags import Flag
from riverecho.products.flow import Flow
from riverecho.products.heights import Heights
from riverecho.products.levels import Levels, Observations
from riverecho.products.waveforms import Formation, Waveforms

__all__ = [
    "BurstSource",
    "Bursts",
    "Flag",
    "Flow",
    "Formation",
    "Heights",
    "Levels",
    "Observations",
    "Product",
    "Provenance",
    "Waveforms",
]
