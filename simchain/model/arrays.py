"""Array types, and conversion between arrays and the "number or one per period" of documents."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=NDArray[Any])


def frozen(array: _Array) -> _Array:
    """`array`, made read-only."""
    array.setflags(write=False)
    return array


def by_period(columns: list[Floats]) -> Floats:
    """One series per stock point, lane or source, as a read-only array with periods down."""
    return frozen(np.ascontiguousarray(np.array(columns, dtype=float).T))


def compact(series: Floats) -> float | list[float]:
    """A series as a document holds it: one number if all periods agree."""
    return float(series[0]) if (series == series[0]).all() else [float(value) for value in series]


def significant(values: Floats, digits: int) -> Floats:
    """Rounded to so many significant digits."""
    return np.array([float(f"{value:.{digits}g}") for value in values.flat]).reshape(values.shape)


def ratio(top: Floats, bottom: Floats | float, otherwise: float = 0.0) -> Floats:
    """`top / bottom`, with `otherwise` where `bottom` is zero."""
    result = np.full(np.broadcast_shapes(np.shape(top), np.shape(bottom)), otherwise, dtype=float)
    np.divide(top, bottom, out=result, where=np.not_equal(bottom, 0))
    return result


def sum_by(values: Floats, group: Ints, groups: int) -> Floats:
    """Add up the columns of `values` (period, any) by `group`. Those in a negative group are left out."""
    counted = np.flatnonzero(group >= 0)
    place = np.arange(len(values))[:, None] * groups + group[counted]
    sums = np.bincount(place.ravel(), values[:, counted].ravel(), len(values) * groups)
    return sums.astype(float, copy=False).reshape(len(values), groups)
