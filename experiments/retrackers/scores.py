"""Errors pooled into scores, and the comparison of ``auto`` with the published retrackers."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from experiments.retrackers.trials import Trial
from riverecho.aliases import FloatArray
from riverecho.gaussian import MAD_TO_SIGMA, NORMAL_90

Scores: TypeAlias = dict[str, Any]


def score_errors(error_m: FloatArray, sigma_m: FloatArray, outlier_m: float) -> Scores:
    """Bias and scatter are robust, and the RMSE is not. NaN errors count against the yield."""
    given = np.isfinite(error_m)
    counts = {"count": int(given.sum()), "yield": given.mean() if len(given) else np.nan}
    error_m, sigma_m = (
        each[given] if given.any() else np.full(1, np.nan) for each in (error_m, sigma_m)
    )
    stated = np.isfinite(sigma_m)
    covered = np.abs(error_m[stated]) <= NORMAL_90 * sigma_m[stated]
    return counts | {
        "bias_m": np.median(error_m),
        "scatter_m": MAD_TO_SIGMA * np.median(np.abs(error_m - np.median(error_m))),
        "rmse_m": np.sqrt(np.mean(error_m**2)),
        "rmse_without_offset_m": np.std(error_m),
        "outlier_share": np.mean(np.abs(error_m) > outlier_m) if given.any() else np.nan,
        "coverage_90": covered.mean() if stated.any() else np.nan,
    }


def score_trials(trials: Sequence[Trial], outlier_m: float) -> Scores:
    error_m, sigma_m, *crossings, waveforms, cpu_s = zip(*trials, strict=True)
    crossing_error_m, crossing_sigma_m = np.array(crossings)
    return {
        "waveform": score_errors(np.concatenate(error_m), np.concatenate(sigma_m), outlier_m),
        "crossing": score_errors(crossing_error_m, crossing_sigma_m, outlier_m),
        # The median is blind to the calls that compile.
        "waveforms_per_s": np.median(np.divide(waveforms, np.maximum(cpu_s, 1e-6))),
    }


def margin(scores: Mapping[str, Scores], ours: str, published: Sequence[str]) -> Scores | None:
    """Against the published retracker with the least RMSE per crossing once its offset is removed.

    One that answers for fewer than half as many crossings as the most willing does not compete.
    """
    rivals = {name: scores[name]["crossing"] for name in published if name in scores}
    most = max((each["count"] for each in rivals.values()), default=0)
    if ours not in scores or most < 2:
        return None
    entered = [name for name, each in rivals.items() if each["count"] >= max(most / 2, 2)]
    best = min(entered, key=lambda name: rivals[name]["rmse_without_offset_m"])
    own, rival = scores[ours]["crossing"], rivals[best]
    return {
        "best_published": best,
        "its_rmse_without_offset_m": rival["rmse_without_offset_m"],
        "its_yield": rival["yield"],
        "rmse_ratio": own["rmse_m"] / rival["rmse_without_offset_m"],
    }
