"""Columns of yes or no: whether goods were in stock, or a driver such as a promotion."""

from collections.abc import Sequence

import numpy as np

from simchain._errors import show
from simchain.files.exports.meanings import columns_of, meaning
from simchain.model.arrays import Floats
from simchain.tabular.cells import Cell, as_flag, as_text
from simchain.tabular.headings import says_percent, words_of
from simchain.tabular.numbers import MISSING, is_number, readings
from simchain.tabular.table import Table

_STATES = {"instock": 1, "outofstock": 0, "oos": 0}
_MOST_FLAG_SPELLINGS = 30
_SAMPLE = 2000


def _flag(cell: Cell) -> Cell:
    flag = as_flag(cell)
    return _STATES.get("".join(words_of(as_text(cell))), cell) if flag is None else int(flag)


def read_driver(table: Table, column: int) -> Floats:
    """A column as numbers, with 1 for yes and 0 for no."""
    cells = table.columns[column]
    if table.mostly(column, is_number) and cells.variety > _MOST_FLAG_SPELLINGS:
        return table.numbers(column, MISSING)
    values = list(map(_flag, cells.values))
    numbers, faults = table.read_numbers(values, MISSING)
    for code in faults:
        if not is_number(values[code]):
            faults[code] = f"{show(as_text(values[code]))} is not valid; use yes or no, true or false, or a number"
    table.note_values(column, faults)
    return cells.spread(numbers, float)


def read_shares(table: Table, columns: Sequence[int]) -> Floats:
    """The share of the period in stock, for the cells of `columns` row by row."""
    shares = []
    for column in columns:
        share = read_driver(table, column)
        if says_percent(table.titles[column]) and (share > 1).any():
            share = share / 100
        for row in np.flatnonzero((share < 0) | (share > 1))[:3].tolist():
            table.note(
                f"{share[row]:g} is no share of the period; use yes or no, or 0 to 1, or 0% to 100%", row, column
            )
        shares.append(1 - share if meaning(table.titles[column]).kind == "out_of_stock" else share)
    return np.column_stack(shares).ravel()


def holds_shares(table: Table, column: int) -> bool:
    """Under "In stock" there may as well be units, which say nothing of the whole period."""
    most = 100 if says_percent(table.titles[column]) else 1
    sample = table.columns[column].sample(_SAMPLE)
    cells = [_flag(cell) for cell in sample if as_text(cell).casefold() not in ("", *MISSING)]
    numbers = [[number for number in readings(cell) if number is not None] for cell in cells]
    return any(numbers) and all(0 <= min(each) <= most for each in numbers if each)


def in_stock_column(table: Table) -> int | None:
    return next((c for c in columns_of(table, "in_stock", "out_of_stock") if holds_shares(table, c)), None)


def choose_flags(table: Table, has_retailers: bool) -> list[int]:
    """In a file of flags: the column headed so, or the only one that holds any, or one for each retailer."""
    if headed := columns_of(table, "in_stock", "out_of_stock"):
        return headed[:1]
    calendar = columns_of(table, "year", "quarter", "month", "week", "day", "time")
    columns = [column for column in table.unused() if column not in calendar and holds_shares(table, column)]
    if not columns or (len(columns) > 1 and has_retailers):
        table.lacks("in_stock", "give that heading to the column of yes and no, or of shares from 0 to 1")
    return columns
