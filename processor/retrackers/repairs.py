"""Waveform repair (Tseng et al. 2013; Roohi 2015, section 5.3).

Gates that are invalid, or far from a reference waveform, are replaced by a weighted mean of
their neighbours in range and along the track. The reference must look like the water's echo:
where shapes change from one record to the next, as over rivers, repair only invalid gates.
"""

import numpy as np
from scipy.ndimage import convolve

from processor.retrackers.track import stretches
from riverecho.aliases import BoolArray, FloatArray
from riverecho.errors import InputError
from riverecho.products import Flag, Waveforms

_CORNER = 1 / np.sqrt(2)
_STENCIL = np.array([[_CORNER, 1, _CORNER], [1, 0, 1], [_CORNER, 1, _CORNER]])
_MOST_REPAIRED = 0.1
"""A waveform with a greater share of bad gates is left as it is."""


def repair(
    waveforms: Waveforms, deviations: float | None = None, reference: FloatArray | None = None
) -> Waveforms:
    """Patch negative and missing gates, and outliers too if ``deviations`` is given.

    An outlier differs from ``reference`` by more than so many standard deviations of its
    waveform's differences. The reference is by default the mean of each unbroken stretch.
    """
    if deviations is not None and not deviations > 0:
        raise InputError(f"repair: deviations is {deviations}; give a positive number, such as 3")
    power = waveforms.power.copy()
    breaks = np.flatnonzero(np.diff(stretches(waveforms))) + 1
    for stretch, flag in zip(
        np.split(power, breaks), np.split(waveforms.flag, breaks), strict=True
    ):
        bad = ~np.isfinite(stretch) | (stretch < 0)
        usable = (flag == Flag.OK) & (bad.mean(axis=1) <= _MOST_REPAIRED)
        if usable.any():
            rows, bad = np.where(bad, 0.0, stretch)[usable], bad[usable]
            if deviations is not None:
                bad |= _outliers(rows, bad, deviations, reference)
            stretch[usable] = _patched(rows, bad)
    return waveforms.replace(power=power)


def _outliers(
    power: FloatArray, bad: BoolArray, deviations: float, reference: FloatArray | None
) -> BoolArray:
    if reference is None:
        reference = power.sum(axis=0) / np.maximum((~bad).sum(axis=0), 1)
    difference = np.where(bad, 0.0, power - reference)
    outlying = np.abs(difference) > deviations * difference.std(axis=1, keepdims=True)
    return outlying & (outlying.mean(axis=1, keepdims=True) <= _MOST_REPAIRED)


def _patched(power: FloatArray, bad: BoolArray) -> FloatArray:
    """Roohi's equation 5.16 over the good neighbours; NaN where there is none."""
    total = convolve(np.where(bad, 0.0, power), _STENCIL, mode="constant")
    weight = convolve((~bad).astype(float), _STENCIL, mode="constant")
    return np.where(bad, total / np.where(weight > 0, weight, np.nan), power)
