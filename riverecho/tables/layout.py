"""Finding the header and the rows of data among titles, comments, units and footers."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from riverecho.errors import InputError
from riverecho.tables.cells import TEXT, Sheet, shortened
from riverecho.tables.headers import Header, parse_header
from riverecho.tables.units import find_unit

Row: TypeAlias = tuple[int, list[str]]
"""A line number and the cells on that line."""
Matcher: TypeAlias = Callable[[Sequence[str]], int]
"""Counts the wanted columns that a row would name if it were the header."""

COMMENT_MARKS = ("#", "%", "//", "!")
HEAD_ROWS = 200
MAX_CELLS = 200_000_000
_CHUNK_ROWS = 500
_VALUE = re.compile(r"[-+−]?[.,]?\d")
_RDB_FORMAT = re.compile(r"\d*[sdn]")
_NO_UNIT = re.compile(r"[\[(].*[\])]|-|utc|gmt|units?|yyyy.*|dd.mm.*|.* since .*", re.IGNORECASE)


class Candidate(NamedTuple):
    """A row that may be the header. The greatest is the likeliest."""

    merit: tuple[float, ...]
    line: int
    """0 if the data have no header."""
    texts: list[str]


def likeliest_header(head: Sequence[Row], matches: Matcher) -> Candidate:
    """The header among the first rows: it names what is wanted and is as wide as the data."""
    data = [(line, cells) for line, cells in head if _holds_values(cells)]
    widths = [len(cells) for _, cells in data[-20:]]
    candidates = [Candidate((-1.0,), 0, [])]
    if data:
        width = max(widths, key=widths.count)
        numbers = [str(index + 1) for index in range(width)]
        candidates.append(Candidate((0, width > 1, widths.count(width) / len(widths)), 0, numbers))
    for line, cells in head:
        texts = [cell.strip() for cell in cells]
        if not any(texts) or (data and line > data[-1][0]):
            continue
        commented = is_comment(texts)
        texts[0] = texts[0].lstrip("#%/! ")
        if commented and not texts[0]:
            del texts[0]
        filled = sum(map(bool, texts))
        if 2 * sum(bool(_VALUE.match(text)) for text in texts) > filled and not matches(texts):
            continue
        fit = widths.count(len(texts)) / len(widths) if widths else 0.0
        named = matches(texts)
        if named or not commented:
            # A title may use the right words, but it is seldom as wide as the data.
            merit = (named * (1 + fit), filled > 1, fit, not commented, filled)
            candidates.append(Candidate(merit, line, texts))
    return max(candidates, key=lambda candidate: candidate.merit)


def assemble(path: Path, header: Candidate, rows: Iterable[Row], delimiter: str = "") -> Sheet:
    """The sheet made of ``header`` and the ``rows`` below it."""
    if not header.texts:
        raise InputError(f"{path}: there is no table in it; give a header and rows of data")
    headers = [parse_header(text) for text in header.texts]
    body = (row for row in rows if row[0] > header.line and not is_comment(row[1]))
    first = list(islice((row for row in body if "".join(row[1]).strip()), 3))
    while first and header.line and _describes_columns(first[0][1]):
        headers = _with_units(headers, first.pop(0)[1])
    notes: list[str] = []
    regular = _regular(path, chain(first, body), len(headers), delimiter, notes)
    blocks, lines = [np.empty((0, len(headers)), TEXT)], []
    while chunk := list(islice(regular, _CHUNK_ROWS)):
        lines += [line for line, _ in chunk]
        blocks.append(np.strings.strip(np.array([cells for _, cells in chunk], dtype=TEXT)))
        if len(lines) * len(headers) > MAX_CELLS:
            raise InputError(f"{path}: it has over {MAX_CELLS:,} cells; split it into parts")
    texts = np.concatenate(blocks)
    # Files joined end to end repeat their header.
    keep = (texts != "").any(axis=1) & (texts != np.array(header.texts, dtype=TEXT)).any(axis=1)
    if not keep.any():
        raise InputError(f"{path}: there are no rows of data below the header; add some")
    texts = texts if keep.all() else texts[keep]
    return Sheet(path, headers, texts, np.array(lines)[keep], delimiter, notes=notes)


def is_comment(cells: Sequence[str]) -> bool:
    """Whether a row is a comment. Excel's #N/A in the first cell is not one."""
    first = cells[0].lstrip() if cells else ""
    return first.startswith(COMMENT_MARKS) and not first.startswith(("#N/A", "#VALUE!", "#DIV/"))


def _holds_values(cells: Sequence[str]) -> bool:
    return not is_comment(cells) and any(_VALUE.match(cell.strip()) for cell in cells)


def _describes_columns(cells: Sequence[str]) -> bool:
    """Whether a row below the header holds units, a rule or RDB's field widths."""
    texts = [text for cell in cells if (text := cell.strip())]
    if all(_RDB_FORMAT.fullmatch(text) or set(text) <= set("-=:+") for text in texts):
        return True
    return not _holds_values(cells) and any(
        find_unit(text) or _NO_UNIT.fullmatch(text) for text in texts
    )


def _with_units(headers: list[Header], cells: Sequence[str]) -> list[Header]:
    if all(_RDB_FORMAT.fullmatch(cell.strip()) for cell in cells):
        return headers
    units = [cell.strip(" []()-=:+") for cell in cells] + [""] * len(headers)
    return [
        replace(header, unit=unit or header.unit)
        for header, unit in zip(headers, units, strict=False)
    ]


def _regular(
    path: Path, rows: Iterable[Row], width: int, delimiter: str, notes: list[str]
) -> Iterator[Row]:
    """Rows of exactly ``width`` cells, without the words that may follow the data."""
    footer: Row | None = None
    short_lines = []
    for line, cells in rows:
        if len(cells) == width and cells[-1] and footer is None:
            yield line, cells
            continue
        filled = [index for index, cell in enumerate(cells) if cell.strip()]
        if not filled:
            continue
        words = cells[0].strip()[:1].isalpha() and (len(cells) != width or filled == [0])
        if words and width > 1 and (filled == [0] or not _holds_values(cells[1:])):
            footer = footer or (line, cells)
            continue
        if footer:
            raise InputError(
                f'{path}, line {footer[0]}: "{shortened(footer[1][0])}" stands among the rows of '
                "data; delete the line or start it with #"
            )
        if filled[-1] >= width or (len(cells) < width and delimiter == " "):
            raise _ragged(path, line, len(cells), width, delimiter)
        if len(cells) < width:
            short_lines.append(line)
        yield line, (cells + [""] * width)[:width]
    if footer:
        notes.append(f"{path}, line {footer[0]}: the text from here on is not read as data")
    if short_lines:
        notes.append(
            f"{path}, line {short_lines[0]}: the row is short, so its last cells are taken as "
            f"empty ({len(short_lines)} in all)"
        )


def _ragged(path: Path, line: int, count: int, width: int, delimiter: str) -> InputError:
    cure = "give every row one cell for each header, with NA for a missing value"
    if delimiter == "," and count > width:
        cure = "if commas are also decimal marks, save the file with semicolons between cells"
    return InputError(f"{path}, line {line}: {count} cells stand under {width} headers; {cure}")
