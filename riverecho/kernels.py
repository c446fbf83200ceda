"""Numba kernels whose compiled code is kept only while all that it rests on is unchanged.

Numba freezes a kernel's global constants and helpers into its machine code, but its cache watches
the kernel's own file alone. Here the cache's key also holds the value of every constant and the
code of every function that the kernel reaches, in whatever file, so edited physics is recompiled.
"""

import gc
import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import EnumMeta
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.dispatcher import Dispatcher
from numpy.typing import ArrayLike

from riverecho.aliases import FloatArray

_LIBRARIES = ("builtins", "math", "cmath", "numpy", "scipy", "numba", "llvmlite")


def kernel(signature: Any = None, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """``numba.njit`` with these options, cached on disk and free of the interpreter's lock."""

    def decorate(function: Callable[..., Any]) -> Any:
        compiled: Any = numba.njit(nogil=True, **options)(function)
        if isinstance(compiled, Dispatcher):  # not under NUMBA_DISABLE_JIT
            vars(compiled)["_cache"] = _Cache(compiled)
            vars(compiled)["compile"] = _without_collection()(compiled.compile)
            if signature is not None:
                compiled.compile(signature)
                compiled.disable_compile()
        return compiled

    return decorate


@contextmanager
def _without_collection() -> Iterator[None]:
    """Compiling makes millions of objects, and the collector would search them over and over."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def flattened(values: ArrayLike) -> FloatArray:
    """Always contiguous and writable, so that a kernel is compiled for one type only."""
    flat = np.asarray(values, dtype=float).ravel()
    return flat if flat.flags.writeable else flat.copy()


class _Cache(FunctionCache):
    def __init__(self, compiled: Dispatcher) -> None:
        super().__init__(compiled.py_func)
        self._compiled = compiled

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except (ImportError, AttributeError):  # an earlier version's, with types that have moved
            self.flush()
            return None

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        digest = hashlib.sha256("\n".join(_describe(self._compiled, set())).encode())
        return (*super()._index_key(sig, codegen), digest.hexdigest())


def _describe(value: Any, seen: set[int], names: tuple[str, ...] = ()) -> Iterator[str]:
    """Words that change when ``value`` would compile differently, and only then.

    Of a module, only the ``names`` that the code in hand mentions count.
    """
    if isinstance(value, Dispatcher):
        yield from _describe([value.targetoptions, value.py_func], seen)
    elif isinstance(value, ModuleType):
        if not _is_library(value.__name__):
            others = tuple(name for name in names if name not in vars(value))
            yield from _describe(_mentioned(vars(value), names), seen, others)
    elif isinstance(value, FunctionType):
        yield from _describe_function(value, seen)
    elif isinstance(value, CodeType):
        yield from _describe([value.co_code, value.co_names, value.co_consts], seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, dict):
        yield from _describe(list(value.items()), seen, names)
    elif isinstance(value, set | frozenset):
        yield from sorted(map(repr, value))
    elif isinstance(value, tuple | list | EnumMeta):
        for each in value:
            yield from _describe(each, seen, names)
    elif isinstance(value, type):
        yield f"{value.__qualname__} {getattr(value, '_fields', '')}"
    elif hasattr(value, "__wrapped__"):  # an intrinsic
        yield from _describe(value.__wrapped__, seen)
    else:
        yield repr(value).partition(" at 0x")[0]


def _describe_function(function: FunctionType, seen: set[int]) -> Iterator[str]:
    yield function.__qualname__
    if id(function) not in seen and not _is_library(function.__module__ or ""):
        seen.add(id(function))
        names = tuple(dict.fromkeys(_names_in(function.__code__)))
        enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
        used = _mentioned(function.__globals__, names)
        yield from _describe(
            [function.__code__, function.__defaults__, enclosed, used], seen, names
        )


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _mentioned(namespace: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: namespace[name] for name in names if name in namespace}


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES
