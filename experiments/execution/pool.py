"""Independent tasks on all local cores, or on a dask.distributed cluster.

A task carries its own seed and runs on one thread, so its result is the same anywhere.
"""

import sys
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from experiments.execution.location import cache_folder, current_folder
from riverecho.errors import InputError
from riverecho.parallel import thread_count, threads

_In = TypeVar("_In")
_Out = TypeVar("_Out")
_CONNECT_TIMEOUT_S = 10
_cluster: ContextVar[Any] = ContextVar("cluster", default=None)


@contextmanager
def workers(count: int | None = None, scheduler: str | None = None) -> Iterator[None]:
    """Inside the block, run tasks on ``count`` local cores or on a dask scheduler's workers."""
    with threads(count or thread_count()), _connected(scheduler) as client:
        token = _cluster.set(client)
        try:
            yield
        finally:
            _cluster.reset(token)


def worker_count() -> int:
    """How many tasks can run at once."""
    client = _cluster.get()
    return thread_count() if client is None else max(sum(client.nthreads().values()), 1)


def parallel_map(
    function: Callable[[_In], _Out], items: Sequence[_In]
) -> Iterator[tuple[int, _Out]]:
    """The index and result of each item, as they finish. Tasks within tasks run serially."""
    tasks = [(function, index, item, current_folder()) for index, item in enumerate(items)]
    if (client := _cluster.get()) is not None:
        from distributed import as_completed

        futures = [client.submit(_run, *task, pure=False) for task in tasks]
        for future in as_completed(futures, loop=client.loop):
            yield future.result()
    elif len(tasks) > 1 and thread_count() > 1:
        yield from _on_local_cores(tasks)
    else:
        for task in tasks:
            yield _run(*task)


@contextmanager
def meanwhile(function: Callable[[_In], object], item: _In) -> Iterator[None]:
    """Run one task on a spare local core during the block. With none to spare, it is not run."""
    if _cluster.get() is not None or thread_count() == 1:
        yield
        return
    started = _on_local_cores([(function, 0, item, current_folder())])
    try:
        yield
    except KeyboardInterrupt:
        with warnings.catch_warnings(action="ignore"):  # that the task was cancelled
            started.close()
        raise
    finally:
        list(started)


def _on_local_cores(tasks: Sequence[tuple[Any, ...]]) -> Generator[Any, None, None]:
    """Start the tasks at once. The processes outlive them, and are used again."""
    from joblib import Parallel, delayed

    pool = Parallel(thread_count(), return_as="generator_unordered", max_nbytes=None)
    return pool(delayed(_run)(*task) for task in tasks)


def _run(
    function: Callable[[_In], _Out], index: int, item: _In, cache: Path | None
) -> tuple[int, _Out]:
    def alone() -> _Out:
        _cluster.set(None)
        with threads(1), _libraries(len(sys.modules)).limit(limits=1), cache_folder(cache):
            return function(item)

    return index, copy_context().run(alone)


@lru_cache(maxsize=1)
def _libraries(modules: int) -> ThreadpoolController:
    """Those with threads of their own. The search is slow, and only an import can add one."""
    return ThreadpoolController()


@contextmanager
def _connected(scheduler: str | None) -> Iterator[Any]:
    if scheduler is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs dask; install it: pip install ".[cluster]"') from None
    try:
        client = Client(scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"--scheduler {scheduler}: nothing answers there; "
            'give the address that "dask scheduler" printed'
        ) from None
    with client:
        if not client.nthreads():
            warnings.warn(
                f"--scheduler {scheduler} has no workers yet; the run waits for one", stacklevel=1
            )
        yield client
