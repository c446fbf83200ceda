"""The fast echo against FINUFFT's type 3, and whole passes against their length and threads."""

import tracemalloc
from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.timing import (
    RUNS,
    independent_ffts,
    median_and_range,
    one_core_seconds,
    show,
    thread_gain,
)
from riverecho.aliases import ComplexArray
from riverecho.earth import LIGHT_SPEED_M_S
from riverecho.instruments import Instrument
from riverecho.parallel import threads
from simulator import Flight, Overpass, Plan, simulate
from simulator.echo.bursts import BurstSynthesiser
from simulator.echo.direct import amplitudes, unpacked
from simulator.echo.illumination import View, views_along
from simulator.echo.scatterers import RISE, Scatterers
from simulator.scattering.swath import Swath
from simulator.scenes import SCENES
from simulator.world import World


def one_burst(scene: str) -> tuple[Instrument, Scatterers, View]:
    world = World(Plan(scene=scene))
    plan, track = world.plan, world.track
    instrument = plan.instrument
    swath = Swath(
        world.landscape, track, instrument.wavelength_m, plan.sampling, 0, world.half_width_m
    )
    window_m = track.altitude_m - plan.scene.level_m - plan.scene.geoid_m + 11
    (view,) = views_along(track, np.zeros(1), np.zeros((3, 1)), np.array([window_m]), 0.02)
    return instrument, swath.between(-9000, 9000), view


def finufft_burst(
    instrument: Instrument, scatterers: Scatterers, view: View, oversampling: float
) -> tuple[Callable[[], ComplexArray], int]:
    """The transform alone, planned once: its tones are worked out and culled beforehand."""
    import finufft

    points, traits = unpacked(scatterers)
    sight = np.array(view.position_m) - points
    range_m = np.linalg.norm(sight, axis=1)
    delay_s = 2 * (range_m - view.window_m) / LIGHT_SPEED_M_S
    chirp, carrier = instrument.chirp_rate_hz_s, instrument.carrier_hz
    rate_m_s = sight @ view.velocity_m_s / range_m - traits[RISE]
    doppler = (carrier + chirp * delay_s) * 2 * rate_m_s / LIGHT_SPEED_M_S
    gate = (chirp * delay_s - doppler) * instrument.pulse_length_s
    strength = amplitudes(instrument, scatterers, view) * np.clip(64 - np.abs(gate), 0, 1)
    strength *= np.exp(-2j * np.pi * (carrier + chirp * delay_s / 2) * delay_s)
    heard = np.abs(strength) > 1e-5 * np.abs(strength).max()

    t = (np.arange(64)[:, None] - 31.5) / instrument.prf_hz
    u = np.arange(-64, 64) * instrument.pulse_length_s / 128 + 0 * t
    stretch = 1 - chirp * u / carrier
    speed2 = np.sum(np.square(view.velocity_m_s))
    acceleration = speed2 * (1 / view.window_m - 1 / np.linalg.norm(view.position_m))
    common = np.exp(-2j * np.pi * stretch * acceleration * (t + u) ** 2 / instrument.wavelength_m)
    axes = (gate[heard], -doppler[heard], u / instrument.pulse_length_s, stretch * (t + u) - u)
    x, y, s, t = (np.ravel(each).astype(np.float32) for each in axes)
    s, t, weights = 2 * np.pi * s, 2 * np.pi * t, strength[heard].astype(np.complex64)
    plan = finufft.Plan(
        3, 2, eps=3e-3, isign=1, dtype="complex64", nthreads=1, upsampfac=oversampling
    )

    def transform() -> ComplexArray:
        plan.setpts(x, y, s=s, t=t)
        return plan.execute(weights).reshape(64, 128) * common

    return transform, int(heard.sum())


def against_finufft(scene: str) -> None:
    instrument, scatterers, view = one_burst(scene)
    synthesiser = BurstSynthesiser(instrument)
    ours, peers = partial(synthesiser, scatterers, view), []
    for oversampling in (1.25, 2.0):
        transform, count = finufft_burst(instrument, scatterers, view, oversampling)
        apart = np.linalg.norm(transform() - ours()[0]) / np.linalg.norm(ours()[0])
        if apart > 0.02:
            raise RuntimeError(f"FINUFFT's burst differs from ours by {apart:.1%}")
        peers.append(transform)
    turns = [[one_core_seconds(each, 10) for each in (ours, *peers)] for _ in range(RUNS)]
    ours_ms = 1000 * np.median([each[0] for each in turns])
    what = f"{scene}, {count:,} scatterers in {ours_ms:.2f} ms: times FINUFFT's speed"
    show(what, median_and_range((min(peer_s) / own_s for own_s, *peer_s in turns), ".1f"), "6")


def streamed(length_m: float, instrument: str = "cryosat2-sar") -> Callable[[], object]:
    plan = Plan(scene="braided-river", instrument=instrument, overpass=Overpass(length_m=length_m))
    return lambda: deque(Flight(plan), maxlen=0)


def peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    with threads(1):
        work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def against_length() -> None:
    works = [streamed(length_m) for length_m in (20e3, 100e3, 200e3)]
    seconds = (f"{one_core_seconds(work, 2):.2f}" for work in works)
    show("SAR passes of 20, 100 and 200 km: seconds", ", ".join(seconds), "linear")
    megabytes = (f"{peak_bytes(work) / 1e6:.0f}" for work in works)
    show("SAR passes of 20, 100 and 200 km: peak MB", ", ".join(megabytes), "flat")


def crossings() -> None:
    def crossing(instrument: str, length_m: float) -> object:
        run = simulate("braided-river", instrument, overpass=Overpass(length_m=length_m))
        return run.mask, run.dem

    seconds = one_core_seconds(lambda: crossing("cryosat2-sar", 12e3))
    show("a 12 km SAR crossing, with its scene, mask and DEM", f"{seconds:.2f} s")
    seconds = one_core_seconds(lambda: crossing("cryosat2-sarin", 20e3))
    show("a 20 km SARIn crossing, likewise", f"{seconds:.2f} s", "3 s")


def against_threads() -> None:
    passes = {name: streamed(100e3, name) for name in ("cryosat2-sar", "cryosat2-sarin")}
    gains = [
        [thread_gain(work, repeats=3) for work in (independent_ffts, *passes.values())]
        for _ in range(RUNS)
    ]
    best, *ours = np.transpose(gains)
    show("independent FFTs: two threads against one", median_and_range(best))
    for name, gain in zip(passes, ours, strict=True):
        show(f"{name}, 100 km: two threads against one", median_and_range(gain))
        show("    as a share of the FFTs' gain", median_and_range(gain / best, ".0%"), "90%")


def main() -> None:
    for scene in SCENES:
        if scene != "map":
            against_finufft(scene)
    crossings()
    against_length()
    against_threads()


if __name__ == "__main__":
    main()
