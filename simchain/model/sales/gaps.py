"""Telling a missing period from one without sales. Arrays are (period, series)."""

import numpy as np

from simchain.model.arrays import Bools, Floats, Ints, ratio

WEEKS_TO_SHOW_CLOSING = 3
_MANY_RUNS, _SOME_RUNS = 8, 3
"""So many separate gaps are a habit of the file, not lost records. Fewer will do if most periods have no row."""
_SHARED_DAYS = 0.1
"""With several rows on this share of its days, a file is a list of transactions."""
_SINGLE_UNITS = 0.05
"""A series that sells just one unit in this share of its rows must often sell none."""
_MANY_OCCASIONAL = 0.1
"""With this share of series that sell only now and then, a file is a list of sales."""
_ENOUGH_ROWS = 6
_UNLIKELY = 0.01
"""The chance below which a gap is not put down to luck."""
_STRAY_ZEROS = 0.25
"""Zeros, over periods without a row. So few are sales that were returned, and do not show that zeros are listed."""


def run_lengths(flags: Bools) -> Ints:
    """For each flagged cell, the length of the unbroken run that it is part of; 0 elsewhere."""

    def so_far(flags: Bools) -> Ints:
        count = flags.cumsum(axis=0)
        return np.asarray(count - np.maximum.accumulate(np.where(flags, 0, count), axis=0))

    return np.where(flags, so_far(flags) + so_far(flags[::-1])[::-1] - 1, 0)


def between_first_and_last(flags: Bools) -> Bools:
    return np.asarray(np.logical_or.accumulate(flags) & np.logical_or.accumulate(flags[::-1])[::-1])


def closed_weekdays(present: Bools) -> Bools:
    """In a daily table, the days of the week on which a series never has a row, from its first week to its last."""
    weekday = np.arange(len(present)) % 7
    seen = np.array([present[weekday == day].sum(axis=0) for day in range(7)])
    closed = (seen == 0) & (seen.max(axis=0) >= WEEKS_TO_SHOW_CLOSING)
    active = between_first_and_last(present)
    for _ in range(6):
        beside = np.zeros_like(active)
        beside[1:] |= active[:-1]
        beside[:-1] |= active[1:]
        active |= beside & closed[weekday]
    return np.asarray(closed[weekday] & active)


def lists_only_sales(total: Floats, rows: Ints, closed: Bools, daily: bool) -> Bools:
    """Per series, whether the file leaves out the periods in which nothing was sold.

    A list of transactions does, and so does a file with next to no 0 in which many series sell only now and then.
    Otherwise such a file does for those series, and for any that often sells just one unit or lacks scattered periods.
    """
    present = rows > 0
    if (
        daily
        and (rows > 1).sum() >= max(_SHARED_DAYS * present.sum(), _MANY_RUNS)
        and len(np.unique(rows[present])) > 1
    ):
        return np.ones(rows.shape[1], dtype=bool)
    absent, zero = between_first_and_last(present) & ~present & ~closed, present & (total == 0)
    since_first = np.logical_or.accumulate(present) & present.any(axis=1, keepdims=True)
    occasional = _occasional(present, since_first)
    if zero.sum() > _STRAY_ZEROS * (absent | (since_first & ~present & occasional)).sum():
        return np.zeros(rows.shape[1], dtype=bool)
    if occasional.sum() >= max(_SOME_RUNS, _MANY_OCCASIONAL * len(occasional)):
        return np.ones(rows.shape[1], dtype=bool)
    runs = (absent[1:] & ~absent[:-1]).sum(axis=0)
    count = present.sum(axis=0)
    single_units = ((total == 1).sum(axis=0) >= _SINGLE_UNITS * count) & (runs >= 2)
    lacking = absent.sum(axis=0)
    scattered = (lacking >= count / 2) & (runs >= np.where(lacking >= count, _SOME_RUNS, _MANY_RUNS))
    return np.asarray(single_units | scattered | (occasional & (since_first.sum(axis=0) >= _ENOUGH_ROWS)))


def _occasional(present: Bools, watched: Bools) -> Bools:
    """The series that have a row in at most half of the `watched` periods, and seldom in several running."""
    count, spells = present.sum(axis=0), present[0] + (present[1:] & ~present[:-1]).sum(axis=0)
    return np.asarray((count > 0) & (2 * count <= watched.sum(axis=0)) & (count < 2 * spells))


def too_long_for_chance(absent: Bools, known: Bools, shortest: int) -> Bools:
    """The runs of absent periods that the series' other periods make implausible as a spell without sales.

    A few rows show no habit. Among many items, some have sold for the first time yesterday by chance alone.
    """
    length = run_lengths(absent)
    periods = known.sum(axis=0)
    chance = ratio(absent.sum(axis=0) - length + 1.0, periods - length + 2.0)
    has_habit = (~absent).sum(axis=0) >= _ENOUGH_ROWS
    return np.asarray((length >= shortest) & has_habit & (periods * chance**length < _UNLIKELY))
