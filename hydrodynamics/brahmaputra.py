"""A river like the Brahmaputra, from the Siang gorge (km 2000) to Bahadurabad (km 2950).

It follows the set-up of Moore et al. (2016), 6.3: 33 NAM subcatchments with snow in the high
ones, tributaries, and triangular sections. Its median levels are those of CryoSat-2 (Schneider et
al. 2017). Areas, climates and tributaries are round figures chosen to give the real river's flows,
about 20,000 m³/s on average at the outlet. It is a testbed, not a survey.
"""

from datetime import datetime
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import gaussian_filter1d

from hydrodynamics.case import Case, Schedule
from hydrodynamics.forcing import Forcing
from hydrodynamics.network import Inflow, NormalDepth, Reach, River, Station
from hydrodynamics.runoff import MonsoonClimate, NamParameters, Runoff, monsoon_weather, nam
from hydrodynamics.sections import ShapedSections
from riverecho.aliases import FloatArray
from riverecho.timescales import DAY_S, YEAR_S

__all__ = ["case", "climatology", "forcing", "irregular_river", "river", "runoff"]

MAIN = "brahmaputra"
_MANNING_N = 0.03
_SPIN_UP_S = 3 * YEAR_S
_CLIMATOLOGY_YEARS, _CLIMATOLOGY_SEED = 40, 2016
# Chainage (km) and median level (m). The last is extrapolated.
_PROFILE = (
    *((2000, 200.0), (2040, 165.0), (2084, 129.5), (2127, 114.2), (2176, 102.0), (2230, 90.5)),
    *((2275, 84.8), (2327, 77.4), (2420, 66.5), (2528, 54.7), (2572, 47.8), (2627, 42.2)),
    *((2724, 31.6), (2765, 27.3), (2950, 14.5)),
)
# The median depth of a triangle whose level has the real annual amplitude of 2.3 to 3.1 m.
_MEDIAN_DEPTH_M = (5.6, 6.6)
# The chainage of each mouth, and the length that is routed (km).
_TRIBUTARIES = {
    "lohit": (2115, 60),
    "subansiri": (2330, 80),
    "manas": (2710, 70),
    "teesta": (2885, 90),
}
_TRIBUTARY_SLOPE, _TRIBUTARY_DEPTH_M = 3e-4, 4.0
_STATIONS = {
    "dibrugarh": 2180,
    "tezpur": 2460,
    "guwahati": 2590,
    "dhubri": 2800,
    "bahadurabad": 2950,
}


class _Land(NamedTuple):
    climate: MonsoonClimate
    parameters: NamParameters
    median_runoff_share: float
    """The median runoff over the mean precipitation, which sizes the channels."""


_SLOW = NamParameters(overland_coefficient=0.55, baseflow_h=900, deep_share=0.45, routing_h=60)
_PLATEAU = _Land(
    MonsoonClimate(temperature_c=0, temperature_amplitude_c=9, evaporation_mm=450, season_days=45),
    _SLOW.replace(routing_h=130, root_zone_mm=50, surface_mm=8, temperature_range_c=10),
    0.3,
)
_MOUNTAIN = _Land(
    MonsoonClimate(temperature_c=9, evaporation_mm=650),
    _SLOW.replace(routing_h=45, root_zone_mm=100, temperature_range_c=22),
    0.5,
)
_VALLEY = _Land(MonsoonClimate(temperature_c=23, wettest_day=183), _SLOW, 0.3)


class _Catchment(NamedTuple):
    name: str
    area_km2: float
    precipitation_mm: float
    land: _Land
    reach: str
    chainage_km: float
    until_km: float | None = None


