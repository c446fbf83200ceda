"""From simulated bursts, through focusing, to the true level."""

import numpy as np
import pytest

from processor.focusing import focus
from processor.interferometry import Interferometry
from processor.retrackers import retrack
from simulator import simulate

EXACT = {"correction_errors": 0}


def test_samosa_finds_the_level_and_the_waves_of_a_sea_with_an_honest_error():
    flown = simulate("ocean", seed=11, overpass={"length_m": 60e3}, effects=EXACT)
    heights = retrack(focus(flown.echoes), "samosa")
    heights = heights[heights.valid]
    error_m = heights.level_m - flown.truth.level_at(heights.lat, heights.lon)
    assert len(heights) > 170
    assert abs(error_m.mean()) < 0.02
    assert error_m.std() == pytest.approx(np.median(heights.sigma_m), rel=0.25)
    assert np.median(heights.wave_height_m) == pytest.approx(2, abs=0.15)


def test_sarin_puts_a_target_beside_the_track_back_at_its_height():
    scene = {"name": "point-target", "targets": [{"across_m": 2000}]}
    flown = simulate(scene, "cryosat2-sarin", seed=1, overpass={"length_m": 10e3}, effects=EXACT)
    waveforms = focus(flown.echoes)
    waveforms = waveforms[[waveforms.power.max(axis=1).argmax()]]
    placed = retrack(waveforms, "empirical")
    plain = retrack(waveforms, "empirical", interferometry=None)
    true_m = flown.truth.height_at(placed.lat, placed.lon)
    assert placed.across_track_m == pytest.approx(2000, abs=80)
    assert placed.height_m == pytest.approx(true_m, abs=0.25)
    assert true_m - plain.height_m == pytest.approx(4 * 0.76, abs=0.1)
    assert placed.sigma_m > plain.sigma_m
    biased = retrack(waveforms, "empirical", interferometry=Interferometry(roll_bias_deg=0.01))
    moved_m = np.abs(biased.across_track_m - placed.across_track_m)
    assert moved_m == pytest.approx(np.radians(0.01) * 730e3, rel=0.03)
