"""A level from echoes at each crossing of a true river, one pass at a time."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from experiments.echoes.chain import EchoChain
from experiments.echoes.passes import ECHO_CODE, Pass, record
from experiments.echoes.station import river_mask
from experiments.execution.cache import cached, cached_map, cached_meanwhile
from processor.levels import observe, screen
from processor.retrackers import retrack
from riverecho.aliases import FloatArray, IntArray, Progress, TextArray
from riverecho.earth import MEAN_RADIUS_M, geodesic
from riverecho.errors import InputError
from riverecho.geography import Centreline, Grid, WaterMask
from riverecho.instruments import INSTRUMENTS
from riverecho.orbits import Crossings
from riverecho.parallel import thread_count
from riverecho.plugins import UserMethod
from riverecho.products import Heights, Observations, Provenance, Waveforms
from riverecho.settings import Settings
from simulator import Course, Simulated, Valley, simulate
from simulator.scenes.rivers import RiverScene

_CODE = (*ECHO_CODE, "processor")
_PASS_STREAM = 301
SAME_PASS_S = 60.0
"""Crossings by one mission that are closer in time than this belong to one pass."""
_STRAY_M = 330.0
"""The middle of a pass, where a ground point falls, lies anywhere in this length of track."""
_SLOPE_RESIDUE = 0.3
"""Assumed: the share of a slope's error that bends leave after it is corrected."""


class Crossing(Settings):
    """One pass over a river. Of the rivers, the processor is given the centrelines alone."""

    chain: EchoChain
    flown: Pass
    reach: str
    chainage_m: float
    between_s: tuple[float, float]
    """Earlier and later heights belong to other crossings of the same pass."""
    slope_error_m: float = 0.0
    """How far too high the processor expects to read, from the slope of the model's river."""

    @property
    def course(self) -> Course:
        return next(each for each in self._courses if each.name == self.reach)

    @property
    def _courses(self) -> tuple[Course, ...]:
        assert self.flown.plan.valley
        return self.flown.plan.valley.courses

    def heights(self, waveforms: Waveforms, mask: WaterMask, dem: Grid) -> Heights:
        given = mask if self.chain.use_mask else None
        return retrack(waveforms, self.chain.retracker.build(), mask=given, dem=dem)

    def processed(self, processor: UserMethod, simulated: Simulated) -> Heights:
        """The heights by a user's own processor, which sees nothing of the truth."""
        made = processor.call(simulated.echoes, mask=simulated.mask, dem=simulated.dem)
        if isinstance(made, Waveforms):
            return self.heights(made, simulated.mask, simulated.dem)
        if not isinstance(made, Heights):
            raise processor.fault(f"returned {type(made).__name__}; return Waveforms or Heights")
        return made

    def on_river(self, heights: Heights, mask: WaterMask) -> Heights:
        """The heights that the mask puts on this river, with their chainage."""
        line, (start_s, end_s) = self.course.centreline, self.between_s
        river = river_mask(mask, line, self.chain.reach_m)
        heights = screen(heights, self.chain.editing, mask=river, centreline=line)
        heights = heights[heights.valid & (heights.time_s >= start_s) & (heights.time_s < end_s)]
        if len(self._courses) == 1 or not len(heights):
            return heights
        away_m = [each.centreline.project(heights.lat, heights.lon)[1] for each in self._courses]
        return heights[np.abs(away_m).argmin(axis=0) == self._courses.index(self.course)]

    def observation(self, on_river: Heights, dem: Grid) -> Observations:
        """One level, or none if no height is left."""
        found = observe(on_river, self.chain.editing, dem=dem)
        found = found[np.argsort(found.sigma_m, kind="stable")[:1]]
        if not self.slope_error_m:
            return found
        return found.replace(
            level_m=found.level_m - self.slope_error_m,
            sigma_m=np.hypot(found.sigma_m, _SLOPE_RESIDUE * self.slope_error_m),
        )

    def error_m(self, found: Observations) -> FloatArray:
        """The level minus the true river's at the chainage that it claims."""
        if not len(found) or found.chainage_m is None:
            return np.empty(0)
        course = self.course
        return found.level_m - np.interp(found.chainage_m, course.chainage_m, course.level_m)


@dataclass(frozen=True)
class EchoLevels:
    """The crossings that gave a level."""

    observations: Observations
    crossing: IntArray
    """The index of each one among the crossings flown."""
    error_m: FloatArray
    """Each level minus the truth at its own place, for scoring alone."""
    heights: Heights
    """Every retracked height of every pass, with the crossing's index as its pass."""
    on_river: Heights
    """Those that the mask kept, before any editing."""
    example: Crossing
    """A pass of median error, to show."""


