"""``riverecho score``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from experiments.cli.console import fail, say
from experiments.cli.outputs import check_outputs
from experiments.cli.table_options import with_table_options

if TYPE_CHECKING:
    from riverecho.tables import TableOptions


@with_table_options
def command(
    heights: Annotated[Path, typer.Argument(help="Heights from any processor.")],
    truth: Annotated[Path, typer.Option(help="The NAME.truth.nc that simulate wrote.")],
    out: Annotated[Path | None, typer.Option(help="Also write the scores as .json.")] = None,
    max_rmse: Annotated[
        float | None, typer.Option(metavar="METRES", help="Exit with status 1 above this RMSE.")
    ] = None,
    *,
    table: "TableOptions",
) -> None:
    """Score the heights of a simulated pass against its truth."""
    check_outputs((out, [".json"]), inputs=[heights, truth])

    from dataclasses import asdict

    from experiments.regression import score_heights
    from experiments.report import write_metrics
    from processor.levels import read_heights
    from riverecho import InputError
    from simulator import Truth

    measured, true = read_heights(heights, table), Truth.load(truth)
    try:
        score = score_heights(measured, true)
    except InputError as error:
        raise InputError(f"{heights}: {error}") from None
    say(
        f"Heights on the main water: {score.count} (yield {score.yield_share:.0%}), "
        f"bias {score.bias_m:+.3f} m, scatter {score.scatter_m:.3f} m, RMSE {score.rmse_m:.3f} m, "
        f"outliers {score.outlier_share:.0%}. The truth is simulated."
    )
    if out:
        write_metrics(out, {"simulated": True, **asdict(score)})
    if max_rmse is not None and not score.rmse_m <= max_rmse:
        fail(f"{heights}: the RMSE is not within {max_rmse:g} m")
        raise typer.Exit(1)
