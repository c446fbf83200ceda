"""Telling missions apart, and choosing the one that the others are referred to."""

import numpy as np

from processor.levels.datums import source_of
from riverecho.aliases import IntArray
from riverecho.errors import InputError, suggestion
from riverecho.products import Observations

_MOST_MISSIONS = 100


def ranked_missions(
    observations: Observations, reference: str | None = None
) -> tuple[tuple[str, ...], IntArray]:
    """The missions, reference first and then by count, and each observation's place among them."""
    labels = observations.mission
    if labels is None:
        labels = np.full(len(observations), "")
    names, index, counts = np.unique(labels, return_inverse=True, return_counts=True)
    if names.size > _MOST_MISSIONS:
        raise InputError(
            f"{source_of(observations)}: there are {names.size} different missions; check that "
            "the mission column names satellites, not passes"
        )
    if reference is not None and reference not in names:
        cure = suggestion(reference, names.tolist()) if any(names) else "add a mission column"
        raise InputError(
            f'{source_of(observations)}: no crossing here is by the mission "{reference}"; {cure}'
        )
    order = np.lexsort((-counts, [name != reference for name in names]))
    return tuple(names[order].tolist()), np.argsort(order)[index]
