"""Finding the header and the rows of data among titles, comments, units and footers."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from riverecho.aliases import BoolArray, IntArray
from riverecho.errors import InputError
from riverecho.tables.cells import TEXT, Sheet, Texts, shortened
from riverecho.tables.headers import Header, parse_header
from riverecho.tables.units import find_unit

Row: TypeAlias = tuple[int, list[str]]
"""A line number and the cells on that line."""
Matcher: TypeAlias = Callable[[Sequence[str]], int]
"""Counts the wanted columns that a row would name if it were the header."""

COMMENT_MARKS = ("#", "%", "//", "!")
HEAD_ROWS = 200
_MOST_CELLS = 200_000_000
_CHUNK_ROWS = 500
_SUMMARIES = ("total", "totals", "sum", "mean", "average")
_VALUE = re.compile(r"[-+−]?[.,]?\d[^_]*")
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
        commented = _is_comment(texts)
        if len(texts) > 1 and any(text.endswith((",", ";", "|")) for text in texts[:-1]):
            continue  # It was split at the spaces beside its true delimiter.
        texts[0] = texts[0].lstrip("#%/! ")
        if commented and not texts[0]:
            del texts[0]
        filled = sum(map(bool, texts))
        if 2 * sum(bool(_VALUE.fullmatch(text)) for text in texts) > filled:
            continue
        fit = widths.count(len(texts)) / len(widths) if widths else 0.0
        named = matches(texts)
        if named or not commented:
            # A title may use the right words, but it is seldom as wide as the data.
            merit = (named * (1 + fit), filled > 1, fit, not commented, filled)
            candidates.append(Candidate(merit, line, texts))
    return max(candidates, key=lambda candidate: candidate.merit)


def assemble(path: Path, header: Candidate, rows: Iterable[Row], delimiter: str = "") -> Sheet:
    """The sheet made of ``header`` and the ``rows``, which all stand below it."""
    if not header.texts:
        raise InputError(f"{path}: there is no table in it; give a header and rows of data")
    headers = [parse_header(text) for text in header.texts]
    rows = iter(rows)
    first = list(islice((row for row in rows if _is_content(row[1])), 3))
    while first and header.line and _describes_columns(first[0][1]):
        headers = _with_units(headers, first.pop(0)[1])
    body = _Body(path, len(headers), delimiter)
    texts, lines = body.gather(chain(first, rows))
    sheet = Sheet(path, headers, texts, lines, delimiter, notes=body.notes())
    keep = _data_rows(sheet)
    if not keep.any():
        raise InputError(f"{path}: there are no rows of data below the header; add some")
    return sheet if keep.all() else replace(sheet, texts=texts[keep], lines=lines[keep])


def _is_comment(cells: Sequence[str]) -> bool:
    """Whether a row is a comment. Excel's #N/A in the first cell is not one."""
    first = cells[0].lstrip() if cells else ""
    return first.startswith(COMMENT_MARKS) and not first.startswith(("#N/A", "#VALUE!", "#DIV/"))


def _is_content(cells: Sequence[str]) -> bool:
    return bool("".join(cells).strip()) and not _is_comment(cells)


def _holds_values(cells: Sequence[str]) -> bool:
    return not _is_comment(cells) and any(_VALUE.fullmatch(cell.strip()) for cell in cells)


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


def _data_rows(sheet: Sheet) -> BoolArray:
    """All but a closing total, and the header and units that files joined end to end repeat."""
    texts, names = sheet.texts, [header.text for header in sheet.headers]
    keep = texts[:, -1] != names[-1]
    keep[~keep] = (texts[~keep] != np.array(names, dtype=TEXT)).any(axis=1)
    for row in np.flatnonzero(~keep[:-1]) + 1:
        if _describes_columns(cells := texts[row].tolist()):
            keep[row] = False
            if _with_units(sheet.headers, cells) != sheet.headers:
                raise sheet.cells(0).error(row, "the units change here; split the file")
    if keep.size and texts[-1, 0].lower().strip(":") in _SUMMARIES:
        keep[-1] = False
        sheet.notes.append(str(sheet.cells(0).error(-1, "the row is not read as data")))
    return keep


@dataclass
class _Body:
    """Makes rows of exactly ``width`` cells, without comments and the words after the data."""

    path: Path
    width: int
    delimiter: str
    footer: Row | None = None
    short_lines: list[int] = field(default_factory=list)

    def gather(self, rows: Iterator[Row]) -> tuple[Texts, IntArray]:
        """The cells (rows, columns) and their line numbers."""
        blocks, lines = [self._block([])], []
        while chunk := list(islice(rows, _CHUNK_ROWS)):
            if (block := self._plain_block(chunk)) is None:
                chunk = list(filter(None, map(self._mended, chunk)))
                block = self._block(chunk)
            blocks.append(block)
            lines += [line for line, _ in chunk]
            if len(lines) * self.width > _MOST_CELLS:
                raise InputError(f"{self.path}: it has over {_MOST_CELLS:,} cells; split it")
        return np.concatenate(blocks), np.array(lines, dtype=int)

    def notes(self) -> list[str]:
        notes = []
        if self.footer:
            notes.append(f"{self.path}, line {self.footer[0]}: from here on is text, not data")
        if self.short_lines:
            notes.append(
                f"{self.path}, line {self.short_lines[0]}: the row is short, so its last cells "
                f"are taken as empty ({len(self.short_lines)} in all)"
            )
        return notes

    def _block(self, chunk: Sequence[Row]) -> Texts:
        cells = [cell.strip() for _, row in chunk for cell in row]
        return np.array(cells, dtype=TEXT).reshape(-1, self.width)

    def _plain_block(self, chunk: Sequence[Row]) -> Texts | None:
        """The fast way, for rows that need no mending."""
        if self.footer or {len(cells) for _, cells in chunk} != {self.width}:
            return None
        block = self._block(chunk)
        starts = {text[:1] for text in block[:, 0].tolist()}
        filled = (block[:, min(1, self.width - 1) :] != "").any(axis=1)
        return block if filled.all() and starts.isdisjoint("#%/!") else None

    def _mended(self, row: Row) -> Row | None:
        line, cells = row
        if not _is_content(cells):
            return None
        last_filled = max(index for index, cell in enumerate(cells) if cell.strip())
        prose = last_filled == 0 or (len(cells) != self.width and not _holds_values(cells[1:]))
        if prose and self.width > 1 and cells[0].strip()[:1].isalpha():
            self.footer = self.footer or row
            return None
        if self.footer:
            raise InputError(
                f'{self.path}, line {self.footer[0]}: "{shortened(self.footer[1][0])}" stands '
                "among the rows of data; delete the line or start it with #"
            )
        if last_filled >= self.width or (len(cells) < self.width and self.delimiter == " "):
            raise self._ragged(line, len(cells))
        if len(cells) < self.width:
            self.short_lines.append(line)
        return line, (cells + [""] * self.width)[: self.width]

    def _ragged(self, line: int, count: int) -> InputError:
        cure = "give every row one cell for each header, with NA for a missing value"
        if self.delimiter == "," and count > self.width:
            cure = "if commas are also decimal marks, save the file with semicolons between cells"
        return InputError(
            f"{self.path}, line {line}: {count} cells stand under {self.width} headers; {cure}"
        )
