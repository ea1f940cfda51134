"""The keys that say when a stock point reviews: `review_period`, `review_start` and `order_days`."""

import datetime
from typing import Any

import numpy as np

from simchain._errors import KeyPath, show
from simchain.model.arrays import Bools, frozen
from simchain.model.calendar import Calendar
from simchain.model.documents.checking import MOST_PERIODS, Checker, Entry
from simchain.model.schedule import AUTO, Schedule

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def read_schedule(check: Checker, entries: list[Entry], calendar: Calendar | None) -> Schedule:
    periods, starts, days = [], [], np.ones((len(_WEEKDAYS), len(entries)), dtype=bool)
    for point, entry in enumerate(entries):
        value, path = entry.get("review_period", 1)
        periods.append(AUTO if value == "auto" else check.whole(value, path, 1, ', or "auto"'))
        start, start_path = entry.get("review_start", "auto" if value == "auto" else 1)
        starts.append(None if start == "auto" else read_review_start(check, start, start_path, calendar))
        if "order_days" in entry:
            days[:, point] = _order_days(check, *entry.get("order_days"), calendar)
            if value != 1:
                check.note(path, f"{show(value)} stands beside order_days, which set the reviews; drop one of the two")
    return Schedule(
        periods=check.periods,
        period=frozen(np.array(periods)),
        start=frozen(np.array([0 if start is None else start for start in starts])),
        start_is_auto=frozen(np.array([start is None for start in starts])),
        days=frozen(days),
    )


def read_review_start(check: Checker, value: Any, path: KeyPath, calendar: Calendar | None) -> int:
    """The period, from 0, of a number or a date. A date may lie outside the horizon."""
    if not isinstance(value, str):
        return check.whole(value, path, 1, ", or a date such as 2030-01-31") - 1
    try:
        day = datetime.date.fromisoformat(value)
    except ValueError:
        check.note(path, f"{show(value)} is not valid; use a period from 1 to {MOST_PERIODS:,}, or a date: 2030-01-31")
        return 0
    if calendar is None:
        check.note(path, f"{show(value)} is a date, but the periods have none; set start and period_unit, or a number")
        return 0
    return calendar.period_of(day)


def _order_days(check: Checker, value: Any, path: KeyPath, calendar: Calendar | None) -> Bools:
    everyday = np.ones(len(_WEEKDAYS), dtype=bool)
    if calendar is None or calendar.unit != "day":
        check.note(path, f'{show(value)} needs dated days; set start and period_unit = "day", or use review_period')
        return everyday
    listed = [value] if isinstance(value, str) else value
    found = [weekday_of(name) for name in listed] if isinstance(listed, list) else []
    if not found or None in found:
        check.note(path, f'{show(value)} is not valid; list one or more weekdays, such as ["Mon", "Thu"]')
        return everyday
    return np.isin((calendar.start.weekday() + np.arange(7)) % 7, np.array(found))


def weekday_of(name: object) -> int | None:
    """The day from 0 for Monday, by its English name, or its first two letters or more."""
    word = name.strip().rstrip(".").casefold() if isinstance(name, str) else ""
    return next((day for day, whole in enumerate(_WEEKDAYS) if len(word) > 1 and whole.startswith(word)), None)
