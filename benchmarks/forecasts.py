"""`simchain fit` beside statsforecast, on rolling origins: the loss and the coverage of the 95% quantile, and time.

    python -m benchmarks.forecasts [FOLDER] [--early]   # FOLDER holds the public histories
    python -m benchmarks.forecasts [FOLDER] --limits    # what holidays change, and the coverage of promotions

The peers need `pip install statsforecast`, best in an environment of its own; without it, simchain is measured alone.
See docs/forecasting.md.
"""

import argparse
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import simchain
from benchmarks import backtests, histories
from benchmarks.tables import header, row

HORIZON, ORIGINS, QUANTILE = 13, 3, 0.95
FRESH_SEED = 7
"""Not the seed of the generated sets on which the method was chosen."""
LEAST_FOR_PEERS = 2 * HORIZON + 2
"""A series with fewer weeks before an origin is not scored there, since Croston's intervals need two windows."""


def peers() -> dict[str, Callable[[int], Any]]:
    """Each makes a model for a series of so many known weeks."""
    try:
        from statsforecast import models
        from statsforecast.utils import ConformalIntervals
    except ImportError:
        print("Skipped the peers: statsforecast is not installed.", file=sys.stderr)
        return {}
    return {
        "AutoETS": lambda known: models.AutoETS(season_length=52),
        "AutoTheta": lambda known: models.AutoTheta(season_length=52),
        "Croston SBA": lambda known: models.CrostonSBA(
            prediction_intervals=ConformalIntervals(n_windows=min((known - 1) // HORIZON, 10), h=HORIZON)
        ),
    }


def by_week(table: pd.DataFrame) -> pd.DataFrame:
    """(week, series), with NaN for a week that is missing or was out of stock."""
    known = table.assign(quantity=table["quantity"].where(table.get("in_stock", table["quantity"].notna())))
    keys = [key for key in ("retailer", "product") if key in table]
    return known.pivot(index="date", columns=keys, values="quantity").asfreq("7D")


def ours(
    table: pd.DataFrame, past: pd.DataFrame, driver: list[str], horizon: int = HORIZON, **options: Any
) -> np.ndarray:
    unused = [column for column in histories.DRIVERS if column in table and column not in driver]
    fitted = simchain.fit(table.drop(columns=unused), horizon, until=past.index[-1].date(), driver=driver, **options)
    names = fitted.series.set_index(list(past.columns.names)).index
    return pd.DataFrame(fitted._arrays.estimate.quantile(QUANTILE), columns=names)[past.columns].to_numpy()


def peer(make: Callable[[int], Any], past: pd.DataFrame) -> np.ndarray:
    """Peers take no gaps, so each series starts at its first known week and its gaps are interpolated."""
    band, levels = round(200 * QUANTILE - 100), []
    for _, column in past.items():
        sales = column.interpolate().dropna().to_numpy()
        levels.append(make(len(sales)).forecast(sales, HORIZON, level=[band])[f"hi-{band}"])
    return np.maximum(np.array(levels).T, 0)


def scored(weeks: pd.DataFrame, past: pd.DataFrame, level: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each known cell of the `weeks` that follow the `past`: the scaled loss of its `level`, and if it held."""
    error = weeks[past.columns].to_numpy()[len(past) : len(past) + len(level)] - level
    loss = np.maximum(QUANTILE * error, (QUANTILE - 1) * error) / past.diff().abs().mean().to_numpy()
    return loss[~np.isnan(error)], error[~np.isnan(error)] <= 0


def compare(
    name: str, table: pd.DataFrame, origins: int, skipped: int, others: dict[str, Callable[[int], Any]]
) -> None:
    weeks = by_week(table)
    methods = {"simchain": partial(ours, table, driver=[])}
    if set(histories.DRIVERS) <= set(table):
        methods["simchain, with drivers"] = partial(ours, table, driver=histories.DRIVERS)
    methods |= {label: partial(peer, make) for label, make in others.items()}
    for label, method in methods.items():
        losses, covered, seconds = [], [], 0.0
        for origin in len(weeks) - HORIZON * np.arange(skipped + 1, skipped + origins + 1):
            past = weeks.iloc[:origin]
            past = past.loc[:, (past.count() >= LEAST_FOR_PEERS) & (past.diff().abs().mean() > 0)]
            began = time.process_time()
            level = method(past)
            seconds += time.process_time() - began
            loss, held = scored(weeks, past, level)
            losses += loss.tolist()
            covered += held.tolist()
        row(name, label, f"{len(losses):,}", f"{np.mean(losses):.4f}", f"{np.mean(covered):.1%}", f"{seconds:.1f}")


def holidays(table: pd.DataFrame) -> None:
    header("Walmart with --holidays US", "until", "change in loss", "coverage", "coverage without")
    weeks = by_week(table)
    for until in backtests.CUT_OFFS["Walmart"]:
        past = weeks.loc[:until]
        horizon = min(len(weeks) - len(past), backtests.HORIZON)
        (loss, held), (plain_loss, plain_held) = (
            scored(weeks, past, ours(table, past, [], horizon, holidays=place)) for place in ("US", None)
        )
        change = loss.mean() / plain_loss.mean() - 1
        row(until.date(), f"{change:+.0%}", f"{held.mean():.1%}", f"{plain_held.mean():.1%}")


def promotions(table: pd.DataFrame) -> None:
    header("Orange juice with its drivers, over all cut-offs", "weeks", "cells", "coverage")
    weeks, advertised = by_week(table), by_week(table.assign(quantity=table["Advert"])) > 0
    covered: dict[bool, list[bool]] = {True: [], False: []}
    for until in backtests.CUT_OFFS["orange juice"]:
        past = weeks.loc[:until]
        level = ours(table, past, histories.DRIVERS, min(len(weeks) - len(past), backtests.HORIZON))
        for kind, held in covered.items():
            held += scored(weeks.where(advertised == kind), past, level)[1].tolist()
    for kind, held in covered.items():
        row("advertised" if kind else "others", len(held), f"{np.mean(held):.1%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, nargs="?", default=histories.SHARED, help="default: %(default)s")
    parser.add_argument("--early", action="store_true", help="the three origins before the last three, to tune on")
    parser.add_argument("--limits", action="store_true")
    options = parser.parse_args()
    if options.limits:
        for name, table in histories.public(options.folder).items():
            if measure := {"Walmart": holidays, "orange juice": promotions}.get(name):
                measure(table)
        return
    others = peers()
    header("Forecasts of 13 weeks", "history", "method", "cells", "scaled pinball loss", "coverage", "seconds")
    with threadpool_limits(1):
        for name, table in histories.public(options.folder).items():
            compare(name, table, ORIGINS, ORIGINS * options.early, others)
        for name, table in histories.generated(50) if options.early else histories.generated(50, seed=FRESH_SEED):
            compare(name, table, 2, 0, others)


if __name__ == "__main__":
    main()
