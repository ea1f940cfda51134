"""The two passes of the recursion: values backward through the periods, and rules forward."""

import numpy as np

from simchain.model.arrays import Floats, Ints
from simchain.optimization.proposers.items.item import LEVEL, Terms
from simchain.optimization.proposers.items.recursion.grid import Prospects, StateGrid, after_period, before_demand
from simchain.optimization.proposers.items.recursion.roster import Roster
from simchain.optimization.proposers.items.recursion.rules import NEVER, after_order, rule_on_target
from simchain.simulation.jit import inlined, kernel
from simchain.simulation.steps.ordering import order_quantity

TRIGGER = 1
"""The row after LEVEL, in rules (row, period) that are states of the grid."""
COSTS, MISSED, SERVICE, ORDERS, SQUARED_ORDERS = range(5)
"""The rows of a forward pass's expectations (row, period). MISSED is the demand that is not served at once."""


@inlined
def _idle_trigger(grid: StateGrid, terms: Terms, roster: Roster, t: int) -> int:
    is_free = terms.order_cost[t] == 0 and (terms.unit_cost[t] == 0 or not terms.ships[t])
    return grid.zero - 1 if terms.reviews[t] and (is_free or not roster.adds_triggers) else NEVER


@kernel
def backward(
    grid: StateGrid,
    terms: Terms,
    prospects: Prospects,
    roster: Roster,
    price: Floats,
    rules: Ints,
    is_free: bool,
    ahead: Floats,
) -> float:
    """Fill `ahead` (period, state) with all that follows from each position after a review, and return the total.

    Later reviews follow their `rules`, or if `is_free` order whatever is best. Each review's target has a `price`.
    """
    periods, states = ahead.shape
    value, best = np.empty(states), np.empty(states)
    stride, smallest = max(int(grid.pack), 1), int(order_quantity(0, 1, 0, np.inf, grid.minimum, grid.pack))
    for i in range(states):
        value[i] = -terms.salvage * grid.step * (i - grid.zero)
    for t in range(periods - 1, -1, -1):
        before_demand(grid, t, grid.lowest[t], value)
        cell, hardest, per_step = t + grid.lead_time, roster.hardest[t], terms.unit_cost[t] * grid.step
        for i in range(states if cell < periods else 0):
            value[i] += prospects.cost[cell, i] + terms.unserved_price[cell] * prospects.unserved[cell, i]
        for i in range(states):
            ahead[t, i] = value[i] = value[i] + per_step * i
        for i in range(states if hardest >= 0 else 0):
            value[i] += price[t] * (terms.service_level[hardest] - roster.cover[hardest, i])
        if is_free and roster.active[t]:
            for i in range(states - 1, -1, -1):
                best[i] = min(value[i], best[i + stride]) if i + stride < states else value[i]
            for i in range(states - smallest):
                value[i] = min(value[i], terms.order_cost[t] + best[i + smallest])
        else:
            level = rules[LEVEL, t] if roster.active[t] else grid.zero
            trigger = rules[TRIGGER, t] if roster.active[t] else _idle_trigger(grid, terms, roster, t)
            for i in range(trigger + 1):
                reached = after_order(i, level, trigger, grid.minimum, grid.pack, states) if terms.ships[t] else i
                value[i] = terms.order_cost[t] + value[reached]
        for i in range(states):
            value[i] -= per_step * i
    return float(value[grid.start])


@kernel
def forward(
    grid: StateGrid,
    terms: Terms,
    prospects: Prospects,
    roster: Roster,
    ahead: Floats,
    price: Floats,
    rules: Ints,
    sums: Floats,
) -> tuple[float, float]:
    """Choose each review's rule for the positions that it will meet, and set `price` to what its target then costs.

    Fills `sums` with the expectations. Returns what the final position is worth, and the greatest chance of being at an
    edge of the grid.
    """
    periods, states = ahead.shape
    chances, at_edge = np.zeros(states), 0.0
    chances[grid.start] = 1.0
    sums[:] = 0.0
    for k in range(min(grid.lead_time, periods)):
        sums[COSTS, k], sums[MISSED, k] = prospects.cost[k, grid.start], prospects.unserved[k, grid.start]
    for t in range(periods):
        level, trigger = grid.zero, _idle_trigger(grid, terms, roster, t)
        if roster.active[t]:
            level, trigger = rule_on_target(grid, terms, roster, t, ahead[t], chances, price)
        rules[LEVEL, t], rules[TRIGGER, t] = level, trigger
        for i in range(trigger, -1, -1):
            reached = after_order(i, level, trigger, grid.minimum, grid.pack, states) if terms.ships[t] else i
            chance, chances[i] = chances[i], 0.0
            order = grid.step * (reached - i)
            sums[COSTS, t] += chance * (terms.order_cost[t] + terms.unit_cost[t] * order)
            sums[ORDERS, t] += chance * order
            sums[SQUARED_ORDERS, t] += chance * order**2
            chances[reached] += chance
        at_edge = max(at_edge, chances[-1])
        cell = t + grid.lead_time
        for i in range(states if cell < periods else 0):
            sums[COSTS, cell] += chances[i] * prospects.cost[cell, i]
            sums[MISSED, cell] += chances[i] * prospects.unserved[cell, i]
            sums[SERVICE, cell] += chances[i] * prospects.cover[cell, i]
        after_period(grid, t, chances)
        at_edge = max(at_edge, chances[0] if grid.backorders and cell + 1 < periods else 0.0)
    left = 0.0
    for i in range(states):
        left += chances[i] * (i - grid.zero)
    return terms.salvage * grid.step * left, at_edge
