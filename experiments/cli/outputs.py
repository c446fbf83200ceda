"""Checking the names of a command's outputs before it does any work."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from riverecho.errors import InputError

TABLES = (".csv", ".nc")
PICTURES = (".png", ".pdf", ".svg", ".jpg")


def check_outputs(
    *outputs: tuple[Path | None, Sequence[str]], inputs: Iterable[Path | None] = ()
) -> None:
    """Refuse an output that has none of its suffixes, or that would destroy another file."""
    from riverecho.files import output_folder

    taken = {path.resolve() for path in inputs if path}
    for path, suffixes in outputs:
        if path is None:
            continue
        if path.suffix.lower() not in suffixes:
            raise InputError(f"{path}: cannot be written; end the name in {' or '.join(suffixes)}")
        if path.resolve() in taken:
            raise InputError(f"{path}: this is an input or another output; choose another name")
        taken.add(path.resolve())
        if path.parent.exists():
            output_folder(path.parent)
