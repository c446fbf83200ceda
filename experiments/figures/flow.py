"""Pictures of a routed river."""

import numpy as np
from matplotlib.figure import Figure

from experiments.figures.style import (
    BLACK,
    BLUE,
    COLOURS,
    SKY,
    date_axis,
    new_figure,
    origin,
    plain,
)
from hydrodynamics import RiverModel, Run
from riverecho.products.flow import Flow
from riverecho.timescales import to_datetime64

__all__ = ["flow_figure"]


def flow_figure(flow: Flow) -> Figure:
    """Each station's discharge, and the rise of its level above its lowest."""
    figure, (upper, lower) = new_figure(2, height=6, sharex=True)
    shown = flow.stations[: len(COLOURS)]
    for name in shown:
        station = flow.at(name)
        time, lowest_m = to_datetime64(station.time_s), station.level_m.min()
        lowest = f" (lowest {lowest_m:.2f} m)" if np.isfinite(lowest_m) else ""
        # A legend hides a label that starts with an underscore.
        upper.plot(time, station.discharge_m3s, label=plain(name).lstrip("_") + lowest)
        lower.plot(time, station.level_m - lowest_m)
    some = f", first {len(shown)} stations" if len(shown) < len(flow.stations) else ""
    upper.set(ylabel="Discharge (m³/s)", title=f"Flow ({origin(flow)}{some})")
    lower.set(ylabel="Level above its lowest (m)")
    date_axis(lower)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def profile_figure(model: RiverModel, run: Run, reach: str | None = None) -> Figure:
    """A reach's bed, and the lowest and highest water of a run's first member."""
    name = model.river.reach(reach).name
    nodes = model.grid.nodes_of[name]
    km = model.grid.chainage_m[nodes] / 1e3
    bed_m = (run.state.level_m - model.depth_m(run.state))[nodes, 0]
    depth_m = np.array([run.extremes.least_depth_m, run.extremes.greatest_depth_m])[:, nodes, 0]
    figure, axes = new_figure()
    axes.fill_between(km, *(bed_m + depth_m), color=SKY, label="Up to the highest water")
    axes.fill_between(km, bed_m, bed_m + depth_m[0], color=BLUE, label="Always under water")
    axes.plot(km, bed_m, color=BLACK, label="Bed")
    axes.set(xlabel="Chainage (km)", ylabel="Level (m)", title=f"Long profile of {plain(name)}")
    axes.legend(frameon=False)
    return figure
