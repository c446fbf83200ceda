"""Retrackers by name."""

import importlib
import pkgutil
from typing import Any

from processor.retrackers import methods
from processor.retrackers.interface import Retracker
from riverecho.errors import look_up
from riverecho.settings import validate

DEFAULT_RETRACKER = "auto"


def _built_in() -> dict[str, type[Retracker]]:
    found = {}
    for file in pkgutil.iter_modules(methods.__path__):
        module = importlib.import_module(f"{methods.__name__}.{file.name}")
        for each in vars(module).values():
            if isinstance(each, type) and issubclass(each, Retracker) and "name" in vars(each):
                found[each.name] = each
    return dict(sorted(found.items()))


RETRACKERS = _built_in()
"""Every retracker's class by its name. Add your own to make it known by name too."""


def retracker_named(name: str, /, **settings: Any) -> Retracker:
    """A registered retracker, with any of its settings changed."""
    return validate(look_up(RETRACKERS, name, "retracker"), settings, f'retracker "{name}"')
