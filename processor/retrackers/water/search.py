"""The search for water in one pass: choose a rise, fit it, place it, and judge it.

Water below the satellite is sought first. Water to one side has a far less certain level, and is
taken only where there is nothing else.
"""

import numpy as np

from processor.interferometry import locate_echoes
from processor.retrackers.interface import Retracked, Surroundings
from processor.retrackers.track import window_top_gates
from processor.retrackers.water.choice import Choice, brightest, choose
from processor.retrackers.water.families import joined, match_mapped, match_unmapped
from processor.retrackers.water.footprints import Footprints
from processor.retrackers.water.neighbours import distance_m
from processor.retrackers.water.patches import find_patches, in_sidelobe
from processor.retrackers.water.rises import Rises, find_rises
from processor.retrackers.water.shapes import optics_of, sag_per_m2
from processor.retrackers.water.verdict import Evidence, judge
from riverecho.aliases import BoolArray, FloatArray
from riverecho.products import Flag, Waveforms

_OVERHEAD_M = 260.0
"""Water this near to nadir reads 5 cm low at most."""
_PHASE_OVERHEAD_M = 450.0
"""The same for the interferometer, which sees the middle of the echo and not its nearest edge."""
_PATCH_OVERHEAD_M = 400.0
_FURTHEST_LOOK_M = 700.0
_LONELY_M = 10e3
_OPEN_WATER_M = 1000.0
_FOOT, _PULSE_LIMITED_FOOT = 0.2, 0.1
"""Of the peak. Two and a half cells ahead, a lake's own leading edge is well below this."""

# What the error of a fit leaves out. These were set for 90% coverage on simulated passes.
_FLOOR_M = 0.008
_WRONG_RISE_M = 0.3
_SHORE_ERROR_M = 40.0
_PEAK_ERROR_M, _PATCH_ERROR_M = 0.05, 0.02
_DOUBT_M, _UNMAPPED_DOUBT_M = 0.1, 0.5
_UNSEEN_OFFSET_M = 0.02
"""What water that may lie a little off nadir adds to the error, when nothing says where it is."""


