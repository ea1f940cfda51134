"""Single paths of a replay: the trace of one, and the spread of stock over many."""

from typing import TYPE_CHECKING

import numpy as np

from simchain.model.arrays import Floats
from simchain.model.plan import Plan
from simchain.model.tables import cell_table
from simchain.simulation.luck.chance import Purpose, Streams
from simchain.simulation.observers.tally import Recording
from simchain.simulation.simulator import Simulator
from simchain.simulation.workers import open_workers

if TYPE_CHECKING:
    import pandas as pd

_MOST_RECORDED_CELLS = 6_000_000
"""Over all paths. Their four quantities take about 200 MB."""
_FEWEST_PATHS, _MOST_PATHS = 50, 2_000
_TRACE_DIGITS = 12
"""Of a stock point's typical quantity. Any further ones are the noise of arithmetic."""


def record(plan: Plan, replications: int, seed: int, path: Floats | None = None) -> Recording:
    """Run and keep every path. Gaps in a given demand `path` run at the scenario's mean."""
    if path is not None:
        path = np.where(np.isnan(path), plan.scenario.demand.expected, path)
    with open_workers(1) as workers:
        return Simulator(plan.scenario, workers).run(plan, replications, Streams(seed, Purpose.REPLAY), Recording, path)


def trace(plan: Plan, seed: int, path: Floats | None = None) -> "pd.DataFrame":
    """One path, a row per cell: period, retailer, ordered, received, demand, served, end_stock.

    `served` is the part of the period's own demand met from stock. It and `demand` are NaN in the gaps of `path`.
    A warehouse's `demand` is what its customers ordered from it by their shares, and `served` is all that it shipped.
    """
    scenario, recording = plan.scenario, record(plan, 1, seed, path)
    order, available, demand, net = (recording.paths(name)[..., 0] for name in ("order", "available", "demand", "net"))
    is_retail = scenario.points.is_retail
    given = demand if path is None else np.where(is_retail, path, demand)
    columns = {
        "ordered": order,
        "received": available - np.vstack([scenario.points.initial_inventory, net[:-1]]),
        "demand": given,
        "served": np.where(is_retail, np.minimum(np.maximum(available, 0), given), available - net),
        "end_stock": net,
    }
    unit = 10.0 ** np.maximum(_TRACE_DIGITS - np.ceil(np.log10(scenario.typical)), 0)
    table = cell_table(scenario, **{name: np.round(values * unit) / unit + 0.0 for name, values in columns.items()})
    table.insert(0, "period", table.pop("period"))
    return table.sort_values("period", kind="stable", ignore_index=True)


def stock_percentiles(plan: Plan, seed: int, percentiles: list[float], path: Floats | None = None) -> dict[str, Floats]:
    """Percentiles (percentile, period, point) of stock after arrivals ("available") and at the period's end ("net").

    They come from as many paths as there is room for, or from the one `path` given.
    """
    affordable = int(np.clip(_MOST_RECORDED_CELLS // plan.levels.size, _FEWEST_PATHS, _MOST_PATHS))
    recording = record(plan, affordable if path is None else 1, seed, path)
    return {name: np.percentile(recording.paths(name), percentiles, axis=2) for name in ("available", "net")}
