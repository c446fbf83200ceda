"""What one image says of each cell: water, land, or nothing because of cloud or a gap.

Water absorbs the near infrared, which plants and soil reflect (McFeeters 1996). Water under
plants reads as land, and the shadow of a cloud or a mountain can read as water.
"""

import numpy as np

from processor.masks.settings import Masking
from riverecho.aliases import BoolArray, FloatArray
from riverecho.geography import Image
from riverecho.geography.rasters import Raster

UNSEEN, LAND, WATER = 0, 1, 2
_RED_THRESHOLD = 60 / 255


def view_of(image: Image, settings: Masking) -> Raster:
    """Each cell as ``WATER``, ``LAND`` or ``UNSEEN``."""
    from scipy.ndimage import maximum_filter

    wetness = _wetness(image, settings)
    view = Raster(np.where(wetness > 0, WATER, LAND).astype(np.uint8), image.crs, image.transform)
    widths = [2 * round(settings.cloud_margin_m / size_m) + 1 for size_m in view.cell_size_m]
    view.values[maximum_filter(_cloud(image, settings), widths) | np.isnan(wetness)] = UNSEEN
    return view


def normalised_difference(first: FloatArray, second: FloatArray) -> FloatArray:
    """NDWI from green and near infrared, or NDVI from near infrared and red."""
    # Atmospheric correction leaves dark water a little below zero, which must not turn the sign.
    return (first - second) / np.maximum(np.abs(first) + np.abs(second), 1e-9)


def _wetness(image: Image, settings: Masking) -> FloatArray:
    """Positive over water."""
    if settings.rule == "red":
        return (_RED_THRESHOLD if settings.threshold is None else settings.threshold) - image.red
    if settings.rule == "ndvi":
        return (settings.threshold or 0.0) - normalised_difference(image.nir, image.red)
    return normalised_difference(image.green, image.nir) - (settings.threshold or 0.0)


def _cloud(image: Image, settings: Masking) -> BoolArray:
    bright = np.minimum(np.minimum(image.green, image.red), image.nir) > settings.cloud_reflectance
    return bright if image.cloud is None else bright | image.cloud
