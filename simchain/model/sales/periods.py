"""A history's rows as a table of sales by period. Fitting and backtesting both read a history through this."""

import datetime
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from simchain._errors import InputError, counted, show, some
from simchain.model.arrays import Bools, Floats, Ints
from simchain.model.calendar import ADJECTIVE, MONTHS_IN, SHORTEST_MONTH, Calendar, detect_calendar, is_finer
from simchain.model.network import Point, natural
from simchain.model.sales import gaps

ABSENT = ("auto", "missing", "zero")
"""What a period without a row may be taken for."""
MOST_CELLS = 30_000_000
_MOST_BLANKED = {"days": 70, "periods": 10}
"""A longer stretch of blanks at the end is taken for a form that waits to be filled in."""


@dataclass(frozen=True, eq=False)
class Sales:
    """Sales net of returns. `calendar` is None for numbered periods, of which the first is `first_number`."""

    names: tuple[Point, ...]
    quantity: Floats  # period, series; NaN where unknown
    calendar: Calendar | None
    first_number: int = 1
    numbered_unit: str | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def unit(self) -> str:
        return self.calendar.unit if self.calendar else self.numbered_unit or "period"

    def label(self, period: int) -> str:
        return str(self.calendar.first_day(period)) if self.calendar else f"period {self.first_number + period}"

    def names_of(self, chosen: Bools) -> str:
        return some(self.names[index] for index in np.flatnonzero(chosen))

    def describe(self, cells: Bools) -> str:
        """How many `cells` there are, and whose, with each series' first."""
        series = np.flatnonzero(cells.any(axis=0))
        counts, firsts = cells.sum(axis=0), cells.argmax(axis=0)
        shown = [
            f"{self.names[j]}: {f'{counts[j]:,}, the first ' if counts[j] > 1 else ''}{self.label(int(firsts[j]))}"
            for j in series[:4]
        ]
        rest = f"; and {len(series) - len(shown):,} more series" if len(series) > len(shown) else ""
        return f"{counted(counts.sum(), self.unit)} ({'; '.join(shown)}{rest})"

    def noting(self, *notes: str) -> "Sales":
        return replace(self, notes=(*self.notes, *notes))

    def only(self, chosen: Bools) -> "Sales":
        names = tuple(name for name, keep in zip(self.names, chosen, strict=True) if keep)
        return replace(self, names=names, quantity=self.quantity[:, chosen])

    def window(self, first: int, periods: int) -> "Sales":
        """`periods` periods from `first` on, which may reach past either end."""
        source = np.arange(first, first + periods)
        inside = (source >= 0) & (source < len(self.quantity))
        quantity = np.full((periods, len(self.names)), np.nan)
        quantity[inside] = self.quantity[source[inside]]
        calendar = self.calendar and self.calendar.from_period(first)
        return replace(self, quantity=quantity, calendar=calendar, first_number=self.first_number + first)

    def on_calendar(self, target: Calendar, periods: int) -> "Sales":
        """The sales in `periods` periods of `target`. A period with any unknown day is unknown."""
        own = self.calendar
        assert own is not None
        if is_finer(target.unit, own.unit):
            raise InputError(
                f"the history is {ADJECTIVE[own.unit]}, and cannot be split into the {target.unit}s that are planned; "
                f"give a {ADJECTIVE[target.unit]} history, or plan in {own.unit}s"
            )
        if own.unit == target.unit:
            return self._matched(own, target, periods)
        first, end = target.first_days(np.array([0, periods]))
        days = np.arange(first, end, dtype="datetime64[D]")
        source = own.periods_of(days)
        padded = self.window(int(source[0]), int(source[-1] - source[0]) + 1).quantity
        days_shared = sparse.csr_array((np.ones(len(days)), (target.periods_of(days), source - source[0])))
        quantity = np.asarray(days_shared @ padded)
        if own.unit != "day":
            length = np.diff(own.first_days(np.arange(source[0], source[-1] + 2))).astype(float)
            quantity = np.asarray(days_shared @ (padded / length[:, None])).round(9)
        note = f"{own.unit.capitalize()}s were summed into {target.unit}s."
        if own.unit == "week":
            note += f" A week is taken to begin on its date, and one that spans two {target.unit}s is shared by days."
        return replace(self, quantity=quantity, calendar=target).noting(note)

    def _matched(self, own: Calendar, target: Calendar, periods: int) -> "Sales":
        first = own.period_of(target.start) if own.unit in MONTHS_IN else -target.period_of(own.start)
        sales = self.window(first, periods)
        if own.first_day(first) != target.start:
            sales = sales.noting(
                f"The history's {own.unit}s do not begin on the same day as the scenario's: "
                f"its {own.unit} of {own.first_day(first)} stands for period 1, which begins on {target.start}."
            )
        return replace(sales, calendar=target)

    def without_net_returns(self) -> "Sales":
        negative = self.quantity < 0
        if not negative.any():
            return self
        note = f"Returns exceed sales in {self.describe(negative)}; demand there counts as 0."
        return replace(self, quantity=np.maximum(self.quantity, 0)).noting(note)


