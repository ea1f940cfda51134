"""Tables written out as text, ready for the terminal, a page or a notebook."""

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import pandas as pd

NAME_COLUMNS = ("supplier", "warehouse", "retailer", "product")

Formats = dict[str, Callable[[Any], str]]
"""The columns to show, and how to write a value of each."""


class Listing(NamedTuple):
    """Its first `labels` columns are text and the rest figures."""

    title: str
    headers: list[str]
    rows: list[list[str]]
    labels: int = 1

    @classmethod
    def of(cls, title: str, table: "pd.DataFrame | Mapping[str, Iterable[Any]]", formats: Formats) -> "Listing":
        """The name columns of `table`, then those in `formats`."""
        names = [name for name in NAME_COLUMNS if name in table]
        writers: Formats = dict.fromkeys(names, str) | formats
        columns = (map(write, table[name]) for name, write in writers.items())
        rows = [list(row) for row in zip(*columns, strict=True)]
        return cls(title, [name.replace("_", " ") for name in writers], rows, len(names))

    @classmethod
    def of_first(cls, most: int, title: str, table: "pd.DataFrame", formats: Formats) -> "Listing":
        """Likewise for the first rows only. The title says so if there are more."""
        return cls.of(title + first_of(most, len(table)), table[:most], formats)


def first_of(most: int, rows: int, advice: str = "") -> str:
    """What follows the title of a table that is cut after `most` rows; nothing if it is whole."""
    return f" (the first {most} of {rows:,}{advice})" if rows > most else ""


def some_of(most: int, rows: int) -> str:
    """Likewise, for a title that says which rows those are."""
    return f" ({most:,} of {rows:,})" if rows > most else ""


def point_names(table: "pd.DataFrame") -> list[str]:
    """Each row's retailer, with its product if there are products."""
    return [" / ".join(names) for names in table.filter(["retailer", "product"]).to_numpy()]
