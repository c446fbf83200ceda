"""The focusing stage: from any source of bursts to waveforms, a block at a time on all cores."""

import dataclasses
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from processor.focusing.blocks import BurstBlock, cut_stretches, held_if_small, read_blocks
from processor.focusing.calibration import calibrate
from processor.focusing.conventions import with_conventions
from processor.focusing.delay_doppler import aligned_stacks, delay_doppler
from processor.focusing.fully_focused import Tiling, fully_focused
from processor.focusing.ground import GroundPoints, mean_spacing_m, overhead_times
from processor.focusing.pseudo_lrm import pseudo_lrm
from processor.focusing.settings import METHODS, DelayDoppler, Focusing, FullyFocused, PseudoLrm
from processor.focusing.stacks import Stacks, gate_offsets_m
from processor.focusing.surface import Surface, first_look_surface
from processor.focusing.water import near_water
from riverecho.aliases import FloatArray, IntArray, Progress
from riverecho.errors import InputError, look_up
from riverecho.parallel import thread_map
from riverecho.products import BurstSource, Product, Waveforms

if TYPE_CHECKING:
    from riverecho.geography import Grid, WaterMask

_P = TypeVar("_P", bound=Product)
_STRETCH_BYTES = 8e6
"""Of each channel's stacks."""
_STRETCHES_PER_BLOCK = 16
_MOST_BYTES_AT_ONCE = 8e9
_FIRST_LOOK_SHARE = 0.25
_PROGRESS_STEPS = 1000


def focus(
    bursts: BurstSource,
    settings: Focusing | str = DelayDoppler(),
    *,
    mask: "WaterMask | None" = None,
    geoid: "Grid | None" = None,
    progress: Progress | None = None,
) -> Waveforms:
    """Calibrate and focus bursts, by the method that ``settings`` belongs to or names.

    ``mask`` levels the first-look surface over water, and can confine full focusing to it.
    ``geoid`` takes the place of any that the bursts carry.
    A ground point with too few live bursts keeps its row, and has a flag.
    """
    run = _Run.start(bursts, _as_settings(settings), mask, geoid, progress)
    run.check_fits(run.waveform_bytes, "waveforms", "use focus_blocks")
    return Waveforms.concatenate(list(run.waveforms()))


def focus_blocks(
    bursts: BurstSource,
    settings: Focusing | str = DelayDoppler(),
    *,
    mask: "WaterMask | None" = None,
    geoid: "Grid | None" = None,
    progress: Progress | None = None,
) -> Iterator[Waveforms]:
    """What ``focus`` gives, in consecutive pieces, for runs whose result is too large to hold."""
    return _Run.start(bursts, _as_settings(settings), mask, geoid, progress).waveforms()


def form_stacks(
    bursts: BurstSource,
    settings: Focusing = DelayDoppler(),
    *,
    mask: "WaterMask | None" = None,
    geoid: "Grid | None" = None,
) -> Stacks:
    """The delay/Doppler stacks that ``focus`` would average, for inspection."""
    if not isinstance(settings, DelayDoppler):
        raise InputError(f"{settings.name} keeps no stacks; use delay-doppler")
    run = _Run.start(bursts, settings, mask, geoid, None)
    run.check_fits(4 * run.stack_bytes, "stacks", "keep a stretch of the track with within_m")

    def stacks(block: BurstBlock, points: GroundPoints) -> Stacks:
        made = aligned_stacks(block, points, settings)
        return made.replace(burst=np.where(made.used, block.rows[made.burst], -1))

    return Stacks.concatenate(list(run.each_block(stacks, run.points_in_cache)))


def _as_settings(settings: Focusing | str) -> Focusing:
    return look_up(METHODS, settings, "method")() if isinstance(settings, str) else settings


