"""CSV text split into cells by array operations, which is quick since it makes no string for each cell.

It only splits. Every cell stays the text that Python's `csv` module would give, and a test holds the two together.
"""

import csv
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from simchain.tabular.cells import Cell, is_filled
from simchain.tabular.grids import Column, Grid, check_size
from simchain.tabular.numbers import plain_encoded_numbers

_QUOTE, _SPACE, _NEWLINE = b'" \n'
_WORD = 8
"""Cells are compared this many bytes at a time, as one integer."""
_FIRST_BYTES = np.array([256**count - 1 for count in range(_WORD + 1)], dtype="<u8")
_WIDEST = 64
"""A column with a cell of more bytes is held as strings, since an array would pad every cell to that width."""


class _Encoded(Column):
    """A column whose distinct values are UTF-8 in an array, and become strings only if somebody asks."""

    def __init__(self, encoded: NDArray[np.bytes_], codes: NDArray[Any]) -> None:
        self._encoded, self.codes = encoded, codes

    @cached_property
    def values(self) -> list[Cell]:  # type: ignore[override]
        return self.sample(len(self._encoded))

    @cached_property
    def variety(self) -> int:
        return len(self._encoded)

    @cached_property
    def filled(self) -> NDArray[np.bool_]:
        first = self._encoded.astype("S1")
        filled = (first >= b"!") & (first <= b"~")
        filled[~filled] = [is_filled(cell.decode()) for cell in self._encoded[~filled].tolist()]
        return self.spread(filled, bool)

    def __getitem__(self, row: int) -> Cell:
        return str(self._encoded[self.codes[row]].decode())

    def take(self, rows: NDArray[Any]) -> Column:
        codes, used = pd.factorize(self.codes[rows])
        return _Encoded(self._encoded[used], codes.astype(np.int32))

    def sample(self, count: int) -> list[Cell]:
        return [cell.decode() for cell in self._encoded[:count].tolist()]

    def numbers(self, point: bool) -> NDArray[np.float64] | None:
        plain = plain_encoded_numbers(self._encoded, point)
        return None if plain is None else self.spread(plain, float)


def split_grid(data: bytes, separator: str) -> Grid | None:
    """The grid of UTF-8 `data`, if each line is a row and quotes only ever stand around a whole cell."""
    if b"\x00" in data or separator in '" ' or not separator.isascii():
        return None
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data += b"\n" * (not data.endswith(b"\n")) + bytes(_WIDEST)
    text = np.frombuffer(data, np.uint8)
    quotes = np.flatnonzero(text == _QUOTE) if b'"' in data else np.empty(0, int)
    ends = np.flatnonzero((text == ord(separator)) | (text == _NEWLINE)).astype(np.int32)
    if len(quotes):
        is_quoted = np.searchsorted(quotes, ends) % 2 == 1
        if (text[ends[is_quoted]] == _NEWLINE).any():
            return None
        ends = ends[~is_quoted]
    starts = np.concatenate([[0], ends[:-1] + 1], dtype=np.int32)
    last = np.flatnonzero(text[ends] == _NEWLINE)
    widths = np.diff(last, prepend=-1)
    first = last + 1 - widths
    widths[starts[first] == ends[last]] = 0
    check_size(len(widths), int(widths.max()))

    indented = np.flatnonzero(text[starts] == _SPACE)
    while len(indented):
        starts[indented] += 1
        indented = indented[text[starts[indented]] == _SPACE]
    if len(quotes):
        quoted = text[starts] == _QUOTE
        if not np.array_equal(np.column_stack([starts[quoted], ends[quoted] - 1]).ravel(), quotes):
            return None
        starts, ends = starts + quoted, ends - quoted
    lengths = ends - starts
    if lengths.max() > csv.field_size_limit():
        return None

    columns = []
    for position in range(widths.max()):
        cells = np.minimum(first + position, last)
        columns.append(_column(data, starts[cells], lengths[cells] * (widths > position)))
    return Grid(columns, widths, separator)


def _column(data: bytes, starts: NDArray[Any], lengths: NDArray[Any]) -> Column:
    if lengths.max() > _WIDEST:
        spans = zip(starts.tolist(), (starts + lengths).tolist(), strict=True)
        codes, distinct = pd.factorize(np.array([data[start:end] for start, end in spans], dtype=object))
        return Column([cell.decode() for cell in distinct], codes.astype(np.int32))
    word_at = np.ndarray(len(data) - _WORD + 1, "<u8", data, strides=(1,))
    offsets = range(0, max(lengths.max(), 1), _WORD)
    words = [word_at[starts + at] & _FIRST_BYTES[np.clip(lengths - at, 0, _WORD)] for at in offsets]
    codes = pd.factorize(words[0])[0]
    for word in words[1:]:
        own, distinct = pd.factorize(word)
        codes = pd.factorize(codes * len(distinct) + own)[0]
    examples = np.empty(codes.max() + 1, int)
    examples[codes] = np.arange(len(codes))
    encoded = np.column_stack([word[examples] for word in words]).astype("<u8").view(f"S{_WORD * len(words)}")
    return _Encoded(encoded.ravel(), codes.astype(np.int32))
