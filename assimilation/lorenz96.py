"""The chaotic ring of Lorenz (1996): the usual test of a filter, and the smallest ``Model``."""

import numpy as np

from assimilation.model import Model, Points
from riverecho.aliases import FloatArray


class Lorenz96(Model):
    """``dx[i]/dt = (x[i+1] - x[i-2]) x[i-1] - x[i] + F``, by fourth-order Runge-Kutta."""

    def __init__(self, size: int = 40, forcing: float = 8.0, step: float = 0.05) -> None:
        self.elements = Points.of("x", np.arange(size))
        self.forcing, self.step = forcing, step

    def advance(self, states: FloatArray, start_s: float, end_s: float) -> FloatArray:
        steps = max(1, int(np.ceil((end_s - start_s) / self.step - 1e-9)))
        dt = (end_s - start_s) / steps
        for _ in range(steps):
            k1 = self._tendency(states)
            k2 = self._tendency(states + dt / 2 * k1)
            k3 = self._tendency(states + dt / 2 * k2)
            k4 = self._tendency(states + dt * k3)
            states = states + dt / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
        return states

    def observe(self, states: FloatArray, points: Points) -> FloatArray:
        return states[points.position.astype(int)]

    def distance(self, these: Points, those: Points) -> FloatArray:
        apart = np.abs(these.position[:, None] - those.position)
        return np.minimum(apart, len(self.elements) - apart)

    def _tendency(self, x: FloatArray) -> FloatArray:
        ring = np.concatenate([x[-2:], x, x[:1]])
        return (ring[3:] - ring[:-3]) * ring[1:-2] - x + self.forcing
