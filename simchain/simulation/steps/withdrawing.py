"""Step 2, last: take back what the terms do not allow, which is any order under its minimum value or over the budget.

It comes after rationing and overflow, so nothing can undo it. It has no derivative.
"""

from typing import NamedTuple

import numpy as np

from simchain.model.arrays import Floats
from simchain.simulation.jit import inner, lean
from simchain.simulation.steps.ordering import OrderRule
from simchain.simulation.steps.purchasing import Tariff, worth
from simchain.simulation.steps.shapes import ROUNDING, Index, Wiring
from simchain.simulation.steps.shipping import Traffic

_RANGE, _HALVINGS = 48.0, 22
"""The cut is looked for by its logarithm: so far below one that leaves nothing, and in so many steps."""


class Purse(NamedTuple):
    left: Floats  # replication: of this period's budget
    kept: Floats  # lane, replication: working space, like the rest
    values: Floats  # route and one more for the lanes without one, replication
    rows: Floats  # 3, replication


@lean
def withdraw(
    wiring: Wiring,
    tariff: Tariff,
    rule: OrderRule,
    weight: Floats,
    lanes: tuple[int, int],
    bought: Floats,
    purse: Purse,
) -> bool:
    """Set `purse.kept` to what stands of one tier's shipments, and pay for it. Returns whether it is less than all.

    Over the budget, every purchase is cut by the least multiple of its `weight` (point) that is enough.
    """
    cut, spent, highest, size = purse.rows[0], purse.rows[1], purse.rows[2], bought.shape[1]
    for r in range(size):
        cut[r] = highest[r] = 0.0
    _keep(wiring, tariff, rule, weight, lanes, bought, purse)
    over = 0
    for r in range(size):
        over += spent[r] > purse.left[r]
    if over:
        for lane in range(lanes[0], lanes[1]):
            per_unit = (1 + 1e-6) / weight[wiring.point[lane]]
            for r in range(size):
                highest[r] = max(highest[r], bought[lane, r] * per_unit if spent[r] > purse.left[r] else 0.0)
        for k in range(_HALVINGS + 1):
            factor = np.exp(-_RANGE / 2.0 ** (k + 1)) if k < _HALVINGS else 1.0
            for r in range(size):
                cut[r] = highest[r] * factor
            _keep(wiring, tariff, rule, weight, lanes, bought, purse)
            for r in range(size):
                highest[r] = cut[r] if spent[r] <= purse.left[r] else highest[r]
    changes = 0
    for lane in range(lanes[0], lanes[1]):
        for r in range(size):
            changes += purse.kept[lane, r] < bought[lane, r]
    for r in range(size):
        purse.left[r] = max(purse.left[r] - spent[r], 0.0)
    return changes > 0


@inner
def _keep(
    wiring: Wiring,
    tariff: Tariff,
    rule: OrderRule,
    weight: Floats,
    lanes: tuple[int, int],
    bought: Floats,
    purse: Purse,
) -> None:
    """What stands under the cut in the first of the purse's rows, and in the second what that costs."""
    cut, spent, kept, values, size = purse.rows[0], purse.rows[1], purse.kept, purse.values, bought.shape[1]
    for route in range(len(values)):
        for r in range(size):
            values[route, r] = 0.0
    for lane in range(lanes[0], lanes[1]):
        j, route = wiring.point[lane], tariff.route[lane]
        own, pack, least = weight[j] * (tariff.price[lane] > 0), rule.pack[j], tariff.minimum_order[j] * (1 - ROUNDING)
        for r in range(size):
            less = cut[r] * own
            less = np.floor(less / pack) * pack if pack > 0 else less
            rest = bought[lane, r] - less
            kept[lane, r] = rest if less == 0 or rest > max(least, pack / 2) else 0.0
        for r in range(size):
            values[route, r] += worth(tariff, lane, kept[lane, r])
    for r in range(size):
        spent[r] = values[-1, r]
    for route in range(len(values) - 1):
        least = tariff.minimum_value[route] * (1 - ROUNDING)
        for r in range(size):
            spent[r] += values[route, r] if values[route, r] >= least else 0.0
    for lane in range(lanes[0], lanes[1]):
        route = tariff.route[lane]
        least = tariff.minimum_value[route] * (1 - ROUNDING) if route >= 0 else 0.0
        for r in range(size if least else 0):
            kept[lane, r] = kept[lane, r] if values[route, r] >= least else 0.0


@lean
def take_back(
    wiring: Wiring, cost: Floats, slot: Index, lanes: tuple[int, int], kept: Floats, traffic: Traffic, order: Floats
) -> None:
    """Undo all shipping but what is `kept`. The rest counts as never ordered."""
    left, _, pipeline, loads, flow, transport, bought = traffic
    for lane in range(lanes[0], lanes[1]):
        j, route, total = wiring.point[lane], wiring.route[lane], 0.0
        for r in range(kept.shape[1]):
            less = bought[lane, r] - kept[lane, r]
            if less > 0:
                landing = slot[lane, min(r, slot.shape[1] - 1)]
                pipeline[landing, j, r] = max(pipeline[landing, j, r] - less, 0.0)
                order[j, r] = order[j, r] - less if order[j, r] - less > ROUNDING * less else 0.0
                transport[r] -= cost[lane] * less
                for limit in range(len(wiring.pool)):
                    if wiring.pool[limit, lane] >= 0:
                        left[wiring.pool[limit, lane], r] += wiring.takes[limit, lane] * less
                bought[lane, r] = kept[lane, r]
            total += kept[lane, r]
        flow[lane] = total
        for r in range(kept.shape[1] if route >= 0 else 0):
            loads[route, r] = 0.0
    for lane in range(lanes[0], lanes[1]):
        for r in range(kept.shape[1] if wiring.route[lane] >= 0 else 0):
            loads[wiring.route[lane], r] += wiring.use[lane] * kept[lane, r]
