"""Whole runs against those of another checkout, which must run on the same libraries.

    python -m benchmarks.validation.release CHECKOUT flagship
    python -m benchmarks.validation.release CHECKOUT fresh

``flagship`` runs five truths of ``brahmaputra`` with no cache and compiled kernels. Each side has
one core and they start together, so that both meet the machine's drift. ``fresh`` runs the demo
on all cores with nothing compiled, and the two sides take turns.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.timing import RUNS, median_and_range, show
from benchmarks.validation.twins import SEEDS

HERE = Path(__file__).parents[2]


class Timed(NamedTuple):
    elapsed_s: float
    cpu_s: float
    """Of the command's own process."""
    crps_gain: float
    coverage_90: float


def run(checkout: Path, *arguments: str, compiled: bool = True) -> Timed:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", "from experiments.cli import script; script()", "run"]
        command += [*arguments, "--no-cache", "--out", f"{folder}/out"]
        changes = {"PYTHONPATH": str(checkout)} | ({} if compiled else {"NUMBA_CACHE_DIR": folder})
        with Path(folder, "log").open("w") as log:
            started_s = time.perf_counter()
            process = subprocess.Popen(
                command, cwd=checkout, env=os.environ | changes, stdout=log, stderr=log
            )
            _, process.returncode, usage = os.wait4(process.pid, 0)
        elapsed_s = time.perf_counter() - started_s
        if process.returncode:
            raise RuntimeError(Path(folder, "log").read_text())
        flow = json.loads(Path(folder, "out", "metrics.json").read_text())["discharge"]
    return Timed(elapsed_s, usage.ru_utime + usage.ru_stime, flow["crps_gain"], flow["coverage_90"])


def flagship(other: Path) -> None:
    def five(checkout: Path) -> np.ndarray:
        alone, runs = ("brahmaputra", "--cores", "1"), []
        run(checkout, *alone, "--set", "end=2010-08-01T00:00:00Z")
        for seed in SEEDS:
            runs.append(run(checkout, *alone, "--set", f"seed={seed}"))
            print(f"{checkout.name}, seed {seed}: {runs[-1]}", flush=True)
        return np.transpose(runs)

    with ThreadPoolExecutor(2) as pool:
        ours, theirs = (Timed(*each) for each in pool.map(five, (HERE, other)))
    for name, side in (("ours", ours), ("theirs", theirs)):
        show(f"{name}: CPU seconds", median_and_range(side.cpu_s, ".0f"))
        for score in Timed._fields[2:]:
            values = getattr(side, score)
            show(f"{name}: {score}", f"{values.mean():.1%} ± {values.std(ddof=1):.1%}")
    show("our CPU time over theirs", median_and_range(ours.cpu_s / theirs.cpu_s), "0.5")


def fresh(other: Path) -> None:
    turns = [
        [run(checkout, "demo", compiled=False).elapsed_s for checkout in (HERE, other)]
        for _ in range(RUNS)
    ]
    ours_s, theirs_s = np.transpose(turns)
    show("ours: seconds", median_and_range(ours_s, ".0f"))
    show("theirs: seconds", median_and_range(theirs_s, ".0f"))
    show("our time over theirs", median_and_range(ours_s / theirs_s), "1")


def main() -> None:
    kinds = {"flagship": flagship, "fresh": fresh}
    if (
        len(sys.argv) != 3
        or sys.argv[2] not in kinds
        or not Path(sys.argv[1], "simulator").is_dir()
    ):
        sys.exit("give the folder of a checkout to compare with, and then flagship or fresh")
    kinds[sys.argv[2]](Path(sys.argv[1]).resolve())


if __name__ == "__main__":
    main()
