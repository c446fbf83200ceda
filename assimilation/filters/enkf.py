"""Ensemble Kalman filter with perturbed observations (Burgers et al. 1998).

Each member is drawn toward its own noisy copy of the observations. The covariance is right only
on average, so it needs more members than the ETKF.
"""

from typing import TYPE_CHECKING

import numpy as np

from assimilation.gains import Evidence, anomalies, kalman_gains
from riverecho.aliases import FloatArray

if TYPE_CHECKING:
    from assimilation.settings import FilterSettings


def analyse(
    states: FloatArray, evidence: Evidence, settings: "FilterSettings", rng: np.random.Generator
) -> FloatArray:
    """Ensemble Kalman filter with perturbed observations."""
    # Centred noise leaves the mean exactly where the Kalman gain puts it.
    noise = anomalies(rng.standard_normal(evidence.predicted.shape)) * evidence.sigma[:, None]
    gain = kalman_gains(states, evidence)[0]
    return states + gain @ (evidence.value[:, None] + noise - evidence.predicted)
