"""Arrays as tidy tables, labelled with the scenario's names: as plain columns, or as data frames."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ParamSpec

import numpy as np
from numpy.typing import NDArray

from simchain.model.arrays import Bools, Ints
from simchain.model.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, NDArray[Any]]
"""A table that needs no pandas, which is slow to load."""

_ALL = slice(None)
_Arguments = ParamSpec("_Arguments")


def _point_labels(scenario: Scenario, points: Ints | slice) -> Columns:
    retailer, product = np.array(scenario.points.names, dtype=object)[points].T
    return {"retailer": retailer, "product": product} if scenario.points.have_products else {"retailer": retailer}


def _over_periods(periods: int, labels: Columns, values: Columns) -> Columns:
    count = length(labels)
    return (
        {key: np.repeat(names, periods) for key, names in labels.items()}
        | {"period": np.tile(np.arange(1, periods + 1), count)}
        | {key: np.broadcast_to(array, (periods, count)).T.flatten() for key, array in values.items()}
    )


def point_columns(scenario: Scenario, chosen: slice = _ALL, /, **values: NDArray[Any]) -> Columns:
    """A row per stock point, or per `chosen` one. The `values` cover them all."""
    return _point_labels(scenario, chosen) | take(values, chosen)


def cell_columns(scenario: Scenario, chosen: slice = _ALL, /, **values: NDArray[Any]) -> Columns:
    """Likewise, a row per stock point and period."""
    cut = {key: array[..., chosen] if np.ndim(array) else array for key, array in values.items()}
    return _over_periods(scenario.periods, _point_labels(scenario, chosen), cut)


def source_columns(scenario: Scenario, **values: NDArray[Any]) -> Columns:
    """A row per source and period."""
    return _over_periods(scenario.periods, {"supplier": np.array(scenario.sources.names, dtype=object)}, values)


def lane_columns(scenario: Scenario, chosen: Bools, **values: NDArray[Any]) -> Columns:
    """A row per chosen lane and period."""
    lanes = scenario.lanes
    labels = {"supplier": np.array(scenario.sources.names, dtype=object)[lanes.source[chosen]]}
    labels |= _point_labels(scenario, lanes.point[chosen])
    return _over_periods(scenario.periods, labels, {key: array[:, chosen] for key, array in values.items()})


def route_columns(scenario: Scenario, chosen: Bools, **values: NDArray[Any]) -> Columns:
    """A row per chosen route and period."""
    routes = scenario.routes
    ends = {
        "supplier": np.array(scenario.sources.names, dtype=object)[routes.source],
        "retailer": np.array(routes.site, dtype=object),
    }
    return _over_periods(scenario.periods, take(ends, chosen), {key: array[:, chosen] for key, array in values.items()})


def take(table: Columns, rows: Ints | Bools | slice) -> Columns:
    return {name: values[rows] for name, values in table.items()}


def length(table: Columns) -> int:
    return len(next(iter(table.values())))


def records(table: "pd.DataFrame | Columns") -> list[dict[str, Any]]:
    """A table's rows in plain JSON types, with None for a value that is missing or infinite."""
    names = [str(name) for name in table]
    rows = zip(*(_plain(table[name]) for name in names), strict=True)
    return [dict(zip(names, row, strict=True)) for row in rows]


def _plain(column: "pd.Series[Any] | NDArray[Any]") -> list[Any]:
    values: list[Any] = column.tolist()
    if isinstance(column, np.ndarray) and column.dtype.kind in "bif" and np.isfinite(column).all():
        return values
    return [None if isinstance(value, float) and not math.isfinite(value) else value for value in values]


def frame(columns: Columns) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(columns)


def _framed(build: Callable[_Arguments, Columns]) -> Callable[_Arguments, "pd.DataFrame"]:
    return lambda *args, **keywords: frame(build(*args, **keywords))


point_table = _framed(point_columns)
cell_table = _framed(cell_columns)
lane_table = _framed(lane_columns)
route_table = _framed(route_columns)
