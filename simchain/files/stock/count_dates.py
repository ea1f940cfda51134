"""The dates in a count: when it was taken, and when each lot expires."""

import calendar
import datetime
import re

import numpy as np

from simchain.files.exports import signs
from simchain.files.exports.survey import Survey
from simchain.files.stock import headings
from simchain.files.stock.columns import (
    find_by_heading,
    holds_bare_dates,
)
from simchain.model.arrays import Bools
from simchain.tabular.cells import as_text
from simchain.tabular.dates import is_date, read_periods

Days = tuple[datetime.date, ...]
"""Those that a cell may mean, the earliest first."""

OF_THE_COUNT = signs.Sign(
    "count <snapshot <as_(of|at) stock inventur inventa bestand contagem recuento <report <export"
)
_OF_ANOTHER_COUNT = signs.Sign("last next letzt")
_MADE = signs.Sign("prod manuf <mfg herstell fabric")
_PAST = signs.Sign(
    "recei[pv] <pack creat <last updat modif count <in_date incoming posting entry arriv deliver purchas eingang letzt "
    "entrada recep ultim"
)


def find_dates(survey: Survey) -> None:
    """Assign "expires", "due" and "counted"."""
    table = survey.table
    dated = [c for c in table.unused() if table.mostly(c, is_date) or "date" in signs.plain(table.titles[c])]
    if "expires" not in survey.roles:
        expiring = [c for c in table.unused() if signs.EXPIRY(table.titles[c]) and not _MADE(table.titles[c])]
        survey.assign("expires", *[column for column in expiring if column in dated or _holds_days(survey, column)][:1])
    find_by_heading(survey, headings.COUNT_DATES)
    if "counted" not in survey.roles:
        likely = [column for column in dated if not table.uses(column) and OF_THE_COUNT(table.titles[column])]
        survey.assign("counted", *[column for column in likely if not _OF_ANOTHER_COUNT(table.titles[column])][:1])


def _holds_days(survey: Survey, column: int) -> bool:
    """As in 20300114, or a spreadsheet's serial number."""
    return not signs.QUANTITY(survey.titles[column]) and holds_bare_dates(survey.table, column)


def read_days(survey: Survey, role: str) -> list[Days | None]:
    """For each row. No cell is refused, since its reading seldom matters."""
    table, column = survey.table, survey.column(role)
    if column is None:
        return [None] * len(table)
    cells, given = table.columns[column], table.source.options.date_order
    found = [read_periods(cells.values, order)[0] for order in ([given] if given else ["dmy", "mdy"])]
    most = max(sum(isinstance(day, datetime.date) for day in days) for days in found)
    found = [days for days in found if sum(isinstance(day, datetime.date) for day in days) == most]
    meant = []
    for cell, *days in zip(cells.values, *found, strict=True):
        days = [day for day in days if isinstance(day, datetime.date)]
        if role == "expires" and len(re.findall(r"\d+|[^\W\d]+", as_text(cell))) == 2:  # It keeps to the month's end.
            days = [day.replace(day=calendar.monthrange(day.year, day.month)[1]) for day in days]
        meant.append(tuple(sorted(set(days))) or None)
    return [meant[code] for code in cells.codes]


def past_their_days(survey: Survey) -> Bools:
    """The lots with a negative number under a heading such as "Days to expiry"."""
    table = survey.table
    for column in table.unused():
        if signs.EXPIRY(table.titles[column]) and "day" in signs.plain(table.titles[column]):
            survey.assign("status", column)
            survey.count_out(past := survey.rough_numbers(column) < 0, f"expired, by {survey.shown(column)}")
            return np.asarray(past)
    return np.zeros(len(table), dtype=bool)


def ask_of_lot_dates(survey: Survey) -> None:
    table = survey.table
    for column in table.unused() if "lot" in survey.roles and "expires" not in survey.roles else ():
        is_past = _PAST(table.titles[column]) or _MADE(table.titles[column])
        if not is_past and table.columns[column].variety > 1 and table.mostly(column, is_date):
            survey.ask_role(column, "may be the last day of each lot", {"expires": "if it is"})
