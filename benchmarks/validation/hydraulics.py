"""The river model against SWASHES and SWMM, its orders of convergence and its volume balance.

RIVERECHO_SHARED=FOLDER python -m benchmarks.validation.hydraulics
"""

import os
from pathlib import Path

import numpy as np

from benchmarks.timing import show
from hydrodynamics import brahmaputra
from tests.hydrodynamics.references import SWASHES, swashes_error_m, swmm_errors

SWMM_TOLERANCES = {"swmm_flood_wave": "20 mm, 0.3%", "swmm_junction_backwater": "50 mm, 1%"}


def order(coarse: float, fine: float, ratio: float) -> float:
    return float(np.log(coarse / fine) / np.log(ratio))


def main() -> None:
    folder = Path(os.environ["RIVERECHO_SHARED"], "reference")
    for name in SWASHES:
        coarse_m, fine_m = (swashes_error_m(folder, name, stride) for stride in (4, 1))
        figures = f"{1e3 * coarse_m:.3f}, {1e3 * fine_m:.3f}, {order(coarse_m, fine_m, 4):.1f}"
        show(f"SWASHES {name}: error (mm) at 125 and 500 nodes, order", figures, "5 mm")
    for name, target in SWMM_TOLERANCES.items():
        level_m, share, _ = swmm_errors(folder, name, 1000, 60)
        show(f"{name} at 1 km and 60 s", f"{1e3 * level_m:.1f} mm, {share:.2%}", target)

    def error_m(spacing_m: float, step_s: float, exact_m: np.ndarray) -> float:
        return np.abs(flood_levels_m(spacing_m, step_s) - exact_m).max()

    def flood_levels_m(spacing_m: float, step_s: float) -> np.ndarray:
        return swmm_errors(folder, "swmm_flood_wave", spacing_m, step_s)[2].level_m

    fine_grid_m, short_steps_m = flood_levels_m(50, 300), flood_levels_m(1000, 10)
    in_space = order(error_m(1000, 300, fine_grid_m), error_m(250, 300, fine_grid_m), 4)
    in_time = order(error_m(1000, 600, short_steps_m), error_m(1000, 150, short_steps_m), 4)
    show("flood wave: order in space, and in time", f"{in_space:.1f}, {in_time:.1f}")

    case = brahmaputra.case("2011-01-01", "2012-01-01", seed=1)
    model = case.model()
    run = model.run(model.steady(case.forcing, case.start_s), [case.end_s], case.forcing)
    error = abs(run.balance.relative_error[0])
    show("a year of the built-in basin: relative volume error", f"{error:.0e}", "1e-6")


if __name__ == "__main__":
    main()
