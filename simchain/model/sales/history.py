"""A sales history as it was read."""

from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True, eq=False)
class History:
    """Quantities over time, one row per source row or wide cell, unsummed.

    `rows` has the columns retailer (text), product (text, if the file has one), quantity (float, NaN for a blank
    cell) and either date (datetime64, without the time of day) or period (int). If the file says when goods were in
    stock, it also has in_stock: the share of the period, from 0 to 1, NaN for a blank cell.
    """

    rows: pd.DataFrame
    source: str
    notes: list[str]  # how the file was read
    has_retailers: bool = True
    summary: str = ""  # one line on what was read: the columns, the series, the dates and the total
    drivers: pd.DataFrame = field(default_factory=pd.DataFrame)  # as `rows`, a float column per driver asked for
    listing: bool = False  # each row was counted as one unit, so a period without a row had no sales