@dataclasses.dataclass(frozen=True, eq=False)
class _Run:
    """A source whose first look is done, and whose ground points are placed."""

    source: BurstSource
    settings: Focusing
    surface: Surface
    places: tuple[FloatArray, FloatArray]
    progress: Progress
    restarts: IntArray = dataclasses.field(default_factory=lambda: np.empty(0, int))
    """The points that follow a stretch of dry land that was skipped."""

    @classmethod
    def start(
        cls,
        source: BurstSource,
        settings: Focusing,
        mask: "WaterMask | None",
        geoid: "Grid | None",
        progress: Progress | None,
    ) -> "_Run":
        source = held_if_small(source, settings)
        first_look = _part_of(progress, 0, _FIRST_LOOK_SHARE)
        surface = first_look_surface(source, settings, mask=mask, geoid=geoid, progress=first_look)
        if unplaced := len(source) - len(surface):
            warnings.warn(
                f"{unplaced} of {len(source)} bursts have no time, orbit or range that fits the "
                "others, and are left out",
                stacklevel=3,
            )
        places, restarts = overhead_times(surface, settings), np.empty(0, int)
        if isinstance(settings, FullyFocused):
            radar, water_only = surface.instrument, settings.water_only
            if mask is not None and (radar.interleaved if water_only is None else water_only):
                kept = np.flatnonzero(near_water(surface, places[0], mask, settings))
                places = places[0][kept], places[1][kept]
                restarts = np.flatnonzero(np.diff(kept) > 1) + 1
            settings = settings.replace(aperture_s=settings.aperture_of_s(radar))
            settings = with_conventions(settings, surface, partial(_probe, source, surface))
        provenance = surface.provenance.after("focus", settings, method=settings.name)
        surface = surface.replace(provenance=provenance)
        focusing = _part_of(progress, _FIRST_LOOK_SHARE, 1)
        return cls(source, settings, surface, places, focusing, restarts)

    @property
    def waveform_bytes(self) -> int:
        instrument = self.surface.instrument
        gates = len(gate_offsets_m(instrument, self.settings.formation(instrument)))
        return 8 * gates * instrument.channels**2

    @property
    def stack_bytes(self) -> int:
        instrument = self.surface.instrument
        looks = self.settings.bursts_per_stack(instrument)
        looks *= instrument.pulses if isinstance(self.settings, PseudoLrm) else 1
        return 8 * looks * instrument.channels * instrument.samples * self.settings.zero_padding

    @property
    def points_in_cache(self) -> int:
        return max(1, int(_STRETCH_BYTES * self.surface.instrument.channels / self.stack_bytes))

    def check_fits(self, bytes_each: int, what: str, cure: str) -> None:
        count = len(self.places[0])
        if count * bytes_each > _MOST_BYTES_AT_ONCE:
            raise InputError(
                f"{count:,} {what} would take {count * bytes_each / 1e9:,.0f} GB of memory; {cure}"
            )

    def waveforms(self) -> Iterator[Waveforms]:
        settings = self.settings
        if isinstance(settings, PseudoLrm):
            return self.each_block(partial(pseudo_lrm, settings=settings), self.points_in_cache)
        if isinstance(settings, FullyFocused):
            return self._fully_focused(settings)
        assert isinstance(settings, DelayDoppler)
        return self.each_block(partial(delay_doppler, settings=settings), self.points_in_cache)

    def _fully_focused(self, settings: FullyFocused) -> Iterator[Waveforms]:
        from threadpoolctl import threadpool_limits

        tiling = Tiling.of(
            mean_spacing_m(self.surface, settings), self.surface.instrument, settings
        )
        make = partial(fully_focused, settings=settings, tiling=tiling)
        # The matrix products are small, and the blocks already have a core each.
        with threadpool_limits(1, "blas"):
            yield from self.each_block(make, tiling.points_per_stretch)

    def each_block(
        self, make: Callable[[BurstBlock, GroundPoints], _P], points: int
    ) -> Iterator[_P]:
        """Apply ``make`` to stretches of so many points, and yield a block's worth at a time."""

        def work(block: BurstBlock) -> _P:
            # Delay/Doppler calibrates its beams, which are fewer than the pulses.
            if not isinstance(self.settings, DelayDoppler):
                block = dataclasses.replace(block, bursts=calibrate(block.bursts))
            parts = [make(block, block.neighbours[rows]) for rows in block.stretches]
            return parts[0].concatenate(parts)

        clock_s, done = self.places[0], 0
        stretches = cut_stretches(clock_s, points, self.restarts)
        fitting = self.settings.block_megabytes * 1e6 / (points * self.waveform_bytes)
        most = int(np.clip(fitting, 1, _STRETCHES_PER_BLOCK))
        blocks = read_blocks(self.source, self.surface, self.places, stretches, self.settings, most)
        for part in thread_map(work, blocks):
            done += len(part)
            self.progress(done, len(clock_s))
            yield part


def _probe(source: BurstSource, surface: Surface, settings: FullyFocused) -> Waveforms:
    run = _Run(source, settings, surface, overhead_times(surface, settings), lambda *_: None)
    return Waveforms.concatenate(list(run.waveforms()))


def _part_of(progress: Progress | None, start: float, end: float) -> Progress:
    def report(done: int, total: int) -> None:
        if progress:
            progress(
                round(_PROGRESS_STEPS * (start + (end - start) * done / total)), _PROGRESS_STEPS
            )

    return report
