import numpy as np
import pytest
from scipy.stats import kurtosis

from riverecho import earth
from riverecho.instruments import INSTRUMENTS, Biases
from riverecho.products.telemetry import CORRECTIONS
from simulator import Effects, Overpass, scene_named
from simulator.receiver.electronics import Electronics
from tests.simulator.measuring import MIRROR, decibels, fly, gate_power, peak, targets

SAR = INSTRUMENTS["cryosat2-sar"]
TARGET = targets({"across_m": 700})


def calibrated(bursts):
    """As the docstring of ``Bursts`` says."""
    iq = bursts.iq * 10 ** (-bursts.gain_db / 20)[:, None, None, None] * bursts.cal1[..., None]
    spectrum = np.fft.fftshift(np.fft.fft(iq), axes=-1) * bursts.cal2[:, :, None]
    return np.fft.ifft(np.fft.ifftshift(spectrum, axes=-1))


def error_db(iq, perfect):
    return decibels(np.mean(np.abs(iq - perfect) ** 2) / np.mean(np.abs(perfect) ** 2))


def test_the_reported_calibration_undoes_the_distortion():
    perfect = fly(TARGET, "cryosat2-sarin").echoes.iq
    bursts = fly(
        TARGET, "cryosat2-sarin", effects=Effects.none(agc=True, cal1=True, cal2=True)
    ).echoes
    assert error_db(bursts.iq * 10 ** (-bursts.gain_db[0] / 20), perfect) > -30
    assert error_db(calibrated(bursts), perfect) < -100


def test_the_distortions_are_like_sirals(shared):
    netcdf = pytest.importorskip("netCDF4")
    with netcdf.Dataset(shared("data/cryosat2/cs_users_characterization*")) as esa:
        cal1 = esa["cal1_p2p_amplitude_sar"][:] * np.exp(1j * esa["cal1_p2p_phase_sar"][:])
        cal2 = esa["cal2_lpf_sar"][:].data
    ours = Electronics(SAR, Effects())
    assert np.abs(ours.cal1[0] - cal1).max() < 0.01
    assert np.median(np.abs(ours.cal2[0] / cal2 - 1)) < 0.03


def test_thermal_noise_is_gaussian_and_k_t_b():
    bursts = fly(
        targets({"along_m": 1e5}), length_m=800, effects=Effects.none(thermal_noise=True)
    ).echoes
    bandwidth_hz = SAR.samples / SAR.pulse_length_s
    assert np.mean(np.abs(bursts.iq) ** 2) / (1.380649e-23 * 2000 * bandwidth_hz) == pytest.approx(
        1, abs=0.02
    )
    assert abs(kurtosis(bursts.iq.real.astype(float), axis=None)) < 0.06
    assert np.ptp(decibels(gate_power(bursts).mean(axis=0))) < 1.2


def test_quantisation_adds_a_twelfth_of_a_count_squared():
    scene = scene_named("ocean")
    smooth, rounded = (
        fly(scene, effects=Effects.none(agc=True, quantisation=on)).echoes.iq
        for on in (False, True)
    )
    assert np.array_equal(rounded, np.round(rounded))
    assert np.var((rounded - smooth).real) == pytest.approx(1 / 12, rel=0.05)
    assert smooth.real.std() == pytest.approx(8, rel=0.25)


def test_a_sudden_mirror_saturates_until_the_agc_has_caught_up():
    lake = scene_named("calm-lake", **{**MIRROR, "land_echo": True, "radius_m": 1500})
    held, following = (
        fly(lake, length_m=6000, effects=Effects.none(saturation=True, agc=on))
        for on in (False, True)
    )
    middle = np.abs(held.truth.along_m) < 900
    assert held.truth.clipped_share[middle].min() > 0.3
    assert np.abs(held.echoes.iq.real).max() == 127
    assert not following.truth.clipped_share[middle].any()
    assert np.ptp(following.echoes.gain_db) > 25


