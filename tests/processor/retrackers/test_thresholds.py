"""The retrackers that fit no model, against closed forms and plain NumPy."""

import numpy as np
import pytest

from processor.retrackers import locate, repair, retrack, retracker_named
from processor.retrackers.edges import Spans, crossing, rectangle
from processor.retrackers.peaks import leading_edges
from processor.retrackers.screening import screen
from riverecho.geography import Grid, WaterMask
from riverecho.products import Flag
from tests.processor.retrackers.echoes import mirror, pulse_limited_sea, speckled, waveforms_of

GATES = np.arange(128)


def ramp(foot, length, height=1.0):
    """A straight rise to a plateau, tilted by a hair so that it is not taken to be saturated."""
    return height * np.clip((GATES - foot) / length, 0, 1) * (1 - 1e-9 * GATES)


def lrm(power, **fields):
    return waveforms_of(power, "pulse-limited", **fields)


def test_the_kernels_equal_plain_numpy():
    rng = np.random.default_rng(0)
    power = speckled(ramp(40, 6) + 0.05, 30, 20)
    spans = Spans.of(np.arange(30), rng.integers(0, 30, 30), rng.integers(60, 129, 30), 0.04, 128)
    box = rectangle(power, spans)
    gate, _ = crossing(power, spans, 0.5 * box.amplitude)
    p = np.maximum(power - 0.04, 0) * spans.covers(128)
    squares, fourths = (p**2).sum(axis=1), (p**4).sum(axis=1)
    np.testing.assert_allclose(box.amplitude, np.sqrt(fourths / squares))
    np.testing.assert_allclose(box.leading_edge, p**2 @ GATES / squares - squares**2 / fourths / 2)
    for row, level, found in zip(power, 0.5 * box.amplitude, gate, strict=True):
        k = np.argmax(row > level)
        assert found == pytest.approx(np.interp(level, row[k - 1 : k + 1], [k - 1, k]))


def test_edges_start_and_stop_at_shares_of_the_spread_of_differences():
    power = speckled(ramp(40, 6) + 0.05, 10, 50)
    edges = leading_edges(power, 0.4, 0.1)
    for row, p in enumerate(power):
        d1, d2 = np.diff(p), (p[2:] - p[:-2]) / 2
        foot = np.argmax(d2 > 0.4 * d2.std(ddof=1))
        top = foot + 1 + np.argmax(d1[foot + 1 :] <= 0.1 * d1.std(ddof=1))
        first = np.argmax(edges.row == row)
        assert (edges.foot[first], edges.top[first]) == (foot, top)


def test_noise_of_any_number_of_looks_is_seldom_taken_for_an_echo():
    for looks in (1, 3, 10, 100):
        noise = waveforms_of(speckled(np.ones(256), 1000, looks))
        assert np.mean(screen(noise) == Flag.NO_ECHO) > 0.99
    faint = lrm(speckled(1 + 3 * pulse_limited_sea(40, 2), 1000, 91))
    assert np.all(screen(faint) == Flag.OK)


def test_ocog_finds_the_side_of_a_rectangle():
    power = ramp(39, 1) * (GATES < 70)
    assert locate(lrm(power), "ocog").gate == pytest.approx(39.5)


def test_the_papers_threshold_stands_on_the_noise_floor():
    power = ramp(40, 10) + 0.2
    amplitude = np.sqrt((power[4:-4] ** 4).sum() / (power[4:-4] ** 2).sum())
    papers = retracker_named("threshold", threshold=0.5, aliased_gates=4, noise_gates=5)
    assert locate(lrm(power), papers).gate == pytest.approx(40 + 10 * 0.5 * (amplitude - 0.2))


def test_a_tail_that_wraps_into_the_first_gates_is_no_edge():
    clean = ramp(40, 10)
    wrapped = clean + 0.5 * (GATES < 2)
    assert np.ptp(locate(lrm([clean, wrapped]), "threshold").gate) < 0.01


@pytest.mark.parametrize("name", ["threshold", "ocog", "nppr", "itr"])
def test_sigma_is_the_scatter_within_a_factor_of_two(name):
    heights = retrack(lrm(speckled(pulse_limited_sea(40.3, 2) + 0.01, 500, 91)), name)
    assert 0.5 < np.nanstd(heights.height_m) / np.nanmedian(heights.sigma_m) < 2


@pytest.mark.parametrize(("water", "found"), [(0.3, 80), (0.2, 120)])
def test_nppr_takes_the_first_peak_that_reaches_a_quarter_of_the_brightest(water, found):
    gate = locate(waveforms_of(water * mirror(80) + mirror(120)), "nppr").gate
    assert gate == pytest.approx(found - 0.5, abs=0.2)