_CATCHMENTS = (
    _Catchment("upper tsangpo", 48_000, 330, _PLATEAU, MAIN, 2000),
    _Catchment("raga", 36_000, 380, _PLATEAU, MAIN, 2000),
    _Catchment("nyang qu", 27_000, 450, _PLATEAU, MAIN, 2000),
    _Catchment("lhasa", 33_000, 600, _PLATEAU, MAIN, 2000),
    _Catchment("middle tsangpo", 42_000, 550, _PLATEAU, MAIN, 2000),
    _Catchment("nyang", 18_000, 1100, _PLATEAU, MAIN, 2000),
    _Catchment("parlung", 29_000, 1500, _MOUNTAIN, MAIN, 2000),
    _Catchment("great bend", 14_000, 2700, _MOUNTAIN, MAIN, 2000),
    _Catchment("siang", 10_000, 3500, _MOUNTAIN, MAIN, 2000, 2090),
    _Catchment("upper lohit", 21_000, 2300, _MOUNTAIN, "lohit", 0),
    _Catchment("dibang", 13_000, 3500, _MOUNTAIN, "lohit", 40),
    _Catchment("lower lohit", 7_000, 3100, _VALLEY, "lohit", 0, 60),
    _Catchment("upper assam", 7_000, 2900, _VALLEY, MAIN, 2090, 2250),
    _Catchment("burhi dihing", 8_000, 2800, _VALLEY, MAIN, 2220),
    _Catchment("dikhow", 9_000, 2300, _VALLEY, MAIN, 2250, 2350),
    _Catchment("upper subansiri", 26_000, 2200, _MOUNTAIN, "subansiri", 0),
    _Catchment("lower subansiri", 9_000, 3100, _VALLEY, "subansiri", 0, 80),
    _Catchment("dhansiri", 12_000, 1800, _VALLEY, MAIN, 2370),
    _Catchment("middle assam", 10_000, 2200, _VALLEY, MAIN, 2350, 2500),
    _Catchment("kameng", 11_000, 2900, _MOUNTAIN, MAIN, 2450),
    _Catchment("kopili", 16_000, 2200, _VALLEY, MAIN, 2560),
    _Catchment("darrang", 10_000, 2200, _VALLEY, MAIN, 2500, 2620),
    _Catchment("kamrup", 11_000, 2400, _VALLEY, MAIN, 2620, 2720),
    _Catchment("drangme", 20_000, 1500, _MOUNTAIN, "manas", 0),
    _Catchment("mangde", 9_000, 2000, _MOUNTAIN, "manas", 0),
    _Catchment("lower manas", 7_000, 3300, _VALLEY, "manas", 0, 70),
    _Catchment("goalpara", 8_000, 2900, _VALLEY, MAIN, 2720, 2820),
    _Catchment("sankosh", 11_000, 2100, _MOUNTAIN, MAIN, 2810),
    _Catchment("torsa", 12_000, 2800, _MOUNTAIN, MAIN, 2835),
    _Catchment("dharla", 6_000, 3500, _VALLEY, MAIN, 2855),
    _Catchment("upper teesta", 9_000, 2700, _MOUNTAIN, "teesta", 0),
    _Catchment("lower teesta", 4_000, 3100, _VALLEY, "teesta", 0, 90),
    _Catchment("jamuna", 7_000, 2400, _VALLEY, MAIN, 2820, 2950),
)


def case(start: datetime | str, end: datetime | str, seed: int | None = None) -> Case:
    """The river under one seed's monsoons, or else their climatology, at 5 km and 6 hours."""
    schedule = Schedule.model_validate(
        {"start": start, "end": end, "step_s": DAY_S / 4, "output_step_s": DAY_S, "spacing_m": 5e3}
    )
    span_s = schedule.start_s, schedule.end_s
    return Case.of(
        river(), climatology(*span_s) if seed is None else forcing(*span_s, seed), schedule
    )


def river() -> River:
    """The main stem, four tributaries and 33 inflows. The last station is at the outlet."""
    chainage_m = np.arange(2000e3, 2951e3, 25e3)
    profile = PchipInterpolator(*np.transpose(_PROFILE) * [[1e3], [1]])
    depth_m = np.linspace(*_MEDIAN_DEPTH_M, chainage_m.size)
    slope = -np.gradient(profile(chainage_m), chainage_m)
    reaches = [Reach(MAIN, _triangles(MAIN, chainage_m, profile(chainage_m), depth_m, slope))]
    for name, (mouth_km, length_km) in _TRIBUTARIES.items():
        along_m = np.linspace(0, length_km * 1e3, 3)
        level_m = profile(mouth_km * 1e3) + _TRIBUTARY_SLOPE * along_m[::-1]
        sections = _triangles(name, along_m, level_m, _TRIBUTARY_DEPTH_M, _TRIBUTARY_SLOPE)
        reaches.append(Reach(name, sections, joins=MAIN, joins_at_m=mouth_km * 1e3))
    inflows = [
        Inflow(each.name, each.reach, each.chainage_km * 1e3, each.until_km and each.until_km * 1e3)
        for each in _CATCHMENTS
    ]
    stations = [Station(name, MAIN, km * 1e3) for name, km in _STATIONS.items()]
    return River(reaches, inflows, NormalDepth(float(slope[-1])), stations)


