"""Reading Sentinel-3 L1A bursts, against netCDF4's default way of reading the bare samples."""

import tempfile
import tracemalloc
from pathlib import Path

import netCDF4
import numpy as np

from benchmarks.timing import one_core_seconds, show
from riverecho.earth import local_axes, to_ecef
from riverecho.formats import open_bursts, write_sentinel3_l1a
from riverecho.instruments import instrument_named
from riverecho.products import Bursts

BLOCK = 256


def write_noise(path: Path, blocks: int) -> None:
    instrument = instrument_named("sentinel3")
    iq = np.random.default_rng(0).normal(size=(BLOCK, 1, 64, 256)).view(complex)
    times_s = np.arange(blocks * BLOCK).reshape(blocks, BLOCK) * instrument.burst_interval_s
    stream = (
        Bursts(
            instrument=instrument,
            time_s=time_s,
            flag=np.zeros(BLOCK, dtype=int),
            position_m=to_ecef(0.06 * time_s, 0, 810e3),
            velocity_m_s=7500 * local_axes(0.06 * time_s, 0)[1],
            window_range_m=np.full(BLOCK, 810e3),
            iq=iq,
        )
        for time_s in times_s
    )
    write_sentinel3_l1a(stream, path)


def read_bursts(path: Path) -> None:
    source = open_bursts(path)
    for start in range(0, len(source), BLOCK):
        source[start : start + BLOCK]


def read_bare_samples(path: Path) -> None:
    with netCDF4.Dataset(path) as dataset:
        i, q = (dataset[f"{part}_meas_ku_l1a_echo_sar_ku"] for part in "iq")
        for start in range(0, len(i), BLOCK):
            i[start : start + BLOCK] + 1j * q[start : start + BLOCK]


def round_trip_peak_bytes(path: Path, blocks: int) -> int:
    tracemalloc.start()
    write_noise(path, blocks)
    read_bursts(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "l1a.nc"
        long, short = (round_trip_peak_bytes(path, blocks) for blocks in (40, 4))
        show("L1A write and read: memory for 10,240 bursts over 1,024", f"{long / short:.2f}x")
        ours_s = one_core_seconds(lambda: read_bursts(path))
        bare_s = one_core_seconds(lambda: read_bare_samples(path))
        show("L1A reading: time over netCDF4's for the bare samples", f"{ours_s / bare_s:.2f}x")
        show("L1A reading: bursts a second", f"{4 * BLOCK / ours_s:,.0f}")


if __name__ == "__main__":
    main()
