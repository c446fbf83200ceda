"""The Kaiser-Bessel window with which a tone is spread on a grid (Beatty et al. 2005).

Spreading tapers the transform by the window's own spectrum, which is then divided out. What is
left is aliasing, about 58 dB down for both of the windows here.
"""

import math
from typing import NamedTuple

import numpy as np

from riverecho.aliases import FloatArray

STEP_BITS = 9
STEPS = 1 << STEP_BITS
"""Places between two cells at which a window is tabulated."""


class GriddingWindow(NamedTuple):
    cells: int
    oversampling: float
    """How much finer than the resolution the grid is."""

    @property
    def beta(self) -> float:
        return math.pi * math.sqrt((self.cells * (1 - 0.5 / self.oversampling)) ** 2 - 0.8)

    @property
    def lead(self) -> float:
        """The least distance, in cells, from the first cell that a tone reaches to the tone."""
        return self.cells / 2 - 1

    def taps(self) -> FloatArray:
        """The weight of each cell (step, cell), for a tone at each step beyond ``lead``."""
        away = np.arange(self.cells) - self.lead - (np.arange(STEPS)[:, None] + 0.5) / STEPS
        root = np.sqrt(1 - (2 * away / self.cells) ** 2)
        return (np.i0(self.beta * root) / np.i0(self.beta)).astype(np.float32)

    def spectrum(self, cycles: FloatArray) -> FloatArray:
        """At so many cycles a cell."""
        root = np.sqrt(self.beta**2 - (np.pi * self.cells * cycles) ** 2)
        return self.cells * np.sinh(root) / root / np.i0(self.beta)


ALONG_RANGE = GriddingWindow(4, 2.0)
ALONG_DOPPLER = GriddingWindow(5, 1.5)
"""Each Doppler row costs an FFT, so rows are coarser than columns, and the window is wider."""
