"""A level series with its checks, told as lines of text, as scores, or as a report."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from processor.levels import (
    Agreement,
    AnnualCycle,
    LevelSeries,
    Series,
    annual_cycle,
    compare_directions,
    compare_with_gauge,
    seasonal_test,
    virtual_station,
    water_levels,
)
from processor.levels.passes import moments
from processor.levels.seasons import shows_a_year
from riverecho.aliases import FloatArray, Progress
from riverecho.errors import InputError
from riverecho.products import Heights, Observations
from riverecho.tables import Table, TableOptions, read_gauge
from riverecho.timescales import to_iso

_DAYS_NAMED = 5


@dataclass(frozen=True, eq=False)
class LevelStudy:
    heights: Heights
    settings: Series
    series: LevelSeries
    stations: dict[float, tuple[Observations, AnnualCycle]]
    gauge: Agreement | None

    @cached_property
    def kept(self) -> Observations:
        return self.series.relocated[~self.series.outlier]

    @cached_property
    def cycle(self) -> AnnualCycle | None:
        """Of the crossings, as a smoothed series would understate its errors."""
        return annual_cycle(self.kept) if shows_a_year(self.kept.time_s) else None

    @cached_property
    def directions(self) -> Agreement | None:
        return compare_directions(self.kept)

    def metrics(self) -> dict[str, Any]:
        series, crossings = self.series, self.series.crossings
        offsets = {
            name: {"offset_m": each[0], "sigma_m": each[1]} for name, each in series.offsets.items()
        }
        return {
            "datum": series.levels.datum,
            "chainage_m": series.levels.chainage_m,
            "heights": {"read": len(self.heights), "usable": int(self.heights.valid.sum())},
            "crossings": {
                "passes": moments(crossings.time_s, self.settings.editing.pass_gap_s).size,
                "count": len(crossings),
                "used": len(series.relocated),
                "outliers": int(series.outlier.sum()),
                "median_sigma_m": float(np.median(crossings.sigma_m)),
            },
            "levels": {
                "count": len(series.levels),
                "median_sigma_m": float(np.median(series.levels.sigma_m)),
            },
            "annual_cycle": self.cycle and asdict(self.cycle),
            "offsets": offsets if len(offsets) > 1 else None,
            "descending_against_ascending": self.directions and self.directions.scores(),
            "gauge": self.gauge and self.gauge.scores(),
            "stations": [
                {"chainage_m": at_m, **asdict(each)} for at_m, (_, each) in self.stations.items()
            ],
            "smoother": series.surface and asdict(series.surface.parameters),
        }

    def lines(self) -> list[str]:
        """The findings, one to a line."""
        metrics = self.metrics()
        lines = [
            "{usable} of {read} heights give {count} crossings in {passes} passes; {used} bear on "
            "this series, of which {outliers} are outliers.".format(
                **metrics["heights"], **metrics["crossings"]
            )
        ]
        if days := _days(self.series.relocated.time_s[self.series.outlier]):
            more = f" and {len(days) - _DAYS_NAMED} more days" * (len(days) > _DAYS_NAMED)
            named = ", ".join(days[:_DAYS_NAMED])
            lines.append(f"The outliers, which may hide a short flood, are of {named}{more}.")
        if self.cycle:
            lines.append(f"Annual cycle: {_cycle_text(self.cycle)}.")
        if metrics["offsets"]:
            (reference, _), *others = self.series.offsets.items()
            listed = ", ".join(
                f'"{name}" {each[0]:+.2f} ± {each[1]:.2f} m' for name, each in others
            )
            lines.append(
                f'Levels are as mission "{reference}" reads them. The others read: {listed}.'
            )
        if self.directions:
            lines.append(
                f"Descending against ascending passes: {_agreement_text(self.directions)}."
            )
        if self.gauge:
            held = f"the 90% band holds {self.gauge.coverage_90:.0%}"
            lines.append(f"Against the gauge: {_agreement_text(self.gauge)}; {held}.")
        for at_m, (_, cycle) in self.stations.items():
            lines.append(f"Station at {at_m:.0f} m, {cycle.count} crossings: {_cycle_text(cycle)}.")
        return lines


def study_levels(
    heights: Heights,
    settings: Series = Series(),
    *,
    stations_m: Sequence[float] = (),
    gauge: Table | None = None,
    progress: Progress | None = None,
) -> LevelStudy:
    """The series and its checks. The gauge only scores it."""
    series = water_levels(heights, settings, progress)
    stations = {}
    for at_m in stations_m:
        moved = virtual_station(series.crossings, at_m, settings)
        test = seasonal_test(moved, settings.confidence)
        moved = test.on_reference[~test.outlier]
        stations[at_m] = (moved, annual_cycle(moved))
    agreement = compare_with_gauge(series.levels, gauge) if gauge is not None else None
    return LevelStudy(heights, settings, series, stations, agreement)


def read_level_or_discharge(path: Path, options: TableOptions) -> Table:
    """A gauge's levels or, if it has none, its discharge."""
    try:
        gauge = read_gauge(path, "level_m", options)
    except InputError as no_levels:
        try:
            gauge = read_gauge(path, "discharge_m3s", options)
        except InputError:
            raise InputError(_for_gauge(str(no_levels))) from None
        note = "the gauge gives discharge, so levels are scored against a rating fitted to them"
        warnings.warn(f"{path}: {note}", stacklevel=2)
    for note in gauge.notes:
        warnings.warn(_for_gauge(note), stacklevel=2)
    return gauge


def _for_gauge(message: str) -> str:
    """A table reader's message, naming the options as the gauge takes them."""
    message = re.sub(r"--(column|unit) ", r"--gauge-set \1s.", message)
    message = re.sub(r"--missing (\S+)", r"""--gauge-set 'missing=["\1"]'""", message)
    return re.sub(
        r"--(where|date-order|time-zone|decimal|sheet|encoding) ",
        lambda match: f"--gauge-set {match[1].replace('-', '_')}=",
        message,
    )


def _cycle_text(cycle: AnnualCycle) -> str:
    return (
        f"amplitude {cycle.amplitude_m:.2f} ± {cycle.amplitude_sigma_m:.2f} m, peak at month "
        f"{cycle.phase_month:.2f} ± {cycle.phase_sigma_months:.2f}, trend "
        f"{cycle.trend_m_per_year:+.3f} ± {cycle.trend_sigma_m_per_year:.3f} m a year"
    )


def _agreement_text(agreement: Agreement) -> str:
    return (
        f"RMSE {agreement.rmse_m:.2f} m on {agreement.time_s.size} dates, once an offset of "
        f"{agreement.offset_m:+.2f} m is removed"
    )


def _days(time_s: FloatArray) -> list[str]:
    return sorted({moment[:10] for moment in to_iso(time_s).tolist()})
