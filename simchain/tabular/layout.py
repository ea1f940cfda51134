"""Where a table lies in its grid: under which header, and without which titles, blank rows and totals."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simchain._errors import show
from simchain.files.vocabulary import spelling
from simchain.tabular.cells import TOTAL, as_text, is_filled, tidy
from simchain.tabular.dates import is_date
from simchain.tabular.grids import Column, Grid
from simchain.tabular.numbers import is_number, readings

_HEADER_WITHIN = 50
_UNIT = re.compile(r"\(\D*\)|\[\D*\]")


@dataclass(frozen=True, eq=False)
class Body:
    """Positions in the grid, from 0."""

    header: int
    rows: NDArray[Any]
    columns: list[int]
    merit: int  # how well the header is understood
    overlong: list[int]  # positions in `rows`
    remarks: list[str]


def find_body(grid: Grid, words: Collection[str], names: Collection[str]) -> Body:
    """The header is the first row that holds the most of `words` (spelled column names) and `names` (case-folded)."""
    filled = np.array([column.where(is_filled) for column in grid.columns]).T
    rows = np.flatnonzero(filled.any(axis=1)) if grid.columns else np.empty(0, int)
    if not len(rows):
        return Body(0, rows, [], 0, [], [])
    top = {row: [as_text(column[row]) for column in grid.columns] for row in rows[:_HEADER_WITHIN].tolist()}
    header, merit = _find_header(top, words, names)
    remarks = [
        f"skipped row {row + 1}, above the header in row {header + 1}"
        for row, texts in top.items()
        if row < header and (filled[row] >= filled[header]).all() and any(map(is_number, texts))
    ]
    rows = rows[rows > header]
    repeats_header = np.logical_and.reduce([column.codes[rows] == column.codes[header] for column in grid.columns])
    rows = rows[~repeats_header] if filled[header].sum() > 1 else rows
    if len(rows) > 1 and _is_units(top.get(int(rows[0]), []), int(filled[rows[1]].argmax())):
        remarks.append(f"skipped row {rows[0] + 1}, as a row of units")
        rows = rows[1:]
    if len(rows) > 1 and (label := _total_label(grid.columns, rows, filled)):
        remarks.append(f"skipped row {rows[-1] + 1}, {show(label)}, as a row of totals")
        rows = rows[:-1]

    beyond = filled[rows, np.flatnonzero(filled[header])[-1] + 1 :].any(axis=1)
    overlong = beyond & (grid.widths[rows] > grid.widths[header]) & (grid.separator is not None)
    columns = np.flatnonzero(filled[header] | filled[rows].any(axis=0)).tolist()
    return Body(header, rows, columns, merit, np.flatnonzero(overlong)[:20].tolist(), remarks)


def _find_header(top: dict[int, list[str]], words: Collection[str], names: Collection[str]) -> tuple[int, int]:
    widths = {row: sum(map(bool, texts)) for row, texts in top.items()}
    usual = sorted(widths.values())[len(widths) * 3 // 4]
    merits: dict[int, int] = {}
    for row, texts in top.items():
        known = len({spelling(text) for text in texts}.intersection(words))
        named = sum(text.casefold() in names and not (is_number(text) and merits) for text in set(texts))
        if widths[row] > usual / 2 or known > 1 or (named and not texts[0]):
            merits[row] = 2 * known + named
    header = max(merits, key=merits.__getitem__)
    return header, merits[header]


def _is_units(texts: list[str], first: int) -> bool:
    """Words only, and either all in brackets or with nothing in the `first` column of the data."""
    units = list(filter(None, texts))
    if not units or any(is_number(text) or is_date(text) for text in units):
        return False
    return texts[first] in ("", "-") or (len(units) > 1 and all(map(_UNIT.fullmatch, units)))


def _total_label(columns: list[Column], rows: NDArray[Any], filled: NDArray[np.bool_]) -> str | None:
    """The last row's label, if it says "Total" and is no ordinary row of something with that name."""
    last, above = int(rows[-1]), rows[:-1]
    labels = [column for column in columns if TOTAL.fullmatch(tidy(str(column[last])))]
    if not labels or (labels[0].codes[above] == labels[0].codes[last]).any():
        return None
    has_gap = (filled[above].all(axis=0) & ~filled[last]).any()
    return as_text(labels[0][last]) if has_gap or any(_adds_up(column, above, last) for column in columns) else None


def _adds_up(column: Column, above: NDArray[Any], last: int) -> bool:
    for mark, total in enumerate(readings(column[last])):
        if total:
            numbers = np.array([readings(value)[mark] or 0.0 for value in column.values])
            if math.isclose(numbers[column.codes[above]].sum(), total, rel_tol=0.01):
                return True
    return False
