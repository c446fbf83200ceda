"""Keeping heights above the ellipsoid apart from levels above a geoid."""

import warnings

import numpy as np

from riverecho.aliases import FloatArray
from riverecho.errors import InputError
from riverecho.geography import Grid
from riverecho.products import Flag, Heights, Product
from riverecho.products.levels import Datum


def source_of(product: Product) -> str:
    """What to call a product in a message."""
    return product.provenance.source or product.kind


def require_positions(heights: Heights, purpose: str) -> None:
    if heights.valid.any() and not np.isfinite(heights.lat + heights.lon).any():
        raise InputError(
            f"{source_of(heights)}: {purpose} needs the position of each height; "
            "add lat and lon columns"
        )


def with_geoid(heights: Heights, geoid: Grid) -> Heights:
    """The same heights with ``level_m`` above this geoid, in place of any other."""
    require_positions(heights, "a geoid")
    if heights.valid.any() and not np.isfinite(heights.height_m).any():
        raise InputError(
            f"{source_of(heights)}: its levels stand on a geoid already; leave the geoid out, or "
            "name the column of heights above the ellipsoid with --column height_m=HEADER"
        )
    level_m = heights.height_m - geoid.at(heights.lat, heights.lon)
    lost = heights.valid & ~np.isfinite(level_m)
    if lost.any() and lost.sum() == heights.valid.sum():
        raise InputError(
            f"{source_of(heights)}: no height lies on the geoid grid; give one that covers them"
        )
    if lost.any():
        warnings.warn(
            f"{source_of(heights)}: {lost.sum()} rows are left out, as they lie off the geoid grid "
            "or have no height above the ellipsoid",
            stacklevel=2,
        )
    return heights.replace(level_m=level_m, flag=np.where(lost, Flag.NO_CORRECTIONS, heights.flag))


def on_one_datum(heights: Heights) -> tuple[Datum, FloatArray]:
    """Levels above the geoid if at least half of the heights have one; else the ellipsoid's."""
    has_level = heights.valid & np.isfinite(heights.level_m)
    has_height = heights.valid & np.isfinite(heights.height_m)
    if 2 * has_level.sum() >= has_height.sum():
        return "geoid", heights.level_m
    return "ellipsoid", heights.height_m


def without_other_datum(heights: Heights) -> Heights:
    """Flag, and warn of, the rows that have no value on the datum of the rest."""
    datum, level_m = on_one_datum(heights)
    missing = heights.valid & ~np.isfinite(level_m)
    other = missing & (np.isfinite(heights.level_m) | np.isfinite(heights.height_m))
    if other.any():
        warnings.warn(
            f"{source_of(heights)}: {other.sum()} rows are left out, as they have no value above "
            f"the {datum} like the others; give a geoid grid to bring heights onto one datum",
            stacklevel=2,
        )
    if datum == "ellipsoid" and (levels := np.sum(heights.valid & np.isfinite(heights.level_m))):
        warnings.warn(
            f"{source_of(heights)}: only {levels} rows have level_m, so height_m is used and the "
            "result stands on the ellipsoid; give a geoid grid for levels above the geoid",
            stacklevel=2,
        )
    return heights.replace(flag=np.where(missing, Flag.NO_VALUE, heights.flag))
