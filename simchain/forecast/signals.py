"""What is known beside the sales, laid over their periods and series: stock flags, drivers and holidays."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from simchain._errors import InputError, show, some
from simchain.forecast.units import SPANS
from simchain.forecast.windows import known_median
from simchain.model.arrays import Bools, Floats, Ints, ratio
from simchain.model.sales.history import History
from simchain.model.sales.periods import Sales

_LATER_FLAGS = 400
"""Flags may begin after the periods that are fitted, as in a backtest's first weeks: by as many again, and these."""


@dataclass(frozen=True, eq=False)
class Signals:
    """Arrays are (period, series). Drivers and holidays go on over the horizon."""

    in_stock: Floats  # the share of each period; NaN where it is not stated
    drivers: dict[str, Floats]
    holidays: dict[str, Bools]  # the periods of each

    def part(self, first: int, chosen: Bools) -> "Signals":
        """Those of the `chosen` series, from the period `first` on."""
        drivers = {name: values[first:, chosen] for name, values in self.drivers.items()}
        holidays = {name: periods[first:] for name, periods in self.holidays.items()}
        return Signals(self.in_stock[first:, chosen], drivers, holidays)

    def on_holiday(self) -> Bools:
        periods = len(self.in_stock)
        days = [np.zeros(periods, bool), *(each[:periods] for each in self.holidays.values())]
        return np.asarray(np.any(days, axis=0))[:, None]

    def driven(self) -> Bools:
        """The past cells in which some driver is unusual for its series."""
        unusual = np.zeros(self.in_stock.shape, dtype=bool)
        for values in self.drivers.values():
            past = values[: len(unusual)]
            unusual |= abs(past - np.median(past, axis=0)) > past.std(axis=0) + 1e-9 * abs(past)
        return unusual


def by_cell(rows: pd.DataFrame, values: Floats, sales: Sales, periods: int, slack: int) -> Floats:
    """The mean of the rows' `values` in each of `periods` from the first of `sales`; NaN where there is none.

    Rows are matched by the name columns that they have. A date counts for the period that holds it `slack` days later.
    """
    names = pd.DataFrame(sales.names)
    keys = [key for key in ("retailer", "product") if key in rows and names[key].notna().all()]
    column, place = np.zeros(len(names), dtype=np.int64), np.zeros(len(rows), dtype=np.int64)
    if keys:
        own, given = (pd.MultiIndex.from_frame(table[keys].astype(object)) for table in (names, rows))
        column, place = (own.unique().get_indexer(each) for each in (own, given))
    period = _periods_of(rows, sales, slack)
    used = (place >= 0) & (period >= 0) & (period < periods) & ~np.isnan(values)
    width = int(column.max()) + 1
    cell = (period * width + place)[used]
    total, count = (np.bincount(cell, weights, periods * width).astype(float) for weights in (values[used], None))
    return ratio(total, count, otherwise=np.nan).reshape(periods, width)[:, column]


def _periods_of(rows: pd.DataFrame, sales: Sales, slack: int) -> Ints:
    if sales.calendar:
        return sales.calendar.periods_of(rows["date"].to_numpy().astype("datetime64[D]") + slack)
    return rows["period"].to_numpy(dtype=np.int64) - sales.first_number


def stock_flags(flags: History, sales: Sales, slack: int) -> Floats:
    """The shares in stock that a file of `flags` gives for the cells of `sales`."""
    rows = flags.rows
    if ("date" in rows) != bool(sales.calendar):
        own, other = ("numbered periods", "dates") if sales.calendar else ("dates", "numbered periods")
        raise InputError(f"has {own}, and the sales have {other}; give both the same", source=flags.source)
    shares = rows["quantity"].to_numpy(dtype=float)
    in_stock = by_cell(rows, shares, sales, len(sales.quantity), slack)
    much_later = 2 * len(sales.quantity) + _LATER_FLAGS
    if np.isnan(in_stock).all() and np.isnan(by_cell(rows, shares, sales, much_later, slack)).all():
        span = f"{sales.label(0)} to {sales.label(len(sales.quantity) - 1)}"
        raise InputError(
            f"says nothing of the sales' series ({some(sales.names, 3)}) from {span}; use the same names and dates",
            source=flags.source,
        )
    return in_stock


def filled(name: str, values: Floats, sales: Sales) -> tuple[Floats, list[str]]:
    """A driver without gaps, and a warning if its future has any or its past no change.

    A gap takes the series' median, of late if it can.
    """
    known, recent = len(sales.quantity), 4 * SPANS[sales.unit].nearby + 1
    past, missing = values[:known], np.isnan(values[known:])
    if np.isnan(past).all():
        raise InputError(f"has no value of the driver {show(name)} in the periods that are fitted; fill it in")
    usual = known_median(past)
    usual = np.where(np.isnan(usual), np.nanmedian(past), usual)
    if set(np.unique(past[~np.isnan(past)])) == {1}:  # a flag that is ticked or left blank
        return np.nan_to_num(values), _unlearnt(name, np.nan_to_num(past))
    if constant := _unlearnt(name, past):
        return np.where(np.isnan(values), usual, values), constant
    lately = known_median(past[-recent:])
    default = np.where(np.arange(len(values))[:, None] < known, usual, np.where(np.isnan(lately), usual, lately))
    warnings = []
    if missing.any():
        warnings.append(
            f"The driver {show(name)} has no value for {sales.window(known, len(missing)).describe(missing)}. Each "
            f"series' median of the last {recent} {sales.unit}s stands in, so no promotion is foreseen there. "
            "Give future values in rows with a blank quantity."
        )
    return np.where(np.isnan(values), default, values), warnings


def _unlearnt(name: str, past: Floats) -> list[str]:
    if (np.fmax.reduce(past) > np.fmin.reduce(past)).any():
        return []
    return [
        f"The driver {show(name)} never changes in any series' past, so its effect cannot be learnt, and its future "
        "values are ignored. Fill in its past values, or allow for the change by hand."
    ]