def tabulate(
    rows: pd.DataFrame,
    *,
    absent: str = "auto",
    until: datetime.date | int | None = None,
    usual_unit: str = "day",
    blank_ends: bool = False,
) -> Sales:
    """Sum a History's `rows` in their own unit, up to `until`. `usual_unit` is that of a history with one date.

    Last periods whose rows are all blank are the future, unless they are marked as out of stock or, with
    `blank_ends`, are few enough to be sales that somebody has blanked.
    """
    if absent not in ABSENT:
        raise InputError(f"absent {show(absent)} is not valid; use one of: {some(ABSENT)}")
    dated = "date" in rows
    when = rows["date"].to_numpy().astype("datetime64[D]") if dated else rows["period"].to_numpy(dtype=np.int64)
    quantity = rows["quantity"].to_numpy(dtype=float)
    filled = ~np.isnan(quantity)
    if not filled.any():
        raise InputError("has no quantities; give a history with at least one")
    past = filled | (rows["in_stock"].to_numpy(dtype=float) < 1 if "in_stock" in rows else False)
    limit = None if until is None else np.array(until, dtype=when.dtype)[()]
    last, warnings = _through_blanks(when, when[past].max(), limit) if blank_ends else (when[past].max(), [])
    notes = []
    if limit is not None:
        if limit > last:
            notes.append(f"The history ends with {last}, before --until {until}.")
        last = min(last, limit)
        if last < when[filled].min():
            raise InputError(f"starts with {when[filled].min()}, after --until {until}; choose a later one")
    used = (when <= last) & (when >= when[filled].min())
    names, series = _series_of(rows[used])
    when, quantity, filled = when[used], quantity[used], filled[used]

    if dated:
        calendar, period, count = _dated_periods(when, series, last.item(), usual_unit)
        sales = Sales(names, np.empty(0), calendar)
    else:
        period, count = when - when.min(), int(last - when.min()) + 1
        sales = Sales(names, np.empty(0), None, int(when.min()))
    if count * len(names) > MOST_CELLS:
        raise InputError(
            f"runs from {when.min()} to {last}: {count:,} {sales.unit}s x {len(names):,} series is past the limit of "
            f"{MOST_CELLS:,}; correct a stray date, or split the file"
        )
    cell = (period * len(names) + series)[filled]
    entries = np.bincount(cell, minlength=count * len(names)).reshape(count, -1)
    total = np.bincount(cell, quantity[filled], count * len(names)).reshape(count, -1)
    sales = replace(sales, quantity=np.where(entries > 0, total, np.nan), warnings=tuple(warnings))
    return _with_zeros(sales.noting(*notes, *_row_notes(sales, quantity, entries)), entries, absent)


def _through_blanks(when: np.ndarray, last: Any, limit: Any) -> tuple[Any, list[str]]:
    """The history's last date or period, given that the rows after `last` are blank, and a warning if there are any."""
    blanked = np.unique(when[(when > last) & (limit is None or when <= limit)])
    if not len(blanked):
        return last, []
    told = f"No quantity is given from {blanked[0]} to {blanked[-1]}"
    most = _MOST_BLANKED["days" if when.dtype.kind == "M" else "periods"]
    if limit is None and (blanked[-1] - last).astype(np.int64) > most:
        return last, [f"{told}. That was taken for the future; if it is past, give --until {blanked[-1]}."]
    return blanked[-1], [f"{told}. The forecast starts after that; if it is the future, give --until {last}."]


