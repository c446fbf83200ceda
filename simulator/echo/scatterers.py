"""Scatterers, packed in tiles of neighbours that the kernels cull and vectorise over."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from riverecho.aliases import FloatArray
from riverecho.kernels import flattened, kernel
from riverecho.lanes import inline

TILE = 64
NORMAL, AMPLITUDE, PHASE, SHARPNESS, RISE = 0, 3, 4, 5, 6
"""The rows of ``Scatterers.traits``."""
CENTRE, UP, RADIUS, THICKNESS, LOBE, IS_FACET = 0, 3, 6, 7, 8, 9
"""The rows of ``Scatterers.bounds``."""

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
    """A column for each tile: the disc that holds it, and the angle beyond which it is dark."""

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
    traits = np.empty((RISE + 1, position_m.shape[1]), dtype=np.float32)
    traits[:AMPLITUDE] = normal
    rows = (np.sqrt(np.asarray(cross_section_m2)), phase_cycles, sharpness, rise_m_s)
    for row, values in enumerate(rows, start=AMPLITUDE):
        traits[row] = values
    packed = _empty(-(-position_m.shape[1] // TILE))
    _fill(flattened(position_m).reshape(3, -1), traits, facets, packed)
    return packed


def joined(parts: Sequence[Scatterers]) -> Scatterers:
    position_m, traits, bounds = zip(*parts, strict=True)
    return Scatterers(np.concatenate(position_m), np.concatenate(traits), np.hstack(bounds))


def _empty(tiles: int) -> Scatterers:
    traits = np.empty((tiles, (RISE + 1) * TILE), dtype=np.float32)
    return Scatterers(np.empty((tiles, 3 * TILE)), traits, np.empty((IS_FACET + 1, tiles)))


@kernel(fastmath=True, error_model="numpy")
def _fill(position_m: FloatArray, traits: FloatArray, facets: bool, packed: Scatterers) -> None:
    for tile in range(len(packed.traits)):
        p, t = packed.position_m[tile], packed.traits[tile]
        _copy_tile(position_m, tile * TILE, p)
        for n in range(_copy_tile(traits, tile * TILE, t), TILE):
            t[AMPLITUDE * TILE + n] = 0
        x = y = z = 0.0
        for n in range(TILE):
            x, y, z = x + p[n] / TILE, y + p[TILE + n] / TILE, z + p[2 * TILE + n] / TILE
        # The normal of the ellipsoid through the centre, near enough.
        scale = 1 / np.sqrt(x * x + y * y + (1.00674 * z) ** 2)
        ux, uy, uz = scale * x, scale * y, scale * 1.00674 * z
        radius2, thickness, tilt2, sharpness = 0.0, 0.0, 0.0, 1e30
        for n in range(TILE):
            dx, dy, dz = p[n] - x, p[TILE + n] - y, p[2 * TILE + n] - z
            radius2 = max(radius2, dx * dx + dy * dy + dz * dz)
            thickness = max(thickness, abs(dx * ux + dy * uy + dz * uz))
            dx, dy, dz = t[n] - ux, t[TILE + n] - uy, t[2 * TILE + n] - uz
            tilt2 = max(tilt2, dx * dx + dy * dy + dz * dz)
            sharpness = min(sharpness, max(t[SHARPNESS * TILE + n], 1e-6))
        lobe = np.sqrt(2) / sharpness if facets else np.sqrt(_LOBE_DEPTH / sharpness)
        found = (
            x,
            y,
            z,
            ux,
            uy,
            uz,
            np.sqrt(radius2),
            thickness,
            np.sqrt(tilt2) + lobe,
            1.0 * facets,
        )
        for row in range(IS_FACET + 1):
            packed.bounds[row, tile] = found[row]


@inline
def _copy_tile(rows: FloatArray, first: int, tile: FloatArray) -> int:
    """Past the end of the rows their last values repeat. Returns how many did not."""
    count = min(rows.shape[1] - first, TILE)
    for row in range(len(rows)):
        source, target = rows[row, first:], tile[row * TILE :]
        for n in range(count):
            target[n] = source[n]
        for n in range(count, TILE):
            target[n] = source[count - 1]
    return count


NO_SCATTERERS = _empty(0)
