"""Where a table lies in its grid: under which header, and without which titles, blank rows and totals."""

import itertools
import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simchain._errors import show
from simchain.tabular.cells import TOTAL, Cell, as_text, tidy
from simchain.tabular.dates import is_date, is_period, month_number
from simchain.tabular.grids import Column, Grid
from simchain.tabular.headings import spelling
from simchain.tabular.numbers import is_number, readings

_HEADER_WITHIN = 50
_ROUNDED, _EXACT = 0.01, 1e-6
"""How closely a last row must add up the others to be their total: if it says that it is, and if it does not."""
_YEAR = re.compile(r"(19|20|21)\d\d")
_UNIT = re.compile(r"\(\D*\)|\[\D*\]")


@dataclass(frozen=True, eq=False)
class Body:
    """Positions in the grid, from 0."""

    header: int
    headings: list[Cell]  # of all the grid's columns
    rows: NDArray[Any]
    columns: list[int]
    merit: int  # how well the header is understood
    overlong: list[int]  # positions in `rows`
    remarks: list[str]


def find_body(grid: Grid, words: Collection[str], names: Collection[str]) -> Body:
    """The header is the first row that holds the most of `words` (spelled column names) and `names` (case-folded)."""
    filled = np.array([column.filled for column in grid.columns]).T
    rows = np.flatnonzero(filled.any(axis=1)) if grid.columns else np.empty(0, int)
    if not len(rows):
        return Body(0, [], rows, [], 0, [], [])
    top = {row: [as_text(column[row]) for column in grid.columns] for row in rows[:_HEADER_WITHIN].tolist()}
    header, merit = _find_header(top, words, names)
    remarks = [
        f"skipped row {row + 1}, above the header in row {header + 1}"
        for row, texts in top.items()
        if row < header and (filled[row] >= filled[header]).all() and any(map(is_number, texts))
    ]
    headings, header = _headings(grid, header, words)
    headed = np.array([bool(as_text(heading)) for heading in headings])
    rows = rows[rows > header]
    if filled[header].sum() > 1:
        rows = np.delete(rows, _repeats(grid.columns, rows, header))
    if len(rows) > 1 and _is_units(top.get(int(rows[0]), []), int(filled[rows[1]].argmax())):
        remarks.append(f"skipped row {rows[0] + grid.first_row}, as a row of units")
        rows = rows[1:]
    if len(rows) > 1 and (label := _total_label(grid.columns, rows, filled)):
        remarks.append(f"skipped row {rows[-1] + grid.first_row}, {label}, as a row of totals")
        rows = rows[:-1]

    in_body = np.zeros(len(filled), dtype=bool)
    in_body[rows] = True
    beyond = np.asarray(filled[:, np.flatnonzero(headed)[-1] + 1 :].any(axis=1))[rows]
    overlong = beyond & (grid.widths[rows] > grid.widths[header]) & (grid.separator is not None)
    columns = np.flatnonzero(headed | (filled & in_body[:, None]).any(axis=0)).tolist()
    return Body(header, headings, rows, columns, merit, np.flatnonzero(overlong)[:20].tolist(), remarks)


def _repeats(columns: list[Column], rows: NDArray[Any], header: int) -> NDArray[Any]:
    """Where among `rows` the header comes again. Columns of text go first, and mostly leave no rows to look at."""
    found = np.arange(len(rows))
    for column in sorted(columns, key=lambda column: is_number(column[int(rows[0])])) if len(rows) else ():
        if len(found):
            found = found[column.codes[rows[found]] == column.codes[header]]
    return found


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


def _headings(grid: Grid, header: int, words: Collection[str]) -> tuple[list[Cell], int]:
    """The headings, which may take the row below or above the `header` too, and the last row that they take."""

    def cells(row: int) -> list[Cell]:
        inside = 0 <= row < len(grid.widths)
        return [column[row] if inside and as_text(column[row]) else "" for column in grid.columns]

    own = cells(header)
    if _continues(own, cells(header + 1)):
        return _stacked(own, cells(header + 1), words), header + 1
    stacked = _stacked(cells(header - 1), own, words)
    return (stacked if any(low not in ("", both) for low, both in zip(own, stacked, strict=True)) else own), header