def _series_of(rows: pd.DataFrame) -> tuple[tuple[Point, ...], Ints]:
    """The series' names in a scenario's order, and each row's place among them."""
    codes, retailers = pd.factorize(rows["retailer"])
    if "product" in rows:
        product_codes, products = pd.factorize(rows["product"])
        codes, pairs = pd.factorize(codes * len(products) + product_codes)
        names = list(map(Point, retailers[pairs // len(products)], products[pairs % len(products)]))
    else:
        names = list(map(Point, retailers))
    order = sorted(range(len(names)), key=lambda j: (natural(names[j].retailer), natural(names[j].product or "")))
    return tuple(names[j] for j in order), np.argsort(order)[codes]


def _dated_periods(days: np.ndarray, series: Ints, last: datetime.date, usual_unit: str) -> tuple[Calendar, Ints, int]:
    """The rows' calendar, each row's period in it, and the number of periods up to `last`."""
    # Where most series have sold on one day only, the few steps between sales are luck, and all dates show the unit.
    one_day = np.empty(series.max() + 1, days.dtype)
    one_day[series] = days
    is_sparse = np.mean(np.bincount(series, days != one_day[series]) == 0) > 0.5 and np.ptp(days).item().days >= 7
    calendar = detect_calendar(days, 0 * series if is_sparse else series, usual_unit)
    # A weekly row dated a little off the usual weekday belongs to the nearest week.
    period = calendar.periods_of(days + (3 if calendar.unit == "week" else 0))
    count = calendar.period_of(last) + 1
    if calendar.unit == "month" and last.day < min(days.max().item().day, SHORTEST_MONTH):
        count -= 1  # `last` comes before the day on which this month would be reported
    count = max(count, int(period.max()) + 1)
    if calendar.unit == "day":
        # Take in the closing days at either end, which complete the first and the last week.
        seen = np.bincount(period % 7, minlength=7) > 0
        if count >= 7 * gaps.WEEKS_TO_SHOW_CLOSING:
            before, after = int(seen[::-1].argmax()), int(np.roll(seen, -count).argmax())
            return calendar.from_period(-before), period + before, before + count + after
    return calendar, period, count


def _row_notes(sales: Sales, quantity: Floats, entries: Ints) -> list[str]:
    notes = []
    if (entries > 1).any():
        notes.append(
            f"{entries[entries > 1].sum():,} rows share their {sales.unit} with others, and were summed into "
            f"{sales.describe(entries > 1)}."
        )
    if returns := (quantity < 0).sum():
        notes.append(
            f"Negative quantities ({counted(returns, 'row')}, {-quantity[quantity < 0].sum():,.10g} units) were taken "
            "for returns, and subtracted from their period's sales."
        )
    if blanks := np.isnan(quantity).sum():
        notes.append(f"A blank quantity counts as no row ({counted(blanks, 'blank')}).")
    return notes


def _with_zeros(sales: Sales, entries: Ints, absent: str) -> Sales:
    """Put 0 in the periods whose lack of a row means that nothing was sold, and say so."""
    present = entries > 0
    if absent == "missing" or present.all():
        return sales
    if absent == "zero":
        note = f"As asked, no row means no sales: {sales.describe(~present)}."
        return replace(sales, quantity=np.nan_to_num(sales.quantity)).noting(note)

    daily = sales.unit == "day"
    closed = gaps.closed_weekdays(present) if daily else np.zeros_like(present)
    unlisted = ~present & gaps.lists_only_sales(sales.quantity, entries, closed, daily)
    if unlisted.any():
        shortest, void = 7 if daily else 2, np.asarray(~present.any(axis=1, keepdims=True))
        lost = gaps.too_long_for_chance(~present, present | unlisted, shortest)
        lost |= gaps.too_long_for_chance(void, np.ones_like(void), shortest)  # Together, they do show a habit.
        # A series that falls silent while the others go on selling has not lost its records.
        ended = ~np.logical_or.accumulate(present[::-1])[::-1] & present.any(axis=1, keepdims=True)
        unlisted &= ~lost | ended
    closed &= ~unlisted
    reasons = (
        (closed, "A day of the week that never has a row was taken for a closing day"),
        (unlisted, f"The file seems to list only {sales.unit}s with sales, so one without a row was taken for none"),
    )
    notes = [
        f"{reason}: 0 sales in {sales.describe(cells)}. With --absent missing they are unknown instead."
        for cells, reason in reasons
        if cells.any()
    ]
    return replace(sales, quantity=np.where(closed | unlisted, 0.0, sales.quantity)).noting(*notes)
