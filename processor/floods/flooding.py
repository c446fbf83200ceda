"""What flood detection gives: each point of a pass beside its usual state."""

from typing import NamedTuple

import numpy as np

from riverecho.aliases import BoolArray, FloatArray, IntArray
from riverecho.products.base import (
    Product,
    lat_variable,
    lon_variable,
    product,
    time_variable,
    variable,
)
from riverecho.products.levels import Datum


class Stretch(NamedTuple):
    """An unbroken length of track that is flagged as inundated."""

    start: tuple[float, float]
    """Latitude and longitude."""
    end: tuple[float, float]
    length_m: float
    level_m: float
    rise_m: float
    """The median above the repeats. It is near the depth only where they saw the bare ground,
    and NaN where they give no height."""


@product
class Flooding(Product):
    """One row for each sound or dry record of a pass, in order along the track.

    Values are running medians, and "usual" ones are their medians over the repeats.
    """

    kind = "flooding"

    datum: Datum = "geoid"
    time_s: FloatArray = time_variable("record")
    lat: FloatArray = lat_variable("record")
    lon: FloatArray = lon_variable("record")
    along_m: FloatArray = variable("record", "m", "distance along the track")
    flooded: BoolArray = variable("record", None, "in an inundated stretch", dtype=bool)
    stretch: IntArray = variable("record", "1", "number of the stretch, or 0", dtype=np.int32)
    repeats: IntArray = variable("record", "1", "repeats that saw this place", dtype=np.int32)
    surface_m: FloatArray = variable("record", "m", "surface above the datum")
    usual_surface_m: FloatArray = variable("record", "m", "surface above the datum in the repeats")
    roughness_m: FloatArray = variable("record", "m", "interquartile range of nearby heights")
    peakiness: FloatArray = variable("record", "1", "peak over total power")
    usual_peakiness: FloatArray = variable("record", "1", "peakiness in the repeats")
    sigma0_db: FloatArray = variable("record", "1", "backscatter in dB")
    usual_sigma0_db: FloatArray = variable("record", "1", "backscatter in dB in the repeats")

    def stretches(self) -> list[Stretch]:
        """The inundated stretches, in order along the track."""
        parts = (self[self.stretch == each] for each in np.unique(self.stretch[self.flooded]))
        return [
            Stretch(
                (float(part.lat[0]), float(part.lon[0])),
                (float(part.lat[-1]), float(part.lon[-1])),
                float(np.ptp(part.along_m)),
                _median(part.surface_m),
                _median(part.surface_m - part.usual_surface_m),
            )
            for part in parts
        ]


def _median(values: FloatArray) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if known.size else np.nan
