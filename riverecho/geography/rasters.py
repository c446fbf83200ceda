"""Values on a map grid in any coordinate system: DEMs, geoids and water masks."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from riverecho.aliases import BoolArray, FloatArray, PathLike
from riverecho.errors import InputError
from riverecho.files import atomic_path, existing_file

Transform = tuple[float, float, float, float, float, float]
"""``(a, b, c, d, e, f)``: the corner of a cell is at ``x = a col + b row + c``, and
``y = d col + e row + f``."""


@lru_cache(maxsize=16)
def from_lat_lon(crs: str) -> Any:
    """The ``pyproj.Transformer`` from (lon, lat) to (x, y) in ``crs``."""
    from pyproj import Transformer

    return Transformer.from_crs("EPSG:4326", crs, always_xy=True)


@dataclass(frozen=True, eq=False)
class Raster:
    """An array of (rows, columns) placed on the Earth."""

    values: NDArray[Any]
    crs: str
    transform: Transform

    def cell_of(self, lat: ArrayLike, lon: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """Fractional row and column; whole numbers are the centres of cells."""
        lat, lon = np.broadcast_arrays(np.asarray(lat, float), np.asarray(lon, float))
        x, y = np.asarray(from_lat_lon(self.crs).transform(lon, lat))
        a, b, c, d, e, f = self.transform
        determinant = a * e - b * d
        row = (a * (y - f) - d * (x - c)) / determinant
        column = (e * (x - c) - b * (y - f)) / determinant
        return row - 0.5, column - 0.5

    def lat_lon_of(self, row: ArrayLike, column: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """The inverse of ``cell_of``."""
        row, column = np.broadcast_arrays(np.add(row, 0.5), np.add(column, 0.5))
        a, b, c, d, e, f = self.transform
        x, y = a * column + b * row + c, d * column + e * row + f
        lon, lat = np.asarray(from_lat_lon(self.crs).transform(x, y, direction="INVERSE"))
        return lat, lon

    def save(self, path: PathLike) -> None:
        """Write a GeoTIFF, atomically."""
        import rasterio

        values = self.values.astype(np.uint8) if self.values.dtype == bool else self.values
        layout = {"height": values.shape[0], "width": values.shape[1], "dtype": values.dtype}
        place = {"crs": self.crs, "transform": rasterio.Affine(*self.transform)}
        with (
            atomic_path(path) as scratch,
            rasterio.open(scratch, "w", count=1, compress="deflate", **layout, **place) as file,
        ):
            file.write(values, 1)


class Grid(Raster):
    """Heights in metres, such as a DEM or a geoid. NaN marks a void."""

    @classmethod
    def read(cls, path: PathLike) -> Self:
        band, crs, transform = _read_band(path)
        return cls(band.astype(np.float32).filled(np.nan), crs, transform)

    def at(self, lat: ArrayLike, lon: ArrayLike) -> FloatArray:
        """Bilinear heights; NaN outside the grid."""
        from scipy.ndimage import map_coordinates

        row, column = self.cell_of(lat, lon)
        inside = _inside(self.values, row, column)
        heights = np.full(row.shape, np.nan)
        cells = [row[inside], column[inside]]
        heights[inside] = map_coordinates(self.values, cells, float, order=1, mode="nearest")
        return heights


class WaterMask(Raster):
    """True where there is water."""

    @classmethod
    def read(cls, path: PathLike) -> Self:
        band, crs, transform = _read_band(path)
        return cls((band > 0).filled(False), crs, transform)

    def contains(self, lat: ArrayLike, lon: ArrayLike) -> BoolArray:
        """Whether each place is water; False outside the mask."""
        row, column = self.cell_of(lat, lon)
        inside = _inside(self.values, row, column)
        water = np.zeros(row.shape, dtype=bool)
        cells = (np.floor(each[inside] + 0.5).astype(int) for each in (row, column))
        water[inside] = self.values[tuple(cells)]
        return water


def _inside(values: NDArray[Any], row: FloatArray, column: FloatArray) -> BoolArray:
    rows, columns = values.shape
    return (row >= -0.5) & (row < rows - 0.5) & (column >= -0.5) & (column < columns - 0.5)


def _read_band(path: PathLike) -> tuple[np.ma.MaskedArray, str, Transform]:
    import rasterio

    try:
        with rasterio.open(existing_file(path)) as file:
            if file.crs is None:
                raise InputError(f"{path}: it has no coordinate system; save it with one")
            return file.read(1, masked=True), file.crs.to_wkt(), file.transform[:6]
    except rasterio.errors.RasterioError:
        raise InputError(f"{path}: not a readable GeoTIFF; copy or export it again") from None
