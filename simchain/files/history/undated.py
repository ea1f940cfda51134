"""The rows of a history that have no date: further lines of an order, totals, and remarks."""

import re
from collections.abc import Mapping

import numpy as np

from simchain.files.exports.meanings import columns_of
from simchain.model.arrays import Bools
from simchain.tabular.cells import as_text
from simchain.tabular.dates import is_period
from simchain.tabular.numbers import MISSING, is_number, readings
from simchain.tabular.table import Table

_TOTAL = re.compile(r"(?i)^(grand |sub-?)?total\b|totals?:?$|^(zwischen|gesamt)?summe\b|^gesamt|ergebnis$|^result$")
_PLACES = ("site", "depot", "customer", "area")
_STRAY_SHARE, _LONG_EXPORT = 0.02, 1000
"""Up to this share of an export of so many rows may lack a date, and be left out with a warning."""


def settle_undated(table: Table, dates: int, named: Mapping[str, int]) -> None:
    """Complete or skip the rows without a date whose purpose is plain. Any other is left to be refused."""
    _complete_order_lines(table, dates, named)
    undated = table.columns[dates].where(lambda c: (t := as_text(c)).casefold() in ("", *MISSING) or _TOTAL.search(t))
    undated |= _footer(table, dates)
    if not undated.any() or undated.all():
        return
    columns = [cells.take(undated) for cells in table.columns]
    labelled = sum(cells.where(lambda cell: _TOTAL.search(as_text(cell))) for cells in columns)
    filled, numeric = sum(cells.filled for cells in columns), sum(cells.where(is_number) for cells in columns)
    skipped = np.zeros_like(undated)
    skipped[undated] = np.logical_or(labelled, (filled == 1) & (numeric == 0))
    skipped |= _sums(table, undated, named)
    if 0 < (undated & ~skipped).mean() <= _STRAY_SHARE and len(table) >= _LONG_EXPORT:
        table.skip(undated, f"{undated.sum():,} of {len(table):,} rows have no date; their quantities are not counted")
    else:
        table.skip(skipped, "a total or a remark with no date")


def _or_named(table: Table, named: Mapping[str, int], role: str, *kinds: str) -> list[int]:
    """The column that is named for a role, if any, and then the unread ones of some kinds."""
    return [*([named[role]] if role in named else []), *columns_of(table, *kinds)]


def _footer(table: Table, dates: int) -> Bools:
    """The last rows, as far as they hold only words in the column of dates: a source, or a count of rows."""
    found = np.zeros(len(table), dtype=bool)
    for row in range(len(table) - 1, 0, -1):
        if sum(cells.filled[row] for cells in table.columns) > 1 or is_period(table.columns[dates][row]):
            break
        found[row] = True
    return found


def _complete_order_lines(table: Table, dates: int, named: Mapping[str, int]) -> None:
    """Shops write an order's date and place on its first line only, and repeat its number or leave that out too."""
    orders, products = columns_of(table, "document"), _or_named(table, named, "product", "product")
    heads = [
        column
        for column in (dates, *_or_named(table, named, "retailer", *_PLACES))
        if not table.columns[column].filled.all()
    ]
    if not (orders and products and heads):
        return
    further = np.zeros(len(table), dtype=bool)
    for cells in (table.columns[column] for column in orders):
        repeats = np.diff(cells.codes, prepend=-1) == 0
        # What repeats must be the order's number, and not a fact that most orders share.
        if len(cells.values) > 1 and len(cells.values) >= (cells.filled & ~repeats).sum():
            further |= np.where(cells.filled, repeats, ~table.columns[dates].filled)
    further &= np.logical_or.reduce([table.columns[column].filled for column in products])
    for column in heads:
        table.fill_down(column, further)


def _sums(table: Table, undated: Bools, named: Mapping[str, int]) -> Bools:
    """The undated rows that add up the rows above them: all, those since the last total, or those that share a cell."""
    found, rows = np.zeros_like(undated), np.flatnonzero(undated)
    measures = _or_named(table, named, "quantity", "count", "sales", "vague", "unknown")
    measures = [column for column in measures if table.mostly(column, is_number)][:1]
    names = *_or_named(table, named, "retailer", *_PLACES), *_or_named(table, named, "product", "product", "unit")
    labels = [table.columns[column] for column in names]
    for cells in (table.columns[column] for column in measures):
        for mark in (0, 1):
            values = cells.spread([readings(value)[mark] or 0.0 for value in cells.values], float)
            dated = np.where(undated, 0.0, values)
            running, starts = dated.cumsum(), np.concatenate([[0], rows[:-1]])
            block = np.isclose(running[rows] - running[starts] + dated[starts], values[rows]) & (rows - starts > 1)
            found[rows] |= block | (np.isclose(running[rows], values[rows]) & (rows > 1))
            for label in labels:
                totals = np.bincount(label.codes, dated)[label.codes[rows]]
                found[rows] |= np.isclose(totals, values[rows]) & (np.bincount(label.codes)[label.codes[rows]] > 2)
    return found
