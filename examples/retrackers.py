"""Retrack a simulated lake beside a bright marsh, with three of our retrackers and a new one."""

import numpy as np

from experiments.figures.retracking import heights_figure, waveform_figure
from experiments.figures.style import save_figure
from processor.focusing import focus
from processor.retrackers import retrack
from riverecho.products import Waveforms
from simulator import simulate


def first_tenth(waveforms: Waveforms) -> np.ndarray:
    """Any function that gives one gate for each waveform is a retracker."""
    power = waveforms.power
    return np.argmax(power > 0.1 * power.max(axis=1, keepdims=True), axis=1)


flown = simulate("marshy-lake", seed=1)
waveforms = focus(flown.echoes)
waveforms = waveforms[flown.mask.contains(waveforms.lat, waveforms.lon)]
true_m = flown.truth.level_at(waveforms.lat, waveforms.lon)

retrackers = {"threshold": "threshold", "nppr": "nppr", "itr": "itr", "mine": first_tenth}
heights = {name: retrack(waveforms, each) for name, each in retrackers.items()}
for name, each in heights.items():
    print(f"{name:>10}: median error {np.nanmedian(each.level_m - true_m):+.2f} m (simulated)")

save_figure(heights_figure(heights, true_m), "heights.png")
save_figure(waveform_figure(waveforms, len(waveforms) // 2), "waveform.png")
