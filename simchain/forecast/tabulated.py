"""A history by period and series, in the forecast's unit, with the signals that go with it."""

import datetime
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from simchain._errors import InputError, some
from simchain.forecast import signals
from simchain.forecast.holiday_calendar import holiday_periods
from simchain.forecast.network import Network
from simchain.forecast.options import FitOptions
from simchain.model.arrays import Floats
from simchain.model.calendar import ADJECTIVE, Calendar, detect_calendar, is_finer
from simchain.model.network import Point
from simchain.model.sales.history import History
from simchain.model.sales.matching import rows_for
from simchain.model.sales.periods import Sales, tabulate

_TO_NEAREST_WEEK = 3
"""A weekly row that is dated up to so many days early belongs to the week that follows, as its sales do."""


@dataclass(frozen=True, eq=False)
class Tabulated:
    history: History
    rows: pd.DataFrame  # those that the network serves, under its names
    own: Sales  # in the history's unit
    sales: Sales  # in the forecast's
    flags: History | None  # a separate table of when goods were in stock, under the names of `rows`
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, history: History, flags: History | None, options: FitOptions, network: Network | None) -> "Tabulated":
        rows, warnings = history.rows, list[str]()
        absent = "zero" if options.absent == "auto" and history.listing else options.absent
        try:
            if network is not None:
                served = network.serving(_points(history, options.until)).scenario
                rows, warnings = rows_for(served, history, keep_products=True)
            own = tabulate(rows, absent=absent, until=options.until, blank_ends=history.drivers.empty)
            sales = _in_unit(own, _unit(options.unit, network.scenario.period_unit if network else None))
        except InputError as error:
            raise error.within(history.source) from None
        if flags is not None:
            flags, strangers = _matched(flags, history, rows)
            warnings += [*strangers, *_too_coarse(flags, sales)]
        return cls(history, rows, own, sales, flags, tuple(warnings))

    def in_stock(self, sales: Sales) -> Floats:
        """For each cell of `sales`, by the history's own column and by the flags. NaN where neither says."""
        in_stock = np.full(sales.quantity.shape, np.nan)
        if "in_stock" in self.rows:
            in_stock = self._by_cell(self.rows["in_stock"], sales, 0)
        if self.flags is not None:
            slack = self._slack(sales) if _on_the_dates_of(self.flags.rows, self.history.rows) else 0
            in_stock = np.fmin(in_stock, signals.stock_flags(self.flags, sales, slack))
        return in_stock

    def known(self, sales: Sales, periods: int, place: str | None) -> tuple[signals.Signals, list[str]]:
        """What else is known of `sales` and the `periods` after them, with warnings. `place` has the holidays."""
        in_stock, drivers, warnings = self.in_stock(sales), {}, []
        for name in self.history.drivers:
            values = self._by_cell(self.history.drivers[name].loc[self.rows.index], sales, periods)
            drivers[str(name)], doubts = signals.filled(str(name), values, sales)
            warnings += doubts
        holidays = holiday_periods(place, sales, len(sales.quantity) + periods) if place else {}
        return signals.Signals(in_stock, drivers, holidays), warnings

    def _by_cell(self, column: "pd.Series[Any]", sales: Sales, ahead: int) -> Floats:
        values = column.to_numpy(dtype=float)
        return signals.by_cell(self.rows, values, sales, len(sales.quantity) + ahead, self._slack(sales))

    def _slack(self, sales: Sales) -> int:
        return _TO_NEAREST_WEEK if self.own.unit == sales.unit == "week" else 0


def _points(history: History, until: datetime.date | int | None) -> list[Point]:
    rows = history.rows
    if isinstance(until, datetime.date):
        rows = rows[rows["date"] <= pd.Timestamp(until)]
    elif until is not None:
        rows = rows[rows["period"] <= until]
    rows = rows if len(rows) else history.rows
    return [Point(*name) for name in rows[[key for key in Point._fields if key in rows]].drop_duplicates().to_numpy()]


def _matched(flags: History, history: History, served: pd.DataFrame) -> tuple[History, list[str]]:
    """The flags under the names of the `served` rows, in any letter case, and a warning of names without sales."""
    rows, warnings = flags.rows, []
    if not (flags.has_retailers and history.has_retailers):
        rows = rows.drop(columns="retailer")
    for role in (role for role in Point._fields if role in rows and role in history.rows):
        given, wanted = rows[role].unique(), set(served[role].unique())
        sold = wanted | set(history.rows[role].unique())
        spelled = {name.casefold(): name for name in (*sorted(sold - wanted), *sorted(wanted))}
        if strangers := [name for name in given if name.casefold() not in spelled]:
            warnings.append(f"In the in-stock table but not in the sales, and left out: {some(strangers)}.")
        renamed = {name: name if name in wanted else spelled.get(name.casefold(), name) for name in given}
        rows = rows.assign(**{role: rows[role].map(renamed)})
    return replace(flags, rows=rows), warnings


def _on_the_dates_of(flags: pd.DataFrame, sold: pd.DataFrame) -> bool:
    """Whether the flags are dated as the sales are, for as long as those last."""
    if "date" not in flags or "date" not in sold:
        return False
    days = flags["date"][flags["date"].between(sold["date"].min(), sold["date"].max())]
    return bool(days.isin(sold["date"]).all())


def _too_coarse(flags: History, sales: Sales) -> list[str]:
    """A warning, if each flag stands for several periods. A list of stock-outs alone shows no unit."""
    rows = flags.rows
    if "date" not in rows or sales.calendar is None or not (rows["quantity"] == 1).any():
        return []
    days = np.unique(rows["date"].to_numpy()).astype("datetime64[D]")
    try:
        unit = detect_calendar(days, np.zeros(len(days), dtype=np.int64)).unit
    except InputError:  # The dates keep to no calendar, so each stands for itself.
        return []
    if not is_finer(sales.unit, unit):
        return []
    return [
        f"The in-stock table is {ADJECTIVE[unit]}, so each flag counts only for the {sales.unit} that holds its date. "
        f"Give a {ADJECTIVE[sales.unit]} one, or --unit {unit}."
    ]


def _unit(unit: str | None, planned: str | None) -> str | None:
    if unit and planned and unit != planned:
        raise InputError(
            f"cannot be fitted in {unit}s for a network whose capacities, costs and lead times are per {planned}; "
            "leave out --unit, or change the network's period_unit"
        )
    return unit or planned


def _in_unit(sales: Sales, unit: str | None) -> Sales:
    """Summed into `unit`: calendar months or quarters, or the weeks that end with the last day used."""
    own = sales.calendar
    if own is None:
        return replace(sales, numbered_unit=unit)
    if unit is None or unit == own.unit:
        return sales
    end = own.first_day(len(sales.quantity))
    starts = {"month": end.replace(day=1), "quarter": end.replace(month=end.month - (end.month - 1) % 3, day=1)}
    target = Calendar(starts.get(unit, end), unit)
    first = target.period_of(own.start - datetime.timedelta(days=1)) + 1
    summed = sales.on_calendar(target.from_period(first), max(-first, 1))
    if summed.calendar != Calendar(own.start, unit) or target.start != end:
        return summed.noting(f"Only whole {unit}s are used: the {-first} before {target.start}.")
    return summed
