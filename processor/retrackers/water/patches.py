"""Ponds and narrow channels off nadir, as an interferometer sees them.

Such a patch is spread over several gates, and its leading edge is its near shore. But the whole
echo comes from one direction, so it is coherent throughout, and its mean range and mean phase
belong to the patch's middle. Wide water, or a patch no brighter than the land, is not so coherent.
"""

from dataclasses import fields
from typing import NamedTuple

import numpy as np

from processor.interferometry import Echoes, Interferometry, fit_phase, locate_echoes
from processor.retrackers.interface import Surroundings
from processor.retrackers.water.neighbours import Neighbours
from riverecho.aliases import BoolArray, FloatArray
from riverecho.earth import geodesic
from riverecho.geography import WaterMask
from riverecho.products import Waveforms

_CENTROID = Interferometry(fit="centroid")
_COHERENT = 0.98
"""Over the whole peak. Without noise, that of a spread of about 400 m across the track."""
_BEARINGS_DEG, _RADII_M = np.arange(0.0, 360, 15), np.arange(30.0, 181, 30)
_NEXT_BEAM_M = 450.0
_SIDELOBE = 0.15


class Patches(NamedTuple):
    """One row for each waveform."""

    compact: BoolArray
    gate: FloatArray
    """The centroid of the peak."""
    echoes: Echoes

    def touch(self, mask: WaterMask) -> BoolArray:
        """The compact ones with mapped water nearby. A mask often has only part of a pond."""
        rows, touches = np.flatnonzero(self.compact), np.zeros(len(self.compact), bool)
        centre = self.echoes.lon[rows, None, None], self.echoes.lat[rows, None, None]
        around = np.broadcast_arrays(*centre, _BEARINGS_DEG[:, None], _RADII_M)
        lon, lat, _ = geodesic().fwd(*(each.ravel() for each in around))
        touches[rows] = mask.contains(lat, lon).reshape(around[0].shape).any(axis=(1, 2))
        return touches

    def or_else(self, others: Echoes) -> Echoes:
        """The places of the compact echoes, and those of ``others`` for the rest."""
        pairs = ((getattr(self.echoes, f.name), getattr(others, f.name)) for f in fields(Echoes))
        return Echoes(*(np.where(self.compact, own, other) for own, other in pairs))


def find_patches(waveforms: Waveforms, rise_gate: FloatArray, known: Surroundings) -> Patches:
    """The middle of the peak that starts at each gate."""
    fit = fit_phase(waveforms, rise_gate, _CENTROID)
    echoes = locate_echoes(waveforms, rise_gate, mask=known.mask, dem=known.dem, settings=_CENTROID)
    return Patches(fit.coherence > _COHERENT, fit.gate, echoes)


def in_sidelobe(along_m: FloatArray, peak: FloatArray) -> BoolArray:
    """Echoes far fainter than the next beam's, which only leak from its patch."""
    near = Neighbours.within(along_m, _NEXT_BEAM_M)
    return np.any(
        np.isfinite(near.apart_m) & (peak[:, None] < _SIDELOBE * peak[near.index]), axis=1
    )
