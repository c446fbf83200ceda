"""Answers that come from outside the project."""

import numpy as np
import pytest

from processor.focusing import DelayDoppler, FullyFocused, PseudoLrm, calibrate, focus
from processor.focusing.calibration import apply_cal1, apply_cal2, pulse_factors
from riverecho.formats import open_bursts
from riverecho.products import Flag
from tests.processor.focusing.flyover import Flyover, peak_height_m

TARGET, TARGET_M, LAKE_M = (26.2, 91.7), 37.25, 112.60
DEAD = {
    "none": [],
    "scattered": np.random.default_rng(0).choice(260, 50, replace=False),
    "overhead": np.arange(126, 134),
    "long run": np.arange(100, 128),
}


def without(bursts, rows):
    iq = bursts.iq.copy()
    iq[rows] = 0
    return bursts.replace(iq=iq)


def target_error_m(bursts, settings):
    return peak_height_m(focus(bursts, settings.replace(at=TARGET, within_m=0)))[0] - TARGET_M


def lake_errors_m(bursts, settings=DelayDoppler()):
    waveforms = focus(bursts, settings)
    return peak_height_m(waveforms)[waveforms.flag == Flag.OK] - LAKE_M


def calibration_errors(folder):
    """The largest differences from DeDop's CAL1 and CAL2 outputs for one real burst."""

    def table(name):
        rows = (line.split() for line in (folder / f"{name}.txt").read_text().splitlines())
        return {row[0].removesuffix("_l1a_echo_sar_ku"): np.array(row[1:], float) for row in rows}

    def echoes(values, stem):
        return (values[f"{stem}_i"] + 1j * values[f"{stem}_q"]).reshape(1, 1, 64, 128)

    given = table("cal1_inputs") | table("cal2_inputs")
    counts = echoes(given, "wfm_cal_gain_uncorrected")
    cal1 = np.sqrt(given["burst_power_cor_ku"]) * np.exp(1j * given["burst_phase_cor_ku"])
    burst = Flyover(bursts=1).recorded(counts)
    burst = burst.replace(
        gain_db=given["agc_ku"] - given["sig0_cal_ku"],
        cal1=cal1[None, None],
        cal2=given["gprw_meas_ku"][None, None] ** -0.5,
    )
    first = apply_cal1(counts, pulse_factors(burst))
    final = echoes(table("cal2_expected"), "wfm_gain_cal1_cal2_corrected")
    return (
        np.abs(first - echoes(table("cal1_expected"), "wfm_gain_cal1_corrected")).max(),
        np.abs(apply_cal2(first, burst.cal2) - final).max(),
        np.abs(calibrate(burst).iq - final).max(),
    )


@pytest.fixture(scope="module")
def target(shared):
    return open_bursts(shared("reference/s3_l1a_point_target.nc"))[:]


@pytest.fixture(scope="module")
def lake(shared):
    return open_bursts(shared("reference/s3_l1a_mirror_lake.nc"))[:]


@pytest.mark.parametrize("dead", DEAD)
@pytest.mark.parametrize("looks", [None, "all"])
def test_the_point_target_is_within_a_centimetre(target, looks, dead):
    assert abs(target_error_m(without(target, DEAD[dead]), DelayDoppler(looks=looks))) < 0.01


def test_approximate_steering_finds_it_too(target):
    settings = DelayDoppler(steering="approximate", at=TARGET)
    waveforms = focus(target, settings)
    row = waveforms.power.max(axis=1).argmax()
    assert (waveforms.lat[row], waveforms.lon[row]) == pytest.approx(TARGET, abs=1e-8)
    assert peak_height_m(waveforms[[row]])[0] == pytest.approx(TARGET_M, abs=0.01)


def test_it_focuses_fully_although_its_phase_is_counted_from_the_antenna(target):
    waveforms = focus(target, FullyFocused(at=TARGET, within_m=3, spacing_m=0.05, averaging_m=0))
    peak = waveforms.power.max(axis=1)
    assert waveforms.provenance.steps["focus"]["phase_origin"] == "antenna"
    assert 0.05 * np.count_nonzero(peak > peak.max() / 2) < 0.7
    assert peak_height_m(waveforms[[peak.argmax()]])[0] == pytest.approx(TARGET_M, abs=0.01)


@pytest.mark.parametrize("dead", DEAD)
def test_the_mirror_lake_is_within_tolerance_wherever_it_is_not_flagged(lake, dead):
    errors_m = lake_errors_m(without(lake, DEAD[dead]))
    assert len(errors_m) >= (67 if dead == "none" else 45)
    assert np.abs(errors_m).max() < 0.025


def test_pulse_limited_waveforms_of_the_mirror_have_no_bias(lake):
    assert np.abs(lake_errors_m(lake, PseudoLrm())).max() < 0.003


def test_a_real_burst_is_calibrated_as_dedop_does(shared):
    cal1, cal2, in_single_precision = calibration_errors(shared("data/sentinel3"))
    assert cal1 < 1e-9
    assert cal2 < 1e-9
    assert in_single_precision < 1e-5
