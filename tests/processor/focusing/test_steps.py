"""Each step alone, and each kernel against plain NumPy."""

import numpy as np
import pytest

from processor.focusing import (
    DelayDoppler,
    Stacks,
    align,
    calibrate,
    choose_looks,
    first_look_surface,
    focus,
    form_beams,
    form_stacks,
    ground_points,
    multilook,
)
from processor.focusing.multilooking import mean_power
from processor.focusing.ramps import ramped
from riverecho.geography import WaterMask
from riverecho.instruments import instrument_named
from tests.processor.focusing.flyover import HEIGHT_M, Flyover, peak_height_m


def noise(*shape):
    return np.random.default_rng(3).standard_normal((*shape, 2), np.float32).view("F")[..., 0]


def spoiled(bursts):
    """The bursts as a receiver with gain, drift, a drooping filter and a delay records them."""
    random, (count, channels, pulses, samples) = np.random.default_rng(4), bursts.iq.shape
    gain_db = random.uniform(100, 130, count)
    cal1 = np.exp(random.normal(0, 0.3, (count, channels, pulses, 2)) @ [0.3, 1j])
    cal2 = np.broadcast_to(1 + np.linspace(-0.8, 0.5, samples) ** 2, (count, channels, samples))
    spectrum = np.fft.fftshift(np.fft.fft(bursts.iq), axes=-1) / cal2[:, :, None]
    iq = np.fft.ifft(np.fft.ifftshift(spectrum, axes=-1)) / cal1[..., None]
    return bursts.replace(
        iq=iq * 10 ** (gain_db[:, None, None, None] / 20),
        gain_db=gain_db,
        cal1=cal1,
        cal2=cal2,
        window_range_m=bursts.window_range_m - 0.4,
        range_calibration_m=np.full(count, 0.4),
    )


@pytest.mark.parametrize(("pulses", "window"), [(64, "none"), (64, "hamming"), (21, "none")])
def test_beams_are_the_sum_of_the_atbds_equation_3(flight, pulses, window):
    radar = flight.radar.replace(pulses=pulses)
    bursts = flight.recorded(noise(81, 1, pulses, 128)).replace(instrument=radar)
    settings = DelayDoppler(looks=30, spacing_m=900, azimuth_window=window)
    surface = first_look_surface(bursts)
    looks = choose_looks(surface, ground_points(surface, settings), settings)
    k = np.arange(pulses) - (pulses - 1) / 2
    taper = 0.54 + 0.46 * np.cos(2 * np.pi * k / pulses) if window == "hamming" else 1 + 0 * k
    phases = np.exp(-2j * np.pi * looks.doppler_hz[..., None] * k / radar.prf_hz)
    weights = phases * taper / taper.sum() * looks.used[..., None]
    expected = np.einsum("plk,plckn->plcn", weights, bursts.iq[looks.burst])
    np.testing.assert_allclose(form_beams(bursts, looks), expected, atol=2e-6)


def test_ramps_match_numpy():
    echoes, weights = noise(5, 2, 100), np.linspace(0.5, 1, 100)
    first, step = np.random.default_rng(5).uniform(-3, 3, (2, 5))
    ramp = np.exp(2j * np.pi * (first[:, None, None] + step[:, None, None] * np.arange(100)))
    expected = np.pad(echoes * ramp * weights, [(0, 0), (0, 0), (0, 28)])
    np.testing.assert_allclose(ramped(echoes, first, step, weights, 128), expected, atol=5e-6)


def test_mean_power_matches_numpy():
    echo, weight = noise(3, 7, 2, 20), np.random.default_rng(6).random((3, 7))
    means, power = mean_power(echo, weight), np.abs(echo.astype(complex)) ** 2
    cross = echo[:, :, 0].astype(complex) * echo[:, :, 1].conj()
    np.testing.assert_allclose(means.power, np.einsum("pl,plcg->pcg", weight, power))
    np.testing.assert_allclose(means.cross_power, np.einsum("pl,plg->pg", weight, cross))
    np.testing.assert_allclose(means.look_power, power[:, :, 0].sum(axis=2))


def test_the_steps_one_by_one_give_what_focus_gives(mirror):
    bursts = calibrate(mirror)
    surface = first_look_surface(bursts)
    looks = choose_looks(surface, ground_points(surface))
    waveforms = multilook(align(form_beams(bursts, looks), looks))
    np.testing.assert_array_equal(waveforms.power, focus(mirror).power)


