"""Gross-error checks: each observation against what the ensemble expected of it.

An altimeter that snags on a pond or a bank is metres out and does not know it. The check can see
only errors that are large beside the ensemble's spread, so it is weakest after a long gap.
"""

from enum import IntEnum

import numpy as np
from pydantic import PositiveFloat

from assimilation.gains import Evidence
from riverecho.aliases import FloatArray, IntArray
from riverecho.settings import Settings


class Status(IntEnum):
    """What became of a measurement. Stored files keep these numbers."""

    USED = 0
    SOFTENED = 1
    """Used with a larger error, because it lay far from the ensemble."""
    REJECTED = 2
    WITHHELD = 3
    """Predicted but not used, as in an open loop."""
    OUTSIDE_PERIOD = 4
    NO_VALUE = 5


class GrossErrors(Settings):
    """Limits on the innovation, in standard deviations of ensemble and observation together."""

    check: bool = False
    """Whether to apply the two limits."""
    soften_beyond: PositiveFloat = 3.0
    """Beyond this, the observation's error is enlarged until it lies at this limit."""
    reject_beyond: PositiveFloat = 6.0
    """Beyond this, the observation is not used."""

    def screen(self, evidence: Evidence) -> tuple[IntArray, FloatArray]:
        """The status of each observation, and the standard error to use it with."""
        status = np.full(len(evidence.value), Status.USED)
        if not self.check:
            return status, evidence.sigma
        variance = evidence.predicted.var(axis=1, ddof=1)
        surprise = np.abs(evidence.innovation) / np.sqrt(variance + evidence.sigma**2)
        status[surprise > self.soften_beyond] = Status.SOFTENED
        status[surprise > self.reject_beyond] = Status.REJECTED
        needed = (evidence.innovation / self.soften_beyond) ** 2 - variance
        return status, np.sqrt(np.maximum(evidence.sigma**2, needed))
