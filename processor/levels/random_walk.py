"""The classical series: a Gaussian random walk through filterpy's Kalman filter and smoother.

It is the baseline for the robust smoother. It knows no season and believes every observation, so
outliers must be removed first, and all observations must be of one place and one mission's datum.
"""

import numpy as np
from filterpy.kalman import KalmanFilter, rts_smoother
from scipy.optimize import minimize

from processor.levels.groups import Groups
from riverecho.aliases import FloatArray
from riverecho.products import Levels, Observations
from riverecho.timescales import DAY_S

_MOST_DAYS_FITTED = 400
_USUAL_M = np.array([0.03, 0.1])
"""A day's step of the level, and a further error of the observations; the search starts here."""


def random_walk(observations: Observations, time_s: FloatArray) -> Levels:
    """The level at these times. It holds through each UTC day, whose observations are averaged."""
    day, asked = np.floor(observations.time_s / DAY_S), np.floor(np.asarray(time_s) / DAY_S)
    days, weight = Groups.by(day), observations.sigma_m**-2
    seen = np.array(
        [days.first(day), days.mean(observations.level_m, weight), 1 / days.sum(weight)]
    )
    step_m, floor_m = _likeliest_m(seen[:, :_MOST_DAYS_FITTED])

    every = np.union1d(day, asked)
    level_m, variance = np.full((2, every.size), np.nan)
    rows = np.searchsorted(every, seen[0])
    level_m[rows], variance[rows] = seen[1], seen[2] + floor_m**2
    steps = step_m**2 * np.diff(every, prepend=every[0])
    means, covariances, _ = _filtered(steps, level_m, variance)
    # filterpy's smoother takes each step's noise from the epoch that the step starts at.
    noises = np.roll(steps, -1)[:, None, None]
    means, covariances, *_ = rts_smoother(means, covariances, np.ones_like(noises), noises)
    rows = np.searchsorted(every, asked)
    return Levels(
        datum=observations.datum,
        provenance=observations.provenance,
        time_s=time_s,
        level_m=means.ravel()[rows],
        sigma_m=np.sqrt(covariances.ravel()[rows]),
    )


def _likeliest_m(seen: FloatArray) -> FloatArray:
    day, level_m, variance = seen

    def cost(logarithms: FloatArray) -> float:
        step_m, floor_m = _USUAL_M * np.exp(logarithms)
        steps = step_m**2 * np.diff(day, prepend=day[0])
        # A weak prior keeps both finite when there are only a few days.
        prior = float(logarithms @ logarithms) / 8
        return _filtered(steps, level_m, variance + floor_m**2)[2] + prior

    options = {"initial_simplex": [[0, 0], [1, 0], [0, 1]], "xatol": 0.05, "fatol": 0.05}
    return _USUAL_M * np.exp(minimize(cost, np.zeros(2), method="Nelder-Mead", options=options).x)


def _filtered(
    steps: FloatArray, level_m: FloatArray, variance: FloatArray
) -> tuple[FloatArray, FloatArray, float]:
    """The mean and covariance after each epoch, and the negative log-likelihood."""
    kalman = KalmanFilter(dim_x=1, dim_z=1)
    kalman.x[:], kalman.P[:], kalman.H[:] = np.nanmedian(level_m), 1e4, 1
    means, covariances, cost = np.empty((steps.size, 1, 1)), np.empty((steps.size, 1, 1)), 0.0
    for epoch, step in enumerate(steps):
        kalman.predict(Q=step)
        if np.isfinite(level_m[epoch]):
            kalman.update(level_m[epoch], R=variance[epoch])
            cost += (np.log(kalman.S.item()) + kalman.y.item() ** 2 / kalman.S.item()) / 2
        means[epoch], covariances[epoch] = kalman.x, kalman.P
    return means, covariances, cost