def plan_crossings(
    crossings: Crossings,
    mission: TextArray,
    reach: TextArray,
    valleys: Sequence[Valley],
    chains: Sequence[EchoChain],
    seed: int,
) -> list[Crossing]:
    """A pass at every crossing, each with its own mission's chain, over one landscape."""
    planned = []
    for index, (time_s, chain) in enumerate(zip(crossings.time_s, chains, strict=True)):
        same = (mission == mission[index]) & (np.abs(crossings.time_s - time_s) < SAME_PASS_S)
        halfway_s = (crossings.time_s[same & (reach == reach[index])] + time_s) / 2
        start_s = halfway_s[halfway_s < time_s].max(initial=time_s - SAME_PASS_S)
        end_s = halfway_s[halfway_s > time_s].min(initial=time_s + SAME_PASS_S)
        # Seeded by its time, a pass has the same weather and corrections at all its crossings.
        entropy = [seed, _PASS_STREAM, abs(round(crossings.time_s[same].min()))]
        plan = chain.plan(
            int(np.random.SeedSequence(entropy).generate_state(1)[0]),
            {"seed": seed if chain.scene.seed is None else chain.scene.seed},
            valleys[index],
            **_overpass(crossings, index, np.random.default_rng(entropy)),
        )
        planned.append(
            Crossing(
                chain=chain,
                flown=Pass(plan=plan, focusing=chain.focusing, within_m=chain.reach_m),
                reach=str(reach[index]),
                chainage_m=float(crossings.chainage_m[index]),
                between_s=(start_s, end_s),
            )
        )
    return planned


def observe_crossings(
    planned: Sequence[Crossing | None], seed: int, progress: Progress | None = None
) -> EchoLevels:
    """Simulate and process each crossing. None stands for one that is not flown."""
    tasks = {index: each for index, each in enumerate(planned) if each}
    results = dict(zip(tasks, cached_map(_level, [*tasks.values()], progress, _CODE), strict=True))
    seen = np.array([index for index, each in results.items() if len(each["observation"])])
    if not seen.size:
        raise InputError("no pass gave a level; check the retracker, the tracker and the editing")

    chain = tasks[seen[0]].chain
    provenance = Provenance(source=chain.scene.name, simulated=True, seed=seed)
    provenance = provenance.after("echoes", chain)

    def joined(key: str) -> Any:
        parts = {index: each[key] for index, each in results.items() if len(each[key])}
        passes = np.repeat(list(parts), [len(each) for each in parts.values()])
        whole = type(parts[passes[0]]).concatenate(list(parts.values()))
        return whole.replace(provenance=provenance, pass_id=passes.astype(str))

    error_m = np.concatenate([results[index]["error_m"] for index in seen])
    example = tasks[seen[np.argsort(np.abs(error_m))[seen.size // 2]]]
    return EchoLevels(
        joined("observation"), seen, error_m, joined("heights"), joined("on_river"), example
    )


@contextmanager
def rehearsal(chain: EchoChain) -> Iterator[None]:
    """During the block, a spare core processes one pass, so that the workers need not compile.

    That takes longer than most blocks. So this core then skips the bursts, which the other is busy
    with, and compiles the retracker on pulse-limited echoes.
    """
    with cached_meanwhile(_rehearse, chain, _CODE):
        yield
        if thread_count() > 1:
            cached(_rehearse, EchoChain(instrument=INSTRUMENTS["cryosat2-lrm"]), _CODE)


def _rehearse(chain: EchoChain) -> None:
    line = Centreline.through([0, 0], [-0.3, 0.3])
    course = Course.along(line, line.chainage_m, [51, 49], 500)
    valley = Valley(lat=0, lon=0, courses=(course,))
    plan = chain.plan(seed=0, valley=valley if isinstance(chain.scene, RiverScene) else None)
    flown = Pass(plan=plan, focusing=chain.focusing, within_m=chain.reach_m)
    waveforms, mask, dem, _ = record(flown)
    retrack(waveforms, chain.retracker.build(), mask=mask, dem=dem)


def _overpass(crossings: Crossings, index: int, rng: np.random.Generator) -> dict[str, float]:
    """The satellite a moment before or after it crosses the centreline."""
    state = ("lat", "lon", "heading_deg", "altitude_m", "altitude_rate_m_s", "speed_m_s")
    at = {name: float(getattr(crossings, name)[index]) for name in state}
    ahead_m = _STRAY_M * (rng.random() - 0.5)
    lon, lat, _ = geodesic().fwd(at["lon"], at["lat"], at["heading_deg"], ahead_m)
    ahead_s = ahead_m * (1 + at["altitude_m"] / MEAN_RADIUS_M) / at["speed_m_s"]
    return at | {"lat": lat, "lon": lon, "time": float(crossings.time_s[index] + ahead_s)}


def _level(crossing: Crossing) -> dict[str, Any]:
    if isinstance(processor := crossing.chain.processor, UserMethod):
        simulated = simulate(crossing.flown.plan)
        mask, dem = simulated.mask, simulated.dem
        heights = crossing.processed(processor, simulated)
    else:
        waveforms, mask, dem, _ = record(crossing.flown)
        heights = crossing.heights(waveforms, mask, dem)
    on_river = crossing.on_river(heights, mask)
    found = crossing.observation(on_river, dem)
    error_m = crossing.error_m(found)
    return {"heights": heights, "on_river": on_river, "observation": found, "error_m": error_m}
