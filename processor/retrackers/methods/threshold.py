"""The threshold retracker (Davis 1997).

The defaults are the agencies' form: a share of the OCOG amplitude over all gates, with no noise
floor. ``noise_gates=5, aliased_gates=4`` is the papers' form. Either takes the first thing that
is bright enough, be it a bank, and reads calm water high by a third of a cell or more.
"""

from typing import ClassVar

from pydantic import Field

from processor.retrackers.edges import Spans, level_edges, rectangle
from processor.retrackers.interface import Retracked, Retracker, Surroundings
from processor.retrackers.screening import ALIASED_CELLS, noise_floor
from riverecho.products import Waveforms


class Threshold(Retracker):
    """The first crossing of a share of the OCOG amplitude."""

    name: ClassVar[str] = "threshold"

    threshold: float | None = Field(None, gt=0, lt=1)
    """The share of the amplitude. If unset, the agencies': 0.3 if pulse-limited, else 0.8."""
    aliased_gates: int = Field(0, ge=0, le=12)
    """Gates left out at each end of the window, counted before zero padding."""
    noise_gates: int = Field(0, ge=0, le=16)
    """The number of gates after those whose mean is the noise floor; 0 for no floor."""

    def locate(self, waveforms: Waveforms, surroundings: Surroundings) -> Retracked:
        share = self.threshold or (0.3 if waveforms.formation.method == "pulse-limited" else 0.8)
        spans = Spans.whole(waveforms, self.aliased_gates)
        amplitude = rectangle(waveforms.power, spans).amplitude
        level = share * amplitude
        if self.noise_gates:
            level += (1 - share) * noise_floor(waveforms, self.aliased_gates, self.noise_gates)
        # The tail of a long echo wraps into the first gates, and is no leading edge.
        searched = Spans.whole(waveforms, max(self.aliased_gates, ALIASED_CELLS))
        return level_edges(waveforms, searched, level, amplitude)
