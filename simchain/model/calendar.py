"""Days, weeks, months and quarters as numbered periods."""

import datetime
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simchain._errors import InputError
from simchain.model.arrays import Ints
from simchain.model.documents.keys import PERIOD_UNITS

Dates = NDArray[np.datetime64]
"""Whole days."""

ADJECTIVE = {"day": "daily", "week": "weekly", "month": "monthly", "quarter": "quarterly"}
MONTHS_IN = {"month": 1, "quarter": 3}
SHORTEST_MONTH = 28
"""A report that is dated this day of a month, or a later one, is of the month's end."""

_MONTH_STEP, _QUARTER_STEP = 21, 85
"""The fewest days between two monthly reports, and two quarterly ones, which may come a little early or late."""
_ON_THE_WEEKDAY, _WITHIN_A_WEEK = 0.75, 0.02
"""Of weekly reports, the least share that come whole weeks apart, and the most that come under half a week apart."""
_ODD_STEP, _EVENLY_ODD = 10, 0.8
"""Dates this many days apart or more, with this share of their steps alike, keep a unit of their own."""


@dataclass(frozen=True)
class Calendar:
    """Periods of one unit, counted from 0 at `start`. A month that starts on a 15th runs to the next 14th."""

    start: datetime.date
    unit: str

    def first_days(self, periods: Ints) -> Dates:
        start = np.datetime64(self.start, "D")
        if self.unit not in MONTHS_IN:
            return start + periods * np.timedelta64(7 if self.unit == "week" else 1, "D")
        months = start.astype("datetime64[M]") + (periods * MONTHS_IN[self.unit]).astype("timedelta64[M]")
        last_days = (months + 1).astype("datetime64[D]") - 1
        return np.asarray(np.minimum(months.astype("datetime64[D]") + (self.start.day - 1), last_days))

    def first_day(self, period: int) -> datetime.date:
        day = self.first_days(np.array([period]))[0].item()
        if not isinstance(day, datetime.date):
            raise InputError(f"the {self.unit}s from {self.start} run past the calendar's years; correct the dates")
        return day

    def periods_of(self, days: Dates) -> Ints:
        """The period that holds each day; negative before `start`."""
        start = np.datetime64(self.start, "D")
        if self.unit not in MONTHS_IN:
            return (days - start).astype(np.int64) // (7 if self.unit == "week" else 1)
        months = (days.astype("datetime64[M]") - start.astype("datetime64[M]")).astype(np.int64)
        periods = months // MONTHS_IN[self.unit]
        return np.asarray(periods - (days < self.first_days(periods)))

    def period_of(self, day: datetime.date) -> int:
        return int(self.periods_of(np.array([day], dtype="datetime64[D]"))[0])

    def from_period(self, period: int) -> "Calendar":
        return Calendar(self.first_day(period), self.unit)


def start_of(day: datetime.date, unit: str) -> datetime.date:
    """The first day of the month or quarter that is reported under `day`: its end, or a day in its first month."""
    months_before = MONTHS_IN[unit] - 1 if day.day >= SHORTEST_MONTH else 0
    year, month = divmod(day.year * 12 + day.month - 1 - months_before, 12)
    return datetime.date(year, month + 1, 1)


def is_finer(unit: str, than: str) -> bool:
    return PERIOD_UNITS.index(unit) < PERIOD_UNITS.index(than)


def detect_calendar(days: Dates, owners: Ints, otherwise: str = "day") -> Calendar:
    """The calendar that dated rows keep, starting with the period of the first.

    The unit shows in the steps between each owner's dates, so stores may report on different weekdays. `otherwise`
    is the unit if no owner has two dates. Raises InputError for a regular step that is no day, week, month or quarter.
    """
    first: datetime.date = days.min().item()
    offsets = (days - days.min()).astype(np.int64)
    span = int(offsets.max()) + 1
    owner, offset = np.divmod(np.unique(owners * span + offsets), span)
    same_owner = np.diff(owner) == 0
    steps = np.diff(offset)[same_owner]
    month_steps = np.diff((days.min() + offset).astype("datetime64[M]").astype(np.int64))[same_owner]
    unit = _unit_of(steps, month_steps) if len(steps) else otherwise
    if unit in MONTHS_IN:
        return Calendar(start_of(first, unit), unit)
    if unit == "week":
        usual_weekday = int(np.bincount(offset % 7).argmax())
        return Calendar(Calendar(first, "day").first_day((usual_weekday + 3) % 7 - 3), unit)
    return Calendar(first, unit)


def _unit_of(steps: Ints, month_steps: Ints) -> str:
    shortest, usual = int(steps.min()), int(np.bincount(steps).argmax())
    four_weekly = len(steps) > 2 and (steps == 4 * 7).all()
    if shortest >= _MONTH_STEP and month_steps.min() == 1 and not four_weekly:
        return "month"
    if len(steps) > 1 and shortest >= _QUARTER_STEP and month_steps.min() == 3 and not (month_steps % 3).any():
        return "quarter"
    # A holiday may move a weekly report by a day or two.
    if (steps % 7 == 0).mean() >= _ON_THE_WEEKDAY and shortest <= 7 and (steps < 4).mean() < _WITHIN_A_WEEK:
        return "week"
    if shortest >= _ODD_STEP and len(steps) > 2 and (abs(steps - usual) <= 3).mean() >= _EVENLY_ODD:
        raise InputError(
            f"the dates are about {usual} days apart, which is no day, week, month or quarter; "
            "give a history in one of those, or number the periods 1, 2, 3 in place of the dates"
        )
    return "week" if (steps % 7 == 0).all() else "day"
