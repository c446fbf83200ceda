"""The error of a level that its stated error leaves out: the river's detail, and the model's.

An error in the flow is shared by levels measured close in time. So the misfits of neighbours in
time should differ by no more than the ensemble and the stated errors allow, and the excess is
what no flow can explain. It is one number for each mission, taken from the whole record.
"""

import dataclasses

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri

from assimilation import Measurements
from riverecho.aliases import FloatArray

_FEWEST_PAIRS = 10
_MEDIAN_OF_NORMAL = ndtri(0.75)


def with_representation_error(
    measurements: Measurements, open_loop: FloatArray, size_m: float | None
) -> Measurements:
    """The measurements with ``size_m`` added to each level's error; if None, with its estimate.

    ``open_loop`` is what the free ensemble predicted: (measurements, members).
    """
    points, added_m = measurements.points, np.zeros(len(measurements))
    known = (points.quantity == "level") & np.isfinite(open_loop[:, 0])
    for source in np.unique(points.source[known]):
        rows = np.flatnonzero(known & (points.source == source))
        rows = rows[np.argsort(measurements.time_s[rows], kind="stable")]
        misfit_m = measurements.value[rows, None] - open_loop[rows]
        added_m[rows] = _excess_m(misfit_m, measurements.sigma[rows]) if size_m is None else size_m
    return dataclasses.replace(measurements, sigma=np.hypot(measurements.sigma, added_m))


def _excess_m(misfit_m: FloatArray, sigma_m: FloatArray) -> float:
    """The added error that makes the median step in misfit a normal one, despite outliers."""
    steps_m = np.diff(misfit_m, axis=0)
    if len(steps_m) < _FEWEST_PAIRS:
        return 0.0
    found_m = np.abs(steps_m.mean(axis=1))
    expected_m2 = steps_m.var(axis=1, ddof=1) + sigma_m[1:] ** 2 + sigma_m[:-1] ** 2

    def surplus(added_m: float) -> float:
        return np.median(found_m / np.sqrt(expected_m2 + 2 * added_m**2)) - _MEDIAN_OF_NORMAL

    return brentq(surplus, 0, 2 * found_m.max()) if surplus(0) > 0 else 0.0
