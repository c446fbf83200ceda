"""A table before its cells mean anything: headers and columns of text."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from riverecho.aliases import BoolArray, IntArray
from riverecho.errors import InputError
from riverecho.tables.headers import Header

Texts: TypeAlias = np.ndarray[Any, Any]
TEXT = np.dtypes.StringDType()

_MISSING_WORDS = (
    "na n/a n.a. #n/a #na <na> nan -nan nat null none nil nodata no_data missing nd n.d. "
    "- -- --- – — ? . * *** \\n inf -inf +inf #value! #div/0! #num! "
    # The USGS writes the reason for a gap in place of the value.
    "ice eqp ssn dis bkw mnt rat fld"
)
_MISSING = frozenset({"", "no data", *_MISSING_WORDS.split()})


@dataclass(frozen=True, eq=False)
class Cells:
    """One column of text, which can say where each of its cells stands."""

    path: Path
    header: Header
    texts: Texts
    lines: IntArray

    def error(self, row: int | np.integer[Any], cure: str) -> InputError:
        """An error that quotes one cell."""
        text = str(self.texts[row])
        shown = f'"{shortened(text)}"' if text else "empty"
        return InputError(
            f"{self.path}, line {self.lines[row]}: {self.header.text} is {shown}; {cure}"
        )

    def refuse(self, faulty: BoolArray, cure: str) -> None:
        """Raise an error for the first faulty cell, if there is one."""
        if faulty.any():
            raise self.error(np.argmax(faulty), cure)

    def select(self, rows: BoolArray | IntArray) -> "Cells":
        """The cells of some rows."""
        return replace(self, texts=self.texts[rows], lines=self.lines[rows])

    def missing(self, codes: tuple[str, ...]) -> BoolArray:
        """Which cells are empty, or hold a usual word for a gap or one of ``codes``."""
        words = _MISSING | {code.lower() for code in codes}
        texts = self.texts.tolist()
        return np.fromiter(map(words.__contains__, map(str.lower, texts)), bool, len(texts))


@dataclass(frozen=True, eq=False)
class Sheet:
    """All the cells of a file."""

    path: Path
    headers: list[Header]
    texts: Texts
    """Shape (rows, columns), without surrounding spaces."""
    lines: IntArray
    delimiter: str = ""
    preamble: str = ""
    """The titles and comments above the header."""
    notes: list[str] = field(default_factory=list)

    def cells(self, index: int) -> Cells:
        """One column."""
        return Cells(self.path, self.headers[index], self.texts[:, index], self.lines)


def shortened(text: str, length: int = 40) -> str:
    """``text`` made fit for one line of a message."""
    printable = "".join(each if each.isprintable() else " " for each in text[: length + 1])
    return printable if len(text) <= length else f"{printable[: length - 1]}…"
