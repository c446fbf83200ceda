"""The Kalman gain of an ensemble, found for each element with its own observation weights.

With the anomalies ``x`` of one element, and ``S`` those of the predicted observations scaled by
the root of their weighted precision (both over ``sqrt(N - 1)``), every gain has the form
``x Sᵀ g(S Sᵀ)``, which equals ``x g(Sᵀ S) Sᵀ``. Whichever matrix is smaller is decomposed, so
three observations cost a 3 × 3 problem per element, and the cost is linear in the state.
"""

from dataclasses import dataclass

import numpy as np

from riverecho.aliases import BoolArray, FloatArray

_VALUES_PER_BLOCK = 2**18


@dataclass(frozen=True)
class Evidence:
    """The observations of one analysis, beside what the ensemble expected of them."""

    value: FloatArray
    sigma: FloatArray
    predicted: FloatArray
    """(observations, members)."""
    weights: FloatArray | None = None
    """Localisation, (elements, observations); None for a global analysis."""
    alike: BoolArray | None = None
    """Which elements are of the observed quantity, (elements, observations); None for all."""

    @property
    def innovation(self) -> FloatArray:
        return self.value - self.predicted.mean(axis=1)


def anomalies(ensemble: FloatArray) -> FloatArray:
    return ensemble - ensemble.mean(axis=-1, keepdims=True)


def kalman_gains(states: FloatArray, evidence: Evidence) -> FloatArray:
    """The gain of the mean, and the reduced one of the anomalies: (2, elements, observations).

    The second is the symmetric square root ``x (I + Sᵀ S)^(-1/2)``, written as a gain.
    """
    observations, members = evidence.predicted.shape
    scale = 1 / (evidence.sigma * np.sqrt(members - 1))
    predicted = anomalies(evidence.predicted) * scale[:, None]
    solve = _in_observation_space if observations <= members else _in_ensemble_space
    weights = evidence.weights
    if weights is None or np.all(weights == 1):
        return solve(anomalies(states), predicted, np.ones((1, observations))) * scale

    gains = np.zeros((2, len(states), observations))
    reached = np.flatnonzero(weights.any(axis=1))
    block = max(1, _VALUES_PER_BLOCK // (members * min(observations, members)))
    for first in range(0, len(reached), block):
        rows = reached[first : first + block]
        gains[:, rows] = solve(anomalies(states[rows]), predicted, weights[rows])
    return gains * scale


def _in_observation_space(x: FloatArray, y: FloatArray, weights: FloatArray) -> FloatArray:
    root = np.sqrt(weights)
    matrices = root[:, :, None] * (y @ y.T) * root[:, None, :]
    return _through_spectrum(x @ y.T * root, matrices) * root


def _in_ensemble_space(x: FloatArray, y: FloatArray, weights: FloatArray) -> FloatArray:
    matrices = np.tensordot(weights, y[:, :, None] * y[:, None, :], axes=1)
    return _through_spectrum(x, matrices) @ y.T * weights


def _through_spectrum(rows: FloatArray, matrices: FloatArray) -> FloatArray:
    """Each row times ``g`` of its matrix (or of the only one), for the ``g`` of both gains."""
    values, vectors = np.linalg.eigh(matrices)
    total = 1 + np.maximum(values, 0)
    g = 1 / np.stack([total, total + np.sqrt(total)])
    if len(vectors) == 1:
        return (rows @ vectors[0] * g) @ vectors[0].T
    return np.einsum("gik,ijk->gij", np.einsum("ij,ijk->ik", rows, vectors) * g, vectors)
