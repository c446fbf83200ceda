"""Widening an ensemble that is too sure of itself.

The adaptive factor is the Gaussian estimate of Miyoshi (2011), one for the whole model. It takes
the observation errors as known, and blames every excess of the innovations on the ensemble.
"""

import numpy as np
from pydantic import Field

from assimilation.gains import Evidence, anomalies
from riverecho.aliases import FloatArray
from riverecho.settings import Settings


class Inflation(Settings):
    """Factors on the spread. They act as far as the localisation lets an observation reach."""

    factor: float = Field(1.0, ge=1, le=3)
    """Multiplies the spread after each analysis."""
    adaptive: bool = False
    """Learn a factor from the innovations, and apply it before each analysis."""
    adaptation: float = Field(0.1, gt=0, le=1)
    """Standard error of the learnt factor on the variance; a larger one learns faster."""
    largest: float = Field(1.5, ge=1, le=10)
    """Ceiling of the learnt factor on the spread."""
    spare: tuple[str, ...] = ("bias", "roughness", "bed", "offset")
    """Quantities never inflated: the spread of a constant would grow without end."""

    def learn(self, factor: float, evidence: Evidence) -> float:
        """The factor on the spread, after seeing these innovations."""
        count = len(evidence.value)
        signal = np.sum(evidence.predicted.var(axis=1, ddof=1) / evidence.sigma**2)
        if not self.adaptive or signal == 0:
            return factor
        seen = (np.sum((evidence.innovation / evidence.sigma) ** 2) - count) / signal
        seen_variance = 2 / count * (factor**2 + count / signal) ** 2
        gain = self.adaptation**2 / (self.adaptation**2 + seen_variance)
        return float(np.sqrt(np.clip(factor**2 + gain * (seen - factor**2), 1, self.largest**2)))


def inflate(states: FloatArray, factor: float, share: FloatArray) -> FloatArray:
    """Widen each row by its ``share``, from 0 to 1, of the factor."""
    return states if factor == 1 else states + (factor - 1) * share[:, None] * anomalies(states)
