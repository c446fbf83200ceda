"""A score against a swept setting, with its confidence intervals."""

import itertools

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter

from experiments.figures.style import new_figure

_MARKERS = "osD^v"


def sweep_figure(
    points: pd.DataFrame, setting: str, score: str, *, logarithmic: bool = False
) -> Figure:
    """``points`` has columns ``x``, ``series``, ``mean`` and ``half_width``.

    A numeric setting gives curves; names are listed down the side.
    """
    numeric = pd.api.types.is_numeric_dtype(points["x"])
    names = list(dict.fromkeys(points["x"]))
    groups = list(points.groupby("series", sort=False))
    tall = 1.3 + len(names) * (0.2 + 0.08 * len(groups))
    figure, axes = new_figure(height=4.0 if numeric else max(tall, 2.4))
    for index, ((name, rows), marker) in enumerate(zip(groups, itertools.cycle(_MARKERS))):
        style = {"label": _plain(name), "marker": marker, "capsize": 3, "elinewidth": 1}
        if numeric:
            rows = rows.sort_values("x")
            axes.errorbar(rows["x"], rows["mean"], yerr=rows["half_width"], **style)
        else:
            offset = 0.7 * ((index + 0.5) / len(groups) - 0.5)
            places = np.array([names.index(each) for each in rows["x"]]) + offset
            axes.errorbar(rows["mean"], places, xerr=rows["half_width"], linestyle="", **style)

    setting_axis, score_axis = (axes.xaxis, axes.yaxis) if numeric else (axes.yaxis, axes.xaxis)
    setting_axis.set_label_text(_plain(setting))
    score_axis.set_label_text(_plain(score))
    score_axis.grid(alpha=0.3)
    if not numeric:
        axes.set_yticks(range(len(names)), [_plain(each) for each in names])
        axes.set_ylim(len(names) - 0.5, -0.5)
    elif min(names) > 0 and max(names) > 20 * min(names):
        axes.set_xscale("log")
        axes.set_xticks(names, [f"{each:g}" for each in names])
        axes.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
    if logarithmic and (points["mean"] > 0).any():
        low, high = points["mean"][points["mean"] > 0].agg(["min", "max"])
        scale = "y" if numeric else "x"
        axes.set(**{f"{scale}scale": "log", f"{scale}lim": (low / 3, high * 3)})
        score_axis.set_major_formatter(FormatStrFormatter("%g"))
    if len(groups) > 1:
        figure.legend(loc="outside right upper", frameon=False)
    return figure


def _plain(text: object) -> str:
    return str(text).replace("$", r"\$")
