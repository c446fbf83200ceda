"""Virtual stations, and the annual amplitude of the level at each.

A repeat orbit's crossings make stations by themselves. A drifting orbit's are pooled over a
length of river, which works because the fit also removes the slope of the water along it.
"""

from dataclasses import dataclass

import numpy as np

from riverecho.aliases import FloatArray, IntArray
from riverecho.timescales import YEAR_S

_FEWEST_CROSSINGS = 8
_WORST_SEASONAL_COVER = 0.25
"""The least that either phase of the cycle may vary over the crossings; even cover gives 0.71."""
_REWEIGHTINGS, _HUBER_LIMIT = 5, 1.5


@dataclass(frozen=True, eq=False)
class VirtualStation:
    """Some crossings, and the linear map from their levels to the annual cycle."""

    chainage_m: float
    rows: IntArray
    to_cycle: FloatArray
    """(2, rows): the cosine's and the sine's coefficients."""
    error_m: float
    """The standard error of the observed amplitude."""

    def amplitude_m(self, anomaly_m: FloatArray) -> FloatArray:
        """From all levels about the mean profile, (crossings) or (crossings, members)."""
        return np.hypot(*self.to_cycle @ anomaly_m[self.rows])


def virtual_stations(
    time_s: FloatArray,
    chainage_m: FloatArray,
    misfit_m: FloatArray,
    sigma_m: FloatArray,
    length_m: float,
) -> list[VirtualStation]:
    """A station for each length of river that was crossed often enough, in all seasons.

    ``misfit_m``, observed less modelled, shows which crossings are gross errors.
    """
    stations, order = [], np.argsort(chainage_m)
    while order.size:
        count = np.searchsorted(chainage_m[order], chainage_m[order[0]] + length_m, side="right")
        rows, order = order[:count], order[count:]
        phase = 2 * np.pi * time_s[rows] / YEAR_S
        cycle = np.column_stack([np.cos(phase), np.sin(phase)])
        if count < _FEWEST_CROSSINGS:
            continue
        if np.linalg.eigvalsh(np.cov(cycle.T)).min() < _WORST_SEASONAL_COVER**2:
            continue
        centre_m = float(chainage_m[rows].mean())
        design = np.column_stack([cycle, np.ones(count), (chainage_m[rows] - centre_m) / length_m])
        fit, error_m = _robust_fit(design, misfit_m[rows], sigma_m[rows])
        stations.append(VirtualStation(centre_m, rows, fit[:2], error_m))
    return stations


def _robust_fit(
    design: FloatArray, values: FloatArray, sigma: FloatArray
) -> tuple[FloatArray, float]:
    """The map from values to coefficients under Huber's weights, and the first two's error."""
    effective = sigma
    for _ in range(_REWEIGHTINGS):
        fit = np.linalg.pinv(design / effective[:, None], rcond=1e-6) / effective
        scaled = np.abs(values - design @ fit @ values) / sigma
        scale = max(1.48 * float(np.median(scaled)), 1.0)
        effective = sigma * scale * np.sqrt(np.maximum(scaled / (scale * _HUBER_LIMIT), 1))
    return fit, float(np.sqrt(np.sum((fit[:2] * effective) ** 2) / 2))
