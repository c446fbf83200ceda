import numpy as np
import pytest

from riverecho.errors import InputError
from riverecho.formats import read_waveforms
from riverecho.products import Flag
from riverecho.timescales import seconds
from tests.riverecho.formats.made_up_files import GATE_M, ocog_crossing

HEADER_BYTES, RECORD_BYTES = 14399, 9084


@pytest.fixture(scope="module")
def real(shared):
    return shared("data/cryosat2/*B001.DBL")


def test_lake_qinghai_is_flat(real):
    lake = read_waveforms(real)[3924:4123]
    height_m = lake.height_at(ocog_crossing(lake.power, 0.3))
    assert np.median(height_m) == pytest.approx(3149, abs=1)
    # The window sweeps over 20 m meanwhile. The first and last echoes are from the shore.
    assert np.ptp(lake.altitude_m - lake.window_range_m) > 15
    assert np.ptp(np.percentile(height_m, [25, 75])) < GATE_M / 2
    assert np.abs(height_m[3:-3] - np.median(height_m)).max() < GATE_M


def test_every_block_is_a_row_and_the_blank_one_is_flagged(real):
    waveforms = read_waveforms(real)
    assert waveforms.flag.tolist() == [Flag.OK] * 4259 + [Flag.BAD_RECORD]
    assert np.isnan(waveforms.lat[-1])
    assert waveforms.time_s[0] == pytest.approx(seconds("2011-02-09T20:08:19.204651"), abs=1e-6)
    assert (waveforms.lat[0], waveforms.lon[0]) == pytest.approx((50.846734, 102.001411))


def test_a_region_gives_the_same_rows(real):
    whole, lake = read_waveforms(real), read_waveforms(real, (99.6, 36.6, 100.8, 37.2))
    expected = whole[(whole.lat >= 36.6) & (whole.lat <= 37.2)]
    assert np.array_equal(lake.power, expected.power)
    assert np.array_equal(lake.correction_m, expected.correction_m)


@pytest.mark.parametrize("size", [13, 900, 2400, HEADER_BYTES, HEADER_BYTES + RECORD_BYTES, -1])
def test_a_truncated_file_is_refused(real, tmp_path, size):
    (tmp_path / "cut.DBL").write_bytes(real.read_bytes()[:size])
    with pytest.raises(InputError, match=r"cut\.DBL.*truncated"):
        read_waveforms(tmp_path / "cut.DBL")


def test_another_baseline_is_refused_by_name(real, tmp_path):
    other = real.read_bytes().replace(b"_B001", b"_C001").replace(b"0009084", b"0009444")
    (tmp_path / "c.DBL").write_bytes(other)
    with pytest.raises(InputError, match=r"Baseline 'C'.*netCDF"):
        read_waveforms(tmp_path / "c.DBL")


@pytest.mark.filterwarnings("error")
def test_random_damage_gives_flags_or_one_error(real, tmp_path):
    sound = real.read_bytes()[: HEADER_BYTES + 3 * RECORD_BYTES]
    sound = np.frombuffer(sound.replace(b"NUM_DSR=+0000000213", b"NUM_DSR=+0000000003"), np.uint8)
    rng = np.random.default_rng(0)
    outcomes = set()
    for trial in range(200):
        damaged = sound.copy()
        places = rng.integers(*((0, 2700) if trial % 2 else (HEADER_BYTES, sound.size)), trial * 3)
        damaged[places] = rng.integers(0, 256, places.size)
        damaged.tofile(tmp_path / f"{trial}.DBL")
        try:
            waveforms = read_waveforms(tmp_path / f"{trial}.DBL")
        except InputError:
            outcomes.add("refused")
            continue
        good = waveforms[waveforms.flag == Flag.OK]
        assert len(waveforms) == 60
        assert np.isfinite(good.time_s + good.lat + good.window_range_m + good.power.T).all()
        outcomes.add("clean" if len(good) == 60 else "flagged")
    assert outcomes == {"refused", "clean", "flagged"}
