"""CryoSat-2 level 1b in netCDF: LRM, SAR and SARIn, Baselines D and E (ESA CS-RS-ACS-ESL-5364).

The window delay runs from the centre of mass to the middle sample, and already holds the
instrument delays and the USO correction. Times are TAI.
"""

from typing import Any

import numpy as np

from riverecho.aliases import FloatArray
from riverecho.earth import LIGHT_SPEED_M_S, MEAN_RADIUS_M
from riverecho.formats.corrections import CorrectionNames, read_corrections
from riverecho.formats.regions import Region
from riverecho.formats.track import Track
from riverecho.formats.variables import Variables
from riverecho.instruments import Instrument, instrument_named
from riverecho.products import Formation, Waveforms
from riverecho.timescales import tai_to_utc

CORRECTIONS = CorrectionNames(
    dry_troposphere=("mod_dry_tropo_cor_01",),
    wet_troposphere=("mod_wet_tropo_cor_01",),
    ionosphere=("iono_cor_gim_01", "iono_cor_01"),
    solid_tide=("solid_earth_tide_01",),
    pole_tide=("pole_tide_01",),
    load_tide=("load_tide_01",),
)
_MODE_BY_GATES = {128: "lrm", 256: "sar", 1024: "sarin"}
_NARROW_BAND = 2
_HAMMING_WIDENING = 1.486 * 0.886
"""The width of a Hamming-weighted Doppler beam, in beam spacings."""


def read_l1b(file: Variables, region: Region | None) -> Waveforms:
    file = file.ending("_20_ku").along("time")
    tai_s = file.time_s("time")
    track = Track(file.path, tai_to_utc(tai_s), file["lat"], file["lon"], file["alt"])
    gates = file.require_shape("pwr_waveform", [(each,) for each in _MODE_BY_GATES])[0]
    file.require_shape("sat_vel_vec", [(3,)])
    instrument = instrument_named(f"cryosat2-{_MODE_BY_GATES[gates]}")
    rows = track.rows_in(region)
    file = file.select(rows)

    window_range_m = LIGHT_SPEED_M_S / 2 * file["window_del"]
    motion = track.motion(rows, file["sat_vel_vec"])
    transmit_power_w = file.filled("transmit_pwr", instrument.transmit_power_w)
    degraded = file.filled("flag_mcd", 0) < 0
    return track.waveforms(
        rows,
        rejected=degraded | (file.filled("flag_instr_conf_rx_bwdt", 0) == _NARROW_BAND),
        instrument=instrument,
        formation=formation(instrument, gates),
        reference_gate=gates / 2,
        window_range_m=window_range_m,
        power=watts(file["pwr_waveform"], file["echo_scale_factor"], file["echo_scale_pwr"]),
        sigma0_scale_db=sigma0_scale_db(
            instrument, window_range_m, motion["speed_m_s"], transmit_power_w
        ),
        looks=file.filled("echo_numval", 0),
        **motion,
        **_attitude(file),
        **(_stack(file) if instrument.mode != "lrm" else {}),
        **(_interferogram(file) if instrument.mode == "sarin" else {}),
        **read_corrections(file, CORRECTIONS, "time_cor_01", tai_s[rows]),
    )


def formation(instrument: Instrument, gates: int) -> Formation:
    if instrument.mode == "lrm":
        return Formation(method="pulse-limited")
    padding = gates // instrument.samples
    return Formation(method="delay-doppler", zero_padding=padding, azimuth_window="hamming")


def watts(counts: FloatArray, factor: FloatArray, exponent: FloatArray) -> FloatArray:
    with np.errstate(over="ignore", invalid="ignore"):
        return counts * (factor * np.exp2(exponent))[:, None]


def sigma0_scale_db(
    instrument: Instrument, range_m: FloatArray, speed_m_s: FloatArray, transmit_power_w: FloatArray
) -> FloatArray:
    """The sigma0 of an echo of one watt: the radar equation over the first range cell."""
    wavelength_m = instrument.wavelength_m
    with np.errstate(divide="ignore", invalid="ignore"):
        curvature = 1 + range_m / MEAN_RADIUS_M
        radius_m = np.sqrt(2 * range_m * instrument.range_resolution_m / curvature)
        if instrument.mode == "lrm":
            area_m2 = np.pi * radius_m**2
        else:
            burst_m = speed_m_s * instrument.pulses / instrument.prf_hz
            area_m2 = 2 * radius_m * _HAMMING_WIDENING * wavelength_m * range_m / (2 * burst_m)
        loss = (4 * np.pi) ** 3 * range_m**4 / (transmit_power_w * wavelength_m**2 * area_m2)
        return 10 * np.log10(loss) - 2 * instrument.antenna_gain_db


def _attitude(file: Variables) -> dict[str, FloatArray]:
    # ESA's pitch is positive nose down, which turns the antenna backward.
    signs = {"roll": 1, "pitch": -1, "yaw": 1}
    angles = {axis: file.get(f"off_nadir_{axis}_angle_str") for axis in signs}
    return {
        f"{axis}_rad": signs[axis] * np.radians(degrees)
        for axis, degrees in angles.items()
        if degrees is not None
    }


def _stack(file: Variables) -> dict[str, Any]:
    first, last = file.get("dop_angle_start"), file.get("dop_angle_stop")
    centre, looks = file.get("stack_centre"), file.get("echo_numval")
    fields = {
        "first_look_rad": first,
        "last_look_rad": last,
        "stack_width_rad": file.get("stack_std_angle"),
        "stack_skewness": file.get("stack_skewness"),
        "stack_kurtosis": file.get("stack_kurtosis"),
    }
    if first is not None and last is not None and centre is not None and looks is not None:
        fields["stack_centre_rad"] = first + (last - first) * centre / np.maximum(looks - 1, 1)
    return fields


def _interferogram(file: Variables) -> dict[str, FloatArray]:
    for name in ("coherence_waveform", "ph_diff_waveform"):
        file.require_shape(name, [file.shape("pwr_waveform")])
    return {"coherence": file["coherence_waveform"], "phase_rad": -file["ph_diff_waveform"]}
