"""The two passes of the recursion: values backward through the periods, and rules forward.

A rule is two states: its level, and the highest state that orders, which is NEVER if none does.
"""

from typing import NamedTuple

import numpy as np

from simchain.model.arrays import Bools, Floats, Ints
from simchain.optimization.items.grid import Grid, Outlook, after_period, before_demand
from simchain.optimization.items.item import Terms, care_ends
from simchain.simulation.jit import inlined, kernel
from simchain.simulation.steps.ordering import order_quantity

NEVER = -1
COSTS, MISSED, SERVICE, ORDERS, SQUARED_ORDERS = range(5)
"""The rows of a forward pass's expectations (row, period). MISSED is the demand that is not served at once."""
_UNLIKELY = 1e-10
"""Every state counts as this likely, so that a rule also makes sense at positions that the plan does not expect."""
_TIE = 1e-11
_STRIDES = 10
_RAISES, _HALVINGS = 24, 9
"""In the search for a target's price."""


class Stage(NamedTuple):
    """Which reviews are planned, and the service that each of them answers for."""

    active: Bools  # period. Any other review has a level of 0, or with `adds_triggers` no order at all.
    adds_triggers: bool
    cover: Floats  # period, state: a cell's chance of success, by the position after the review that serves it
    hardest: Ints  # period: the cell whose target asks most of this review; -1 if there is none


@kernel
def set_stage(grid: Grid, terms: Terms, stage: Stage) -> None:
    """Fill in `hardest`, and take `cover`, which starts as the outlook's, back to the active reviews."""
    for t in range(len(stage.active)):
        most = -1
        for k in range(t + grid.lead_time, care_ends(stage.active, t, grid.lead_time) if stage.active[t] else 0):
            if terms.service_level[k] > 0:
                for between in range(k - grid.lead_time - 1, t - 1, -1):
                    before_demand(grid, between, grid.lowest[between], stage.cover[k])
                needed = least_state(stage.cover[k], terms.service_level[k])
                if needed >= most:
                    most, stage.hardest[t] = needed, k


@inlined
def least_state(cover: Floats, target: float) -> int:
    state = len(cover) - 1
    while state > 0 and cover[state - 1] >= target:
        state -= 1
    return state


@inlined
def _after_order(state: int, level: int, trigger: int, minimum: float, pack: float, states: int) -> int:
    return min(state + int(order_quantity(state, level, trigger, np.inf, minimum, pack)), states - 1)


@inlined
def _idle_trigger(grid: Grid, terms: Terms, stage: Stage, t: int) -> int:
    is_free = terms.order_cost[t] == 0 and (terms.unit_cost[t] == 0 or not terms.ships[t])
    return grid.zero - 1 if terms.reviews[t] and (is_free or not stage.adds_triggers) else NEVER


@kernel
def backward(
    grid: Grid, terms: Terms, outlook: Outlook, stage: Stage, price: Floats, rules: Ints, is_free: bool, ahead: Floats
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
        cell, hardest, per_step = t + grid.lead_time, stage.hardest[t], terms.unit_cost[t] * grid.step
        for i in range(states if cell < periods else 0):
            value[i] += outlook.cost[cell, i] + terms.unserved_price[cell] * outlook.unserved[cell, i]
        for i in range(states):
            ahead[t, i] = value[i] = value[i] + per_step * i
        for i in range(states if hardest >= 0 else 0):
            value[i] += price[t] * (terms.service_level[hardest] - stage.cover[hardest, i])
        if is_free and stage.active[t]:
            for i in range(states - 1, -1, -1):
                best[i] = min(value[i], best[i + stride]) if i + stride < states else value[i]
            for i in range(states - smallest):
                value[i] = min(value[i], terms.order_cost[t] + best[i + smallest])
        else:
            level = rules[0, t] if stage.active[t] else grid.zero
            trigger = rules[1, t] if stage.active[t] else _idle_trigger(grid, terms, stage, t)
            for i in range(trigger + 1):
                reached = _after_order(i, level, trigger, grid.minimum, grid.pack, states) if terms.ships[t] else i
                value[i] = terms.order_cost[t] + value[reached]
        for i in range(states):
            value[i] -= per_step * i
    return float(value[grid.start])


@kernel
def _cheapest_rule(grid: Grid, values: Floats, chances: Floats, order_cost: float, may_wait: bool) -> tuple[int, int]:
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
    grid: Grid, values: Floats, chances: Floats, order_cost: float, may_wait: bool, level: int
) -> tuple[float, int]:
    """What ordering up to `level` changes on average, and the highest state from which it should be done."""
    total, least, trigger, minimum, pack = 0.0, 0.0, NEVER, grid.minimum, grid.pack
    for i in range(level):
        change = order_cost + values[_after_order(i, level, level - 1, minimum, pack, len(values))] - values[i]
        total += (chances[i] + _UNLIKELY) * (change - _TIE * abs(values[i]))
        if total <= least or not may_wait:
            least, trigger = total, i
    return least, trigger


