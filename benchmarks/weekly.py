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
from benchmarks.timing import Run, command, timed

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


def files(folder: Path, network: str, **tables: pd.DataFrame) -> dict[str, Path]:
    """Write a command's inputs, and return them by keyword."""
    paths = {"network": folder / "network.toml"} | {name: folder / f"{name}.csv" for name in tables}
    paths["network"].write_text(network)
    for name, table in tables.items():
        table.to_csv(paths[name], index=False)
    return paths


def arguments(given: dict[str, Path]) -> list[object]:
    """The same files on a command line."""
    options = ((f"--{key.replace('_', '-')}", path) for key, path in given.items() if key != "network")
    return [given["network"], *(word for option in options for word in option)]


def backtest(first: str, given: dict[str, Path]) -> Run:
    return timed("backtest", *arguments(given), "--from", first, "--json")


def took(run: Run) -> str:
    return f"{run.seconds:.0f} s, {run.units:.0f} U, {run.megabytes:,.0f} MB"


def show_backtest(title: str, run: Run) -> None:
    result = json.loads(run.output)
    header(f"{title}: {result['periods']} weeks in {took(run)}", "", "in stock", "demand met", "stock", "cost")
    rows: dict[str, Any] = {"simchain": result}
    for rule, own in result["baselines"].items():
        rows |= {f"{rule} rule": own, f"{rule} rule, at the same service": own["same_service"]}
    for name, own in rows.items():
        if own is not None:
            shares = f"{own['in_stock']:.2%}", f"{own['fill_rate']:.2%}", f"{own['stock']:.4f}"
            row(name, *shares, f"{own['cost']['total']:,.0f}")


def vn2_files(data: Path, folder: Path, first: str) -> dict[str, Path]:
    sales = data / "vn2/sales.csv"
    stock, coming = vn2_opening(sales, first)
    return files(folder, VN2, stock=stock, open_orders=coming) | {"sales": sales, "in_stock": data / "vn2/in_stock.csv"}


def week(data: Path, folder: Path) -> None:
    done = timed("order", *arguments(vn2_files(data, folder, "2024-04-15")), "-o", folder / "orders.csv")
    print(f"\nOne VN2 week: {took(done)}")


def vn2(data: Path, folder: Path) -> None:
    show_backtest("The VN2 trial", backtest(TRIAL_FROM, vn2_files(data, folder, TRIAL_FROM)))


def walmart(data: Path, folder: Path) -> None:
    given = files(folder, WALMART) | {"sales": data / "walmart_ddmmyyyy.csv"}
    show_backtest("Walmart", backtest("2011-05-06", given))


def chain_files(folder: Path, stores: int, products: int, weeks: int = 104) -> dict[str, Path]:
    """Write the files of a depot and its stores to `folder`, and return them as the keywords of `simchain.order`.

    Products sell from under 1 to about 100 a week, with a season, in packs of 1 to 24. The depot has enough to meet
    every target, so that no check ends early.
    """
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
    in_depot = np.ceil(3 * total + stores * (packs + 2))
    stock = pd.concat([points.assign(on_hand=np.ceil(mean)), depot.assign(on_hand=in_depot)])
    coming = [points.assign(quantity=np.ceil(mean), due=dates[weeks])]
    coming += [depot.assign(quantity=np.ceil(1.2 * total), due=date) for date in dates[weeks:]]
    network = CHAIN + "".join(f"{good} = {{ pack_size = {pack} }}\n" for good, pack in zip(goods, packs, strict=True))
    return files(folder, network, sales=sales, stock=stock, open_orders=pd.concat(coming))


def order_chain(folder: Path, stores: int, products: int) -> Run:
    written = "-o", folder / "orders.xlsx", "--report", folder / "orders.html"
    return timed("order", *arguments(chain_files(folder, stores, products)), *written)


def outcome(run: Run) -> str:
    return "some out of reach" if "Some targets are out of reach" in run.output else "met"


def chain(data: Path, folder: Path) -> None:
    run = order_chain(folder, 100, 100)
    print(f"\n`order` for 100 stores x 100 products: {took(run)}; targets: {outcome(run)}")


def scaling(data: Path, folder: Path) -> None:
    columns = "stores x products", "time and memory", "time / first", "memory / first", "targets"
    header("`order` with a depot and packs", *columns)
    runs: list[Run] = []
    for stores, products in ((8, 8), (80, 8), (8, 80)):
        runs.append(run := order_chain(folder, stores, products))
        growth = run.seconds / runs[0].seconds, run.megabytes / runs[0].megabytes
        row(f"{stores} x {products}", took(run), *(f"{each:.1f}" for each in growth), outcome(run))


def compile_kernels(folder: Path) -> None:
    """Those of a chain and of stores that stand alone, so that no timing includes them."""
    given = chain_files(folder, 2, 2, weeks=13)
    command("order", *arguments(given))
    command("order", *arguments(given | files(folder, VN2)))


def main() -> None:
    parts = {part.__name__: part for part in (week, vn2, walmart, chain, scaling)}
    needs = {"week": "vn2/sales.csv", "vn2": "vn2/sales.csv", "walmart": "walmart_ddmmyyyy.csv"}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(parts), help="default: all")
    parser.add_argument("--data", type=Path, default=SHARED, help="default: %(default)s")
    options = parser.parse_args()
    if unknown := [part for part in options.parts if part not in parts]:
        parser.error(f"there is no part {unknown[0]!r}; use {', '.join(parts)}")
    with tempfile.TemporaryDirectory() as name:
        compile_kernels(Path(name))
        for part in options.parts:
            if part in needs and not (options.data / needs[part]).is_file():
                print(f"Skipped {part}: there is no {options.data / needs[part]}.", file=sys.stderr)
            else:
                parts[part](options.data, Path(name))


if __name__ == "__main__":
    main()
