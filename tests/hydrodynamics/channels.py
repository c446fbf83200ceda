"""Small rivers for the tests, and closed forms to compare them with."""

import numpy as np
from scipy.optimize import brentq

from hydrodynamics import Forcing, Inflow, NormalDepth, Reach, River, ShapedSections, Station

HOUR_S, DAY_S, G = 3600.0, 86_400.0, 9.81


def trapezoid(length_m=50e3, slope=2e-4, width_m=100, side_slope=2, manning_n=0.03, **floodplain):
    bed_m = [slope * length_m, 0]
    return ShapedSections([0, length_m], bed_m, width_m, side_slope, manning_n, **floodplain)


def single(sections, outlet=NormalDepth(), *more_inflows):
    """One reach with an inflow at its head, and stations at its head, middle and end."""
    start_m, end_m = sections.chainage_m[[0, -1]]
    places = {"head": start_m, "mid": (start_m + end_m) / 2, "end": end_m}
    stations = [Station(name, "main", chainage_m) for name, chainage_m in places.items()]
    inflows = [Inflow("head", "main", start_m), *more_inflows]
    return River([Reach("main", sections)], inflows, outlet, stations)


def flood(base_m3s=100, peak_m3s=800, duration_s=2 * DAY_S):
    time_s = np.linspace(0, duration_s, 49)
    rise = np.sin(np.pi * np.minimum(2 * time_s / duration_s, 1)) ** 2
    return Forcing(time_s, base_m3s + (peak_m3s - base_m3s) * rise)


def conveyance(depth_m, width_m=100, side_slope=2, manning_n=0.03):
    area = (width_m + side_slope * depth_m) * depth_m
    perimeter = width_m + 2 * depth_m * np.sqrt(1 + side_slope**2)
    return area * (area / perimeter) ** (2 / 3) / manning_n


def normal_depth_m(discharge_m3s, slope=2e-4, **shape):
    return brentq(lambda d: conveyance(d, **shape) * slope**0.5 - discharge_m3s, 1e-9, 100)
