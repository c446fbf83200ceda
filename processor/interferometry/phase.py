"""The phase difference at a retracked gate (ATBD Eqs. 20 and 21, after Wingham et al. 2006).

The phase is constant up to the gate and a straight line after it. That suits one surface; two
waters at the same range on opposite sides give a lower coherence, and a phase between theirs.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from processor.interferometry.settings import Interferometry
from riverecho.aliases import ComplexArray, FloatArray
from riverecho.errors import InputError
from riverecho.products import Waveforms

_MOST_COHERENT = 0.9999
"""Keeps the weights finite; agencies store coherence to three decimals."""
_PEAK_FLOOR = 0.01
_SAME_ECHO_RAD = 0.05
"""About 110 m across the track."""


@dataclass(frozen=True, eq=False)
class PhaseFit:
    """One row per waveform; NaN where there was no gate or no phase."""

    gate: FloatArray
    """Where the phase holds: the gate that was given, or the centroid of its peak."""
    phase_rad: FloatArray
    slope_rad_per_gate: FloatArray
    coherence: FloatArray
    """The coherence of the echo within a resolution cell of the gate, or over its peak."""
    sigma_rad: FloatArray


def fit_phase(
    waveforms: Waveforms, gate: FloatArray, settings: Interferometry = Interferometry()
) -> PhaseFit:
    """Fit the phase about one gate in each waveform, by weighted least squares."""
    delay, power, correlation = _around(waveforms, gate, settings.half_width_gates)
    cell = waveforms.formation.zero_padding
    near = np.abs(delay - cell / 4) <= cell
    with np.errstate(invalid="ignore", divide="ignore"):
        if settings.fit == "centroid":
            offset, mean = _centroid(delay, power, correlation, cell)
            sigma_rad = _sigma_rad(waveforms, mean)
            return PhaseFit(gate + offset, np.angle(mean), 0 * offset, np.abs(mean), sigma_rad)
        mean = np.vecdot(near * power, correlation) / np.vecdot(near, power)
        # Phases are taken about that at the gate, so that a wrap at ±π does not split them.
        phase = np.angle(correlation * np.conj(mean)[:, None])
        coherence = np.minimum(np.abs(correlation), _MOST_COHERENT)
        weight = coherence**3 / (1 - coherence)
        if settings.fit == "power":
            weight *= power * (near | (np.abs(phase) < _SAME_ECHO_RAD))
        offset, slope = _broken_line(np.maximum(delay, 0), phase, weight)
        phase_rad = np.angle(mean * np.exp(1j * offset))
        return PhaseFit(gate, phase_rad, slope, np.abs(mean), _sigma_rad(waveforms, mean))


def _centroid(
    delay: FloatArray, power: FloatArray, correlation: ComplexArray, cell: int
) -> tuple[FloatArray, ComplexArray]:
    """The mean delay and complex coherence of the peak that starts at the gate.

    Off nadir, range and phase vary together across a pond. Their means over the whole echo
    belong to one place, whatever speckle does to each gate.
    """
    window = _peak_window(delay, power * np.abs(correlation) ** 4, cell)
    cross = window * power * correlation
    total = cross.sum(axis=1)
    # Noise has no preferred phase, so it drops out of the part that is in phase with the whole.
    in_phase = (cross * np.conj(total)[:, None]).real
    return np.vecdot(in_phase, delay) / np.abs(total) ** 2, total / np.vecdot(window, power)


def _peak_window(delay: FloatArray, power: FloatArray, cell: int) -> FloatArray:
    """One over the peak, easing to zero where it has died away."""
    smooth = uniform_filter1d(power, 2 * cell + 1, axis=1, mode="constant")
    peak = np.max(smooth * (np.abs(delay - cell) <= 2 * cell), axis=1, keepdims=True)
    window = np.clip(smooth / (_PEAK_FLOOR * peak) - 1, 0, 1)
    middle = power.shape[1] // 2
    before = np.minimum.accumulate(window[:, middle::-1], axis=1)[:, :0:-1]
    return np.hstack([before, np.minimum.accumulate(window[:, middle:], axis=1)])


def _sigma_rad(waveforms: Waveforms, correlation: ComplexArray) -> FloatArray:
    """The Cramér-Rao bound on the phase (Rodriguez & Martin 1992)."""
    squared = np.minimum(np.abs(correlation), _MOST_COHERENT) ** 2
    return np.sqrt((1 - squared) / (2 * _bright_looks(waveforms) * squared))


def _around(
    waveforms: Waveforms, gate: FloatArray, half_width: int
) -> tuple[FloatArray, FloatArray, ComplexArray]:
    """Gates since ``gate``, power and complex coherence; zero where nothing was measured."""
    if waveforms.phase_rad is None or waveforms.coherence is None:
        raise InputError(
            f"these {waveforms.instrument.name} waveforms have no phase; give SARIn waveforms"
        )
    gate, gates = np.asarray(gate, dtype=float), waveforms.power.shape[1]
    if gate.shape != (len(waveforms),):
        raise InputError(f"{gate.size} gates for {len(waveforms)} waveforms; give one for each")
    known = (gate >= 0) & (gate <= gates - 1)
    index = np.round(np.where(known, gate, 0)).astype(int)[:, None]
    index = index + np.arange(-half_width, half_width + 1)
    power, coherence, phase = (
        np.take_along_axis(values, np.clip(index, 0, gates - 1), axis=1)
        for values in (waveforms.power, waveforms.coherence, waveforms.phase_rad)
    )
    valid = known[:, None] & (index >= 0) & (index < gates) & np.isfinite(power + coherence + phase)
    power, coherence, phase = (np.where(valid, each, 0) for each in (power, coherence, phase))
    return index - gate[:, None], np.maximum(power, 0), coherence * np.exp(1j * phase)


def _broken_line(x: FloatArray, y: FloatArray, w: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Intercept and slope of each row; no slope where the weight lies at one ``x``."""
    w = w / w.sum(axis=1, keepdims=True)
    mean_x, mean_y = np.vecdot(w, x), np.vecdot(w, y)
    spread = x - mean_x[:, None]
    variance = np.vecdot(w, spread**2)
    slope = np.where(variance > 1e-6, np.vecdot(w, spread * y) / variance, 0 * mean_y)
    return mean_y - slope * mean_x, slope


def _bright_looks(waveforms: Waveforms) -> FloatArray:
    """How many looks share the echo: all those of rough water, and one or two of a mirror's."""
    looks = np.ones(len(waveforms)) if waveforms.looks is None else np.maximum(waveforms.looks, 1)
    if waveforms.stack_kurtosis is None:
        return looks / 3 + 2 / 3
    # A stack of even power has an excess kurtosis of -1.2, and a spike's is about its length.
    return np.fmax(looks / np.maximum(waveforms.stack_kurtosis + 3, 2), 1)
