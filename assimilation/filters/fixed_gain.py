"""Nudging with a gain that the user defines (ATBD 6.5.3).

Elements of the observed quantity move by a fixed share of each member's misfit, shaped by the
localisation. It uses no covariance and no observation error, so its spread is not an uncertainty.
"""

from typing import TYPE_CHECKING

import numpy as np

from assimilation.gains import Evidence
from riverecho.aliases import FloatArray

if TYPE_CHECKING:
    from assimilation.settings import FilterSettings


def analyse(
    states: FloatArray, evidence: Evidence, settings: "FilterSettings", rng: np.random.Generator
) -> FloatArray:
    """Nudging of the observed quantity by a fixed share of the misfit."""
    shape = np.ones((len(states), len(evidence.value)))
    for factor in (evidence.weights, evidence.alike):
        if factor is not None:
            shape *= factor
    # Overlapping observations are averaged: summed, they would overshoot.
    shape /= np.maximum(shape.sum(axis=1, keepdims=True), 1.0)
    return states + settings.fixed_gain * shape @ (evidence.value[:, None] - evidence.predicted)
