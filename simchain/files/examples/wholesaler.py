"""An invented wholesaler that buys from an item master, on terms: a minimum value, free freight, breaks, a budget."""

from importlib import resources
from pathlib import Path

import numpy as np
import pandas as pd

from simchain._atomic import write_text
from simchain.tabular.writing import write_csv

FILES = ("simchain.toml", "network.toml", "items.csv", "sales.csv", "stock.csv", "open_orders.csv")
FIRST_RUN = "simchain order"

_TODAY, _WEEKS = pd.Timestamp("2030-07-01"), 78
_SETUP = """\
# What `simchain order` reads and writes each week. `simchain check` shows what it comes to.
network = "network.toml"
items = "items.csv"
sales = "sales.csv"
stock = "stock.csv"
open_orders = "open_orders.csv"
output = "orders.xlsx"
report = "orders.html"
"""
_HEADINGS = [
    *("Item No", "Description", "Supplier", "Supplier Item No", "Unit Cost", "Pack Size", "MOQ", "Lead Time (days)"),
    *("Break Qty 1", "Break Price 1"),
]
_ITEMS = [
    ("B-100", "Hex bolt M8 x 40", "Boltworks", "HB840", 0.32, 100, 200, 14, 2000, 0.29),
    ("B-110", "Hex bolt M10 x 60", "Boltworks", "HB1060", 0.58, 50, 100, 14, 1000, 0.52),
    ("B-200", "Lock nut M8", "Boltworks", "LN8", 0.11, 200, 200, 14, None, None),
    ("B-300", "Wall anchor 10 mm", "Boltworks", "WA10", 0.85, 50, 50, 14, None, None),
    ("S-100", "Clear silicone 300 ml", "Sealchem", "SC-31", 3.4, 12, 12, 7, 240, 3.1),
    ("S-200", "Expanding foam 750 ml", "Sealchem", "SC-75", 5.2, 12, 12, 7, None, None),
    ("S-300", "Wood glue 1 l", "Sealchem", "SC-90", 6.8, 6, 6, 7, None, None),
    ("T-100", "Claw hammer", "Toolhouse", "7741", 9.5, 6, 6, 7, None, None),
    ("T-200", "Tape measure 5 m", "Toolhouse", "5120", 4.1, 10, 10, 7, None, None),
    ("T-300", "Spirit level 60 cm", "Toolhouse", "6600", None, 4, 4, 7, None, None),
]
"""The last has no price yet, which makes it a decision."""
_WEEKLY_SALES = np.array([420, 160, 510, 90, 55, 24, 9, 7, 15, 3])
_WEEKS_IN_STOCK = np.array([2.6, 3.0, 5.0, 3.2, 1.6, 2.4, 4.0, 1.8, 6.0, 3.0])


def write_sample(folder: Path) -> list[Path]:
    """Write the FILES into `folder`, over any that are there."""
    setup, network, *tables = paths = [folder / name for name in FILES]
    write_text(setup, _SETUP)
    write_text(network, (resources.files(__package__) / "wholesaler.toml").read_text(encoding="utf-8"))
    items = pd.DataFrame(_ITEMS, columns=_HEADINGS, dtype=object)
    weeks = pd.date_range(end=_TODAY, periods=_WEEKS + 1, freq="7D")[:-1]
    sold = np.random.default_rng(1).negative_binomial(25, 25 / (25 + _WEEKLY_SALES), (_WEEKS, len(items)))
    sales = pd.MultiIndex.from_product([weeks, items["Item No"]], names=["Week", "Item No"]).to_frame(index=False)
    stock = items[["Item No"]].assign(**{"On Hand": np.ceil(_WEEKLY_SALES * _WEEKS_IN_STOCK).astype(int)})
    coming = pd.DataFrame({"Item No": ["B-100", "B-110"], "Qty": [400, 150], "Due": _TODAY + pd.Timedelta(days=7)})
    for table, path in zip((items, sales.assign(Qty=sold.ravel()), stock, coming), tables, strict=True):
        write_csv(table, path)
    return paths
