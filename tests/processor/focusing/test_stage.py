"""Streaming, damaged records and refusals."""

import numpy as np
import pytest

from processor.focusing import DelayDoppler, FullyFocused, PseudoLrm, focus, form_stacks
from riverecho.errors import InputError
from riverecho.formats import open_bursts
from riverecho.parallel import threads
from riverecho.products import Bursts, Flag
from tests.processor.focusing.flyover import HEIGHT_M, Flyover, peak_height_m

METHODS = [
    DelayDoppler(),
    DelayDoppler(steering="approximate"),
    FullyFocused(aperture_s=0.2, spacing_m=100, averaging_m=20, phase_origin="window"),
    PseudoLrm(),
]


class Watched:
    """A source that remembers the most that was asked of it at once."""

    def __init__(self, source):
        self.source, self.most = source, 0

    def __len__(self):
        return len(self.source)

    def __getitem__(self, rows):
        block = self.source[rows]
        self.most = max(self.most, len(block))
        return block


def changed(bursts, name, rows, value):
    values = getattr(bursts, name).copy()
    values[rows] = value
    return bursts.replace(**{name: values})


@pytest.fixture(scope="module")
def long_pass(tmp_path_factory):
    iq = np.random.default_rng(7).standard_normal((600, 1, 64, 256), np.float32).view("F")
    bursts = Flyover(bursts=600, climb_m_s=9).recorded(iq)
    path = tmp_path_factory.mktemp("long") / "bursts.nc"
    bursts.save(path)
    return bursts, path


@pytest.mark.parametrize("settings", METHODS, ids=lambda each: each.name)
def test_blocks_and_threads_do_not_change_the_result(long_pass, settings):
    bursts, path = long_pass
    source = Watched(open_bursts(path))
    with threads(1):
        whole = focus(bursts, settings.replace(block_megabytes=1000))
    with threads(3):
        streamed = focus(source, settings.replace(block_megabytes=8))
    assert source.most < 300
    for name, _, values in whole.arrays():
        np.testing.assert_array_equal(getattr(streamed, name), values, err_msg=name)


@pytest.mark.parametrize("settings", METHODS, ids=lambda each: each.name)
@pytest.mark.parametrize("junk", [0, np.nan, np.inf, -32767])
def test_dead_bursts_are_as_if_absent(mirror, settings, junk):
    dead = [3, 30, 31, 50]
    present = focus(changed(mirror, "iq", dead, junk), settings)
    absent = focus(mirror[np.setdiff1d(np.arange(81), dead)], settings)
    np.testing.assert_allclose(present.power, absent.power, atol=1e-3)
    np.testing.assert_array_equal(present.flag, absent.flag)


@pytest.mark.parametrize(
    ("name", "value"),
    [("time_s", np.nan), ("time_s", 7e8), ("position_m", 0), ("window_range_m", np.nan)],
)
def test_a_damaged_record_is_left_out_with_a_warning(target, name, value):
    with pytest.warns(UserWarning, match="1 of 81 bursts"):
        waveforms = focus(changed(target, name, 37, value), DelayDoppler(within_m=0))
    assert waveforms.looks[0] == 78
    assert peak_height_m(waveforms)[0] == pytest.approx(HEIGHT_M, abs=0.003)


def test_a_repeated_burst_counts_once(target):
    with pytest.warns(UserWarning, match="1 of 82 bursts"):
        repeated = focus(target[np.sort([*range(81), 44])])
    np.testing.assert_array_equal(repeated.power, focus(target).power)


def test_a_leap_second_does_not_break_the_stack(target):
    leaping = focus(changed(target, "time_s", slice(45, None), target.time_s[45:] - 1))
    np.testing.assert_allclose(leaping.power, focus(target).power, atol=1e-4)


def test_a_mirror_that_no_live_burst_overflew_is_flagged_but_a_point_is_bridged(mirror, target):
    flags = [
        focus(changed(each, "iq", slice(36, 45), 0), DelayDoppler(within_m=0)).flag[0]
        for each in (mirror, target)
    ]
    assert flags == [Flag.DEAD_BURST, Flag.OK]


