"""A user's own function as a retracker."""

import importlib
import importlib.util
import inspect
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np
from pydantic import Field

from processor.retrackers.interface import Retracked, Retracker, Surroundings
from riverecho.errors import InputError, look_up
from riverecho.files import existing_file
from riverecho.products import Waveforms


class Plugin(Retracker):
    """``function(waveforms)``, which returns one gate per waveform or a ``Retracked``.

    If it has a parameter called ``mask`` or ``dem``, it is given that too.
    """

    function: Callable[..., Any] = Field(exclude=True)
    keywords: dict[str, Any] = {}  # noqa: RUF012  (pydantic copies defaults)
    """Further arguments for the function."""

    @property
    def name(self) -> str:  # type: ignore[override]
        return getattr(self.function, "__name__", type(self.function).__name__)

    @property
    def uses(self) -> tuple[str, ...]:  # type: ignore[override]
        parameters = inspect.signature(self.function).parameters
        return tuple(each for each in ("mask", "dem") if each in parameters)

    def locate(self, waveforms: Waveforms, surroundings: Surroundings) -> Retracked:
        keywords = {each: getattr(surroundings, each) for each in self.uses} | self.keywords
        try:
            inspect.signature(self.function).bind(waveforms, **keywords)
        except TypeError as error:
            raise InputError(
                f'retracker "{self.name}": {error}; it must take the waveforms, then its settings'
            ) from None
        answer = self.function(waveforms, **keywords)
        gate = np.asarray(answer.gate if isinstance(answer, Retracked) else answer)
        if gate.shape != (len(waveforms),) or gate.dtype.kind not in "fiu":
            raise InputError(
                f'retracker "{self.name}" returned {gate.dtype} of shape {gate.shape} for '
                f"{len(waveforms)} waveforms; return one gate for each, NaN where there is none"
            )
        return answer if isinstance(answer, Retracked) else Retracked.at(gate)


def load_function(reference: str) -> Callable[..., Any]:
    """The function that ``file.py:name`` or ``package.module:name`` refers to. Runs that code."""
    place, _, name = reference.rpartition(":")
    members = vars(_load_module(place))
    functions = {key: each for key, each in members.items() if callable(each)}
    return look_up(functions, name, f"function in {place} called")


def _load_module(place: str) -> ModuleType:
    if not place.endswith(".py"):
        try:
            return importlib.import_module(place)
        except (ImportError, ValueError, TypeError) as error:
            raise InputError(
                f'cannot import "{place}" ({error}); write file.py:function or module:function'
            ) from None
    file = existing_file(place)
    spec = importlib.util.spec_from_file_location(file.stem, file)
    assert spec and spec.loader  # there is a loader for every .py file
    module = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except SyntaxError as error:
        raise InputError(f"{file}, line {error.lineno}: {error.msg}; mend the code") from None
    return module
