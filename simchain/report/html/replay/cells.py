"""A replay's figures by period and stock point, and which stock points the page has room for."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from simchain.model.arrays import Floats, Ints
from simchain.validation.result import Replay
from simchain.validation.verdict import UNCONTROLLABLE

MOST_CELLS = 30_000
"""In one grid. It keeps the page of any network to a few megabytes."""
_MOST_ROWS = 1_500
_ROOM_PER_WAREHOUSE = 5
"""A warehouse's stock point is in several grids, and takes as much room as this many of a retailer's."""


def by_cell(replay: Replay, column: str) -> NDArray[Any]:
    """A column of the service table as an array (period, retailer's point)."""
    return np.asarray(replay._columns.service[column].reshape(-1, replay.plan.scenario.periods).T)


def by_warehouse(replay: Replay, column: str) -> Floats:
    """A column of the warehouses' table as an array (period, point), with NaN at retailers."""
    values = np.full(replay.plan.levels.shape, np.nan)
    values[:, ~replay.plan.scenario.points.is_retail] = replay._columns.warehouses[column].reshape(-1, len(values)).T
    return values


def cell_states(replay: Replay) -> NDArray[Any]:
    """Each cell's verdict, or on one demand path what happened in it."""
    verdicts, achieved = by_cell(replay, "verdict"), by_cell(replay, "achieved")
    if not replay.is_backtest:
        return verdicts
    outcome = np.where(verdicts == UNCONTROLLABLE, UNCONTROLLABLE, np.where(achieved > 0, "in stock", "ran out"))
    return np.where(np.isnan(achieved), "no data", outcome).astype(object)


def room_for_rows(periods: int) -> int:
    return int(np.clip(MOST_CELLS // periods, 1, _MOST_ROWS))


def worst_points(replay: Replay) -> Ints:
    """As many of the retailers' stock points as the page has room for, worst first."""
    scenario = replay.plan.scenario
    if replay.is_backtest:
        margin = replay._columns.retailers["in_stock"]
    else:
        controllable = scenario.controllable[:, scenario.points.is_retail]
        margin = np.where(controllable, by_cell(replay, "achieved") - by_cell(replay, "target"), 1).min(axis=0)
    return np.argsort(margin, kind="stable")[: room_for_rows(scenario.periods)]


def fullest_warehouses(replay: Replay) -> Ints:
    """Likewise, the stock points of open warehouses that hold most, in their own order."""
    plan, points = replay.plan, replay.plan.scenario.points
    own = np.flatnonzero(~points.is_retail & ~plan.is_closed[points.source])
    stock = by_warehouse(replay, "mean_end_stock")[:, own].sum(axis=0)
    room = max(room_for_rows(plan.scenario.periods) // _ROOM_PER_WAREHOUSE, 1)
    return np.sort(own[np.argsort(-stock, kind="stable")[:room]])
