"""``riverecho run``."""

from pathlib import Path
from typing import Annotated

import typer

from experiments.cli.console import progress_bars, say


def command(
    scenario: Annotated[str, typer.Argument(help="A built-in name or a TOML file.")] = "demo",
    out: Annotated[
        Path | None, typer.Option(help="The folder for results.  [default: out/SCENARIO]")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="Replaces the scenario's seed.")] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change a setting; may be repeated."),
    ] = None,
) -> None:
    """Run an experiment, and write its report, metrics and products."""
    from experiments.scenario import load_scenario, run_scenario
    from riverecho.settings import parse_assignments

    seeded = {} if seed is None else {"seed": seed}
    settings = load_scenario(scenario, parse_assignments(changes or []) | seeded)
    folder = out or Path("out", Path(scenario).stem)
    with progress_bars() as steps:
        run_scenario(settings, folder, steps)
    say(f"Wrote {folder / 'report.html'}, with metrics.json and the products beside it.")
