"""Backtests of `simchain fit`: fit up to a cut-off, optimize at 0.95, and replay the periods that followed.

    python -m benchmarks.backtests [FOLDER]           # FOLDER holds the public histories; one that is absent is skipped
    python -m benchmarks.backtests [FOLDER] --speed   # the time and memory of the whole command

The figures and the sources of the files are in docs/forecasting.md.
"""

import argparse
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
from scipy import special

from benchmarks import histories, timing
from benchmarks.tables import header, row
from simchain import Plan, Scenario, fit, optimize, replay

CUT_OFFS = {
    "Walmart": pd.date_range("2011-01-28", periods=7, freq="91D"),
    "orange juice": pd.date_range("1991-03-07", periods=5, freq="91D"),
}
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
    document = {"format": "simchain-plan", "version": 1, "policy": "order-up-to"}
    return Plan.from_dict(document | {"scenario": scenario.to_dict(), "order_up_to": levels})


def backtest(label: str, rows: pd.DataFrame, until: pd.Timestamp) -> None:
    periods = min((rows["date"].max() - until).days // 7, HORIZON)
    driver = [column for column in histories.DRIVERS if column in rows]
    fitted = fit(rows, periods, until=until.date(), driver=driver)
    plans = optimize(fitted.scenario, workers=1), flat_plan(fitted.scenario, rows[rows["date"] <= until])
    own, flat = (replay(plan, demand=rows.drop(columns=driver)).to_dict()["pooled"] for plan in plans)
    figures = [
        text for each in (own, flat) for text in (f"{each['in_stock']:.1%}", f"{each['end_stock_to_demand']:.3f}")
    ]
    row(label, until.date(), fitted.history["periods"], periods, f"{own['cells']:,}", *figures)


def backtests(folder: Path) -> None:
    columns = "history", "until", "weeks fitted", "planned", "cells", "in stock", "stock"
    header("Backtests", *columns, "flat: in stock", "flat: stock")
    for label, rows in histories.public(folder).items():
        for until in CUT_OFFS.get(label, ()):
            backtest(label, rows, until)
    for label, rows in histories.generated(100):
        backtest(f"generated: {label}", rows, pd.Timestamp("2031-12-29"))


def timings(folder: Path) -> None:
    unit = timing.unit()
    header(f"Fits of 13 weeks; U is {unit:.2f} s", "history", "seconds", "U", "peak MB")
    with tempfile.TemporaryDirectory() as scratch:
        jobs: dict[str, list[object]] = {}
        if (folder / "vn2").is_dir():
            jobs["VN2"] = [folder / "vn2/sales.csv", "--in-stock", folder / "vn2/in_stock.csv"]
        parts = [rows.assign(product=name) for name, rows in histories.generated(2000, 156)]
        pd.concat(parts).to_csv(Path(scratch, "sales.csv"), index=False)
        jobs["10,000 series of 156 weeks"] = [Path(scratch, "sales.csv")]
        for label, arguments in jobs.items():
            run = timing.command("fit", *arguments, "--periods", 13, "-o", Path(scratch, "fitted.json"))
            row(label, f"{run.seconds:.1f}", f"{run.seconds / unit:.1f}", f"{run.megabytes:,.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, nargs="?", default=histories.SHARED, help="default: %(default)s")
    parser.add_argument("--speed", action="store_true")
    options = parser.parse_args()
    (timings if options.speed else backtests)(options.folder.resolve())


if __name__ == "__main__":
    main()
