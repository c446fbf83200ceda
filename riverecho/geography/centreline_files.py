"""Centrelines in files: lines, a table of points, or the middle of a mask's water."""

import json
import warnings
from pathlib import Path

import numpy as np

from riverecho.aliases import PathLike
from riverecho.earth import geodesic
from riverecho.errors import InputError, blaming
from riverecho.files import write_text
from riverecho.geography.centrelines import Centreline
from riverecho.geography.masks import WaterMask
from riverecho.geography.projections import from_map, local_crs, to_map
from riverecho.geography.raster_files import is_tiff
from riverecho.geography.stems import stem_of_lines, stem_of_mask
from riverecho.geography.vector_files import has_shapes, read_shapes, vector_format
from riverecho.tables import Column, read_table

_POINTS = (
    Column("lat", "latitude"),
    Column("lon", "longitude"),
    Column("chainage_m", unit="m", required=False),
)


def read_centreline(
    path: PathLike, *, upstream: tuple[float, float] | None = None, layer: str | None = None
) -> Centreline:
    """Read lines in any CRS, a table of lat, lon and perhaps chainage_m, or a GeoTIFF mask.

    Chainage grows from the end nearer ``upstream`` (lat, lon), or else as the line was drawn.
    """
    if vector_format(path):
        line = _from_lines(path, layer)
    elif is_tiff(path):
        mask = WaterMask.read(path)
        with blaming(path):
            line = Centreline.through(*stem_of_mask(mask))
        if upstream is None:
            line = line if line.lat[0] > line.lat[-1] else line.reversed()
            warnings.warn(
                f"{path}: a raster does not say which way the river flows, so chainage starts at "
                "the northern end; riverecho mask --trace with --upstream settles it",
                stacklevel=2,
            )
    else:
        line = _from_table(path)
    return line if upstream is None else line.starting_near(*upstream)


def write_centreline(centreline: Centreline, path: PathLike) -> None:
    """Write GeoJSON or, to keep a chainage that is not the distance from the start, CSV."""
    suffix = Path(path).suffix.lower()
    if suffix == ".csv":
        rows = zip(centreline.lat, centreline.lon, centreline.chainage_m, strict=True)
        lines = (f"{lat:.8f},{lon:.8f},{chainage_m:.3f}\n" for lat, lon, chainage_m in rows)
        write_text(path, "lat,lon,chainage_m\n" + "".join(lines))
    elif suffix in (".geojson", ".json"):
        points = np.stack([centreline.lon, centreline.lat], axis=-1).round(8).tolist()
        geometry = {"type": "LineString", "coordinates": points}
        write_text(path, json.dumps({"type": "Feature", "properties": {}, "geometry": geometry}))
    else:
        raise InputError(f"{path}: cannot write a centreline so; end the name in .geojson or .csv")


def holds_a_line(path: PathLike) -> bool:
    """Whether a file is a table of points or has lines, rather than a raster or only polygons."""
    if vector_format(path):
        return has_shapes(path, "lines")
    return Path(path).suffix.lower() in (".csv", ".tsv", ".txt", ".dat", ".xlsx")


def _from_lines(path: PathLike, layer: str | None) -> Centreline:
    import shapely

    lines, crs = read_shapes(path, "lines", layer)
    lat, lon = from_map(crs, *shapely.get_coordinates(lines).T)
    local = local_crs(lat, lon)
    points, left_off_m = np.stack(to_map(local, lat, lon), axis=-1), 0.0
    if len(lines) > 1:
        points, left_off_m = stem_of_lines(shapely.set_coordinates(lines, points))
    if not np.ptp(points, axis=0).max() > 0.01:
        raise InputError(f"{path}: its line has no length; give two or more distinct points")
    line = Centreline.through(*from_map(local, *points.T))
    if left_off_m > 1:
        warnings.warn(
            f"{path}: the longest way through its lines is {line.length_m / 1e3:.1f} km; "
            f"{left_off_m / 1e3:.1f} km of branches and separate pieces are left out",
            stacklevel=3,
        )
    return line


def _from_table(path: PathLike) -> Centreline:
    table = read_table(path, _POINTS)
    if "chainage_m" in table:
        table = table.in_order("chainage_m")
    if len(table) < 2 or geodesic().line_length(table["lon"], table["lat"]) < 0.01:
        raise InputError(f"{path}: its line has no length; give two or more distinct points")
    if "chainage_m" in table:
        return Centreline(table["lat"], table["lon"], table["chainage_m"])
    return Centreline.through(table["lat"], table["lon"])
