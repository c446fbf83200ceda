"""The level of one echo: every shape is tried at every delay, and all are averaged.

Each trial is a weighted least-squares fit of an amplitude and a background. Its evidence, with the
size of the errors left unknown, weighs its delay in the answer, so the standard error includes the
unknown roughness of the water. Other surfaces can only add power, so gates well above the model
lose their weight. A clipped gate says only that the echo was at least so high.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from processor.retrackers.screening import rows_of, speckle
from processor.retrackers.water import shapes
from processor.retrackers.water.parameters import MODEL
from riverecho.aliases import BoolArray, FloatArray, IntArray
from riverecho.instruments import Instrument
from riverecho.kernels import kernel
from riverecho.products import Formation, Waveforms

_STEPS_PER_CELL, _SEARCH_CELLS, _REACH_STEP_M = 8, 1.5, 250.0
_INLAND_CELLS, _SEA_CELLS = (4, 4), (12, 22)
_INLAND_WAVES_M, _MIRROR_SHARES = np.array([0.0, 0.35, 0.7]), (0.4, 0.7, 0.9)
_SEA_WAVES_M = np.array([0, 0.5, 0.9, 1.2, 1.5, 1.8, 2.1, 2.4, 2.8, 3.2, 3.6, 4.2, 5, 6, 7, 8, 10])
_MOST_SPECKLE = 0.2
_FIELDS = "gate", "sigma", "amplitude", "scatter", "misfit", "waves_m", "clipped"
FIT = np.dtype([(name, float) for name in _FIELDS])


class _Family(NamedTuple):
    """Echoes with a peak of one, each slid in fine steps about its own half-power point."""

    trials: NDArray[np.float32]
    """(gate, shape and delay)"""
    first_gate: FloatArray
    """Of the water's level in each shape's first trial, counted from the edge."""
    log_prior: FloatArray
    waves_m: FloatArray
    gates: IntArray
    weight: FloatArray
    """Of each gate. The further behind the edge, the likelier that a shore is in the echo."""
    intrusion: float
    cell: float
    step: float
    """Between trials, in gates."""


def match(
    waveforms: Waveforms, row: IntArray, edge: FloatArray, sea: BoolArray
) -> tuple[NDArray[Any], FloatArray]:
    """The ``FIT`` at each edge, as a sea or as inland water, and its curve (edge, gate)."""
    radar, reach_m = waveforms.instrument, np.nan
    if waveforms.first_look_rad is not None and waveforms.last_look_rad is not None:
        ends_rad = np.fmax(np.abs(waveforms.first_look_rad), np.abs(waveforms.last_look_rad))
        if len(ends_rad := np.sort(ends_rad[np.isfinite(ends_rad)])):
            reach_m = ends_rad[len(ends_rad) // 2] * radar.altitude_m
    reach_m = reach_m if reach_m > 0 else radar.pulses / 2 * shapes.beam_m(radar)
    reach_m = _REACH_STEP_M * np.ceil(reach_m / _REACH_STEP_M)
    families = _families(radar, waveforms.formation, shapes.gates_per_cell(waveforms), reach_m)
    highest = waveforms.power.max(axis=1)
    flat = np.sum(waveforms.power == highest[:, None], axis=1) > 1
    full_scale = highest.max() if np.any(highest[flat] == highest.max()) else np.inf
    ceiling = np.where(flat, highest, full_scale)
    power, anchor = rows_of(waveforms.power), np.rint(edge).astype(np.int64)
    fits, curve = np.empty((len(row), len(_FIELDS))), np.empty((len(row), power.shape[1]))
    for family, k in zip(families, (~sea, sea), strict=True):
        fits[k], curve[k] = _fit(power, row[k], anchor[k], ceiling, family)
    return fits.view(FIT)[:, 0], curve


def sea_gate(waveforms: Waveforms, row: IntArray, edge: FloatArray) -> FloatArray:
    """A sea's gate at each edge, its error, and the log of how far its misfit is below the speckle.

    They are NaN where the misfit is above it.
    """
    fit = match(waveforms, row, edge, np.ones(len(row), bool))[0]
    clean = np.log(np.minimum(speckle(waveforms)[row], _MOST_SPECKLE) / (fit["scatter"] + 1e-3))
    return np.where(clean > 0, [fit["gate"], fit["sigma"], clean], np.nan)


@lru_cache(maxsize=8)
def _families(
    radar: Instrument, formation: Formation, cell: float, reach_m: float
) -> list[_Family]:
    lobes = shapes.lobe_spectra(radar, formation, reach_m)
    lobes = lobes / np.fft.irfft(lobes, 4 * shapes.PERIOD_CELLS).max(axis=1, keepdims=True)
    calm, diffuse, steps = lobes[:1], lobes[1:], int(np.ceil(_STEPS_PER_CELL / cell))
    search = round(_SEARCH_CELLS * cell * steps)

    def family(spectra: Any, waves_m: FloatArray, cells: tuple[int, int], sea: bool) -> _Family:
        cycles = np.outer(waves_m / 4 / radar.range_resolution_m, shapes.FREQUENCY)
        power = shapes.echo_power(spectra * np.exp(-2 * (np.pi * cycles) ** 2), cell * steps)
        half = (power > 0.5).argmax(axis=1)
        gates = np.arange(-round(cells[0] * cell), round(cells[1] * cell) + 1)
        index = half[:, None] - np.arange(-search, search + 1) + steps * gates[:, None, None]
        trials = power[np.arange(len(half))[:, None], index].reshape(len(gates), -1)
        return _Family(
            np.ascontiguousarray(trials, np.float32),
            (power.shape[1] // 2 - half - search) / steps,
            0 * waves_m if sea else -waves_m / MODEL.inland_waves_m,
            waves_m if sea else np.nan * waves_m,
            gates,
            np.ones(len(gates)) if sea else 1 / (1 + (np.maximum(gates, 0) / cell / 2) ** 2),
            np.inf if sea else MODEL.intrusion,
            cell,
            1 / steps,
        )

    mixed = np.vstack([calm, *(share * calm + (1 - share) * diffuse for share in _MIRROR_SHARES)])
    inland = np.vstack([mixed, np.tile(diffuse, (len(_INLAND_WAVES_M), 1))])
    waves_m = np.r_[np.zeros(len(mixed)), np.repeat(_INLAND_WAVES_M, len(diffuse))]
    sea = np.repeat(lobes[-2:], len(_SEA_WAVES_M), axis=0), np.tile(_SEA_WAVES_M, 2), _SEA_CELLS
    return [family(inland, waves_m, _INLAND_CELLS, False), family(*sea, True)]


def _fit(
    power: FloatArray, row: IntArray, anchor: IntArray, ceiling: FloatArray, family: _Family
) -> tuple[FloatArray, FloatArray]:
    curve = np.full((len(row), power.shape[1]), np.nan)
    if not len(row):
        return np.empty((0, len(_FIELDS))), curve
    gates = anchor[:, None] + family.gates
    inside = (gates >= 0) & (gates < power.shape[1])
    y = power[row[:, None], gates * inside] * inside
    unit = y[:, np.abs(family.gates) <= 2 * family.cell].max(axis=1, keepdims=True)
    clipped, y, model = y >= ceiling[row, None], y / unit, y / unit
    for _ in range(2):
        scale = model + MODEL.fit_floor
        intrusion = np.maximum(y - model, 0) / scale / family.intrusion
        weight = inside * family.weight / (1 + intrusion**2) / scale**2
        found = _least_squares(family.trials, len(family.log_prior), y, weight, clipped)
        gate, sigma, waves_m, (trial, amplitude, background) = _average(found, family)
        fitted = amplitude[:, None] * family.trials.T[trial.astype(int)] + background[:, None]
        model = np.where(clipped, np.minimum(fitted, y), fitted).clip(0)
    residual = (y - model) * inside
    scatter = np.sqrt(np.sum((residual / (model + MODEL.fit_floor)) ** 2, 1) / inside.sum(1))
    misfit = np.sum(residual**2, axis=1) / np.sum(y**2, axis=1)
    curve[np.nonzero(inside)[0], gates[inside]] = (fitted * unit)[inside]
    fit = anchor + gate, sigma, amplitude * unit[:, 0], scatter, misfit, waves_m, clipped.any(1)
    return np.transpose(fit), curve


@kernel(error_model="numpy", fastmath=True)
def _least_squares(
    trials: FloatArray, count: int, y: FloatArray, weight: FloatArray, clipped: BoolArray
) -> FloatArray:
    """(6, echo, shape): the costs about the best delay; its trial, amplitude and background."""
    found, size = np.empty((6, len(y), count)), trials.shape[1]
    cost, amplitude, background = np.empty(size), np.empty(size), np.empty(size)
    for e in range(len(y)):
        sums, w, wy, wyy = np.zeros((3, size), np.float32), 1e-9, 0.0, 0.0
        wt, wtt, wty = sums[0], sums[1], sums[2]
        for g in range(len(trials)):
            a, t = np.float32(0 if clipped[e, g] else weight[e, g]), trials[g]
            b = np.float32(a * y[e, g])
            w, wy, wyy = w + float(a), wy + float(b), wyy + b * y[e, g]
            for j in range(size):
                wt[j] += a * t[j]
                wtt[j] += a * t[j] * t[j]
                wty[j] += b * t[j]
        for j in range(size):
            level = (wy * wtt[j] - wt[j] * wty[j]) / max(w * wtt[j] - wt[j] * wt[j], 1e-9)
            background[j] = min(max(level, 0.0), wy / w)
            amplitude[j] = max(wty[j] - background[j] * wt[j], 0.0) / (wtt[j] + 1e-12)
            cost[j] = wyy - amplitude[j] * wty[j] - background[j] * wy
        for g in range(len(trials)):
            for j in range(size if clipped[e, g] else 0):
                short = max(y[e, g] - amplitude[j] * trials[g, j] - background[j], 0.0)
                cost[j] += weight[e, g] * short**2
        for s in range(count):
            first, stop = s * size // count + 1, (s + 1) * size // count - 1
            j = first + cost[first:stop].argmin()
            best = cost[j - 1], cost[j], cost[j + 1], j + 0.0, amplitude[j], background[j]
            for row in range(len(best)):
                found[row, e, s] = best[row]
    return found


def _average(found: FloatArray, family: _Family) -> tuple[FloatArray, ...]:
    """The mean gate over shapes, its spread, the mean waves, and the likeliest shape's fit."""
    (early, cost, late, trial), gates = found[:4], len(family.gates)
    delays = family.trials.shape[1] // len(family.log_prior)
    freedom = gates / family.cell - 2  # finer gates add no information
    sharpness = np.maximum((early + late) / 2 - cost, 1e-6)
    shift = np.clip((early - late) / (4 * sharpness), -1, 1)
    lowest = np.maximum(cost - sharpness * shift**2, 0) + MODEL.least_scatter**2 * gates
    gate = family.first_gate + (trial % delays + shift) * family.step
    variance = np.minimum(lowest / freedom / sharpness, (delays / 2) ** 2) * family.step**2
    evidence = family.log_prior + (np.log(variance) - freedom * np.log(lowest)) / 2
    chance = softmax(evidence, axis=1)
    mean = np.vecdot(chance, gate)
    sigma = np.sqrt(np.vecdot(chance, (gate - mean[:, None]) ** 2 + variance))
    return mean, sigma, chance @ family.waves_m, found[3:, np.arange(len(mean)), chance.argmax(1)]
