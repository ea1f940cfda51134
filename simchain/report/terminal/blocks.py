"""The building blocks of terminal output. Users' text is never read as markup."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from rich.table import Table
from rich.text import Text

from simchain.report.text import NAME_COLUMNS, printable

if TYPE_CHECKING:
    import pandas as pd

Page = list[Text | Table]

MOST_ROWS = 12
VERDICT_STYLES = {"met": "bold green", "missed": "bold red", "inconclusive": "bold yellow", "none": "bold"}


def line(text: str = "", style: str = "") -> Text:
    return Text(printable(text), style=style)


def table(title: str, headers: Sequence[str], rows: Iterable[Sequence[object]], labels: int = 1) -> Page:
    """A titled table whose first `labels` columns are text and the rest numbers."""
    grid = Table(box=None, pad_edge=False, header_style="underline")
    for index, header in enumerate(headers):
        grid.add_column(line(header), justify="left" if index < labels else "right", overflow="fold")
    for row in rows:
        grid.add_row(*(line(str(value)) for value in row))
    return [line(), line(title, "bold"), grid]


def frame_table(title: str, frame: "pd.DataFrame", formats: dict[str, Callable[[Any], str]]) -> Page:
    """The name columns of `frame`, then those in `formats`, each written by its function."""
    names = [name for name in NAME_COLUMNS if name in frame]
    writers = dict.fromkeys(names, str) | formats
    rows = ([write(row[name]) for name, write in writers.items()] for row in frame.to_dict("records"))
    return table(title, [name.replace("_", " ") for name in writers], rows, len(names))
