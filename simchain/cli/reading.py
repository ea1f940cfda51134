"""The flags that settle what an input file leaves ambiguous."""

import functools
from collections.abc import Callable
from typing import Any

import click

from simchain.report.text import printable
from simchain.tabular.options import CHOICES, ReadOptions

_HELP = {
    "encoding": "Encoding of text files that are not Unicode, such as cp1252.",
    "separator": "What parts the columns of a CSV file.",
    "decimal": "The decimal mark: 1,200 is 1200 with point and 1.2 with comma.",
    "date_order": "The order of day, month and year in dates such as 01/02/2030.",
    "duplicates": "Of table rows that give the same thing twice: keep the first, the last, or their sum.",
    "sheet": "The workbook sheet that holds the history, demand path or stock.",
}

absent_option = click.option(
    "--absent",
    type=click.Choice(["auto", "missing", "zero"]),
    default="auto",
    help="What a period without a row in the history is.  [default: as the file suggests]",
)


def say_what_was_read(summary: str, as_json: bool) -> None:
    """Print a history's summary at once, so that it stands before any error. Beside JSON, it goes to standard error."""
    click.secho(printable(summary), bold=True, err=as_json)


def column_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags that name the columns of a sales history."""
    ignore = "A column of the history to read as if it were not there. May be repeated."
    click.option("--ignore-column", metavar="NAME", multiple=True, help=ignore)(command)
    for column in ("quantity", "date", "product", "retailer"):
        click.option(f"--{column}-column", metavar="NAME", help=f"The history's {column} column.")(command)
    return command


def reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags, and hand them to the command as one argument, `reading: ReadOptions`."""

    @functools.wraps(command)
    def with_reading(*args: Any, **keywords: Any) -> Any:
        reading = ReadOptions(**{key: keywords.pop(key) for key in _HELP})
        return command(*args, reading=reading, **keywords)

    for key, text in reversed(_HELP.items()):
        kind = click.Choice(CHOICES[key], case_sensitive=False) if key in CHOICES else None
        flag = f"--{key.replace('_', '-')}"
        click.option(flag, type=kind, metavar=None if kind else "NAME", help=text)(with_reading)
    return with_reading
