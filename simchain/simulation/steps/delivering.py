"""Paying for deliveries: once for each route that carries anything, or for each vehicle begun."""

import numpy as np

from simchain.model.arrays import Floats
from simchain.simulation.jit import lean
from simchain.simulation.steps.shapes import ROUNDING

_BLUR = 0.15
"""For its derivative, the jump at each further vehicle is spread over this share of a vehicle to either side."""


@lean
def deliver(
    loads: Floats, price: Floats, vehicle: Floats, typical: Floats, charged: Floats, cost: Floats, counts: Floats
) -> None:
    """Add to `cost` (replication) where a delivery is `charged` (route, replication) for.

    The rows of `counts` (route) are set to the deliveries, the vehicles, and the vehicles that were paid for.
    """
    for route in range(len(loads)):
        each, per_unit, dust = price[route], 1 / vehicle[route], ROUNDING * typical[route]
        deliveries = vehicles = paid = 0.0
        for r in range(loads.shape[1]):
            begun = max(np.ceil(loads[route, r] * per_unit - ROUNDING), 1.0) if loads[route, r] > dust else 0.0
            cost[r] += each * begun * charged[route, r]
            paid += begun * charged[route, r]
            deliveries += min(begun, 1.0)
            vehicles += begun
        counts[0, route], counts[1, route], counts[2, route] = deliveries, vehicles, paid


@lean
def undeliver(loads: Floats, price: Floats, vehicle: Floats, by_load: Floats) -> None:
    """The first vehicle's price has no slope; that of the further ones does, on average."""
    for route in range(len(loads)):
        per_unit = 1 / vehicle[route]
        peak = price[route] * per_unit / _BLUR
        for r in range(loads.shape[1]):
            full = loads[route, r] * per_unit
            by_load[route, r] = peak * max(1 - abs(full - max(np.rint(full), 1.0)) / _BLUR, 0.0)
