"""How much less stock an overall fill rate needs than one target for all, on the sales and prices of the M5 history.

    python -m benchmarks.range [FOLDER]   # FOLDER holds m5.csv.gz

The figures and the source of the file are in docs/what-if.md.
"""

import argparse
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks import histories
from benchmarks.tables import header, row
from simchain import Scenario, sweep

STORES = ("CA_1", "TX_1", "WI_1")
"""The first of each state."""
TARGETS = (0.95, 0.98)
WEEKS, PERIODS, REPLICATIONS = 52, 6, 20_000


def store_scenario(rows: pd.DataFrame) -> Scenario:
    """Each product has the mean and sd of its last weeks' sales, and its last shelf price stands for what it costs."""
    daily = rows.pivot_table("units", "date", "product", aggfunc="sum").to_numpy()[-7 * WEEKS :]
    weekly, prices = (
        daily.reshape(WEEKS, 7, -1).sum(axis=1),
        rows.sort_values("date").groupby("product")["price"].last(),
    )
    demand: dict[str, Any] = {}
    for name, mean, sd in zip(prices.index, weekly.mean(axis=0), weekly.std(axis=0, ddof=1), strict=True):
        if mean > 0:
            demand[name] = {"mean": mean, "sd": max(sd, mean**0.5 * 1.001), "distribution": "negative-binomial"}
    return Scenario.from_dict(
        {
            **{"periods": PERIODS, "period_unit": "week", "shortage": "backorder", "after_horizon": "continue"},
            **{"holding_rate": 0.25, "service_level": 0},
            "products": {name: {} for name in demand},
            "suppliers": {"Supplier": {}},
            "retailers": {"Store": {"products": demand}},
            "lanes": {"Supplier": {"Store": {"lead_time": 1, "products": {n: {"price": prices[n]} for n in demand}}}},
        }
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path, default=histories.SHARED)
    if not (path := parser.parse_args().folder / "m5.csv.gz").is_file():
        sys.exit(f"There is no {path}.")
    sales = pd.read_csv(path)
    header("M5", "store", "products", "target", "achieved", "verdict", "stock value", "one target for all", "saving")
    for store in STORES:
        scenario = store_scenario(sales[sales["store"] == store])
        for point in sweep(scenario, overall_fill_rate=TARGETS, replications=REPLICATIONS, workers=1).to_dict()[
            "points"
        ]:
            forms = {"overall_fill_rate": ".0%", "fill_rate": ".2%", "verdict": "", "stock_value": ",.0f"}
            forms |= {"one_for_all_stock": ",.0f", "stock_saving": ".0%"}
            row(
                store,
                len(scenario.points),
                *("-" if point[k] is None else format(point[k], f) for k, f in forms.items()),
            )


if __name__ == "__main__":
    main()
