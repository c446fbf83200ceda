import numpy as np
import pytest

from experiments.cli import main
from experiments.figures import waveforms as figures
from processor.focusing import DelayDoppler, Stacks, focus, form_stacks
from processor.retrackers import retrack
from riverecho.products import Waveforms
from tests.processor.focusing.flyover import HEIGHT_M, Flyover, peak_height_m

FLIGHT = Flyover(bursts=41, lat=-14.3, lon=-68.9)
AT = "{:.8f},{:.8f}".format(*FLIGHT.place(130))


@pytest.fixture(scope="module")
def bursts(tmp_path_factory):
    path = tmp_path_factory.mktemp("focus") / "bursts.nc"
    FLIGHT.over(FLIGHT.target(130), noise=0.01).save(path)
    return path


def run(bursts, out, *options):
    return main(["focus", str(bursts), "--out", str(out), *map(str, options)])


@pytest.mark.parametrize(
    ("method", "tolerance_m"),
    [("delay-doppler", 0.003), ("fully-focused", 0.003), ("pseudo-lrm", 0.01)],
)
def test_each_method_finds_a_target_at_a_named_place(bursts, tmp_path, method, tolerance_m):
    assert run(bursts, tmp_path / "w.nc", "--method", method, "--at", AT) == 0
    waveforms = Waveforms.load(tmp_path / "w.nc")
    row = np.abs(waveforms.lat - FLIGHT.place(130)[0]).argmin()
    assert (waveforms.lat[row], waveforms.lon[row]) == pytest.approx(FLIGHT.place(130), abs=1e-7)
    assert peak_height_m(waveforms[[row]])[0] == pytest.approx(HEIGHT_M, abs=tolerance_m)


def test_options_reach_the_settings_and_stacks_are_kept(bursts, tmp_path):
    options = ["--looks", 11, "--spacing", 100, "--within", 250, "--set", "zero_padding=4"]
    assert run(bursts, tmp_path / "w.nc", *options, "--stacks", tmp_path / "s.nc") == 0
    assert Waveforms.load(tmp_path / "w.nc").power.shape == (5, 512)
    assert Stacks.load(tmp_path / "s.nc").echo.shape == (5, 11, 1, 512)


def test_a_place_beside_the_track_gets_a_warning(bursts, tmp_path, capsys):
    assert run(bursts, tmp_path / "w.nc", "--at", "{},{}".format(*FLIGHT.place(0, 1000))) == 0
    assert "1,000 m beside the track" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--method", "fully-focussed"], 'did you mean "fully-focused"'),
        (["--at", "26.2"], "latitude,longitude"),
        (["--at", "91.7,26.2"], "latitude,longitude"),
        (["--at", "nan,nan"], "latitude,longitude"),
        (["--at", "26.2,91.7"], "does not pass"),
        (["--looks", "some"], "whole number"),
        (["--looks", "0"], "whole number"),
        (["--aperture", "1"], "use --method fully-focused"),
        (["--spacing", "-5"], "spacing_m"),
        (["--spacing", "5", "--posting-rate", "80"], "not both"),
        (["--set", "steerin=exact"], 'did you mean "steering"'),
        (["--method", "pseudo-lrm", "--stacks", "s.nc"], "use --method delay-doppler"),
    ],
)
def test_a_bad_option_gets_one_message_and_no_file(bursts, tmp_path, capsys, options, message):
    assert run(bursts, tmp_path / "w.nc", *options) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_bad_files_are_refused(bursts, tmp_path):
    cut, waveforms = tmp_path / "cut.nc", tmp_path / "w.nc"
    cut.write_bytes(bursts.read_bytes()[:100_000])
    assert run(bursts, waveforms) == 0
    for source in (cut, waveforms, tmp_path / "absent.nc"):
        assert run(source, tmp_path / "out.nc") == 2
    assert run(bursts, tmp_path / "out.csv") == 2
    assert run(bursts, bursts) == 2


def test_a_file_of_dummy_values_is_refused(shared, tmp_path, capsys):
    assert run(shared("data/sentinel3/l1a_test.nc"), tmp_path / "w.nc") == 2
    assert "l1a_test.nc" in capsys.readouterr().err


@pytest.mark.parametrize("within_m", [0, 700])
def test_figures_have_labelled_axes(within_m):
    flight, settings = Flyover("cryosat2-sarin", bursts=9), DelayDoppler(within_m=within_m)
    bursts = flight.over_mirror(100)
    waveforms = focus(bursts, settings)
    for figure in (
        figures.stack_figure(form_stacks(bursts, settings)),
        figures.radargram_figure(waveforms, retrack(waveforms, "threshold")),
        figures.waveforms_figure(waveforms),
        figures.interferometry_figure(waveforms),
    ):
        assert figure.axes[0].get_ylabel()
        assert any(axes.get_xlabel() for axes in figure.axes)
