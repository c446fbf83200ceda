"""The echoes in each waveform, where they came from, and the marks that tell water from clutter.

An echo is a peak with a dip to half of its power ahead of it, so speckle on a plateau adds none.
"""

from typing import Any, NamedTuple

import numpy as np

from processor.interferometry import Interferometry
from processor.interferometry.ambiguity import TURNS
from processor.interferometry.geometry import arrival_angle_rad
from processor.retrackers.screening import rows_of
from processor.retrackers.water.footprints import Footprints
from processor.retrackers.water.matching import sea_gate
from processor.retrackers.water.parameters import BANK_M, BLUNDER_M, MARKS, MODEL
from processor.retrackers.water.radargram import FAINTEST, SIDELOBE, Radargram
from processor.retrackers.water.shapes import beam_m, gates_per_cell, sag_per_m2
from riverecho.aliases import BoolArray, FloatArray, IntArray
from riverecho.kernels import kernel
from riverecho.products import Waveforms

_MOST_ECHOES, _LONGEST_EDGE_CELLS, _SHOULDER, _CLEAR = 8, 16, 0.78, 4
_LEVEL_CELLS = 0.3
"""From an edge to its level: between a sea's, at half power, and a mirror's, at its peak."""
_PHASE_BEATS_MAP = 4.0
"""The phase places an echo so much better than a map, so to hit mapped water is no chance."""
_PEAKY = 0.1
"""The share of a waveform's energy in one cell beyond which no rough surface goes."""
_STEADY = 0.6
"""The most that the log of open water's power varies along the track."""


class Candidates(NamedTuple):
    """A few echoes of each waveform, in the order of the pass."""

    row: IntArray
    edge: FloatArray
    """The gate at which the power passes half of the peak."""
    peak: FloatArray
    sea: BoolArray
    marks: FloatArray
    """(echo, mark), in the order of ``MARKS``. None depends on the gain."""
    odds: FloatArray
    """For water against clutter, in metres: times a density of levels, they are a pure number."""
    by_phase: BoolArray
    place_m: FloatArray
    """(echo, 2): where it came from if it is the water's, ahead and to the right."""
    excess_m: FloatArray
    """How much longer the range is for lying there."""
    slant_sigma_m: FloatArray
    """The error of that."""
    level_m: FloatArray

    def only(self, rows: IntArray) -> "Candidates":
        columns: list[Any] = [np.asarray(each)[rows] for each in self]
        return Candidates(*columns)


def find_echoes(waveforms: Waveforms, image: Radargram, under: Footprints) -> Candidates:
    power, cell = rows_of(waveforms.power), gates_per_cell(waveforms)
    found, highest = _edges(power, cell), power.max(axis=1)
    row, rank = np.nonzero(found[:, :, 1])
    edge, peak, rise, tail, ahead = found[row, rank].T
    (gate, sigma, clean), gate_m = np.full((3, len(row)), np.nan), waveforms.gate_spacing_m
    if (broad := (2 * tail > peak) & (2 * peak > highest[row])).any():
        gate[broad], sigma[broad], clean[broad] = sea_gate(waveforms, row[broad], edge[broad])
    sea = np.isfinite(gate)
    gate[~sea] = edge[~sea] + _LEVEL_CELLS * cell
    level_m, brightest_m = image.top_m[row] - gate * gate_m, image.top_m - power.argmax(1) * gate_m
    bank_m, usual = (image.around(each[:, None])[:, 0] for each in (brightest_m, np.log(highest)))
    openness = under.openness
    if under.water is None:  # Open water then shows by an echo that hardly changes.
        change = image.around(np.abs(np.log(highest) - usual)[:, None])[:, 0]
        openness = np.exp(-((change / _STEADY) ** 2))
    narrow, bank_m, usual = 1 - openness[row], bank_m[row], usual[row]
    marks = {
        "echo": np.ones(len(row)),
        "sea": np.nan_to_num(np.log(BLUNDER_M / 2 / (sigma * gate_m)).clip(0) * clean),
        "bank": np.maximum(np.tanh((bank_m - level_m) / BANK_M), -narrow),
        "steepness": np.log(rise / peak),
        "tail": np.log(np.clip(tail / peak, SIDELOBE, 1)),
        "brightness": narrow * (np.log(peak) - usual),
        "mirror": np.maximum(np.log(peak * cell / power.sum(1)[row] / _PEAKY), 0),
        "precursor": (1 - narrow) ** 2 * np.log1p(ahead / peak / SIDELOBE),
    }
    table = np.column_stack([marks[name] for name in MARKS])
    odds = np.exp(table @ [getattr(MODEL, name) for name in MARKS])

    place_m, chance, by_phase = under.place_m[row], under.chance[row], np.zeros(len(row), bool)
    if waveforms.phase_rad is not None:
        right_m, by_phase = _by_phase(waveforms, under, row, np.rint(edge + cell / 2).astype(int))
        place_m[by_phase] = right_m[by_phase, None] * [0, 1]
        chance[by_phase] = 1 if under.water is None else _PHASE_BEATS_MAP**2
    (ahead_m, right_m), rings = place_m.T, waveforms.formation.method == "pulse-limited"
    off_m, sag = np.hypot(rings * ahead_m, right_m), sag_per_m2(waveforms.altitude_m[row])
    beam = 1 if rings else np.exp(-2 * (ahead_m / beam_m(waveforms.instrument)) ** 2)
    unsure_m = MODEL.shore_m / np.where(by_phase, _PHASE_BEATS_MAP, 1)
    excess_m, slant_m = sag * off_m**2, sag * unsure_m * (2 * off_m + unsure_m)
    placed = by_phase, place_m, excess_m, slant_m, level_m + excess_m
    every = Candidates(row, edge, peak, sea, table, odds * chance * beam, *placed)
    return every.only(np.flatnonzero(np.isfinite(every.level_m + every.odds)))


