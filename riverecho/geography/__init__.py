"""Maps that a user holds: DEMs and geoids, water masks and river centrelines."""

from riverecho.geography.centrelines import Centreline, brahmaputra_centreline
from riverecho.geography.rasters import Grid, WaterMask

__all__ = ["Centreline", "Grid", "WaterMask", "brahmaputra_centreline"]
