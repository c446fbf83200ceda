"""A lake's or a river's level at any time and place, with its error.

It follows Nielsen et al. (2015, 2022) in putting heavy-tailed errors on a state-space model. The
errors take the parameters as known and the signal as Gaussian, so a sharp flood between two passes
is missed by more than they say. Rivers are single channels: a tributary needs a fit of its own.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from processor.levels.groups import MAD_TO_SIGMA
from processor.levels.smoother.first_guess import rough_profile
from processor.levels.smoother.fitting import Fit, fit_model
from processor.levels.smoother.kalman import Regression, Rows
from processor.levels.smoother.model import Layout, Sites
from processor.levels.smoother.parameters import Parameters
from riverecho.aliases import BoolArray, FloatArray, IntArray, Progress
from riverecho.errors import InputError, suggestion
from riverecho.products import Levels, Observations
from riverecho.timescales import DAY_S

_MOST_KNOTS = 100
_FINEST_KNOTS_KM = 1.0
_MARGIN_KM = 10.0
_MOST_MISSIONS = 100
_OUTLIER_SIGMAS = 4.0
_ASKED_AT_ONCE = 50_000


@dataclass(frozen=True, eq=False)
class Profile:
    """A river's mean level along its chainage."""

    chainage_m: FloatArray
    level_m: FloatArray
    sigma_m: FloatArray
    amplitude: FloatArray
    """How much the level varies here, over how much it does where it is usually seen."""


