"""Step 1, for products that travel together: whether their trip goes today, and what is added to it.

It has no derivative. Plans with this rule are searched for, and never polished.
"""

from typing import NamedTuple

import numpy as np

from simchain.model.arrays import Floats, Ints
from simchain.simulation.jit import inlined, inner, lean
from simchain.simulation.steps.ordering import OrderRule, order_quantity
from simchain.simulation.steps.purchasing import Tariff, worth
from simchain.simulation.steps.shapes import ROUNDING, Index

_HALVINGS = 11
"""The room that is left in a vehicle is found to this many binary digits."""


class Trips(NamedTuple):
    """One tier's stock points with a joint rule. Trip `k` has the `members` from `first[k]` up to `first[k + 1]`."""

    first: Index
    members: Index
    vehicle: Floats  # trip: its capacity; inf where one takes any load, or where none is ever filled
    use: Floats  # point: the room that a unit takes
    lane: Ints  # point: its main one


class TripRule(NamedTuple):
    """One period's joint rule for every stock point."""

    alone: Floats  # at this position or below, it sets off the trip by itself
    per_unit: Floats  # what each unit above that takes off its call
    further: Floats  # by how much its level may rise to reach a value, or to fill a vehicle
    highest: Floats  # the highest position from which it helps with that


@inlined
def call_for_trip(position: float, alone: float, per_unit: float) -> float:
    """How much of a trip a stock point calls for, if it has anything to order: 1 at its trip point."""
    if per_unit > 0:
        return max(1 + (alone - position) * per_unit, 0.0)
    return 1.0 if position <= alone else 0.0


@lean
def join(trips: Trips, joint: TripRule, seen: Floats, order: Floats, work: Floats) -> None:
    """Hold back the orders of trips that do not go. `work` has four rows, here and below."""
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


@lean
def top_up(
    trips: Trips, tariff: Tariff, rule: OrderRule, joint: TripRule, seen: Floats, order: Floats, work: Floats
) -> None:
    """Raise a trip's levels until its delivery is free; or, if they cannot rise so far, to its minimum value."""
    goal, value, share, size = work[0], work[1], work[2], order.shape[1]
    for k in range(len(trips.vehicle)):
        members = trips.members[trips.first[k] : trips.first[k + 1]]
        route = tariff.route[trips.lane[members[0]]]
        if route < 0:
            continue
        least, free, wanted = tariff.minimum_value[route] * (1 - ROUNDING), tariff.free_from[route] * (1 - ROUNDING), 0
        for r in range(size):
            goal[r] = share[r] = 0.0
        for j in members:
            for r in range(size):
                goal[r] += worth(tariff, trips.lane[j], order[j, r])
        _value_at(members, trips.lane, tariff, rule, joint, seen, order, share, 1.0, value)
        for r in range(size):
            aim = max(free, least) if value[r] >= max(free, least) else least
            goal[r] = aim if 0 < goal[r] < aim <= value[r] else 0.0
            wanted += goal[r] > 0
        step = 1.0
        for _ in range(_HALVINGS if wanted else 0):
            step /= 2
            _value_at(members, trips.lane, tariff, rule, joint, seen, order, share, step, value)
            for r in range(size):
                share[r] += step if value[r] < goal[r] else 0.0
        for beyond in (0.0, step):
            for r in range(size):
                value[r] = 0.0
            for j in members:
                for r in range(size if wanted else 0):
                    value[r] += worth(tariff, trips.lane[j], order[j, r])
            for j in members:
                for r in range(size if wanted else 0):
                    more = max(_raised_by(rule, joint, j, seen[j, r], share[r] + beyond), order[j, r])
                    more = more if value[r] < goal[r] else order[j, r]
                    value[r] += worth(tariff, trips.lane[j], more) - worth(tariff, trips.lane[j], order[j, r])
                    order[j, r] = more


@inner
def _value_at(
    members: Index,
    lane: Ints,
    tariff: Tariff,
    rule: OrderRule,
    joint: TripRule,
    seen: Floats,
    order: Floats,
    share: Floats,
    step: float,
    value: Floats,
) -> None:
    for r in range(len(value)):
        value[r] = 0.0
    for j in members:
        level, further, highest, own = rule.level[j], joint.further[j], joint.highest[j], lane[j]
        cap, minimum, pack, price = rule.cap[j], rule.minimum[j], rule.pack[j], tariff.price[own]
        has_breaks = tariff.break_from.shape[1] > 0 and tariff.break_from[own, 0] < np.inf
        for r in range(len(value)):
            more = max(
                _raised(seen[j, r], level + (share[r] + step) * further, highest, cap, minimum, pack), order[j, r]
            )
            value[r] += worth(tariff, own, more) if has_breaks else price * more


@lean
def fill(trips: Trips, rule: OrderRule, joint: TripRule, seen: Floats, order: Floats, work: Floats) -> None:
    """Fill the vehicles that have been begun."""
    for k in range(len(trips.vehicle)):
        if trips.vehicle[k] < np.inf:
            members = trips.members[trips.first[k] : trips.first[k + 1]]
            _fill(members, trips.vehicle[k], trips.use, rule, joint, seen, order, work)


@inlined
def _raised_by(rule: OrderRule, joint: TripRule, j: int, position: float, share: float) -> float:
    level = rule.level[j] + share * joint.further[j]
    return _raised(position, level, joint.highest[j], rule.cap[j], rule.minimum[j], rule.pack[j])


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
