"""What the rows of a scenario or plan table state, whichever way the table is laid out, and where they state it."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simchain._errors import show, some, suggest
from simchain.files.model_tables.key_cells import read_values
from simchain.files.vocabulary import pick
from simchain.tabular.cells import TOTAL, Cell, as_text
from simchain.tabular.dates import Period, is_period, month_number
from simchain.tabular.headings import Vocabulary, match
from simchain.tabular.numbers import MISSING, is_number
from simchain.tabular.table import Table

Names = tuple[str, ...]
"""The supplier, retailer or product that a row is about. A blank product stands for all of them."""

Known = Mapping[str, Collection[str]]
"""The names of the suppliers and of the retailers, as far as they are defined."""

_ADDED = ("capacity", "mean", "quantity", "share", "initial_inventory", "order_up_to")
"""The keys that --duplicates sum adds up."""


class Fact(NamedTuple):
    value: Any
    table: Table
    row: int
    column: int | None

    @property
    def place(self) -> str:
        return self.table.place(self.row, self.column)

    def note(self, message: str) -> None:
        self.table.note(message, self.row, self.column)


@dataclass
class Entry:
    """All that one table states about one thing."""

    origin: Fact  # its first row
    stated: dict[str, dict[Period | None, Fact]] = field(default_factory=dict)  # key, period (None for all)
    blank: dict[tuple[str, Period | None], Fact] = field(default_factory=dict)

    def split(self, keys: Collection[str]) -> tuple["Entry", "Entry"]:
        """What it states about `keys`, and the rest."""
        parts = Entry(self.origin), Entry(self.origin)
        for key, facts in self.stated.items():
            parts[key not in keys].stated[key] = facts
        for (key, period), fact in self.blank.items():
            parts[key not in keys].blank[key, period] = fact
        return parts


@dataclass(frozen=True)
class Shape:
    """The columns of a kind of table. Its first key is the one that a wide table or a matrix holds."""

    labels: tuple[str, ...]
    keys: tuple[str, ...]

    @property
    def needed(self) -> tuple[str, ...]:
        """The labels that every row must have."""
        return self.labels[:-1] or self.labels

    @property
    def vocabulary(self) -> Vocabulary:
        words = pick(*self.labels, "period", *self.keys, "measure")
        if "supplier" in words and "retailer" in words:  # Elsewhere, "distribution" is the law of demand.
            words["retailer"] = (*words["retailer"], "distribution")
        return words


class _Slot(NamedTuple):
    """A column of values, with what its heading says about them."""

    column: int
    key: str | None  # None if a column of the table names the key row by row
    period: Period | None = None
    name: str | None = None


def read_entries(table: Table, shape: Shape, known: Known) -> dict[Names, Entry]:
    """The entries of a long table, a wide one or a matrix."""
    if "reorder_point" in shape.keys and {"s", "S"} <= set(table.titles):  # The textbooks' (s, S).
        table.titles[table.titles.index("s")] = "reorder_point"
    across, named = _names_across(table, shape, known)
    table.use(*named)
    skipped = ("measure", across, *shape.keys) if across else ("measure",)
    found = table.find({role: words for role, words in shape.vocabulary.items() if role not in skipped})
    headings = _as_defined(table, [table.titles[column] for column in named], known.get(across or "", ()))
    slots = [_Slot(column, shape.keys[0], name=name) for column, name in zip(named, headings, strict=True)]
    if "period" not in found and not across:
        slots = _periods_across(table, shape)
    if (slots or match(table.titles, pick("value"))) and (measure := table.find(pick("measure"))):
        found |= measure
        slots = [slot._replace(key=None) for slot in slots or [_Slot(table.find(pick("value"))["value"], None)]]
    _find_labels(table, [role for role in shape.needed if role != across], found, known)
    if across:
        for column in table.unused():
            if (title := table.titles[column]) and not TOTAL.fullmatch(title) and table.mostly(column, is_number):
                table.note(f"unknown {across} {show(title)}; {suggest(title, known[across])}", -1, column)
                table.use(column)
    slots += [_Slot(found[key], key) for key in shape.keys if key in found]
    table.dismiss_unused(role for role in (*shape.labels, "period", *shape.keys) if role not in found)
    table.keys = {slot.key for slot in slots if slot.key} | (set(shape.keys) if "measure" in found else set())
    return _gather(table, shape, found, slots, across, known)


def _as_defined(table: Table, names: list[str], defined: Collection[str]) -> list[str]:
    """`names`, with one that differs from a single defined name only in letter case taken as that name."""
    by_folded: dict[str, list[str]] = {}
    for name in defined:
        by_folded.setdefault(name.casefold(), []).append(name)
    alike = {name: by_folded.get(name.casefold(), []) for name in dict.fromkeys(names)}
    respelled = {name: others[0] for name, others in alike.items() if len(others) == 1 and others != [name]}
    if respelled:
        table.warn(f"took {some(f'{show(name)} as {show(other)}' for name, other in respelled.items())}")
    return [respelled.get(name, name) for name in names]


def _names_across(table: Table, shape: Shape, known: Known) -> tuple[str | None, list[int]]:
    """For a matrix: whether retailers or suppliers run across, and their columns."""
    titled = match(table.titles, shape.vocabulary)
    roles = [role for role in ("retailer", "supplier") if role in shape.labels and role in known]
    if not roles or (all(role in titled for role in roles) and titled.keys() & {shape.keys[0], "price"}):
        return None, []
    if len(roles) == 1 and ("period" not in titled or roles[0] in titled):
        return None, []
    folded = {role: {name.casefold() for name in known[role]} for role in roles}
    columns = {role: [c for c, title in enumerate(table.titles) if title.casefold() in folded[role]] for role in roles}
    across = max(roles, key=lambda role: len(columns[role]))
    if len(columns[across]) == len(table.columns):  # The corner holds a name too.
        columns[across].pop(0)
    return (across, columns[across]) if columns[across] else (None, [])


def _periods_across(table: Table, shape: Shape) -> list[_Slot]:
    """Columns headed by a period, such as "3" or "2030-01-07", or by a key and a period, such as "sd 3"."""
    found: dict[str, dict[int, Cell]] = {}
    for column in table.unused():
        key, heading = shape.keys[0], table.headings[column]
        for gap in list(re.finditer(r"[ _]+|(?<=[a-z])(?=\d+$)", table.titles[column]))[:4]:
            if keys := match([table.titles[column][: gap.start()]], pick(*shape.keys)):
                key, heading = next(iter(keys)), table.titles[column][gap.end() :]
        if is_period(heading) or month_number(heading):
            found.setdefault(key, {})[column] = heading
    slots = []
    for key, headings in found.items():
        table.use(*headings)
        slots += [_Slot(c, key, period) for c, period in zip(headings, table.periods_across(headings), strict=True)]
    return slots


def _find_labels(table: Table, roles: list[str], found: dict[str, int], known: Known) -> None:
    """A column of names under an unknown heading is told by the names that it holds, or by coming first."""
    for role in roles:
        if role in found:
            continue
        free = [column for column in range(len(table.columns)) if not table.uses(column)]
        names = set(known.get(role, ()))
        if holders := [column for column in free if _holds_names(table, column, names)]:
            found[role] = next((column for column in holders if column in table.unused()), holders[0])
        elif len(roles) == 1 and free[:1] == [0] and (not table.titles[0] or not table.mostly(0, is_number)):
            found[role] = next((column for column in table.unused()[:1] if column < 2), 0)
        elif names and len(roles) > 1 and (strangers := _matrix_headings(table, free)):
            remedy = f"head its columns with names such as {some(map(show, known[role]), 3)}"
            table.fail(f"looks like a matrix, but its names {some(strangers)} match no {role}; {remedy}", -1)
        else:
            table.lacks(role, f"head the column of their names {role}")
        table.use(found[role])
        table.found[role] = found[role]


def _matrix_headings(table: Table, free: list[int]) -> list[str]:
    """The headings of a table that has one column of names, and only numbers under unknown headings beside it."""
    is_matrix = len(free) == len(table.columns) - 1 and all(table.mostly(column, is_number) for column in free)
    return [show(table.titles[column]) for column in free] if is_matrix else []


def _holds_names(table: Table, column: int, names: set[str]) -> bool:
    return table.mostly(column, lambda cell: as_text(cell) in names)


def _row_keys(table: Table, shape: Shape, column: int) -> list[str]:
    titles = table.names(column).tolist()
    keys = {title: next(iter(match([title], pick(*shape.keys))), "") for title in set(titles)}
    for row, title in enumerate(titles):
        if title and not keys[title]:
            table.note(f"unknown key {show(title)}; {suggest(title, shape.keys)}", row, column)
    return [keys[title] for title in titles]


def _column_values(table: Table, slot: _Slot, keys: list[str]) -> list[Any]:
    cells = table.columns[slot.column]
    key_codes, distinct_keys = pd.factorize(np.array(keys, dtype=object))
    codes, pairs = pd.factorize(cells.codes.astype(np.int64) * len(distinct_keys) + key_codes)
    distinct = [(distinct_keys[p % len(distinct_keys)], cells.values[p // len(distinct_keys)]) for p in pairs.tolist()]
    blanks = MISSING if slot.name else frozenset()
    values, faults = read_values(table, distinct, "" if slot.name else table.titles[slot.column], blanks)
    table.note_values(slot.column, faults, codes)
    return [values[code] for code in codes.tolist()]


def _gather(
    table: Table, shape: Shape, found: dict[str, int], slots: list[_Slot], across: str | None, known: Known
) -> dict[Names, Entry]:
    nobody, known_problems = [""] * len(table), len(table.source.problems)
    labels = {role: table.names(found[role], role in shape.needed).tolist() for role in shape.labels if role in found}
    labels = {role: _as_defined(table, names, known.get(role, ())) for role, names in labels.items()}
    periods: list[Period | None] = [None] * len(table)
    if "period" in found:
        distinct = table.periods(found["period"], required=False)
        periods = [distinct[code] for code in table.columns[found["period"]].codes.tolist()]
    row_keys = _row_keys(table, shape, found["measure"]) if "measure" in found else nobody
    if len(table.source.problems) > known_problems:  # Rows cannot be told apart, and what follows would mislead.
        table.source.finish()

    entries: dict[Names, Entry] = {}
    row_names = list(zip(*(labels.get(role, nobody) for role in shape.labels), strict=True))
    for row, names in enumerate(() if across else row_names):
        if names not in entries:
            entries[names] = Entry(Fact(None, table, row, None))
    for slot in slots:
        keys = [slot.key] * len(table) if slot.key else row_keys
        if slot.name:
            parts = ([slot.name] * len(table) if role == across else labels.get(role, nobody) for role in shape.labels)
            row_names = list(zip(*parts, strict=True))
        for row, value in enumerate(_column_values(table, slot, keys)):
            fact, period = Fact(value, table, row, slot.column), periods[row] if slot.period is None else slot.period
            if value is not None:
                entry = entries.get(row_names[row]) or entries.setdefault(row_names[row], Entry(fact))
                _state(entry.stated.setdefault(keys[row], {}), keys[row], period, fact, row_names[row])
            elif row_names[row] in entries:
                entries[row_names[row]].blank.setdefault((keys[row], period), fact)
    return entries


def _state(facts: dict[Period | None, Fact], key: str, period: Period | None, fact: Fact, names: Names) -> None:
    """Add a fact, or settle it with the one that is already there."""
    earlier, rule = facts.get(period), fact.table.source.options.duplicates
    if earlier is None or (rule == "last" and key != "samples"):
        facts[period] = fact._replace(value=list(fact.value)) if isinstance(fact.value, list) else fact
    elif key == "samples":
        if isinstance(earlier.value, list) and isinstance(fact.value, list):
            earlier.value.extend(fact.value)
    elif earlier.row == fact.row:
        fact.note(f"gives the {key} of {earlier.place} again; delete one of the two columns")
    elif rule is None:
        what = show(" / ".join(filter(None, names))) + ("" if period is None else f" in period {period}")
        fact.table.note_duplicate(what, earlier.row, fact.row)
    elif rule == "sum" and key in (*_ADDED, "sd") and all(isinstance(f.value, int | float) for f in (earlier, fact)):
        total = math.hypot(earlier.value, fact.value) if key == "sd" else earlier.value + fact.value
        facts[period] = earlier._replace(value=total)
    elif rule == "sum" and earlier.value != fact.value:
        fact.note(f"differs from {earlier.place}, and a {key} cannot be summed; delete one of the two rows")
