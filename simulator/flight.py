"""Flying a pass, a block of about 25 km at a time.

For each block: the scatterers in reach, a tracking echo at all ranges for each radar cycle, the
tracker and the AGC stepping through those, and then the echoes. Only the third step is serial.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from operator import call
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from riverecho.aliases import FloatArray, Progress
from riverecho.earth import to_geodetic
from riverecho.errors import InputError
from riverecho.parallel import thread_map
from riverecho.products import Bursts, Waveforms
from simulator.echo.bursts import BurstSynthesiser
from simulator.echo.illumination import View, views_along
from simulator.echo.profiles import pulse_limited_echo, tracking_echo
from simulator.echo.scatterers import CENTRE, THICKNESS, Scatterers
from simulator.plan import Plan
from simulator.randomness import generator
from simulator.receiver.ancillary import Ancillary
from simulator.receiver.electronics import Electronics
from simulator.receiver.tracker import ClosedLoop, in_window, open_loop_table
from simulator.reporting import Records, Reporter
from simulator.scattering.swath import Swath
from simulator.survey import surveyed_height_m
from simulator.truth import Truth
from simulator.world import World

_CYCLE_S = 0.047
_BLOCK_CYCLES = 80
_CYCLES_PER_JOB = 10
_VIEWS_PER_WAVEFORM = 8
"""Enough to follow a mirror's Fresnel zone, and a target's drift in range."""
_MOST_SCATTERERS = 30e6
_MOST_BLOCK_SAMPLES = 64e6
_BYTES_PER_SCATTERER = 104


_Job: TypeAlias = Callable[[], None]


class _Work(NamedTuple):
    """Jobs that can run in any order, and the arrays that they fill."""

    jobs: list[_Job]
    values: NDArray[Any]
    clipped_share: FloatArray


class Flight:
    """One pass, made as it is iterated over: each block's echoes, with their truth."""

    def __init__(self, plan: Plan, progress: Progress | None = None) -> None:
        self.world = World(plan)
        plan = self.world.plan
        self._plan, self._instrument, self._progress = plan, plan.instrument, progress
        self._track = track = self.world.track
        interval_s = plan.instrument.burst_interval_s
        self._per_cycle = max(1, round(_CYCLE_S / interval_s))
        self._each_side = int(self.world.flown_m / track.ground_speed_m_s / interval_s)
        self._ancillary = Ancillary(plan.effects, plan.instrument, plan.scene.level_m, plan.seed)
        pitch_rad = np.abs(self._ancillary.attitude_rad(np.zeros(1))[1, 0])
        self._reach_m = (self.world.reach_rad + pitch_rad) * track.altitude_m
        self._swath = Swath(
            self.world.landscape,
            track,
            plan.instrument.wavelength_m,
            plan.sampling,
            self.world.flown_m,
            self.world.half_width_m,
        )
        self._check_size()

    def __len__(self) -> int:
        """The number of bursts or waveforms, lost ones included."""
        return 2 * self._each_side + 1

    def __iter__(self) -> Iterator[tuple[Bursts | Waveforms, Truth]]:
        plan, instrument = self._plan, self._instrument
        electronics = Electronics(instrument, plan.effects)
        loop = ClosedLoop(plan.tracker, instrument, self._per_cycle * instrument.burst_interval_s)
        reporter = Reporter(self.world, self._ancillary, electronics)
        per_block = _BLOCK_CYCLES * self._per_cycle
        blocks = [range(len(self))[n : n + per_block] for n in range(0, len(self), per_block)]
        prepare = self._waveform_jobs if instrument.mode == "lrm" else self._burst_jobs
        report = reporter.waveforms if instrument.mode == "lrm" else reporter.bursts

        def fly(block: range, following: range | None) -> tuple[Bursts | Waveforms, Truth]:
            scatterers = self._swath.between(*self._ground_of(block))
            records = self._steer(block.start, self._times_s(block), scatterers, loop, electronics)
            jobs, values, clipped = prepare(block.start, records, scatterers, electronics)
            _run(jobs, self._swath.jobs_for(*self._ground_of(following)) if following else [])
            if self._progress:
                self._progress(block.stop, len(self))
            return report(records, values), reporter.truth(records, clipped)

        return map(fly, blocks, [*blocks[1:], None])

    def _times_s(self, block: range) -> FloatArray:
        """From the middle of the pass, rounded as they will be stored: to a millimetre's flight."""
        time_s = (np.array(block) - self._each_side) * self._instrument.burst_interval_s
        return (self._track.middle_s + time_s) - self._track.middle_s

    def _ground_of(self, block: range) -> tuple[float, float]:
        along_m = self._track.along_m(self._times_s(block))
        return along_m[0] - self._reach_m, along_m[-1] + self._reach_m

    def _views(self, time_s: FloatArray, window_m: FloatArray) -> list[View]:
        attitude_rad = self._ancillary.attitude_rad(time_s)
        return views_along(self._track, time_s, attitude_rad, window_m, self.world.reach_rad)

    def _steer(
        self,
        first: int,
        time_s: FloatArray,
        scatterers: Scatterers,
        loop: ClosedLoop,
        electronics: Electronics,
    ) -> Records:
        """Set the window and the gain of each cycle."""
        plan, instrument = self._plan, self._instrument
        cycle = np.arange(time_s.size) // self._per_cycle
        cycle_s = np.bincount(cycle, time_s) / np.bincount(cycle)
        top_m, echoes = self._tracking_echoes(cycle_s, scatterers)
        aims_m = self._aims_m(cycle_s)
        rng = generator(plan.seed, "tracker", first)
        states = []
        for index, echo_w in enumerate(echoes):
            height_m = loop.height_m(echo_w, top_m) if aims_m is None else aims_m[index]
            gain_db = electronics.next_gain_db(in_window(echo_w, top_m, height_m, instrument).sum())
            if aims_m is None:
                loop.update(echo_w, top_m, rng)
            states.append((height_m, gain_db, loop.locked))
        tracked_m, gain_db, locked = np.array(states)[cycle].T
        held_s = time_s if instrument.mode == "lrm" else cycle_s[cycle]
        lead_m = (instrument.samples / 2 - instrument.tracking_gate) * instrument.range_resolution_m
        window_m = self._track.height_m(held_s) - tracked_m + lead_m
        lost = generator(plan.seed, "lost", first).random(time_s.size) < plan.effects.missing_share
        lost[0] &= first > 0
        return Records(time_s, tracked_m, window_m, gain_db, locked > 0, ~lost)

    def _tracking_echoes(
        self, time_s: FloatArray, scatterers: Scatterers
    ) -> tuple[float, Iterator[FloatArray]]:
        """The height of gate 0, and echoes long enough to hold all the ground."""
        track, scene, gate_m = self._track, self._plan.scene, self._instrument.range_resolution_m
        heights_m = to_geodetic(scatterers.bounds[:, CENTRE : CENTRE + 3])[2]
        thickness_m, water_m = scatterers.bounds[:, THICKNESS], scene.level_m + scene.geoid_m
        top_m = (heights_m + thickness_m).max(initial=water_m) + 10
        bottom_m = (heights_m - thickness_m).min(initial=water_m)
        bottom_m -= track.curvature * self.world.half_width_m**2 / (2 * track.altitude_m)
        gates = 2 * int((top_m - bottom_m) / gate_m / 2 + 1)
        views = self._views(time_s, track.height_m(time_s) - top_m + gates / 2 * gate_m)

        def echoes_from(start: int) -> list[FloatArray]:
            some = views[start : start + _CYCLES_PER_JOB]
            return [tracking_echo(self._instrument, scatterers, gates, view) for view in some]

        batches = thread_map(echoes_from, range(0, len(views), _CYCLES_PER_JOB))
        return top_m, chain.from_iterable(batches)

    def _aims_m(self, time_s: FloatArray) -> FloatArray | None:
        """The heights that the window is told to hold, or None if it follows the echo."""
        plan, world = self._plan, self.world
        mode = plan.tracker.mode or plan.scene.tracking
        if mode == "closed-loop":
            return None
        x = self._track.along_m(time_s)
        y = np.zeros_like(x)
        if mode == "fixed":
            level_m = world.landscape.main_level_m(x, y)
        else:
            dem_m = partial(surveyed_height_m, world.surveyed, plan.survey)
            level_m = open_loop_table(plan.tracker, dem_m, x)
        return level_m + world.landscape.geoid_m(x, y) + plan.tracker.offset_m

    def _burst_jobs(
        self, first: int, records: Records, scatterers: Scatterers, electronics: Electronics
    ) -> _Work:
        synthesiser = BurstSynthesiser.of(self._instrument)
        kept = np.flatnonzero(records.received)
        views = self._views(records.time_s[kept], records.window_m[kept])
        iq = np.empty((kept.size, *synthesiser.shape), dtype=np.complex64)
        clipped = np.zeros(records.time_s.size)

        def make_cycle(rows: slice) -> None:
            for view, out in zip(views[rows], iq[rows], strict=True):
                synthesiser(scatterers, view, out)
            record = kept[rows.start]
            rng = generator(self._plan.seed, "noise", first + record)
            clipped[kept[rows]] = electronics.digitise(iq[rows], records.gain_db[record], rng)

        starts = np.flatnonzero(np.diff(kept // self._per_cycle, prepend=-1))
        cycles = map(slice, starts, [*starts[1:], None])
        return _Work([partial(make_cycle, rows) for rows in cycles], iq, clipped)

    def _waveform_jobs(
        self, first: int, records: Records, scatterers: Scatterers, electronics: Electronics
    ) -> _Work:
        instrument, count = self._instrument, _VIEWS_PER_WAVEFORM
        kept = np.flatnonzero(records.received)
        offset_s = ((np.arange(count) + 0.5) / count - 0.5) * instrument.pulses / instrument.prf_hz
        views = self._views(
            np.add.outer(records.time_s[kept], offset_s).ravel(),
            np.add.outer(records.window_m[kept], self._track.climb_m_s * offset_s).ravel(),
        )
        power = np.empty((kept.size, instrument.samples))

        def make(row: int) -> None:
            echo_w = pulse_limited_echo(instrument, scatterers, views[row * count :][:count])
            rng = generator(self._plan.seed, "noise", first + kept[row])
            power[row] = electronics.average(*echo_w, rng)

        jobs: list[_Job] = [partial(make, row) for row in range(kept.size)]
        return _Work(jobs, power, np.zeros(records.time_s.size))

    def _check_size(self) -> None:
        instrument = self._instrument
        block_s = _BLOCK_CYCLES * self._per_cycle * instrument.burst_interval_s
        block_m = min(self._track.ground_speed_m_s * block_s, 2 * self.world.flown_m)
        scatterers = self._swath.most_in(block_m + 2 * self._reach_m)
        if scatterers > _MOST_SCATTERERS:
            raise InputError(
                f"this sampling could need {scatterers / 1e6:.0f} million scatterers at once "
                f"({scatterers * _BYTES_PER_SCATTERER / 1e9:.0f} GB); make its cells larger"
            )
        each = instrument.samples * instrument.channels * instrument.pulses
        samples = _BLOCK_CYCLES * self._per_cycle * each
        if samples > _MOST_BLOCK_SAMPLES:
            raise InputError(
                f"{instrument.name} gives {samples / 1e6:.0f} million samples in {block_s:.1f} s, "
                f"and {_MOST_BLOCK_SAMPLES / 1e6:.0f} is the limit; give it fewer samples or pulses"
            )


def _run(echoes: list[_Job], ground: list[_Job]) -> None:
    """Building ground often holds the interpreter, so it is spread among echoes, which do not."""
    jobs, stride = list(echoes), 1 + len(echoes) // (len(ground) + 1)
    for index, job in enumerate(ground):
        jobs.insert(index * stride, job)
    list(thread_map(call, jobs))
