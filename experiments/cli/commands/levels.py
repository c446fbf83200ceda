"""``riverecho levels``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from experiments.cli.console import progress_bar, say
from experiments.cli.options import option
from experiments.cli.outputs import PICTURES, TABLES, check_outputs
from experiments.cli.table_options import with_table_options

if TYPE_CHECKING:
    from experiments.level_study import LevelStudy
    from processor.levels import Editing
    from riverecho.products import Heights
    from riverecho.tables import TableOptions


@with_table_options
def command(
    heights: Annotated[
        Path, typer.Argument(help="From `retrack`, or a table of time and level_m.")
    ],
    out: Annotated[Path, typer.Option(help="The series, as .csv or .nc.")] = Path("levels.csv"),
    at: Annotated[
        float | None, option("CHAINAGE_M", "The place on a river.  [default: the middle]")
    ] = None,
    daily: Annotated[
        bool, typer.Option("--daily", help="A level for each day, not for each pass.")
    ] = False,
    method: Annotated[str, option("NAME", "smoother, kalman or relocate.")] = "smoother",
    rule: Annotated[
        str, option("NAME", "robust, mean, median, two-sigma, lowest-three, trend or all.")
    ] = "robust",
    reference: Annotated[str | None, option("MISSION", "The mission whose offset is zero.")] = None,
    changes: Annotated[
        list[str] | None,
        option("KEY=VALUE", "Any other setting: editing.grouping=kmeans.", "--set"),
    ] = None,
    mask: Annotated[Path | None, option("FILE", "Keep only the heights on this water.")] = None,
    centreline: Annotated[Path | None, option("FILE", "The river's line, for chainage.")] = None,
    dem: Annotated[Path | None, option("FILE", "Reject heights 20 m from this DEM.")] = None,
    geoid: Annotated[Path | None, option("FILE", "Refer heights to this geoid grid.")] = None,
    station: Annotated[
        list[float] | None, option("CHAINAGE_M", "Find the annual cycle here too. Repeatable.")
    ] = None,
    gauge: Annotated[Path | None, option("FILE", "Score against a CSV, RDB or GRDC gauge.")] = None,
    gauge_set: Annotated[
        list[str] | None,
        option("KEY=VALUE", "How to read the gauge: columns.level_m=HEADER, units.level_m=ft."),
    ] = None,
    crossings: Annotated[Path | None, option("FILE", "Write the crossings too.")] = None,
    figure: Annotated[Path | None, option("FILE.png", "Draw the series.")] = None,
    report: Annotated[Path | None, option("FILE.html", "Draw every step and check.")] = None,
    metrics: Annotated[Path | None, option("FILE.json", "Write the findings.")] = None,
    *,
    table: "TableOptions",
) -> None:
    """Turn heights into a lake's or a river's water level through time, with its error."""
    from experiments.level_study import read_level_or_discharge, study_levels
    from processor.levels import Series, read_heights
    from riverecho.settings import merged, parse_assignments, validate
    from riverecho.tables import TableOptions

    check_outputs(
        (out, TABLES),
        (crossings, TABLES),
        (figure, PICTURES),
        (report, (".html",)),
        (metrics, (".json",)),
        inputs=[heights, mask, centreline, dem, geoid, gauge],
    )
    chosen = {"at_m": at, "daily": daily, "method": method, "reference": reference}
    chosen = merged({**chosen, "editing": {"rule": rule}}, parse_assignments(changes or []))
    settings = validate(Series, chosen, "the options")
    gauge_options = validate(TableOptions, parse_assignments(gauge_set or []), "--gauge-set")
    gauged = read_level_or_discharge(gauge, gauge_options) if gauge else None
    screened = _screened(
        read_heights(heights, table), settings.editing, mask, centreline, dem, geoid
    )
    with progress_bar("fitting") as progress:
        study = study_levels(
            screened, settings, stations_m=station or (), gauge=gauged, progress=progress
        )
    levels = study.series.levels
    levels.save(out)
    if crossings:
        study.series.crossings.save(crossings)
    if figure or report or metrics:
        _illustrate(study, figure, report, metrics)
    say("\n".join(study.lines()))
    place = "" if levels.chainage_m is None else f" at chainage {levels.chainage_m:.0f} m"
    say(f"Wrote {out}: {len(levels)} levels above the {levels.datum}{place}.")


def _screened(
    heights: "Heights",
    editing: "Editing",
    mask: Path | None,
    centreline: Path | None,
    dem: Path | None,
    geoid: Path | None,
) -> "Heights":
    from processor.levels import screen
    from processor.levels.screening import bounds_of
    from riverecho.geography import Grid, WaterMask, read_centreline

    bounds = bounds_of(heights)
    return screen(
        heights,
        editing,
        mask=WaterMask.read(mask, bounds) if mask else None,
        centreline=read_centreline(centreline) if centreline else None,
        dem=Grid.read(dem, bounds) if dem else None,
        geoid=Grid.read(geoid, bounds) if geoid else None,
    )


def _illustrate(
    study: "LevelStudy", figure: Path | None, report: Path | None, metrics: Path | None
) -> None:
    from experiments.figures.levels import series_figure
    from experiments.figures.style import save_figure
    from experiments.level_report import write_level_report
    from experiments.report import write_metrics

    if figure:
        save_figure(series_figure(study.series), figure)
    if report:
        write_level_report(report, study)
    if metrics:
        write_metrics(metrics, study.metrics())
