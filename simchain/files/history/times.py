"""When each quantity was sold: from a column of dates, from columns of their parts, or from headings."""

import datetime
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from simchain._errors import show, some
from simchain.files.exports import words as known
from simchain.files.exports.meanings import NAME_KINDS, columns_of, meaning, terms
from simchain.files.history.undated import settle_undated
from simchain.files.vocabulary import COLUMNS
from simchain.tabular.cells import Cell, as_text
from simchain.tabular.dates import Period, is_date, is_period, make_date, month_number, read_periods, week_start
from simchain.tabular.grids import Column
from simchain.tabular.headings import spelling
from simchain.tabular.table import Table

_PARTS = ("year", "quarter", "month", "week", "day")
_PERIOD_RANK = {word: rank for rank, word in enumerate(COLUMNS["period"])}
_MEASURES = ("count", "sales", "vague")
"""The kinds of heading that may be the quantity, the likeliest first."""
_MANY_TIMESTAMPS = 2000


class Times(NamedTuple):
    """Row `i` is of the period `periods[codes[i]]`."""

    periods: NDArray[Any]  # distinct dates, or period numbers
    codes: NDArray[Any]
    origin: str  # for a sentence: "the column 'Date'"

    @property
    def key(self) -> str:
        return "date" if self.periods.dtype.kind == "M" else "period"


def _times(table: Table, periods: Sequence[Period | None], codes: NDArray[Any], origin: str) -> Times:
    table.source.finish()
    if isinstance(periods[0], int):
        values = np.array(periods, dtype=np.int64)
    else:
        days = np.array([date.toordinal() for date in periods if isinstance(date, datetime.date)])
        values = (np.datetime64("0000-12-31") + days.astype("timedelta64[D]")).astype("datetime64[ns]")
    distinct, renumbered = np.unique(values, return_inverse=True)
    return Times(distinct, renumbered[codes], origin)


def period_headings(table: Table, wanted: str | None = None) -> dict[int, Cell]:
    """The columns of a table that has its periods across, each with its period's label; none for any other table.

    Where each period has several columns, such as "Jan 2030 Qty" and "Jan 2030 Value", those of the `wanted` measure.
    """
    across = {c: table.headings[c] for c in table.unused() if _is_label(table.headings[c])}
    others = [column for column in table.unused() if column not in across]
    if any(spelling(table.titles[c]) in _PERIOD_RANK and table.mostly(c, is_period) for c in others):
        return {}
    if any(table.mostly(c, _is_day) for c in others) and not any(map(is_date, across.values())):
        return {}
    if len(across) < 2 and (measured := _measured_headings(table, others, wanted)):
        return measured
    numbers = [int(table.titles[column]) for column in across if table.titles[column].isdecimal()]
    scattered = len(numbers) > 1 and not {1, -1, 7, -7, 28, 30, 31} & set(np.diff(numbers).tolist())
    if scattered or any(table.mostly(column, is_date) for column in list(across)[:5]):
        table.fail("has no header; add a first row that names the columns, such as retailer, date, quantity", -1)
    is_whole = all(meaning(table.titles[c]).kind in NAME_KINDS for c in others)
    return across if len(across) > 1 or is_whole else {}


def _is_label(cell: Cell) -> bool:
    return bool(is_period(cell) or month_number(cell))


def _is_day(cell: Cell) -> bool:
    return is_date(cell) and not re.fullmatch(r"\d\d?:\d\d.*", as_text(cell))


def _measured_headings(table: Table, columns: list[int], wanted: str | None) -> dict[int, Cell]:
    measures: dict[str, dict[int, Cell]] = {}
    for column in columns:
        title = table.titles[column]
        cuts = [(title[: gap.start()], title[gap.end() :]) for gap in re.finditer("[ _]+", title[:100])]
        for measure, label in (*cuts, *(cut[::-1] for cut in reversed(cuts))):
            if _is_label(label) and not label.isdecimal() and not re.search(r"\d", measure):
                measures.setdefault(measure, {})[column] = label
                break
    measures = {name: found for name, found in measures.items() if len(found) > 1}
    if wanted is not None:
        ranks = {name: (0, 0) for name in measures if spelling(name) == spelling(wanted)}
    else:
        meanings = {name: meaning(name) for name in measures}
        ranks = {name: (_MEASURES.index(m.kind), m.rank) for name, m in meanings.items() if m.kind in _MEASURES}
    best = [name for name, rank in ranks.items() if rank == min(ranks.values())]
    if measures and wanted is None and len(best) != 1:
        table.fail(f"has {some(map(show, measures))} for each period; name the units with --quantity-column", -1)
    if not best:
        return {}
    table.use(*(column for found in measures.values() for column in found))
    return measures[best[0]]


def times_across(table: Table, headings: dict[int, Cell]) -> Times:
    """For the cells under `headings`, row by row. A column of years completes bare months, weeks and quarters."""
    periods = table.periods_across(headings)
    codes = np.tile(np.arange(len(headings)), len(table))
    origin = "the headings"
    years = columns_of(table, "year")
    if not years or not isinstance(periods[0], int):
        return _times(table, periods, codes, origin)
    table.source.finish()
    table.use(years[0])
    first = as_text(next(iter(headings.values()))).casefold()
    is_weekly = len(headings) > 12 or first.startswith(("w", "kw"))
    part = "quarter" if first.startswith("q") else "week" if is_weekly else "month"
    labelled = zip(headings.values(), periods, strict=True)
    numbers = np.array([month_number(label) or period for label, period in labelled])
    parts = {"year": np.repeat(_counts(table, years[0]), len(headings)), part: numbers[codes]}
    return _compose(table, parts, len(headings), f"{origin} and {show(table.titles[years[0]])}")


