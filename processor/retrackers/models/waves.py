"""How waves and the instrument widen a leading edge, both taken as Gaussians."""

import numpy as np

from riverecho.aliases import FloatArray


def wave_height_m(variance_cells: FloatArray, cell_m: float) -> FloatArray:
    """Significant wave height from the variance of the surface, in squared resolution cells.

    Speckle can make an edge steeper than the instrument's own. The variance is then negative,
    and so is the height: clipping it at zero would bias both it and the range.
    """
    return 4 * cell_m * np.sign(variance_cells) * np.sqrt(np.abs(variance_cells))
