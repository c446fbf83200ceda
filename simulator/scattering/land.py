"""Land near nadir: one Gaussian lobe about the local normal for each kind of cover.

The figures are assumptions, chosen inside the range that Ku-band altimeters report over land:
from below 0 dB for forest to 30 dB and more for wetland. They are used for every band.
"""

from typing import NamedTuple

import numpy as np

from riverecho.aliases import FloatArray, IntArray
from simulator.scenes import Cover


class Backscatter(NamedTuple):
    sigma0_db: FloatArray
    """When dry, at normal incidence."""
    lobe_width: FloatArray
    """``s`` in the fall ``exp(-θ² / s)``."""
    wet_gain_db: FloatArray
    """What saturated soil adds. The lobe narrows by as much."""
    height_m: FloatArray
    """The mean height of the scatterers above the ground."""
    spread_m: FloatArray


_TABLE = {
    Cover.GRASS: (3.0, 0.05, 10.0, 0.1, 0.15),
    Cover.CROPS: (6.0, 0.03, 10.0, 0.3, 0.25),
    Cover.FOREST: (-6.0, 1.0, 1.0, 12.0, 4.0),
    Cover.SAND: (11.0, 0.01, 10.0, 0.0, 0.08),
    Cover.ROCK: (1.0, 0.15, 2.0, 0.0, 1.0),
    Cover.MARSH: (26.0, 5e-4, 6.0, 0.0, 0.05),
    Cover.TOWN: (9.0, 0.05, 3.0, 3.0, 2.5),
}
_COLUMNS = np.array([_TABLE[cover] for cover in Cover]).T.copy()


def backscatter(cover: IntArray) -> Backscatter:
    return Backscatter(*(column[cover] for column in _COLUMNS))


def land_lobe(kind: Backscatter, wetness: FloatArray) -> tuple[FloatArray, FloatArray]:
    """``σ0`` at normal incidence, and the lobe's width."""
    per_db = np.log(10) / 10
    gain = np.exp(per_db * kind.wet_gain_db * wetness)
    return np.exp(per_db * kind.sigma0_db) * gain, kind.lobe_width / gain
