"""The options of every command that reads a user's table."""

import functools
import inspect
from collections.abc import Callable, Iterable
from typing import Annotated, Any

import typer

from riverecho.errors import InputError


def _option(name: str, kind: Any, metavar: str, text: str) -> inspect.Parameter:
    option = typer.Option(f"--{name.replace('_', '-')}", metavar=metavar, help=text)
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[kind | None, option],
    )


_OPTIONS = (
    _option("column", list[str], "NAME=HEADER", "Take a column from another header. Repeatable."),
    _option("where", str, "EXPR", 'Keep the rows that meet a condition: "outlier == 0".'),
    _option("unit", list[str], "NAME=UNIT", "The unit of a column: level_m=ft. Repeatable."),
    _option("date_order", str, "dmy|mdy|ymd", "The order in dates such as 3/4/2012."),
    _option("time_zone", str, "ZONE", "The zone of times that state none. [default: UTC]"),
    _option("decimal", str, ".|,", "The decimal mark in numbers such as 1,234."),
    _option("missing", list[str], "CODE", "A further code for a missing value. Repeatable."),
    _option("sheet", str, "NAME", "The sheet of a workbook."),
    _option("encoding", str, "NAME", "The code page of a text file, such as cp1251."),
)


def with_table_options(command: Callable[..., None]) -> Callable[..., None]:
    """Turn a command's parameter ``table: TableOptions`` into one option for each choice.

    Quote that annotation, so that ``--help`` need not import the reader.
    """

    @functools.wraps(command)
    def wrapped(*arguments: Any, **named: Any) -> None:
        given = {option.name: named.pop(option.name, None) for option in _OPTIONS}
        command(*arguments, table=_table_options(**given), **named)

    signature = inspect.signature(command)
    parameters = [each for each in signature.parameters.values() if each.name != "table"]
    parameters += _OPTIONS
    wrapped.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    wrapped.__annotations__ = {each.name: each.annotation for each in parameters}
    return wrapped


def _table_options(
    column: list[str] | None, unit: list[str] | None, missing: list[str] | None, **others: Any
) -> Any:
    from riverecho.settings import validate
    from riverecho.tables import TableOptions

    lists = {
        "columns": pairs(column or [], "--column", "NAME=HEADER"),
        "units": pairs(unit or [], "--unit", "NAME=UNIT"),
        "missing": missing or [],
    }
    return validate(TableOptions, lists | others, "the table options")


def pairs(texts: Iterable[str], option: str, form: str) -> dict[str, str]:
    """The values of a repeated option that takes ``form``, such as NAME=HEADER, by name."""
    values: dict[str, str] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise InputError(f'{option} "{text}": write it as {form}')
        if values.setdefault(name, value) != value:
            raise InputError(f"{option} gives {name} twice; keep one")
    return values
