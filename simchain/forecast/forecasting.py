"""A history in, a demand law for each series and future period out. Nothing here reads or writes a file."""

import datetime
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from simchain._errors import InputError, show, some
from simchain.forecast import signals
from simchain.forecast.calibration.tails import Aim
from simchain.forecast.cleaning.cleaned import Cleaned, clean
from simchain.forecast.estimate import Estimate, estimate, too_short
from simchain.forecast.models.newcomers import LEAST_HISTORY
from simchain.forecast.network import Network
from simchain.model.arrays import Floats
from simchain.model.calendar import Calendar
from simchain.model.demand import DISTRIBUTIONS
from simchain.model.documents.checking import Checker
from simchain.model.documents.keys import MOST_CELLS, PERIOD_UNITS
from simchain.model.network import Point
from simchain.model.sales.history import History
from simchain.model.sales.matching import rows_for
from simchain.model.sales.periods import Sales, tabulate
from simchain.tabular.dates import read_periods

LAWS = ("auto", *(law for law in DISTRIBUTIONS if law != "empirical"))
COLUMN_HINT = (
    "if the series are not your stores and products, name the columns with --retailer-column and --product-column, "
    "or drop one with --ignore-column"
)
_MANY_SERIES = 5


@dataclass(frozen=True)
class FitOptions:
    """The options that `fit` documents. `aim` is the network's unless it is given."""

    until: datetime.date | int | None = None
    unit: str | None = None
    absent: str = "auto"
    distribution: str = "auto"
    skip_short: bool = False
    holidays: str | None = None
    clean: bool = True
    aim: Aim | None = None

    def __post_init__(self) -> None:
        check = Checker()
        check.choice("day" if self.unit is None else self.unit, ("unit",), PERIOD_UNITS)
        check.choice(self.distribution, ("distribution",), LAWS)
        check.finish()


@dataclass(frozen=True, eq=False)
class DemandForecast:
    cleaned: Cleaned  # the history by period, as sold and as used
    estimate: Estimate
    aim: Aim
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def names(self) -> tuple[Point, ...]:
        return self.cleaned.sold.names

    @property
    def future(self) -> Sales:
        """The forecast's means, on their calendar."""
        sold = self.cleaned.sold
        return replace(sold.window(len(sold.quantity), len(self.estimate.mean)), quantity=self.estimate.mean)


@dataclass(frozen=True, eq=False)
class Tabulated:
    """A history by period, as a forecast sees it."""

    history: History
    rows: pd.DataFrame  # those that the network serves, under its names
    own: Sales  # in the history's unit
    sales: Sales  # in the forecast's
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, history: History, options: FitOptions, network: Network | None) -> "Tabulated":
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
        return cls(history, rows, own, sales, tuple(warnings))

    def in_stock(self, flags: History | None, sales: Sales) -> Floats:
        """For each cell of `sales`, by the history's own column and by the `flags`. NaN where neither says."""
        rows, in_stock = self.rows, np.full(sales.quantity.shape, np.nan)
        if "in_stock" in rows:
            in_stock = self._by_cell(rows["in_stock"], sales, 0)
        if flags is not None:
            in_stock = np.fmin(in_stock, signals.stock_flags(flags, self.history, sales))
        return in_stock

    def known(
        self, flags: History | None, sales: Sales, periods: int, place: str | None
    ) -> tuple[signals.Signals, list[str]]:
        """What else is known of `sales` and the `periods` after them, with warnings."""
        in_stock, drivers, warnings = self.in_stock(flags, sales), {}, []
        for name in self.history.drivers:
            values = self._by_cell(self.history.drivers[name].loc[self.rows.index], sales, periods)
            drivers[str(name)], doubts = signals.filled(str(name), values, sales)
            warnings += doubts
        holidays = signals.holiday_periods(place, sales, len(sales.quantity) + periods) if place else {}
        return signals.Signals(in_stock, drivers, holidays), warnings

    def _by_cell(self, column: "pd.Series[Any]", sales: Sales, ahead: int) -> Floats:
        slack = 3 if self.own.unit == sales.unit == "week" else 0
        return signals.by_cell(self.rows, column.to_numpy(dtype=float), sales, len(sales.quantity) + ahead, slack)


