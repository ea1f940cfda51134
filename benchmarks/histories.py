"""The sales histories of the forecasting benchmarks, as long tables. Their sources are in docs/forecasting.md."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

SHARED = Path("../shared/data")
DRIVERS = ["Price", "Advert"]
"""The columns of the orange juice history that are known in advance."""


def as_table(sales: np.ndarray) -> pd.DataFrame:
    dates = pd.date_range("2030-01-07", periods=len(sales), freq="7D", name="date")
    table = pd.DataFrame(sales.round(), dates).melt(var_name="retailer", value_name="quantity", ignore_index=False)
    return table.reset_index().astype({"retailer": str})


def generated(series: int, weeks: int = 130, seed: int = 2024) -> Iterator[tuple[str, pd.DataFrame]]:
    rng, shape, week = np.random.default_rng(seed), (weeks, series), np.arange(weeks)[:, None]
    season = 1 + 0.3 * np.sin(2 * np.pi * (week / 52.18 + rng.random(series)))
    yield "steady", as_table(rng.normal(200, 20, shape))
    yield "trend and season", as_table((200 + week) * season * rng.normal(1, 0.07, shape))
    yield "random walk", as_table(1000 + rng.normal(0, 15, shape).cumsum(axis=0) + rng.normal(0, 15, shape))
    yield "slow-moving", as_table(rng.poisson(0.6, shape))
    plain = rng.lognormal(5, 0.2, shape)
    yield "promotions", as_table(plain * np.where(rng.random(shape) < 0.15, rng.uniform(3, 9, shape), 1))


def _walmart(path: Path) -> pd.DataFrame:
    rows = pd.read_csv(path, dtype={"Store": str})
    dates = pd.to_datetime(rows["Date"], dayfirst=True)
    return pd.DataFrame({"retailer": rows["Store"], "date": dates, "quantity": rows["Weekly_Sales"]})


def _orange_juice(path: Path) -> pd.DataFrame:
    names = {"Store": "retailer", "Brand": "product", "WeekStarting": "date", "Quantity": "quantity"}
    rows = pd.read_csv(path, dtype={"Store": str}, parse_dates=["WeekStarting"])
    return rows[[*names, *DRIVERS]].rename(columns=names)


def _vn2(path: Path) -> pd.DataFrame:
    def long(file: Path, name: str) -> pd.DataFrame:
        table = pd.read_csv(file, dtype={"Store": str, "Product": str})
        return table.melt(["Store", "Product"], var_name="date", value_name=name)

    rows = long(path, "quantity").merge(long(path.with_name("in_stock.csv"), "in_stock"))
    return rows.rename(columns={"Store": "retailer", "Product": "product"}).assign(date=pd.to_datetime(rows["date"]))


def public(folder: Path) -> dict[str, pd.DataFrame]:
    """Those that `folder` holds."""
    found = {}
    for name, file, read in (
        ("Walmart", "walmart_ddmmyyyy.csv", _walmart),
        ("orange juice", "dominicks_orange_juice.csv", _orange_juice),
        ("VN2", "vn2/sales.csv", _vn2),
    ):
        if (folder / file).is_file():
            found[name] = read(folder / file)
        else:
            print(f"Skipped {name}: there is no {folder / file}.", file=sys.stderr)
    return found
