"""Scatterers, packed in tiles of neighbours that the kernels cull and vectorise over."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from riverecho.aliases import FloatArray

TILE = 64
NORMAL, AMPLITUDE, PHASE, SHARPNESS, RISE = 0, 3, 4, 5, 6
"""The rows of ``Scatterers.traits``."""
CENTRE, UP, RADIUS, THICKNESS, LOBE, IS_FACET = 0, 3, 6, 7, 8, 9
"""The columns of ``Scatterers.bounds``."""

_LOBE_DEPTH = 6.0
"""A diffuse lobe is followed until its amplitude is down by this many nepers (52 dB)."""


class Scatterers(NamedTuple):
    """Points that each return ``amplitude · pattern(incidence) · exp(2πi phase)``.

    A diffuse scatterer's pattern is ``exp(-sharpness θ²)``. A facet's is a sinc in each direction,
    whose first null lies at ``θ = 1 / sharpness``. Tiles are filled up with silent scatterers.
    """

    position_m: FloatArray
    """Earth-fixed: a row for each tile, with all its x, then y, then z."""
    traits: FloatArray
    """In single precision, and laid out likewise."""
    bounds: FloatArray
    """The disc that holds each tile, and the angle from its axis beyond which it is dark."""

    @property
    def size(self) -> int:
        return int(np.count_nonzero(self.traits[:, AMPLITUDE * TILE : PHASE * TILE]))


def pack(
    position_m: FloatArray,
    normal: FloatArray,
    cross_section_m2: ArrayLike,
    *,
    phase_cycles: ArrayLike = 0.0,
    sharpness: ArrayLike = 0.0,
    rise_m_s: ArrayLike = 0.0,
    facets: bool = False,
) -> Scatterers:
    """Tiles from positions and normals (3, n). Culling works best with neighbours in sequence.

    ``rise_m_s`` turns the phase as if the scatterer moved up, and leaves it in its place.
    """
    count = position_m.shape[1]
    tiles = -(-count // TILE)
    positions = np.empty((3, tiles * TILE))
    positions[:, :count] = position_m
    traits = np.empty((RISE + 1, tiles * TILE), dtype=np.float32)
    traits[:AMPLITUDE, :count] = normal
    rows = (np.sqrt(np.asarray(cross_section_m2)), phase_cycles, sharpness, rise_m_s)
    for row, values in enumerate(rows, start=AMPLITUDE):
        traits[row, :count] = values
    if count:
        positions[:, count:], traits[:, count:] = positions[:, [count - 1]], traits[:, [count - 1]]
        traits[AMPLITUDE, count:] = 0
    positions, traits = positions.reshape(3, tiles, TILE), traits.reshape(RISE + 1, tiles, TILE)
    return Scatterers(
        positions.swapaxes(0, 1).reshape(tiles, 3 * TILE).copy(),
        traits.swapaxes(0, 1).reshape(tiles, (RISE + 1) * TILE).copy(),
        _bounds(positions, traits, facets),
    )


def joined(parts: Sequence[Scatterers]) -> Scatterers:
    return Scatterers(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


def _bounds(positions: FloatArray, traits: FloatArray, facets: bool) -> FloatArray:
    centre = positions.mean(axis=2)
    # The normal of the ellipsoid through the centre, near enough.
    up = centre * np.array([[1.0], [1.0], [1.00674]])
    up /= np.linalg.norm(up, axis=0)
    offset = (positions - centre[..., None]).astype(np.float32)
    axis = up.astype(np.float32)[..., None]
    radius = np.sqrt((offset**2).sum(axis=0).max(axis=1, initial=0))
    thickness = np.abs((offset * axis).sum(axis=0)).max(axis=1, initial=0)
    tilt = np.sqrt(((traits[:AMPLITUDE] - axis) ** 2).sum(axis=0).max(axis=1, initial=0))
    sharpness = np.maximum(traits[SHARPNESS].min(axis=1, initial=np.inf), 1e-6)
    lobe = np.sqrt(2) / sharpness if facets else np.sqrt(_LOBE_DEPTH / sharpness)
    columns = [*centre, *up, radius, thickness, tilt + lobe, np.full(radius.shape, facets)]
    return np.stack(columns, axis=1)


NO_SCATTERERS = pack(np.empty((3, 0)), np.empty((3, 0)), 0.0)
