"""Retrackers' rates on one core, and ``samosa`` beside pysamosa on the same waveforms.

The waveforms are computed with the instrument's exact response, by neither program's model.
"""

import logging
import time
from functools import partial

import numpy as np

from benchmarks.timing import one_core_seconds, show
from processor.retrackers import RETRACKERS, locate, retrack, retracker_named
from riverecho.aliases import FloatArray
from riverecho.products import Waveforms
from tests.processor.retrackers.echoes import pulse_limited_sea, sar_sea, speckled, waveforms_of

EPOCH_GATE, WAVE_HEIGHT_M, LOOKS = 40.3, 2.0, 213
THRESHOLD_TYPE = ("ocog", "threshold", "itr", "nppr", "mwapp", "subwaveform")


def main() -> None:
    beside_pysamosa()
    rates()


def beside_pysamosa(count: int = 200) -> None:
    mean = sar_sea(EPOCH_GATE, WAVE_HEIGHT_M, LOOKS, "sentinel3", padding=1) + 0.005
    power = speckled(mean, 20 * count, looks=100)
    waveforms = waveforms_of(power, instrument="sentinel3", looks=np.full(len(power), LOOKS))
    samosa = retracker_named("samosa", least_correlation=-1)  # pysamosa rejects nothing either
    rate = len(power) / one_core_seconds(partial(retrack, waveforms, samosa))
    show("samosa, Sentinel-3, waveforms a second", f"{rate:,.0f}")
    try:
        _pysamosa_gates(waveforms[:1])
    except ImportError:
        show("pysamosa", "not installed")
        return
    start = time.process_time()
    theirs = _pysamosa_gates(waveforms[:count])
    their_rate = count / (time.process_time() - start)
    show("pysamosa, the same waveforms a second", f"{their_rate:,.1f}")
    show("samosa over pysamosa", f"{rate / their_rate:.0f} times", "200 times")
    for name, gate in (("samosa", locate(waveforms[:count], samosa).gate), ("pysamosa", theirs)):
        error_cm = 100 * waveforms.gate_spacing_m * (gate - EPOCH_GATE)
        show(f"{name}: range bias and scatter", f"{error_cm.mean():+.2f}, {error_cm.std():.2f} cm")


def _pysamosa_gates(waveforms: Waveforms) -> FloatArray:
    """With its default settings and its own idealised stack of 213 looks."""
    from pysamosa import common_types as types
    from pysamosa.retracker import SamosaRetracker

    logging.disable(logging.INFO)
    retracker = SamosaRetracker(
        types.RetrackerSettings(settings_preset=types.SettingsPreset.NONE),
        types.FittingSettings(),
        types.SensorSettings(),
        types.WaveformSettings(np=128),
    )
    geometry = {
        "lat_rad": np.radians(waveforms.lat[0]),
        "alt_m": waveforms.altitude_m[0],
        "Vs_m_per_s": waveforms.speed_m_s[0],
        "h_rate_m_per_s": 0.0,
        "ksix_rad": 0.0,
        "ksiy_rad": 0.0,
        "epoch_ref_gate": 64,
        "beam_ang_stack_rad": np.array([]),
    }
    model = types.ModelParameter(**geometry)
    records = (
        {**geometry, "wf": row.copy(), "dynamic_fg_epoch": int(row.argmax()), "dist2coast": 500}
        for row in waveforms.power
    )
    epoch_ns = np.array([retracker.fit_wf(record, model)["epoch_ns"] for record in records])
    return 64 + epoch_ns * 1e-9 * waveforms.instrument.bandwidth_hz


def rates() -> None:
    """From waveforms to heights, screening and corrections included."""
    seas = {
        "LRM, 128 gates": ("pulse-limited", pulse_limited_sea(EPOCH_GATE, WAVE_HEIGHT_M)),
        "SAR, 256 gates": ("delay-doppler", sar_sea(2 * EPOCH_GATE, WAVE_HEIGHT_M, LOOKS)),
    }
    for label, (method, mean) in seas.items():
        many = waveforms_of(
            speckled(mean + 0.005, 20_000, 100), method, looks=np.full(20_000, LOOKS)
        )
        for name, retracker in RETRACKERS.items():
            if method in retracker.suits:
                fast = name in THRESHOLD_TYPE
                waveforms = many if fast else many[:500]
                rate = len(waveforms) / one_core_seconds(partial(retrack, waveforms, name), 2)
                show(f"{name}, {label}, waveforms a second", f"{rate:,.0f}", "100,000" * fast)


if __name__ == "__main__":
    main()
