"""The centreline of the built-in river. It is straight between points about 50 km apart."""

import numpy as np

from riverecho.geography.centrelines import Centreline

# Chainage (km), °N and °E. From 2084 to 2765 km these are medians of CryoSat-2 crossings
# (Schneider et al. 2017); the ends follow the river roughly, down to Bahadurabad.
_BRAHMAPUTRA = (
    (2000, 28.45, 95.05),
    (2084, 27.96, 95.40),
    (2127, 27.68, 95.23),
    (2176, 27.52, 94.85),
    (2230, 27.20, 94.57),
    (2275, 26.94, 94.32),
    (2327, 26.85, 93.92),
    (2420, 26.64, 93.13),
    (2528, 26.44, 92.23),
    (2572, 26.25, 91.89),
    (2627, 26.15, 91.42),
    (2724, 26.20, 90.55),
    (2765, 26.09, 90.23),
    (2810, 25.95, 89.88),
    (2860, 25.62, 89.73),
    (2950, 25.15, 89.68),
)


def brahmaputra_centreline() -> Centreline:
    """The built-in river: 950 km from the Siang gorge through Assam to Bahadurabad."""
    chainage_km, lat, lon = np.transpose(_BRAHMAPUTRA)
    return Centreline(lat, lon, chainage_km * 1e3)
