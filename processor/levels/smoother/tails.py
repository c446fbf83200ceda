"""Heavy-tailed errors: a mixture of Gaussians whose widths double from one to the next.

Their shares fall off geometrically, which gives a power-law tail like Student's t, above a flat
share of gross errors of any size. Both are estimated from the data. Each observation is judged by
its residual from a fit without it, so that an outlier cannot vouch for itself.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import softmax

from riverecho.aliases import FloatArray

_STEPS = np.arange(18)
_INFLATION = 4.0**_STEPS
_PRIOR_OBSERVATIONS = 10


@dataclass(frozen=True)
class Tails:
    """The shape of the errors' distribution."""

    decay: float = 0.15
    """The share of each Gaussian over that of the one half as wide."""
    gross: float = 0.02
    """The share of errors that may be of any size."""

    def fitted(self, residual: FloatArray, signal: FloatArray, noise: FloatArray) -> Self:
        """Better tails, by expectation-maximisation. ``signal`` and ``noise`` are variances."""
        density = softmax(_log_density(residual, signal, noise), axis=1)
        tails, prior = self, type(self)()
        for _ in range(10):
            evidence = density.T @ (1 / (density @ tails._shares))
            regular = evidence * (tails._shares - tails.gross / _STEPS.size)
            steps = regular @ _STEPS + _PRIOR_OBSERVATIONS * prior.decay
            gross = residual.size - regular.sum() + _PRIOR_OBSERVATIONS * prior.gross
            tails = type(self)(
                decay=steps / (regular @ (_STEPS + 1) + _PRIOR_OBSERVATIONS),
                gross=gross / (residual.size + _PRIOR_OBSERVATIONS),
            )
        return tails

    def inflation(self, residual: FloatArray, signal: FloatArray, noise: FloatArray) -> FloatArray:
        """The factor on ``noise`` with which a Gaussian update moves as the mixture's would."""
        chance = softmax(np.log(self._shares) + _log_density(residual, signal, noise), axis=1)
        precision = np.sum(chance / (signal[:, None] + noise[:, None] * _INFLATION), axis=1)
        # Where the others predict next to nothing, the mere chance of a gross error would rule.
        typical = np.exp(chance @ np.log(_INFLATION))
        return np.clip((1 / precision - signal) / noise, 1, typical)

    @property
    def _shares(self) -> FloatArray:
        falling = self.decay**_STEPS
        return (1 - self.gross) * falling / falling.sum() + self.gross / _STEPS.size


def _log_density(residual: FloatArray, signal: FloatArray, noise: FloatArray) -> FloatArray:
    variance = signal[:, None] + noise[:, None] * _INFLATION
    return -(residual[:, None] ** 2 / variance + np.log(variance)) / 2
