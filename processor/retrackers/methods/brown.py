"""The ocean retrackers MLE3 and MLE4 on Brown's model (Amarouche et al. 2004).

Both fit the epoch, the wave height and the amplitude. MLE4 fits the trailing edge's decay too,
and reports it as a squared mispointing, which is negative over smooth water. Land in the
footprint breaks the model.
"""

from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from processor.retrackers.edges import Spans, crossing, rectangle
from processor.retrackers.fitting import Likelihood, Start, fit
from processor.retrackers.interface import PULSE_LIMITED, Retracked, Retracker, Surroundings
from processor.retrackers.models.brown import (
    BROWN,
    antenna_gamma,
    brown_constants,
    brown_starts,
    nadir_decay,
)
from processor.retrackers.models.waves import wave_height_m
from processor.retrackers.screening import ALIASED_CELLS, noise_floor
from riverecho.products import Flag, Waveforms


class Brown(Retracker):
    """The physical model of a pulse-limited echo from rough water, as MLE3 or MLE4."""

    name: ClassVar[str] = "brown"
    needs_neighbours: ClassVar[bool] = False
    suits: ClassVar[tuple[str, ...]] = PULSE_LIMITED

    mle: Literal[3, 4] = 4
    """3 takes the trailing edge's decay from the reported attitude; 4 fits it."""
    likelihood: Likelihood = "least-squares"
    """The agencies' MLE is least squares. The Gamma likelihood scatters less over open water."""
    worst_misfit: float = Field(0.4, gt=0)
    """The most that the squared residuals may be, as a share of the squared power."""

    def locate(self, waveforms: Waveforms, surroundings: Surroundings) -> Retracked:
        spans = Spans.whole(waveforms, ALIASED_CELLS, noise_floor(waveforms))
        amplitude = rectangle(waveforms.power, spans).amplitude
        edge, _ = crossing(waveforms.power, spans, spans.floor + amplitude / 2)
        gate = Start(np.nan_to_num(edge), spans.start, spans.stop - 1)
        decay, per_rad2 = nadir_decay(waveforms), 2 + 4 / antenna_gamma(waveforms)
        starts = brown_starts(waveforms, gate, amplitude, spans.floor, decay)
        if self.mle == 3:
            attitude = (waveforms.pitch_rad, waveforms.roll_rad)
            tilt2 = sum(np.nan_to_num(each) ** 2 for each in attitude if each is not None)
            starts["decay"] = Start.fixed(decay * (1 - per_rad2 * tilt2))
        constants = brown_constants(waveforms)
        fitted = fit(
            BROWN, waveforms, spans, starts, constants=constants, likelihood=self.likelihood
        )
        cell_m = waveforms.instrument.range_resolution_m
        described = {
            "wave_height_m": wave_height_m(fitted.values["wave_variance"], cell_m),
            "mispointing_deg2": (1 - fitted.values["decay"] / decay)
            / per_rad2
            * np.degrees(1) ** 2,
        }
        found = fitted.retracked().replace(parameters=fitted.values | described)
        return found.flagged(fitted.misfit > self.worst_misfit, Flag.POOR_FIT)
