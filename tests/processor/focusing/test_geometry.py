"""Heights and places against the closed-form flight."""

import numpy as np
import pytest

from processor.focusing import DelayDoppler, FullyFocused, PseudoLrm, focus, form_stacks
from riverecho.earth import MEAN_RADIUS_M, to_ecef
from tests.processor.focusing.flyover import (
    EPOCH_S,
    HEIGHT_M,
    Flyover,
    peak_gate,
    peak_height_m,
)

JUMPS = 40 + np.repeat(np.random.default_rng(2).uniform(-25, 60, 21), 4)[:81]
FLIGHTS = {
    "climbing at 25 m/s": (Flyover(climb_m_s=25), 40),
    "falling at 25 m/s": (Flyover(climb_m_s=-25), 40),
    "southward": (Flyover(heading_deg=187, lat=-40), 40),
    "westward at 85°N": (Flyover(heading_deg=270, lat=85, climb_m_s=10), 40),
    "at 85°S": (Flyover(heading_deg=40, lat=-85), 40),
    "over the date line": (Flyover(heading_deg=300, lat=0, lon=180), 40),
    "tracker jumps": (Flyover(climb_m_s=-12), JUMPS),
}
CURVATURE = 1 + 730e3 / MEAN_RADIUS_M


def biases_m(name):
    """The errors of a point target, focused both ways, and of a mirror in pseudo-LRM."""
    flight, gate = FLIGHTS[name]
    target, here = flight.over(flight.target(), gate), {"at": flight.place(), "within_m": 0}
    results = [
        focus(target, DelayDoppler(**here)),
        focus(target, FullyFocused(**here, averaging_m=0, phase_origin="window")),
        focus(flight.over_mirror(gate), PseudoLrm(**here)),
    ]
    return np.concatenate([peak_height_m(each) for each in results]) - HEIGHT_M


def steps_m(waveforms):
    return np.linalg.norm(np.diff(to_ecef(waveforms.lat, waveforms.lon), axis=0), axis=1)


@pytest.mark.parametrize("name", FLIGHTS)
def test_no_flight_biases_the_height(name):
    assert np.abs(biases_m(name)).max() < 0.003


def test_a_target_keeps_its_power(target):
    waveforms = focus(target, DelayDoppler(within_m=0, zero_padding=16))
    assert waveforms.power.max() == pytest.approx(1, abs=0.01)


def test_every_look_of_a_full_stack_is_aligned():
    flight = Flyover(bursts=161, climb_m_s=25)
    stack = form_stacks(flight.over(flight.target(), 10), DelayDoppler(looks="all", within_m=0))
    looks = focus(flight.over(flight.target(), 10), DelayDoppler(within_m=0))[[0] * 161]
    gates = peak_gate(looks.replace(power=stack.power[0, stack.used[0]]))
    # Without the Doppler correction the outer looks would be 0.6 gates out.
    assert np.ptp(gates) < 0.05


def test_points_are_one_doppler_beam_apart(flight, mirror):
    radar = flight.radar
    beam_m = 730e3 * radar.wavelength_m * radar.prf_hz / (2 * 7500 * 64)
    assert steps_m(focus(mirror)) == pytest.approx(beam_m, rel=1e-3)


def test_points_come_at_any_spacing_or_rate(mirror):
    assert steps_m(focus(mirror, DelayDoppler(spacing_m=77))) == pytest.approx(77, abs=0.01)
    at_80_hz = focus(mirror, DelayDoppler(posting_hz=80))
    assert np.diff(at_80_hz.time_s) == pytest.approx(1 / 80, abs=1e-6)


def test_points_cross_the_date_line_evenly():
    flight = FLIGHTS["over the date line"][0]
    waveforms = focus(flight.over_mirror())
    assert waveforms.lon.min() < -179.9 < 179.9 < waveforms.lon.max() <= 180
    assert np.ptp(steps_m(waveforms)) < 0.1


def test_a_stretch_of_the_track_is_the_same_as_in_the_whole(flight, mirror):
    whole = focus(mirror)
    near = focus(mirror, DelayDoppler(within_m=700))
    early = focus(mirror, DelayDoppler(between_s=(EPOCH_S - 9, EPOCH_S - 0.01)))
    middle = len(whole) // 2
    np.testing.assert_array_equal(near.power, whole.power[middle - 2 : middle + 3])
    np.testing.assert_array_equal(early.power, whole.power[:middle])


def test_water_beside_the_track_reads_low_unless_the_point_is_put_on_it(flight):
    bursts = flight.over(flight.target(400, 1000))
    under = focus(bursts, DelayDoppler(at=flight.place(400), within_m=0))
    drop_m = CURVATURE * 1000**2 / (2 * 730e3)
    assert peak_height_m(under)[0] == pytest.approx(HEIGHT_M - drop_m, abs=0.003)
    place = flight.place(400, 1000)
    for settings in (DelayDoppler(), FullyFocused(averaging_m=0, phase_origin="window")):
        on_it = focus(bursts, settings.replace(at=place, within_m=0))
        assert (on_it.lat[0], on_it.lon[0]) == pytest.approx(place, abs=1e-7)
        assert on_it.across_track_m[0] == pytest.approx(1000, abs=0.1)
        assert peak_height_m(on_it)[0] == pytest.approx(HEIGHT_M, abs=0.003)


def test_the_next_beam_has_its_null_on_the_target(target):
    peaks = focus(target, DelayDoppler(within_m=400)).power.max(axis=1)
    assert peaks[[0, 2]].max() < 1e-3 * peaks[1]


def test_gates_that_left_the_window_are_zero_and_do_not_wrap(flight):
    """The tracker jumps 40 m, which brings in a bright echo from beyond the first window."""
    gate = np.where(flight.time_s < 0.1, 100.0, 15.0)
    targets = [flight.target(), flight.target(height_m=HEIGHT_M - 30)]
    waveforms = focus(flight.over(targets, gate, [1, 30]), DelayDoppler(within_m=0))
    wrapped = round(2 * (100 + 30 / flight.radar.range_resolution_m - 128))
    assert peak_height_m(waveforms)[0] == pytest.approx(HEIGHT_M, abs=0.05)
    assert waveforms.power[0, wrapped - 9 : wrapped + 9].max() < 1e-3 * waveforms.power.max()


@pytest.mark.parametrize("gate", [1.3, 126.4])
def test_a_mirror_at_the_end_of_the_window_is_moved_clear_of_it(flight, gate):
    waveforms = focus(flight.over_mirror(gate), DelayDoppler(within_m=0))
    peak = waveforms.power.argmax()
    assert 30 <= peak <= 226
    far_end = np.abs(np.arange(256) - peak) > 100
    assert waveforms.power[0, far_end].max() < 1e-3 * waveforms.power.max()
    assert peak_height_m(waveforms)[0] == pytest.approx(HEIGHT_M, abs=0.025)


def test_gates_can_follow_the_surface(mirror):
    waveforms = focus(mirror, DelayDoppler(gates_follow="surface"))
    assert np.abs(peak_gate(waveforms) - waveforms.reference_gate).max() < 1.5
    assert peak_height_m(waveforms) == pytest.approx(HEIGHT_M, abs=0.025)
