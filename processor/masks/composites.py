"""One mask from many images: mosaics, composites, cloud gaps and the river's corridor."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from processor.masks.mosaics import common_grid, laid_on
from processor.masks.settings import Masking
from processor.masks.views import UNSEEN, WATER, view_of
from riverecho.aliases import BoolArray, IntArray
from riverecho.errors import InputError
from riverecho.geography import Centreline, Image, WaterMask
from riverecho.geography.rasters import Raster
from riverecho.timescales import to_iso


@dataclass(frozen=True, eq=False)
class WaterMap:
    """A mask, and what it rests on."""

    mask: WaterMask
    clear_views: IntArray
    """How many images saw each cell. Where none did, the mask is a guess."""
    wet_views: IntArray
    """How many of those saw water."""


def map_water(
    images: Iterable[Image], settings: Masking = Masking(), *, centreline: Centreline | None = None
) -> WaterMap:
    """The water in some images, on the grid of the first. They are taken one at a time."""
    return _combined([view_of(image, settings) for image in images], settings, centreline)


def map_water_by_year(
    images: Iterable[Image],
    settings: Masking = Masking(composite="low-flow"),
    *,
    centreline: Centreline | None = None,
) -> dict[int, WaterMap]:
    """A mask for each calendar year, since a braided river moves with every monsoon."""
    views = defaultdict(list)
    for number, image in enumerate(images, 1):
        if np.isnan(image.time_s):
            raise InputError(f"image {number} has no date; put it in the name, as in 20120304.tif")
        views[int(str(to_iso(image.time_s))[:4])].append(view_of(image, settings))
    return {year: _combined(views[year], settings, centreline) for year in sorted(views)}


def within_corridor(mask: WaterMask, centreline: Centreline, corridor_m: float) -> WaterMask:
    """The mask without the water that lies farther than ``corridor_m`` from the centreline."""
    water = mask.values.copy()
    for top in range(0, len(water), 256):
        row, column = np.nonzero(water[top : top + 256])
        _, offset_m = centreline.project(*mask.lat_lon_of(top + row, column))
        water[top + row, column] = np.abs(offset_m) <= corridor_m
    if mask.values.any() and not water.any():
        raise InputError(
            f"no water lies within {corridor_m:g} m of the centreline; check that the two "
            "are of the same river, or widen the corridor"
        )
    return WaterMask(water, mask.crs, mask.transform)


def _combined(
    views: Sequence[Raster], settings: Masking, centreline: Centreline | None
) -> WaterMap:
    if not views:
        raise InputError("there are no images to make a mask from; give one or more")
    grid = common_grid(views)
    clear, wet = np.zeros((2, *grid.values.shape), np.min_scalar_type(len(views)))
    wet_first = np.zeros(grid.values.shape, bool)
    for view in views:
        seen = laid_on(grid, view)
        wet_first |= (seen == WATER) & (clear == 0)
        clear += seen != UNSEEN
        wet += seen == WATER
    if not clear.any():
        raise InputError("the images show nothing but cloud and gaps; add a clearer one")
    water = _filled(_by_rule(settings, clear, wet, wet_first), clear == 0, grid, settings.fill_m)
    water = _without_specks(water, settings.smallest_m2 / np.prod(grid.cell_size_m))
    mask = WaterMask(water, grid.crs, grid.transform)
    if centreline is not None:
        mask = within_corridor(mask, centreline, settings.corridor_m)
    return WaterMap(mask, clear, wet)


def _by_rule(settings: Masking, clear: IntArray, wet: IntArray, wet_first: BoolArray) -> BoolArray:
    if settings.composite == "mosaic":
        return wet_first
    if settings.composite == "high-flow":
        return wet > 0
    if settings.composite == "low-flow":
        return (wet > 0) & (wet == clear)
    return wet > clear // 2


def _filled(water: BoolArray, unseen: BoolArray, grid: Raster, reach_m: float) -> BoolArray:
    """Unseen cells become water where the nearest seen cell is water, and is within reach."""
    from scipy.ndimage import distance_transform_edt

    if not reach_m:
        return water
    filled, size_m = water.copy(), grid.cell_size_m
    margin, strip = int(reach_m / size_m[0]) + 1, 1024
    for top in range(0, len(water), strip):  # Strips bound the memory that distances take.
        start = max(top - margin, 0)
        around, inner = slice(start, top + strip + margin), slice(top - start, top - start + strip)
        if unseen[around].any() and water[around].any():
            distance_m, nearest = distance_transform_edt(
                unseen[around], size_m, return_indices=True
            )
            filled[around][inner] = (water[around][tuple(nearest)] & (distance_m <= reach_m))[inner]
    return filled


def _without_specks(water: BoolArray, fewest_cells: float) -> BoolArray:
    from scipy.ndimage import label

    if fewest_cells <= 1:
        return water
    patch, _ = label(water, np.ones((3, 3)))
    return water & (np.bincount(patch.ravel()) >= fewest_cells)[patch]
