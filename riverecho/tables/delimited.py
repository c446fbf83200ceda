"""Text tables, with commas, semicolons, tabs, bars or spaces between their cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, repeat
from pathlib import Path

from riverecho.errors import InputError
from riverecho.files import read_text
from riverecho.tables.cells import Sheet
from riverecho.tables.layout import (
    COMMENT_MARKS,
    HEAD_ROWS,
    Candidate,
    Matcher,
    Row,
    assemble,
    likeliest_header,
)

_WIDE_GAP = "  "
_DELIMITERS = ("\t", ";", ",", "|", " ", _WIDE_GAP)
# A quoted text; a date with its time of day; or a word with the unit that follows it.
_SPACED_CELL = re.compile(
    r'"([^"]*)"|(\d[-\d/.]{5,9} \d\d?:\d\d\S*(?: [AP]M)?|\S+(?: [\[(][^\])]{0,40}[\])])?)'
)
_TRAILING_COMMENT = re.compile(r"\s+# .*")


def read_delimited(path: Path, matches: Matcher, encoding: str | None) -> Sheet:
    """The cells of a text file, split by whichever delimiter gives the likeliest header."""
    lines = _decoded(path, encoding).rstrip("\x1a").replace("\ufeff", "").split("\n")
    head = _head(lines)
    guesses = {each: _guess_header(head, each, matches) for each in _DELIMITERS}
    delimiter = max(guesses, key=lambda each: guesses[each].merit[:3])
    header = guesses[delimiter]
    if _has_row_names(lines, header):
        header = header._replace(texts=["", *header.texts])
    rows = _rows(path, lines, delimiter, header.line)
    sheet = assemble(path, header, rows, " " if delimiter == _WIDE_GAP else delimiter)
    if sheet.lines[-1] == len(lines) and delimiter in "\t;,|":
        _refuse_cut_row(path, lines, delimiter, len(header.texts))
    if encoding is None and not all(map(str.isascii, lines[header.line :])) and _is_legacy(path):
        sheet.notes.append(
            f"{path}: its text is not Unicode and is read as Windows-1252; "
            "if names look wrong, give --encoding"
        )
    return replace(sheet, preamble="\n".join(lines[: header.line])[-100_000:])


def _decoded(path: Path, encoding: str | None) -> str:
    if encoding is None:
        return read_text(path)
    try:
        return path.read_text(encoding=encoding)
    except (LookupError, UnicodeError):
        raise InputError(f'{path}: it cannot be read as "{encoding}"; check --encoding') from None


def _is_legacy(path: Path) -> bool:
    raw = path.read_bytes() if path.is_file() else b""
    return b"\0" not in raw and len(raw.decode("utf-8", "ignore").encode()) < len(raw)


def _head(lines: Sequence[str]) -> list[tuple[int, str]]:
    """The first lines that are not blank. Of a run of comments, only the last can be a header."""
    filled = ((number, line) for number, line in enumerate(lines, 1) if line.strip())
    head: list[tuple[int, str]] = []
    for number, line in filled:
        if len(head) > 2 and all(text.startswith(COMMENT_MARKS) for _, text in head[-3:]):
            del head[-3]
        head.append((number, line[:20_000]))
        if len(head) == HEAD_ROWS:
            break
    return head


def _guess_header(head: Sequence[tuple[int, str]], delimiter: str, matches: Matcher) -> Candidate:
    rows = [(number, _split(line, delimiter)) for number, line in head]
    return likeliest_header(rows, matches)


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == _WIDE_GAP:
        return re.split(r"\s{2,}|\t", line.strip())
    if delimiter != " ":
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    if ":" in line or '"' in line or "[" in line or "(" in line:
        return [quoted or plain for quoted, plain in _SPACED_CELL.findall(line)]
    return line.split()


def _rows(path: Path, lines: Sequence[str], delimiter: str, skip: int) -> Iterator[Row]:
    body = [_uncommented(line) if "#" in line else line for line in islice(lines, skip, None)]
    if delimiter.startswith(" "):
        return enumerate((_split(line, delimiter) for line in body), skip + 1)
    if any('"' in line for line in body):
        return _quoted_rows(path, body, delimiter, skip)
    return enumerate(map(str.split, body, repeat(delimiter)), skip + 1)


def _quoted_rows(path: Path, body: Sequence[str], delimiter: str, skip: int) -> Iterator[Row]:
    # The space stands for the line break in a quoted cell that has one.
    reader = csv.reader((f"{line} " for line in body), delimiter=delimiter, skipinitialspace=True)
    number = skip + 1
    try:
        for cells in reader:
            last = skip + reader.line_num
            # An open quote would swallow the rows below it without a word.
            if last > number and body[last - skip - 1].count('"') % 2 == 0:
                raise csv.Error
            yield number, cells
            number = last + 1
    except csv.Error:
        raise InputError(
            f"{path}, line {number}: a quotation mark is not closed, or a cell is far too long; "
            "mend the line"
        ) from None


def _uncommented(line: str) -> str:
    if line.lstrip().startswith("# "):
        return ""
    return line if '"' in line or "\t#" in line else _TRAILING_COMMENT.sub("", line)


def _has_row_names(lines: Sequence[str], header: Candidate) -> bool:
    """R starts each row with its quoted number, and gives that column no header."""
    below = lines[header.line] if 0 < header.line < len(lines) else ""
    start = re.match(r'"\d+"([\t;, ])', below)
    return start is not None and len(_split(below, start[1])) == len(header.texts) + 1


def _refuse_cut_row(path: Path, lines: Sequence[str], delimiter: str, width: int) -> None:
    """A last row that is short and has no line end was cut, perhaps inside a number."""
    last, before = (len(_split(line[:20_000], delimiter)) for line in ["", *lines][:-3:-1])
    if last < width <= before and '"' not in lines[-1]:
        raise InputError(
            f"{path}, line {len(lines)}: the file ends in the middle of a row; "
            "copy it again or delete that row"
        )
