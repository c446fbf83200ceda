import numpy as np
import pytest

from processor.focusing import (
    DelayDoppler,
    FullyFocused,
    back_project,
    first_look_surface,
    focus,
    ground_points,
)
from tests.processor.focusing.flyover import HEIGHT_M, Flyover, peak_height_m

FLIGHT = Flyover(bursts=175, climb_m_s=20)
SINGLE_LOOKS = FullyFocused(at=FLIGHT.place(), averaging_m=0, phase_origin="window")
CANALS = ((-75.0, HEIGHT_M), (75.0, HEIGHT_M + 0.3))


def width_m(bursts, settings=SINGLE_LOOKS):
    peak = focus(bursts, settings.replace(within_m=3, spacing_m=0.01)).power.max(axis=1)
    return 0.01 * np.count_nonzero(peak > peak.max() / 2)


def ghosts_m(bursts, settings=SINGLE_LOOKS):
    """The centres of the energy between 50 and 130 m behind and ahead of the target."""
    energy = focus(bursts, settings.replace(within_m=130, spacing_m=0.25)).power.sum(axis=1)
    x = 0.25 * (np.arange(len(energy)) - len(energy) // 2)
    bright = energy * (energy > 0.1 * energy[np.abs(x) > 50].max())
    return [np.average(x, weights=bright * (side * x > 50)) for side in (-1, 1)]


def ghost_spacing_m(radar, altitude_m=730e3, speed_m_s=7500):
    return radar.wavelength_m * altitude_m / (2 * speed_m_s * radar.burst_interval_s)


def over_calm_canals():
    """Two mirrors 20 m wide, as rows of points in phase; each answers only from near overhead."""
    flight = Flyover(bursts=41)
    offsets_m = np.arange(-9, 10, 2)
    return flight, flight.over([flight.target(x + dx, 0, h) for x, h in CANALS for dx in offsets_m])


def canal_errors_m(flight, bursts, settings):
    places = (settings.replace(at=flight.place(x), within_m=0) for x, _ in CANALS)
    return [
        peak_height_m(focus(bursts, at))[0] - h for at, (_, h) in zip(places, CANALS, strict=True)
    ]


@pytest.fixture(scope="module")
def target():
    return FLIGHT.over(FLIGHT.target())


@pytest.mark.parametrize("aperture_s", [2.0, 0.5])
def test_a_point_is_as_narrow_as_the_aperture_allows(target, aperture_s):
    expected_m = 0.886 * FLIGHT.radar.wavelength_m * 730e3 / (2 * 7500 * aperture_s)
    measured_m = width_m(target, SINGLE_LOOKS.replace(aperture_s=aperture_s))
    assert measured_m == pytest.approx(expected_m, rel=0.03)


def test_a_point_keeps_its_power_at_any_depth_in_the_window(target):
    """Thirty metres below the first look, which a brighter neighbour has captured."""
    deep = FLIGHT.target(height_m=HEIGHT_M - 30)
    bursts = FLIGHT.over([FLIGHT.target(40), deep], gate=8, amplitudes=[3, 1])
    settings = SINGLE_LOOKS.replace(within_m=0, zero_padding=16, aperture_s=1.4)
    waveforms = focus(bursts, settings)
    assert peak_height_m(waveforms)[0] == pytest.approx(HEIGHT_M - 30, abs=0.003)
    assert waveforms.power.max() == pytest.approx(1, abs=0.02)


def test_the_gaps_between_bursts_make_ghosts(target):
    spacing_m = ghost_spacing_m(FLIGHT.radar)
    assert ghosts_m(target) == pytest.approx([-spacing_m, spacing_m], abs=0.2)


@pytest.mark.parametrize("instrument", ["cryosat2-sar", "cryosat2-sarin"])
def test_the_fast_path_agrees_with_back_projection(instrument):
    flight = Flyover(instrument, bursts=61 if instrument == "cryosat2-sar" else 15, climb_m_s=-25)
    targets = [flight.target(x, y, h) for x, y, h in [(-4.2, 0, 50), (0.4, 900, 55), (4.9, 0, 31)]]
    bursts = flight.over(targets, gate=40 + 6 * np.sin(9 * flight.time_s))
    settings = SINGLE_LOOKS.replace(
        at=flight.place(), within_m=5, spacing_m=4.5, aperture_s=0.69, look_weights="hamming"
    )
    oracle = back_project(bursts, ground_points(first_look_surface(bursts), settings), settings)
    fast = focus(bursts, settings)
    np.testing.assert_allclose(fast.power, np.abs(oracle[:, 0]) ** 2, atol=0.01 * fast.power.max())
    if instrument == "cryosat2-sarin":
        bright = fast.power > 0.2 * fast.power.max()
        phase_rad = np.angle(oracle[:, 0] * oracle[:, 1].conj())
        np.testing.assert_allclose(fast.phase_rad[bright], phase_rad[bright], atol=0.005)


@pytest.mark.parametrize("spacing_m", [2.0, 10.0, 42.0])
def test_a_waveform_is_the_mean_of_the_single_looks_around_it(target, spacing_m):
    around = SINGLE_LOOKS.replace(at=FLIGHT.place(0.3 * spacing_m), within_m=spacing_m)
    mean = focus(target, around.replace(spacing_m=spacing_m, averaging_m=None))
    # The target's energy is that of one resolution cell, wherever in the average it lies.
    cell_m = FLIGHT.radar.wavelength_m * 730e3 / (2 * 7500 * 2.0)
    assert len(mean) == 3
    assert mean.power[1].sum() / 2 == pytest.approx(cell_m / spacing_m, rel=0.12)
    assert mean.power[2].sum() < 0.05 * mean.power[1].sum()


def test_two_canals_are_told_apart_where_delay_doppler_merges_them():
    flight, bursts = over_calm_canals()
    assert np.abs(canal_errors_m(flight, bursts, FullyFocused())).max() < 0.03
    assert np.abs(canal_errors_m(flight, bursts, DelayDoppler())).min() > 0.03
    between = focus(bursts, DelayDoppler(within_m=0))
    assert peak_height_m(between)[0] == pytest.approx(HEIGHT_M + 0.15, abs=0.03)
