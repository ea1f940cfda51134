"""`fit`: a sales history in, a demand table and a scenario out."""

import datetime
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from simchain._atomic import StrPath
from simchain._errors import InputError, show
from simchain.files.history import read_history
from simchain.forecast import network as networks
from simchain.forecast.estimate import Estimate, estimate
from simchain.forecast.lifetimes import examine
from simchain.forecast.network import Network, load_network
from simchain.forecast.result import Fit
from simchain.model.arrays import compact
from simchain.model.calendar import PERIOD_UNITS, Calendar
from simchain.model.demand import DISTRIBUTIONS
from simchain.model.documents.checking import Checker
from simchain.model.documents.scenario import MOST_CELLS
from simchain.model.sales.history import History
from simchain.model.sales.matching import rows_for
from simchain.model.sales.periods import Sales, tabulate
from simchain.model.scenario import Scenario
from simchain.tabular.dates import read_periods
from simchain.tabular.options import ReadOptions

_STOCKOUTS = "Sales understate demand wherever stock ran out, and the fit cannot see that."
_LAWS = ("auto", *(law for law in DISTRIBUTIONS if law != "empirical"))


def fit(
    history: StrPath,
    periods: int,
    *,
    until: datetime.date | int | str | None = None,
    network: Scenario | StrPath | None = None,
    unit: str | None = None,
    absent: str = "auto",
    distribution: str = "auto",
    skip_short: bool = False,
    **reading: str | None,
) -> Fit:
    """Forecast the demand of the `periods` that follow a sales history, or that follow `until`.

    `network` is a scenario that gives everything but the demand and the horizon. `unit` sums the history into weeks
    or months. `absent` says whether a period without a row is "missing" or "zero". `distribution` gives all series one
    law. `skip_short` leaves out the series that have too little history. Further keywords say how to read files:
    those of `load_scenario`, `sheet`, and `retailer_column`, `product_column`, `date_column` and `quantity_column`.
    """
    periods = _checked(periods, unit, distribution)
    columns = {key: reading.pop(key) for key in list(reading) if key.endswith("_column")}
    options = ReadOptions(**reading)
    given = None
    if network is not None:
        given = Network(network) if isinstance(network, Scenario) else load_network(network, options, periods)
    read = read_history(history, options, **columns)
    try:
        rows, left_out = (read.rows, []) if given is None else rows_for(given.scenario, read, keep_products=True)
        unit = _unit(unit, given.scenario.period_unit if given else None)
        sales = _in_unit(tabulate(rows, absent=absent, until=_last_used(until, read, options)), unit)
        if periods * len(sales.names) > MOST_CELLS:
            size = f"{len(sales.names):,} series x {periods:,} periods is past the limit of {MOST_CELLS:,}"
            raise InputError(f"{size}; fit fewer periods, or split the file")
        sales, closed, doubts = examine(sales.without_net_returns(), skip_short)
        with threadpool_limits(1):  # The matrix products are small, and threads only get in each other's way.
            fitted = estimate(replace(sales, notes=()), closed, periods, distribution)
        scenario, remarks = _scenario(sales, fitted, given, Path(history).stem)
    except InputError as error:
        raise error.within(read.source) from None
    notes = [*read.notes, *sales.notes, *fitted.notes, _dependence_note(fitted), _STOCKOUTS]
    if sales.calendar is None:
        first = sales.label(len(sales.quantity))
        notes.append(f"Period 1 of the fit is {first} of the history; for a backtest, renumber the sales to match.")
    if network is None:
        notes.append(networks.DEFAULT_NOTE)
    return Fit(
        scenario,
        *_tables(sales, fitted),
        _span(sales, read.source),
        fitted.correlation,
        fitted.autocorrelation,
        tuple(notes),
        (*left_out, *doubts, *fitted.warnings, *remarks),
    )


def _checked(periods: int, unit: str | None, distribution: str) -> int:
    check = Checker()
    count = check.whole(periods.item() if isinstance(periods, np.integer) else periods, ("periods",), 1)
    check.choice("day" if unit is None else unit, ("unit",), PERIOD_UNITS)
    check.choice(distribution, ("distribution",), _LAWS)
    check.finish()
    return count


