"""``riverecho calibrate``: runoff parameters, roughness and cross sections."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from experiments.cli.console import progress_bars, say
from experiments.cli.table_options import pairs, with_table_options
from riverecho.errors import InputError

if TYPE_CHECKING:
    from hydrodynamics import Series
    from riverecho.products import Observations
    from riverecho.tables import TableOptions


@with_table_options
def command(
    river: Annotated[Path, typer.Argument(metavar="RIVER.toml", help="The river file.")],
    out: Annotated[Path, typer.Option(help="The folder for the new river file and the report.")],
    heights: Annotated[
        Path | None, typer.Argument(help="Heights along the river, to fit the sections to.")
    ] = None,
    virtual_stations: Annotated[
        Path | None,
        typer.Option(help="A repeat orbit's heights, for the amplitudes. [default: HEIGHTS]"),
    ] = None,
    discharge_gauge: Annotated[
        list[str] | None,
        typer.Option(metavar="STATION=FILE", help="Flows to fit Manning's n to. Repeatable."),
    ] = None,
    runoff_gauge: Annotated[
        list[str] | None,
        typer.Option(metavar="CATCHMENT=FILE", help="Flows to fit NAM to. Repeatable."),
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="DATE", help="Hold out what was measured from then on.")
    ] = None,
    reach: Annotated[
        str | None, typer.Option(help="The reach that the heights are on; by default the main one.")
    ] = None,
    centreline: Annotated[
        Path | None, typer.Option(help="A line that turns lat and lon into chainage.")
    ] = None,
    geoid: Annotated[
        Path | None, typer.Option(help="A grid that turns height_m into levels.")
    ] = None,
    settings: Annotated[
        Path | None, typer.Option(help="A TOML file, such as an earlier run's settings.toml.")
    ] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change a setting: sections.rounds=0."),
    ] = None,
    *,
    table: "TableOptions",
) -> None:
    """Fit a river file's runoff, roughness and sections to gauges and heights.

    The table options are for HEIGHTS, or without it for the gauges.
    """
    from experiments.calibration import Calibration, Evidence, run_calibration
    from hydrodynamics import read_river
    from processor.levels import observe, read_heights
    from riverecho.geography import Grid, read_centreline
    from riverecho.settings import merged, parse_assignments, read_toml, validate
    from riverecho.tables import TableOptions

    if not (heights or discharge_gauge or runoff_gauge):
        raise InputError(
            "there is nothing to fit; give HEIGHTS, --discharge-gauge or --runoff-gauge"
        )
    if virtual_stations and not heights:
        raise InputError("--virtual-stations gives only amplitudes; give HEIGHTS as well")
    values = merged(Calibration().model_dump(), read_toml(settings) if settings else {})
    values = merged(values, parse_assignments(changes or []))
    values = merged(values, {"until": until} if until else {})
    values = merged(values, {"sections": {"reach": reach}} if reach else {})
    chosen = validate(Calibration, values, str(settings or "the options"))
    case = read_river(river)
    line = read_centreline(centreline) if centreline else None
    grid = Grid.read(geoid) if geoid else None

    def crossings(path: Path | None, options: TableOptions) -> "Observations | None":
        if path is None:
            return None
        return observe(read_heights(path, options), chosen.editing, centreline=line, geoid=grid)

    gauge_options = TableOptions() if heights else table
    evidence = Evidence(
        _gauges(pairs(runoff_gauge or [], "--runoff-gauge", "CATCHMENT=FILE"), gauge_options),
        _gauges(pairs(discharge_gauge or [], "--discharge-gauge", "STATION=FILE"), gauge_options),
        crossings(heights, table),
        crossings(virtual_stations, TableOptions()),
    )
    with progress_bars() as steps:
        findings = run_calibration(case, evidence, out, chosen, steps)
    for finding in findings:
        say(finding.summary)
    say(f"Wrote {out / 'river.toml'}, with its tables, report.html and metrics.json beside it.")


def _gauges(files: dict[str, str], options: "TableOptions") -> dict[str, "Series"]:
    from hydrodynamics.river_file.tables import read_gauged_discharge

    return {name: read_gauged_discharge(Path(path), options) for name, path in files.items()}
