"""A CSV file or a sheet as a grid of cells, held by column with each distinct value once."""

import csv
import io
import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from simchain._errors import InputError
from simchain.files.vocabulary import KNOWN_COLUMNS, spelling
from simchain.tabular.cells import Cell

MOST_ROWS = 10_000_000
MOST_COLUMNS = 16_384
MOST_CELLS = 50_000_000

_SEPARATORS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ","}
_ROWS_AT_ONCE = 500
_END = "\uffff"


@dataclass(frozen=True, eq=False)
class Column:
    """Row `i` holds `values[codes[i]]`, so that whatever reads a value reads it once."""

    values: Sequence[Cell]
    codes: NDArray[Any]

    def __getitem__(self, row: int) -> Cell:
        return self.values[int(self.codes[row])]

    def take(self, rows: NDArray[Any]) -> "Column":
        codes, used = pd.factorize(self.codes[rows])
        return Column([self.values[code] for code in used.tolist()], codes.astype(np.int32))

    def under(self, heading: Cell) -> "Column":
        """With one more row on top."""
        known = heading in self.values
        code = self.values.index(heading) if known else len(self.values)
        return Column(self.values if known else [*self.values, heading], np.concatenate([[code], self.codes]))

    def where(self, test: Callable[[Cell], object]) -> NDArray[np.bool_]:
        return self.spread([bool(test(value)) for value in self.values], bool)

    def spread(self, results: Sequence[object], kind: type) -> NDArray[Any]:
        """From one result per distinct value to one per row."""
        return np.asarray(np.array(results, dtype=kind)[self.codes])


@dataclass(frozen=True, eq=False)
class Grid:
    columns: list[Column]
    widths: NDArray[Any]  # row: how many fields it has
    separator: str | None  # None in a workbook
    first_row: int = 1  # what the first row is called: a frame counts from 0 below its headings

    @classmethod
    def of(cls, rows: Iterable[Sequence[Cell]], separator: str | None = None) -> "Grid":
        """Raises InputError as soon as the rows pass a limit."""
        numbering: list[dict[Cell, int]] = []
        parts: list[list[NDArray[Any]]] = []
        widths: list[int] = []
        remaining = iter(rows)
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


def csv_grid(text: str, separator: str | None) -> Grid:
    declared = re.match(r'"?sep=([^\r\n"])"?[,;\t ]*(?=[\r\n])', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() :]
    mark = _SEPARATORS[separator] if separator else declared[1] if declared else _find_separator(text[:200_000])
    if text.count("\n") > MOST_ROWS:
        check_size(MOST_ROWS + 1, 1)
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", newline="")
    return Grid.of(_records(lines, mark), mark)


def _records(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """An unclosed quote swallows the rest of the file without complaint, so an end marker has to get through."""
    count = 0
    try:
        for record in csv.reader(itertools.chain(lines, [_END]), delimiter=separator, skipinitialspace=True):
            if record == [_END]:
                return
            if record and record[-1].endswith(_END):
                break
            count += 1
            yield record
    except csv.Error:
        pass
    raise InputError(f'row {count + 1}: a quote (") is never closed, or a cell is far too long; correct that row')


def _find_separator(sample: str) -> str:
    """The one that gives rows of equal length, and headings that mean something."""
    lines = [line[:100_000] for line in sample.splitlines() if line.strip()][:100]

    def merit(separator: str) -> int:
        rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines]
        rows = [row for row in rows if len(row) > 1]
        if not rows:
            return -1 if separator != "," else 0
        known = max(sum(spelling(cell) in KNOWN_COLUMNS for cell in row[:30]) for row in rows[:30])
        return max(Counter(map(len, rows)).values()) + 2 * known

    return max(_SEPARATORS.values(), key=merit)
