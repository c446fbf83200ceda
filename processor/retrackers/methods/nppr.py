"""The narrow primary peak retracker (Jain et al. 2015; Villadsen 2016, section 3.2.4).

A threshold on the first peak that reaches a quarter of the brightest. Water more than 6 dB below
a pond off nadir is passed over, and the pond is retracked.
"""

from typing import ClassVar

from pydantic import Field

from processor.retrackers.edges import Spans, threshold_edges
from processor.retrackers.interface import Retracked, Retracker, Surroundings
from processor.retrackers.peaks import best_of_each, leading_edges
from processor.retrackers.screening import noise_floor
from riverecho.products import Waveforms

_BLANK_GATES = 5
_NOISE_GATES = 10
_START_SHARE, _STOP_SHARE = 0.4, 0.1
_EXTRA_GATES = 2


class Nppr(Retracker):
    """A threshold on the first strong peak alone."""

    name: ClassVar[str] = "nppr"

    threshold: float | None = Field(None, gt=0, lt=1)
    """The share of the peak's OCOG amplitude. If unset, 0.313 if pulse-limited, else 0.8."""
    least_peak: float = Field(0.25, ge=0, le=1)
    """The share of the waveform's maximum that the primary peak must reach."""

    def locate(self, waveforms: Waveforms, surroundings: Surroundings) -> Retracked:
        share = self.threshold or (0.313 if waveforms.formation.method == "pulse-limited" else 0.8)
        spans = primary_peaks(waveforms, self.least_peak)
        return threshold_edges(waveforms, spans, share).spread(spans.row, len(waveforms))


def primary_peaks(waveforms: Waveforms, least_peak: float) -> Spans:
    """The span of the first edge that climbs to ``least_peak`` of the maximum, if there is one."""
    power, gates = waveforms.power, waveforms.power.shape[1]
    padding = waveforms.formation.zero_padding
    floor = noise_floor(waveforms, -(-_BLANK_GATES // padding), max(_NOISE_GATES // padding, 1))
    highest = power[:, _BLANK_GATES:-_BLANK_GATES].max(axis=1)
    needed = floor + least_peak * (highest - floor)
    edges = leading_edges(power, _START_SHARE, _STOP_SHARE, margin=_BLANK_GATES)
    edges = edges[power[edges.row, edges.top] >= needed[edges.row]]
    first = edges[best_of_each(edges.row)]
    start, stop = first.foot - _EXTRA_GATES, first.top + _EXTRA_GATES + 1
    return Spans.of(first.row, start, stop, floor[first.row], gates)
