"""The burst processor against reference files, ESA's SARIn product, direct sums and scenes."""

import numpy as np
from numpy.typing import ArrayLike

from benchmarks.timing import show
from processor.focusing import DelayDoppler, FullyFocused, focus
from processor.interferometry import estimate_roll_bias, second_antenna
from processor.retrackers import locate, retrack
from riverecho.aliases import FloatArray
from riverecho.formats import open_bursts
from simulator import simulate
from simulator.receiver.effects import Effects
from tests.conftest import SHARED
from tests.processor.focusing import scenes
from tests.processor.focusing import test_fully_focused as coherent
from tests.processor.focusing import test_geometry as geometry
from tests.processor.focusing import test_radiometry as radiometry
from tests.processor.focusing import test_references as known
from tests.processor.interferometry.test_interferometry import esa_differences

SEEDS = range(100, 105)


def main() -> None:
    if SHARED.is_dir():
        references()
    else:
        print(f"No real data in {SHARED}; set RIVERECHO_SHARED to compare with them.")
    direct_sums()
    sigma0()
    ponds()
    antennas()
    canals()


def worst_cm(errors_m: ArrayLike) -> str:
    return f"{100 * np.abs(errors_m).max():.2f} cm"


def within(errors_m: FloatArray, limit_m: float) -> str:
    met = np.count_nonzero(np.abs(errors_m) < limit_m)
    return f"{met} of {len(errors_m)}, worst {worst_cm(errors_m[np.isfinite(errors_m)])}"


def references() -> None:
    target = open_bursts(SHARED / "reference/s3_l1a_point_target.nc")[:]
    lake = open_bursts(SHARED / "reference/s3_l1a_mirror_lake.nc")[:]
    for name, rows in known.DEAD.items():
        error_m = known.target_error_m(known.without(target, rows), DelayDoppler())
        show(f"reference point target, dead bursts: {name}", worst_cm(error_m), "1 cm")
        errors_m = known.lake_errors_m(known.without(lake, rows))
        show(
            f"reference mirror lake, worst of {len(errors_m)} unflagged",
            worst_cm(errors_m),
            "2.5 cm",
        )
    cal1, cal2, _ = known.calibration_errors(SHARED / "data/sentinel3")
    show("the real burst's CAL1 and CAL2 outputs", f"{cal1:.0e}, {cal2:.0e}", "1e-9")
    apart_m, higher_m = esa_differences(next(SHARED.glob("data/cryosat2/*SINI2*")))
    figure = f"{np.median(apart_m):.2f}, {apart_m.max():.2f} m"
    show(f"{len(apart_m)} SARIn places from ESA's: median, worst", figure)
    figure = f"{1000 * np.median(np.abs(higher_m)):.1f} mm, {worst_cm(higher_m)}"
    show(f"{len(higher_m)} heights on land from ESA's: median, worst", figure)


def direct_sums() -> None:
    biases_m = [geometry.biases_m(name) for name in geometry.FLIGHTS]
    show("worst bias of any method on any flight", worst_cm(biases_m), "1 cm")
    target = coherent.FLIGHT.over(coherent.FLIGHT.target())
    show("fully focused point target, width", f"{coherent.width_m(target):.2f} m", "0.7 m")
    theory = f"±{coherent.ghost_spacing_m(target.instrument):.2f} m"
    show("its ghosts", "{:+.2f}, {:+.2f} m".format(*coherent.ghosts_m(target)), theory)


def sigma0() -> None:
    errors_db = [
        radiometry.sigma0_error_db(bursts, settings)
        for instrument in ("cryosat2-sar", "cryosat2-sarin", "sentinel3")
        for bursts in (radiometry.sea(instrument, height_m, 24e3) for height_m in (0.05, 2, 6))
        for settings in radiometry.METHODS.values()
    ]
    figure = f"{min(errors_db):+.2f} to {max(errors_db):+.2f} dB"
    show(f"sigma0 of the simulated sea, {len(errors_db)} cases", figure, "0.5 dB")


def ponds() -> None:
    cases = [(side * km * 1000, seed) for km in (0.5, 2, 5) for side in (-1, 1) for seed in SEEDS]
    for label, options in {
        "centroid": {},
        "default retracker": {"fit": None},
        "ATBD's fit at the threshold gate": {"fit": "atbd"},
        "centroid, 0.002° roll error": {"effects": Effects(correction_errors=0)},
    }.items():
        miss_m, level_m = np.transpose([scenes.pond_errors_m(*case, **options) for case in cases])
        figure = f"{np.nanmax(miss_m):.0f} m; {within(level_m, 0.05)}"
        show(f"ponds, {label}", figure, "50 m, 5 cm")


def antennas() -> None:
    for wind_m_s in (0.4, 3.0):
        differences_m, crossings = [], []
        for seed in SEEDS:
            lake = {"name": "calm-lake", "radius_m": 6000, "wind_m_s": wind_m_s}
            overpass = {"heading_deg": 354 if seed % 2 else 186, "length_m": 16e3}
            flown = simulate(lake, "cryosat2-sarin", overpass=overpass, seed=seed)
            waveforms = focus(flown.echoes, DelayDoppler(within_m=4000))
            first, second = (
                retrack(each, "threshold", interferometry=None).height_m
                for each in (waveforms, second_antenna(waveforms))
            )
            differences_m += list(first - second)
            biased = waveforms.replace(roll_rad=waveforms.roll_rad + np.radians(0.02))
            crossings.append((biased, locate(biased, "threshold", interferometry=None).gate))
        spread_cm = 100 * np.nanpercentile(np.abs(differences_m), [68, 95])
        figure = "{:.1f}, {:.1f} cm".format(*spread_cm)
        show(f"antennas' heights differ by (68%, 95%), wind {wind_m_s} m/s", figure, "about 1 cm")
        found = estimate_roll_bias(crossings)
        show(
            "roll bias from these passes", f"{found.bias_deg:.4f} ± {found.sigma_deg:.4f}°", "0.02°"
        )


def canals() -> None:
    for label, water in {
        "calm": {"wind_m_s": 0.5, "ripple_m": 0.0005},
        "rippled": {"wind_m_s": 0.5},
        "windy": {"wind_m_s": 3},
    }.items():
        for method in (FullyFocused(), DelayDoppler()):
            errors_m = np.ravel([scenes.canal_errors_m(method, seed, **water) for seed in SEEDS])
            show(f"two {label} canals, {method.name}", within(errors_m, 0.03), "3 cm")


if __name__ == "__main__":
    main()
