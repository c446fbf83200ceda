"""A million heights through the command, and the smoother's kernel against filterpy."""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.timing import one_core_seconds, show
from processor.levels.smoother.kalman import run_filter
from riverecho.products.storage import write_csv
from tests.processor.levels.test_kalman import by_filterpy, problem
from tests.processor.levels.waters import overflown, river


def against_filterpy() -> None:
    rows, dynamics, prior_mean, root = problem(0, count=500, constants=40)

    def ours() -> None:
        filtered = run_filter(rows, dynamics)
        filtered.smooth(filtered.regress(prior_mean, root))

    peer_s = one_core_seconds(lambda: by_filterpy(rows, dynamics, prior_mean, root @ root.T), 1)
    show(
        "Filter and smoother, 4 states and 40 constants, against filterpy",
        f"{peer_s / one_core_seconds(ours):.0f} x",
    )


def through_the_command(count: int, folder: Path) -> None:
    """Ten years of a river from two missions, about 50 heights to a pass, from CSV to CSV."""
    heights = overflown(river(0, days=3650), 0, count // 50, points=50, offsets_m=(0, 0.5))
    write_csv(
        heights.to_pandas()[["time", "level_m", "chainage_m", "mission"]], folder / "heights.csv"
    )
    program = "from experiments.cli import script; script()"
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    arguments = ["levels", folder / "heights.csv", "--daily", "--out", folder / "levels.csv"]
    subprocess.run([sys.executable, "-c", program, *arguments], check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    gigabytes = after.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
    show(
        f"riverecho levels on {count:,} heights: CPU time, memory",
        f"{seconds:.0f} s, {gigabytes:.2f} GB",
        "60 s, 2 GB",
    )


def main() -> None:
    against_filterpy()
    with tempfile.TemporaryDirectory() as folder:
        for count in (250_000, 1_000_000):
            through_the_command(count, Path(folder))


if __name__ == "__main__":
    main()
