"""Sentinel-3 waveforms: level 1B, level 2 enhanced, and the fully focused level 1b of CLS's SMAP.

The tracker range runs from the antenna while the altitude is that of the centre of gravity, so
the distance between the two is added, as it is in the agency's own retracked ranges.
"""

import numpy as np

from riverecho.aliases import FloatArray
from riverecho.formats.corrections import CorrectionNames, interpolate, read_corrections
from riverecho.formats.regions import Region
from riverecho.formats.sentinel3_l1a_layout import GATES, TRACKER_GATE
from riverecho.formats.track import Track
from riverecho.formats.variables import Variables
from riverecho.instruments import instrument_named
from riverecho.products import Formation, Waveforms

CENTRE_OF_GRAVITY_M = 0.5559
"""From Sentinel-3A's antenna to its centre of gravity, for files that were cut without it."""

_INCLINATION_DEG = 98.65
_SMAP_TRACKER_GATE = 44
_LRM = 0
_CORRECTIONS = CorrectionNames(
    dry_troposphere=("mod_dry_tropo_cor_meas_altitude_01", "mod_dry_tropo_cor_zero_altitude_01"),
    wet_troposphere=("mod_wet_tropo_cor_meas_altitude_01", "mod_wet_tropo_cor_zero_altitude_01"),
    ionosphere=("iono_cor_gim_01_ku",),
    solid_tide=("solid_earth_tide_01",),
    pole_tide=("pole_tide_01",),
    load_tide=("load_tide_sol2_01", "load_tide_sol1_01"),
    geoid=("geoid_20_ku", "geoid_01"),
)


def read_l2(file: Variables, region: Region | None) -> Waveforms:
    file = file.ending("_20_ku").along("time")
    track = _track(file)
    file.require_shape("waveform", [(GATES,)])
    rows = track.rows_in(region)
    file = file.select(rows)
    instrument = instrument_named("sentinel3")
    is_lrm = file.filled("instr_op_mode", 1) == _LRM
    mostly_lrm = bool(is_lrm.mean() > 0.5)
    return track.waveforms(
        rows,
        rejected=is_lrm != mostly_lrm,
        instrument=instrument.replace(mode="lrm") if mostly_lrm else instrument,
        formation=Formation(method="pulse-limited" if mostly_lrm else "delay-doppler"),
        reference_gate=TRACKER_GATE,
        window_range_m=file["tracker_range"] + _centre_of_gravity_m(file, track.time_s[rows]),
        power=file["waveform"],
        sigma0_scale_db=file.get("scale_factor"),
        looks=file.filled("nb_stack", 0) if "nb_stack" in file else None,
        **track.inferred_motion(rows, _INCLINATION_DEG),
        **read_corrections(file, _CORRECTIONS, "time_01", track.time_s[rows]),
    )


def read_l1b(file: Variables, region: Region | None) -> Waveforms:
    file = file.ending("_l1b_echo_sar_ku").along("time")
    track = _track(file)
    padding = file.require_shape("i2q2_meas_ku", [(GATES,), (2 * GATES,)])[0] // GATES
    rows = track.rows_in(region)
    file = file.select(rows)
    if "x_vel" in file:
        motion = track.motion(rows, np.stack([file[f"{axis}_vel"] for axis in "xyz"], axis=-1))
    else:
        motion = track.inferred_motion(rows, _INCLINATION_DEG)
    return track.waveforms(
        rows,
        instrument=instrument_named("sentinel3"),
        formation=Formation(method="delay-doppler", zero_padding=padding),
        reference_gate=TRACKER_GATE * padding,
        window_range_m=file["range_ku"] + file.filled("cog_cor", CENTRE_OF_GRAVITY_M),
        power=file["i2q2_meas_ku"],
        sigma0_scale_db=file.get("scale_factor_ku"),
        looks=file.filled("nb_stack", 0) if "nb_stack" in file else None,
        **motion,
    )


def read_smap(file: Variables, region: Region | None) -> Waveforms:
    """SMAP has added the centre of gravity itself, and its "Hamming" windows are Hann's."""
    file = file.ending("_ffsar").along("time")
    track = _track(file)
    padding = file.require_shape("multilook", [(GATES * 2**n,) for n in range(5)])[0] // GATES
    rows = track.rows_in(region)
    file = file.select(rows)
    motion = track.inferred_motion(rows, _INCLINATION_DEG)
    if (speed_m_s := file.get("velocity")) is not None:
        motion["speed_m_s"] = speed_m_s
    return track.waveforms(
        rows,
        instrument=instrument_named("sentinel3"),
        formation=Formation(
            method="fully-focused",
            zero_padding=padding,
            range_window="hann" if file.attribute("hamming_range", 0) else "none",
            azimuth_window="hann" if file.attribute("hamming_az", 0) else "none",
        ),
        reference_gate=_SMAP_TRACKER_GATE * padding,
        window_range_m=file["tracker"],
        power=file["multilook"],
        sigma0_scale_db=file.get("scale_factor"),
        **motion,
    )


def _track(file: Variables) -> Track:
    return Track(file.path, file.time_s("time"), file["lat"], file["lon"], file["alt"])


def _centre_of_gravity_m(file: Variables, time_s: FloatArray) -> FloatArray:
    slow = file.ending("_01")
    if "cog_cor" not in slow or "time" not in slow:
        return np.full(time_s.shape, CENTRE_OF_GRAVITY_M)
    distance_m = interpolate(time_s, slow.time_s("time"), slow.along("time")["cog_cor"])
    return np.nan_to_num(distance_m, nan=CENTRE_OF_GRAVITY_M)
