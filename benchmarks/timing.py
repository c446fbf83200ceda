"""What the benchmarks share. Each one compares us with a peer or baseline in the same run."""

import time
from collections.abc import Callable

import numpy as np
import scipy.fft
from threadpoolctl import threadpool_limits

from riverecho.parallel import thread_map, threads


def one_core_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least CPU time that ``work`` takes on one thread, after a run that compiles it."""
    with threads(1), threadpool_limits(1):
        return _least(work, repeats, time.process_time)


def wall_seconds(work: Callable[[], object], thread_count: int, repeats: int = 3) -> float:
    """The least elapsed time on so many threads. It needs a quiet machine."""
    with threads(thread_count), threadpool_limits(1):
        return _least(work, repeats, time.perf_counter)


def show_best_scaling() -> None:
    """What a second thread gives on this machine to FFTs that share nothing."""
    blocks = [np.ones((16, 128, 128), np.complex64) for _ in range(2)]

    def transform(block: np.ndarray) -> None:
        for _ in range(100):
            scipy.fft.fft(block)

    one_s, two_s = (
        wall_seconds(lambda: list(thread_map(transform, blocks * 4)), n) for n in (1, 2)
    )
    show("independent FFTs: two threads against one", f"{one_s / two_s:.2f} times")


def show(what: str, figure: str, target: str = "") -> None:
    """Print one result, such as a ratio, beside its target."""
    print(f"{what:<68} {figure:>16}" + (f"   (target: {target})" if target else ""), flush=True)


def _least(work: Callable[[], object], repeats: int, clock: Callable[[], float]) -> float:
    work()
    durations = []
    for _ in range(repeats):
        start = clock()
        work()
        durations.append(clock() - start)
    return min(durations)