@kernel
def _mean_after(grid: Grid, rule: tuple[int, int], chances: Floats, values: Floats, per_order: float) -> float:
    total, minimum, pack = 0.0, grid.minimum, grid.pack
    for i in range(len(chances)):
        if chances[i] > 0:
            reached = _after_order(i, rule[0], rule[1], minimum, pack, len(chances))
            total += chances[i] * (values[reached] + (per_order if i <= rule[1] else 0.0))
    return total


@kernel
def _meets(grid: Grid, goal: Floats, stage: Stage, t: int, rule: tuple[int, int], chances: Floats) -> bool:
    for k in range(t + grid.lead_time, care_ends(stage.active, t, grid.lead_time)):
        if goal[k] > 0 and _mean_after(grid, rule, chances, stage.cover[k], 0.0) < goal[k] - _TIE:
            return False
    return True


@kernel
def _rule_on_target(
    grid: Grid, terms: Terms, stage: Stage, t: int, values: Floats, chances: Floats, price: Floats
) -> tuple[int, int]:
    """The cheapest rule at the least price of service that makes it meet its targets. Sets that `price`."""
    order_cost, may_wait, goal = terms.order_cost[t], stage.adds_triggers, terms.service_level
    rule = _cheapest_rule(grid, values, chances, order_cost, may_wait)
    if stage.hardest[t] < 0 or _meets(grid, goal, stage, t, rule, chances):
        price[t] = 0.0
        return rule
    cover, priced, states = stage.cover[stage.hardest[t]], np.empty(len(values)), len(values)
    usual = order_cost + (terms.holding_cost[t] + terms.unit_cost[t]) * max(terms.typical, grid.step)
    low, high, trial = 0.0, np.inf, price[t] if price[t] > 0 else max(usual, _TIE)
    rule, halvings = (states - 1, states - 2), 0
    for _ in range(_RAISES + _HALVINGS):
        for i in range(states):
            priced[i] = values[i] - trial * cover[i]
        candidate = _cheapest_rule(grid, priced, chances, order_cost, may_wait)
        if _meets(grid, goal, stage, t, candidate, chances):
            high, rule = trial, candidate
        else:
            low = trial
        halvings += high < np.inf
        if halvings > _HALVINGS:
            break
        trial = (low + high) / 2 if high < np.inf else 4 * trial
    price[t] = high if high < np.inf else usual

    # A price can jump over rules that would just do.
    cost = _mean_after(grid, rule, chances, values, order_cost)
    for by_level in range(1, -1 if may_wait else 0, -1):
        while rule[0] - by_level >= grid.zero and rule[1] > NEVER:
            lower = rule[0] - by_level, min(rule[1] - 1 + by_level, rule[0] - by_level - 1)
            lower_cost = _mean_after(grid, lower, chances, values, order_cost)
            if lower_cost >= cost or not _meets(grid, goal, stage, t, lower, chances):
                break
            rule, cost = lower, lower_cost
    return rule


@kernel
def forward(
    grid: Grid, terms: Terms, outlook: Outlook, stage: Stage, ahead: Floats, price: Floats, rules: Ints, sums: Floats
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
        sums[COSTS, k], sums[MISSED, k] = outlook.cost[k, grid.start], outlook.unserved[k, grid.start]
    for t in range(periods):
        level, trigger = grid.zero, _idle_trigger(grid, terms, stage, t)
        if stage.active[t]:
            level, trigger = _rule_on_target(grid, terms, stage, t, ahead[t], chances, price)
        rules[0, t], rules[1, t] = level, trigger
        for i in range(trigger, -1, -1):
            reached = _after_order(i, level, trigger, grid.minimum, grid.pack, states) if terms.ships[t] else i
            chance, chances[i] = chances[i], 0.0
            order = grid.step * (reached - i)
            sums[COSTS, t] += chance * (terms.order_cost[t] + terms.unit_cost[t] * order)
            sums[ORDERS, t] += chance * order
            sums[SQUARED_ORDERS, t] += chance * order**2
            chances[reached] += chance
        at_edge = max(at_edge, chances[-1])
        cell = t + grid.lead_time
        for i in range(states if cell < periods else 0):
            sums[COSTS, cell] += chances[i] * outlook.cost[cell, i]
            sums[MISSED, cell] += chances[i] * outlook.unserved[cell, i]
            sums[SERVICE, cell] += chances[i] * outlook.cover[cell, i]
        after_period(grid, t, chances)
        at_edge = max(at_edge, chances[0] if grid.backorders and cell + 1 < periods else 0.0)
    left = 0.0
    for i in range(states):
        left += chances[i] * (i - grid.zero)
    return terms.salvage * grid.step * left, at_edge
