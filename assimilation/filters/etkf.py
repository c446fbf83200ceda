"""Ensemble transform Kalman filter, with the symmetric square root (ATBD 6.5.2).

The mean and covariance are exactly the Kalman filter's for the ensemble's own covariance. With
localisation it is the LETKF of Hunt et al. (2007). It assumes errors that are close to Gaussian.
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
    """Ensemble transform Kalman filter, with the symmetric square root."""
    analysed = etkf(states, evidence)
    return rotate(analysed, rng) if settings.rotate else analysed


def etkf(states: FloatArray, evidence: Evidence) -> FloatArray:
    """The analysis of ``states`` (elements, members)."""
    of_mean, of_anomalies = kalman_gains(states, evidence)
    analysed = of_anomalies @ -anomalies(evidence.predicted)
    analysed += (of_mean @ evidence.innovation)[:, None]
    analysed += states
    return analysed


def rotate(states: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Mix the members at random, keeping their mean and covariance (Sakov and Oke 2008)."""
    members = states.shape[1]
    about_mean = np.linalg.svd(np.ones((members, 1)))[0][:, 1:]
    q, r = np.linalg.qr(rng.standard_normal((members - 1, members - 1)))
    turn = about_mean @ (q * np.sign(np.diag(r))) @ about_mean.T
    return states.mean(axis=1, keepdims=True) + anomalies(states) @ turn
