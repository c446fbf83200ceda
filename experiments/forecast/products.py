"""What an assimilation into a river hands on."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from assimilation import Status, scores
from riverecho.aliases import BoolArray, FloatArray, IntArray, TextArray
from riverecho.products.base import Product, product, time_variable, variable
from riverecho.timescales import to_datetime64

if TYPE_CHECKING:
    import pandas as pd

Quantity = Literal["level", "discharge"]
COLUMNS: dict[Quantity, Literal["level_m", "discharge_m3s"]] = {
    "level": "level_m",
    "discharge": "discharge_m3s",
}


@product
class FlowEnsemble(Product):
    """Every member's level and discharge at the stations."""

    kind = "flow-ensemble"

    run: Literal["analysis", "open loop", "smoother"] = "analysis"
    time_s: FloatArray = time_variable("record")
    station: TextArray = variable("site", None, "station", dtype=np.str_)
    level_m: FloatArray = variable("record site member", "m", "water level")
    discharge_m3s: FloatArray = variable("record site member", "m3 s-1", "discharge")

    def at(self, station: int, quantity: Quantity = "discharge") -> FloatArray:
        """(times, members) at the station with that index."""
        return getattr(self, COLUMNS[quantity])[:, station]

    def to_pandas(self) -> "pd.DataFrame":
        """One row per time and station: the ensemble's mean, and its 5% and 95% points."""
        import pandas as pd

        table: dict[str, Any] = {
            "time": np.repeat(to_datetime64(self.time_s), len(self.station)),
            "station": np.tile(self.station, len(self)),
            **{name: getattr(self, name).mean(axis=-1).ravel() for name in COLUMNS.values()},
        }
        for quantity, name in COLUMNS.items():
            for end, values in zip(
                ("p05", "p95"), scores.interval(getattr(self, name)), strict=True
            ):
                table[name.replace(quantity, f"{quantity}_{end}")] = values.ravel()
        return pd.DataFrame(table)


@product
class LeadForecasts(Product):
    """Ensemble forecasts that know no measurement later than their time of issue."""

    kind = "forecasts"

    time_s: FloatArray = time_variable("record", "time of issue (UTC)")
    lead_s: FloatArray = variable("lead", "s", "time since issue")
    station: TextArray = variable("site", None, "station", dtype=np.str_)
    level_m: FloatArray = variable("record lead site member", "m", "water level")
    discharge_m3s: FloatArray = variable("record lead site member", "m3 s-1", "discharge")


@product
class Innovations(Product):
    """Each measurement, what the ensembles expected of it, and what it did to the river.

    Values are in m where ``quantity`` is a level, and in m3/s where it is a discharge.
    """

    kind = "innovations"

    time_s: FloatArray = time_variable("record")
    reach: TextArray = variable("record", None, "reach", dtype=np.str_)
    chainage_m: FloatArray = variable("record", "m", "distance downstream")
    mission: TextArray = variable("record", None, "mission or gauge", dtype=np.str_)
    quantity: TextArray = variable("record", None, "level or discharge", dtype=np.str_)
    observed: FloatArray = variable("record", None, "measured value")
    sigma: FloatArray = variable("record", None, "standard error, as given to the filter")
    predicted: FloatArray = variable("record", None, "filter's mean before using it")
    predicted_spread: FloatArray = variable("record", None, "filter's spread before using it")
    analysed: FloatArray = variable("record", None, "filter's mean after using it")
    analysed_spread: FloatArray = variable("record", None, "filter's spread after using it")
    open_loop: FloatArray = variable("record", None, "open loop's mean")
    inflation: FloatArray = variable("record", "1", "learnt factor on the spread")
    status: IntArray = variable(
        "record",
        None,
        "what became of the measurement",
        dtype=np.int8,
        flag_values=np.array(list(Status), dtype=np.int8),
        flag_meanings=" ".join(each.name.lower() for each in Status),
    )
    profile_reach: TextArray = variable("profile", None, "reach", dtype=np.str_)
    profile_chainage_m: FloatArray = variable("profile", "m", "distance downstream")
    increment_m: FloatArray = variable("record profile", "m", "change of the mean level")
    spread_before_m: FloatArray = variable("record profile", "m", "spread of the level before")
    spread_after_m: FloatArray = variable("record profile", "m", "spread of the level after")

    @property
    def innovation(self) -> FloatArray:
        return self.observed - self.predicted

    @property
    def used(self) -> BoolArray:
        return np.isin(self.status, (Status.USED, Status.SOFTENED))

    def levels(self) -> "Innovations":
        """The levels that were predicted, rejected ones included, in order of time."""
        rows = np.flatnonzero((self.quantity == "level") & np.isfinite(self.innovation))
        return self[rows[np.argsort(self.time_s[rows], kind="stable")]]

    def to_pandas(self) -> "pd.DataFrame":
        """One row per measurement, with its status in words."""
        names = np.array([each.name.lower() for each in Status])
        return super().to_pandas().assign(status=names[self.status])


@product
class Parameters(Product):
    """The constants that the filter estimated with the state, as it ends."""

    kind = "parameters"

    quantity: TextArray = variable("record", None, "bias, roughness, bed or offset", dtype=np.str_)
    reach: TextArray = variable("record", None, "reach", dtype=np.str_)
    chainage_m: FloatArray = variable("record", "m", "distance downstream")
    mission: TextArray = variable("record", None, "mission or gauge", dtype=np.str_)
    value: FloatArray = variable("record", None, "factor (bias, roughness) or metres (bed, offset)")
    spread: FloatArray = variable("record", None, "standard deviation of the value")
    prior_spread: FloatArray = variable("record", None, "standard deviation at the start")
