"""Water levels: one per crossing, and as a series."""

from typing import Literal

import numpy as np

from riverecho.aliases import FloatArray, IntArray, TextArray
from riverecho.products.base import (
    Product,
    lat_variable,
    lon_variable,
    product,
    time_variable,
    variable,
)

Datum = Literal["geoid", "ellipsoid"]


@product
class Observations(Product):
    """One water level, with its error, for each time that a pass crossed the water."""

    kind = "observations"

    datum: Datum = "geoid"
    time_s: FloatArray = time_variable("record")
    level_m: FloatArray = variable("record", "m", "water level above the datum")
    sigma_m: FloatArray = variable("record", "m", "standard error of the level")
    chainage_m: FloatArray | None = variable("record", "m", "distance downstream", optional=True)
    lat: FloatArray | None = lat_variable("record", optional=True)
    lon: FloatArray | None = lon_variable("record", optional=True)
    points: IntArray | None = variable("record", "1", "heights used", dtype=np.int32, optional=True)
    direction: IntArray | None = variable(
        "record", "1", "1 ascending, -1 descending, 0 unknown", dtype=np.int8, optional=True
    )
    mission: TextArray | None = variable("record", None, "mission", dtype=np.str_, optional=True)
    pass_id: TextArray | None = variable("record", None, "pass", dtype=np.str_, optional=True)


@product
class Levels(Product):
    """The water level through time at one place."""

    kind = "levels"

    datum: Datum = "geoid"
    chainage_m: float | None = None
    time_s: FloatArray = time_variable("record")
    level_m: FloatArray = variable("record", "m", "water level above the datum")
    sigma_m: FloatArray = variable("record", "m", "standard error of the level")
