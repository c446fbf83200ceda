"""Options that several commands share."""

from typing import Annotated, Any

import typer

Cores = Annotated[int | None, typer.Option(min=1, help="Local cores to use.  [default: all]")]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on this dask scheduler's workers instead."),
]


def option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)
