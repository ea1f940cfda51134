"""The rest of a period: receive, meet demand, and pay for the stock and the orders."""

import numpy as np

from simchain.model.arrays import Bools, Floats
from simchain.simulation.jit import inlined, lean
from simchain.simulation.steps.shapes import NOISE, ROUNDING


@lean
def receive(due: Floats, on_order: Floats, net: Floats, available: Floats) -> None:
    """Take in what is due, and empty its slot of the pipeline. Stock is net of backlog, so that is served first."""
    for j in range(len(net)):
        opening_order = on_order[j]
        for r in range(net.shape[1]):
            available[j, r] = net[j, r] + due[j, r] + opening_order
            due[j, r] = 0.0


@inlined
def covers(available: float, demand: float, typical: float) -> bool:
    """Whether a cell is a success. The `typical` demand sets what counts as noise when this demand is 0."""
    return available >= demand - ROUNDING * demand - NOISE * typical


@inlined
def unserved(available: float, demand: float) -> float:
    """The part of the period's own demand that stock does not meet."""
    return demand - min(max(available, 0.0), demand)


@inlined
def after_demand(available: float, demand: float, backorders: bool) -> float:
    """The stock that is left, net of backlog. What it could not meet is backordered or lost."""
    return max(available - demand, -np.inf if backorders else 0.0)


@lean
def sell(available: Floats, demand: Floats, backorders: bool, price: Floats, net: Floats, cost: Floats) -> None:
    """Meet the retailers' demand, and add what shortages cost at their `price` to `cost` (replication)."""
    for j in range(len(net)):
        per_short = price[j]
        for r in range(net.shape[1]):
            net[j, r] = after_demand(available[j, r], demand[j, r], backorders)
        for r in range(net.shape[1] if per_short else 0):
            cost[r] += per_short * max(demand[j, r] - available[j, r], 0.0)


@lean
def settle(
    order: Floats,
    rest: Floats,
    available: Floats,
    net: Floats,
    prices: tuple[Floats, Floats],
    position: Floats,
    holding: Floats,
    ordering: Floats,
) -> None:
    """The position gains what was shipped and loses what went out. Stock on hand and each order pay their `prices`."""
    for j in range(len(net)):
        per_held, per_order = prices[0][j], prices[1][j]
        for r in range(net.shape[1]):
            position[j, r] += (order[j, r] - rest[j, r]) - (available[j, r] - net[j, r])
            holding[r] += per_held * max(net[j, r], 0.0)
        for r in range(net.shape[1] if per_order else 0):
            ordering[r] += per_order if order[j, r] > 0 else 0.0


@lean
def price_stock(
    available: Floats,
    demand: Floats,
    backorders: bool,
    chance: Floats,
    slope: Floats,
    prices: Floats,
    stock_cost: Floats,
    carried: Bools,
) -> None:
    """Note this period's own derivative in the stock available, and whether one more unit would be carried over.

    The rows of `prices` are per unit held, per unit short, per unit not served, and per unit of the `chance` of
    success, which has this `slope`.
    """
    for j in range(len(chance)):
        per_held, per_short, per_unserved, per_chance = prices[0, j], prices[1, j], prices[2, j], prices[3, j]
        for r in range(chance.shape[1]):
            saved = per_short + (per_unserved if available[j, r] >= 0 else 0.0)
            stock_cost[j, r] = per_held * chance[j, r] - saved * (1 - chance[j, r]) - per_chance * slope[j, r]
        for r in range(chance.shape[1]):
            carried[j, r] = backorders | (available[j, r] >= demand[j, r])


@lean
def unsell(stock_cost: Floats, carried: Bools, by_position: Floats, by_net: Floats, by_arrival: Floats) -> None:
    """One more unit available at a retailer is either carried over, or sold and so taken out of the position."""
    for j in range(len(stock_cost)):
        for r in range(by_net.shape[1]):
            kept, sold = by_net[j, r], -by_position[j, r]
            by_net[j, r] = by_arrival[j, r] = stock_cost[j, r] + (kept if carried[j, r] else sold)
