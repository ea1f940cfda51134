"""CSV text split into cells by array operations, which is quick since it makes no string for each cell.

It only splits. Every cell stays the text that Python's `csv` module would give, and a test holds the two together.
"""

import csv
from collections.abc import Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from simchain.tabular.cells import Cell
from simchain.tabular.grids import Column, Grid, check_size
from simchain.tabular.numbers import plain_encoded_numbers

_QUOTE, _SPACE, _NEWLINE = b'" \n'
_WORD = 8
"""Cells are compared this many bytes at a time, as one integer."""
_FIRST_BYTES = np.array([256**count - 1 for count in range(_WORD + 1)], dtype="<u8")
_PROBE = 4096
"""So many cells show whether a column repeats itself."""
_BYTES_AT_ONCE = 100_000
_WIDEST = 64
"""A column with a cell of more bytes is held as strings, since an array would pad every cell to that width."""


class _Varied(Column):
    """A column in which most cells differ, as amounts do. They stay UTF-8, and uncoded, until somebody asks."""

    def __init__(self, cells: NDArray[np.bytes_]) -> None:
        self._cells = cells

    @cached_property
    def _whole(self) -> Column:
        return _coded(self._cells)

    @property
    def values(self) -> Sequence[Cell]:  # type: ignore[override]
        return self._whole.values

    @property
    def codes(self) -> NDArray[Any]:  # type: ignore[override]
        return self._whole.codes

    @cached_property
    def filled(self) -> NDArray[np.bool_]:
        first = self._cells.view(np.uint8)[:: self._cells.itemsize]
        filled = (first >= ord("!")) & (first <= ord("~"))
        filled[~filled] = _coded(self._cells[~filled]).filled
        return filled

    def __getitem__(self, row: int) -> Cell:
        return str(self._cells[row].decode())

    def take(self, rows: NDArray[Any]) -> Column:
        return _Varied(self._cells[rows])

    def sample(self, count: int) -> list[Cell]:
        found = _coded(self._cells[: 4 * count]).sample(count)
        return found if len(found) == count else super().sample(count)

    def numbers(self, point: bool) -> NDArray[np.float64] | None:
        return plain_encoded_numbers(self._cells, point)


def split_grid(data: bytes, separator: str) -> Grid | None:
    """The grid of UTF-8 `data`, if each line is a row and quotes only ever stand around a whole cell."""
    if b"\x00" in data or separator in '" ' or not separator.isascii():
        return None
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data += b"\n" * (not data.endswith(b"\n")) + bytes(_WIDEST)
    text = np.frombuffer(data, np.uint8)
    quotes = _places(text, _QUOTE) if b'"' in data else np.empty(0, np.int32)
    ends = _places(text, ord(separator), _NEWLINE)
    if len(quotes):
        is_quoted = np.searchsorted(quotes, ends) % 2 == 1
        if (text[ends[is_quoted]] == _NEWLINE).any():
            return None
        ends = ends[~is_quoted]
    starts = np.concatenate([[0], ends[:-1] + 1], dtype=np.int32)
    last = _places(text[ends], _NEWLINE)
    widths = np.diff(last, prepend=np.int32(-1))
    first = last + 1 - widths
    widths[starts[first] == ends[last]] = 0
    check_size(len(widths), int(widths.max()))

    indented = _places(text[starts], _SPACE)
    while len(indented):
        starts[indented] += 1
        indented = indented[text[starts[indented]] == _SPACE]
    if len(quotes):
        quoted = text[starts] == _QUOTE
        if not np.array_equal(np.column_stack([starts[quoted], ends[quoted] - 1]).ravel(), quotes):
            return None
        starts, ends = starts + quoted, ends - quoted
    lengths = np.subtract(ends, starts, out=ends)
    if lengths.max() > csv.field_size_limit():
        return None

    columns = []
    for position in range(widths.max()):
        cells = np.minimum(first + position, last)
        columns.append(_column(data, starts[cells], lengths[cells] * (widths > position)))
    return Grid(columns, widths, separator)


def _places(text: NDArray[np.uint8], *signs: int) -> NDArray[np.int32]:
    """Where any of the `signs` stands. Piece by piece, the work stays in the processor's cache."""
    found = []
    for start in range(0, len(text), _BYTES_AT_ONCE):
        piece = text[start : start + _BYTES_AT_ONCE]
        found.append(start + np.flatnonzero(reduce(np.logical_or, (piece == sign for sign in signs))).astype(np.int32))
    return np.concatenate(found)


def _column(data: bytes, starts: NDArray[Any], lengths: NDArray[Any]) -> Column:
    if lengths.max() > _WIDEST:
        spans = zip(starts.tolist(), (starts + lengths).tolist(), strict=True)
        codes, distinct = pd.factorize(np.array([data[start:end] for start, end in spans], dtype=object))
        return Column([cell.decode() for cell in distinct], codes.astype(np.int32))
    word_at = np.ndarray(len(data) - _WORD + 1, "<u8", data, strides=(1,))
    offsets = range(0, max(lengths.max(), 1), _WORD)
    words = [word_at[at:][starts] for at in offsets]
    for at, word in zip(offsets, words, strict=True):
        if lengths.min() < at + _WORD:
            word &= _FIRST_BYTES.take(lengths - at, mode="clip")
    cells = np.column_stack(words).astype("<u8", copy=False).view(f"S{_WORD * len(words)}").ravel()
    probe = cells[:: len(cells) // _PROBE + 1].tolist()
    return _Varied(cells) if len(set(probe)) > len(probe) / 2 else _coded(cells)


def _coded(cells: NDArray[np.bytes_]) -> Column:
    first, *others = cells.view("<u8").reshape(len(cells), cells.itemsize // _WORD).T
    codes, examples = _numbered(first)
    for word in others:
        if not np.array_equal(word[examples][codes], word):
            codes, examples = _numbered(codes * len(codes) + _numbered(word)[0])
    return Column([cell.decode() for cell in cells[examples].tolist()], codes.astype(np.int32))


def _numbered(keys: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """A code for each key, in the order in which they come; and for each code the place of one of its keys."""
    codes, distinct = pd.factorize(keys, size_hint=min(len(keys), 4 * _PROBE))
    examples = np.empty(len(distinct), int)
    examples[codes] = np.arange(len(codes))
    return codes, examples
