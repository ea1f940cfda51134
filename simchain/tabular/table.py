"""The one table reader: finds the header in a grid, reads columns as names, numbers or periods, and notes faults."""

import difflib
import itertools
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from simchain._errors import MOST_PROBLEMS, InputError, Problem, show, some
from simchain.tabular.cells import Cell, Merged, Unsaved, as_text, is_error, tidy
from simchain.tabular.dates import Period, half_converted, month_number, read_labels, read_periods, regular_order
from simchain.tabular.grids import Column, Grid, letters
from simchain.tabular.headings import Vocabulary, match, spelling
from simchain.tabular.layout import find_body
from simchain.tabular.numbers import MISSING, Readings, grouped_numbers, marks_shown, readings
from simchain.tabular.sources import Source, warn

_CLUE_CELLS = 2000
"""The first values of a column, which are searched for a clue to its decimal mark."""
_TELLING_CELLS = 50
"""The first values of a column, which tell what kind of thing it holds."""
_NEARLY = 0.8
"""A heading that is this like a known one, by difflib's measure, is a slip in typing it."""
_MONTH_HEADINGS = {spelling(word) for word in ("month", "monat", "mois", "mes")}


class Table:
    """The rows under a header. Rows and columns count from 0; `place` gives them as a spreadsheet shows them."""

    def __init__(self, source: Source, label: str, grid: Grid, vocabulary: Vocabulary, names: Collection[str] = ()):
        """`vocabulary` and `names` (of things) are what the header is expected to hold."""
        self.source, self.label, self.separator = source, label, grid.separator
        self.body = body = find_body(grid, {word for words in vocabulary.values() for word in words}, names)
        self.headings = [body.headings[position] for position in body.columns]
        self._first_row = grid.first_row
        self.titles = [re.sub(r"^Unnamed: \d+$", "", as_text(heading)) for heading in self.headings]
        self.columns = [grid.columns[position].take(body.rows) for position in body.columns]
        self._vocabulary = vocabulary
        self.found: dict[str, int] = {}  # the column of each role
        self.keys: set[str] = set()  # the keys that it gives values for
        self._used: set[int] = set()
        self._not_numbers: set[int] = set()

    def __len__(self) -> int:
        return len(self.body.rows)

    def accept(self) -> "Table":
        """Make this one of its source's tables, and report on its layout."""
        self.source.tables.append(self)
        for remark in self.body.remarks:
            self.warn(remark)
        for row in self.body.overlong:
            remedy = f"put quotes around a value that holds {show(self.separator)}, or add the missing heading"
            self.note(f"has more cells than the header; {remedy}", row)
        if not self.columns:
            self.fail("is empty; fill it in, or export it again")
        return self

    def skip(self, rows: NDArray[np.bool_], reason: str) -> None:
        """Leave some rows out from now on."""
        if rows.any() and not rows.all():
            self.warn(f"skipped row {some(self.body.rows[rows] + self._first_row)}, as {reason}")
            self.body = replace(self.body, rows=self.body.rows[~rows])
            self.columns = [column.take(~rows) for column in self.columns]

    def place(self, row: int | None = None, column: int | str | None = None) -> str:
        """Row -1 is the header. A column that the table lacks goes by name."""
        parts = [self.label] if self.label else []
        if row is not None:
            number = (self.body.header if row < 0 else self.body.rows[row]) + self._first_row
            parts.append(f"row {number}" if number >= 0 else "header")
        if isinstance(column, int):
            column = self.titles[column][:40] or letters(self.body.columns[column])
        return ", ".join([*parts, f"column {column}"] if column else parts)

    def note(self, message: str, row: int | None = None, column: int | None = None) -> None:
        self.source.note(self.place(row, column), message)

    def note_duplicate(self, what: str, first: int, row: int) -> None:
        remedy = "delete one, or give --duplicates first, last or sum"
        self.note(f"is a duplicate of row {self.body.rows[first] + self._first_row}: both give {what}; {remedy}", row)

    def fail(self, message: str, row: int | None = None) -> NoReturn:
        raise InputError(*self.source.problems.values(), Problem(self.place(row), message), source=self.source.path)

    def warn(self, message: str) -> None:
        warn(f"{self.source.path}, {self.label}" if self.label else self.source.path, message)

    def lacks(self, what: str, remedy: str) -> NoReturn:
        self.fail(f"has no {what} column, only {some(map(show, filter(None, self.titles)), 12)}; {remedy}", -1)

    def find(self, vocabulary: Vocabulary | None = None) -> dict[str, int]:
        """The column of each role, among those not yet in use. They are in use from now on."""
        titles = ["" if column in self._used else title for column, title in enumerate(self.titles)]
        found = match(titles, self._vocabulary if vocabulary is None else vocabulary)
        for column in found.values():
            if [title.casefold() for title in titles].count(titles[column].casefold()) > 1:
                self.note("two columns have this heading; rename or delete one", -1, column)
        self.use(*found.values())
        self.found |= found
        return found

    def use(self, *columns: int) -> None:
        self._used.update(columns)

    def uses(self, column: int) -> bool:
        return column in self._used

    def mostly(self, column: int, test: Callable[[Cell], object]) -> bool:
        """Whether most of a sample of the column's filled cells pass a test."""
        sample = [value for value in self.columns[column].sample(_TELLING_CELLS) if as_text(value)]
        return sum(bool(test(value)) for value in sample) > len(sample) / 2

    def unused(self) -> list[int]:
        """The columns that nothing reads yet, less one that only numbers the rows."""
        return [
            column for column in range(len(self.columns)) if column not in self._used and not self._is_index(column)
        ]

    def _is_index(self, column: int) -> bool:
        if column or spelling(self.titles[0]) not in ("", "index", "row"):
            return False
        return all(as_text(value).isdecimal() for value in self.columns[0].sample(_CLUE_CELLS))

    def dismiss_unused(self, absent: Iterable[str]) -> None:
        """Warn of the columns left over. One that nearly spells an `absent` role is a mistake."""
        roles = {spelling(role): role for role in absent}
        ignored = []
        for column in self.unused():
            if close := difflib.get_close_matches(spelling(self.titles[column]), roles, n=1, cutoff=_NEARLY):
                self.note(f"unknown column; did you mean {show(roles[close[0]])}?", -1, column)
            elif any(map(as_text, self.columns[column].values)):
                ignored.append(show(self.titles[column] or letters(self.body.columns[column])))
        if ignored:
            self.warn(f"ignored the column{'s' * (len(ignored) > 1)} {some(ignored)}")

    def note_cell(self, message: str, cell: Cell, row: int, column: int) -> None:
        if isinstance(cell, Unsaved):
            message = f"the formula {show(cell)} has no saved value; open the workbook and save it"
        self.note(message, row, column)

    def fill_down(self, column: int, rows: NDArray[np.bool_]) -> None:
        """Give a column's blank cells among `rows` the value above them."""
        cells = self.columns[column]
        above = np.maximum.accumulate(np.where(rows & ~cells.filled, 0, np.arange(len(self))))
        self.columns[column] = cells.take(above)

    def note_values(self, column: int, faults: Mapping[int, str], codes: NDArray[Any] | None = None) -> None:
        """Note each row whose code is among `faults`: the column's own codes, unless others are given."""
        codes = self.columns[column].codes if codes is None else codes
        for row in np.flatnonzero(np.isin(codes, list(faults)))[:MOST_PROBLEMS].tolist() if faults else ():
            self.note_cell(faults[int(codes[row])], self.columns[column][row], row, column)

    def names(self, column: int, required: bool = True) -> NDArray[Any]:
        """A column as text."""
        return self.columns[column].spread(self.distinct_names(column, required), object)

    def distinct_names(self, column: int, required: bool = True) -> list[str]:
        """The text of each distinct value in a column, in the order of its `values`."""
        self._not_numbers.add(column)
        cells = self.columns[column]
        names = [as_text(value) for value in cells.values]
        faults = {}
        for code, (value, name) in enumerate(zip(cells.values, names, strict=True)):
            if is_error(value):
                faults[code] = f"{show(name)} is a spreadsheet error; mend the formula"
            elif required and not name:
                faults[code] = "is blank; give every row its name"
        self.note_values(column, faults)
        return names

    def periods_across(self, headings: Mapping[int, Cell]) -> list[Period | None]:
        """The period of each of some columns, from their headings."""
        labels = list(headings.values())
        periods, faults = read_labels(labels, self._date_order(labels))
        for position, column in enumerate(headings):
            if position in faults:
                self.note(faults[position], -1, column)
        self._check_months(headings.values())
        return periods

    def _date_order(self, cells: Sequence[Cell], monthly: bool = False) -> str | None:
        if self.source.options.date_order is None and (order := regular_order(cells, monthly)):
            self.warn(
                f"read the dates in the order {order}, in which they are evenly spaced; if not, give --date-order"
            )
            return order
        return self.source.options.date_order

    def _check_months(self, labels: Iterable[Cell]) -> None:
        """Bare month names count from the first, so every table must start with the same one."""
        first = next(filter(as_text, labels), "")
        if month := month_number(first):
            self.source.first_month = self.source.first_month or month
            if month != self.source.first_month:
                self.fail(f"starts with {show(first)}, unlike another table; use period numbers, or add the years")

    def periods(self, column: int, required: bool = True) -> list[Period | None]:
        """The period of each distinct value in a column, in the order of its `values`."""
        self._not_numbers.add(column)
        values = self.columns[column].values
        weeks = re.search(r"week|wk|woche|\bkw|semaine|semana", self.titles[column], re.IGNORECASE) is not None
        order = self._date_order(values, spelling(self.titles[column]) in _MONTH_HEADINGS)
        periods, faults = (read_periods if required else read_labels)(values, order, weeks)
        if not required:
            self._check_months(values)
        else:
            faults |= {code: "is blank; give every row its period" for code, v in enumerate(values) if not as_text(v)}
        self.note_values(column, faults)
        if half_converted(values, periods):
            message = "only days up to the 12th are real dates, so the spreadsheet has likely swapped day and month"
            self.note(f"{message}; import the column again with the right order", None, column)
        return periods

    def numbers(self, column: int, blanks: Collection[str] = ()) -> NDArray[np.float64]:
        """A column as numbers: NaN where a cell is blank, faulty, or one of the words in `blanks`."""
        cells = self.columns[column]
        mark = self.source.options.decimal
        if mark != "comma" and (plain := cells.numbers(mark == "point")) is not None:
            return plain
        if len(cells.values) > _CLUE_CELLS:
            shown = {mark} if mark else marks_shown(map(readings, cells.sample(_CLUE_CELLS)))
            if len(shown) == 1 and (grouped := grouped_numbers(cells.values, shown.pop())) is not None:
                return cells.spread(grouped, float)
        numbers, faults = self.read_numbers(cells.values, blanks)
        self.note_values(column, faults)
        return cells.spread(numbers, float)

    def read_numbers(
        self, cells: Sequence[Cell], blanks: Collection[str] = (), rates: bool = False
    ) -> tuple[list[float | None], dict[int, str]]:
        """Read cells, or pieces of cells, from one column. Returns their numbers and the faults by position.

        `rates` are amounts per unit, which often have three decimals and seldom run into thousands.
        """
        found = [readings(cell) for cell in cells]
        mark = self.source.options.decimal or self._decimal_mark(cells, found, rates)
        numbers = [comma if mark == "comma" else point if mark or point == comma else None for point, comma in found]
        faults = {
            position: f"is part of the merged cells {cell.cells}; unmerge them, and give each its own number"
            for position, cell in enumerate(cells)
            if isinstance(cell, Merged)
        }
        for position in [position for position, number in enumerate(numbers) if number is None]:
            cell, (point, comma) = cells[position], found[position]
            if point is not None and comma is not None:
                both = f"{point:g} (--decimal point) or {comma:g} (--decimal comma)"
                faults[position] = f"{show(cell)} is ambiguous: it may be {both}; give that option"
                return numbers, faults
            if point is not None or comma is not None:
                if mark:
                    faults[position] = f"{show(cell)} does not fit the decimal {mark} in use here; write it with one"
            elif (text := as_text(cell)) and text.casefold() not in blanks:
                hint = "give the number" if text.casefold() in MISSING else "use one like 12.5"
                faults[position] = f"{show(text)} is not a number; {hint}"
        return numbers, faults

    def _decimal_mark(self, cells: Sequence[Cell], found: list[Readings], rates: bool) -> str | None:
        """By the column's own evidence, else the table's, else that of tables saved the same way."""
        if shown := marks_shown(found):
            lead = sum((comma is None) - (point is None) for point, comma in found) if len(shown) > 1 else 0
            return "comma" if lead < 0 or shown == {"comma"} else "point"
        doubtful = [tidy(str(cell)) for cell, (point, comma) in zip(cells, found, strict=True) if point != comma]
        if not doubtful:
            return None
        dotted = not any("," in text for text in doubtful)
        if dotted and self.separator == "," and "comma" not in self._marks:
            return "point"
        alike = (table._marks for table in self.source.tables if table.separator == self.separator)
        if len(shown := self._marks or set().union(*alike)) == 1:
            return next(iter(shown))
        # Thousands would come with whole numbers below 1000, or end in a zero now and then.
        hundreds = any(point == comma and point is not None and abs(point) >= 100 for point, comma in found)
        if rates and dotted and not shown and not hundreds and not any(text.endswith("0") for text in doubtful):
            self.warn(f"took the point in {show(doubtful[0])} as a decimal point; if it is not, give --decimal comma")
            return "point"
        return None

    @cached_property
    def _marks(self) -> set[str]:
        columns: list[Column] = [cells for column, cells in enumerate(self.columns) if column not in self._not_numbers]
        return marks_shown(map(readings, itertools.chain(*(cells.sample(_CLUE_CELLS) for cells in columns))))
