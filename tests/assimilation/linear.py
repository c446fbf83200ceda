"""A small linear model with noise, for which the Kalman filter is exact."""

import numpy as np

from assimilation import Measurements, Model, Outputs, Points, WhiteNoise

TRANSITION = np.array([[0.9, 0.2, 0.0], [-0.2, 0.9, 0.1], [0.0, 0.0, 0.95]])
SIGMA = 0.5


class Linear(Model):
    def __init__(self, members, noise=0.3, seed=1, transition=TRANSITION):
        self.elements = Points.of("x", np.arange(3))
        self.noise, self.transition = noise, transition
        self.white = WhiteNoise(np.random.SeedSequence(seed), 3, members)
        self.initial = self.white.at(0).copy()

    def advance(self, states, start_s, end_s):
        for step in range(int(start_s), int(end_s)):
            states = self.transition @ states + self.noise * self.white.at(step + 1)
        return states

    def observe(self, states, points):
        return states[points.position.astype(int)]


def experiment(steps=20, noise=0.3):
    """The truth (times, 3), measurements of its first element after each step, and outputs."""
    model = Linear(1, noise, seed=99)
    truth = [model.initial]
    for step in range(steps):
        truth.append(model.advance(truth[-1], step, step + 1))
    truth, time_s = np.array(truth)[..., 0], np.arange(steps + 1.0)
    value = truth[1:, 0] + SIGMA * np.random.default_rng(5).standard_normal(steps)
    measurements = Measurements(time_s[1:], value, SIGMA, Points.of("x", np.zeros(steps)))
    return truth, measurements, Outputs(time_s, model.elements, profile=model.elements)
