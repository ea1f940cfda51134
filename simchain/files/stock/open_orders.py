"""Open orders: a list of them, or the workbook that `order` wrote."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from simchain._errors import InputError, InputWarning, some
from simchain.files.stock import headings
from simchain.files.stock.columns import COLUMNS, in_units, read_due, read_names, read_quantities
from simchain.files.stock.sheets import TableSource, open_sheet, visible_sheets
from simchain.tabular.options import ReadOptions
from simchain.tabular.sources import Source
from simchain.tabular.table import Table


def read_open_orders(source: TableSource, options: ReadOptions | None = None) -> pd.DataFrame:
    """Orders that have not arrived: quantity and due. The table may have no rows, and several for one stock point."""
    sheets = _order_sheets(source, options or ReadOptions())
    tables = sheets or [open_sheet("open_orders", source, options, headings.ORDERS)]
    parts = [_orders_in(table) for table in tables if len(table)]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=COLUMNS)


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

    quantity = read_quantities(table, found[amount], "the quantity")
    if "received" in amounts:
        quantity = np.where(quantity < 0, quantity, np.maximum(quantity - read_quantities(table, found["received"]), 0))
    rows = read_names(table, found).assign(kind="open_order", due=read_due(table, found.get("due")))
    rows = in_units(rows, table, found, quantity, measures[amount])
    status = table.names(found["status"], required=False) if "status" in found else [""] * len(table)
    is_settled = np.array([text.casefold() in headings.SETTLED for text in status])
    table.source.finish()
    for left_out, reason in ((is_settled, "its status says that it is not open"), (quantity < 0, "it is negative")):
        if left_out.any():
            table.warn(
                f"left out the order in {some(map(table.place, np.flatnonzero(left_out).tolist()))}, as {reason}"
            )
    return pd.DataFrame(rows[~is_settled & (quantity > 0)], columns=COLUMNS).reset_index(drop=True)


def _order_sheets(source: TableSource, options: ReadOptions) -> list[Table]:
    """The suppliers' sheets, without their totals, if this is a workbook that `order` wrote."""
    tables = []
    for sheet in [] if options.sheet else visible_sheets(source, options):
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