def _continues(upper: list[Cell], lower: list[Cell]) -> bool:
    """Whether `lower` holds no data, but labels that divide a heading of `upper` or stand where it has none."""
    first = next(position for position, cell in enumerate(upper) if cell != "")
    labels = {position: cell for position, cell in enumerate(lower) if cell not in ("", upper[position])}
    if len(labels) < 2 or min(labels) <= first or lower[first] not in ("", upper[first]):
        return False
    texts = [as_text(cell) for cell in labels.values() if is_number(cell)]
    counting = all(map(str.isdecimal, texts)) and all(int(b) in (int(a) + 1, 1) for a, b in itertools.pairwise(texts))
    divides = any(upper[position] == "" for position in labels)
    return (not texts or (len(texts) > 1 and counting and divides)) and (divides or lower[first] == upper[first])


def _stacked(upper: list[Cell], lower: list[Cell], words: Collection[str]) -> list[Cell]:
    """One heading from two. An upper one spans the blanks after it, and counts where the lower one is not enough."""
    spans: list[str] = []
    for top in upper:
        spans.append(as_text(top) or (spans[-1] if spans else ""))
    above: dict[str, set[str]] = {}
    for span, cell in zip(spans, lower, strict=True):
        above.setdefault(as_text(cell), set()).add(span)
    headings: list[Cell] = []
    for top, span, cell in zip(upper, spans, lower, strict=True):
        text = as_text(cell)
        if not text or text == span:
            headings.append(cell if text else top)
        elif _YEAR.fullmatch(span) and (month_number(cell) or is_period(cell)) and is_date(f"{text} {span}"):
            headings.append(f"{text} {span}")
        elif len(above[text]) > 1 or (top != "" and _completes(span, text, words)):
            headings.append(f"{span} {text}".strip())
        else:
            headings.append(cell)
    return headings


def _completes(upper: str, lower: str, words: Collection[str]) -> bool:
    """Whether two headings together spell a known one, as "Holding" over "cost" does."""
    together, own = spelling(f"{upper} {lower}"), spelling(lower)
    is_swallowed = own in words and together == spelling(upper)  # "key" is a heading, though "Store key" drops it.
    return together in words and together != own and not is_swallowed


def _is_units(texts: list[str], first: int) -> bool:
    """Words only, and either all in brackets or with nothing in the `first` column of the data."""
    units = list(filter(None, texts))
    if not units or any(is_number(text) or is_date(text) for text in units):
        return False
    return texts[first] in ("", "-") or (len(units) > 1 and all(map(_UNIT.fullmatch, units)))


def _total_label(columns: list[Column], rows: NDArray[Any], filled: NDArray[np.bool_]) -> str | None:
    """The last row's label, if it says "Total" and is no ordinary row of that name, or if it has none but adds up."""
    last, above = int(rows[-1]), rows[:-1]
    first = int(filled[above[0]].argmax())
    if len(above) > 1 and not filled[last, first] and filled[above, first].all():
        others = [column for column, has in zip(columns, filled[last], strict=True) if has]
        if all(readings(c[last])[0] == 0 or _adds_up(c, above, last, _EXACT) for c in others):
            return "which has no name" if any(readings(column[last])[0] for column in others) else None
    labels = [column for column in columns if TOTAL.fullmatch(tidy(str(column[last])))]
    if not labels or (labels[0].codes[above] == labels[0].codes[last]).any():
        return None
    has_gap = (filled[above].all(axis=0) & ~filled[last]).any()
    is_total = has_gap or any(_adds_up(column, above, last, _ROUNDED) for column in columns)
    return show(as_text(labels[0][last])) if is_total else None


def _adds_up(column: Column, above: NDArray[Any], last: int, tolerance: float) -> bool:
    for mark, total in enumerate(readings(column[last])):
        if total:
            numbers = np.array([readings(value)[mark] or 0.0 for value in column.values])
            if math.isclose(numbers[column.codes[above]].sum(), total, rel_tol=tolerance):
                return True
    return False