def last_used(until: object, history: History, date_order: str | None = None) -> datetime.date | int | None:
    """What the user gave as `--until`, as a date or a period number of this history."""
    if until is None:
        return None
    (last,), faults = read_periods([str(until)], date_order)
    dated = "date" in history.rows
    if last is None or faults or isinstance(last, int) == dated:
        wanted = "a date as year-month-day, such as 2030-01-31" if dated else "a period number, such as 52"
        kind = "dates" if dated else "numbered periods"
        problem = f"has {kind}, and --until {show(str(until))} does not name one clearly; give {wanted}"
        raise InputError(problem, source=history.source)
    return last


def forecast_demand(
    history: History,
    periods: int,
    options: FitOptions,
    *,
    in_stock: History | None = None,
    network: Network | None = None,
) -> DemandForecast:
    """Forecast the `periods` after the history, or after `options.until`. Of later rows, only drivers are read.

    With a `network`, only its stock points are forecast, in its unit. Raises InputError.
    """
    try:
        with threadpool_limits(1):  # The matrix products are small, and threads only get in each other's way.
            return _forecast(history, periods, options, in_stock, network)
    except InputError as error:
        raise error.within(history.source) from None


def _forecast(
    history: History, periods: int, options: FitOptions, flags: History | None, network: Network | None
) -> DemandForecast:
    table = Tabulated.of(history, options, network)
    sales, warnings = table.sales, list(table.warnings)
    if periods * len(sales.names) > MOST_CELLS:
        size = f"{len(sales.names):,} series x {periods:,} periods is past the limit of {MOST_CELLS:,}"
        raise InputError(f"{size}; fit fewer periods, or split the file")

    def prepared(sales: Sales) -> tuple[signals.Signals, Cleaned, list[str]]:
        known, doubts = table.known(flags, sales, periods, options.holidays)
        return known, clean(sales, known.in_stock, known.on_holiday(), known.driven(), periods, options.clean), doubts

    known, cleaned, doubts = prepared(sales)
    short = too_short(cleaned)
    _check_length(cleaned, options.skip_short)
    if short.mean() > 0.5 and len(short) >= _MANY_SERIES:
        warnings.append(f"Most series have next to no history; {COLUMN_HINT}.")
    if options.skip_short and short.any():
        warnings.append(f"Left out, with {_too_little(cleaned)}.")
        known, cleaned, doubts = prepared(sales.only(~short))
    aim = options.aim or (network.aim() if network else Aim())
    fitted = estimate(cleaned, known, options.distribution, aim)
    notes = [*sales.notes, *cleaned.notes(), *fitted.notes]
    if np.isnan(known.in_stock).all():
        notes.append("Sales understate demand wherever stock ran out. If you know when it did, give --in-stock.")
    warnings += [*sales.warnings, *cleaned.warnings(), *doubts, *fitted.warnings]
    return DemandForecast(cleaned, fitted, aim, tuple(notes), tuple(warnings))


def _points(history: History, until: datetime.date | int | None) -> list[Point]:
    rows = history.rows
    if isinstance(until, datetime.date):
        rows = rows[rows["date"] <= pd.Timestamp(until)]
    elif until is not None:
        rows = rows[rows["period"] <= until]
    rows = rows if len(rows) else history.rows
    return [Point(*name) for name in rows[[key for key in Point._fields if key in rows]].drop_duplicates().to_numpy()]


def _too_little(cleaned: Cleaned) -> str:
    count, sales = (~np.isnan(cleaned.demand)).sum(axis=0), cleaned.sold
    which = some(f"{sales.names[j]} ({count[j]})" for j in np.flatnonzero(too_short(cleaned)))
    return f"too little history for {which}: a fit needs {LEAST_HISTORY} {sales.unit}s with data"


def _check_length(cleaned: Cleaned, skip_short: bool) -> None:
    """Short series stop a fit only if nothing would be left of it."""
    if np.isnan(cleaned.demand).all() or (skip_short and too_short(cleaned).all()):
        hint = f"{COLUMN_HINT}; else " if len(cleaned.closed) >= _MANY_SERIES else ""
        raise InputError(f"{_too_little(cleaned)}; {hint}give a longer history, a later --until or a shorter --unit")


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
