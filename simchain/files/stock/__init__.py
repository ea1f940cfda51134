"""Today's stock count and open orders, by name. No scenario is needed to read them.

Both come as one kind of data frame, with a row for each amount:

    retailer, product   as written; "" where the table has no such column
    kind                "on_hand", "reserved", "backlog", "in_transit" (from the count) or "open_order"
    quantity, in_cases  cases are left for whoever knows the pack size
    due                 a date, a period's number, or None
    source, place       the file, and the row in it, for messages
    headings            all those of the table, for messages
    counted             the latest date that a count gives for itself, or None
"""

import datetime
import os
import warnings
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simchain._atomic import StrPath
from simchain._errors import InputError, InputWarning, Problem, show, some
from simchain.files.stock import headings
from simchain.model.arrays import Bools, Floats
from simchain.model.documents.checking import LARGEST_NUMBER
from simchain.tabular.cells import as_text
from simchain.tabular.dates import Period, read_periods
from simchain.tabular.decoding import read_bytes
from simchain.tabular.formats import TEXT, Sheet, format_of, sheets_of
from simchain.tabular.headings import Vocabulary, match
from simchain.tabular.numbers import MISSING
from simchain.tabular.opening import open_table
from simchain.tabular.options import ReadOptions
from simchain.tabular.sources import Source, warn
from simchain.tabular.table import Table

TableSource = StrPath | pd.DataFrame
_COLUMNS = ["retailer", "product", "kind", "quantity", "in_cases", "due", "source", "place", "headings", "counted"]
_COUNTED = ("on_hand", "reserved", "backlog", "in_transit")


def read_stock_and_orders(
    stock: TableSource | None, open_orders: TableSource | None, options: ReadOptions
) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
    """Whichever are given. Without `open_orders`, a sheet of them in the stock's workbook is read."""
    if open_orders is None and stock is not None and (sheet := _named_sheets(stock, options).get("open_orders")):
        warn(stock, f"took the open orders from its sheet {show(sheet)}")
        open_orders = stock
    count = None if stock is None else read_stock(stock, options)
    orders = None if open_orders is None else read_open_orders(open_orders, replace(options, sheet=None))
    if count is not None and orders is not None and isinstance(stock, str | os.PathLike):
        rows = [set(zip(table["source"], table["place"], strict=True)) for table in (count, orders)]
        if rows[0] & rows[1]:
            remedy = 'put the orders in a file of their own, or on a sheet named "open orders"'
            raise InputError(f"the same table would be both the stock and the open orders; {remedy}", source=stock)
    return count, orders


def read_stock(source: TableSource, options: ReadOptions | None = None) -> pd.DataFrame:
    """A count: on_hand, and perhaps reserved, backlog and in_transit with its due date. on_hand may be negative."""
    table = _open("stock", source, options, headings.STOCK)
    found = headings.find(table)
    if "on_hand" not in found:
        table.lacks("on_hand", "add it, or give it that heading")
    if second := table.find({"in_transit": headings.STOCK["in_transit"]}):
        table.note("is a second column of goods under way; add the two up in one", -1, second["in_transit"])
    kinds = [kind for kind in _COUNTED if kind in found]
    measures = headings.measures(table, found, kinds)
    table.source.finish()
    table.dismiss_unused(kind for kind in _COUNTED if kind not in found)

    labels = _labels(table, found).assign(counted=_count_date(table, found.get("counted")))
    due = _due(table, found.get("due") if "in_transit" in found else None)
    parts = []
    for kind in kinds:
        quantity = _quantities(table, found[kind], "the stock" if kind == "on_hand" else None)
        for row in np.flatnonzero((quantity < 0) & (kind != "on_hand")).tolist():
            table.note(f"{quantity[row]:g} is not valid; use a number from 0 to 1e15", row, found[kind])
        own = labels.assign(kind=kind, due=due if kind == "in_transit" else None)
        parts.append(_in_units(own, table, found, quantity, measures[kind]))
    kept = _without_duplicates(table, labels)
    table.source.finish()
    return pd.concat([part[kept] for part in parts], ignore_index=True)[_COLUMNS]


def read_open_orders(source: TableSource, options: ReadOptions | None = None) -> pd.DataFrame:
    """Orders that have not arrived: quantity and due. The table may have no rows, and several for one stock point."""
    sheets = _order_sheets(source, options or ReadOptions())
    tables = sheets or [_open("open_orders", source, options, headings.ORDERS)]
    parts = [_orders_in(table) for table in tables if len(table)]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=_COLUMNS)


