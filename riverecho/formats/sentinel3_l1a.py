"""Sentinel-3 level 1A: SAR bursts in the Ku band (product specification S3IPF PDS 003).

The time tag is at mid-burst, and the tracker range at gate 43. Files from the instrument carry
its tracker words, and with them the phase steps and gain that CLS's SMAP processor undoes. A
file without those words is synthetic: its phase is taken as it is, and its gain as DeDop takes it.
"""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from riverecho.aliases import BoolArray, ComplexArray, FloatArray, IntArray
from riverecho.errors import InputError
from riverecho.formats.burst_files import BurstFile, BurstRequest, Orbit, burst_flags, read_iq
from riverecho.formats.sentinel3 import CENTRE_OF_GRAVITY_M
from riverecho.formats.sentinel3_l1a_layout import (
    ATTITUDE,
    EXTRAS,
    GATES,
    PULSES,
    SUFFIX,
    TRACKER_GATE,
)
from riverecho.formats.variables import Variables, open_variables
from riverecho.instruments import Instrument, instrument_named
from riverecho.products import Bursts, Provenance

EXPORT_VERSION = 1
"""Of the attributes and variables that our writer adds to the layout."""

_TRACKER_STEP_RAD = 2.567
_SAMPLING_DELAY_GATES = 77.576
_SIGMA0_BIAS_DB = -2.28


def open_l1a(file: Variables, request: BurstRequest) -> BurstFile:
    if file.attribute("riverecho_l1a_version", 0) > EXPORT_VERSION:
        raise InputError(f"{file.path}: a newer riverecho wrote this file; upgrade riverecho")
    file = file.ending(SUFFIX).along("time")
    for name in ("i_meas_ku", "q_meas_ku"):
        file.require_shape(name, [(PULSES, GATES)])
    instrument = _stored(file, "instrument", Instrument) or instrument_named("sentinel3")
    provenance = _stored(file, "provenance", Provenance) or Provenance(source=Path(file.path).name)
    usual_offset_m = CENTRE_OF_GRAVITY_M if _has_tracker_words(file) else 0.0
    tracker_m = file["range_ku"] + file.filled("cog_cor", usual_offset_m)
    orbit = Orbit(
        file.path,
        file.time_s("time"),
        np.stack([file[f"{axis}_pos"] for axis in "xyz"], axis=-1),
        np.stack([file[f"{axis}_vel"] for axis in "xyz"], axis=-1),
        tracker_m + tracker_to_centre_m(instrument),
    )
    fixed = {"instrument": instrument, "provenance": provenance}
    read = partial(_read_block, orbit, orbit.sound(), fixed, request.calibrated)
    return BurstFile(orbit.rows_seeing(request.region), read)


def tracker_to_centre_m(instrument: Instrument) -> float:
    return (GATES / 2 - TRACKER_GATE) * instrument.range_resolution_m


def unattenuated_gain_db(instrument: Instrument) -> float:
    """Counts squared per watt with no attenuation, as SMAP's sigma0 scale implies it."""
    per_watt = instrument.bandwidth_hz**2 / instrument.transmit_power_w
    return float(10 * np.log10(per_watt)) - _SIGMA0_BIAS_DB


def burst_phase_factor(
    h0: FloatArray, cor2: FloatArray, place_in_cycle: FloatArray
) -> ComplexArray:
    """What makes bursts coherent: a sign for every other one, and a turn for each tracker step."""
    height_word = h0 + (place_in_cycle - 1) * (np.trunc(cor2 / 4) // 16)
    coarse_steps = (height_word + 128) // 256
    return np.exp(1j * (np.pi * (place_in_cycle % 2) + _TRACKER_STEP_RAD * coarse_steps))


def shift_sampling(iq: ComplexArray, instrument: Instrument, sign: int) -> ComplexArray:
    """Remove (+1) or impose (-1) the 0.24 µs by which the receiver's sampling is off centre."""
    from scipy import fft

    delay_s = _SAMPLING_DELAY_GATES / instrument.bandwidth_hz
    beat_hz = fft.fftfreq(GATES, instrument.pulse_length_s / GATES)
    spectrum = fft.fft(iq)
    spectrum *= np.exp(-2j * np.pi * sign * beat_hz * delay_s).astype(spectrum.dtype)
    return fft.ifft(spectrum, overwrite_x=True)


def _has_tracker_words(file: Variables) -> bool:
    return "h0_applied" in file and "burst_count_cycle" in file


def _read_block(
    orbit: Orbit, sound: BoolArray, fixed: dict[str, Any], calibrated: bool, rows: IntArray
) -> Bursts:
    instrument = fixed["instrument"]
    with open_variables(orbit.path) as whole:
        file = whole.ending(SUFFIX).along("time").select(rows)
        iq = read_iq(file, "i_meas_ku", "q_meas_ku")
        agc_db = file.or_zero("agc_ku")
        gain_db = agc_db - file.filled("sig0_cal_ku", 0)
        if _has_tracker_words(file):
            words = (file.filled(n, 0) for n in ("h0_applied", "cor2_applied", "burst_count_cycle"))
            iq *= burst_phase_factor(*words).astype(iq.dtype)[:, None, None]
            iq = shift_sampling(iq, instrument, +1)
            gain_db += unattenuated_gain_db(instrument) - 2 * agc_db
        fields: dict[str, Any] = {name: file[stem] for name, stem in EXTRAS.items() if stem in file}
        angles = {name: stored for name, stored in ATTITUDE.items() if stored in file}
        fields |= {name: np.radians(file.filled(stored, 0)) for name, stored in angles.items()}
        terms = {} if calibrated else _calibration(file)
    return Bursts(
        iq=iq[:, None],
        flag=burst_flags(sound[rows] & np.isfinite(gain_db), iq[:, None]),
        gain_db=np.nan_to_num(gain_db),
        **fixed,
        **orbit.fields(rows),
        **fields,
        **terms,
    )


def _calibration(file: Variables) -> dict[str, Any]:
    """CAL1 and CAL2 factors; one where a table is missing."""
    terms: dict[str, Any] = {}
    if "burst_power_cor_ku" in file and "burst_phase_cor_ku" in file:
        for name in ("burst_power_cor_ku", "burst_phase_cor_ku"):
            file.require_shape(name, [(PULSES,)])
        amplitude = np.sqrt(_positive_or_one(file["burst_power_cor_ku"]))
        terms["cal1"] = (amplitude * np.exp(1j * file.filled("burst_phase_cor_ku", 0)))[:, None]
    if "gprw_meas_ku" in file:
        file.require_shape("gprw_meas_ku", [(3, GATES)])
        tables = file["gprw_meas_ku"]
        chosen = np.clip(file.filled("cal2_ku_ind", 0), 0, 2).astype(int)
        power = tables[np.arange(len(tables)), chosen]
        terms["cal2"] = _positive_or_one(np.where(power > 0, power, tables[:, 0]))[:, None] ** -0.5
    return terms


def _positive_or_one(values: FloatArray) -> FloatArray:
    return np.where(values > 0, values, 1.0)


def _stored(file: Variables, name: str, model: Any) -> Any:
    """Settings that our writer left in a global attribute, if any."""
    if not (text := file.attribute(f"riverecho_{name}")):
        return None
    try:
        return model.model_validate_json(text)
    except ValueError:
        raise InputError(
            f'{file.path}: the attribute "riverecho_{name}" is damaged; make the file again'
        ) from None