def _by_phase(
    waveforms: Waveforms, under: Footprints, row: IntArray, gate: IntArray
) -> tuple[FloatArray, BoolArray]:
    """How far right each echo lies (NaN if on land), and whether that is clearly off nadir."""
    assert waveforms.phase_rad is not None
    assert waveforms.coherence is not None
    at = row, np.minimum(gate, waveforms.power.shape[1] - 1)
    roll_rad = 0.0 if waveforms.roll_rad is None else waveforms.roll_rad[row]
    phase_rad = waveforms.phase_rad[at] + 2 * np.pi * TURNS[:, None]
    right_m = (
        arrival_angle_rad(waveforms.instrument, phase_rad, roll_rad) * waveforms.altitude_m[row]
    )
    off_nadir = np.abs(right_m[0]) > beam_m(waveforms.instrument) + MODEL.shore_m
    off_nadir &= waveforms.coherence[at] > Interferometry().least_coherence
    wet = under.wet_near(row[off_nadir], right_m[:, off_nadir, None] * [0, 1], 2 * MODEL.shore_m)
    right_m[0, off_nadir] = np.select(list(wet), list(right_m[:, off_nadir]), np.nan)
    return right_m[0], off_nadir


@kernel(error_model="numpy")
def _edges(power: FloatArray, cell: float) -> FloatArray:
    """(waveform, echo): the edge, the peak, the rise in one cell, the power just
    behind, and the highest ahead. The brightest and clearest are kept."""
    found, gates = np.zeros((len(power), _MOST_ECHOES, 5)), power.shape[1]
    one, near, far = round(cell), round(1.5 * cell), round(3 * cell)
    for i in range(len(power)):
        p = power[i]
        least = np.inf  # the noise, or one count
        for value in p:
            least = value if 0 < value < least else least
        faintest, end, merit = max(FAINTEST * p.max(), _CLEAR * least), -1, np.zeros(_MOST_ECHOES)
        for start in range(2 * one, gates - 1):
            rising = start > end and p[start] > max(faintest, p[start - 1])
            if not rising or p[start] < _SHOULDER * p[start : start + near + 1].max():
                continue
            top = start + p[start : start + one + 1].argmax()
            g, peak = top - 1, p[top]
            while g > max(top - _LONGEST_EDGE_CELLS * cell, end, one) and peak / 2 <= p[g] <= peak:
                g -= 1
            if p[g] >= peak / 2 or peak < p[top - near : top].max():
                continue
            end = top
            while end < gates - 1 and p[end + 1] == peak:
                end += 1
            edge = g + (peak / 2 - p[g]) / (p[g + 1] - p[g])
            if end > top:  # a clipped echo is known by its middle
                edge = max(edge, (top + end - cell) / 2)
            rise = max(p[g + 1] - p[g + 1 - one], peak / _LONGEST_EDGE_CELLS)
            foot = p[max(g - far, 0) : max(g - one, 0) + 1].mean() + max(FAINTEST * peak, least)
            tail = (
                p[min(round(edge + 2 * cell), gates - 1) : round(edge + far + 1)].mean()
                + FAINTEST * peak
            )
            k = merit.argmin()
            if peak**3 / foot**2 > merit[k]:
                merit[k] = peak**3 / foot**2
                ahead = p[2 * one : max(g - near, 2 * one) + 1].max()
                for column, value in enumerate((edge, peak, rise, tail, ahead)):
                    found[i, k, column] = value
    return found