class Search:
    """What every step needs to know of a pass and its surroundings."""

    def __init__(self, waveforms: Waveforms, surroundings: Surroundings) -> None:
        self._waveforms, self._surroundings = waveforms, surroundings
        self._optics, self._along_m = optics_of(waveforms), distance_m(waveforms)
        self._rises = find_rises(waveforms)
        self._ahead_m: FloatArray = np.zeros(len(waveforms))
        self._right_m: FloatArray = np.zeros(len(waveforms))
        self._body = np.zeros(len(waveforms), int)
        self._footprints = None
        if surroundings.mask is not None:
            self._footprints = Footprints(surroundings.mask, waveforms, self._optics)
            spacing_m = np.median(np.diff(self._along_m)) if len(waveforms) > 1 else np.inf
            nearest = self._footprints.nearest(min(float(spacing_m) / 2 + 20, 170))
            self._ahead_m, self._right_m = nearest
            self._body = self._footprints.bodies(*nearest)
        self._water_m = np.hypot(self._ahead_m, self._right_m)

    def run(self, perched_within_m: float) -> Retracked:
        count = len(self._waveforms)
        if not len(self._rises.row):
            return Retracked.at(np.full(count, np.nan))
        found = self._overhead(perched_within_m)
        if self._footprints is None and self._waveforms.phase_rad is None:
            return found
        wanted = self._far_from(found.valid, _LONELY_M)
        if self._waveforms.phase_rad is None:
            wanted &= np.isfinite(self._water_m)
        if self._footprints is not None:
            wanted &= self._far_from(self._water_m <= _OVERHEAD_M, _LONELY_M / 4)
        if not wanted[self._rises.row].any():
            return found
        aside = self._aside(self._rises[wanted[self._rises.row]])
        return found.updated(np.flatnonzero(aside.valid), aside[aside.valid])

    def _overhead(self, perched_within_m: float) -> Retracked:
        waveforms, masked = self._waveforms, self._footprints is not None
        wet = self._water_m <= _OVERHEAD_M
        choice = choose(waveforms, self._rises, self._along_m, wet, self._surroundings.dem)
        rises, rows = choice.rises, choice.rises.row
        found = match_unmapped(waveforms, rises, self._optics)
        possible = wet[rows]
        inland = np.isnan(found.parameters["wave_height_m"])
        possible &= ~(inland & self._preceded(rises))
        found = self._refitted(found, rises, possible & inland, overhead=True)
        found = found.replace(along_track_m=self._ahead_m[rows], across_track_m=self._right_m[rows])
        if waveforms.phase_rad is not None:
            right_m = locate_echoes(waveforms[rows], rises.gate).across_track_m
            possible &= ~(np.abs(right_m) > _PHASE_OVERHEAD_M)
            patch = find_patches(waveforms[rows], rises.gate, Surroundings())
            possible &= ~(patch.compact & (np.abs(patch.echoes.across_track_m) > _PATCH_OVERHEAD_M))
        extra_m = np.hypot(_FLOOR_M, _WRONG_RISE_M * (1 - choice.chance))
        if not masked:
            extra_m = np.hypot(extra_m, _UNSEEN_OFFSET_M * inland)
        return self._judged(found, choice, possible, extra_m, masked, perched_within_m)

    def _preceded(self, rises: Rises) -> BoolArray:
        """Rises that stand on an earlier echo amid open water, where nadir must return first."""
        if self._footprints is None:
            return np.zeros(len(rises.row), bool)
        formation = self._waveforms.formation
        foot = _PULSE_LIMITED_FOOT if formation.method == "pulse-limited" else _FOOT
        gate = np.rint(rises.gate - 2.5 * formation.zero_padding).astype(int)
        late = self._waveforms.power[rises.row, np.maximum(gate, 0)] > foot * rises.peak
        near = self._optics.across_m <= _OPEN_WATER_M
        for k in np.flatnonzero(late):
            late[k] = self._footprints.water(rises.row[k])[:, near].mean() > 0.9
        return late

    def _aside(self, rises: Rises) -> Retracked:
        waveforms = self._waveforms
        choice = brightest(waveforms, rises, self._along_m)
        rises, compact = choice.rises, np.zeros(len(choice.rises.row), bool)
        found = match_unmapped(waveforms, rises, self._optics)
        if waveforms.phase_rad is None:
            found, extra_m = self._placed_by_mask(found, rises)
        else:
            found, extra_m, compact = self._placed_by_phase(found, rises)
        fits = (found.parameters["scatter"] < 0.3) & ~_seen_from_afar(waveforms, rises)
        # Off nadir a pond's echo has the shape of its outline, which no shape of ours need fit.
        pond = compact & ~_seen_from_afar(waveforms, rises, 2 * _FURTHEST_LOOK_M)
        stray = compact & in_sidelobe(self._along_m[rises.row], rises.peak)
        possible = found.valid & (fits | pond) & (rises.prominence_db > 10)
        judged = self._judged(found, choice, possible, extra_m, compact=compact)
        return judged.flagged(np.isin(np.arange(len(waveforms)), rises.row[stray]), Flag.NO_WATER)

    def _placed_by_mask(self, found: Retracked, rises: Rises) -> tuple[Retracked, FloatArray]:
        """The levels of echoes from the nearest water, and what the shore adds to their errors."""
        off_m = self._water_m[rises.row]
        unplaced = found.flagged(found.valid, Flag.NO_WATER)
        found = self._refitted(unplaced, rises, off_m > _OVERHEAD_M, overhead=False)
        excess_m = sag_per_m2(self._waveforms.altitude_m[rises.row]) * off_m**2
        placed = found.replace(
            gate=found.gate + excess_m / self._waveforms.gate_spacing_m,
            excess_range_m=excess_m,
            along_track_m=self._ahead_m[rises.row],
            across_track_m=self._right_m[rises.row],
        )
        return placed, 2 * excess_m * _SHORE_ERROR_M / np.maximum(off_m, _OVERHEAD_M)

    def _placed_by_phase(
        self, found: Retracked, rises: Rises
    ) -> tuple[Retracked, FloatArray, BoolArray]:
        """The same from the interferometer, and which echoes are those of one compact patch.

        Range and phase are both read at the middle of such an echo, and at the peak of any other.
        """
        waveforms, mask = self._waveforms[rises.row], self._surroundings.mask
        patch = find_patches(waveforms, rises.gate, self._surroundings)
        gate = _peak_gate(self._waveforms, rises)
        echo = patch.or_else(locate_echoes(waveforms, gate, mask=mask, dem=self._surroundings.dem))
        gate = np.where(patch.compact, patch.gate, gate)
        assert found.sigma_gates is not None
        patch_gates = _PATCH_ERROR_M / waveforms.gate_spacing_m
        placed = found.replace(
            gate=gate,
            sigma_gates=np.where(patch.compact, patch_gates, found.sigma_gates),
            excess_range_m=waveforms.range_at(gate) - echo.range_m,
            across_track_m=echo.across_track_m,
        ).flagged(echo.flag != Flag.OK, Flag.LOW_COHERENCE)
        if mask is not None:
            mapped = mask.contains(echo.lat, echo.lon) | patch.touch(mask)
            placed = placed.flagged(~mapped, Flag.NO_WATER)
        return placed, np.hypot(echo.height_sigma_m, _PEAK_ERROR_M * ~patch.compact), patch.compact

    def _refitted(
        self, found: Retracked, rises: Rises, chosen: BoolArray, *, overhead: bool
    ) -> Retracked:
        """With the shapes that the mask gives, wherever it shows a shore."""
        if self._footprints is None:
            return found
        fits = {}
        for k in np.flatnonzero(chosen):
            rise, water = rises[k : k + 1], self._footprints.water(rises.row[k])
            if water.mean() < 0.9:
                fit = match_mapped(self._waveforms, rise, self._optics, water, overhead=overhead)
                if fit is not None:
                    fits[k] = fit
        return found.updated(np.array([*fits]), joined([*fits.values()])) if fits else found

    def _judged(
        self,
        found: Retracked,
        choice: Choice,
        possible: BoolArray,
        extra_m: FloatArray,
        trust_mask: bool = False,
        perched_within_m: float = 0.0,
        *,
        compact: BoolArray | bool = False,
    ) -> Retracked:
        """One row for each waveform, with all but the water refused and the errors complete."""
        waveforms, rises, rows = self._waveforms, choice.rises, choice.rises.row
        gate_m, scatter = waveforms.gate_spacing_m, found.parameters["scatter"]
        assert found.sigma_gates is not None
        level_m = (window_top_gates(waveforms)[rows] - found.gate) * gate_m
        sigma_m = found.sigma_gates * gate_m
        if found.excess_range_m is not None:
            level_m = level_m + found.excess_range_m
        point_like = (rises.after < 0.2 * rises.peak) & (scatter < 0.12)
        mirror = np.where(compact, False, point_like)
        evidence = Evidence(
            along_m=self._along_m[rows],
            level_m=level_m,
            sigma_m=sigma_m,
            peak=rises.peak,
            prominence_db=rises.prominence_db,
            contrast_db=choice.contrast_db,
            score=choice.score,
            point_like=point_like | compact,
            sea_like=np.isfinite(found.parameters["wave_height_m"]),
            possible=possible & ~(mirror & _seen_from_afar(waveforms, rises)),
            body=self._body[rows],
        )
        water, doubtful = judge(evidence, trust_mask=trust_mask, perched_within_m=perched_within_m)
        doubt_m = doubtful * np.where(trust_mask | evidence.sea_like, _DOUBT_M, _UNMAPPED_DOUBT_M)
        sigma_m = np.sqrt(sigma_m**2 + extra_m**2 + doubt_m**2)
        found = found.replace(sigma_gates=sigma_m / gate_m)
        return found.flagged(~water, Flag.NO_WATER).spread(rows, len(waveforms))

    def _far_from(self, chosen: BoolArray, reach_m: float) -> BoolArray:
        places_m = self._along_m[chosen]
        first, stop = np.searchsorted(places_m, self._along_m + np.array([[-reach_m], [reach_m]]))
        return first == stop


def _seen_from_afar(
    waveforms: Waveforms, rises: Rises, beyond_m: float = _FURTHEST_LOOK_M
) -> BoolArray:
    """Echoes whose stack was brightest when the satellite was elsewhere: a mirror's sidelobes."""
    if waveforms.stack_centre_rad is None:
        return np.zeros(len(rises.row), bool)
    away_m = np.abs(waveforms.stack_centre_rad * waveforms.altitude_m)[rises.row]
    return (away_m > beyond_m) & (rises.peak == waveforms.power.max(axis=1)[rises.row])


def _peak_gate(waveforms: Waveforms, rises: Rises) -> FloatArray:
    """The top of the parabola through each peak."""
    gates = np.clip(rises.top[:, None] + np.arange(-1, 2), 0, waveforms.power.shape[1] - 1)
    before, at, after = waveforms.power[rises.row[:, None], gates].T / rises.peak
    return rises.top + (after - before) / np.maximum(2 * (2 * at - before - after), 1e-9)
