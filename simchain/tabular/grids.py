"""A CSV file or a sheet as a grid of cells, held by column with each distinct value once."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simchain._errors import InputError
from simchain.tabular.cells import Cell, Merged, are_filled, as_text
from simchain.tabular.numbers import is_number, plain_numbers

MOST_ROWS = 10_000_000
MOST_COLUMNS = 16_384
MOST_CELLS = 50_000_000

_ROWS_AT_ONCE = 500


class Column:
    """Row `i` holds `values[codes[i]]`, so that whatever reads a value reads it once."""

    def __init__(self, values: Sequence[Cell], codes: NDArray[Any]) -> None:
        self.values, self.codes = values, codes

    def __getitem__(self, row: int) -> Cell:
        return self.values[int(self.codes[row])]

    def take(self, rows: NDArray[Any]) -> "Column":
        """Some rows, with only their values, in the order in which they come."""
        codes, used = renumbered(self.codes[rows], len(self.values))
        return Column(list(map(self.values.__getitem__, used.tolist())), codes)

    def under(self, top: Sequence[Cell]) -> "Column":
        """With more rows on top."""
        new = dict.fromkeys(top, -1)
        new |= {value: code for code, value in enumerate(self.values) if value in new}
        added = [value for value, code in new.items() if code < 0]
        new |= {value: code for code, value in enumerate(added, start=len(self.values))}
        codes = np.concatenate([[new[value] for value in top], self.codes], dtype=np.int32)
        return Column([*self.values, *added], codes)

    def sample(self, count: int) -> list[Cell]:
        """Up to `count` of the first values."""
        return list(self.values[:count])

    def numbers(self, point: bool) -> NDArray[np.float64] | None:
        """Each row's number, if all are plain ones. `point` says that a point is known to be the decimal mark."""
        plain = plain_numbers(self.values, point)
        return None if plain is None else self.spread(plain, float)

    @cached_property
    def variety(self) -> int:
        """How many distinct values there are."""
        return len(self.values)

    @cached_property
    def filled(self) -> NDArray[np.bool_]:
        return self.spread(are_filled(self.values), bool)

    def where(self, test: Callable[[Cell], object]) -> NDArray[np.bool_]:
        return self.spread([bool(test(value)) for value in self.values], bool)

    def spread(self, results: Sequence[object] | NDArray[Any], kind: type) -> NDArray[Any]:
        """From one result per distinct value to one per row."""
        return np.asarray(np.array(results, dtype=kind)[self.codes])


def renumbered(codes: NDArray[Any], count: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """Codes under `count`, numbered anew in the order in which they come; and the old code of each new one."""
    rows, first = np.arange(len(codes), dtype=np.int32), np.full(count, len(codes), np.int32)
    np.minimum.at(first, codes, rows)
    used, new = codes[first[codes] == rows], np.empty(count, np.int32)
    new[used] = rows[: len(used)]
    return new[codes], used


class Merge(NamedTuple):
    """Merged cells, by their first and last row and column from 0."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True, eq=False)
class Grid:
    columns: list[Column]
    widths: NDArray[Any]  # row: how many fields it has
    separator: str | None  # None in a workbook
    first_row: int = 1  # what the first row is called: a frame counts from 0 below its headings

    @classmethod
    def of(cls, rows: Iterable[Sequence[Cell]], separator: str | None = None, merges: Sequence[Merge] = ()) -> "Grid":
        """Raises InputError as soon as the rows pass a limit."""
        numbering: list[dict[Cell, int]] = []
        parts: list[list[NDArray[Any]]] = []
        widths: list[int] = []
        remaining = _spread(rows, merges) if merges else iter(rows)
        while block := list(itertools.islice(remaining, _ROWS_AT_ONCE)):
            done = len(widths)
            widths.extend(map(len, block))
            width = max(len(parts), *widths[done:])
            check_size(len(widths), width)
            while len(parts) < width:
                numbering.append(defaultdict(itertools.count(1).__next__, {"": 0}))
                parts.append([np.zeros(done, np.int32)])
            across = itertools.zip_longest(*block, fillvalue="")
            for codes, part in zip(numbering, parts, strict=True):
                cells = next(across, None) or [""] * len(block)
                part.append(np.fromiter(map(codes.__getitem__, cells), np.int32, len(block)))
        columns = [Column(list(codes), np.concatenate(part)) for codes, part in zip(numbering, parts, strict=True)]
        return cls(columns, np.array(widths), separator)


def check_size(rows: int, columns: int) -> None:
    sizes = (rows, MOST_ROWS, "rows"), (columns, MOST_COLUMNS, "columns"), (rows * columns, MOST_CELLS, "cells")
    for count, most, what in sizes:
        if count > most:
            raise InputError(f"is past the limit of {most:,} {what} in a table; delete what is not needed, or split it")


def letters(column: int) -> str:
    """What a spreadsheet calls the column at a position from 0."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _spread(rows: Iterable[Sequence[Cell]], merges: Sequence[Merge]) -> Iterator[Sequence[Cell]]:
    """A merged name holds for each of its rows. Text merged sideways is a title or a heading, and stays where it is."""
    starting: dict[int, list[Merge]] = {}
    for merge in merges:
        starting.setdefault(merge.top, []).append(merge)
    active: list[tuple[Merge, Cell]] = []
    for number, row in enumerate(rows):
        active = [(merge, value) for merge, value in active if merge.bottom >= number]
        active += [(merge, row[merge.left]) for merge in starting.get(number, ()) if merge.left < len(row)]
        cells = list(row)
        for merge, value in active:
            last = merge.left
            if is_number(value):
                value, last = Merged(as_text(value)), min(merge.right, MOST_COLUMNS - 1)
                value.cells = f"{letters(merge.left)}{merge.top + 1}:{letters(merge.right)}{merge.bottom + 1}"
            cells += [""] * (last + 1 - len(cells))
            first = merge.left + (number == merge.top)
            cells[first : last + 1] = [value] * (last + 1 - first)
        yield cells
