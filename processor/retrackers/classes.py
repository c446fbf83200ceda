"""Twelve classes of SAR waveform, by k-means and naive Bayes (Villadsen 2016, section 7.3).

Villadsen clustered some thousands of real echoes once, so that every track is classified alike.
Here the training echoes are drawn, with a fixed seed, from the SAMOSA model and a mirror's
response, alone and mixed, with speckle. Waveforms are first aligned on their leading edge, so
that a class is a shape and not a place in the window.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from processor.retrackers.models.samosa import samosa_constants, samosa_model
from processor.retrackers.peaks import local_maxima
from riverecho.aliases import FloatArray, IntArray
from riverecho.instruments import INSTRUMENTS
from riverecho.products import Formation, Waveforms

CLASSES = 12
_GATES, _PADDING, _EDGE_GATE = 128, 2, 24
"""The window of CryoSat-2's Baseline B, for which the limits of peakiness were set."""
_MAJOR_PEAK = 0.4
_TRAINING_ECHOES = 3000


@dataclass(frozen=True, eq=False)
class Classifier:
    centroids: FloatArray
    """(classes, gates), each with a peak near one."""
    bayes: Any

    @property
    def peakiness(self) -> FloatArray:
        return self.centroids.max(axis=1) / self.centroids.sum(axis=1)

    @property
    def major_peaks(self) -> IntArray:
        """The number of each centroid's peaks above 40% of its maximum."""
        high = self.centroids > _MAJOR_PEAK * self.centroids.max(axis=1, keepdims=True)
        return (local_maxima(self.centroids, reach=2 * _PADDING) & high).sum(axis=1)

    def classify(self, waveforms: Waveforms) -> IntArray:
        return self.bayes.predict(_aligned(waveforms.power, waveforms.formation.zero_padding))


@cache
def trained_classifier() -> Classifier:
    from sklearn.cluster import KMeans
    from sklearn.naive_bayes import GaussianNB
    from threadpoolctl import threadpool_limits

    shapes = _aligned(_training_echoes(np.random.default_rng(2016)), _PADDING)
    with threadpool_limits(1):  # the order of k-means' sums would depend on the threads
        clusters = KMeans(CLASSES, n_init=3, random_state=0).fit(shapes)
    # Without added variance, a faint sidelobe where a class has none would rule that class out.
    bayes = GaussianNB(var_smoothing=0.03).fit(shapes, clusters.labels_)
    return Classifier(np.maximum(clusters.cluster_centers_, 0.0), bayes)


def _aligned(power: FloatArray, padding: int) -> FloatArray:
    """Echoes of unit peak on the training window, with their first major rise at one gate."""
    unit = power / power.max(axis=1, keepdims=True)
    edge = np.argmax(unit > _MAJOR_PEAK, axis=1)
    gate = edge[:, None] + (np.arange(_GATES) - _EDGE_GATE) * padding / _PADDING
    gate = np.clip(gate, 0, power.shape[1] - 1.001)
    before, after = (np.take_along_axis(unit, gate.astype(int) + k, axis=1) for k in (0, 1))
    return before + (after - before) * (gate % 1)


def _training_echoes(rng: np.random.Generator) -> FloatArray:
    """Rough water, smooth water and mirrors; a third have a second surface, near or far."""
    count, gates = _TRAINING_ECHOES, 2 * _GATES
    rough, mirror = rng.random(count) < 0.4, rng.random(count) < 0.4
    values: dict[str, FloatArray | float] = {
        "gate": rng.uniform(60, 61, count),
        "wave_variance": np.where(rough, rng.uniform(0, 2, count) ** 2, 0.0),
        "log_smoothness": np.where(rough, 0.0, np.log(10) * rng.uniform(4, 6.5, count)),
        "amplitude": 1.0,
        "noise": 0.0,
    }
    echoes = samosa_model().curves(values, gates, samosa_constants(_training_geometry(gates)))
    mirrors = np.sinc((np.arange(gates) - rng.uniform(60, 61, (count, 1))) / _PADDING) ** 2
    echoes = np.where((mirror & ~rough)[:, None], mirrors, echoes / echoes.max(axis=1)[:, None])
    delayed = (np.arange(gates) - rng.integers(5, 40, (count, 1))) % gates
    second = np.take_along_axis(rng.permutation(echoes), delayed, axis=1)
    echoes += second * rng.uniform(0.4, 2, (count, 1)) * (rng.random((count, 1)) < 1 / 3)
    return (echoes + 0.003) * rng.gamma(60, 1 / 60, echoes.shape)


def _training_geometry(gates: int) -> Waveforms:
    radar, zero = INSTRUMENTS["cryosat2-sar"], np.zeros(1)
    return Waveforms(
        instrument=radar,
        formation=Formation(method="delay-doppler", zero_padding=_PADDING),
        reference_gate=gates / 2,
        power=np.zeros((1, gates)),
        altitude_m=zero + radar.altitude_m,
        window_range_m=zero + radar.altitude_m,
        speed_m_s=zero + 7500,
        flag=np.zeros(1, np.int8),
        time_s=zero,
        lat=zero,
        lon=zero,
        heading_deg=zero,
    )
