"""The filters by name. A module here that defines ``analyse`` is one."""

import importlib
import pkgutil
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from assimilation.gains import Evidence
from riverecho.aliases import FloatArray

if TYPE_CHECKING:
    from assimilation.settings import FilterSettings

Filter: TypeAlias = Callable[
    [FloatArray, Evidence, "FilterSettings", np.random.Generator], FloatArray
]

FILTERS: dict[str, Filter] = {
    module.name.replace("_", "-"): importlib.import_module(f"{__name__}.{module.name}").analyse
    for module in pkgutil.iter_modules(__path__)
}