def _last_used(until: object, history: History, options: ReadOptions) -> datetime.date | int | None:
    if until is None:
        return None
    (last,), faults = read_periods([str(until)], options.date_order)
    dated = "date" in history.rows
    if last is None or faults or isinstance(last, int) == dated:
        wanted = "a date as year-month-day, such as 2030-01-31" if dated else "a period number, such as 52"
        kind = "dates" if dated else "numbered periods"
        raise InputError(f"has {kind}, and --until {show(str(until))} does not name one clearly; give {wanted}")
    return last


def _unit(unit: str | None, planned: str | None) -> str | None:
    if unit and planned and unit != planned:
        raise InputError(
            f"cannot be fitted in {unit}s for a network whose capacities, costs and lead times are per {planned}; "
            "leave out --unit, or change the network's period_unit"
        )
    return unit or planned


def _in_unit(sales: Sales, unit: str | None) -> Sales:
    """Summed into `unit`: calendar months, or the weeks that end with the last day used."""
    own = sales.calendar
    if own is None:
        return replace(sales, numbered_unit=unit)
    if unit is None or unit == own.unit:
        return sales
    end = own.first_day(len(sales.quantity))
    target = Calendar(end.replace(day=1) if unit == "month" else end, unit)
    first = target.period_of(own.start - datetime.timedelta(days=1)) + 1
    summed = sales.on_calendar(target.from_period(first), max(-first, 1))
    if summed.calendar != Calendar(own.start, unit) or target.start != end:
        return summed.noting(f"Only whole {unit}s are used: the {-first} before {target.start}.")
    return summed


def _scenario(sales: Sales, fitted: Estimate, network: Network | None, name: str) -> tuple[Scenario, list[str]]:
    periods, remarks = len(fitted.mean), []
    calendar = sales.calendar and sales.calendar.from_period(len(sales.quantity))
    if network is None:
        document = networks.default_network(sales.names, periods)
    else:
        remarks = networks.left_unfitted(network, sales.names)
        document = networks.stocking(network.scenario, sales.names)
        remarks += networks.over_horizon(document, network.scenario, calendar, periods)
    settings: dict[str, Any] = {"name": document.get("name", name), "periods": periods}
    if calendar:
        settings["start"] = calendar.start
    else:
        document.pop("start", None)
    if sales.unit in PERIOD_UNITS:
        settings["period_unit"] = sales.unit
    settings |= {key: value for key in ("correlation", "autocorrelation") if (value := getattr(fitted, key))}

    demand: dict[Any, dict[str, Any]] = {}
    for point, law, mean, sd in zip(sales.names, fitted.distribution, fitted.mean.T, fitted.sd.T, strict=True):
        demand[point] = {} if law == "normal" else {"distribution": law}
        demand[point] |= {"mean": compact(mean)} | ({} if law == "poisson" else {"sd": compact(sd)})
    return networks.with_demand(document, demand, settings), remarks


def _tables(sales: Sales, fitted: Estimate) -> tuple[pd.DataFrame, pd.DataFrame]:
    names = pd.DataFrame(sales.names).dropna(axis="columns")
    periods = len(fitted.mean)
    demand = names.loc[names.index.repeat(periods)].reset_index(drop=True)
    demand["period"] = np.tile(np.arange(1, periods + 1), len(names))
    demand["mean"], demand["sd"] = fitted.mean.T.ravel(), fitted.sd.T.ravel()
    if set(fitted.distribution) != {"normal"}:
        demand["distribution"] = np.repeat(fitted.distribution, periods)
    series = names.assign(
        history=(~np.isnan(sales.quantity)).sum(axis=0),
        model=fitted.model,
        distribution=fitted.distribution,
        mean=fitted.mean.mean(axis=0),
        sd=fitted.sd.mean(axis=0),
    )
    return demand, series


def _span(sales: Sales, source: str) -> dict[str, Any]:
    count = len(sales.quantity)
    first, last = (sales.label(k) if sales.calendar else sales.first_number + k for k in (0, count - 1))
    return {"source": source, "unit": sales.unit, "first": first, "last": last, "periods": count}


def _dependence_note(fitted: Estimate) -> str:
    return (
        f"Forecast errors have a correlation of {fitted.correlation:g} between series, "
        f"and an autocorrelation of {fitted.autocorrelation:g} from one period to the next."
    )
