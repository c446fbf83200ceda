"""A 100 km channel with a tributary, small enough to filter in a second."""

import numpy as np

from hydrodynamics import Forcing, Inflow, Reach, River, RiverModel, ShapedSections, Station

WIDTH_M, SLOPE, MANNING_N = 200.0, 2e-4, 0.03
DAY_S = 86_400.0
TIME_S = np.arange(21) * DAY_S


def bed_m(chainage_m):
    return 30 - SLOPE * np.asarray(chainage_m)


def manning_discharge_m3s(depth_m):
    """Uniform flow in the main channel, from the textbook formula."""
    area = WIDTH_M * depth_m
    return area * (area / (WIDTH_M + 2 * depth_m)) ** (2 / 3) * np.sqrt(SLOPE) / MANNING_N


def model(tributary=False):
    ends_m = np.array([0.0, 100e3])
    reaches = [Reach("main", ShapedSections(ends_m, bed_m(ends_m), WIDTH_M, 0.0, MANNING_N))]
    inflows = [Inflow("top", "main", 0.0)]
    if tributary:
        sections = ShapedSections([0.0, 30e3], [28.0, 22.0], 50.0, 0.0, MANNING_N)
        reaches.append(Reach("side", sections, joins="main", joins_at_m=40e3))
        inflows.append(Inflow("spring", "side", 0.0))
    stations = [Station("mid", "main", 50e3), Station("outlet", "main", 100e3)]
    return RiverModel(River(reaches, inflows, stations=stations), 10e3, 21_600)


def forcing(*inflow_m3s):
    return Forcing.constant(inflow_m3s)
