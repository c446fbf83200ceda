"""Noticing that a classic netCDF file is truncated, which the library reads as zeros in silence."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from riverecho.aliases import PathLike
from riverecho.errors import InputError


def check_complete(dataset: Any, path: PathLike) -> None:
    """Refuse a classic file that is shorter than its header and its variables together."""
    if not dataset.file_format.startswith("NETCDF3"):
        return
    # The counts are those of the format's grammar, in its most compact version.
    least = 24 + _attribute_bytes(dataset) + sum(_name_bytes(n) + 4 for n in dataset.dimensions)
    for name, variable in dataset.variables.items():
        least += _name_bytes(name) + 16 + 4 * variable.ndim + _attribute_bytes(variable)
        least += math.prod(variable.shape) * variable.dtype.itemsize
    if (actual := Path(path).stat().st_size) < least:
        raise InputError(
            f"{path}: the netCDF file is truncated, with {actual} bytes of at least {least}; "
            "copy or download it again"
        )


def _attribute_bytes(owner: Any) -> int:
    total = 8
    for name in owner.ncattrs():
        value = owner.getncattr(name)
        size = len(value) if isinstance(value, str) else np.asarray(value).nbytes
        total += _name_bytes(name) + 8 + _padded(size)
    return total


def _name_bytes(name: str) -> int:
    return 4 + _padded(len(name))


def _padded(size: int) -> int:
    return size + -size % 4
