"""The building blocks of terminal output. Users' text is never read as markup."""

from collections.abc import Iterable, Mapping, Sequence

from rich.table import Table
from rich.text import Text

from simchain.report.text import printable

Page = list[Text | Table]

MOST_ROWS = 12
MOST_PERIODS = 8
"""In a table with a column for each."""


def line(text: str = "", style: str = "") -> Text:
    return Text(printable(text), style=style)


def table(title: str, headers: Sequence[str], rows: Iterable[Sequence[object]], labels: int = 1) -> Page:
    """A titled table whose first `labels` columns are text and the rest numbers. A `Listing` has these four parts."""
    grid = Table(box=None, pad_edge=False, header_style="underline")
    for index, header in enumerate(headers):
        grid.add_column(line(header), justify="left" if index < labels else "right", overflow="fold")
    for row in rows:
        grid.add_row(*(line(str(value)) for value in row))
    return [line(), line(title, "bold"), grid]


def files_written(paths: Mapping[str, object]) -> Page:
    """After a blank line, each kind of file that was asked for, and its path."""
    lines = [line(f"{kind}: {path}") for kind, path in paths.items() if path]
    return [line(), *lines] if lines else []
