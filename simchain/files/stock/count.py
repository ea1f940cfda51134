"""A stock count: a row for each stock point."""

import datetime

import numpy as np
import pandas as pd

from simchain._errors import show
from simchain.files.stock import headings
from simchain.files.stock.columns import COLUMNS, in_units, read_due, read_names, read_quantities
from simchain.files.stock.sheets import TableSource, open_sheet
from simchain.model.arrays import Bools
from simchain.tabular.cells import as_text
from simchain.tabular.dates import read_periods
from simchain.tabular.options import ReadOptions
from simchain.tabular.table import Table

_COUNTED = ("on_hand", "reserved", "backlog", "in_transit")


def read_stock(source: TableSource, options: ReadOptions | None = None) -> pd.DataFrame:
    """A count: on_hand, and perhaps reserved, backlog and in_transit with its due date. on_hand may be negative."""
    table = open_sheet("stock", source, options, headings.STOCK)
    found = headings.find(table)
    if "on_hand" not in found:
        table.lacks("on_hand", "add it, or give it that heading")
    if second := table.find({"in_transit": headings.STOCK["in_transit"]}):
        table.note("is a second column of goods under way; add the two up in one", -1, second["in_transit"])
    kinds = [kind for kind in _COUNTED if kind in found]
    measures = headings.measures(table, found, kinds)
    table.source.finish()
    table.dismiss_unused(kind for kind in _COUNTED if kind not in found)

    labels = read_names(table, found).assign(counted=_count_date(table, found.get("counted")))
    due = read_due(table, found.get("due") if "in_transit" in found else None)
    parts = []
    for kind in kinds:
        quantity = read_quantities(table, found[kind], "the stock" if kind == "on_hand" else None)
        for row in np.flatnonzero((quantity < 0) & (kind != "on_hand")).tolist():
            table.note(f"{quantity[row]:g} is not valid; use a number from 0 to 1e15", row, found[kind])
        own = labels.assign(kind=kind, due=due if kind == "in_transit" else None)
        parts.append(in_units(own, table, found, quantity, measures[kind]))
    kept = _without_duplicates(table, labels)
    table.source.finish()
    return pd.concat([part[kept] for part in parts], ignore_index=True)[COLUMNS]


def _count_date(table: Table, column: int | None) -> datetime.date | None:
    """It only serves a warning, so no cell is refused. If day and month could be swapped, the earlier reading holds."""
    if column is None:
        return None
    given, latest = table.source.options.date_order, []
    for order in [given] if given else ["dmy", "mdy"]:
        periods = read_periods(table.columns[column].values, order)[0]
        if days := [day for day in periods if isinstance(day, datetime.date)]:
            latest.append(max(days))
    return min(latest, default=None)


def _without_duplicates(table: Table, labels: pd.DataFrame) -> Bools:
    """The rows to keep. Those of one stock point that are kept together get summed."""
    names, rule = labels[["retailer", "product"]], table.source.options.duplicates
    if rule is None:
        first: dict[tuple[str, ...], int] = {}
        for row, name in enumerate(names.itertuples(index=False, name=None)):
            if first.setdefault(name, row) != row:
                if not any(name) and "retailer" not in table.found:
                    table.lacks("retailer", "add it, or give it that heading")
                _check_for_names(table, first[name], row)
                table.note_duplicate(show(" / ".join(filter(None, name))), first[name], row)
    if rule in ("first", "last"):
        return np.asarray(~names.duplicated(keep="first" if rule == "first" else "last"))
    return np.ones(len(table), dtype=bool)


def _check_for_names(table: Table, first: int, row: int) -> None:
    """Two rows that differ in a column of unknown meaning may be two stock points, which must not be summed."""
    lacking = [role for role in ("product", "retailer") if role not in table.found]
    for column in table.unused() if lacking else ():
        if as_text(table.columns[column][first]) != as_text(table.columns[column][row]):
            role, title = lacking[0], show(table.titles[column])
            remedy = f"if {title} names the {role}s, give it that heading; if there is only one, give --duplicates sum"
            table.lacks(role, remedy)
