"""What the benchmarks share. Each one compares us with a peer or baseline in the same run."""

import time
from collections.abc import Callable

from threadpoolctl import threadpool_limits

from riverecho.parallel import threads


def one_core_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least CPU time that ``work`` takes on one thread, after a run that compiles it."""
    with threads(1), threadpool_limits(1):
        return _least(work, repeats, time.process_time)


def wall_seconds(work: Callable[[], object], thread_count: int, repeats: int = 3) -> float:
    """The least elapsed time on so many threads. It needs a quiet machine."""
    with threads(thread_count), threadpool_limits(1):
        return _least(work, repeats, time.perf_counter)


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
