"""``riverecho assimilate``: the user's own river and heights."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from experiments.cli.console import progress_bars, say, warn
from experiments.cli.table_options import with_table_options
from riverecho.errors import InputError

if TYPE_CHECKING:
    from hydrodynamics import River
    from riverecho.products import Heights
    from riverecho.tables import TableOptions


@with_table_options
def command(
    river: Annotated[Path, typer.Argument(metavar="RIVER.toml", help="The river file.")],
    heights: Annotated[Path, typer.Argument(help="A table of heights, or our netCDF.")],
    out: Annotated[Path, typer.Option(help="The folder for results.")],
    reach: Annotated[
        str | None, typer.Option(help="The reach that the heights are on; by default the main one.")
    ] = None,
    at: Annotated[
        float | None, typer.Option(metavar="CHAINAGE_M", help="Put all heights at this place.")
    ] = None,
    centreline: Annotated[
        Path | None, typer.Option(help="A line that turns lat and lon into chainage.")
    ] = None,
    geoid: Annotated[
        Path | None, typer.Option(help="A grid that turns height_m into levels.")
    ] = None,
    more_heights: Annotated[
        list[str] | None,
        typer.Option(metavar="REACH=FILE", help="Further heights, with chainage. Repeatable."),
    ] = None,
    level_gauge: Annotated[
        list[str] | None, typer.Option(metavar="STATION=FILE", help="Gauged levels. Repeatable.")
    ] = None,
    discharge_gauge: Annotated[
        list[str] | None, typer.Option(metavar="STATION=FILE", help="Gauged flows. Repeatable.")
    ] = None,
    settings: Annotated[
        Path | None, typer.Option(help="A TOML file, such as an earlier run's settings.toml.")
    ] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change a setting: filter.members=40."),
    ] = None,
    seed: Annotated[int | None, typer.Option(help="Replaces the settings' seed.")] = None,
    *,
    table: "TableOptions",
) -> None:
    """Correct a river file's model with measured heights and gauges."""
    from assimilation import Measurements
    from experiments.forecast import from_gauge, from_observations
    from experiments.forecast.study import Study, run_study
    from hydrodynamics import read_river
    from processor.levels import observe, read_heights
    from riverecho.geography import Grid, read_centreline
    from riverecho.settings import merged, parse_assignments, read_toml, validate

    changed = parse_assignments(changes or []) | ({} if seed is None else {"seed": seed})
    values = merged(read_toml(settings) if settings else {}, changed)
    study = validate(Study, values, str(settings or "--set"))
    case = read_river(river)
    if at is not None and centreline:
        raise InputError("--at and --centreline both place the heights; give one of them")
    found = read_heights(heights, table)
    line = read_centreline(centreline) if centreline else None
    grid = Grid.read(geoid) if geoid else None
    if line is None:
        found, reach = _placed(found, case.river, reach, at)
    case = case.replace(river=case.river.with_stations())

    observations = observe(found, study.editing, centreline=line, geoid=grid)
    parts = [from_observations(observations, case.river, reach)]
    for name, path in _named_files(more_heights, "--more-heights", "REACH"):
        further = observe(read_heights(path), study.editing, geoid=grid)
        parts.append(from_observations(further, case.river, name))
    for name, path in _named_files(level_gauge, "--level-gauge", "STATION"):
        parts.append(from_gauge(path, case.river, name, "level", study.gauge_sigma_m))
    for name, path in _named_files(discharge_gauge, "--discharge-gauge", "STATION"):
        parts.append(from_gauge(path, case.river, name, "discharge", study.gauge_sigma_share))

    provenance = observations.provenance.replace(source=str(heights))
    with progress_bars() as steps:
        metrics = run_study(case, Measurements.concatenate(parts), out, study, provenance, steps)
    counts = metrics["measurements"]
    fates = ", ".join(f"{n} {fate.replace('_', ' ')}" for fate, n in counts.items() if n)
    say(f"Measurements: {fates}.")
    if errors := metrics.get("prediction"):
        say(
            f"Median error in predicting each level before it was used: "
            f"{errors['median_error_filter_m']:.3f} m, against "
            f"{errors['median_error_open_loop_m']:.3f} m for the open loop."
        )
    say(f"Wrote {out / 'report.html'}, with flow.csv, metrics.json and the products beside it.")


def _placed(
    heights: "Heights", river: "River", reach: str | None, at_m: float | None
) -> tuple["Heights", str | None]:
    """Heights with no place of their own go to ``at_m``, or else to the river's only station."""
    import numpy as np

    nowhere = heights.chainage_m is None and np.isnan(heights.lat).all()
    if at_m is None and nowhere and reach is None and len(river.stations) == 1:
        (station,) = river.stations
        at_m, reach = station.chainage_m, station.reach
        warn(
            f"{heights.provenance.source}: the heights have no place, so they are taken to be "
            f'from the station "{station.name}"; if they are not, give --at CHAINAGE_M'
        )
    if at_m is None:
        return heights, reach
    river.reach(reach).check_contains(at_m, "--at")
    return heights.replace(chainage_m=np.full(len(heights), at_m)), reach


def _named_files(texts: list[str] | None, option: str, what: str) -> list[tuple[str, Path]]:
    pairs = []
    for text in texts or []:
        name, _, path = text.partition("=")
        if not name or not path:
            raise InputError(f'{option} "{text}": write it as {what}=FILE')
        pairs.append((name, Path(path)))
    return pairs
