"""The building blocks of terminal output. Users' text is never read as markup."""

from collections.abc import Iterable, Mapping, Sequence

from rich.cells import cell_len
from rich.table import Table
from rich.text import Text

from simchain.report.text import printable

Page = list[Text | Table]

MOST_ROWS = 12
MOST_PERIODS = 8
"""In a table with a column for each."""
_MOST_FITTED_ROWS = 300
"""Fitting a table to the terminal's width takes seconds for thousands of rows, so a longer one is only padded."""


def line(text: str = "", style: str = "") -> Text:
    return Text(printable(text), style=style)


def table(title: str, headers: Sequence[str], rows: Iterable[Sequence[object]], labels: int = 1) -> Page:
    """A titled table whose first `labels` columns are text and the rest numbers. A `Listing` has these four parts."""
    texts = [[printable(str(value)) for value in row] for row in (headers, *rows)]
    body = _fitted(texts, labels) if len(texts) <= _MOST_FITTED_ROWS else _padded(texts, labels)
    return [line(), line(title, "bold"), body]


def _fitted(texts: list[list[str]], labels: int) -> Table:
    grid = Table(box=None, pad_edge=False, header_style="underline")
    for index, header in enumerate(texts[0]):
        grid.add_column(Text(header), justify="left" if index < labels else "right", overflow="fold")
    for row in texts[1:]:
        grid.add_row(*map(Text, row))
    return grid


def _padded(texts: list[list[str]], labels: int) -> Text:
    columns = []
    for index, column in enumerate(zip(*texts, strict=True)):
        width = max(map(cell_len, column))
        padding = ((text, " " * (width - cell_len(text))) for text in column)
        columns.append([text + blanks if index < labels else blanks + text for text, blanks in padding])
    return Text("\n".join("  ".join(row) for row in zip(*columns, strict=True)))


def files_written(paths: Mapping[str, object]) -> Page:
    """After a blank line, each kind of file that was asked for, and its path."""
    lines = [line(f"{kind}: {path}") for kind, path in paths.items() if path]
    return [line(), *lines] if lines else []
