"""Running trial rivers, and reading them where and when measurements were made."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from hydrodynamics.case import Case
from hydrodynamics.model import RiverModel
from hydrodynamics.run import Run
from riverecho.aliases import FloatArray, IntArray

_STEPS_IN_PERIOD = 700
"""Trials take longer steps than the case's own if that still gives so many."""
_MEASUREMENTS_PER_RUN = 64


class Sampler:
    """A case's model, and the times and places of some measurements within its period."""

    def __init__(
        self, case: Case, time_s: FloatArray, chainage_m: ArrayLike, reach: ArrayLike
    ) -> None:
        self.case, self.model = case, trial_model(case, float(time_s.max()))
        chainage_m, reach = np.broadcast_arrays(chainage_m, reach, time_s)[:2]
        order = np.argsort(time_s, kind="stable")
        # A run records every site at every time, so it is given few of each at once.
        self._batches = [
            (
                rows,
                *np.unique(time_s[rows], return_inverse=True),
                self.model.grid.sites(chainage_m[rows], reach[rows]),
            )
            for rows in np.split(
                order, range(_MEASUREMENTS_PER_RUN, order.size, _MEASUREMENTS_PER_RUN)
            )
        ]

    def levels_m(self, **channel: FloatArray) -> FloatArray:
        """(measurements, members), for members whose channels differ as in a ``State``."""
        return self._sample("level_m", channel)

    def discharges_m3s(self, **channel: FloatArray) -> FloatArray:
        return self._sample("discharge_m3s", channel)

    def _sample(self, quantity: str, channel: dict[str, FloatArray]) -> FloatArray:
        rows, values = [], []
        for batch, when, run in self._runs(channel):
            rows.append(batch)
            values.append(getattr(run, quantity)[when, np.arange(batch.size)])
        return np.concatenate(values)[np.argsort(np.concatenate(rows))]

    def _runs(self, channel: dict[str, FloatArray]) -> Iterator[tuple[IntArray, IntArray, Run]]:
        forcing = self.case.forcing
        state = self.model.steady(forcing, self.case.start_s, **channel)  # type: ignore[arg-type]
        for rows, time_s, when, sites in self._batches:
            run = self.model.run(state, time_s, forcing, sites)
            state = run.state
            yield rows, when, run


def trial_model(case: Case, until_s: float) -> RiverModel:
    step_s = max(case.schedule.step_s, (until_s - case.start_s) / _STEPS_IN_PERIOD)
    return RiverModel(case.river, case.schedule.spacing_m, step_s)
