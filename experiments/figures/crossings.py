"""Pictures of crossings: how they were edited, where they lie, and the virtual stations."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.figures.levels import drawable, level_label
from experiments.figures.style import (
    BLACK,
    BLUE,
    COLOURS,
    GREY,
    ORANGE,
    RED,
    date_axis,
    new_figure,
    origin,
    plain,
)
from processor.levels import AnnualCycle, Editing, WaterSurface, observe
from processor.levels.datums import on_one_datum
from processor.levels.editing import RULES
from processor.levels.passes import find_passes
from riverecho.aliases import FloatArray
from riverecho.products import Heights, Observations
from riverecho.products.flags import flag_names
from riverecho.timescales import to_datetime64, to_iso

_CHAINAGE = "Chainage (km)"


def observations_figure(observations: Observations) -> Figure:
    """When and where the crossings were, their levels, and their errors."""
    shown = observations[drawable(len(observations))]
    time, river = to_datetime64(shown.time_s), shown.chainage_m is not None
    figure, axes = new_figure(1, 2 + river, width=11, width_ratios=[2] * (1 + river) + [1])
    place = time if shown.chainage_m is None else shown.chainage_m / 1e3
    missions = np.full(len(shown), "") if shown.mission is None else shown.mission
    for name in np.unique(missions):
        rows, label = missions == name, plain(name) or "unnamed"
        axes[0].plot(place[rows], shown.level_m[rows], ".", ms=4, label=label)
        if river:
            axes[1].plot(time[rows], place[rows], ".", ms=3)
    if np.unique(missions).size > 1:
        axes[0].legend(title="Mission", fontsize="small")
    axes[0].set(xlabel=_CHAINAGE, ylabel=level_label(shown))
    axes[0].ticklabel_format(axis="y", useOffset=False)
    date_axis(axes[int(river)])
    axes[int(river)].tick_params(axis="x", labelrotation=45)
    if river:
        axes[1].set_ylabel(_CHAINAGE)
    axes[-1].hist(observations.sigma_m, np.geomspace(*_decades(observations.sigma_m), 30))
    axes[-1].set(xscale="log", xlabel="Error (m)", ylabel="Crossings")
    figure.suptitle(f"{len(observations)} crossings: {origin(observations)}")
    return figure


def screening_figure(heights: Heights) -> Figure:
    """The heights that were kept, and those that a mask, a centreline or a DEM rejected."""
    shown = heights[drawable(len(heights))]
    datum, level_m = on_one_datum(shown)
    figure, axes = new_figure()
    by_chainage = (
        shown.chainage_m is not None
        and np.isfinite(shown.chainage_m + level_m).sum() == np.isfinite(level_m).sum()
    )
    place = (
        shown.chainage_m / 1e3
        if shown.chainage_m is not None and by_chainage
        else to_datetime64(shown.time_s)
    )
    for flag, count in zip(*np.unique(heights.flag, return_counts=True), strict=True):
        rows, name = shown.flag == flag, str(flag_names(flag)).replace("_", " ") if flag else "kept"
        axes.plot(
            place[rows],
            level_m[rows],
            "x" if flag else ".",
            ms=3,
            label=f"{name} ({count})",
            zorder=2 if flag else 3,
        )
    axes.set(
        xlabel=_CHAINAGE,
        ylabel=f"Height above the {datum} (m)",
        title=f"Heights: {origin(heights)}",
    )
    axes.ticklabel_format(axis="y", useOffset=False)
    if not by_chainage:
        date_axis(axes)
    axes.legend()
    return figure


def editing_figure(heights: Heights, editing: Editing = Editing()) -> Figure:
    """The pass with most heights: its crossings, and the level that each rule finds in one."""
    usable = heights[heights.valid]
    passes = find_passes(usable, editing.pass_gap_s)
    one = usable[passes.label == np.argmax(passes.count)]
    crossings, level_m = observe(one, editing), on_one_datum(one)[1]
    figure, (left, right) = new_figure(1, 2, width=10, width_ratios=[2, 1])
    if one.chainage_m is None or crossings.chainage_m is None:
        left.plot(level_m, ".", color=GREY, label="Heights")
        left.axhline(np.median(crossings.level_m), color=BLUE, label="Level")
        left.set_xlabel("Height's number in the pass")
    else:
        left.plot(one.chainage_m / 1e3, level_m, ".", color=GREY, label="Heights")
        left.errorbar(
            crossings.chainage_m / 1e3,
            crossings.level_m,
            crossings.sigma_m,
            fmt="D",
            ms=4,
            color=BLUE,
            label="Crossings",
        )
        left.set_xlabel(_CHAINAGE)
        nearest = np.abs(one.chainage_m[:, None] - crossings.chainage_m).argmin(axis=1)
        one = one[nearest == np.bincount(nearest).argmax()]
    left.set(
        ylabel=level_label(crossings), title=f"The pass of {str(to_iso(one.time_s.min()))[:10]}"
    )
    left.ticklabel_format(useOffset=False)
    left.legend()
    _draw_rules(right, one, editing)
    return figure


def profile_figure(surface: WaterSurface, at_m: float | None = None) -> Figure:
    """The smoother's view along a river: the mean level, its wiggles, and the amplitude."""
    profile, crossings = surface.profile(), surface.observations[~surface.outliers()]
    crossings, km = crossings[drawable(len(crossings))], profile.chainage_m / 1e3
    figure, (whole, detail, gain) = new_figure(3, height=7, sharex=True)
    line = np.polynomial.Polynomial.fit(km, profile.level_m, 1)
    seen_km = np.asarray(crossings.chainage_m) / 1e3
    whole.plot(seen_km, crossings.level_m, ".", color=GREY, ms=3, label="Crossings")
    whole.plot(km, profile.level_m, color=BLUE, label="Mean level")
    whole.set(ylabel=level_label(crossings), title=f"Along the river: {origin(crossings)}")
    detail.plot(seen_km, crossings.level_m - line(seen_km), ".", color=GREY, ms=3)
    detail.plot(km, profile.level_m - line(km), color=BLUE)
    detail.set_ylabel("Less a straight line (m)")
    gain.plot(km, profile.amplitude, color=ORANGE)
    gain.set(xlabel=_CHAINAGE, ylabel="Relative amplitude", ylim=(0, 1.1 * profile.amplitude.max()))
    for axes in (whole, detail, gain) if at_m is not None else ():
        axes.axvline(np.divide(at_m or 0, 1e3), color=BLACK, lw=0.8, ls="--", label="The series")
    whole.legend()
    return figure


