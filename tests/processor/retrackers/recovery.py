"""Each fitted retracker's own model, with known parameters."""

from dataclasses import dataclass

import numpy as np

from processor.retrackers import locate, retracker_named
from processor.retrackers.models.brown import BROWN, BROWN_WITH_PEAK
from processor.retrackers.models.ramps import ONE_RAMP, TWO_RAMPS
from processor.retrackers.models.samosa import responses, samosa_constants, samosa_model
from processor.retrackers.models.shapes import SHAPES
from tests.processor.retrackers.echoes import speckled, waveforms_of


@dataclass(frozen=True)
class Case:
    retracker: object
    method: str
    model: object
    values: list
    constants: object = None

    @property
    def gate_spacing_m(self):
        return 0.468426 if self.method == LRM else 0.234213

    def recover(self, count, looks=100):
        """The true parameters and the retracker's answer, for epochs all over one gate."""
        truth = dict(zip(self.model.parameters, self.values, strict=True))
        jitter = np.random.default_rng(1).random(count)
        truth = {k: v + jitter * k.endswith("gate") for k, v in truth.items()}
        mean = self.model.curves(truth, 128 if self.method == LRM else 256, self.constants)
        waveforms = waveforms_of(speckled(mean, count, looks), self.method)
        return truth, locate(waveforms, self.retracker)


LRM, SAR = "pulse-limited", "delay-doppler"
_PULSE = np.array([[1.0, 0.513]])
_SAR = waveforms_of(np.ones(256))
_ROUGH = samosa_constants(_SAR, responses(_SAR.formation, refined=True))
_STACK = samosa_constants(_SAR)
_SEA = [40, 1.0, 0.0166, 1, 0.02]
_ANY = {"least_correlation": -1}
CASES = {
    "beta5": Case("beta5", LRM, ONE_RAMP, [0.02, 40, 1.5, -0.005, 1]),
    "beta9": Case("beta9", LRM, TWO_RAMPS, [0.02, 40, 1.5, -0.005, 1, 75, 1.5, -0.01, 1.5]),
    "brown, MLE3": Case(retracker_named("brown", mle=3), LRM, BROWN, _SEA, _PULSE),
    "brown, MLE4": Case("brown", LRM, BROWN, [40, 1.0, 0.01, 1, 0.02], _PULSE),
    "brown, Gamma": Case(retracker_named("brown", likelihood="gamma"), LRM, BROWN, _SEA, _PULSE),
    "itgr": Case("itgr", LRM, BROWN_WITH_PEAK, [*_SEA, 2, 49, 1.5, 0], _PULSE),
    "itgr, Gamma": Case(
        retracker_named("itgr", likelihood="gamma"),
        LRM,
        BROWN_WITH_PEAK,
        [*_SEA, 2, 49, 1.5, 0],
        _PULSE,
    ),
    "samosa": Case(
        retracker_named("samosa", **_ANY), SAR, samosa_model(), [80, 1.0, -50, 1, 0.01], _ROUGH
    ),
    "samosa-lead": Case(
        retracker_named("samosa-lead", **_ANY), SAR, samosa_model(), [80, 0, 12, 1, 0.001], _STACK
    ),
    "empirical, specular": Case("empirical", SAR, SHAPES[1], [0.01, 80, 1, 0.9, 0.4]),
    "empirical, rounded": Case("empirical", SAR, SHAPES[2], [0.01, 80, 1, 0.35, 0.6, 6]),
}
