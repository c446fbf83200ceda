"""Saving a run part-way, so that it can go on to the very same result."""

import hashlib
import json
import zipfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from riverecho.aliases import PathLike
from riverecho.errors import InputError
from riverecho.files import atomic_path

_FORMAT_VERSION = 1


@dataclass(frozen=True)
class Checkpoint:
    """A file that a run saves itself to, and resumes from. Remove it when all work is done."""

    path: PathLike
    interval_s: float = 30.0
    """Time by the clock between saves."""
    model_identity: str = ""
    """Text that changes whenever the model does. The run's other inputs are compared anyway."""

    def save(
        self, fingerprint: str, arrays: Mapping[str, NDArray[Any]], notes: Mapping[str, Any]
    ) -> None:
        header = {"version": _FORMAT_VERSION, "fingerprint": fingerprint, "notes": notes}
        contents: dict[str, Any] = {"header": json.dumps(header), **arrays}
        with atomic_path(self.path) as scratch, scratch.open("wb") as stream:
            np.savez(stream, **contents)

    def load(self, fingerprint: str) -> tuple[dict[str, NDArray[Any]], dict[str, Any]] | None:
        """The saved arrays and notes, or None if there is no file."""
        if not Path(self.path).exists():
            return None
        cure = "delete it to start again"
        try:
            with Path(self.path).open("rb") as stream, np.load(stream, allow_pickle=False) as saved:
                arrays = dict(saved)
            header = json.loads(str(arrays.pop("header")))
        except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
            raise InputError(f"{self.path}: the checkpoint is damaged; {cure}") from None
        if header.get("version") != _FORMAT_VERSION:
            raise InputError(f"{self.path}: another version wrote this checkpoint; {cure}")
        if header.get("fingerprint") != fingerprint:
            raise InputError(
                f"{self.path}: this checkpoint is of a run with other settings or data; "
                f"repeat that run to finish it, or {cure}"
            )
        return arrays, header["notes"]

    def remove(self) -> None:
        Path(self.path).unlink(missing_ok=True)


def fingerprint(parts: Iterable[Any]) -> str:
    """A digest of arrays, numbers and texts."""
    digest = hashlib.sha256()
    for part in map(np.asarray, parts):
        digest.update(f"{part.dtype}{part.shape}".encode() + part.tobytes())
    return digest.hexdigest()
