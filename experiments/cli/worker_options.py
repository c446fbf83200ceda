"""The options of commands that spread their work."""

from typing import Annotated

import typer

Cores = Annotated[int | None, typer.Option(min=1, help="Local cores to use.  [default: all]")]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on this dask scheduler's workers instead."),
]
