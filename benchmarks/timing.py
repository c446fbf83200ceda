"""What the benchmarks share. Each one compares us with a peer or baseline in the same run."""

import statistics
import time
from collections.abc import Callable, Iterable

import numpy as np
import scipy.fft
from threadpoolctl import threadpool_limits

from riverecho.parallel import thread_map, threads

RUNS = 5


def one_core_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least CPU time that ``work`` takes on one thread, after a run that compiles it."""
    work()
    return min(_seconds(work, 1, time.process_time) for _ in range(repeats))


def thread_gain(work: Callable[[], object], thread_count: int = 2, repeats: int = 7) -> float:
    """How many times sooner ``work`` ends on so many threads than on one.

    The two are timed in turn and the median ratio is taken, since a machine's speed drifts.
    """
    work()
    return statistics.median(
        _seconds(work, 1, time.perf_counter) / _seconds(work, thread_count, time.perf_counter)
        for _ in range(repeats)
    )


def independent_ffts() -> None:
    """Work that shares nothing, to show what a second thread can give on this machine."""

    def transform(block: np.ndarray) -> None:
        for _ in range(100):
            scipy.fft.fft(block)

    list(thread_map(transform, [np.ones((16, 128, 128), np.complex64) for _ in range(2)] * 16))


def median_and_range(values: Iterable[float], form: str = ".2f") -> str:
    ordered = sorted(values)
    return f"{statistics.median(ordered):{form}} ({ordered[0]:{form}} to {ordered[-1]:{form}})"


def show(what: str, figure: str, target: str = "") -> None:
    """Print one result, such as a ratio, beside its target."""
    print(f"{what:<68} {figure:>16}" + (f"   (target: {target})" if target else ""), flush=True)


def _seconds(work: Callable[[], object], thread_count: int, clock: Callable[[], float]) -> float:
    with threads(thread_count), threadpool_limits(1):
        start = clock()
        work()
        return clock() - start
