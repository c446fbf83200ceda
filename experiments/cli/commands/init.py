"""``riverecho init``."""

from pathlib import Path
from typing import Annotated

import typer

from experiments.cli.console import say


def command(
    name: Annotated[str, typer.Argument(help="A built-in scenario to copy, or a new name.")],
    out: Annotated[
        Path | None, typer.Option(help="The file to write.  [default: NAME.toml]")
    ] = None,
) -> None:
    """Write a commented scenario to edit. A new name starts from the demo."""
    from experiments.scenario import built_in_scenarios, load_scenario
    from riverecho import InputError
    from riverecho.files import read_text, write_text
    from riverecho.settings import to_toml

    path = out or Path(f"{name.removesuffix('.toml')}.toml")
    if path.exists():
        raise InputError(f"{path}: it exists already; move it, or name another file with --out")
    base = name if name in built_in_scenarios() else "demo"
    scenario = load_scenario(base)
    # A study's own file is short and commented, and its sweep is the part to edit.
    write_text(path, read_text(built_in_scenarios()[base]) if scenario.sweep else to_toml(scenario))
    say(f'Wrote {path}, a copy of "{base}". Edit it, then: riverecho run {path}')