def _orders_in(table: Table) -> pd.DataFrame:
    found = headings.find(table)
    amount = "outstanding" if "outstanding" in found else "quantity"
    if amount not in found:
        table.lacks("quantity", "add it, or give it that heading")
    table.find(headings.WRITTEN)
    amounts = [amount, "received"] if amount == "quantity" and "received" in found else [amount]
    measures = headings.measures(table, found, amounts)
    if "received" in amounts and (measures["received"] != measures[amount]).any():
        table.note("is not in the unit of the quantity; give both in cases, or both in units", -1, found["received"])
    table.dismiss_unused(role for role in ("due", "product") if role not in found)

    quantity = _quantities(table, found[amount], "the quantity")
    if "received" in amounts:
        quantity = np.where(quantity < 0, quantity, np.maximum(quantity - _quantities(table, found["received"]), 0))
    rows = _labels(table, found).assign(kind="open_order", due=_due(table, found.get("due")))
    rows = _in_units(rows, table, found, quantity, measures[amount])
    status = table.names(found["status"], required=False) if "status" in found else [""] * len(table)
    is_settled = np.array([text.casefold() in headings.SETTLED for text in status])
    table.source.finish()
    for left_out, reason in ((is_settled, "its status says that it is not open"), (quantity < 0, "it is negative")):
        if left_out.any():
            table.warn(
                f"left out the order in {some(map(table.place, np.flatnonzero(left_out).tolist()))}, as {reason}"
            )
    return pd.DataFrame(rows[~is_settled & (quantity > 0)], columns=_COLUMNS).reset_index(drop=True)


def _visible_sheets(source: TableSource, options: ReadOptions) -> list[Sheet]:
    if not isinstance(source, str | os.PathLike) or not Path(source).is_file():
        return []
    path = Path(source)
    try:
        data = read_bytes(path)
        sheets = [] if format_of(data, path) is TEXT else sheets_of(data, path, options, set())
    except InputError:
        return []  # Reading the table will say what is wrong.
    return [sheet for sheet in sheets if not sheet.hidden]


def _named_sheets(source: TableSource, options: ReadOptions) -> dict[str, str]:
    """The sheets of a workbook whose names say that they hold the "stock" or the "open_orders"."""
    names = [sheet.name for sheet in _visible_sheets(source, options)]
    return {role: names[at] for role, at in match(names, headings.SHEETS).items()} if len(names) > 1 else {}


def _order_sheets(source: TableSource, options: ReadOptions) -> list[Table]:
    """The suppliers' sheets, without their totals, if this is a workbook that `order` wrote."""
    tables = []
    for sheet in [] if options.sheet else _visible_sheets(source, options):
        try:
            table = Table(Source(Path(str(source)), options), f"sheet {sheet.name}", sheet.read(), headings.ORDERS)
        except InputError:
            return []  # Reading the table will say what is wrong.
        if headings.ORDER_SHEET <= set(table.titles):
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*as a row of totals", InputWarning)
                tables.append(table.accept())
                # Where the supplier itself is called Total, the last row does not stand out by its name.
                site, day = (table.columns[table.titles.index(title)].filled for title in ("deliver to", "ordered"))
                table.skip(~site & ~day & (np.arange(len(table)) == len(table) - 1), "a row of totals")
    return tables


def _open(role: str, source: TableSource, options: ReadOptions | None, vocabulary: Vocabulary) -> Table:
    """--sheet cannot serve for all of a command's files, so the remedy for several sheets is to name one."""
    options = options or ReadOptions()
    options = options if options.sheet else replace(options, sheet=_named_sheets(source, options).get(role))
    try:
        return open_table(source, options, vocabulary, may_be_empty=role == "open_orders")
    except InputError as error:
        remedy = f'name the one to read "{role.replace("_", " ")}"'
        problems = (Problem(p.place, p.message.replace("choose one with --sheet", remedy)) for p in error.problems)
        raise InputError(*problems, source=error.source) from None


def _labels(table: Table, found: dict[str, int]) -> pd.DataFrame:
    names = {role: table.names(found[role]) if role in found else "" for role in ("retailer", "product")}
    rows = pd.DataFrame(names | {"source": str(table.source.path), "place": list(map(table.place, range(len(table))))})
    return rows.assign(headings=some(map(show, filter(None, table.titles)), 12), counted=None)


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


def _quantities(table: Table, column: int, required: str | None = None) -> Floats:
    """A blank is 0, unless something is `required`."""
    values = table.numbers(column, MISSING if required else ())
    for row in np.flatnonzero(~(abs(values) <= LARGEST_NUMBER)).tolist():
        if not np.isnan(values[row]):
            table.note(f"{values[row]:g} is not valid; use a number from 0 to 1e15", row, column)
        elif required and (text := as_text(table.columns[column][row])).casefold() in ("", *MISSING):
            table.note(f"is {show(text) if text else 'blank'}; give {required}, or 0 for none", row, column)
    return np.asarray(np.nan_to_num(values))


def _in_units(rows: pd.DataFrame, table: Table, found: dict[str, int], quantity: Floats, cases: Bools) -> pd.DataFrame:
    """Cases become units here if the table itself says how many each holds."""
    size = np.zeros(len(table))
    if "pack_size" in found and cases.any():
        size = _quantities(table, found["pack_size"])
    return rows.assign(quantity=np.where(cases & (size > 0), quantity * size, quantity), in_cases=cases & (size <= 0))


def _due(table: Table, column: int | None) -> "pd.Series[Any]":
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
