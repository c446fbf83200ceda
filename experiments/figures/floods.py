"""A pass beside its repeats, with its inundated parts (Villadsen 2016, Figures 5.17 to 5.19)."""

import numpy as np
from matplotlib.figure import Figure

from experiments.figures.style import BLUE, ORANGE, SKY, new_figure, origin
from processor.floods import Flooding
from riverecho.timescales import to_iso

__all__ = ["flood_figure"]


def flood_figure(flooding: Flooding) -> Figure:
    """Surface, peakiness and sigma0 along the track, now and usually."""
    pairs = {
        f"Surface above the {flooding.datum} (m)": (flooding.surface_m, flooding.usual_surface_m),
        "Peakiness": (flooding.peakiness, flooding.usual_peakiness),
        "Sigma0 (dB)": (flooding.sigma0_db, flooding.usual_sigma0_db),
    }
    pairs = {label: pair for label, pair in pairs.items() if np.isfinite(pair[0]).any()}
    figure, grid = new_figure(len(pairs), height=1.5 + 2.1 * len(pairs), sharex=True, squeeze=False)
    panels, along_km = grid[:, 0], flooding.along_m / 1e3
    for axes, (label, (now, usual)) in zip(panels, pairs.items(), strict=True):
        axes.plot(along_km, usual, "--", color=ORANGE, label="Median of the repeats")
        axes.plot(along_km, now, color=BLUE, label="This pass")
        shade = {"color": SKY, "alpha": 0.3, "lw": 0, "transform": axes.get_xaxis_transform()}
        axes.fill_between(along_km, 0, 1, flooding.flooded, label="Inundated", **shade)
        axes.set_ylabel(label)
    if flooding.flooded.any():  # Hills would flatten the few metres that matter.
        wet_m = flooding.surface_m[flooding.flooded]
        panels[0].set_ylim(wet_m.min() - 6, wet_m.max() + 6)
    panels[-1].set_xlabel(
        f"Along the track from {flooding.lat[0]:.3f}°N {flooding.lon[0]:.3f}°E (km)"
    )
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.suptitle(f"Pass of {str(to_iso(flooding.time_s[0]))[:10]}: {origin(flooding)}")
    return figure
