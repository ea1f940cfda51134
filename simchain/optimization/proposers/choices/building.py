"""Writing a mixed-integer program a block of columns or rows at a time."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from simchain.model.arrays import Bools, Floats, Ints
from simchain.model.network import NONE
from simchain.optimization.proposers.relaxation.highs import Program


class Builder:
    """Blocks are arrays of column or row numbers, with NONE where there is none. Entries there are left out."""

    def __init__(self) -> None:
        self._columns, self._rows = [np.empty((3, 0))], [np.empty((2, 0))]
        self._entries: list[tuple[Ints, Ints, Floats]] = []

    @classmethod
    def extending(cls, program: Program) -> "Builder":
        builder, matrix = cls(), program.matrix.tocoo()
        builder.columns(np.ones(len(program.cost), dtype=bool), program.cost, program.upper)
        builder.rows(np.ones(len(program.low), dtype=bool), program.low, program.high)
        builder.put(matrix.row.astype(int), matrix.col.astype(int), matrix.data)
        return builder

    def columns(self, where: Bools, cost: ArrayLike = 0, upper: ArrayLike = np.inf, whole: ArrayLike = False) -> Ints:
        return _add(self._columns, where, cost, upper, whole)

    def switches(self, where: Bools, cost: ArrayLike = 0) -> Ints:
        """Yes-or-no columns."""
        return self.columns(where, cost, upper=1, whole=True)

    def rows(self, where: Bools, low: ArrayLike = -np.inf, high: ArrayLike = np.inf) -> Ints:
        return _add(self._rows, where, low, high)

    def put(self, rows: Ints, columns: Ints, values: ArrayLike = 1.0) -> None:
        """Add entries. The three are broadcast together, and entries in the same place add up."""
        row, column, value = np.broadcast_arrays(rows, columns, np.asarray(values, dtype=float))
        real = (row != NONE) & (column != NONE) & (value != 0)
        self._entries.append((row[real], column[real], value[real]))

    def tie(self, columns: Ints, switches: Ints, most: ArrayLike = 1.0) -> None:
        """Each of the `columns` stays at 0 unless its switch is on, and then under `most`."""
        rows = self.rows((columns != NONE) & (switches != NONE) & (columns != switches), high=0)
        self.put(rows, columns)
        self.put(rows, switches, -np.asarray(most, dtype=float))

    def finish(self) -> tuple[Program, Bools]:
        """The program, and which of its columns are whole numbers."""
        (cost, upper, whole), (low, high) = np.hstack(self._columns), np.hstack(self._rows)
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = sparse.csc_array((values, (rows, columns)), shape=(len(low), len(cost)))
        return Program(cost, upper, matrix, low, high), whole > 0


def _add(blocks: list[Floats], where: Bools, *values: ArrayLike) -> Ints:
    numbers = np.full(where.shape, NONE)
    numbers[where] = sum(block.shape[1] for block in blocks) + np.arange(where.sum())
    blocks.append(np.array([np.broadcast_to(value, where.shape)[where] for value in values], dtype=float))
    return numbers
