"""Checking a series against itself and against a gauge (Roohi 2015, 4.4)."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from processor.levels.datums import source_of
from riverecho.aliases import FloatArray
from riverecho.errors import InputError
from riverecho.gaussian import NORMAL_90
from riverecho.products import Levels, Observations
from riverecho.tables import Table
from riverecho.timescales import DAY_S, to_iso

_FEWEST_PAIRS = 3
_LONGEST_PASS_GAP_S = 75 * DAY_S  # two Envisat cycles
_LONGEST_GAUGE_GAP_S = 3 * DAY_S


@dataclass(frozen=True, eq=False)
class Agreement:
    """Levels paired with a reference at the same times."""

    time_s: FloatArray
    level_m: FloatArray
    sigma_m: FloatArray
    reference_m: FloatArray

    @property
    def offset_m(self) -> float:
        """How much higher the levels read; against a gauge, mostly the gauge's own zero."""
        return float(np.mean(self.level_m - self.reference_m))

    @property
    def error_m(self) -> FloatArray:
        """The differences that the offset leaves."""
        return self.level_m - self.reference_m - self.offset_m

    @property
    def rmse_m(self) -> float:
        """After the offset is removed."""
        return float(np.sqrt(np.mean(self.error_m**2)))

    @property
    def correlation(self) -> float:
        if not np.ptp(self.level_m) * np.ptp(self.reference_m):
            return np.nan
        return float(np.corrcoef(self.level_m, self.reference_m)[0, 1])

    @property
    def coverage_90(self) -> float:
        """The share of the levels' 90% intervals that hold the reference, offset removed."""
        return float(np.mean(np.abs(self.error_m) <= NORMAL_90 * self.sigma_m))

    def scores(self) -> dict[str, float]:
        names = ("offset_m", "rmse_m", "correlation", "coverage_90")
        return {"count": self.time_s.size} | {name: getattr(self, name) for name in names}


def compare_directions(observations: Observations) -> Agreement | None:
    """Descending passes against the ascending ones, interpolated linearly to their times.

    The observations must be of one place. None if too few passes of each kind are known.
    """
    if observations.direction is None:
        return None
    up, down = (observations[observations.direction == way] for way in (1, -1))
    ascending_m = _between(up.time_s, up.level_m, down.time_s, _LONGEST_PASS_GAP_S)
    return _paired(down, ascending_m)


def compare_with_gauge(series: Levels | Observations, gauge: Table) -> Agreement:
    """A series against a gauge from ``read_gauge``, interpolated to it but not across long gaps.

    Discharge becomes level by a rating curve fitted to the series, which flatters the scores.
    """
    quantity = "level_m" if "level_m" in gauge else "discharge_m3s"
    usual_s = np.median(np.diff(gauge["time"])) if len(gauge) > 1 else 0
    longest_s = max(_LONGEST_GAUGE_GAP_S, 1.5 * usual_s)
    agreement = _paired(series, _between(gauge["time"], gauge[quantity], series.time_s, longest_s))
    if agreement is None:
        raise InputError(
            f"{gauge.path}: its record ({_span(gauge['time'])}) meets fewer than {_FEWEST_PAIRS} "
            f"levels of {source_of(series)} ({_span(series.time_s)}); give a gauge of those dates"
        )
    if quantity == "level_m":
        return agreement
    rated_m = _rated_m(agreement.reference_m, agreement.level_m)
    return Agreement(agreement.time_s, agreement.level_m, agreement.sigma_m, rated_m)


def _between(time_s: FloatArray, values: FloatArray, at_s: FloatArray, gap_s: float) -> FloatArray:
    """Linear interpolation, and NaN outside the record or inside a longer gap."""
    if not time_s.size:
        return np.full(at_s.size, np.nan)
    order = np.argsort(time_s)
    edges_s = np.concatenate([[-np.inf], time_s[order], [np.inf]])
    before_s = edges_s[np.searchsorted(edges_s, at_s, side="right") - 1]
    after_s = edges_s[np.searchsorted(edges_s, at_s)]
    return np.where(
        after_s - before_s <= gap_s, np.interp(at_s, time_s[order], values[order]), np.nan
    )


def _paired(series: Levels | Observations, reference: FloatArray) -> Agreement | None:
    both = np.isfinite(reference + series.level_m)
    if both.sum() < _FEWEST_PAIRS:
        return None
    return Agreement(
        series.time_s[both], series.level_m[both], series.sigma_m[both], reference[both]
    )


def _rated_m(discharge_m3s: FloatArray, level_m: FloatArray) -> FloatArray:
    """The levels of the best curve ``h0 + a Q^b``, with an exponent that channels have."""

    def curve(exponent: float) -> FloatArray:
        powers = np.sign(discharge_m3s) * np.abs(discharge_m3s) ** exponent
        design = np.vander(powers, 2)
        return design @ np.linalg.lstsq(design, level_m)[0]

    best = minimize_scalar(lambda each: np.sum((curve(each) - level_m) ** 2), bounds=(0.1, 1))
    return curve(best.x)


def _span(time_s: FloatArray) -> str:
    return " to ".join(text[:10] for text in to_iso([time_s.min(), time_s.max()]))
