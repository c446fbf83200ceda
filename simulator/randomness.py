"""Random numbers that depend on a seed and a place, never on the order of the work."""

import zlib
from typing import Any

import numpy as np

from riverecho.aliases import FloatArray
from riverecho.kernels import flattened, kernel

_OCTAVE_SPREAD = 26 / 35 / np.sqrt(3)
"""Of uniform values between -1 and 1, blended by smooth steps in two directions."""


def generator(seed: int, purpose: str, index: int = 0) -> np.random.Generator:
    """A stream of its own for each purpose, so that switching one effect leaves the others."""
    return np.random.default_rng([seed, zlib.crc32(purpose.encode()), index % 2**32])


class Noise:
    """Named random fields over an endless plane."""

    def __init__(self, seed: int) -> None:
        self.seed = seed

    def smooth(self, name: str, x: FloatArray, y: FloatArray, octaves: int = 1) -> FloatArray:
        """Value noise between -1 and 1 (spread about 0.4) whose largest features have size 1."""
        if np.shape(x) != np.shape(y):
            x, y = np.broadcast_arrays(x, y)
        return _value_noise(flattened(x), flattened(y), self._key(name), octaves).reshape(
            np.shape(x)
        )

    def standard(self, name: str, x: FloatArray, y: FloatArray, octaves: int = 1) -> FloatArray:
        """The same with unit spread."""
        weights = 0.5 ** np.arange(octaves)
        spread = _OCTAVE_SPREAD * np.linalg.norm(weights) / weights.sum()
        return self.smooth(name, x, y, octaves) / spread

    def part(self, name: str) -> "Noise":
        """Other fields of the same names, for one named part of a landscape."""
        return Noise(self._key(name))

    def uniform(self, name: str, i: FloatArray, j: FloatArray) -> FloatArray:
        """A number between 0 and 1 for each cell of a lattice, given whole ``i`` and ``j``."""
        return _lattice_values(flattened(i), flattened(j), self._key(name)).reshape(i.shape)

    def number(self, name: str) -> float:
        """One number between 0 and 1."""
        return _hashed(1, 1, self._key(name))

    def _key(self, name: str) -> int:
        return zlib.crc32(f"{name} {self.seed}".encode())


@kernel()
def _hashed(i: Any, j: Any, key: int) -> float:
    bits = np.uint32(np.uint32(i * 0x9E3779B1) ^ np.uint32(j * 0x85EBCA77 + key))
    bits = np.uint32(np.uint32(bits ^ (bits >> 16)) * 0x7FEB352D)
    bits = np.uint32(np.uint32(bits ^ (bits >> 15)) * 0x846CA68B)
    return np.int32(bits >> 8) / 2.0**24  # type: ignore[return-value]


@kernel()
def _lattice_values(i: FloatArray, j: FloatArray, key: int) -> FloatArray:
    values = np.empty_like(i)
    for n in range(i.size):
        values[n] = _hashed(np.int32(i[n]), np.int32(j[n]), key)
    return values


@kernel(fastmath={"contract"})
def _value_noise(x: FloatArray, y: FloatArray, key: int, octaves: int) -> FloatArray:
    values = np.zeros_like(x)
    for octave in range(octaves):
        scale = 1 << octave
        weight = 1 / scale / (2 - 2 / (1 << octaves))
        # Each octave's lattice is turned and moved, which hides its rows.
        cos, sin = scale * np.cos(0.5 + octave), scale * np.sin(0.5 + octave)
        salt = key + octave
        for n in range(x.size):
            u, v = cos * x[n] + sin * y[n] + 0.37, cos * y[n] - sin * x[n] + 0.61
            i, j = np.int32(np.floor(u)), np.int32(np.floor(v))
            u, v = u - i, v - j
            u, v = u * u * (3 - 2 * u), v * v * (3 - 2 * v)
            near = (1 - u) * _hashed(i + 0, j + 0, salt) + u * _hashed(i + 1, j + 0, salt)
            far = (1 - u) * _hashed(i + 0, j + 1, salt) + u * _hashed(i + 1, j + 1, salt)
            values[n] += weight * (2 * (near + v * (far - near)) - 1)
    return values
