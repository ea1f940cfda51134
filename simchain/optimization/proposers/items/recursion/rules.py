"""The cheapest rule of one review that meets its targets, for the chances of the positions that it will meet.

A rule is two states: its level, and its trigger. That is the highest state that orders, or NEVER if none does.
"""

import numpy as np

from simchain.model.arrays import Floats
from simchain.optimization.proposers.items.item import Terms, care_ends
from simchain.optimization.proposers.items.recursion.grid import StateGrid
from simchain.optimization.proposers.items.recursion.roster import Roster
from simchain.simulation.jit import inlined, kernel
from simchain.simulation.steps.ordering import order_quantity

NEVER = -1
PRICE_GROWTH = 4
"""A price that is too low for its target grows by this factor until it is enough. The range is then halved."""
_RAISES, _HALVINGS = 24, 9
_UNLIKELY = 1e-10
"""Every state counts as this likely, so that a rule also makes sense at positions that the plan does not expect."""
_TIE = 1e-11
_STRIDES = 10


@inlined
def after_order(state: int, level: int, trigger: int, minimum: float, pack: float, states: int) -> int:
    return min(state + int(order_quantity(state, level, trigger, np.inf, minimum, pack)), states - 1)


@kernel
def _cheapest_rule(
    grid: StateGrid, values: Floats, chances: Floats, order_cost: float, may_wait: bool
) -> tuple[int, int]:
    """The rule that does best on average, where `values` are those of the positions after the order.

    Its level is 0, or lies under the ideal position by no more than rounding up adds. That range is searched in long
    strides, and then around the best of them.
    """
    ideal = level = grid.zero
    for i in range(grid.zero, len(values)):
        if values[i] < values[ideal] - _TIE * abs(values[ideal]):
            ideal = i
    least, trigger = _best_trigger(grid, values, chances, order_cost, may_wait, level)
    low, high = max(ideal - int(grid.minimum + grid.pack) - 1, grid.zero + 1), ideal
    stride = max((high - low) // _STRIDES, 1)
    while True:
        for candidate in range(low + (high - low) % stride, high + 1, stride):
            change, highest = _best_trigger(grid, values, chances, order_cost, may_wait, candidate)
            if change < least:
                least, level, trigger = change, candidate, highest
        if stride == 1 or level == grid.zero:
            return level, trigger
        low, high, stride = max(level - stride + 1, low), min(level + stride - 1, high), max(2 * stride // _STRIDES, 1)


@kernel
def _best_trigger(
    grid: StateGrid, values: Floats, chances: Floats, order_cost: float, may_wait: bool, level: int
) -> tuple[float, int]:
    """What ordering up to `level` changes on average, and the highest state from which it should be done."""
    total, least, trigger, minimum, pack = 0.0, 0.0, NEVER, grid.minimum, grid.pack
    for i in range(level):
        change = order_cost + values[after_order(i, level, level - 1, minimum, pack, len(values))] - values[i]
        total += (chances[i] + _UNLIKELY) * (change - _TIE * abs(values[i]))
        if total <= least or not may_wait:
            least, trigger = total, i
    return least, trigger


@kernel
def _mean_after(grid: StateGrid, rule: tuple[int, int], chances: Floats, values: Floats, per_order: float) -> float:
    total, minimum, pack = 0.0, grid.minimum, grid.pack
    for i in range(len(chances)):
        if chances[i] > 0:
            reached = after_order(i, rule[0], rule[1], minimum, pack, len(chances))
            total += chances[i] * (values[reached] + (per_order if i <= rule[1] else 0.0))
    return total


@kernel
def _meets(grid: StateGrid, goal: Floats, roster: Roster, t: int, rule: tuple[int, int], chances: Floats) -> bool:
    for k in range(t + grid.lead_time, care_ends(roster.active, t, grid.lead_time)):
        if goal[k] > 0 and _mean_after(grid, rule, chances, roster.cover[k], 0.0) < goal[k] - _TIE:
            return False
    return True


@kernel
def rule_on_target(
    grid: StateGrid, terms: Terms, roster: Roster, t: int, values: Floats, chances: Floats, price: Floats
) -> tuple[int, int]:
    """The cheapest rule at the least price of service that makes it meet its targets. Sets that `price`."""
    order_cost, may_wait, goal = terms.order_cost[t], roster.adds_triggers, terms.service_level
    rule = _cheapest_rule(grid, values, chances, order_cost, may_wait)
    if roster.hardest[t] < 0 or _meets(grid, goal, roster, t, rule, chances):
        price[t] = 0.0
        return rule
    cover, priced, states = roster.cover[roster.hardest[t]], np.empty(len(values)), len(values)
    usual = order_cost + (terms.holding_cost[t] + terms.unit_cost[t]) * max(terms.typical, grid.step)
    low, high, trial = 0.0, np.inf, price[t] if price[t] > 0 else max(usual, _TIE)
    rule, halvings = (states - 1, states - 2), 0
    for _ in range(_RAISES + _HALVINGS):
        for i in range(states):
            priced[i] = values[i] - trial * cover[i]
        candidate = _cheapest_rule(grid, priced, chances, order_cost, may_wait)
        if _meets(grid, goal, roster, t, candidate, chances):
            high, rule = trial, candidate
        else:
            low = trial
        halvings += high < np.inf
        if halvings > _HALVINGS:
            break
        trial = (low + high) / 2 if high < np.inf else PRICE_GROWTH * trial
    price[t] = high if high < np.inf else usual

    # A price can jump over rules that would just do.
    cost = _mean_after(grid, rule, chances, values, order_cost)
    for by_level in range(1, -1 if may_wait else 0, -1):
        while rule[0] - by_level >= grid.zero and rule[1] > NEVER:
            lower = rule[0] - by_level, min(rule[1] - 1 + by_level, rule[0] - by_level - 1)
            lower_cost = _mean_after(grid, lower, chances, values, order_cost)
            if lower_cost >= cost or not _meets(grid, goal, roster, t, lower, chances):
                break
            rule, cost = lower, lower_cost
    return rule
