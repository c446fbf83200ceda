"""``riverecho floods``."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from experiments.cli.console import say
from experiments.cli.outputs import PICTURES, TABLES, check_outputs
from experiments.cli.table_options import with_table_options

if TYPE_CHECKING:
    from riverecho.tables import TableOptions


@with_table_options
def command(
    files: Annotated[
        list[Path], typer.Argument(help="The heights of the pass, then those of its repeats.")
    ],
    out: Annotated[Path, typer.Option(help="Each point, as .csv or .nc.")] = Path("floods.csv"),
    date: Annotated[
        str | None,
        typer.Option(metavar="YYYY-MM-DD", help="Examine this day's pass, against other years."),
    ] = None,
    mask: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Permanent water, which is never flagged.")
    ] = None,
    changes: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A setting: rise_m=1.")
    ] = None,
    figure: Annotated[Path | None, typer.Option(metavar="FILE.png", help="Draw the pass.")] = None,
    *,
    table: "TableOptions",
) -> None:
    """Flag the inundated stretches of a pass, by comparing it with its repeats."""
    from processor.floods import FloodDetection, detect_floods, pass_and_repeats
    from processor.levels import read_heights
    from riverecho.geography import WaterMask
    from riverecho.settings import parse_assignments, validate

    check_outputs((out, TABLES), (figure, PICTURES), inputs=[*files, mask])
    settings = validate(FloodDetection, parse_assignments(changes or []), "--set")
    heights, repeats = pass_and_repeats([read_heights(file, table) for file in files], date)
    flooding = detect_floods(
        heights, repeats, settings, mask=WaterMask.read(mask) if mask else None
    )
    flooding.save(out)
    if figure:
        from experiments.figures.floods import flood_figure
        from experiments.figures.style import save_figure

        save_figure(flood_figure(flooding), figure)
    for each in flooding.stretches():
        rise = "" if math.isnan(each.rise_m) else f", {each.rise_m:.1f} m over the repeats"
        start, end = (f"{lat:.4f},{lon:.4f}" for lat, lon in (each.start, each.end))
        say(
            f"Inundated for {each.length_m / 1e3:.1f} km from {start} to {end}, at "
            f"{each.level_m:.2f} m above the {flooding.datum}{rise}."
        )
    compared = (flooding.repeats > 0).sum()
    say(
        f"Wrote {out}: {flooding.flooded.sum()} points inundated, of {compared} that could be "
        f"compared and {len(flooding)} in all."
    )
