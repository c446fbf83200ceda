"""The echo's hot loops against the core's peak: multiply-adds that wait for nothing.

A loop that was not vectorised could reach a sixteenth of it at most, on a core with AVX-512.
"""

from collections.abc import Callable

import numba
import numpy as np

from benchmarks.simulator import one_burst
from benchmarks.timing import RUNS, median_and_range, one_core_seconds, show
from riverecho.aliases import FloatArray
from riverecho.fourier import LANES, LINE, FourierPlan, transform
from riverecho.instruments import INSTRUMENTS
from riverecho.lanes import aligned, load, store
from simulator.echo.bursts import BurstSynthesiser
from simulator.echo.illumination import audible_tiles
from simulator.echo.scatterers import TILE
from simulator.echo.summation import Summation, sum_rows

_CHAINS, _STEPS = 128, 200_000
_SCATTERER_OPERATIONS = 290
"""Counted in the source: 85 to light one, 60 to place it, and 144 to add its tone."""
Loop = tuple[Callable[[], object], float]


@numba.njit
def multiply_and_add(values: FloatArray) -> None:
    lanes, number = load(values, 0, _CHAINS), values[0]
    for _ in range(_STEPS):
        lanes = lanes * number + number
    store(values, 0, lanes)


def scatterers() -> Loop:
    instrument, sea, view = one_burst("ocean")
    make, half_window_m = (
        BurstSynthesiser(instrument),
        instrument.samples * instrument.gate_spacing_m / 2,
    )
    count = TILE * audible_tiles(sea.bounds, view, half_window_m).size
    return lambda: make(sea, view), _SCATTERER_OPERATIONS * count


def range_transform(size: int = 1024, repeats: int = 100) -> Loop:
    plan, lines = FourierPlan.of(size), aligned(size * LINE)
    operations = 5 * size * np.log2(size) * LANES * repeats
    return lambda: [transform(plan, lines, 0, lines) for _ in range(repeats)], operations


def row_sums(rows: int = 128) -> Loop:
    radar = INSTRUMENTS["cryosat2-sarin"]
    tables, spectra = Summation.of(radar, 190.0), aligned(2 * rows * radar.samples)
    work, out = aligned(1024), np.empty((radar.pulses, 2 * radar.samples), np.float32)
    return lambda: sum_rows(tables, spectra, rows, 0, 0.0, work, out), 3 * rows * out.size / 2


def main() -> None:
    def rate(work: Callable[[], object], operations: float) -> float:
        return operations / one_core_seconds(work, 10)

    peak = lambda: multiply_and_add(np.full(_CHAINS, 0.5, np.float32)), 2.0 * _CHAINS * _STEPS
    loops = {
        "a whole burst over the sea, nearly all lighting and spreading": scatterers(),
        "the FFT in range": range_transform(),
        "the sum of the rows": row_sums(),
    }
    best, *ours = np.transpose(
        [[rate(*each) for each in (peak, *loops.values())] for _ in range(RUNS)]
    )
    show("the core's peak in single precision (GFLOP/s)", median_and_range(best / 1e9, ".0f"))
    for name, rates in zip(loops, ours, strict=True):
        show(name, median_and_range(rates / best, ".0%"))


if __name__ == "__main__":
    main()
