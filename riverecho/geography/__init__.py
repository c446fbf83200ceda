"""Maps that a user holds: DEMs and geoids, water masks and river centrelines."""

from riverecho.geography.brahmaputra import brahmaputra_centreline
from riverecho.geography.centreline_files import read_centreline, write_centreline
from riverecho.geography.centrelines import Centreline
from riverecho.geography.images import Image
from riverecho.geography.masks import WaterMask
from riverecho.geography.rasters import Grid

__all__ = [
    "Centreline",
    "Grid",
    "Image",
    "WaterMask",
    "brahmaputra_centreline",
    "read_centreline",
    "write_centreline",
]
