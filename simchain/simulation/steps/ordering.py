"""Step 1: review the position, and order."""

from typing import NamedTuple

import numpy as np

from simchain.model.arrays import Bools, Floats
from simchain.simulation.jit import inlined, lean
from simchain.simulation.steps.shapes import NOISE, ROUNDING, unsigned


class OrderRule(NamedTuple):
    """One period's rule for every stock point."""

    level: Floats
    trigger: Floats  # there is an order at this position or below
    cap: Floats
    minimum: Floats
    pack: Floats  # 0 for none
    sees: float  # how much of its position a stock point takes into account: all, or under a fixed plan none


def triggers(levels: Floats, reorder_points: Floats, may_order: Bools, typical: Floats, lumpy: Bools) -> Floats:
    """The highest position that causes an order. Where orders are `lumpy`, noise would set off a whole lump."""
    size = np.maximum(abs(levels), typical)
    below_level = levels - np.where(lumpy, ROUNDING, NOISE) * size
    return np.where(may_order, np.minimum(below_level, reorder_points + ROUNDING * size), -np.inf)


@inlined
def order_quantity(position: float, level: float, trigger: float, cap: float, minimum: float, pack: float) -> float:
    """The gap to the level, cut to the cap, raised to the minimum, and rounded up to whole packs."""
    wanted = max(min(level - position, cap), minimum)
    if pack > 0:
        wanted = np.ceil(wanted * (1 / pack) - ROUNDING) * pack
    return wanted if position <= trigger else 0.0


@lean
def review(rule: OrderRule, begin: int, end: int, position: Floats, claimed: Floats, order: Floats) -> None:
    """Order for the stock points from `begin` up to `end`. Warehouses subtract what customers have `claimed`."""
    sees, warehouses = rule.sees, 1.0 if begin else 0.0
    for j in range(unsigned(begin), unsigned(end)):
        level, trigger, cap, minimum, pack = rule.level[j], rule.trigger[j], rule.cap[j], rule.minimum[j], rule.pack[j]
        for r in range(position.shape[1]):
            seen = sees * (position[j, r] - warehouses * claimed[j, r])
            order[j, r] = order_quantity(seen, level, trigger, cap, minimum, pack)


@lean
def unreview(
    rule: OrderRule, begin: int, end: int, order: Floats, by_order: Floats, by_position: Floats, sums: Floats
) -> None:
    """Add the derivatives in the level and the cap, and the number of orders, to the three rows of `sums`.

    `by_order` becomes the derivative in the gap, which for a warehouse is that in what was claimed of it.
    """
    sees = rule.sees
    least = 0.0 if sees else -1.0  # A fixed shipment follows its number even from 0.
    for j in range(unsigned(begin), unsigned(end)):
        cap, by_level, by_cap, orders = rule.cap[j], 0.0, 0.0, 0.0
        for r in range(order.shape[1]):
            change = by_order[j, r]
            change = change if order[j, r] > least else 0.0
            by_gap = change if order[j, r] < cap else 0.0
            by_level += by_gap
            by_cap += change - by_gap
            orders += 1.0 if order[j, r] > 0 else 0.0
            by_position[j, r] -= sees * by_gap
            by_order[j, r] = sees * by_gap
        sums[0, j] += by_level
        sums[1, j] += by_cap
        sums[2, j] += orders
