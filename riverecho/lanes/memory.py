"""Arrays for lanes to work in."""

import threading
from typing import Any

import numpy as np

from riverecho.aliases import FloatArray

_LINE_BYTES = 64
_memory = threading.local()


def aligned(size: int, dtype: Any = np.float32) -> FloatArray:
    """Zeros that start on a cache line, so that no load of lanes straddles two."""
    memory = np.zeros(size * np.dtype(dtype).itemsize + _LINE_BYTES, np.uint8)
    first = -memory.__array_interface__["data"][0] % _LINE_BYTES
    return memory[first : first + memory.size - _LINE_BYTES].view(dtype)


def own_memory(name: str, size: int) -> FloatArray:
    """Aligned floats, at first zeros, that this thread keeps so that they stay in the cache."""
    kept = vars(_memory)
    if name not in kept or kept[name].size < size:
        kept[name] = aligned(size)
    return kept[name][:size]
