"""The published retrackers against references, agencies' ranges and simulated water."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from benchmarks.timing import show
from processor.focusing import DelayDoppler, focus
from processor.retrackers import retrack, retracker_named
from riverecho.aliases import FloatArray
from riverecho.formats import read_waveforms
from riverecho.products import Waveforms
from simulator import simulate
from tests.conftest import SHARED
from tests.processor.retrackers.recovery import CASES
from tests.processor.retrackers.test_models import reference_errors
from tests.processor.retrackers.test_real_files import stored

SEEDS = range(100, 110)
Pass = tuple[Waveforms, FloatArray]


def main() -> None:
    if SHARED.is_dir():
        references()
    else:
        print(f"No real data in {SHARED}; set RIVERECHO_SHARED to compare with them.")
    recovery()
    rough_water()
    findings()


def references() -> None:
    def data(pattern: str) -> Any:
        return next((SHARED / "data").glob(pattern))

    worst = max(reference_errors(SHARED / "reference"))
    show("SAMOSA less the 30 reference curves, at worst", f"{worst:.1e}", "1e-4")
    lrm = retrack(read_waveforms(data("cryosat2/*LRM_1B*E001.nc")), "threshold")
    near = np.abs(lrm.range_m - stored(data("cryosat2/*LRMI2*"), "range_3_20_ku")) <= 0.002
    show("threshold within 2 mm of ESA's LRM range", f"{near.mean():.1%}", "88%")
    ocean = retrack(read_waveforms(data("cryosat2/*SAR_1B*"))[-196:], "threshold")
    show("threshold on the SAR file's ocean", f"{np.median(ocean.height_m):.2f} m", "near -43 m")
    coast = data("sentinel3/hong_kong_l2_subset.nc")
    for label, waveforms, theirs, name in (
        ("Sentinel-3", coast, coast, "range_ocog_20_ku"),
        (
            "SMAP",
            data("sentinel3/garonne*l1b.nc"),
            data("sentinel3/garonne*l2.nc"),
            "range_ocog_ffsar",
        ),
    ):
        mm = 1000 * (retrack(read_waveforms(waveforms), "threshold").range_m - stored(theirs, name))
        show(
            f"threshold less {label}'s OCOG range: mean, worst",
            f"{mm.mean():+.2f}, {np.abs(mm).max():.2f} mm",
        )
    for settings in (
        {},
        {"least_correlation": -1},
        {"least_correlation": -1, "likelihood": "least-squares"},
    ):
        heights = retrack(read_waveforms(coast), retracker_named("samosa", **settings))
        print(
            f"samosa {settings} less Sentinel-3's ocean retracker, {heights.valid.sum()} of 50 kept"
        )
        for what, ours, name in (
            ("range", heights.range_m, "range_ocean_20_ku"),
            ("wave height", heights.wave_height_m, "swh_ocean_20_ku"),
        ):
            cm = 100 * (ours - stored(coast, name))[heights.valid]
            show(
                f"  {what}: median, median absolute",
                f"{np.median(cm):+.1f}, {np.median(np.abs(cm)):.1f} cm",
            )


def recovery() -> None:
    print("Each model's own echoes with 100 looks: range bias ± its error (median), scatter, cm")
    for label, case in CASES.items():
        truth, found = case.recover(4000)
        error = found.gate - truth.get("gate", truth.get("peak_gate"))
        cm = 100 * case.gate_spacing_m * error[found.valid]
        amplitude = np.nanmedian(found.parameters["amplitude"]) - 1
        show(
            f"  {label}, amplitude {amplitude:+.1%}",
            f"{_bias(cm)} ({np.median(cm):+.1f}), {cm.std():.1f}",
        )


def rough_water() -> None:
    print("Simulated sea: height bias ± its error, scatter over sigma_m (cm), wave height, yield")
    for name, instrument, looks, wave_height_m in (
        ("samosa", "cryosat2-sar", None, 0.5),
        ("samosa", "cryosat2-sar", None, 2.0),
        ("samosa", "cryosat2-sar", None, 4.0),
        ("samosa", "cryosat2-sar", "all", 2.0),
        ("samosa", "sentinel3", None, 2.0),
        ("brown", "cryosat2-lrm", None, 2.0),
    ):
        scene = {"name": "ocean", "wave_height_m": wave_height_m}
        passes = [fly(scene, instrument, seed, 50e3, looks) for seed in SEEDS[:5]]
        heights = [retrack(waveforms, name) for waveforms, _ in passes]
        cm = 100 * errors_m(passes, name)
        sigma_cm = 100 * np.nanmedian(np.concatenate([each.sigma_m for each in heights]))
        waves_m = np.nanmedian(np.concatenate([each.wave_height_m for each in heights]))
        kept = cm[np.isfinite(cm)]
        show(
            f"  {name}, {instrument}, {looks or 'usual'} looks, {wave_height_m} m waves",
            f"{_bias(kept)}, {kept.std():.1f}/{sigma_cm:.1f}, {waves_m:.2f} m, "
            f"{len(kept) / len(cm):.0%}",
        )


def findings() -> None:
    simple = ["ocog", "threshold", "beta5"]
    steadiest = retracker_named("subwaveform", strategy="min-residual")
    compare(
        "Open sea, SAR",
        [fly("ocean", "cryosat2-sar", seed, 50e3) for seed in SEEDS[:5]],
        {name: name for name in [*simple, "nppr", "mwapp", "empirical", "combined", "samosa"]}
        | {"samosa, 99% as published": retracker_named("samosa", allow_speckle=False)},
    )
    compare(
        "Lake beside a bright marsh, SAR",
        [fly("marshy-lake", "cryosat2-sar", seed, 20e3) for seed in SEEDS],
        {name: name for name in [*simple, "nppr", "mwapp", "itr"]}
        | {
            "mwapp, normalised": retracker_named("mwapp", normalise=True),
            "min-residual": steadiest,
        },
    )
    compare(
        "Lake beside a bright marsh, LRM",
        [fly("marshy-lake", "cryosat2-lrm", seed, 14e3) for seed in SEEDS],
        {name: name for name in [*simple, "brown", "itr", "itgr"]} | {"min-residual": steadiest},
    )


def compare(title: str, passes: list[Pass], retrackers: dict[str, Any]) -> None:
    print(f"{title}: median error, scatter, RMSE (m), share beyond 1 m, yield")
    for label, retracker in retrackers.items():
        every = errors_m(passes, retracker)
        m = every[np.isfinite(every)]
        spread = f"{np.median(m):+.2f}, {m.std():.3f}, {np.sqrt(np.mean(m**2)):.2f}"
        show(f"  {label}", f"{spread}, {np.mean(np.abs(m) > 1):.0%}, {len(m) / len(every):.0%}")


def fly(scene: Any, instrument: str, seed: int, length_m: float, looks: Any = None) -> Pass:
    """The waveforms that have the main water at nadir, and its true height there."""
    flown = simulate(
        scene,
        instrument,
        seed=seed,
        overpass={"length_m": length_m},
        effects={"correction_errors": 0},
    )
    waveforms = flown.echoes
    if not isinstance(waveforms, Waveforms):
        waveforms = focus(waveforms, DelayDoppler(looks=looks) if looks else DelayDoppler())
    waveforms = waveforms[flown.truth.is_main_water(waveforms.lat, waveforms.lon)]
    return waveforms, flown.truth.height_at(waveforms.lat, waveforms.lon)


def errors_m(passes: Iterable[Pass], retracker: Any) -> FloatArray:
    return np.concatenate([retrack(each, retracker).height_m - true_m for each, true_m in passes])


def _bias(errors: FloatArray) -> str:
    return f"{errors.mean():+.1f} ± {errors.std() / np.sqrt(len(errors)):.1f}"


if __name__ == "__main__":
    main()
