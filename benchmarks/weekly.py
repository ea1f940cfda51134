"""The weekly routine: its backtests on public sales, and the time of `order` as a whole process.

    python -m benchmarks.weekly [week] [vn2] [walmart] [chain] [scaling] [--data FOLDER]

FOLDER holds the public histories; a part whose history is absent is skipped. The figures, and where to get the files,
are in docs/weekly.md. It needs Linux or macOS.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.histories import SHARED
from benchmarks.tables import header, row
from benchmarks.timing import Run, command, unit

ONE_SUPPLIER = """
service_level = {target}
suppliers.Supplier = {{}}
retailers."*" = {{ {store} }}
lanes.Supplier."*" = {{ cost = 0, lead_time = {lead_time} }}
"""
VN2 = ONE_SUPPLIER.format(target=0, store="holding_cost = 0.2, shortage_cost = 1, pack_size = 1", lead_time=2)
WALMART = ONE_SUPPLIER.format(target=0.95, store="holding_cost = 1", lead_time=0)
CHAIN = """
suppliers.Plant = {}
warehouses.Depot = { holding_cost = 0.02 }
retailers."*" = { holding_cost = 0.05 }
lanes.Plant.Depot = { cost = 1, lead_time = 2 }
lanes.Depot."*" = { cost = 0.1, lead_time = 1 }
[products]
"""
TRIAL_FROM = "2023-10-16"


def vn2_opening(sales: Path, first: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Twice the mean of the eight weeks before on hand, and that mean due in each of the first two weeks."""
    table = pd.read_csv(sales, index_col=["Store", "Product"])
    mean = table.loc[:, table.columns < first].iloc[:, -8:].mean(axis=1)
    weeks = pd.date_range(first, periods=2, freq="7D")
    coming = pd.concat(mean.round().rename("quantity").reset_index().assign(due=week) for week in weeks)
    return (2 * mean).round().rename("on_hand").reset_index(), coming


def files(folder: Path, network: str, **tables: pd.DataFrame) -> list[object]:
    """Write a command's inputs, and return them as its arguments."""
    (folder / "network.toml").write_text(network)
    arguments: list[object] = [folder / "network.toml"]
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
        arguments += [f"--{name.replace('_', '-')}", folder / f"{name}.csv"]
    return arguments


def took(run: Run, u: float) -> str:
    return f"{run.seconds:.0f} s, {run.seconds / u:.0f} U, {run.megabytes:,.0f} MB"


def show_backtest(title: str, run: Run, u: float) -> None:
    result = json.loads(run.output)
    header(f"{title}: {result['periods']} weeks in {took(run, u)}", "", "in stock", "demand met", "stock", "cost")
    rows: dict[str, Any] = {"simchain": result}
    for rule, own in result["baselines"].items():
        rows |= {f"{rule} rule": own, f"{rule} rule, at the same service": own["same_service"]}
    for name, own in rows.items():
        if own is not None:
            row(
                name,
                f"{own['in_stock']:.2%}",
                f"{own['fill_rate']:.2%}",
                f"{own['stock']:.4f}",
                f"{own['cost']['total']:,.0f}",
            )


def week(data: Path, folder: Path, u: float) -> None:
    sales = data / "vn2/sales.csv"
    history = "--sales", sales, "--in-stock", data / "vn2/in_stock.csv"
    stock, coming = vn2_opening(sales, "2024-04-15")
    given = *files(folder, VN2, stock=stock, open_orders=coming), *history, "-o", folder / "orders.csv"
    _, second = (command("order", *given) for _ in range(2))  # The first may have to compile.
    print(f"\nOne VN2 week: {took(second, u)}")


def vn2(data: Path, folder: Path, u: float) -> None:
    sales = data / "vn2/sales.csv"
    history = "--sales", sales, "--in-stock", data / "vn2/in_stock.csv"
    stock, coming = vn2_opening(sales, TRIAL_FROM)
    given = files(folder, VN2, stock=stock, open_orders=coming)
    show_backtest("The VN2 trial", command("backtest", *given, *history, "--from", TRIAL_FROM, "--json"), u)


def walmart(data: Path, folder: Path, u: float) -> None:
    given = *files(folder, WALMART), "--sales", data / "walmart_ddmmyyyy.csv"
    show_backtest("Walmart", command("backtest", *given, "--from", "2011-05-06", "--json"), u)


def chain_files(folder: Path, stores: int, products: int, weeks: int = 104) -> list[object]:
    """A depot and stores whose products sell from under 1 to about 100 a week, with a season, in packs of 1 to 24."""
    rng = np.random.default_rng(0)
    goods, shops = [f"P{k}" for k in range(products)], [f"S{j}" for j in range(stores)]
    popularity, packs = rng.lognormal(2, 1, products), rng.choice([1, 6, 12, 24], products)
    mean = np.outer(rng.lognormal(0, 0.4, stores), popularity).ravel()
    season = 1 + 0.2 * np.sin(2 * np.pi * (np.arange(weeks)[:, None] / 52 + np.tile(rng.random(products), stores)))
    points = pd.MultiIndex.from_product([shops, goods], names=["store", "product"]).to_frame(index=False)
    dates = pd.date_range("2030-01-07", periods=weeks + 2, freq="7D").astype(str)
    sales = points.join(pd.DataFrame(rng.poisson(mean * season).T, columns=dates[:weeks]))

    total = mean.reshape(stores, products).sum(axis=0)
    depot = pd.DataFrame({"store": "Depot", "product": goods})
    stock = pd.concat([points.assign(on_hand=np.ceil(mean)), depot.assign(on_hand=np.ceil(total))])
    coming = [points.assign(quantity=np.ceil(mean), due=dates[weeks])]
    coming += [depot.assign(quantity=np.ceil(1.2 * total), due=date) for date in dates[weeks:]]
    network = CHAIN + "".join(f"{good} = {{ pack_size = {pack} }}\n" for good, pack in zip(goods, packs, strict=True))
    return files(folder, network, sales=sales, stock=stock, open_orders=pd.concat(coming))


def chains(sizes: list[tuple[int, int]], folder: Path, u: float) -> None:
    header("order, with a depot and packs", "stores", "products", "time and memory")
    for size in sizes:
        written = "-o", folder / "orders.xlsx", "--report", folder / "orders.html"
        row(*size, took(command("order", *chain_files(folder, *size), *written), u))


def main() -> None:
    needs = {"week": "vn2/sales.csv", "vn2": "vn2/sales.csv", "walmart": "walmart_ddmmyyyy.csv"}
    sizes = {"chain": [(100, 100)], "scaling": [(10, 100), (100, 10)]}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", default=[*needs, *sizes], help="default: all")
    parser.add_argument("--data", type=Path, default=SHARED, help="default: %(default)s")
    options, u = parser.parse_args(), unit()
    print(f"U = {u:.2f} s")
    with tempfile.TemporaryDirectory() as name:
        for part in options.parts:
            if part in sizes:
                chains(sizes[part], Path(name), u)
            elif part not in needs:
                parser.error(f"there is no part {part!r}")
            elif (options.data / needs[part]).is_file():
                {"week": week, "vn2": vn2, "walmart": walmart}[part](options.data, Path(name), u)
            else:
                print(f"Skipped {part}: there is no {options.data / needs[part]}.", file=sys.stderr)


if __name__ == "__main__":
    main()
