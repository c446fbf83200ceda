"""What a sweep varies, what it shows, and what a paper found."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from riverecho.settings import Settings, flattened, merged, nested

MAX_RUNS = 100_000


class Chart(Settings):
    """One figure and table of a sweep's report."""

    metric: str
    """A dotted key of the experiment's metrics."""
    label: str = ""
    """The metric in words, with its unit."""
    scale: float = 1.0
    """A factor for display, such as 100 for centimetres or per cent."""
    along: str = ""
    """The setting on the horizontal axis, or "case". By default, the last that varies."""
    along_label: str = ""
    only: dict[str, Any] = Field(default_factory=dict)
    """Show only the runs with these values of settings, or of "case"."""
    logarithmic: bool = False
    caption: str = ""


class Published(Settings):
    """A table from the literature, to set beside ours."""

    source: str
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]


class Sweep(Settings):
    """Every named case, at every combination of the varied settings, for every seed."""

    seeds: int = Field(1, ge=1)
    """How many seeds, counting up from the scenario's own."""
    vary: dict[str, list[Any]] = Field(default_factory=dict)
    """Dotted keys of settings, each with its list of values."""
    cases: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Named sets of changes, for settings that must move together."""
    summary: str = ""
    """The report's opening paragraph."""
    charts: tuple[Chart, ...] = ()
    """What the report shows. By default, the experiment's main scores."""
    published: tuple[Published, ...] = ()
    notes: tuple[str, ...] = ()
    """Closing paragraphs on how to read the results."""

    @field_validator("vary", mode="before")
    @classmethod
    def _accept_unquoted_dots(cls, vary: Any) -> Any:
        return flattened(vary) if isinstance(vary, dict) else vary

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if empty := [key for key, values in self.vary.items() if not values]:
            raise ValueError(f'"{empty[0]}" has no values; list at least one')
        runs = self.seeds * max(len(self.cases), 1) * math.prod(map(len, self.vary.values()))
        if runs > MAX_RUNS:
            raise ValueError(f"that is {runs:,} runs, and the limit is {MAX_RUNS:,}; vary less")
        return self

    @property
    def factors(self) -> list[str]:
        """The columns that tell one combination from another."""
        return ["case"] * bool(self.cases) + list(self.vary)

    def combinations(self) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
        """For each: the value of every factor, and the changes that it makes to the scenario."""
        for case, changes in (self.cases or {"": {}}).items():
            for values in itertools.product(*self.vary.values()):
                varied = dict(zip(self.vary, values, strict=True))
                named = {"case": case} if self.cases else {}
                yield named | varied, merged(nested(changes), nested(varied))
