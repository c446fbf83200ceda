"""How far an observation reaches (ATBD 6.5.7; Hunt et al. 2007).

The weight multiplies the observation's precision as seen from each element of the state. It
suppresses the chance correlations of a small ensemble, and true distant ones with them.
"""

from typing import Literal

import numpy as np
from pydantic import PositiveFloat

from assimilation.model import Model, Points
from riverecho.aliases import FloatArray
from riverecho.settings import Settings

_NEGLIGIBLE_WEIGHT = 1e-3


class Localisation(Settings):
    """The reach of an observation, by the model's own measure of distance."""

    taper: Literal["none", "cutoff", "smooth"] = "none"
    """The shape: "cutoff" gives full weight up to the radius; "smooth" is Gaspari-Cohn."""
    radius_m: PositiveFloat = 200_000.0
    """Where the weight reaches zero. The smooth taper is down to 0.21 at half of this."""
    radius_by_quantity_m: dict[str, PositiveFloat] = {}  # noqa: RUF012  (pydantic copies it)
    """Other radii for some quantities of the state, such as { bed = 30000 }."""

    def weights(self, model: Model, updated: Points, observed: Points) -> FloatArray:
        """From 0 to 1 for each pair: (updated, observed)."""
        if self.taper == "none":
            return np.ones((len(updated), len(observed)))
        radius = np.full(len(updated), self.radius_m)
        for quantity, own in self.radius_by_quantity_m.items():
            radius[updated.quantity == quantity] = own
        ratio = model.distance(updated, observed) / radius[:, None]
        ratio[np.isnan(ratio)] = 0.0
        return gaspari_cohn(ratio) if self.taper == "smooth" else (ratio <= 1).astype(float)


def gaspari_cohn(ratio: FloatArray) -> FloatArray:
    """Gaspari and Cohn (1999), Eq. 4.10, of distance over the radius at which it vanishes."""
    z = 2 * np.minimum(ratio, 1.0)
    near = 1 + z * z * (-5 / 3 + z * (5 / 8 + z * (1 / 2 - z / 4)))
    far = 4 + z * (-5 + z * (5 / 3 + z * (5 / 8 + z * (z / 12 - 1 / 2))))
    weight = np.where(z <= 1, near, far - 2 / (3 * np.maximum(z, 1)))
    return np.where(weight > _NEGLIGIBLE_WEIGHT, weight, 0.0)
