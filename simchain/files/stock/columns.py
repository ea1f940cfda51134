"""The columns that a count and open orders share: names, quantities and due dates."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from simchain._errors import show, some
from simchain.files.stock import headings
from simchain.model.arrays import Bools, Floats
from simchain.model.documents.checking import LARGEST_NUMBER
from simchain.tabular.cells import as_text
from simchain.tabular.dates import Period
from simchain.tabular.numbers import MISSING
from simchain.tabular.table import Table

COLUMNS = ["retailer", "product", "kind", "quantity", "in_cases", "due", "source", "place", "headings", "counted"]


def read_names(table: Table, found: dict[str, int]) -> pd.DataFrame:
    names = {role: table.names(found[role]) if role in found else "" for role in ("retailer", "product")}
    rows = pd.DataFrame(names | {"source": str(table.source.path), "place": list(map(table.place, range(len(table))))})
    return rows.assign(headings=some(map(show, filter(None, table.titles)), 12), counted=None)


def read_quantities(table: Table, column: int, required: str | None = None) -> Floats:
    """A blank is 0, unless something is `required`."""
    values = table.numbers(column, MISSING if required else ())
    for row in np.flatnonzero(~(abs(values) <= LARGEST_NUMBER)).tolist():
        if not np.isnan(values[row]):
            table.note(f"{values[row]:g} is not valid; use a number from 0 to 1e15", row, column)
        elif required and (text := as_text(table.columns[column][row])).casefold() in ("", *MISSING):
            table.note(f"is {show(text) if text else 'blank'}; give {required}, or 0 for none", row, column)
    return np.asarray(np.nan_to_num(values))


def in_units(rows: pd.DataFrame, table: Table, found: dict[str, int], quantity: Floats, cases: Bools) -> pd.DataFrame:
    """Cases become units here if the table itself says how many each holds."""
    size = np.zeros(len(table))
    if "pack_size" in found and cases.any():
        size = read_quantities(table, found["pack_size"])
    return rows.assign(quantity=np.where(cases & (size > 0), quantity * size, quantity), in_cases=cases & (size <= 0))


def read_due(table: Table, column: int | None) -> "pd.Series[Any]":
    due: Iterable[Period | None] = [None] * len(table)
    if column is not None:
        cells, periods = table.columns[column], table.periods(column, required=False)
        faults = {
            code: f"{show(text)} is not a date or a period; use one like 2030-01-07, or leave it blank"
            for code, text in enumerate(map(as_text, cells.values))
            if periods[code] is None and text and text.casefold() not in (*MISSING, *headings.UNDATED)
        }
        if not table.source.problems:
            table.note_values(column, faults)
        due = [periods[code] for code in cells.codes]
    return pd.Series(due, dtype=object)
