"""Reading lines and polygons from GeoJSON, shapefiles and GeoPackages in any coordinate system."""

import json
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from riverecho.aliases import PathLike
from riverecho.errors import InputError, suggestion
from riverecho.files import first_bytes, read_text
from riverecho.geography.projections import LAT_LON, from_map, is_geographic, usable_crs

_SHAPEFILE_START = b"\0\0\x27\x0a"
_SIGNATURES = {b"SQLite format 3": "GPKG", _SHAPEFILE_START: "shapefile", b"PK\x03\x04": "zip"}
_GEOJSON_TYPES = ("Feature", "Geometry", "Multi", "Polygon", "LineString", "Point")
_DIMENSIONS = {"lines": 1, "polygons": 2}


def vector_format(path: PathLike) -> str | None:
    """The format of a file of lines or polygons, by its content; None for any other file."""
    start = first_bytes(path)
    if Path(path).suffix.lower() in (".shx", ".dbf", ".prj"):
        raise InputError(f"{path}: this is one part of a shapefile; give the .shp")
    opening = start.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")[:1]
    if opening == b"{" or (not opening and Path(path).suffix.lower().endswith("json")):
        return "GeoJSON"
    name = next((name for mark, name in _SIGNATURES.items() if start.startswith(mark)), None)
    if name == "GPKG" and _holds_only_tiles(path):
        return None
    return None if Path(path).suffix.lower() == ".xlsx" else name


def read_shapes(path: PathLike, kind: str, layer: str | None = None) -> tuple[Any, str]:
    """The simple "lines" or "polygons" of a file, as an array of shapely shapes, and their CRS."""
    import shapely

    found = _layers_of(path, kind, layer)
    if not found:
        raise InputError(f"{path}: it holds no {kind}; check that it is the file you meant")
    if len(found) > 1:
        raise InputError(
            f"{path}: the layers {', '.join(found)} all hold {kind}; save the one that you "
            "want as a file of its own, or name it as the layer"
        )
    shapes, crs = found.popitem()[1]
    return shapes, _checked_crs(shapely.get_coordinates(shapes), crs, path)


def has_shapes(path: PathLike, kind: str) -> bool:
    """Whether a file has any "lines" or "polygons"."""
    return bool(_layers_of(path, kind, None))


def _holds_only_tiles(path: PathLike) -> bool:
    import sqlite3
    from contextlib import closing

    try:
        with closing(sqlite3.connect(f"{Path(path).resolve().as_uri()}?mode=ro", uri=True)) as db:
            kinds = {kind for (kind,) in db.execute("select data_type from gpkg_contents")}
    except sqlite3.Error:
        return False
    return bool(kinds) and "features" not in kinds


def _layers_of(path: PathLike, kind: str, layer: str | None) -> dict[str, tuple[Any, str | None]]:
    import shapely

    found = {}
    for name, (shapes, crs) in _layers(path, layer).items():
        while np.any(shapely.get_type_id(shapes) > shapely.GeometryType.POLYGON):
            shapes = shapely.get_parts(shapes)
        wanted = (shapely.get_dimensions(shapes) == _DIMENSIONS[kind]) & ~shapely.is_empty(shapes)
        if wanted.any():
            found[name] = shapely.force_2d(shapes[wanted]), crs
    return found


def _layers(path: PathLike, layer: str | None) -> dict[str, tuple[Any, str | None]]:
    import pyogrio
    import shapely

    source = _source(path)
    layers = {}
    try:
        with warnings.catch_warnings(action="ignore"):
            listed = enumerate(pyogrio.list_layers(source))
            names = {name: index for index, (name, shape) in listed if shape is not None}
            if layer is not None and layer not in names:
                raise InputError(f'{path}: there is no layer "{layer}"; {suggestion(layer, names)}')
            for name in [layer] if layer else names:
                meta, _, geometry, _ = pyogrio.raw.read(source, layer=names[name], columns=[])
                layers[name] = shapely.from_wkb(geometry, on_invalid="ignore"), meta["crs"]
    except (RuntimeError, UnicodeError, shapely.errors.ShapelyError):
        raise InputError(
            f"{path}: it is damaged, cut short or not a GeoJSON, shapefile or GeoPackage; "
            "copy or export it again"
        ) from None
    for shapes, _ in layers.values():
        if (lost := shapely.is_missing(shapes)).any():
            warnings.warn(
                f"{path}: {lost.sum()} of {lost.size} features have no sound geometry and are "
                "left out; if that is a surprise, copy the file again",
                stacklevel=4,
            )
    return layers


def _source(path: PathLike) -> Any:
    """What to hand to GDAL, which must meet no format that points at other files or hosts."""
    file, kind = Path(path).resolve(), vector_format(path)
    if kind == "GeoJSON":
        return _geojson(path)
    if kind == "zip":
        return f"/vsizip/{{{file}}}/{_zipped_shapefile(path)}"
    if kind == "shapefile":
        if not any(file.with_suffix(suffix).exists() for suffix in (".shx", ".SHX")):
            raise InputError(f"{path}: its .shx is missing; copy all the parts of the shapefile")
        with file.open("rb") as stream:
            declared_bytes = 2 * int.from_bytes(stream.read(28)[24:])
        if file.stat().st_size < declared_bytes:
            raise InputError(f"{path}: the file is cut short; copy it again")
    if kind is None:
        raise InputError(f"{path}: it is not a GeoJSON, shapefile or GeoPackage; export it as one")
    return file


def _zipped_shapefile(path: PathLike) -> str:
    try:
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if name.lower().endswith(".shp")]
            names = [name for name in names if archive.open(name).read(4) == _SHAPEFILE_START]
    except (zipfile.BadZipFile, zlib.error, RuntimeError):
        names = []
    if len(names) != 1:
        raise InputError(f"{path}: it is not an archive of one sound shapefile; unpack it first")
    return names[0]


def _geojson(path: PathLike) -> bytes:
    """The file as UTF-8, whichever way an editor saved it."""
    text = read_text(path)
    try:
        content = json.loads(text)
    except (json.JSONDecodeError, RecursionError) as error:
        place = f", line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(
            f"{path}{place}: the JSON is broken or cut short; export it again"
        ) from None
    if not str(content.get("type")).startswith(_GEOJSON_TYPES):
        raise InputError(f"{path}: this JSON is not GeoJSON; export it as GeoJSON")
    crs = content.get("crs")
    if isinstance(crs, dict) and str(crs.get("type")).lower() not in ("name", "epsg", "ogc"):
        raise InputError(f"{path}: its crs is a link, which is not followed; give the crs by name")
    return text.encode()


def _checked_crs(points: Any, crs: str | None, path: PathLike) -> str:
    largest_x, largest_y = np.abs(points).max(axis=0)
    in_degrees = largest_x <= 360 and largest_y <= 90
    if crs is None and in_degrees:
        warnings.warn(f"{path}: it has no coordinate system; degrees are assumed", stacklevel=4)
        return LAT_LON
    if crs is None:
        raise InputError(f"{path}: it has no coordinate system (a shapefile's .prj); give it one")
    if is_geographic(usable_crs(crs, path)) and not in_degrees:
        fault = "latitude first" if max(largest_x, largest_y) <= 360 else "not in degrees"
        raise InputError(
            f"{path}: its coordinates, such as {points[0, 0]:g}, {points[0, 1]:g}, seem to be "
            f"{fault}; save it as longitude and latitude, or with its coordinate system"
        )
    if np.isnan(from_map(crs, *points.T)).any():
        raise InputError(f"{path}: some points lie off the Earth; check its coordinate system")
    return crs
