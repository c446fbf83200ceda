"""The folder that the cache is in."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from riverecho.aliases import PathLike

_folder: ContextVar[Path | None] = ContextVar("cache_folder")


@contextmanager
def cache_folder(folder: PathLike | None) -> Iterator[None]:
    """Keep results in ``folder`` inside the block, or with None, keep and reuse nothing."""
    token = _folder.set(None if folder is None else Path(folder).resolve())
    try:
        yield
    finally:
        _folder.reset(token)


def current_folder() -> Path | None:
    """As set by ``cache_folder`` or ``RIVERECHO_CACHE``, or else the user's cache folder."""
    home = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache").expanduser()
    return _folder.get(Path(os.environ.get("RIVERECHO_CACHE") or home / "riverecho").resolve())
