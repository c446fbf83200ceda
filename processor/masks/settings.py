"""The choices in making a mask from images."""

from typing import Literal

from pydantic import Field

from riverecho.settings import Settings


class Masking(Settings):
    """How water is told from land, and how several images become one mask."""

    rule: Literal["ndwi", "ndvi", "red"] = "ndwi"
    """Water has NDWI above the threshold, or NDVI or red reflectance below it."""
    threshold: float | None = Field(None, ge=-1, le=1)
    """By default the ATBD's: 0 for the two indices and 60/255 for red."""
    composite: Literal["majority", "low-flow", "high-flow", "mosaic"] = "majority"
    """Water is wet in most clear views of it, in all, in any, or in the first."""
    cloud_reflectance: float = Field(0.35, gt=0)
    """What is brighter than this in all three bands is cloud, beside what the image flags."""
    cloud_margin_m: float = Field(120.0, ge=0, le=5000)
    """Clouds are widened by this much, since their thin edges pass for land."""
    fill_m: float = Field(300.0, ge=0, le=20e3)
    """A place that was never seen is like the nearest seen one within this distance, or land."""
    smallest_m2: float = Field(0.0, ge=0)
    """Smaller patches of water are dropped."""
    corridor_m: float = Field(10e3, gt=0)
    """Given a centreline, only water within this distance of it is kept."""
