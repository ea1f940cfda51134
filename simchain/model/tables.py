"""Arrays as tidy pandas tables, labelled with the scenario's names."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from simchain.model.arrays import Bools, Ints
from simchain.model.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, NDArray[Any]]
_ALL = slice(None)


def _point_labels(scenario: Scenario, points: Ints | slice) -> Columns:
    retailer, product = np.array(scenario.points.names, dtype=object)[points].T
    return {"retailer": retailer, "product": product} if scenario.points.have_products else {"retailer": retailer}


def _frame(columns: Columns) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(columns)


def _over_periods(periods: int, labels: Columns, values: Columns) -> "pd.DataFrame":
    count = len(next(iter(labels.values())))
    return _frame(
        {key: np.repeat(names, periods) for key, names in labels.items()}
        | {"period": np.tile(np.arange(1, periods + 1), count)}
        | {key: np.broadcast_to(array, (periods, count)).T.flatten() for key, array in values.items()}
    )


def point_table(scenario: Scenario, chosen: slice = _ALL, /, **values: NDArray[Any]) -> "pd.DataFrame":
    """A row per stock point, or per `chosen` one. The `values` cover them all."""
    return _frame(_point_labels(scenario, chosen) | {key: array[chosen] for key, array in values.items()})


def cell_table(scenario: Scenario, chosen: slice = _ALL, /, **values: NDArray[Any]) -> "pd.DataFrame":
    """Likewise, a row per stock point and period."""
    cut = {key: array[..., chosen] if np.ndim(array) else array for key, array in values.items()}
    return _over_periods(scenario.periods, _point_labels(scenario, chosen), cut)


def supplier_table(scenario: Scenario, **values: NDArray[Any]) -> "pd.DataFrame":
    """A row per source and period."""
    return _over_periods(scenario.periods, {"supplier": np.array(scenario.sources.names, dtype=object)}, values)


def lane_table(scenario: Scenario, chosen: Bools, **values: NDArray[Any]) -> "pd.DataFrame":
    """A row per chosen lane and period."""
    lanes = scenario.lanes
    labels = {"supplier": np.array(scenario.sources.names, dtype=object)[lanes.source[chosen]]}
    labels |= _point_labels(scenario, lanes.point[chosen])
    return _over_periods(scenario.periods, labels, {key: array[:, chosen] for key, array in values.items()})


def route_table(scenario: Scenario, chosen: Bools, **values: NDArray[Any]) -> "pd.DataFrame":
    """A row per chosen route and period."""
    routes = scenario.routes
    ends = {
        "supplier": np.array(scenario.sources.names, dtype=object)[routes.source],
        "retailer": np.array(routes.site, dtype=object),
    }
    labels = {key: names[chosen] for key, names in ends.items()}
    return _over_periods(scenario.periods, labels, {key: array[:, chosen] for key, array in values.items()})


def records(table: "pd.DataFrame") -> list[dict[str, Any]]:
    """A table's rows in plain JSON types, with None for a value that is missing or infinite."""
    columns = [
        [None if isinstance(v, float) and not abs(v) < np.inf else v for v in table[name].tolist()] for name in table
    ]
    return [dict(zip(map(str, table.columns), row, strict=True)) for row in zip(*columns, strict=True)]