@pytest.mark.parametrize("method", ["delay-doppler", "pseudo-lrm"])
def test_calibration_undoes_the_receiver(mirror, method):
    clean, restored = focus(mirror, method), focus(spoiled(mirror), method)
    np.testing.assert_allclose(restored.power, clean.power, atol=2e-4 * clean.power.max())
    np.testing.assert_allclose(restored.window_range_m, clean.window_range_m, rtol=0, atol=1e-6)


def test_baseline_b_loses_its_biases_and_half_its_gates():
    flight, old = Flyover(climb_m_s=25), instrument_named("cryosat2-sar-baseline-b")
    bursts = flight.over(flight.target(), gate=60).with_biases(old.biases).replace(instrument=old)
    waveforms = focus(bursts, DelayDoppler(at=flight.place(), within_m=0))
    assert (waveforms.power.shape[1], waveforms.reference_gate) == (128, 64)
    assert peak_height_m(waveforms)[0] == pytest.approx(HEIGHT_M, abs=0.003)


def test_five_looks_have_the_weights_that_the_atbd_prints(target):
    weight = form_stacks(target, DelayDoppler(looks=5, within_m=0)).weight[0]
    assert weight / weight.max() == pytest.approx([0.31, 0.77, 1, 0.77, 0.31], abs=1e-3)


@pytest.mark.parametrize("looks", [1, 2, 40, 79])
def test_a_stack_has_the_looks_asked_for(target, looks):
    waveforms = focus(target, DelayDoppler(looks=looks, within_m=0))
    step_rad = 7500 / 1.1146 * target.instrument.burst_interval_s / 730e3
    assert waveforms.looks[0] == looks
    span_rad = waveforms.first_look_rad[0] - waveforms.last_look_rad[0]
    assert span_rad == pytest.approx((looks - 1) * step_rad, rel=0.005)


def test_approximate_steering_is_close_to_exact(flight):
    bursts = flight.over([flight.target(ahead_m) for ahead_m in (-900, 130, 1500)])
    exact, rough = (focus(bursts, DelayDoppler(steering=s)) for s in ("exact", "approximate"))
    assert 0 < np.abs(rough.power - exact.power).max() < 0.01 * exact.power.max()


@pytest.mark.parametrize(("window", "sidelobe_db"), [("none", -13.3), ("hamming", -42.5)])
def test_range_sidelobes_follow_the_window(target, window, sidelobe_db):
    settings = DelayDoppler(within_m=0, looks=9, zero_padding=16, range_window=window)
    power = focus(target, settings).power[0]
    beyond = np.abs(np.arange(len(power)) - power.argmax()) > (16 if window == "none" else 32)
    assert 10 * np.log10(power[beyond].max() / power.max()) == pytest.approx(sidelobe_db, abs=0.5)


def test_a_point_fills_its_stack_evenly_and_a_mirror_only_at_nadir(target, mirror):
    even, peaked = (focus(each, DelayDoppler(within_m=0)) for each in (target, mirror))
    span_rad = even.first_look_rad - even.last_look_rad
    assert even.stack_width_rad == pytest.approx(span_rad / np.sqrt(12), rel=0.02)
    assert even.stack_kurtosis == pytest.approx(-1.2, abs=0.02)
    assert even.stack_skewness == pytest.approx(0, abs=0.01)
    assert peaked.stack_width_rad < even.stack_width_rad / 3
    assert peaked.stack_kurtosis > 10
    assert even.peakiness == pytest.approx(0.5, abs=0.01)


def test_the_first_look_levels_a_crossing_on_the_geoid_and_rejects_snags(flight, mirror):
    geoid_m = np.linspace(-1, 1, 81)
    snag_m = 9.0 * (np.arange(81) % 6 == 0)
    bursts = mirror.replace(
        window_range_m=mirror.window_range_m - geoid_m - snag_m, geoid_m=geoid_m
    )
    south = WaterMask(np.ones((1, 1), bool), "EPSG:4326", (2, 0, 91, 0, -1, flight.lat))
    plain, levelled = first_look_surface(bursts), first_look_surface(bursts, mask=south)
    water = plain.lat < flight.lat - 1e-6
    assert plain.height_m == pytest.approx(HEIGHT_M + geoid_m + snag_m, abs=0.25)
    assert levelled.height_m[water] - geoid_m[water] == pytest.approx(plain.height_m[40], abs=0.01)
    np.testing.assert_array_equal(levelled.height_m[41:], plain.height_m[41:])


def test_stacks_can_be_kept(target, tmp_path):
    form_stacks(target, DelayDoppler(within_m=400)).save(tmp_path / "stacks.nc")
    kept = multilook(Stacks.load(tmp_path / "stacks.nc"))
    np.testing.assert_array_equal(kept.power, focus(target, DelayDoppler(within_m=400)).power)
