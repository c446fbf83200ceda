"""Cutting a waveform into sub-waveforms, one around each meaningful leading edge.

After Guo et al. (2006) and Roohi (2015, section 5.2), whose thresholds on the differences also
pass many ripples of speckle. Here an edge must besides climb by a share of the maximum, and to
well above its own foot. Gates are always counted from the start of the window.
"""

import numpy as np
from pydantic import Field

from processor.retrackers.edges import Spans
from processor.retrackers.peaks import Edges, leading_edges
from processor.retrackers.screening import ALIASED_CELLS
from riverecho.products import Waveforms
from riverecho.settings import Settings


class Detection(Settings):
    """What counts as a sub-waveform."""

    steepness: float = Field(0.2, gt=0, le=10)
    """An edge climbs by this share of the standard deviation of the waveform's differences."""
    least_rise: float = Field(0.1, ge=0, le=1)
    """The share of the waveform's maximum by which an edge must climb."""
    least_contrast: float = Field(1.8, ge=1)
    """The least ratio of the power at an edge's top to that at its foot."""
    extra_gates: int = Field(4, ge=1, le=64)
    """Gates added on each side of an edge."""


def meaningful_edges(waveforms: Waveforms, detection: Detection = Detection()) -> Edges:
    power, steepness = waveforms.power, detection.steepness
    margin = ALIASED_CELLS * waveforms.formation.zero_padding
    edges = leading_edges(power, steepness, steepness, margin=margin, dips=1)
    foot = np.minimum(power[edges.row, edges.foot], power[edges.row, edges.foot + 1])
    top = power[edges.row, edges.top]
    climbs = top - foot >= detection.least_rise * power.max(axis=1)[edges.row]
    return edges[climbs & (top >= detection.least_contrast * foot)]


def subwaveforms(waveforms: Waveforms, detection: Detection = Detection()) -> Spans:
    """A span around each meaningful edge, standing on the lowest power ahead of it.

    It starts at that lowest gate and ends before the next edge, so that spans do not overlap.
    """
    edges = meaningful_edges(waveforms, detection)
    gates, extra = waveforms.power.shape[1], detection.extra_gates
    follows = np.diff(edges.row, prepend=-1) == 0
    start = np.maximum(edges.foot - extra, np.where(follows, np.roll(edges.top, 1) + 1, 0))
    ahead = np.minimum(start[:, None] + np.arange(extra + 2), edges.foot[:, None] + 1)
    power_ahead = waveforms.power[edges.row[:, None], ahead]
    start = np.where(follows, start + power_ahead.argmin(axis=1), start)
    stop = np.minimum(edges.top + extra, np.where(np.roll(follows, -1), np.roll(start, -1), gates))
    return Spans.of(edges.row, start, stop + 1, power_ahead.min(axis=1), gates)
