"""Find a flood in a CryoSat-2 pass by comparing it with two dry years.

Run it with ``python examples/floods.py``; it writes ``floods.png``.
"""

from experiments.figures.floods import flood_figure
from experiments.figures.style import save_figure
from processor.floods import detect_floods
from processor.focusing import DelayDoppler, focus
from processor.retrackers import retrack
from riverecho.products import Heights
from simulator import Overpass, scene_named, simulate


def heights_in(year: int, stage_m: float, shift_m: float) -> Heights:
    plain = scene_named(
        "flood-plain", seed=3, stage_m=stage_m, level_m=50 + stage_m, shift_m=shift_m
    )
    overpass = Overpass(time=f"{year}-08-26T06:00:00Z", length_m=30e3)
    bursts = simulate(plain, "cryosat2-sar", overpass=overpass, seed=year).echoes
    return retrack(focus(bursts, DelayDoppler()), "nppr")


repeats = [heights_in(2011, stage_m=0.2, shift_m=150), heights_in(2013, stage_m=1.0, shift_m=-300)]
flooding = detect_floods(heights_in(2014, stage_m=4.2, shift_m=0), repeats)
for stretch in flooding.stretches():
    print(f"{stretch.length_m / 1e3:.1f} km under water at {stretch.level_m:.2f} m (truly 54.2 m)")
save_figure(flood_figure(flooding), "floods.png")