@dataclass(frozen=True, eq=False)
class WaterSurface:
    """What ``fit_surface`` learnt. Levels are as the first of ``missions`` would measure them."""

    observations: Observations
    missions: tuple[str, ...]
    _fit: Fit

    @property
    def parameters(self) -> Parameters:
        return self._fit.parameters

    def at(self, time_s: ArrayLike, chainage_m: float | None = None) -> Levels:
        """The level at these times: of the lake, or at one chainage of the river."""
        time_s = np.atleast_1d(np.asarray(time_s, float))
        if not np.isfinite(time_s).all():
            raise InputError("a time asked of the water surface is missing; give real times")
        km = self._checked_km(chainage_m)
        blocks = np.array_split(time_s, time_s.size // _ASKED_AT_ONCE + 1)
        level_m, sigma_m = np.hstack([self._estimate(each / DAY_S, km) for each in blocks])
        return Levels(
            datum=self.observations.datum,
            provenance=self.observations.provenance,
            chainage_m=chainage_m,
            time_s=time_s,
            level_m=level_m,
            sigma_m=sigma_m,
        )

    def profile(self) -> Profile:
        layout = self._fit.layout
        correction_m, _ = layout.profile_and_offsets(self._constants.mean)
        root_m, _ = layout.profile_and_offsets(self._constants.root)
        return Profile(
            chainage_m=layout.knots_km * 1e3,
            level_m=layout.guess_m + correction_m,
            sigma_m=np.linalg.norm(root_m, axis=1),
            amplitude=self._fit.amplitude.factor,
        )

    def offsets(self) -> dict[str, tuple[float, float]]:
        """How much higher each mission reads than the first, and the error of that, in metres."""
        _, offsets_m = self._fit.layout.profile_and_offsets(self._constants.mean)
        _, root_m = self._fit.layout.profile_and_offsets(self._constants.root)
        pairs = zip(offsets_m.tolist(), np.linalg.norm(root_m, axis=1).tolist(), strict=True)
        return dict(zip(self.missions, pairs, strict=True))

    def residuals(self) -> tuple[FloatArray, FloatArray]:
        """Each observation less a fit without it, and the size expected of that, in metres."""
        _, residual_m, variance = self._left_out
        return residual_m, np.sqrt(variance + self._fit.noise(self.parameters))

    def outliers(self) -> BoolArray:
        """The observations that the others contradict, and that have next to no weight."""
        residual_m, expected_m = self.residuals()
        return np.abs(residual_m) > _OUTLIER_SIGMAS * expected_m

    def relocated(self, chainage_m: float | None = None) -> Observations:
        """The observations as they would have been at one chainage, and from one mission."""
        fit, here_m = self._fit, self.at(self.observations.time_s, chainage_m).level_m
        _, mean_m, _ = fit.solve(fit.rows(), fit.sites.km)
        moved = self.observations.replace(
            level_m=here_m + fit.level_m - fit.layout.guess_at(fit.sites.km) - mean_m,
            sigma_m=np.sqrt(fit.noise(self.parameters)),
        )
        return moved

    @cached_property
    def _left_out(self) -> tuple[Regression, FloatArray, FloatArray]:
        return self._fit.left_out(self._fit.rows())

    @property
    def _constants(self) -> Regression:
        return self._left_out[0]

    def _checked_km(self, chainage_m: float | None) -> float:
        if self.observations.chainage_m is not None and chainage_m is not None:
            check_chainage(self.observations, chainage_m)
            return chainage_m / 1e3
        if self._fit.layout.river:
            raise InputError("a river's level depends on the place; give a chainage")
        if chainage_m is not None:
            check_chainage(self.observations, chainage_m)
        return 0.0

    def _estimate(self, day: FloatArray, km: float) -> FloatArray:
        fit, layout = self._fit, self._fit.layout
        sites = Sites(day, np.full(day.size, km), np.zeros(day.size, int))
        guess_m = layout.guess_at(sites.km)
        seen, asked = fit.rows(), layout.rows(sites, fit.amplitude.factor, guess_m)
        rows = Rows(
            *(
                np.concatenate(pair)
                for pair in zip(vars(asked).values(), vars(seen).values(), strict=True)
            )
        )
        _, mean_m, variance = fit.solve(rows, np.concatenate([sites.km, fit.sites.km]))
        level_m, profile = guess_m + mean_m[: day.size], self.profile()
        mean_level_m, factor, doubt = (
            np.interp(km, layout.knots_km, each)
            for each in (profile.level_m, profile.amplitude, fit.amplitude.variance)
        )
        of_amplitude = doubt * ((level_m - mean_level_m) / factor) ** 2
        return np.array([level_m, np.sqrt(variance[: day.size] + of_amplitude)])


def fit_surface(
    observations: Observations, reference: str | None = None, progress: Progress | None = None
) -> WaterSurface:
    """Fit a river if the observations have chainage, and else a lake.

    ``reference`` is the mission whose offset is zero; by default the one with most observations.
    """
    if not len(observations) or not np.isfinite(observations.level_m + observations.sigma_m).all():
        raise InputError("the smoother needs observations, each with a level and an error")
    missions, mission = _ranked_missions(observations, reference)
    chainage_m = observations.chainage_m
    km = np.zeros(len(observations)) if chainage_m is None else chainage_m / 1e3
    sites = Sites(observations.time_s / DAY_S, km, mission)
    layout = _layout(km, observations.level_m, len(missions))
    fit = fit_model(layout, sites, observations.level_m, observations.sigma_m, progress)
    return WaterSurface(observations, missions, fit)


def check_chainage(observations: Observations, chainage_m: float) -> None:
    """Refuse a place that the observations say nothing about."""
    source = observations.provenance.source or "observations"
    if observations.chainage_m is None:
        raise InputError(
            f"{source}: there is no chainage, so no level at {chainage_m:g} m; add a chainage_m "
            "column or a centreline, or leave the chainage out for a lake"
        )
    low_m, high_m = observations.chainage_m.min(), observations.chainage_m.max()
    if not low_m - _MARGIN_KM * 1e3 <= chainage_m <= high_m + _MARGIN_KM * 1e3:
        raise InputError(
            f"{source}: chainage {chainage_m:.0f} m is outside the heights, which run from "
            f"{low_m:.0f} to {high_m:.0f} m; give one in that range, in metres"
        )


def _ranked_missions(
    observations: Observations, reference: str | None
) -> tuple[tuple[str, ...], IntArray]:
    """The missions, reference first and then by count, and each observation's place among them."""
    labels = (
        observations.mission if observations.mission is not None else np.full(len(observations), "")
    )
    names, index, counts = np.unique(labels, return_inverse=True, return_counts=True)
    if names.size > _MOST_MISSIONS:
        raise InputError(
            f"{observations.provenance.source or 'observations'}: there are {names.size} different "
            "missions; check that the mission column names satellites, not passes"
        )
    if reference is not None and reference not in names:
        cure = suggestion(reference, names.tolist()) if names[-1] else "add a mission column"
        raise InputError(f'there is no mission "{reference}" to refer the levels to; {cure}')
    order = np.lexsort((-counts, names != (reference or names)))
    return tuple(names[order].tolist()), np.argsort(order)[index]


def _layout(km: FloatArray, level_m: FloatArray, missions: int) -> Layout:
    if np.ptp(km) == 0:
        return Layout(km[:1], np.array([np.median(level_m)]), np.zeros(0), missions)
    count = min(_MOST_KNOTS, int((np.ptp(km) + 2 * _MARGIN_KM) / _FINEST_KNOTS_KM), 20 + km.size)
    knots_km = np.linspace(km.min() - _MARGIN_KM, km.max() + _MARGIN_KM, count)
    guess_m = rough_profile(km, level_m, knots_km)
    scatter_m = MAD_TO_SIGMA * np.median(np.abs(level_m - np.interp(km, knots_km, guess_m)))
    falls_m = np.abs(np.diff(guess_m))
    drops_m = np.maximum(falls_m - 2 * np.median(falls_m) - 3 * scatter_m, 0)
    return Layout(knots_km, guess_m, drops_m, missions)