def irregular_river(seed: int) -> River:
    """The same basin with a main stem that ``river`` can only approximate.

    It has trapezoids with floodplains every 10 km, whose bed, width, bank height and roughness
    wander over some tens of kilometres.
    """
    regular = river()
    smooth = regular.main.sections
    assert isinstance(smooth, ShapedSections)
    chainage_m = np.arange(smooth.chainage_m[0], smooth.chainage_m[-1] + 1, 10e3)
    rng = np.random.default_rng(seed)

    def wander(spread: float, sections: float) -> FloatArray:
        noise = gaussian_filter1d(rng.standard_normal(chainage_m.size), sections)
        return spread * noise / noise.std()

    side_slope = np.interp(chainage_m, smooth.chainage_m, smooth.side_slope)
    side_slope = side_slope * np.exp(wander(0.15, 2))
    bed_m = np.interp(chainage_m, smooth.chainage_m, smooth.bed_m)
    sections = ShapedSections(
        chainage_m=chainage_m,
        bed_m=bed_m + 1.8 + wander(0.5, 4) + wander(0.2, 0.5),
        bottom_width_m=5.5 * side_slope,
        side_slope=1.0 * side_slope,
        manning_n=1.1 * _MANNING_N * np.exp(wander(0.12, 5)),
        bank_height_m=8.0 + wander(0.6, 3),
        floodplain_width_m=12 * side_slope * np.exp(wander(0.4, 3)),
        floodplain_n=0.06,
    )
    return regular.with_sections(sections)


def runoff(start_s: float, end_s: float, seed: int) -> Runoff:
    """The daily water balance of the subcatchments, from some years before ``start_s``."""
    climates = [
        each.land.climate.replace(precipitation_mm=each.precipitation_mm) for each in _CATCHMENTS
    ]
    weather = monsoon_weather(climates, start_s - _SPIN_UP_S, end_s + 2 * DAY_S, seed)
    return nam(weather, [each.land.parameters for each in _CATCHMENTS])


def forcing(start_s: float, end_s: float, seed: int) -> Forcing:
    """The inflows of ``river`` under one seed's monsoons, daily, covering two times."""
    water = runoff(start_s, end_s, seed)
    area_km2 = np.array([each.area_km2 for each in _CATCHMENTS])
    return Forcing(water.time_s, water.discharge_m3s(area_km2)).spanning(start_s, end_s)


def climatology(start_s: float, end_s: float) -> Forcing:
    """The mean of many years of ``forcing`` for each day of the year."""
    time_s = (np.arange(start_s // DAY_S - 1, end_s // DAY_S + 2) + 0.5) * DAY_S
    year = _mean_year()
    inflows = [np.interp(time_s, year.time_s, each, period=YEAR_S) for each in year.inflow_m3s.T[0]]
    return Forcing(time_s, np.transpose(inflows))


@cache
def _mean_year() -> Forcing:
    years = forcing(0, _CLIMATOLOGY_YEARS * YEAR_S, _CLIMATOLOGY_SEED)
    day_s = np.linspace(0, YEAR_S, 365, endpoint=False)
    each_year = [years.at(day_s + year * YEAR_S).inflow_m3s for year in range(_CLIMATOLOGY_YEARS)]
    return Forcing(day_s, gaussian_filter1d(np.mean(each_year, axis=0), 5, axis=0, mode="wrap"))


def _triangles(
    reach: str,
    chainage_m: FloatArray,
    level_m: FloatArray,
    depth_m: FloatArray | float,
    slope: FloatArray | float,
) -> ShapedSections:
    """Triangles in which the median discharge is in uniform flow at ``level_m``."""
    discharge_m3s = np.zeros_like(chainage_m)
    for each in _CATCHMENTS:
        if reach in (each.reach, MAIN):
            entry_km = each.chainage_km if each.reach == reach else _TRIBUTARIES[each.reach][0]
            end_km = each.until_km if each.reach == reach and each.until_km else entry_km
            entered = np.interp(chainage_m / 1e3, [entry_km - 1e-6, end_km], [0, 1])
            volume_m3 = each.area_km2 * each.precipitation_mm * 1e3
            discharge_m3s += entered * each.land.median_runoff_share * volume_m3 / YEAR_S
    unit_m3s = depth_m**2 * (depth_m / 2) ** (2 / 3) * np.sqrt(slope) / _MANNING_N
    return ShapedSections(chainage_m, level_m - depth_m, 0.0, discharge_m3s / unit_m3s, _MANNING_N)
