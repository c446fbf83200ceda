"""Offset centre of gravity (Wingham et al. 1986).

Replaces the echo by the rectangle with the same energy. Robust, but its leading edge depends on
the echo's shape, so its bias changes from calm to rough water.
"""

from typing import ClassVar

from pydantic import Field

from processor.retrackers.edges import Spans, rectangle_edges
from processor.retrackers.interface import Retracked, Retracker, Surroundings
from processor.retrackers.screening import ALIASED_CELLS
from riverecho.products import Waveforms


class Ocog(Retracker):
    """The near side of the rectangle with the echo's energy."""

    name: ClassVar[str] = "ocog"

    aliased_gates: int = Field(ALIASED_CELLS, ge=0, le=12)
    """Gates left out at each end of the window, counted before zero padding."""

    def locate(self, waveforms: Waveforms, surroundings: Surroundings) -> Retracked:
        return rectangle_edges(waveforms, Spans.whole(waveforms, self.aliased_gates))