@pytest.mark.parametrize("settings", METHODS, ids=lambda each: each.name)
@pytest.mark.parametrize("dead", [slice(0, 480), slice(60, 540), slice(120, None)])
def test_points_over_a_long_silence_keep_their_rows_and_are_flagged(long_pass, settings, dead):
    bursts = changed(long_pass[0], "iq", dead, 0)
    waveforms = focus(bursts, settings.replace(block_megabytes=8))
    assert waveforms.time_s[[0, -1]] == pytest.approx(bursts.time_s[[0, -1]], abs=0.05)
    assert waveforms.flag[len(waveforms) // 2] == Flag.TOO_FEW_LOOKS
    assert (waveforms.flag == Flag.OK).sum() > 20
    assert np.isfinite(waveforms.power).all()


def test_two_passes_in_one_file_are_kept_apart(mirror):
    other = Flyover(lat=-10, lon=20).over_mirror()
    both = focus(Bursts.concatenate([mirror, other.replace(time_s=other.time_s - 5000)]))
    alone = np.concatenate([focus(mirror).power, focus(other).power])
    np.testing.assert_allclose(both.power, alone, atol=1e-4)


@pytest.mark.parametrize("method", ["delay-doppler", "fully-focused", "pseudo-lrm"])
@pytest.mark.parametrize("count", [1, 2, 12])
def test_the_shortest_passes_give_a_waveform(mirror, method, count):
    waveforms = focus(mirror[:count], method)
    assert len(waveforms) >= 1
    enough = count == 12 or method == "pseudo-lrm"
    assert waveforms.flag[len(waveforms) // 2] == (Flag.OK if enough else Flag.TOO_FEW_LOOKS)


def test_corrections_and_history_are_carried(mirror):
    dry_m = np.linspace(-2.3, -2.2, 81)
    waveforms = focus(mirror.replace(dry_troposphere_m=dry_m), DelayDoppler(looks=9))
    expected_m = np.interp(waveforms.time_s, mirror.time_s, dry_m)
    assert waveforms.dry_troposphere_m == pytest.approx(expected_m, abs=1e-6)
    assert waveforms.provenance.steps["focus"]["looks"] == 9


def test_progress_rises_to_the_end(long_pass):
    shares = []
    focus(long_pass[0], DelayDoppler(block_megabytes=8), progress=lambda a, b: shares.append(a / b))
    assert shares == sorted(shares)
    assert shares[0] < 0.2
    assert shares[-1] == 1


@pytest.mark.parametrize(
    ("spoil", "settings", "message"),
    [
        (lambda b: b[:0], DelayDoppler(), "no bursts"),
        (lambda b: b.replace(iq=0 * b.iq), DelayDoppler(), "empty or flagged"),
        (lambda b: b[::-1], DelayDoppler(), "time order"),
        (lambda b: b.replace(iq=b.iq[:, :, :32]), DelayDoppler(), "pulses"),
        (lambda b: b, DelayDoppler(at=(27.2, 91.7)), "does not pass 27.2,91.7"),
        (lambda b: b, DelayDoppler(at=(26.2, 92.0)), "km from its track"),
        (lambda b: b, DelayDoppler(at=(-26.2, -88.3)), "km from its track"),
        (lambda b: b, DelayDoppler(between_s=(0, 1)), "no ground point"),
        (lambda b: b, DelayDoppler(spacing_m=0.001), "would make 6,3.* waveforms"),
        (lambda b: b, DelayDoppler(spacing_m=0.01, zero_padding=32), "GB of memory"),
        (lambda b: b, "delay-dopler", 'did you mean "delay-doppler"'),
    ],
)
def test_what_cannot_be_focused_is_refused(mirror, spoil, settings, message):
    with pytest.raises(InputError, match=message):
        focus(spoil(mirror), settings)


def test_too_many_stacks_are_refused(mirror):
    with pytest.raises(InputError, match="GB of memory"):
        form_stacks(mirror, DelayDoppler(spacing_m=0.1))
