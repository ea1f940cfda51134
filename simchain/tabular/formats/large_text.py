"""Large CSV files by pandas' parser, which is quick as long as it need not make a string for each cell."""

import csv
import io
from collections.abc import Callable, Mapping
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from simchain.tabular.cells import Cell, is_filled
from simchain.tabular.grids import Column, Grid, check_size
from simchain.tabular.numbers import plain_numbers

_TOP = 60
"""The rows that may hold titles and headers."""
_SAMPLE = 2000
"""The rows below those, which show what each column holds."""
_PROBE_BYTES, _PROBE_REPEATS = 2_000_000, 5
"""A cell of the sample that comes more often than this in the first bytes shows that its column repeats."""
_VARIED = 0.25
"""With this share of distinct cells, a column gains nothing from holding each value once."""


class _Numbers(Column):
    """A column that was parsed as numbers. Its text is only read if somebody asks, as for codes such as 007."""

    def __init__(
        self, numbers: NDArray[Any], rows: NDArray[Any], texts: Mapping[int, Cell], read: Callable[[], Column]
    ) -> None:
        """`numbers` and `texts` go by the file's rows: NaN is a blank, and infinity any other odd cell."""
        self._numbers, self._rows, self._texts, self._read = numbers, rows, texts, read

    @cached_property
    def _written(self) -> Column:
        return self._read().take(self._rows)

    @property
    def values(self) -> Any:  # type: ignore[override]
        return self._written.values

    @property
    def codes(self) -> Any:  # type: ignore[override]
        return self._written.codes

    @cached_property
    def filled(self) -> NDArray[np.bool_]:
        return np.asarray(~np.isnan(self._numbers)[self._rows])

    @cached_property
    def variety(self) -> int:
        return len(pd.unique(self._numbers[self._rows]))

    def __getitem__(self, row: int) -> Cell:
        source = int(self._rows[row])
        return self._texts[source] if source in self._texts else self._written[row]

    def take(self, rows: NDArray[Any]) -> Column:
        chosen = self._rows[rows]
        if len(chosen) <= _SAMPLE and self._texts.keys() >= set(chosen.tolist()):
            return _coded(np.array([self._texts[row] for row in chosen.tolist()], dtype=object))
        return _Numbers(self._numbers, chosen, self._texts, self._read)

    def sample(self, count: int) -> list[Cell]:
        return list(self.take(np.arange(min(count, len(self._rows)))).values)

    def numbers(self, point: bool) -> NDArray[np.float64] | None:
        numbers = self._numbers[self._rows]
        return None if np.isinf(numbers).any() else numbers


def _coded(cells: NDArray[Any]) -> Column:
    codes, values = pd.factorize(cells)
    return Column(values.tolist(), codes.astype(np.int32))


def large_grid(data: bytes, separator: str, lines: int) -> Grid | None:
    """The grid, if each line is a row and the first is as long as any. Any other file needs a closer look."""
    if b"\x00" in data or not separator.isascii() or lines <= _TOP:
        return None

    def read(**options: Any) -> pd.DataFrame:
        options.setdefault("dtype", object)
        options.update(keep_default_na=False, skip_blank_lines=False, low_memory=False)
        frame: pd.DataFrame = pd.read_csv(
            io.BytesIO(data), sep=separator, header=None, skipinitialspace=True, **options
        )
        return frame

    def written(position: int) -> Column:
        return _coded(read(usecols=[position])[position].to_numpy())

    def fields(line: bytes) -> list[str]:
        return next(csv.reader([line.decode(errors="replace")], delimiter=separator, skipinitialspace=True), [])

    try:
        check_size(lines, len(fields(data[: 10**6].splitlines()[0])))
        head = [cells.to_numpy() for _, cells in read(nrows=_TOP + _SAMPLE).items()]
        kinds = {position: _kind(top, data) for position, top in enumerate(head)}
        blanks = {position: [""] for position, kind in kinds.items() if kind is None}
        body = read(skiprows=_TOP, dtype={p: kind for p, kind in kinds.items() if kind}, na_values=blanks)
        last = fields(data[-(10**6) :].splitlines()[-1]) + [""] * len(head)
    except (pd.errors.ParserError, pd.errors.EmptyDataError, csv.Error):
        return None
    if body.shape != (lines - _TOP, len(head)):
        return None

    columns = []
    for position, top in enumerate(head):
        cells = body[position]
        if kinds[position] is not None:
            columns.append(_below(top[:_TOP], cells))
        elif cells.dtype.kind == "i" or (cells.dtype.kind == "f" and "." in "".join(top[_TOP:])):
            numbers = np.concatenate([_top_numbers(top[:_TOP], cells.dtype.kind == "f"), cells.to_numpy(dtype=float)])
            texts = dict(enumerate(top.tolist())) | {lines - 1: last[position]}
            columns.append(
                _Numbers(numbers, np.arange(lines, dtype=np.int32), texts, cache(partial(written, position)))
            )
        else:
            columns.append(written(position))
    return Grid(columns, np.broadcast_to(len(columns), lines), separator)


def _kind(head: NDArray[Any], data: bytes) -> str | None:
    """The dtype to parse a column as. None leaves plain numbers to pandas."""
    sample = head[_TOP:].tolist()
    if len(set(sample)) < _VARIED * len(sample):
        return "category"
    if plain_numbers(sample, point=False) is not None:
        return None
    # The dates of a series all differ, and come again with the next series.
    return "category" if data.count(max(sample, key=len).encode(), 0, _PROBE_BYTES) > _PROBE_REPEATS else "object"


def _top_numbers(top: NDArray[Any], point: bool) -> list[float]:
    found = [plain_numbers([cell], point) if is_filled(cell) else [np.nan] for cell in top]
    return [np.inf if numbers is None else numbers[0] for numbers in found]


def _below(top: NDArray[Any], cells: "pd.Series[Any]") -> Column:
    if isinstance(cells.dtype, pd.CategoricalDtype):
        body = Column(cells.cat.categories.tolist(), cells.cat.codes.to_numpy())
    else:
        body = _coded(cells.to_numpy())
    return body.under(top.tolist())
