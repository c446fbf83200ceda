"""What a sweep varies, what it shows, and what a paper found."""

import itertools
import math
import re
from collections.abc import Iterator, Mapping
from numbers import Real
from pathlib import Path
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from riverecho.errors import look_up, suggestion
from riverecho.plugins.trust import REFERENCE
from riverecho.settings import Settings, flattened, nested

MAX_RUNS = 100_000
WILDCARD = "*"


class Published(Settings):
    """A table from the literature, to set beside ours."""

    source: str
    """The reference, shown under the table."""
    header: tuple[str, ...]
    """The columns' names."""
    rows: tuple[tuple[str, ...], ...]
    """The cells, as text."""

    @model_validator(mode="after")
    def _check_rows(self) -> Self:
        for number, row in enumerate(self.rows, start=1):
            if len(row) != len(self.header):
                raise ValueError(f"row {number} has {len(row)} cells; give {len(self.header)}")
        return self


class Chart(Settings):
    """One figure and table of a sweep's report."""

    metric: str
    """A dotted key of the experiment's metrics. What a * in it matches is a factor, named "*"."""
    label: str = ""
    """The metric in words, with its unit."""
    heading: str = ""
    """By default, the label."""
    scale: float = 1.0
    """A factor for display, such as 100 for centimetres or per cent."""
    along: str = ""
    """The factor to draw the metric against. By default, the last that varies."""
    only: dict[str, Any] = Field(default_factory=dict)
    """Show only the runs with this value of a factor, or with one of a list of values."""
    pooled: tuple[str, ...] = ()
    """Factors to average over, within each seed."""
    less: dict[str, Any] = Field(default_factory=dict)
    """Subtract the run with these values and the same seed, so that the seed's luck cancels."""
    logarithmic: bool = False
    """Draw the metric on a logarithmic axis."""
    caption: str = ""
    """Shown under the figure."""
    published: tuple[Published, ...] = ()
    """Tables to show under ours."""

    @field_validator("only", "less", mode="before")
    @classmethod
    def _accept_unquoted_dots(cls, table: Any) -> Any:
        return flattened(table) if isinstance(table, dict) else table

    @field_validator("metric")
    @classmethod
    def _one_wildcard(cls, metric: str) -> str:
        if metric.count(WILDCARD) > 1:
            raise ValueError(f"it has more than one {WILDCARD}; name the other parts")
        return metric

    @property
    def pattern(self) -> str:
        """The metric as a regular expression."""
        return "(.+)".join(map(re.escape, self.metric.split(WILDCARD)))


class Contrast(Settings):
    """A question: by how much does a metric differ between two sets of runs of the same seed?"""

    metric: str
    """A dotted key of the experiment's metrics, as for a chart."""
    of: dict[str, Any] = Field(default_factory=dict)
    """The values of factors that pick the first runs. Other factors are averaged over."""
    less: dict[str, Any] = Field(default_factory=dict)
    """The values that differ in the runs to subtract. With none, nothing is subtracted."""
    label: str = ""
    """The difference in words, as the subject of a sentence."""
    scale: float = 1.0
    """A factor for display, such as 100 for centimetres or per cent."""
    unit: str = ""
    """Of the scaled difference."""
    negligible: float = Field(0.0, ge=0)
    """A scaled difference that is surely smaller than this counts as none."""

    @field_validator("of", "less", mode="before")
    @classmethod
    def _accept_unquoted_dots(cls, table: Any) -> Any:
        return flattened(table) if isinstance(table, dict) else table

    @property
    def chart(self) -> Chart:
        return Chart(metric=self.metric, only=self.of, less=self.less)

    def compares(self, factors: Mapping[str, Any]) -> bool:
        """Whether a run with these values of the factors, as in a table, is on either side."""

        def is_among(wanted: Mapping[str, Any]) -> bool:
            return all(
                factors[key] in map(cell, values if isinstance(values, list) else [values])
                for key, values in wanted.items()
                if key in factors
            )

        subtracted = {key: [value] for key, value in self.less.items()}
        return is_among(self.of) or is_among(self.of | subtracted)


class Until(Settings):
    """When to stop adding seeds: at the first of these."""

    contrast: str = ""
    """The name of the contrast to narrow; by default the first."""
    width: float | None = Field(None, gt=0)
    """Its 95% interval is this wide from end to end, in its own unit. By default, the interval is
    narrower than half the contrast, or shows it to be negligible."""
    minutes: float = Field(10.0, gt=0)
    """More seeds would take the sweep beyond this time."""
    every_case: bool = True
    """If false, the added seeds run only what that contrast compares, and so reach it sooner.
    The charts and the other contrasts keep to the seeds that ran every case."""