@pytest.mark.parametrize(("method", "share"), [("pulse-limited", 0.313), ("delay-doppler", 0.8)])
def test_nppr_takes_its_threshold_from_the_mode(method, share):
    waveforms = waveforms_of(ramp(40, 10), method)
    near_edge = ramp(40, 10)[:53]
    amplitude = np.sqrt((near_edge**4).sum() / (near_edge**2).sum())
    assert locate(waveforms, "nppr").gate == pytest.approx(40 + 10 * share * amplitude)


def snagged_pass(step_m=0.0):
    """Level water, with a pond ten times as bright in the middle record, under a moving window."""
    shift = np.random.default_rng(3).uniform(-20, 20, 9)
    power = mirror(80 + shift) + 10 * mirror(120 + shift) * (np.arange(9) == 4)[:, None]
    window_m = 730e3 - 100 - shift * 0.2342128 + step_m * (np.arange(9) > 6)
    return waveforms_of(power, window_range_m=window_m)


def test_mwapp_keeps_the_level_where_nppr_is_snagged():
    level_m = 100 - 79.5 * 0.2342
    np.testing.assert_allclose(retrack(snagged_pass(), "mwapp").height_m, level_m, atol=0.06)
    assert retrack(snagged_pass(), "nppr").height_m[4] < level_m - 9


def test_mwapp_is_not_troubled_by_a_cliff():
    heights = retrack(snagged_pass(step_m=5000), "mwapp").height_m
    assert np.ptp(heights[:7]) < 0.1
    assert heights[0] - heights[8] == pytest.approx(5000, abs=0.1)


def test_mwapp_takes_no_neighbours_over_a_gap_or_across_a_shore():
    bank = (np.arange(5) != 2)[:, None]
    power = np.where(bank, mirror(60), mirror(80) + 0.05 * mirror(60))
    waveforms = waveforms_of(power)
    river = WaterMask(np.ones((1, 1), bool), "EPSG:4326", (1, 0, 9.5, 0, -0.002, 45.007))
    apart = waveforms.replace(time_s=np.arange(5.0) * 100)
    assert locate(waveforms, "mwapp").gate[2] < 61
    assert locate(waveforms, "mwapp", mask=river).gate[2] == pytest.approx(79.5, abs=0.2)
    assert locate(apart, "mwapp").gate[2] == pytest.approx(79.5, abs=0.2)


TWO_STEPS = ramp(40, 4) + ramp(80, 4, height=3)


@pytest.mark.parametrize(("choose", "expected"), [("first", 42), ("strongest", 82), ("dem", 82)])
def test_itr_chooses_its_edge(choose, expected):
    dem = Grid(np.full((4, 4), 65.0), "EPSG:4326", (1, 0, 8, 0, -1, 47))
    found = locate(lrm(TWO_STEPS), retracker_named("itr", choose=choose), dem=dem)
    assert found.gate == pytest.approx(expected, abs=0.2)


@pytest.mark.parametrize("method", ["ocog", "threshold", "beta5"])
@pytest.mark.parametrize(("strategy", "expected"), [("first", 42), ("mean", 62)])
def test_subwaveform_gates_count_from_the_start_of_the_window(method, strategy, expected):
    retracker = retracker_named("subwaveform", method=method, strategy=strategy)
    assert locate(lrm(TWO_STEPS), retracker).gate == pytest.approx(expected, abs=0.4)


@pytest.mark.parametrize("method", ["ocog", "threshold", "beta5"])
def test_the_least_residual_passes_over_a_bank_ahead_of_the_water(method):
    power = np.tile(ramp(80, 4, height=3), (15, 1))
    power[6:9] = TWO_STEPS
    retracker = retracker_named("subwaveform", method=method, strategy="min-residual")
    np.testing.assert_allclose(locate(lrm(power), retracker).gate, 82, atol=0.4)


def test_repair_is_the_weighted_mean_of_eight_neighbours():
    power = speckled(ramp(40, 4) + 0.1, 3, 90)
    around = power[:, 60:63].copy()
    power[1, 61] = -5
    sides, corners = around[[0, 1, 1, 2], [1, 0, 2, 1]].sum(), around[::2, ::2].sum()
    mended = repair(lrm(power)).power
    assert mended[1, 61] == pytest.approx((sides + corners / np.sqrt(2)) / (4 + 2 * np.sqrt(2)))
    assert np.sum(mended != power) == 1


def test_repair_removes_a_spike_but_invents_no_waveform():
    power = speckled(ramp(40, 4) + 0.02, 30, 90)
    power[10, 20], power[20] = 3, np.nan
    assert locate(lrm(power), "threshold").gate[10] < 21
    found = locate(repair(lrm(power), deviations=3), "threshold")
    assert found.gate[10] == pytest.approx(41.2, abs=0.4)
    assert found.flag[20] == Flag.INVALID_POWER