def stations_figure(stations: Mapping[float, tuple[Observations, AnnualCycle]]) -> Figure:
    """Each virtual station's levels and annual cycle, and the cycle along the river."""
    figure, axes = new_figure(1, 3, width=11, height=4.5, width_ratios=[3, 1, 1])
    for index, (at_m, (moved, cycle)) in enumerate(stations.items()):
        colour, shown = COLOURS[index % len(COLOURS)], moved[drawable(len(moved))]
        time_s = np.linspace(moved.time_s.min(), moved.time_s.max(), 400)
        axes[0].plot(to_datetime64(shown.time_s), shown.level_m, ".", ms=3, color=colour)
        axes[0].plot(
            to_datetime64(time_s), cycle.at(time_s), color=colour, label=f"km {at_m / 1e3:.0f}"
        )
        axes[0].set(ylabel=level_label(moved), title=f"Virtual stations: {origin(moved)}")
        axes[1].errorbar(
            at_m / 1e3, cycle.amplitude_m, cycle.amplitude_sigma_m, fmt="o", color=colour
        )
        axes[2].errorbar(
            at_m / 1e3, cycle.phase_month, cycle.phase_sigma_months, fmt="o", color=colour
        )
    date_axis(axes[0])
    axes[1].set(xlabel=_CHAINAGE, ylabel="Annual amplitude (m), ±1σ")
    axes[2].set(xlabel=_CHAINAGE, ylabel="Peak (month; 1.0 is 1 January), ±1σ")
    figure.legend(loc="outside lower center", ncols=6, frameon=False)
    return figure


def _draw_rules(axes: Axes, crossing: Heights, editing: Editing) -> None:
    rules = [name for name in RULES if name != "all"]
    for row, rule in enumerate(rules):
        found = observe(crossing, editing.replace(rule=rule, grouping="pass", minimum_count=1))
        colour = RED if rule == editing.rule else BLUE
        axes.errorbar(found.level_m[0], row, xerr=found.sigma_m[0], fmt="o", color=colour)
    axes.set_yticks(
        range(len(rules)), [f"{each} (used)" if each == editing.rule else each for each in rules]
    )
    axes.set(
        xlabel="Level (m), ±1σ",
        title=f"Rules on {len(crossing)} heights",
        ylim=(len(rules) - 0.5, -0.5),
    )
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.locator_params(axis="x", nbins=4)


def _decades(values: FloatArray) -> tuple[float, float]:
    """The powers of ten around the positive values."""
    exponents = np.log10(values[values > 0]) if np.any(values > 0) else np.zeros(1)
    return 10 ** np.floor(exponents.min()), 10 ** (np.floor(exponents.max()) + 1)
