"""The columns that a count and open orders share: names, quantities with their units, and due dates."""

import datetime
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from simchain._errors import show, some
from simchain.files.exports import signs
from simchain.files.exports.survey import Survey
from simchain.files.exports.unit_columns import pack_sizes
from simchain.files.exports.unit_words import CASES, MEASURES, SINGLE, named
from simchain.files.exports.units import Known, Scale, scale_of
from simchain.files.stock import headings
from simchain.model.arrays import Floats
from simchain.model.documents.checking import LARGEST_NUMBER
from simchain.tabular.cells import as_flag, as_text
from simchain.tabular.dates import Period, is_date, read_periods
from simchain.tabular.headings import Vocabulary, match, spelling
from simchain.tabular.numbers import MISSING
from simchain.tabular.table import Table

COLUMNS = [
    *("retailer", "product", "kind", "quantity", "in_cases", "due"),
    *("source", "place", "headings", "counted", "count_days", "expires"),
]
_UNUSABLE = ("pallets", "dozens", "thousands", "money")
"""Nothing says how many of the plan's units one of these is."""
_IN_HEADINGS = {SINGLE, CASES, *_UNUSABLE, "kg", "tonnes", "lb", "litres"}
_NO_UNITS = {
    "to",
    "t",
    "l",
    "e",
    "u",
    "no",
    "nos",
    "nr",
    "number",
    "item",
    "count",
    "qty",
    "ca",
    "st",
    "mt",
    "lt",
    "ve",
}
"""Words for a unit that mean something else in a heading."""


def find_by_heading(survey: Survey, vocabulary: Vocabulary, among: Iterable[int] | None = None) -> None:
    """Assign the roles that have no column yet."""
    table = survey.table
    free = set(table.unused() if among is None else among)
    titles = [title if column in free else "" for column, title in enumerate(table.titles)]
    for role, column in match(titles, {r: words for r, words in vocabulary.items() if r not in survey.roles}).items():
        if [title.casefold() for title in titles].count(titles[column].casefold()) > 1:
            table.note("two columns have this heading; rename or delete one", -1, column)
        survey.assign(role, column)


def amounts(survey: Survey) -> list[int]:
    """The unread columns that may hold amounts of goods."""
    table = survey.table

    def is_amount(title: str) -> bool:
        return not (
            signs.MONEY(title) or signs.PERCENT(title) or signs.NOT_AN_AMOUNT(title) or "date" in signs.plain(title)
        )

    return [c for c in table.unused() if is_amount(table.titles[c]) and survey.holds_numbers(c)]


def not_dates_or_flags(survey: Survey) -> list[int]:
    """The unread columns but those that plainly hold no amounts, such as the dates under "Ordered"."""
    table = survey.table
    return [
        column
        for column in table.unused()
        if "per" not in signs.plain(table.titles[column]).split()
        and (survey.holds_numbers(column) or not table.mostly(column, lambda c: is_date(c) or as_flag(c) is not None))
    ]


def ask_for(survey: Survey, role: str, what: str) -> None:
    """Refuse a table that lacks its main column."""
    survey.settle()
    columns = amounts(survey)[:6]
    if not columns:
        survey.table.lacks(role, "add it, or name it under columns in the set-up file")
    readings = [survey.as_role(f"if {survey.shown(column)} is {what}", role, column) for column in columns]
    if role == "on_hand" and len(both := [c for c in columns if measure_in(survey.titles[c])]) == 2:
        readings.insert(0, survey.as_role("if both add up to it", role, *both))
    survey.ask(None, f"has no {role} column, only {some(map(show, survey.titles), 12)}", *readings, row=-1)
    survey.settle()


def dismiss_unread(survey: Survey, absent: Iterable[str]) -> None:
    survey.settle()
    survey.finish()
    survey.table.use(*survey.sorted_by)
    survey.table.dismiss_unused(role for role in absent if role not in survey.roles)


def read_names(survey: Survey) -> pd.DataFrame:
    table = survey.table
    names = {r: table.names(survey.roles[r][0]) if r in survey.roles else "" for r in ("retailer", "product")}
    rows = pd.DataFrame(names | {"source": str(table.source.path), "place": list(map(table.place, range(len(table))))})
    return rows.assign(
        headings=some(map(show, filter(None, table.titles)), 12), counted=None, count_days=None, expires=None
    )


def read_quantities(table: Table, column: int, required: str | None = None, zeros: Collection[str] = ()) -> Floats:
    """A blank is 0, unless something is `required`. So are the words in `zeros`."""
    values = table.numbers(column, (*(MISSING if required else ()), *zeros))
    for row in np.flatnonzero(~(abs(values) <= LARGEST_NUMBER)).tolist():
        if not np.isnan(values[row]):
            table.note(f"{values[row]:g} is not valid; use a number from 0 to 1e15", row, column)
        elif required and (text := as_text(table.columns[column][row])).casefold() in ("", *MISSING):
            table.note(f"is {show(text) if text else 'blank'}; give {required}, or 0 for none", row, column)
    return np.asarray(np.nan_to_num(values))


def measure_in(title: str) -> str | None:
    """The last unit that a heading names. In "Qty in order unit", that is left to another column."""
    words = re.sub(r"\b(order|purchase|base|stock|per) unit\b|\bunit of\b", "", signs.plain(title)).split()
    found = (named(word) for word in reversed(words) if word not in _NO_UNITS)
    return next((name for name in found if name in _IN_HEADINGS), None)


def scales(survey: Survey, columns: Sequence[int], known: Known) -> Callable[[int], Scale]:
    """The scale of any column of amounts, by its heading or else by the rows' units. The first is the main one."""
    table, has_uom = survey.table, "uom" in survey.roles

    def stated(column: int) -> str | None:
        return None if has_uom and spelling(survey.titles[column]) == "unit" else measure_in(survey.titles[column])

    weights = set(map(stated, columns)) & {SINGLE, *MEASURES}
    products = None if (product := survey.column("product")) is None else table.columns[product]
    plain = Scale(np.ones(len(table)), np.zeros(len(table), dtype=bool))
    by_row = plain if all(map(stated, columns)) else scale_of(survey, columns[0], products, known)

    def scale_for(column: int) -> Scale:
        measure, factors = stated(column), survey.column("conversion")
        if measure in _UNUSABLE or (len(weights) > 1 and measure in MEASURES):
            table.note(f"is in {measure}; give every amount in the unit of the sales, or in cases", -1, column)
        if measure != CASES:
            return plain if measure else by_row
        size = pack_sizes(survey) if factors is None or "pack_size" in survey.roles else read_quantities(table, factors)
        return Scale(np.where(size > 0, size, 1.0), size <= 0)

    return scale_for


def holds_bare_dates(table: Table, column: int) -> bool:
    return table.mostly(column, lambda cell: isinstance(read_periods([cell], "ymd")[0][0], datetime.date))


def read_due(table: Table, column: int | None) -> "pd.Series[Any]":
    due: Iterable[Period | None] = [None] * len(table)
    if column is not None and len(table):
        cells, periods = table.columns[column], table.periods(column, required=False)
        faults = {
            code: f"{show(text)} is not a date or a period; use one like 2030-01-07, or leave it blank"
            for code, text in enumerate(map(as_text, cells.values))
            if periods[code] is None and text and text.casefold() not in (*MISSING, *headings.UNDATED)
        }
        if not table.source.problems:
            table.note_values(column, faults)
        due = [periods[code] for code in cells.codes]
    return pd.Series(due, dtype=object)
