"""How strongly each place on a river answers the signal: gorges rise more than flood plains."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from riverecho.aliases import FloatArray

_SPREADS = (0.025, 0.05, 0.1, 0.2, 0.4)
_LENGTHS_KM = (10, 30, 100, 300)
_USUAL_SPREAD = 0.15
_SMALLEST = 0.1


@dataclass(frozen=True, eq=False)
class Amplitude:
    """A factor near 1 at each knot."""

    factor: FloatArray
    variance: FloatArray


def fit_amplitude(
    knots_km: FloatArray,
    hats: FloatArray,
    signal_m: FloatArray,
    anomaly_m: FloatArray,
    variance: FloatArray,
) -> Amplitude:
    """Regress each anomaly on the signal that the other observations predict for it.

    The prior is an Ornstein-Uhlenbeck process along the river, of the likeliest spread and length.
    """
    design = hats * (signal_m / np.sqrt(variance))[:, None]
    gram, pull = design.T @ design, design.T @ ((anomaly_m - signal_m) / np.sqrt(variance))
    distance_km = np.abs(np.subtract.outer(knots_km, knots_km))
    candidates = []
    for spread, length_km in product(_SPREADS, _LENGTHS_KM):
        prior = spread * cholesky(np.exp(-distance_km / length_km), lower=True)
        factor = cholesky(np.eye(pull.size) + prior.T @ gram @ prior, lower=True)
        root = solve_triangular(factor, prior.T, lower=True).T
        explained = pull @ root
        evidence = explained @ explained / 2 - np.log(np.diag(factor)).sum()
        evidence -= np.log2(spread / _USUAL_SPREAD) ** 2 / 2
        candidates.append((evidence, 1 + root @ explained, np.sum(root**2, axis=1)))
    _, amplitude, spread = max(candidates, key=lambda each: each[0])
    amplitude = np.maximum(amplitude, _SMALLEST)
    return Amplitude(amplitude / np.mean(hats @ amplitude), spread)
