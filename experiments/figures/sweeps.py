"""A score against a swept setting, with its confidence intervals."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter
from matplotlib.transforms import ScaledTranslation

from experiments.figures.style import GREY, new_figure, plain

MARKERS = "osD^v"
_MOST_TICKS = 10
_LINE_CHARACTERS = 110
_DODGE_INCHES = 0.05


def sweep_figure(
    points: pd.DataFrame,
    setting: str,
    score: str,
    *,
    logarithmic: bool = False,
    zero_line: bool = False,
) -> Figure:
    """``points`` has columns ``x``, ``series``, ``mean`` and ``half_width``.

    A numeric setting gives curves; names are listed down the side.
    """
    numeric = pd.api.types.is_numeric_dtype(points["x"])
    series = points["series"].nunique()
    tall = 1.3 + points["x"].nunique() * (0.16 + 0.08 * series)
    figure, axes = new_figure(height=4.0 if numeric else max(tall, 2.4))
    (_draw_curves if numeric else _draw_list)(axes, points)

    setting_axis, score_axis = (axes.xaxis, axes.yaxis) if numeric else (axes.yaxis, axes.xaxis)
    setting_axis.set_label_text(plain(setting))
    score_axis.set_label_text(plain(score))
    score_axis.grid(alpha=0.3)
    if zero_line:
        (axes.axhline if numeric else axes.axvline)(0, color=GREY, linewidth=1, zorder=0)
    if logarithmic and (points["mean"] > 0).any():
        low, high = points["mean"][points["mean"] > 0].agg(["min", "max"])
        scale = "y" if numeric else "x"
        axes.set(**{f"{scale}scale": "log", f"{scale}lim": (low / 3, high * 3)})
        score_axis.set_major_locator(LogLocator(subs=(1, 3)))
        score_axis.set_major_formatter(FormatStrFormatter("%g"))
        score_axis.set_minor_formatter(NullFormatter())
    if series > 1:
        columns = max(1, _LINE_CHARACTERS // (points["series"].str.len().max() + 8))
        figure.legend(loc="outside upper center", ncols=columns, frameon=False)
    return figure


def as_text(value: object) -> str:
    """A factor's value, for a tick or a cell."""
    return f"{value:,.10g}" if isinstance(value, int | float | np.number) else str(value)


def _draw_curves(axes: Axes, points: pd.DataFrame) -> None:
    values = np.unique(points["x"])
    if values[0] > 0 and values[-1] > 20 * values[0]:
        axes.set_xscale("log")
    for place, style, rows in _each_series(points):
        rows = rows.sort_values("x")
        bars = axes.errorbar(rows["x"], rows["mean"], yerr=rows["half_width"], **style)
        # Side by side on the page, so that no bar hides another.
        aside = ScaledTranslation(_DODGE_INCHES * place, 0, axes.figure.dpi_scale_trans)
        for artist in bars.get_children():
            artist.set_transform(axes.transData + aside)
    if len(values) <= _MOST_TICKS:
        axes.set_xticks(values, [as_text(each) for each in values])
        axes.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)


def _draw_list(axes: Axes, points: pd.DataFrame) -> None:
    names, series = list(dict.fromkeys(points["x"])), points["series"].nunique()
    for place, style, rows in _each_series(points):
        heights = np.array([names.index(each) for each in rows["x"]]) + 0.7 * place / series
        axes.errorbar(rows["mean"], heights, xerr=rows["half_width"], linestyle="", **style)
    axes.set_yticks(range(len(names)), [plain(each) for each in names])
    axes.set_ylim(len(names) - 0.5, -0.5)


def _each_series(points: pd.DataFrame) -> Iterator[tuple[float, dict[str, Any], pd.DataFrame]]:
    """Its place counted from the middle one, its style, and its rows."""
    groups = points.groupby("series", sort=False)
    for index, ((name, rows), marker) in enumerate(zip(groups, itertools.cycle(MARKERS))):
        style = {"label": plain(name), "marker": marker, "capsize": 2, "elinewidth": 1}
        yield index - (len(groups) - 1) / 2, style, rows