def times_down(table: Table, named: Mapping[str, int]) -> Times:
    """From the column that is `named`, else one of dates, else a year and its part, else one of period numbers."""
    column = named.get("date")
    if column is None:
        dated = [c for c in table.unused() if _holds_dates(table, c)]
        column = min(dated, key=lambda c: _rank(table, c), default=None)
    if column is None:
        parts = {part: found[0] for part in _PARTS if (found := columns_of(table, part))}
        if "year" in parts and parts.keys() & {"quarter", "month", "week"}:
            table.use(*parts.values())
            origin = f"the columns {some(show(table.titles[column]) for column in parts.values())}"
            return _compose(table, {part: _counts(table, column) for part, column in parts.items()}, 1, origin)
        headed = [c for c in table.unused() if spelling(table.titles[c]) in _PERIOD_RANK]
        headed.sort(key=lambda c: _PERIOD_RANK[spelling(table.titles[c])])
        column = next(iter(headed + columns_of(table, "day", "week", "month", "quarter", "date")), None)
        if column is None:
            table.lacks("date or period", "name it with --date-column")
        if "year" in parts and len(table.columns[parts["year"]].values) > 1:
            table.fail("numbers its periods within years; add a column of dates, or head the periods week or month", -1)
    table.use(column)
    table.columns[column] = _without_times_of_day(table.columns[column])
    settle_undated(table, column, named)
    origin = f"the column {show(table.titles[column])}"
    return _times(table, table.periods(column), table.columns[column].codes, origin)


def _holds_dates(table: Table, column: int) -> bool:
    """A bare number such as 20300114 is a date only under a heading that says so."""
    if table.mostly(column, _is_day):
        return True
    if spelling(table.titles[column]) == "date":
        return table.mostly(column, is_period)
    says_so = bool(set(terms(table.titles[column])) & set(known.DATE))
    return says_so and table.mostly(column, lambda cell: isinstance(read_periods([cell], "ymd")[0][0], datetime.date))


def _rank(table: Table, column: int) -> tuple[int, int]:
    """The day of the sale comes before the day of payment or shipment, and a day before its month."""
    title, cells = table.titles[column], table.columns[column]
    said, listed = set(terms(title)), _PERIOD_RANK.get(spelling(title), len(_PERIOD_RANK))
    if listed < _PERIOD_RANK["day"]:
        return 0, listed
    if said & set(known.SIDE_DATE):
        return 3, -int(cells.filled.sum())
    if said & set(known.MAIN_DATE) and not said & {word for part in _PARTS[:-1] for word in known.CALENDAR[part]}:
        return 1, min(known.MAIN_DATE.index(word) for word in said if word in known.MAIN_DATE)
    return 2, -len(cells.values)


def _without_times_of_day(cells: Column) -> Column:
    """A till's timestamps all differ, and its days are few: cutting off the times first saves reading each."""
    if len(cells.values) < _MANY_TIMESTAMPS or set(map(type, cells.values)) != {str}:
        return cells
    text = "\n".join(cells.values)  # type: ignore[arg-type]
    days = re.sub(r"[ T]\d\d?:\d\d[-+:. \dAPMZUTC]*$", "", text, flags=re.MULTILINE).split("\n")
    if len(days) != len(cells.values):
        return cells
    codes, distinct = pd.factorize(np.array(days, dtype=object))
    return Column(distinct.tolist(), codes[cells.codes])


def _counts(table: Table, column: int) -> NDArray[Any]:
    """Years, quarters, months, weeks or days as whole numbers, with 0 for what is none."""

    def count(cell: Cell) -> int:
        number = re.fullmatch(r"[A-Za-z]* ?(\d{1,4})(\.0)?", as_text(cell))
        return int(number[1]) if number else month_number(cell) or 0

    return table.columns[column].spread([count(value) for value in table.columns[column].values], int)


def _compose(table: Table, parts: dict[str, NDArray[Any]], per_row: int, origin: str) -> Times:
    """Dates from a year and an ISO week, a quarter, or a month and perhaps a day."""
    daily = "day" in parts and "month" in parts and parts["day"].any()
    unit = "month" if daily else next(part for part in ("week", "month", "quarter") if part in parts)
    codes, distinct = pd.factorize(parts["year"] * 10**8 + parts[unit] * 10**4 + (parts["day"] if daily else 1))
    dates = []
    for code, key in enumerate(distinct.tolist()):
        year, part, day = key // 10**8, key // 10**4 % 10**4, key % 10**4
        month = 3 * part - 2 if unit == "quarter" else part
        dates.append(week_start(year, part) if unit == "week" else make_date(year, month, day))
        if dates[-1] is None:
            what = f"ISO week {part}" if unit == "week" else f"{unit} {part}" + f", day {day}" * bool(daily)
            table.note(f"year {year}, {what} is not a date; correct it", int(np.argmax(codes == code)) // per_row)
    return _times(table, dates, codes, origin)
