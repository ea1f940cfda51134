"""An invented business on which to try `order` and `backtest`: its network, and its files for two weeks in a row."""

import tomllib
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simchain._atomic import write_text
from simchain.tabular.writing import write_csv, write_tables

FILES = (
    *("network.toml", "network.xlsx", "sales.csv", "stock.csv", "open_orders.csv"),
    *("next_week/sales.csv", "next_week/stock.csv"),
)
FIRST_RUN = (
    "simchain order network.toml --sales sales.csv --stock stock.csv --open-orders open_orders.csv "
    "-o orders.xlsx --report orders.html"
)

_TODAY, _WEEKS = pd.Timestamp("2030-07-01"), 130
_SHOPS = {"Harbour": 1.0, "Market": 0.7, "Station": 1.5}
_GOODS = {"Biscuits": (80, 0.05), "Coffee": (60, 0.15), "Honey": (2, 0.2), "Tea": (35, 0.3)}
"""The weekly sales of a shop of size 1, and the share by which midwinter exceeds that."""
_SHORT, _OVERSTOCKED = ("Market", "Coffee"), ("Station", "Tea")
_INSTRUCTIONS = {
    "": "This workbook is the same network as network.toml. It holds what does not change from week to week.",
    "settings": "period_unit is the unit of lead times and holding costs. service_level is the chance that a shop has "
    "enough of a product in a period.",
    "suppliers": "A row for each. Fill in capacity if it cannot ship more than that in a period.",
    "products": "A row for each. Orders are whole packs of pack_size, and at least minimum_order.",
    "retailers": "A row for each shop and product, where * is every shop in the sales. holding_cost is the cost of "
    "keeping one unit for one period.",
    "lanes": "Who ships what to whom. cost is per unit delivered, and lead_time is the periods until it can be sold.",
    "each week": FIRST_RUN.replace("network.toml", "network.xlsx"),
}


def write_sample(folder: Path) -> list[Path]:
    """Write the FILES into `folder`, over any that are there."""
    text = (resources.files(__package__) / "sample.toml").read_text(encoding="utf-8")
    network, workbook, *tables = paths = [folder / name for name in FILES]
    write_text(network, text)
    write_tables(_sheets(tomllib.loads(text)), workbook)
    for table, path in zip(_two_weeks(), tables, strict=True):
        write_csv(table, path)
    return paths


def _sheets(network: dict[str, Any]) -> dict[str, pd.DataFrame]:
    lanes = [
        {"supplier": supplier, "retailer": "*", "product": product, "cost": cost, "lead_time": lane["*"]["lead_time"]}
        for supplier, lane in network["lanes"].items()
        for product, cost in lane["*"]["products"].items()
    ]
    stocked = network["retailers"]["*"]["products"]
    settings = [(key, value) for key, value in network.items() if not isinstance(value, dict)]
    return {
        "instructions": pd.DataFrame(_INSTRUCTIONS.items(), columns=["sheet", "what to fill in"]),
        "settings": pd.DataFrame(settings, columns=["key", "value"]),
        "suppliers": pd.DataFrame({"supplier": list(network["suppliers"]), "capacity": None}),
        "products": pd.DataFrame(
            [{"product": name, **keys, "minimum_order": None} for name, keys in network["products"].items()]
        ),
        "retailers": pd.DataFrame([{"retailer": "*", "product": name, **keys} for name, keys in stocked.items()]),
        "lanes": pd.DataFrame(lanes),
    }


def _two_weeks() -> list[pd.DataFrame]:
    """This week's sales, stock and open orders, and next week's sales and stock.

    One shelf is nearly empty because its order is late, and one is overstocked. With a lead time of a week, next
    week's count does not depend on today's orders.
    """
    points = pd.MultiIndex.from_product([list(_SHOPS), list(_GOODS)], names=["store", "product"])
    weeks = pd.date_range(end=_TODAY, periods=_WEEKS + 1, freq="7D", name="week")
    usual, swing = np.array([(_SHOPS[shop] * _GOODS[good][0], _GOODS[good][1]) for shop, good in points]).T
    season = np.cos(2 * np.pi * weeks.day_of_year.to_numpy() / 365.25)[:, None]
    sold = np.random.default_rng(1).poisson(usual * (1 + swing * season))

    is_short, is_overstocked = points.isin([_SHORT]), points.isin([_OVERSTOCKED])
    on_hand = np.ceil(usual * np.select([is_short, is_overstocked], [0.3, 12], 0.4)).astype(int)
    coming = np.ceil(usual * ~is_overstocked).astype(int)
    due = _TODAY + pd.to_timedelta(np.where(is_short, -4, 1), unit="D")
    sold[-1] = np.minimum(sold[-1], on_hand + coming * ~is_short)

    sales = pd.DataFrame(sold, weeks, points).stack([0, 1], future_stack=True).rename("units").reset_index()  # type: ignore[call-overload]
    names = points.to_frame(index=False)
    return [
        sales[sales["week"] < _TODAY],
        names.assign(on_hand=on_hand),
        names.assign(quantity=coming, due=due)[coming > 0],
        sales,
        names.assign(on_hand=on_hand + coming - sold[-1]),
    ]
