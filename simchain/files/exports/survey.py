"""One file of an export while it is read: the columns that its owner named, the rows left out, and the doubts."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from simchain._errors import InputError, counted, show, some, suggest
from simchain.files.exports.doubts import Doubt, Reading, refusal
from simchain.files.exports.export import PARTS, Export, Tally
from simchain.model.arrays import Bools, Floats
from simchain.model.names import folded
from simchain.tabular.cells import as_text, tidy
from simchain.tabular.grids import Column, letters
from simchain.tabular.headings import Vocabulary, spelling
from simchain.tabular.numbers import is_number, readings
from simchain.tabular.table import Table

JOINT = " - "
"""Between the parts of a name that takes several columns."""
_MOST_ROWS_NAMED = 8


def expecting(vocabulary: Vocabulary, export: Export, titles: Iterable[str] = ()) -> Vocabulary:
    """The headings by which to find the header: the usual ones, and those that the owner speaks of."""
    return {**vocabulary, "named": [spelling(title) for title in (*export.titles, *titles)]}


def _among(titles: Sequence[str], title: str, forms: Iterable[Callable[[str], str]]) -> list[int]:
    for form in forms:
        if columns := [column for column, each in enumerate(titles) if form(each) == form(title)]:
            return columns
    return []


def check_titles(export: Export) -> None:
    """Of several files, one may lack a column that is named, but not all."""
    headings = list(dict.fromkeys(title for tally in export.tallies for title in tally.headings))
    for title in export.titles if headings and not export.is_lenient else ():
        if not _among(headings, title, [spelling]):
            problem = f"no table of the {export.label} has a column {show(title)}; {suggest(title, headings)}"
            raise InputError(problem, source=export.setup or export.tallies[0].source)


class Survey:
    def __init__(self, table: Table, export: Export, optional: Iterable[str] = ()) -> None:
        """The columns that `export` names or ignores are in use from now on. `optional` ones may be absent."""
        self.table, self.export = table, export
        self.titles = [title or letters(place) for title, place in zip(table.titles, table.body.columns, strict=True)]
        self.tally = Tally(", ".join(filter(None, [str(table.source.path), table.label])), len(table), self.titles)
        export.tallies.append(self.tally)
        self._doubts: list[Doubt] = []
        self._against = table.body.rows[:0]
        self.roles: dict[str, list[int]] = {}  # the columns under each of simchain's headings
        self.ignored = [c for t in export.ignore for c in self.find(t, export.flags.get("ignore", "ignore"))]
        table.use(*self.ignored)
        for role, titles in export.columns.items():
            key = export.flags.get(role, f"columns.{role}")
            columns = [c for title in titles for c in self.find(title, key, role not in optional)[:1]]
            if taken := [column for column in columns if table.uses(column)]:
                table.fail(f"{show(self.titles[taken[0]])} is named for {key} and for another use; choose one", -1)
            self.assign(role, *columns)
        self.named = frozenset(self.roles)
        self.sorted_by: frozenset[int] = frozenset()  # the columns by which the owner keeps or drops rows

    def find(self, title: str, key: str, is_needed: bool = True) -> list[int]:
        """The columns with this heading, or else with the nearest spelling of it. `key` is what named it."""
        columns = _among(self.titles, title, (tidy, str.casefold, spelling))
        if not columns and is_needed and not self.export.is_lenient:
            self.table.fail(f"has no column {show(title)} for {key}; {suggest(title, self.titles)}", -1)
        return columns

    def assign(self, role: str, *columns: int) -> None:
        if columns:
            self.roles[role] = [*self.roles.get(role, ()), *columns]
            self.table.use(*columns)

    def add(self, role: str, title: str, cells: Column, beside: int) -> None:
        """A column that was made from another, which is where messages place it."""
        table = self.table
        table.body = replace(table.body, columns=[*table.body.columns, table.body.columns[beside]])
        table.columns.append(cells)
        table.headings.append(title)
        table.titles.append(title)
        self.titles.append(title)
        self.roles[role] = []
        self.assign(role, len(self.titles) - 1)

    def column(self, role: str) -> int | None:
        return self.roles[role][0] if role in self.roles else None

    def shown(self, column: int) -> str:
        return show(self.titles[column])

    def holds_numbers(self, column: int) -> bool:
        return self.table.mostly(column, is_number)

    def has_at_most(self, column: int, values: int) -> bool:
        """Distinct ones. A column of a million amounts shows that it has more without being gone through."""
        return len(self.table.columns[column].sample(values + 1)) <= values

    def rough_numbers(self, column: int) -> Floats:
        """For judging what a column is: 0 for a cell that is no number, and a decimal point where in doubt."""
        cells, mark = self.table.columns[column], self.table.source.options.decimal
        if mark != "comma" and (plain := cells.numbers(mark == "point")) is not None:
            return np.asarray(np.nan_to_num(plain))
        found = zip(self.table.read_numbers(cells.values)[0], cells.values, strict=True)
        return cells.spread([readings(cell)[0] or 0.0 if number is None else number for number, cell in found], float)

    def joined(self, columns: Sequence[int]) -> Column:
        """The names that some columns make together."""
        codes, names = np.zeros(len(self.table), dtype=np.int64), [""]
        for cells in (self.table.columns[column] for column in columns):
            codes, pairs = pd.factorize(codes * len(cells.values) + cells.codes)
            parts = (divmod(pair, len(cells.values)) for pair in pairs.tolist())
            names = [JOINT.join(filter(None, [names[old], as_text(cells.values[new])])) for old, new in parts]
        return Column(names, codes)

    def settle_names(self, role: str) -> None:
        """Put into a role's first column the names as they are meant: joined from all its columns, and replaced."""
        columns, other = self.roles.get(role, []), self.export.names.get(role, {})
        if len(columns) > 1 or (columns and other):
            cells, meant = self.joined(columns), {folded(old): new for old, new in other.items()}
            names = [meant.get(folded(str(name)), name) for name in cells.values]
            codes, distinct = pd.factorize(np.array(names, dtype=object))
            self.table.columns[columns[0]] = Column(distinct.tolist(), codes[cells.codes])

    def rows_named(self, rows: Bools) -> str:
        """As in "row 3, 5", or "40 rows, from row 3"."""
        found = np.flatnonzero(rows)
        numbers = [self.table.place(row).rpartition("row ")[2] for row in found[:_MOST_ROWS_NAMED].tolist()]
        is_few = len(found) <= _MOST_ROWS_NAMED
        return f"row {some(numbers)}" if is_few else f"{counted(len(found), 'row')}, from row {numbers[0]}"

    def count_out(self, rows: Bools, reason: str, is_news: bool = True) -> None:
        """Record that some rows do not count. What the owner has asked for is no news."""
        if rows.any():
            self.tally.left_out[reason] = self.tally.left_out.get(reason, 0) + int(rows.sum())
            if is_news:
                self.table.warn(f"left out {self.rows_named(rows)}: {reason}")

    def remove(self, rows: Bools) -> None:
        if rows.any():
            self.table.body = replace(self.table.body, rows=self.table.body.rows[~rows])
            self.table.columns = [cells.take(~rows) for cells in self.table.columns]

    def leave_out(self, rows: Bools, reason: str, is_news: bool = True) -> None:
        self.count_out(rows, reason, is_news)
        self.remove(rows)

    def subtract(self, rows: Bools) -> None:
        self._against = np.union1d(self._against, self.table.body.rows[rows])

    @property
    def against(self) -> Bools:
        """The rows that count against the others."""
        rows = self.table.body.rows
        return np.isin(rows, self._against) if len(self._against) else np.zeros(len(rows), dtype=bool)

    def ask(self, column: int | None, question: str, *readings: Reading, row: int | None = None) -> None:
        self._doubts.append(Doubt(self.table.place(row, column), question, readings))

    def ask_role(self, column: int, question: str, roles: Mapping[str, str]) -> None:
        """Of an unread column. `roles` has the condition on which it takes each of simchain's headings."""
        readings = [
            self.as_role(condition, role, *(self.roles.get(role, ()) if role in PARTS else ()), column)
            for role, condition in roles.items()
        ]
        self.ask(column, question, *readings, self.ignoring("if it changes nothing", column))
        self.table.use(column)

    def as_role(self, condition: str, role: str, *columns: int) -> Reading:
        titles: Any = [self.titles[column] for column in columns]
        return Reading(condition, {"columns": {role: titles if len(titles) > 1 or role in PARTS else titles[0]}})

    def ignoring(self, condition: str, *columns: int) -> Reading:
        return Reading(condition, {"ignore": [self.titles[column] for column in columns]})

    def settle(self) -> None:
        """Raise InputError for any fault or doubt so far."""
        self.table.source.finish()
        if self._doubts:
            raise refusal(self.export, self.table.source.path, self._doubts)

    def finish(self) -> None:
        self.settle()
        self.tally.subtracted = int(self.against.sum())
        self.tally.columns = {role: [self.titles[c] for c in columns] for role, columns in self.roles.items()}
        self.tally.unread = [self.titles[column] for column in self.table.unused() if column not in self.sorted_by]
