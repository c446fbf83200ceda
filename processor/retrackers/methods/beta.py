"""The β-parameter retrackers (Martin et al. 1983; Roohi 2015, section 5.1.3).

``beta5`` fits one ramp and ``beta9`` two, of which the earlier is the surface. A peak is no
ramp: on calm water they fit poorly and read high.
"""

from typing import ClassVar

import numpy as np
from pydantic import Field

from processor.retrackers.edges import Spans, crossing, rectangle, threshold_edges
from processor.retrackers.fitting import Start, fit
from processor.retrackers.interface import Retracked, Retracker, Surroundings
from processor.retrackers.models.ramps import ONE_RAMP, TWO_RAMPS, Tail, ramp_constants, ramp_starts
from processor.retrackers.peaks import best_of_each
from processor.retrackers.screening import ALIASED_CELLS, noise_floor
from processor.retrackers.subwaveforms import Detection, subwaveforms
from riverecho.products import Flag, Waveforms

_SECOND_RAMP = Detection(least_contrast=1.3)
_LEAST_GAIN = 0.2
"""The share of the misfit that a second ramp must explain; speckle alone gives it less."""


class Beta5(Retracker):
    """One ramp with a sloping top; the gate is the middle of its rise."""

    name: ClassVar[str] = "beta5"
    needs_neighbours: ClassVar[bool] = False

    tail: Tail | None = None
    """The form of the trailing edge. If unset, linear for a pulse-limited plateau alone."""
    worst_misfit: float = Field(0.4, gt=0)
    """The most that the squared residuals may be, as a share of the squared power."""

    def locate(self, waveforms: Waveforms, surroundings: Surroundings) -> Retracked:
        return self.fit_spans(waveforms, _whole(waveforms))

    def fit_spans(self, waveforms: Waveforms, spans: Spans) -> Retracked:
        """Fit any spans of the waveforms, with one row of the answer for each."""
        box = rectangle(waveforms.power, spans)
        edge, _ = crossing(waveforms.power, spans, spans.floor + box.amplitude / 2)
        gate = Start(np.where(np.isfinite(edge), edge, spans.start), spans.start, spans.stop - 1)
        starts = ramp_starts(
            box.amplitude, gate, waveforms.formation.zero_padding, -0.5 / box.width
        )
        starts["noise"] = Start(spans.floor, 0.0)
        constants = ramp_constants(waveforms, spans, self.tail)
        fitted = fit(ONE_RAMP, waveforms, spans, starts, constants=constants)
        return fitted.retracked().flagged(fitted.misfit > self.worst_misfit, Flag.POOR_FIT)


class Beta9(Beta5):
    """Two ramps, where the echo has two; the gate is the middle of the first."""

    name: ClassVar[str] = "beta9"

    def locate(self, waveforms: Waveforms, surroundings: Surroundings) -> Retracked:
        single = super().locate(waveforms, surroundings)
        first, second = _two_ramps(waveforms)
        padding = waveforms.formation.zero_padding
        spans = _whole(waveforms)[first.row]
        starts = {"noise": Start(spans.floor, 0.0)}
        for prefix, part in (("", first), ("second_", second)):
            guess = threshold_edges(waveforms, part, 0.5)
            gate = Start(np.nan_to_num(guess.gate), part.start, part.stop - 1)
            slope = -0.5 / rectangle(waveforms.power, spans).width
            starts |= ramp_starts(
                rectangle(waveforms.power, part).amplitude, gate, padding, slope, prefix
            )
        constants = ramp_constants(waveforms, spans, self.tail)
        fitted = fit(TWO_RAMPS, waveforms, spans, starts, constants=constants)
        double = fitted.retracked().flagged(fitted.misfit > self.worst_misfit, Flag.POOR_FIT)
        assert single.misfit is not None
        better = double.valid & ~(fitted.misfit > (1 - _LEAST_GAIN) * single.misfit[spans.row])
        return single.updated(spans.row[better], double[better])


def _whole(waveforms: Waveforms) -> Spans:
    return Spans.whole(waveforms, ALIASED_CELLS, noise_floor(waveforms))


def _two_ramps(waveforms: Waveforms) -> tuple[Spans, Spans]:
    """The first rise and the greatest later one, in waveforms that have two."""
    spans = subwaveforms(waveforms, _SECOND_RAMP)
    spans = spans[np.bincount(spans.row)[spans.row] > 1]
    first = best_of_each(spans.row)
    cost = -rectangle(waveforms.power, spans).amplitude
    cost[first] = np.inf
    return spans[first], spans[best_of_each(spans.row, cost)]
