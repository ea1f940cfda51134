"""A sales history as it was read."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class History:
    """Quantities over time, one row per source row or wide cell, unsummed.

    `rows` has the columns retailer (text), product (text, if the file has one), quantity (float, NaN for a blank
    cell) and either date (datetime64, without the time of day) or period (int). `notes` say how the file was read.
    """

    rows: pd.DataFrame
    source: str
    notes: list[str]
    has_retailers: bool = True
