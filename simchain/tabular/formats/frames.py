"""A pandas data frame as a grid, so that it is read just as a file would be."""

import datetime
import decimal

import numpy as np
import pandas as pd

from simchain.tabular.cells import Cell
from simchain.tabular.grids import Column, Grid, check_size


def frame_grid(frame: pd.DataFrame) -> Grid:
    """The headings come first. An index counts as columns, unless it only numbers the rows."""
    index = frame.index
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    labels = [level for level in levels if level.name is not None or level.dtype.kind not in "iu"]
    labels = [level for level in labels if level.name is None or level.name not in frame.columns]
    check_size(len(frame), len(labels) + frame.shape[1])
    columns = [_column(as_cell(level.name), level) for level in labels]
    columns += [_column(heading, frame.iloc[:, at]) for at, heading in enumerate(_headings(frame.columns))]
    return Grid(columns, np.full(len(frame) + 1, len(columns)), None, first_row=-1)


def _headings(labels: pd.Index) -> list[Cell]:
    """Of several levels, as a pivot leaves them, one that is the same throughout says nothing."""
    if labels.nlevels == 1:
        return [as_cell(label) for label in labels]
    stacks = [[cell for cell in map(as_cell, label) if cell != ""] or [""] for label in labels]
    deep = [stack for stack in stacks if len(stack) > 1]
    common = set(deep[0][:-1]).intersection(*deep) if deep else set()
    kept = [[cell for cell in stack[:-1] if cell not in common] + stack[-1:] for stack in stacks]
    return [stack[0] if len(stack) == 1 else " ".join(map(str, stack)) for stack in kept]


def _column(heading: Cell, cells: "pd.Series | pd.Index") -> Column:
    if cells.dtype == object:
        cells = pd.Series([as_cell(value) for value in cells], dtype=object)
    elif cells.dtype == np.float32:  # Widened as it is, 0.1 would gain digits that nobody wrote.
        cells = pd.Series(cells.to_numpy().astype(str).astype(float))
    codes, distinct = pd.factorize(cells)
    values = distinct.tolist() if distinct.dtype.kind in "iuf" else [as_cell(value) for value in distinct]
    return Column(["", *values], codes + 1).under([heading])


def as_cell(value: object) -> Cell:
    """Whatever a frame or a spreadsheet library holds. A list or a dict is spelled as it would be in a file."""
    if isinstance(value, str):
        return value
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, np.datetime64):
        return as_cell(pd.Timestamp(value))
    if isinstance(value, np.generic | np.ndarray):
        return as_cell(value.tolist())
    if isinstance(value, pd.Period):
        return value.start_time.date()
    if isinstance(value, datetime.date):
        return value.date() if isinstance(value, datetime.datetime) else value
    if isinstance(value, float | decimal.Decimal):
        return float(value) if value == value else ""
    if isinstance(value, list | tuple):
        return "; ".join(str(as_cell(item)) for item in value)
    if isinstance(value, dict):
        return "; ".join(f"{key}={as_cell(item)}" for key, item in value.items())
    return value if type(value) is int else str(value)
