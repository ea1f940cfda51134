"""A count and open orders together, which may come in one workbook."""

import os
from dataclasses import replace

import pandas as pd

from simchain._errors import InputError, show
from simchain.files.stock.count import read_stock
from simchain.files.stock.open_orders import read_open_orders
from simchain.files.stock.sheets import TableSource, named_sheets
from simchain.tabular.options import ReadOptions
from simchain.tabular.sources import warn


def read_stock_and_orders(
    stock: TableSource | None, open_orders: TableSource | None, options: ReadOptions
) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
    """Whichever are given. Without `open_orders`, a sheet of them in the stock's workbook is read."""
    if open_orders is None and stock is not None and (sheet := named_sheets(stock, options).get("open_orders")):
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
