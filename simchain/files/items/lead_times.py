"""An item master's lead times, in whatever unit its heading, its cells or a column of units says."""

import math
import re
from statistics import median
from typing import Any

from simchain._errors import show
from simchain.files.exports.doubts import Reading
from simchain.files.exports.signs import Sign
from simchain.files.exports.survey import Survey
from simchain.files.items.values import column_values
from simchain.model.documents.keys import DAYS_PER_PERIOD
from simchain.tabular.cells import Cell, as_text
from simchain.tabular.grids import Column

_UNITS = {
    "working day": Sign("<(work(ing)?|business)_days?> <wd> (arbeits|werk)tag <ouvr[ea] <habiles> <uteis>"),
    "day": Sign("days?> <d> tage?n?> <t> <jours?> <j> <dias?> <planned_deliv planlieferzeit <plifz>"),
    "week": Sign("weeks?> <wks?> <w> wochen?> <semaines?> <semanas?> <sem>"),
    "month": Sign("months?> <m> monate?n?> <mois> <mes(es)?>"),
}
_DAYS = {"working day": 7 / 5, **DAYS_PER_PERIOD}
_WITH_UNIT = re.compile(r"([\d.,]+) *([^\W\d][^\d=:]*)")
_MORE_LIKE_DAYS = 7
"""If half of the lead times are so many weeks or months, they may well be days."""


def lead_times(survey: Survey, period_unit: str | None) -> list[dict[str, Any]]:
    """For each row, its `lead_time` or its `lead_time_days`."""
    table, found = survey.table, [dict[str, Any]() for _ in range(len(survey.table))]
    units = table.names(survey.roles["lead_time_unit"][0], False) if "lead_time_unit" in survey.roles else None
    for role in ("lead_time", "lead_time_days"):
        if (column := survey.column(role)) is None:
            continue
        cells, title = table.columns[column], survey.titles[column]
        parts = [_parted(cell) for cell in cells.values]
        table.columns[column] = Column([number for number, _ in parts], cells.codes)
        headed = "day" if role == "lead_time_days" else _unit_in(title)
        unstated = []
        for row, value in enumerate(column_values(survey, "lead_time", column)):
            word = parts[cells.codes[row]][1] or ("" if units is None else units[row])
            if value is None:
                continue
            if word and not _unit_in(word):
                table.note(f"{show(word)} is no unit of time; use days, weeks or months", row, column)
            unit = _unit_in(word) or headed
            unstated += [value] * (unit is None and not word and not isinstance(value, dict))
            found[row] |= _in_periods_or_days(value, unit, period_unit)
        if unstated and period_unit != "day" and role not in survey.named and title != role:
            _doubt_unit(survey, column, median(unstated), period_unit or "period")
    return found


def _unit_in(text: str) -> str | None:
    return next((unit for unit, sign in _UNITS.items() if sign(text)), None)


def _parted(cell: Cell) -> tuple[Cell, str]:
    """The number and the unit of "2 weeks" or "14D"."""
    found = _WITH_UNIT.fullmatch(as_text(cell)) if isinstance(cell, str) else None
    return (found[1], found[2]) if found else (cell, "")


def _in_periods_or_days(value: Any, unit: str | None, period_unit: str | None) -> dict[str, Any]:
    """A part of a period or of a day is rounded up. A month has 30 days, so that it stays one month."""
    key = "lead_time" if unit in (None, period_unit) else "lead_time_days"
    factor = 1 if unit is None or key == "lead_time" else _DAYS[unit]

    def whole(count: float) -> float:
        if not count > 0:  # The model refuses what is negative.
            return count
        return math.floor(count * factor) if factor == _DAYS["month"] else math.ceil(round(count * factor, 9))

    return {key: {str(whole(int(n))): p for n, p in value.items()} if isinstance(value, dict) else whole(value)}


def _doubt_unit(survey: Survey, column: int, typical: float, period_unit: str) -> None:
    title = survey.titles[column]
    if typical < _MORE_LIKE_DAYS:
        survey.table.warn(f"took {show(title)} as {period_unit}s; put the unit into its heading, such as (days)")
        return
    survey.ask(
        column,
        f"it is not clear whether a lead time such as {typical:g} is in days or in {period_unit}s",
        Reading("if it is in days", {"columns": {"lead_time_days": title}}),
        Reading(f"if it is in {period_unit}s", {"columns": {"lead_time": title}}),
    )
