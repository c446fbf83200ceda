"""CryoSat-2 full bit rate (FBR) bursts in netCDF, SAR and SARIn.

Unconfirmed: the layout comes from other readers' sources, not from a real file. The time tag is
taken to be at mid-burst, and any phase steps between bursts are left in.
"""

import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from riverecho.aliases import BoolArray, FloatArray, IntArray, PathLike
from riverecho.earth import LIGHT_SPEED_M_S, to_ecef
from riverecho.errors import InputError
from riverecho.formats import cryosat2
from riverecho.formats.burst_files import BurstFile, BurstRequest, Orbit, burst_flags, read_iq
from riverecho.formats.corrections import read_corrections
from riverecho.formats.variables import Variables, open_variables
from riverecho.instruments import Instrument, instrument_named
from riverecho.products import Bursts, Provenance
from riverecho.timescales import tai_to_utc

_FIRST_ECHOES = "cplx_waveform_ch1_i"
_CONVERSION_GAIN_DB = 109.0
"""From watts to counts squared, beside the gains in the file. An estimate, good to about 6 dB:
it gives the echoes of a real level 1b file the size in counts of a real Sentinel-3 burst."""
_CAL4_BIT = 1
"""Marks the bursts in which SARIn measures its own receivers and not the ground."""
_RECEIVERS = {"sar": (1,), "sarin": (2, 1)}
"""SIRAL's second antenna is on the right, and the second channel of ``Bursts`` on the left."""


def find_suffix(file: Variables) -> str | None:
    """The ending of an FBR file's names, which gives its burst rate; None for any other file."""
    names = (name for name in file.dataset.variables if name.startswith(_FIRST_ECHOES))
    return next((name.removeprefix(_FIRST_ECHOES) for name in names), None)


def open_fbr(file: Variables, request: BurstRequest) -> BurstFile:
    file = file.ending(find_suffix(file) or "").along("time")
    samples = file.require_shape(_FIRST_ECHOES, [(64, 128), (64, 512)])[1]
    instrument = instrument_named("cryosat2-sar" if samples == 128 else "cryosat2-sarin")
    for receiver in _RECEIVERS[instrument.mode]:
        for part in "iq":
            file.require_shape(f"cplx_waveform_ch{receiver}_{part}", [(64, samples)])
    file.require_shape("sat_vel_vec", [(3,)])
    orbit = Orbit(
        file.path,
        tai_to_utc(file.time_s("time")),
        to_ecef(file["lat"], file["lon"], file["alt"]),
        file["sat_vel_vec"],
        LIGHT_SPEED_M_S / 2 * file["window_del"],
    )
    is_cal4 = file.filled("flag_instr_mode_flags", 0).astype(int) & _CAL4_BIT > 0
    sound = orbit.sound() & ~cryosat2.rejected(file) & ~is_cal4
    tables = _read_tables(request.calibration, instrument) if request.calibration else {}
    read = partial(_read_block, orbit, sound, file.suffix, instrument, tables)
    return BurstFile(orbit.rows_seeing(request.region), read)


def _read_block(
    orbit: Orbit,
    sound: BoolArray,
    suffix: str,
    instrument: Instrument,
    tables: dict[str, Any],
    rows: IntArray,
) -> Bursts:
    with open_variables(orbit.path) as whole:
        file = whole.ending(suffix).along("time").select(rows)
        names = [f"cplx_waveform_ch{receiver}" for receiver in _RECEIVERS[instrument.mode]]
        iq = np.stack([read_iq(file, f"{name}_i", f"{name}_q") for name in names], axis=1)
        if instrument.mode == "sarin":
            phase_rad = file.filled("instr_int_ph_cor", 0) + file.filled("instr_ext_ph_cor", 0)
            iq[:, 0] *= np.exp(-1j * phase_rad).astype(iq.dtype)[:, None, None]
        tai_s = file.time_s("time")
        fields: dict[str, Any] = read_corrections(file, cryosat2.CORRECTIONS, "time_cor_01", tai_s)
        if "beam_dir_vec" in file and "inter_base_vec" in file:
            for name in ("beam_dir_vec", "inter_base_vec"):
                file.require_shape(name, [(3,)])
            fields |= cryosat2.attitude_from_vectors(file["beam_dir_vec"], file["inter_base_vec"])
        gain_db, range_calibration_m = _gain_db(file), _range_calibration_m(file)
    return Bursts(
        instrument=instrument,
        provenance=Provenance(source=Path(orbit.path).name),
        iq=iq,
        flag=burst_flags(sound[rows] & np.isfinite(gain_db + range_calibration_m), iq),
        gain_db=np.nan_to_num(gain_db),
        range_calibration_m=np.nan_to_num(range_calibration_m),
        **orbit.fields(rows),
        **{name: np.broadcast_to(each, (len(rows), *each.shape)) for name, each in tables.items()},
        **fields,
    )


def _gain_db(file: Variables) -> FloatArray:
    losses = map(file.or_zero, ("agc_1", "agc_2", "instr_cor_gain_tx_rx"))
    return _CONVERSION_GAIN_DB + file.filled("tot_gain_ch1", 0) - sum(losses)


def _range_calibration_m(file: Variables) -> FloatArray:
    """The terms that the window delay lacks; ESA's comment on it names any that it includes."""
    included = re.search(r"(?<!not )includes(.*)", file.comment("window_del"))
    terms = {
        "instr_cor_range": file.or_zero("instr_cor_range_tx_rx"),
        "USO": LIGHT_SPEED_M_S / 2 * file.filled("uso_cor", 0),
    }
    lacking = (each for word, each in terms.items() if not included or word not in included[1])
    return sum(lacking, start=np.zeros(len(file)))


def _read_tables(path: PathLike, instrument: Instrument) -> dict[str, Any]:
    """CAL1 and CAL2 factors by channel, from ESA's characterisation file for users."""
    chains = ["sar"] if instrument.mode == "sar" else [f"sarin_rx{n}" for n in _RECEIVERS["sarin"]]
    with open_variables(path) as file:
        if f"cal2_lpf_{chains[0]}" not in file:
            raise InputError(f"{path}: it has no CAL2 table; give ESA's cs_users_characterization")

        def table(stem: str, size: int) -> FloatArray:
            for chain in chains:
                file.require_shape(f"{stem}_{chain}", [(size,)])
            return np.stack([file[f"{stem}_{chain}"] for chain in chains])

        amplitude, phase = (table(f"cal1_p2p_{each}", 64) for each in ("amplitude", "phase"))
        return {
            "cal1": amplitude * np.exp(1j * phase),
            "cal2": table("cal2_lpf", instrument.samples),
        }
