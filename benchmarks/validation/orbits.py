"""CryoSat-2's predicted passes over the Brahmaputra against the real ones, and Roohi's tables.

The orbit's reference pass comes from elsewhere, so nothing here is fitted to the real heights.
"""

import os
from pathlib import Path

import numpy as np

from riverecho.geography import brahmaputra_centreline
from riverecho.orbits import ORBITS, find_crossings, sub_cycles, track_spacing_m
from riverecho.tables import Column, TableOptions, read_table
from riverecho.timescales import DAY_S, seconds

FROM_M = 2050e3
PASS_S = 1200.0
COMMISSIONED_S = seconds("2010-11-19")
ROOHI_SUB_CYCLES = {"envisat": [16], "cryosat2": [30, 85], "sentinel3": [4], "swot": [10]}


def sampling(time_s: np.ndarray) -> dict[str, float]:
    """Counts of passes, and of the clusters that waits of over ten days part them into."""
    passes_s = time_s[np.diff(time_s, prepend=-np.inf) > PASS_S]
    waits_d = np.diff(passes_s) / DAY_S
    gaps = waits_d > 10
    return {
        "passes": len(passes_s),
        "passes after commissioning": np.sum(passes_s > COMMISSIONED_S),
        "clusters": gaps.sum() + 1,
        "mean wait in a cluster (days)": waits_d[~gaps].mean(),
        "median gap (days)": np.median(waits_d[gaps]),
    }


def brahmaputra(path: Path) -> tuple[dict[str, float], dict[str, float]]:
    """The real sampling beyond km 2050, and the predicted one with its agreement."""
    columns = [Column("time", "time"), Column("chainage_m", unit="m")]
    real = read_table(path, columns, TableOptions(where=f"chainage_m > {FROM_M} and not outlier"))
    time_s, first = np.unique(real["time"], return_index=True)
    reach = brahmaputra_centreline().between(FROM_M, real["chainage_m"].max())
    ours = find_crossings(ORBITS["cryosat2"], reach, time_s[0] - PASS_S, time_s[-1] + PASS_S)
    nearest = np.abs(ours.time_s - time_s[:, None]).argmin(axis=1)
    matched = np.abs(ours.time_s[nearest] - time_s) < PASS_S
    miss_m = (ours.chainage_m[nearest] - real["chainage_m"][first])[matched]
    return sampling(time_s), sampling(ours.time_s) | {
        "crossings of the centreline": len(ours),
        "share of real passes predicted": matched.mean(),
        "median miss in chainage (km)": np.median(np.abs(miss_m)) / 1e3,
    }


def main() -> None:
    for name, cycles in ROOHI_SUB_CYCLES.items():
        orbit = ORBITS[name]
        days = [10, *cycles, orbit.days]
        spacings = [round(track_spacing_m(orbit, each) / 1e3, 1) for each in days]
        print(f"{name}: sub-cycles {sub_cycles(orbit)}; km after {days} days: {spacings}")
    shared = Path(os.environ["RIVERECHO_SHARED"])
    real, ours = brahmaputra(shared / "data/heights/CryoSat-2_Brahmaputra.csv")
    print(f"{'Brahmaputra beyond km 2050':<34}{'real':>8}{'ours':>8}")
    for name, value in ours.items():
        print(f"{name:<34}{f'{real[name]:.4g}' if name in real else '':>8}{value:8.4g}")


if __name__ == "__main__":
    main()
