"""Pictures of a river before and after its calibration."""

import numpy as np
from matplotlib.figure import Figure

from experiments.figures.style import (
    BLACK,
    BLUE,
    GREY,
    LEGEND_BELOW,
    ORANGE,
    date_axis,
    new_figure,
    plain,
)
from hydrodynamics import Reach
from hydrodynamics.calibration import GaugeFit, LevelFit
from riverecho.aliases import BoolArray, FloatArray
from riverecho.timescales import to_datetime64

_STAGES = (("Before", ORANGE), ("After", BLUE))
_DETAIL_READINGS = 500


def gauge_figure(fit: GaugeFit) -> Figure:
    """A gauge's whole record, and its last readings in detail if it is long."""
    spans = [slice(None)] + [slice(-_DETAIL_READINGS, None)] * (
        fit.time_s.size > 3 * _DETAIL_READINGS
    )
    figure, panels = new_figure(len(spans), height=1 + 3 * len(spans), squeeze=False)
    for axes, rows in zip(panels[:, 0], spans, strict=True):
        time = to_datetime64(fit.time_s[rows])
        axes.plot(time, fit.observed_m3s[rows], color=BLACK, linewidth=1.2, label="Gauge")
        for (label, colour), values in zip(_STAGES, (fit.before_m3s, fit.after_m3s), strict=True):
            axes.plot(time, values[rows], color=colour, linewidth=0.9, label=label)
        if (held_out := time[~fit.used[rows]]).size:
            axes.axvspan(held_out[0], held_out[-1], color=GREY, alpha=0.15, label="Held out")
        axes.set_ylabel("Discharge (m³/s)")
        date_axis(axes)
    panels[0, 0].set_title(f"Discharge at {plain(fit.name)}")
    figure.legend(*panels[0, 0].get_legend_handles_labels(), **LEGEND_BELOW)
    return figure


def misfit_figure(before: LevelFit, after: LevelFit, used: BoolArray) -> Figure:
    """The mean profiles among the observations, and what is left of each observation."""
    figure, (upper, lower) = new_figure(2, height=7, sharex=True)
    km = after.chainage_m / 1e3
    upper.plot(km, after.observations.level_m, ".", color=GREY, markersize=4, label="Crossings")
    for (label, colour), fit in zip(_STAGES, (before, after), strict=True):
        upper.plot(fit.profile_chainage_m / 1e3, fit.profile_level_m, color=colour, label=label)
        lower.plot(km[used], fit.misfit_m[used], ".", color=colour, markersize=4)
        lower.plot(km[~used], fit.misfit_m[~used], "x", color=colour, markersize=4)
    if not used.all():
        lower.plot([], [], "x", color=BLACK, label="Held out")
    lower.axhline(0, color=BLACK, linewidth=0.6)
    upper.set(ylabel="Level (m)", title="Step 1: the mean profile")
    lower.set(xlabel="Chainage (km)", ylabel="Observed less modelled (m)")
    figure.legend(**LEGEND_BELOW)
    return figure


def amplitude_figure(
    chainage_m: FloatArray, amplitudes_m: FloatArray, error_m: FloatArray
) -> Figure:
    """The observed annual amplitudes, and those before and after, as (3, stations)."""
    figure, axes = new_figure()
    km = chainage_m / 1e3
    axes.errorbar(km, amplitudes_m[0], error_m, fmt="o", color=BLACK, label="Observed, ± 1 σ")
    for (label, colour), values in zip(_STAGES, amplitudes_m[1:], strict=True):
        axes.plot(km, values, ".-", color=colour, label=label)
    axes.set(xlabel="Chainage (km)", ylabel="Annual amplitude (m)", ylim=(0, None))
    axes.set_title("Step 2: the amplitudes at virtual stations")
    figure.legend(**LEGEND_BELOW)
    return figure


def changes_figure(before: Reach, after: Reach) -> Figure:
    """How far each section was raised, and by what factor it was widened."""
    chainage_m, depth_m = after.sections.chainage_m, np.ones((after.sections.chainage_m.size, 1))
    old_bed_m = np.interp(chainage_m, before.sections.chainage_m, before.sections.bed_m)
    old, new = (each.sections.hydraulics(chainage_m, depth_m).area_m2 for each in (before, after))
    figure, (upper, lower) = new_figure(2, height=5, sharex=True)
    upper.plot(chainage_m / 1e3, after.sections.bed_m - old_bed_m, ".-")
    lower.plot(chainage_m / 1e3, new / old, ".-")
    for axes, unchanged in ((upper, 0), (lower, 1)):
        axes.axhline(unchanged, color=GREY, linewidth=0.6)
    upper.set(ylabel="Rise of the datum (m)", title=f"Changes to {plain(after.name)}")
    lower.set(xlabel="Chainage (km)", ylabel="Factor on the width")
    return figure
