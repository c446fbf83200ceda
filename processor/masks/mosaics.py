"""Laying rasters of any extent and coordinate system on one grid."""

from collections.abc import Sequence

import numpy as np

from riverecho.errors import InputError
from riverecho.geography.raster_files import from_cell
from riverecho.geography.rasters import Raster

_MOST_CELLS = 1_000_000_000
_BYTES_A_CELL = 8


def common_grid(rasters: Sequence[Raster]) -> Raster:
    """The first raster's grid, widened to hold them all. Its values are only a shape."""
    first = rasters[0]
    edges = np.concatenate([first.cell_of(*_edge(each)) for each in rasters], axis=1) + 0.5
    top, left = np.floor(np.nanmin(edges, axis=1) + 1e-3).astype(int).tolist()
    bottom, right = np.ceil(np.nanmax(edges, axis=1) - 1e-3).astype(int).tolist()
    shape = (bottom - top, right - left)
    if shape[0] * shape[1] > _MOST_CELLS or np.isnan(edges).any():
        raise InputError(
            f"a mosaic of these images has {shape[0]:,} by {shape[1]:,} cells and needs about "
            f"{_BYTES_A_CELL * shape[0] * shape[1] / 1e9:.0f} GB; mask one reach at a time"
        )
    transform = from_cell(first.transform, top, left)
    return Raster(np.broadcast_to(np.uint8(0), shape), first.crs, transform)


def laid_on(grid: Raster, raster: Raster) -> np.ndarray:
    """The nearest value of ``raster`` at each cell of ``grid``, and 0 beyond it."""
    from rasterio import Affine
    from rasterio.warp import reproject

    laid = np.zeros(grid.values.shape, np.uint8)
    reproject(
        raster.values.astype(np.uint8, copy=False),
        laid,
        src_transform=Affine(*raster.transform),
        src_crs=raster.crs,
        dst_transform=Affine(*grid.transform),
        dst_crs=grid.crs,
    )
    return laid


def _edge(raster: Raster) -> tuple[np.ndarray, np.ndarray]:
    rows, columns = (np.linspace(-0.5, size - 0.5, 9) for size in raster.values.shape)
    return raster.lat_lon_of(np.repeat(rows, 9), np.tile(columns, 9))
