"""Backtests of `simchain fit`: fit up to a cut-off, optimize at 0.95, and replay the periods that followed.

    python benchmarks/backtests.py [FOLDER]    # FOLDER holds the public histories; one that is absent is skipped
    python benchmarks/backtests.py --scaling   # how the time of a fit grows with the number of series

The figures and the sources of the files are in docs/forecasting.md.
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from simchain import Plan, Scenario, fit, optimize, replay
from simchain.files.history import read_history

PUBLIC = {
    "Walmart": ("walmart_ddmmyyyy.csv", pd.date_range("2011-01-28", periods=7, freq="91D")),
    "orange juice": ("dominicks_orange_juice.csv", pd.date_range("1991-03-07", periods=5, freq="91D")),
}
"""Each history's file and cut-off dates."""
HORIZON = 39
"""Weeks planned after a cut-off, or as many as the history has left."""


def flat_plan(scenario: Scenario, past: pd.DataFrame) -> Plan:
    """The textbook's levels: the mean of past sales plus 1.645 of their sd."""
    sales = past.groupby([key for key in ("retailer", "product") if key in past])["quantity"]
    levels: dict[str, Any] = {}
    for name, level in (sales.mean() + special.ndtri(0.95) * sales.std()).items():
        if isinstance(name, tuple):
            levels.setdefault(name[0], {})[name[1]] = level
        else:
            levels[str(name)] = level
    header = {"format": "simchain-plan", "version": 1, "policy": "order-up-to"}
    return Plan.from_dict(header | {"scenario": scenario.to_dict(), "order_up_to": levels})


def backtest(label: str, history: Path, until: pd.Timestamp) -> None:
    rows = read_history(history).rows
    periods = min((rows["date"].max() - until).days // 7, HORIZON)
    fitted = fit(history, periods, until=until.date())
    figures = [label, until.date(), fitted.history["periods"], periods]
    plans = optimize(fitted.scenario, workers=1), flat_plan(fitted.scenario, rows[rows["date"] <= until])
    own, flat = (replay(plan, demand=history).to_dict()["pooled"] for plan in plans)
    figures += [f"{own['cells']:,}"]
    figures += [f"{each['in_stock']:.1%} | {each['end_stock_to_demand']:.3f}" for each in (own, flat)]
    print(f"| {' | '.join(map(str, figures))} |", flush=True)


def generated(series: int, weeks: int = 130) -> Iterator[tuple[str, np.ndarray]]:
    rng, shape, week = np.random.default_rng(2024), (weeks, series), np.arange(weeks)[:, None]
    season = 1 + 0.3 * np.sin(2 * np.pi * (week / 52.18 + rng.random(series)))
    yield "steady", rng.normal(200, 20, shape)
    yield "trend and season", (200 + week) * season * rng.normal(1, 0.07, shape)
    yield "random walk", 1000 + rng.normal(0, 15, shape).cumsum(axis=0) + rng.normal(0, 15, shape)
    yield "slow-moving", rng.poisson(0.6, shape)
    yield "promotions", rng.lognormal(5, 0.2, shape) * np.where(rng.random(shape) < 0.15, rng.uniform(3, 9, shape), 1)


def write(sales: np.ndarray, path: Path) -> Path:
    dates = pd.date_range("2030-01-07", periods=len(sales), freq="7D", name="date")
    pd.DataFrame(sales.round(), dates).melt(var_name="store", value_name="units", ignore_index=False).to_csv(path)
    return path


def backtests(public: Path, scratch: Path) -> None:
    print("| history | until | weeks fitted | planned | cells | in stock | stock | flat: in stock | flat: stock |")
    print("|---" * 9 + "|")
    for label, (file, cuts) in PUBLIC.items():
        if not (public / file).is_file():
            print(f"Skipped {label}: there is no {public / file}.", file=sys.stderr)
            continue
        for until in cuts:
            backtest(label, public / file, until)
    for label, sales in generated(100):
        backtest(f"generated: {label}", write(sales, scratch), pd.Timestamp("2031-12-29"))


def scaling(scratch: Path) -> None:
    seconds = {}
    for series in (500, 500, 1000, 2000, 4000):  # the first run pays for the imports
        write(dict(generated(series, 156))["trend and season"], scratch)
        start = time.process_time()
        fit(scratch, 52)
        seconds[series] = time.process_time() - start
    for series, taken in seconds.items():
        print(f"{series:>5} series: {taken:5.1f} s of processor time, {taken / seconds[500]:.1f} times that of 500")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, nargs="?", default="../shared/data", help="default: %(default)s")
    parser.add_argument("--scaling", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name, "sales.csv")
        if options.scaling:
            scaling(scratch)
        else:
            backtests(options.folder, scratch)


if __name__ == "__main__":
    main()