def test_delays_and_tides_are_real_and_the_true_corrections_remove_them():
    effects = Effects.none(troposphere=True, ionosphere=True, tides=True, uso_drift=1e-7)
    run = fly(targets(), effects=effects)
    bursts, range_m = run.echoes, peak(run.echoes)[0]
    assert 2.0 < range_m - (730e3 - 50) < 3.2
    assert bursts.range_calibration_m[0] == pytest.approx(0.073, abs=0.001)
    corrected_m = range_m + bursts.range_calibration_m[0] + bursts.correction_m[0]
    assert corrected_m == pytest.approx(730e3 - 50, abs=0.001)
    assert bursts.correction_m == pytest.approx(run.truth.correction_m)


def test_corrections_are_reported_with_errors_of_two_centimetres():
    runs = [fly(targets(), "cryosat2-lrm", effects=Effects(), seed=seed) for seed in range(40)]
    errors_m = [run.echoes.correction_m[0] - run.truth.correction_m[0] for run in runs]
    assert np.std(errors_m) == pytest.approx(0.018, rel=0.3)


def test_the_air_is_thinner_over_a_high_lake():
    bursts = fly(targets(level_m=4700), effects=Effects.none(troposphere=True)).echoes
    assert bursts.dry_troposphere_m[0] == pytest.approx(-2.277e-3 * 562, rel=0.03)


def test_an_effect_can_be_switched_off_without_changing_the_others():
    full, without = (fly(TARGET, effects=Effects(tides=on)).echoes for on in (True, False))
    assert full.tide_m.all()
    assert not without.tide_m.any()
    for name in ("iq", "roll_rad", *CORRECTIONS[:3]):
        assert np.array_equal(getattr(full, name), getattr(without, name))


def test_unreported_biases_shift_the_range_and_the_orbit():
    true = fly(targets(), climb_m_s=20).echoes
    biased = fly(
        targets(), climb_m_s=20, effects=Effects.none(range_bias_m=0.3, time_tag_bias_s=0.01)
    ).echoes
    assert peak(biased)[0] - peak(true)[0] == pytest.approx(0.3, abs=1e-6)
    assert biased.time_s - true.time_s == pytest.approx(0.01, abs=1e-6)
    higher_m = earth.to_geodetic(biased.position_m)[2] - earth.to_geodetic(true.position_m)[2]
    assert higher_m == pytest.approx(0.2, abs=1e-4)


def test_baseline_b_has_the_published_biases_and_they_can_be_removed():
    c, b = (fly(TARGET, name).echoes for name in ("cryosat2-sarin", "cryosat2-sarin-baseline-b"))
    phases = [np.angle(peak(each)[1] @ [1, 0] * (peak(each)[1] @ [0, 1]).conj()) for each in (c, b)]
    assert peak(b)[0] - peak(c)[0] == pytest.approx(0.673, abs=1e-6)
    assert b.time_s - c.time_s == pytest.approx(-0.5195e-3, abs=1e-6)
    assert phases[1] - phases[0] == pytest.approx(-0.612, abs=1e-4)
    assert np.degrees([b.roll_rad[0], b.pitch_rad[0]]) == pytest.approx([0.1062, 0.055])
    mended = b.with_biases(Biases())
    assert error_db(mended.iq, c.iq) < -100
    for name in ("time_s", "position_m", "window_range_m", "roll_rad", "pitch_rad"):
        assert np.abs(getattr(mended, name) - getattr(c, name)).max() < 1e-5


@pytest.mark.parametrize("name", ["cryosat2-sar", "cryosat2-lrm"])
def test_missing_records_leave_gaps_in_time(name):
    run = fly(
        targets(), name, overpass=Overpass(length_m=20e3), effects=Effects.none(missing_share=0.3)
    )
    assert np.array_equal(run.echoes.time_s, run.truth.time_s[run.truth.received])
    assert 0.55 < len(run.echoes) / len(run.truth) < 0.85
