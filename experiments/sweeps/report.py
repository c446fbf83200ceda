"""A sweep's report: each chart as a figure and a table, then the literature."""

from pathlib import Path

import pandas as pd

from experiments.figures.style import save_figure
from experiments.figures.sweeps import sweep_figure
from experiments.report import Picture, Section, Table, write_report
from experiments.scenario import Scenario
from experiments.sweeps.design import Chart, Sweep
from riverecho.errors import InputError, suggestion

_MAIN_SCORES = (
    Chart(metric="discharge.crps_analysis", label="CRPS of the outlet discharge (m³/s)"),
    Chart(metric="discharge.coverage_90", label="Truth inside the 90% band (%)", scale=100),
    Chart(metric="heights.rmse_m", label="RMSE of the level per crossing (cm)", scale=100),
)


def write_sweep_report(scenario: Scenario, sweep: Sweep, results: pd.DataFrame, out: Path) -> None:
    """Write ``report.html``, and each figure as a PNG beside it."""
    known = list(dict.fromkeys(results["metric"]))
    charts = sweep.charts or [each for each in _MAIN_SCORES if each.metric in known]
    sections = []
    for number, chart in enumerate(charts or [Chart(metric=known[0])], start=1):
        section, picture = _chart_section(chart, sweep, results)
        save_figure(picture.figure, out / f"figure-{number}.png")
        sections.append(section)
    if sweep.published:
        tables = [Table(each.header, each.rows, each.source) for each in sweep.published]
        lead = "These are the authors' own figures. Ours, above, are simulated."
        sections.append(Section("What the papers found", [lead, *tables]))
    if sweep.notes:
        sections.append(Section("Reading the results", sweep.notes))
    method = (
        f"Each value is the mean of {sweep.seeds} seeds, and each bar its 95% confidence interval."
        if sweep.seeds > 1
        else "Each value comes from one seed, so it has no confidence interval."
    )
    summary = f"{sweep.summary} {method} results.csv holds every score.".strip()
    write_report(out / "report.html", scenario.title, summary, sections, simulated=True)


def _chart_section(chart: Chart, sweep: Sweep, results: pd.DataFrame) -> tuple[Section, Picture]:
    rows = _select(chart, sweep, results)
    factors = [each for each in sweep.factors if each not in chart.only]
    along = chart.along or (factors[-1] if factors else "metric")
    others = [each for each in factors if each != along and rows[each].nunique() > 1]
    points = pd.DataFrame(
        {
            "x": rows[along],
            "series": [
                ", ".join(_named(key, row[key]) for key in others) for _, row in rows.iterrows()
            ],
            "mean": rows["mean"] * chart.scale,
            "half_width": (rows["ci_high"] - rows["mean"]) * abs(chart.scale),
        }
    )
    label, along_label = chart.label or chart.metric, chart.along_label or along
    figure = sweep_figure(points, along_label, label, logarithmic=chart.logarithmic)
    picture = Picture(figure, chart.caption or f"{label}, simulated.")
    return Section(label, [picture, _table(points, along_label, label)]), picture


def _select(chart: Chart, sweep: Sweep, results: pd.DataFrame) -> pd.DataFrame:
    kept = "results.csv is written"
    if chart.metric not in set(results["metric"]):
        cure = suggestion(chart.metric, results["metric"].unique())
        raise InputError(f'sweep.charts: there is no metric "{chart.metric}" ({kept}); {cure}')
    for key in filter(None, [chart.along, *chart.only]):
        if key not in sweep.factors:
            cure = suggestion(key, sweep.factors)
            raise InputError(f'sweep.charts: "{key}" is not varied ({kept}); {cure}')
    rows = results[results["metric"] == chart.metric]
    for key, wanted in chart.only.items():
        rows = rows[rows[key].isin(wanted if isinstance(wanted, list) else [wanted])]
    return rows


def _named(key: str, value: object) -> str:
    """A factor's value in a legend: a name speaks for itself, and a number needs its key."""
    if isinstance(value, str) and value not in ("True", "False"):
        return value
    return f"{key.rpartition('.')[2]} = {value}"


def _table(points: pd.DataFrame, along_label: str, label: str) -> Table:
    cells = {
        (row.x, row.series): _with_interval(row.mean, row.half_width) for row in points.itertuples()
    }
    series = list(dict.fromkeys(points["series"]))
    rows = [
        [str(x), *(cells.get((x, each), "") for each in series)] for x in dict.fromkeys(points["x"])
    ]
    return Table([along_label, *(each or label for each in series)], rows)


def _with_interval(mean: float, half_width: float) -> str:
    if pd.isna(mean):
        return "none"
    decimals = 0 if abs(mean) >= 100 else 1 if abs(mean) >= 1 else 2 if abs(mean) >= 0.1 else 3
    interval = "" if pd.isna(half_width) else f" ± {half_width:.{decimals}f}"
    return f"{mean:.{decimals}f}{interval}"
