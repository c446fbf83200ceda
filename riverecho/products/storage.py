"""Choosing a product's file format from the suffix, and its form as CSV."""

from pathlib import Path
from typing import TYPE_CHECKING

from riverecho.aliases import PathLike
from riverecho.errors import InputError
from riverecho.files import atomic_path
from riverecho.products import netcdf
from riverecho.products.base import Product
from riverecho.timescales import to_iso, to_seconds

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_START = r"^(?=[=+\-@\t\r])"


def check_suffix(cls: type[Product], path: PathLike) -> str:
    """The suffix of ``path``, if ``cls`` can be stored so. Call it before long work."""
    allowed = [".csv", ".nc"] if cls.is_table() else [".nc"]
    suffix = Path(path).suffix.lower()
    if suffix not in allowed:
        raise InputError(
            f'{path}: cannot write {cls.kind} as "{suffix}"; end the name in {" or ".join(allowed)}'
        )
    return suffix


def save(product: Product, path: PathLike) -> None:
    if check_suffix(type(product), path) == ".nc":
        netcdf.write([product], path)
    else:
        write_csv(product.to_pandas(), path)


def write_csv(table: "pd.DataFrame", path: PathLike) -> None:
    """Write a table atomically, with ISO 8601 UTC times and empty cells for missing values.

    Text that a spreadsheet would run as a formula gets a leading apostrophe.
    """
    cells = table.copy()
    for name, column in table.items():
        if column.dtype.kind == "M":
            cells[name] = to_iso(to_seconds(column.to_numpy()))
        elif column.dtype.kind == "O":
            cells[name] = column.astype("string").str.replace(_FORMULA_START, "'", regex=True)
    with atomic_path(path) as scratch:
        cells.to_csv(scratch, index=False, float_format="%.12g", lineterminator="\n")
