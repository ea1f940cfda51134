"""Step 1, for products that travel together: whether their trip goes today, and what fills its vehicles.

It has no derivative. Plans with this rule are searched for, and never polished.
"""

from typing import NamedTuple

import numpy as np

from simchain.model.arrays import Floats
from simchain.simulation.jit import inlined, inner, lean
from simchain.simulation.steps.ordering import OrderRule, order_quantity
from simchain.simulation.steps.shapes import ROUNDING, Index

_HALVINGS = 11
"""The room that is left in a vehicle is found to this many binary digits."""


class Trips(NamedTuple):
    """One tier's stock points with a joint rule. Trip `k` has the `members` from `first[k]` up to `first[k + 1]`."""

    first: Index
    members: Index
    vehicle: Floats  # trip: its capacity; inf where one takes any load, or where none is ever filled
    use: Floats  # point: the room that a unit takes


class TripRule(NamedTuple):
    """One period's joint rule for every stock point."""

    alone: Floats  # at this position or below, it sets off the trip by itself
    per_unit: Floats  # what each unit above that takes off its call
    further: Floats  # by how much its level may rise to fill a vehicle
    highest: Floats  # the highest position from which it helps to fill one


@inlined
def call_for_trip(position: float, alone: float, per_unit: float) -> float:
    """How much of a trip a stock point calls for, if it has anything to order: 1 at its trip point."""
    if per_unit > 0:
        return max(1 + (alone - position) * per_unit, 0.0)
    return 1.0 if position <= alone else 0.0


@lean
def join(trips: Trips, rule: OrderRule, joint: TripRule, seen: Floats, order: Floats, work: Floats) -> None:
    """Hold back the orders of trips that do not go, and fill the others' vehicles. `work` has four rows."""
    calls, size = work[0], order.shape[1]
    for k in range(len(trips.vehicle)):
        members = trips.members[trips.first[k] : trips.first[k + 1]]
        for r in range(size):
            calls[r] = 0.0
        for j in members:
            alone, per_unit = joint.alone[j], joint.per_unit[j]
            for r in range(size):
                own = call_for_trip(seen[j, r], alone, per_unit)
                calls[r] += own if order[j, r] > 0 else 0.0
        for j in members:
            for r in range(size):
                order[j, r] = order[j, r] if calls[r] >= 1 - ROUNDING else 0.0
        if trips.vehicle[k] < np.inf:
            _fill(members, trips.vehicle[k], trips.use, rule, joint, seen, order, work)


@inlined
def _raised(position: float, level: float, highest: float, cap: float, minimum: float, pack: float) -> float:
    return order_quantity(position, level, min(level - ROUNDING * abs(level), highest), cap, minimum, pack)


@inner
def _fill(
    members: Index,
    vehicle: float,
    use: Floats,
    rule: OrderRule,
    joint: TripRule,
    seen: Floats,
    order: Floats,
    work: Floats,
) -> None:
    """Raise all levels by the largest share of their way that fits. Those that are next in turn then take the rest."""
    room, load, share, size = work[1], work[2], work[3], order.shape[1]
    for r in range(size):
        load[r] = share[r] = 0.0
    for j in members:
        for r in range(size):
            load[r] += use[j] * order[j, r]
    for r in range(size):
        room[r] = np.ceil(load[r] / vehicle - ROUNDING) * vehicle * (1 + ROUNDING / 2)
    step = 1.0
    for _ in range(_HALVINGS):
        step /= 2
        for r in range(size):
            load[r] = 0.0
        for j in members:
            level, further, highest, each = rule.level[j], joint.further[j], joint.highest[j], use[j]
            cap, minimum, pack = rule.cap[j], rule.minimum[j], rule.pack[j]
            for r in range(size):
                more = _raised(seen[j, r], level + (share[r] + step) * further, highest, cap, minimum, pack)
                load[r] += each * max(more, order[j, r])
        for r in range(size):
            share[r] += step if load[r] <= room[r] else 0.0
    for beyond in (0.0, step):
        for r in range(size):
            load[r] = 0.0
        for j in members:
            for r in range(size):
                load[r] += use[j] * order[j, r]
        for j in members:
            level, further, highest, each = rule.level[j], joint.further[j], joint.highest[j], use[j]
            cap, minimum, pack = rule.cap[j], rule.minimum[j], rule.pack[j]
            for r in range(size):
                more = _raised(seen[j, r], level + (share[r] + beyond) * further, highest, cap, minimum, pack)
                more = max(more, order[j, r])
                fits = load[r] + each * (more - order[j, r]) <= room[r]
                load[r] += each * (more - order[j, r]) if fits else 0.0
                order[j, r] = more if fits else order[j, r]
