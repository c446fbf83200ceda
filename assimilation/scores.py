"""How good an ensemble is (Gneiting and Raftery 2007; Ferro 2014; Desroziers et al. 2005).

Members are the last axis of ``ensemble``, and ``truth`` has its other axes. Days that follow one
another are not independent, so a year's score is far less certain than 365 cases suggest.
"""

import numpy as np

from riverecho.aliases import FloatArray, IntArray

__all__ = [
    "coverage",
    "crps",
    "innovation_statistics",
    "interval",
    "nse",
    "quantiles",
    "rank_histogram",
    "rmse",
    "sharpness",
    "spread",
    "spread_against_skill",
    "summary",
]


def crps(ensemble: FloatArray, truth: FloatArray, *, fair: bool = False) -> FloatArray:
    """Continuous ranked probability score of each case, in the unit of the values.

    The fair form is what an endless ensemble from the same source would be expected to score.
    """
    members = ensemble.shape[-1]
    error = np.sort(ensemble - np.asarray(truth)[..., None], axis=-1)
    between_pairs = error @ (2 * np.arange(members) - members + 1)
    return np.abs(error).mean(axis=-1) - between_pairs / (members * (members - fair))


def quantiles(ensemble: FloatArray, shares: FloatArray | list[float]) -> FloatArray:
    """Quantiles as the first axis, with member ``k`` of ``N`` placed at ``k / (N + 1)``.

    A truth drawn like the members then falls within an interval as often as its name says. With
    NumPy's default, the 90% interval of 40 perfect members would hold it 86% of the time.
    """
    return np.quantile(ensemble, shares, axis=-1, method="weibull")


def interval(ensemble: FloatArray, share: float = 0.9) -> FloatArray:
    """The lower and upper ends of the central interval."""
    return quantiles(ensemble, [(1 - share) / 2, (1 + share) / 2])


def sharpness(ensemble: FloatArray, share: float = 0.9) -> float:
    """Mean width of the central interval."""
    low, high = interval(ensemble, share)
    return float(np.mean(high - low))


def coverage(ensemble: FloatArray, truth: FloatArray, share: float = 0.9) -> float:
    """How often the central interval holds the truth."""
    low, high = interval(ensemble, share)
    return float(np.mean((low <= truth) & (truth <= high)))


def rank_histogram(ensemble: FloatArray, truth: FloatArray) -> IntArray:
    """How often 0, 1, ... N members lie below the truth. Flat if the spread is right."""
    below = np.sum(ensemble < truth[..., None], axis=-1).ravel()
    tied = np.sum(ensemble == truth[..., None], axis=-1).ravel()
    # Ties take each of their possible ranks in turn.
    ranks = below + np.arange(below.size) % (tied + 1)
    return np.bincount(ranks, minlength=ensemble.shape[-1] + 1)


def rmse(ensemble: FloatArray, truth: FloatArray) -> float:
    """Root mean square error of the ensemble's mean."""
    return float(np.sqrt(np.mean((ensemble.mean(axis=-1) - truth) ** 2)))


def nse(ensemble: FloatArray, truth: FloatArray) -> float:
    """Nash-Sutcliffe efficiency of the ensemble's mean; NaN if the truth never changes."""
    variance = float(np.var(truth))
    return 1 - rmse(ensemble, truth) ** 2 / variance if variance else np.nan


def spread(ensemble: FloatArray) -> float:
    """The RMSE that the ensemble expects of its own mean (Fortin et al. 2014)."""
    members = ensemble.shape[-1]
    return float(np.sqrt(ensemble.var(axis=-1, ddof=1).mean() * (members + 1) / members))


def spread_against_skill(ensemble: FloatArray, truth: FloatArray, bins: int = 8) -> FloatArray:
    """Spread and RMSE, (2, bins), of equally many cases from the surest to the least sure."""
    cases, truths = ensemble.reshape(-1, ensemble.shape[-1]), truth.ravel()
    groups = np.array_split(np.argsort(cases.var(axis=-1)), min(bins, len(cases)))
    return np.transpose([(spread(cases[each]), rmse(cases[each], truths[each])) for each in groups])


def summary(ensemble: FloatArray, truth: FloatArray) -> dict[str, float]:
    """Every score that is one number."""
    return {
        "crps": float(crps(ensemble, truth).mean()),
        "fair_crps": float(crps(ensemble, truth, fair=True).mean()),
        "sharpness": sharpness(ensemble),
        "coverage_90": coverage(ensemble, truth),
        "bias": float(np.mean(ensemble.mean(axis=-1) - truth)),
        "rmse": rmse(ensemble, truth),
        "spread": spread(ensemble),
        "nse": nse(ensemble, truth),
    }


def innovation_statistics(
    innovation: FloatArray, predicted_spread: FloatArray, sigma: FloatArray, residual: FloatArray
) -> dict[str, float]:
    """Checks that need no truth, from measured minus mean before and after each analysis.

    In a well-tuned filter the normalised innovations, in order of time, have mean 0, RMS 1 and
    no correlation from one to the next, and the diagnosed error equals the assumed one.
    """
    normalised = innovation / np.hypot(predicted_spread, sigma)
    centred = normalised - normalised.mean()
    return {
        "mean": float(innovation.mean()),
        "rms": float(np.sqrt(np.mean(innovation**2))),
        "normalised_mean": float(normalised.mean()),
        "normalised_rms": float(np.sqrt(np.mean(normalised**2))),
        "lag_one_correlation": float(centred[1:] @ centred[:-1] / (centred @ centred or 1.0)),
        "assumed_error": float(np.sqrt(np.mean(sigma**2))),
        "diagnosed_error": float(np.sqrt(np.mean(innovation * residual).clip(0))),
    }
