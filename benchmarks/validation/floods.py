"""Hits and false alarms of flood detection, on simulated echoes.

Each landscape is flown five times: three ordinary years, a flood, and a wet year in which the
river stays within its banks. Wind, soil moisture, stage and noise differ from pass to pass,
and the repeats stray up to 500 m to either side. The thresholds were set on landscapes 1 to 16.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from processor.floods import FloodDetection, detect_floods
from processor.focusing import DelayDoppler, focus
from processor.retrackers import retrack
from riverecho.products import Waveforms
from simulator import Overpass, Truth, scene_named, simulate

LANDSCAPES = range(201, 221)
INSTRUMENTS = ("cryosat2-sar", "cryosat2-lrm")


class Case(NamedTuple):
    """Waveforms or heights over one landscape, with the truth of the two that are examined."""

    repeats: list[Any]
    ordinary: Truth
    flood: tuple[Any, Truth]
    wet_year: tuple[Any, Truth]


def fly(landscape: int, instrument: str) -> Case:
    """A case that still holds waveforms."""
    rng = np.random.default_rng(landscape)
    river = {"width_m": rng.uniform(200, 800), "crossing_angle_deg": rng.uniform(40, 140)}

    def one_pass(
        stages_m: tuple[float, float], wetness: float, shift_m: float = 0.0
    ) -> tuple[Waveforms, Truth]:
        stage_m = rng.uniform(*stages_m)
        state = {"stage_m": stage_m, "level_m": 50 + stage_m, "wetness": wetness}
        scene = scene_named("flood-plain", seed=landscape, shift_m=shift_m, **river, **state)
        overpass = Overpass(length_m=30e3)
        flown = simulate(scene, instrument, seed=int(rng.integers(2**31)), overpass=overpass)
        echoes = flown.echoes
        waveforms = echoes if isinstance(echoes, Waveforms) else focus(echoes, DelayDoppler())
        return waveforms, flown.truth

    repeats = [
        one_pass((-0.5, 1.5), rng.uniform(0.2, 0.8), rng.uniform(-500, 500))[0] for _ in range(3)
    ]
    flood, wet_year = one_pass((3.0, 5.0), 0.9), one_pass((1.0, 2.0), 0.9)
    plan = flood[1].plan
    ordinary = flood[1].replace(plan=plan.replace(scene=plan.scene.replace(stage_m=0, level_m=50)))
    return Case(repeats, ordinary, flood, wet_year)


def retracked(case: Case, retracker: str) -> Case:
    repeats = [retrack(each, retracker) for each in case.repeats]
    flood, wet_year = ((retrack(each, retracker), truth) for each, truth in case[2:])
    return Case(repeats, case.ordinary, flood, wet_year)


def score(
    cases: Iterable[Case], settings: FloodDetection = FloodDetection()
) -> dict[str, np.ndarray]:
    """Each result as a count, and the number that it is out of."""
    counts = []
    for case in cases:
        flood, wet = (detect_floods(each, case.repeats, settings) for each, _ in case[2:])
        water = case.flood[1].is_water(flood.lat, flood.lon)
        inundated = water & ~case.ordinary.is_water(flood.lat, flood.lon)
        dry = ~case.wet_year[1].is_water(wet.lat, wet.lon)
        counts.append(
            {
                "floods found": [flood.flooded[inundated].any(), inundated.any()],
                "inundated points flagged": [flood.flooded[inundated].sum(), inundated.sum()],
                "dry points flagged in a flood": [flood.flooded[~water].sum(), (~water).sum()],
                "wet years with a false alarm": [wet.flooded.any(), 1],
                "dry points flagged in a wet year": [wet.flooded[dry].sum(), dry.sum()],
            }
        )
    return {name: np.sum([each[name] for each in counts], axis=0) for name in counts[0]}


def heights_only(case: Case) -> Case:
    return case._replace(
        repeats=[each.replace(peakiness=None, sigma0_db=None) for each in case.repeats]
    )


def main() -> None:
    for instrument in INSTRUMENTS:
        flown = [fly(landscape, instrument) for landscape in LANDSCAPES]
        cases = {name: [retracked(each, name) for each in flown] for name in ("auto", "nppr")}
        cases["nppr, heights only"] = [heights_only(each) for each in cases["nppr"]]
        for name, chosen in cases.items():
            print(f"{instrument}, {name}")
            for result, (count, total) in score(chosen).items():
                print(f"  {result:<36}{count:>5} of {total:<5}{count / total:7.1%}")


if __name__ == "__main__":
    main()