class Sweep(Settings):
    """Every named case, at every combination of the varied settings, for every seed."""

    seeds: int = Field(1, ge=1)
    """How many seeds, counting up from the scenario's own. With ``until``, how many at least."""
    until: Until | None = None
    """Add seeds until a contrast is known well enough, or the time is spent."""
    contrasts: dict[str, Contrast] = Field(default_factory=dict)
    """The questions that the report opens by answering, each under a name. By default, the last
    value of the first chart's factor less the first."""
    vary: dict[str, list[Any]] = Field(default_factory=dict)
    """Dotted keys of settings, each with its list of values."""
    cases: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Named sets of changes, for settings that must move together. With based_on, a case
    starts from an earlier one."""
    labels: dict[str, str] = Field(default_factory=dict)
    """The factors in words, with their units, for axes and legends."""
    summary: str = ""
    """The report's opening paragraph."""
    charts: tuple[Chart, ...] = ()
    """What the report shows. By default, the experiment's main scores."""
    published: tuple[Published, ...] = ()
    """Tables from the literature that belong to no one chart."""
    notes: tuple[str, ...] = ()
    """Closing paragraphs on how to read the results."""

    @field_validator("vary", "labels", mode="before")
    @classmethod
    def _accept_unquoted_dots(cls, table: Any) -> Any:
        return flattened(table) if isinstance(table, dict) else table

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if empty := [key for key, values in self.vary.items() if not values]:
            raise ValueError(f'"{empty[0]}" has no values; list at least one')
        runs = self.seeds * max(len(self.cases), 1) * math.prod(map(len, self.vary.values()))
        if runs > MAX_RUNS:
            raise ValueError(f"that is {runs:,} runs, and the limit is {MAX_RUNS:,}; vary less")
        return self

    @model_validator(mode="after")
    def _check_charts(self) -> Self:
        for number, chart in enumerate(self.charts, start=1):
            factors = self.factors_of(chart)
            for key in filter(None, [chart.along, *chart.only, *chart.pooled, *chart.less]):
                if key not in factors:
                    cure = suggestion(key, factors)
                    raise ValueError(f'chart {number} names "{key}", which is not varied; {cure}')
            if twice := {chart.along, *chart.less} & set(chart.pooled):
                raise ValueError(f'chart {number} needs "{twice.pop()}"; take it out of pooled')
        for name, contrast in self.contrasts.items():
            factors = self.factors_of(contrast.chart)
            for key in {*contrast.of, *contrast.less} - set(factors):
                cure = suggestion(key, factors)
                raise ValueError(f'contrasts.{name} names "{key}", which is not varied; {cure}')
        if self.until and self.until.contrast:
            look_up(self.contrasts, self.until.contrast, "contrast")
        return self

    def factors_of(self, chart: Chart) -> list[str]:
        return self.factors + [WILDCARD] * (WILDCARD in chart.metric)

    @property
    def factors(self) -> list[str]:
        """The columns that tell one combination from another."""
        return ["case"] * bool(self.cases) + list(self.vary)

    def combinations(self) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
        """For each: the value of every factor, and the changes that it makes to the scenario."""
        earlier: dict[str, dict[str, Any]] = {}
        for case, own in (self.cases or {"": {}}).items():
            changes = nested(own)
            if (base := changes.pop("based_on", None)) is not None:
                changes = changed(look_up(earlier, str(base), "earlier case"), changes)
            earlier[case] = changes
            for values in itertools.product(*self.vary.values()):
                varied = dict(zip(self.vary, values, strict=True))
                named = {"case": case} if self.cases else {}
                yield named | varied, changed(changes, nested(varied))


def changed(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """``base`` with ``changes`` laid over it, table by table.

    A table with another ``name`` starts afresh, since a lake has none of a river's keys. A bare
    name keeps its meaning when keys are added to it.
    """
    result = dict(base)
    for key, new in changes.items():
        old = base.get(key)
        if isinstance(old, str):
            old = {"name": old}
        if isinstance(old, Mapping) and isinstance(new, Mapping):
            renamed = "name" in old and new.get("name", old["name"]) != old["name"]
            new = new if renamed else changed(old, new)
        result[key] = new
    return result


def cell(value: Any) -> Any:
    """A factor's value as it stands in a table."""
    if isinstance(value, list):
        return " + ".join(map(str, value))
    if isinstance(value, str):
        return Path(value).name if REFERENCE.fullmatch(value) else value
    if callable(value):
        return getattr(value, "__name__", type(value).__name__)
    return value if isinstance(value, Real) and not isinstance(value, bool) else str(value)
