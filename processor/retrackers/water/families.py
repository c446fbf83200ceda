"""The families of shapes that an echo is matched with: calm or small water, and the open sea."""

from functools import lru_cache

import numpy as np

from processor.retrackers.interface import Retracked
from processor.retrackers.screening import speckle
from processor.retrackers.water.matching import Shapes, Window, match
from processor.retrackers.water.rises import Rises
from processor.retrackers.water.shapes import Optics, echoes
from riverecho.aliases import ComplexArray, FloatArray
from riverecho.products import Waveforms

_INLAND = Window(ahead=4, behind=4, last_weight=0.2, intrusion=0.25)
_INLAND_WAVES_M = np.array([0.0, 0.35, 0.7])
_INLAND_WAVE_LOG_PRIOR = np.array([0.0, -2.0, -5.0])
_MIRROR_SHARES = (0.4, 0.7, 0.9)
_SEA = Window(ahead=12, behind=22)
_SEA_WAVES_M = np.array([0, 0.5, 0.9, 1.2, 1.5, 1.8, 2.1, 2.4, 2.8, 3.2, 3.6, 4.2, 5, 6, 7, 8, 10])
_SEA_ERROR_FACTOR = 1.4
"""Speckle is greatest on the leading edge, which fewer looks reach than the rest of the echo."""
_LEAST_SEEN = 3e-3
"""Of the echo that water everywhere would give. With less, a lobe does not reach the water."""
_FULLY_FOCUSED_SPECKLE = 0.25
"""Its count of looks does not say how many were independent."""
_ROWS_AT_ONCE = 256


def match_unmapped(waveforms: Waveforms, rises: Rises, optics: Optics) -> Retracked:
    """Water of unknown outline, or the open sea where that leaves nothing but speckle.

    Only the sea has a ``wave_height_m``.
    """
    padding, count = waveforms.formation.zero_padding, len(rises.row)
    usual = np.minimum(0.9 * speckle(waveforms), 0.2)
    if waveforms.formation.method == "fully-focused":
        usual[:] = _FULLY_FOCUSED_SPECKLE
    blocks = []
    for start in range(0, count, _ROWS_AT_ONCE):
        some = rises[start : start + _ROWS_AT_ONCE]
        power = waveforms.power[some.row]
        found = match(_inland(optics, padding), power, some.gate)
        broad = np.flatnonzero(some.after > 0.2 * some.peak)
        sea = match(
            _sea(optics, padding),
            power[broad],
            some.gate[broad],
            wave_height_m=np.tile(_SEA_WAVES_M, 2),
        )
        assert sea.sigma_gates is not None
        sea = sea.replace(sigma_gates=_SEA_ERROR_FACTOR * sea.sigma_gates)
        fits = sea.parameters["scatter"] < usual[some.row[broad]]
        blocks.append(found.updated(broad[fits], sea[fits]))
    return joined(blocks)


def match_mapped(
    waveforms: Waveforms, rise: Rises, optics: Optics, water: FloatArray, *, overhead: bool
) -> Retracked | None:
    """One rise, with water where the mask shows it; None if it shows too little for an echo.

    Overhead, the shapes of unknown outline stay in play, as the mask may be from another season.
    """
    spectra, everywhere = optics.spectra(water), _everywhere(optics)
    seen = spectra[:, 0].real > _LEAST_SEEN * everywhere[:, 0].real
    if not seen[1:].any():
        return None
    mirror = (spectra if seen[0] else everywhere)[0] if overhead else None
    spectra, log_prior = _mixtures(optics, spectra[1:][seen[1:]], mirror)
    if overhead:
        unknown, unknown_log_prior = _unknown_outline(optics)
        spectra = np.concatenate([spectra, unknown])
        log_prior = np.concatenate([log_prior, unknown_log_prior - 1])
    shapes = Shapes(spectra, log_prior, _INLAND, waveforms.formation.zero_padding)
    return match(shapes, waveforms.power[rise.row], rise.gate)


@lru_cache(maxsize=8)
def _inland(optics: Optics, padding: int) -> Shapes:
    return Shapes(*_unknown_outline(optics), _INLAND, padding)


@lru_cache(maxsize=8)
def _sea(optics: Optics, padding: int) -> Shapes:
    spectra = np.concatenate(_everywhere(optics)[-2:, None] * optics.waves(_SEA_WAVES_M))
    return Shapes(spectra, np.zeros(len(spectra)), _SEA, padding)


@lru_cache(maxsize=8)
def _everywhere(optics: Optics) -> ComplexArray:
    return optics.spectra(np.ones((len(optics.along_m), len(optics.across_m))))


@lru_cache(maxsize=8)
def _unknown_outline(optics: Optics) -> tuple[ComplexArray, FloatArray]:
    """A lobe that ends the echo early stands in for a shore."""
    return _mixtures(optics, _everywhere(optics)[1:], _everywhere(optics)[0])


def _mixtures(
    optics: Optics, diffuse: ComplexArray, mirror: ComplexArray | None
) -> tuple[ComplexArray, FloatArray]:
    """Each diffuse echo under low waves, and with shares of any mirror; and their log priors."""
    diffuse = diffuse / echoes(diffuse, 4).max(axis=1, keepdims=True)
    spectra = [diffuse * waves for waves in optics.waves(_INLAND_WAVES_M)]
    log_prior = np.repeat(_INLAND_WAVE_LOG_PRIOR, len(diffuse))
    if mirror is not None:
        mirror = mirror[None] / echoes(mirror, 4).max()
        spectra += [mirror, *(share * mirror + (1 - share) * diffuse for share in _MIRROR_SHARES)]
    joined = np.concatenate(spectra, dtype=np.complex64)
    return joined, np.pad(log_prior, (0, len(joined) - len(log_prior)))


def joined(parts: list[Retracked]) -> Retracked:
    """The rows of several matches, one after another."""
    names = ("gate", "flag", "sigma_gates", "amplitude", "misfit", "curve")
    return parts[0].replace(
        **{name: np.concatenate([getattr(each, name) for each in parts]) for name in names},
        parameters={
            name: np.concatenate([each.parameters[name] for each in parts])
            for name in parts[0].parameters
        },
    )
