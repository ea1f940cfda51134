"""A count and open orders together, which may come in one workbook."""

import os
from dataclasses import replace

import pandas as pd

from simchain._errors import InputError, show
from simchain.files.exports.export import Export, ExportSource
from simchain.files.exports.units import Known
from simchain.files.stock.count import read_stock
from simchain.files.stock.open_orders import read_open_orders
from simchain.files.stock.sheets import named_sheets
from simchain.tabular.options import ReadOptions
from simchain.tabular.sources import warn


def read_stock_and_orders(
    stock: ExportSource | Export | None,
    open_orders: ExportSource | Export | None,
    options: ReadOptions,
    known: Known | None = None,
) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
    """Whichever have files. Without any of `open_orders`, a sheet of them in the stock's workbook is read."""
    counts = Export.of("stock", () if stock is None else stock, options)
    coming = Export.of("open_orders", () if open_orders is None else open_orders, replace(options, sheet=None))
    for file in () if coming.files else counts.files:
        if sheet := named_sheets(file, counts.reading).get("open_orders"):
            warn(file, f"took the open orders from its sheet {show(sheet)}")
            coming = replace(coming, files=(*coming.files, file))
    known = known or Known()
    count = read_stock(counts, None, known, bool(coming.files)) if counts.files else None
    orders = read_open_orders(coming, None, known.after(counts)) if coming.files else None
    if count is not None and orders is not None and all(isinstance(file, str | os.PathLike) for file in counts.files):
        rows = [set(zip(table["source"], table["place"], strict=True)) for table in (count, orders)]
        if shared := rows[0] & rows[1]:
            remedy = 'put the orders in a file of their own, or on a sheet named "open orders"'
            raise InputError(
                f"the same table would be both the stock and the open orders; {remedy}", source=min(shared)[0]
            )
    return count, orders
