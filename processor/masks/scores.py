"""How well one mask matches another."""

from typing import NamedTuple

import numpy as np

from processor.masks.mosaics import laid_on
from riverecho.aliases import IntArray
from riverecho.errors import InputError
from riverecho.geography import WaterMask
from riverecho.geography.rasters import Raster

DRY, FALSE, MISSED, FOUND = range(4)


class Overlap(NamedTuple):
    """Shares of area, from 0 to 1. One that has nothing to count is NaN."""

    found: float
    """Of the reference's water, what the mask has too."""
    false: float
    """Of the mask's water, what the reference calls land."""
    intersection_over_union: float


def compare_masks(mask: WaterMask, reference: WaterMask) -> Overlap:
    """Score ``mask`` on its own grid, wherever ``reference`` covers it."""
    _, false, missed, found = np.bincount(outcomes(mask, reference).ravel(), minlength=4)
    with np.errstate(invalid="ignore"):
        shares = [
            found / (found + missed),
            false / (found + false),
            found / (found + missed + false),
        ]
    return Overlap(*map(float, shares))


def outcomes(mask: WaterMask, reference: WaterMask) -> IntArray:
    """For each cell of ``mask``: ``DRY``, ``FALSE``, ``MISSED`` or ``FOUND``."""
    coded = Raster(reference.values + np.uint8(1), reference.crs, reference.transform)
    laid = laid_on(mask, coded)
    if not laid.any():
        raise InputError("the two masks cover different places; give a reference for this one")
    if reference.outline is not None:  # Polygons end where their water does.
        laid = np.maximum(laid, 1)
    return np.where(laid > 0, mask.values + np.uint8(2) * (laid == 2), np.uint8(DRY))
