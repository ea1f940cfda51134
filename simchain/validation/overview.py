"""A scenario at a glance: its size, and demand against capacity."""

from typing import Any

import numpy as np

from simchain._errors import some
from simchain.model.arrays import Bools, Floats
from simchain.model.scenario import Scenario

_BUT_FOR_ROUNDING = 1 - 1e-9
"""A factor on demand, so that one which equals capacity does not exceed it by the noise of arithmetic."""


def overview(scenario: Scenario) -> dict[str, Any]:
    """What `simchain check --json` prints. Demand is the mean, in units of capacity; None stands for no limit."""
    points, sources = scenario.points, scenario.sources
    retail = points.tiers[0]
    demand = scenario.demand.expected @ points.capacity_use
    capacity = sources.capacity[:, _connected(scenario) & ~sources.is_warehouse].sum(axis=1)
    return {
        "name": scenario.name,
        "periods": scenario.periods,
        "shortage": "backorder" if scenario.backorders else "lost",
        "suppliers": int((~sources.is_warehouse).sum()),
        "warehouses": int(sources.is_warehouse.sum()),
        "retailers": len({name.retailer for name in points.names[retail]}),
        "products": len({name.product for name in points.names} - {None}),
        "lanes": len(scenario.lanes),
        "cells": scenario.controllable[:, retail].size,
        "uncontrollable_cells": int((~scenario.controllable[:, retail]).sum()),
        "by_period": [
            {"period": t + 1, "demand": float(asked), "capacity": float(limit) if np.isfinite(limit) else None}
            for t, (asked, limit) in enumerate(zip(demand, capacity, strict=True))
        ],
        "warnings": _capacity_warnings(scenario, demand, capacity)
        + _idle_warnings(scenario)
        + _warn_of(
            [points.names[j] for j in np.flatnonzero(scenario.first_arrival[retail])],
            "No order can reach {} in the first period. Until then, only initial_inventory and on_order help.",
        ),
    }


def network_overview(stand_in: Scenario, takes_any_retailer: bool) -> dict[str, Any]:
    """Likewise for a network whose demand and horizon are yet to come. Its "*" does not count as a retailer."""
    found = overview(stand_in)
    found |= dict.fromkeys(("periods", "cells", "uncontrollable_cells"))
    found |= {"retailers": found["retailers"] - takes_any_retailer, "any_retailer": takes_any_retailer}
    return found | {"by_period": [], "warnings": _idle_warnings(stand_in)}


def _connected(scenario: Scenario) -> Bools:
    return np.bincount(scenario.lanes.source, minlength=len(scenario.sources)) > 0


def _idle_warnings(scenario: Scenario) -> list[str]:
    return _warn_of([scenario.sources.names[i] for i in np.flatnonzero(~_connected(scenario))], "No lane leaves {}.")


def _warn_of(names: list[Any], sentence: str) -> list[str]:
    return [sentence.format(some(names))] if names else []


def _capacity_warnings(scenario: Scenario, demand: Floats, capacity: Floats) -> list[str]:
    points = scenario.points
    opening = (points.initial_inventory + np.cumsum(points.on_order[:-1], axis=0)) @ points.capacity_use
    lacking = np.cumsum(demand) * _BUT_FOR_ROUNDING - np.cumsum(capacity) - opening
    if (lacking > 0).any():
        period = int((lacking > 0).argmax())
        return [
            f"By period {period + 1}, mean demand exceeds all capacity and opening stock by {lacking[period]:,.4g}. "
            "`simchain optimize` says how much capacity would do."
        ]
    peaks = np.flatnonzero(demand * _BUT_FOR_ROUNDING > capacity) + 1
    when = "period {}" if len(peaks) == 1 else "periods {}"
    return _warn_of(peaks.tolist(), f"Mean demand exceeds capacity in {when}, so stock must be there beforehand.")
