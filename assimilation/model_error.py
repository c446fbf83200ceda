"""Model error as red noise, correlated in time and space (ATBD 6.5.6, Eq. 25).

Departure: the spread is that of the stationary process, not of its daily innovation, and the
factor is log-normal, so that runoff stays positive and keeps its mean.
"""

import numpy as np
from pydantic import Field, PositiveFloat

from riverecho.aliases import FloatArray
from riverecho.settings import Settings
from riverecho.timescales import DAY_S

_STEPS_PER_BLOCK = 256


class WhiteNoise:
    """Standard normal numbers that depend only on the seed, the step and the member.

    So an open loop, a filter, its forecasts and a resumed run all meet the same weather.
    """

    def __init__(self, seed: np.random.SeedSequence, size: int, members: int) -> None:
        self._seed, self._size, self._members = seed, size, members
        self._blocks: dict[int, FloatArray] = {}

    def at(self, step: int) -> FloatArray:
        """(size, members), for a step from 0 up."""
        block, row = divmod(step, _STEPS_PER_BLOCK)
        if block not in self._blocks:
            neighbours = {key: each for key, each in self._blocks.items() if abs(key - block) == 1}
            draws = [self._draw(block, member) for member in range(self._members)]
            self._blocks = {**neighbours, block: np.stack(draws, axis=-1)}
        return self._blocks[block][row]

    def _draw(self, block: int, member: int) -> FloatArray:
        key = (*self._seed.spawn_key, member, block)
        rng = np.random.default_rng(np.random.SeedSequence(self._seed.entropy, spawn_key=key))
        return rng.standard_normal((_STEPS_PER_BLOCK, self._size))


class RedNoise(Settings):
    """A relative error that follows a first-order autoregression, at each of several places."""

    spread: float = Field(0.3, ge=0, le=2)
    """Standard deviation of the factor, whose mean is 1."""
    daily_correlation: float = Field(0.9606, gt=0, lt=1)
    """Correlation from one day to the next."""
    local_share: float = Field(0.0, ge=0, le=1)
    """Share of the variance that differs from place to place; the rest is common to all."""
    correlation_length_m: PositiveFloat = 100_000.0
    """Distance over which the correlation of the local share falls by a factor e."""
    step_s: float = Field(21_600.0, ge=1)
    """Time between draws."""


class ErrorProcess:
    """Red noise at several places, as rows of a model's state, so that a filter can correct it.

    The first row is common to all places. If the noise has a local share, a row for each place
    follows. Every row has unit variance.
    """

    def __init__(
        self, noise: RedNoise, distance_m: FloatArray, seed: np.random.SeedSequence, members: int
    ) -> None:
        self.noise, self.places = noise, len(distance_m)
        self.rows = 1 + self.places * (noise.local_share > 0)
        self._white = WhiteNoise(seed, self.rows, members)
        self._mixing = np.eye(self.rows)
        if self.rows > 1:
            self._mixing[1:, 1:] = symmetric_root(np.exp(-distance_m / noise.correlation_length_m))

    def initial(self) -> FloatArray:
        """(rows, members) at step 0, drawn from the stationary distribution."""
        return self._mixing @ self._white.at(0)

    def path(self, error: FloatArray, first: int, last: int) -> FloatArray:
        """(steps, rows, members) from step ``first``, where it is ``error``, through ``last``."""
        memory = self.noise.daily_correlation ** (self.noise.step_s / DAY_S)
        renewal = np.sqrt(1 - memory**2) * self._mixing
        path = [error]
        for step in range(first + 1, last + 1):
            path.append(memory * path[-1] + renewal @ self._white.at(step))
        return np.array(path)

    def factors(self, error: FloatArray) -> FloatArray:
        """The relative error at each place: (..., rows, members) to (..., places, members)."""
        share = self.noise.local_share
        common = np.sqrt(1 - share) * np.repeat(error[..., :1, :], self.places, axis=-2)
        local = np.sqrt(share) * error[..., 1:, :] if share else 0
        return lognormal(common + local, self.noise.spread)


def lognormal(error: FloatArray, spread: float) -> FloatArray:
    """A positive factor with mean 1 and this standard deviation, from a standard normal error."""
    variance = np.log1p(spread**2)
    return np.exp(np.sqrt(variance) * error - variance / 2)


def symmetric_root(covariance: FloatArray) -> FloatArray:
    """The matrix whose square is ``covariance``, which may be singular."""
    values, vectors = np.linalg.eigh(covariance)
    # The root would turn rounding errors of 1e-16 into differences of 1e-8.
    values[values < 1e-12 * values.max(initial=0)] = 0
    return (vectors * np.sqrt(values)) @ vectors.T
