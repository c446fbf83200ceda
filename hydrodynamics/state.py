"""All that a river model needs to go on from one moment."""

from riverecho.aliases import FloatArray
from riverecho.products.base import Product, product, variable


@product
class State(Product):
    """An ensemble of rivers at one time. Change it with ``replace``; keep it with ``save``.

    The three optional arrays let each member's channel differ from that of the model's river.
    """

    kind = "river state"

    time_s: float
    level_m: FloatArray = variable("node member", "m", "water level")
    discharge_m3s: FloatArray = variable("node member", "m3 s-1", "discharge of the link below")
    inflow_m3s: FloatArray = variable("inflow member", "m3 s-1", "discharge of each inflow")
    chainage_m: FloatArray = variable("node", "m", "distance down the node's reach")
    bed_offset_m: FloatArray | None = variable(
        "node member", "m", "rise of the whole section", optional=True
    )
    roughness_factor: FloatArray | None = variable(
        "node member", "1", "factor on Manning's n", optional=True
    )
    width_factor: FloatArray | None = variable(
        "node member", "1", "factor on width, area and conveyance", optional=True
    )

    @property
    def members(self) -> int:
        return self.level_m.shape[1]
