"""The SWMM and SWASHES cases as rivers, and how far a run lies from each."""

import json

import numpy as np
import pandas as pd

from hydrodynamics import (
    Forcing,
    GivenLevel,
    Inflow,
    Reach,
    River,
    RiverModel,
    ShapedSections,
    Station,
)

SWASHES = ("periodic", "long", "rain", "rectangular", "trapezoidal")
# Three cases have no wall friction, which a channel this wide imitates.
WIDE_M = 1e7


def prismatic(name, channel, bed_end_m, **junction):
    sections = ShapedSections(
        chainage_m=[0, channel["length_m"]],
        bed_m=[channel["bed_inlet_m"], bed_end_m],
        bottom_width_m=channel["bottom_width_m"],
        side_slope=channel["side_slope"],
        manning_n=channel["manning_n"],
    )
    return Reach(name, sections, **junction)


def hydrograph(time_s, base, peak, start_s, rise_s):
    s = np.maximum(0, (time_s - start_s) / rise_s)
    return base + (peak - base) * (s * np.exp(1 - s)) ** 4


def swmm_case(folder, name):
    """The river, its forcing and SWMM's answer."""
    case = json.loads((folder / f"{name}.json").read_text())
    answer = pd.read_csv(folder / f"{name}.csv")
    places = {"inlet": 0, "mid": case["mid_m"], "outlet": case["channel"]["length_m"]}
    stations = [Station(key, "main", chainage_m) for key, chainage_m in places.items()]
    river = River([prismatic("main", case["channel"], 0)], [Inflow("main", "main", 0)])
    floods = [case["inflow"]]
    if side := case.get("tributary"):
        tributary = prismatic(
            "side", side, side["bed_mouth_m"], joins="main", joins_at_m=side["joins_at_m"]
        )
        inflows = [*river.inflows, Inflow("side", "side", 0)]
        river = River([river.main, tributary], inflows, GivenLevel(8.0))
        floods.append(side["inflow"])
        stations += [
            Station("junction", "main", side["joins_at_m"]),
            Station("tributary_inlet", "side", 0),
            Station("tributary_mouth", "side", side["length_m"]),
        ]
    time_s = answer["time_s"].to_numpy(float)
    forcing = Forcing(time_s, np.column_stack([hydrograph(time_s, **each) for each in floods]))
    return river.replace(stations=stations), forcing, answer


def swmm_errors(folder, name, spacing_m, step_s):
    """The worst error in level (m), the worst in discharge (share of its peak), and the run."""
    river, forcing, answer = swmm_case(folder, name)
    model = RiverModel(river, spacing_m, step_s)
    run = model.run(model.steady(forcing), answer["time_s"], forcing)
    levels, discharges = [], []
    for index, station in enumerate(river.stations):
        if (expected := answer.get(f"stage_{station.name}_m")) is not None:
            levels.append(np.abs(run.level_m[:, index, 0] - expected).max())
        if (expected := answer.get(f"discharge_{station.name}_m3s")) is not None:
            error = np.abs(run.discharge_m3s[:, index, 0] - expected).max()
            discharges.append(error / expected.max())
    return max(levels), max(discharges), run


def swashes_error_m(folder, name, stride=1):
    """The worst error in depth, with a node on every ``stride``-th of the 500 exact points."""
    case = json.loads((folder / "swashes.json").read_text())["cases"][name]
    exact = pd.read_csv(folder / case["file"])[::-stride][::-1]
    scale = 1 if "bottom_width" in case else WIDE_M
    x, bed_m, depth_m = exact[["x_m", "bed_quadrature_m", "depth_swashes_m"]].to_numpy().T
    widths_m = scale * exact["bottom_width_m"]
    sections = ShapedSections(x, bed_m, widths_m, case.get("side_slope", 0), case["manning_n"])
    inflows = [Inflow("head", "main", x[0]), Inflow("rain", "main", x[0], x[-1])]
    river = River([Reach("main", sections)], inflows, GivenLevel(bed_m[-1] + depth_m[-1]))
    discharges = [exact["discharge_m3s"].iloc[0], case["lateral"] * np.ptp(x)]
    model = RiverModel(river, spacing_m=np.ptp(x), step_s=1)
    state = model.steady(Forcing.constant(scale * np.array(discharges)))
    return np.abs(model.depth_m(state)[:, 0] - depth_m).max()
