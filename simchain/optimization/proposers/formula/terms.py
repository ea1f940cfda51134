"""What the terms of purchase make of a trip's rhythm and of an order's size, by the economic order quantity."""

from typing import NamedTuple

import numpy as np

from simchain.model.arrays import Bools, Floats, Ints, ratio
from simchain.model.network import look_up
from simchain.model.scenario import Scenario

_USABLE = 0.92
"""Of a budget. The rest is for the errors of the forecast."""


class Reach(NamedTuple):
    """In periods of a trip's demand."""

    least: Floats  # the minimum value
    goal: Floats  # what every order should come to: the minimum value, or that of free delivery where that pays
    further: Floats  # what may be added to get there; 0 where there is no value to reach
    is_free: Bools  # whether the goal is free delivery


def reach_of(scenario: Scenario, route: Ints, spending: Floats, holding: Floats, delivery: Floats) -> Reach:
    """From each trip's `spending` in a period, what that costs to hold for one, and the price of its `delivery`."""
    least = ratio(look_up(scenario.routes.minimum_value, route), spending)
    free = np.maximum(ratio(look_up(scenario.routes.free_delivery_from, route, np.inf), spending, np.inf), least)
    may_be_free, economic = np.isfinite(free) & (delivery > 0), np.sqrt(ratio(2 * delivery, holding, 1e6))
    free, paid = np.where(may_be_free, free, 0), np.maximum(np.maximum(economic, least), 1)
    is_free = may_be_free & (holding * np.maximum(free, 1) / 2 < delivery / paid + holding * paid / 2)
    goal = np.where(is_free, free, least)
    worth_it = np.minimum(
        np.hypot(paid, economic) - paid, free
    )  # What is added is held for less than a delivery costs.
    return Reach(least, goal, np.maximum(goal, worth_it), is_free)


def paying_breaks(
    scenario: Scenario, main: Ints, rate: Floats, usual: Floats, order_cost: Floats
) -> tuple[Floats, Floats]:
    """Per stock point, the break that saves most against orders of the `usual` size, or 0; and its saving on a unit."""
    points, lanes = scenario.points, scenario.lanes
    begins, prices = (part[main].T for part in lanes.break_table)
    sizes = np.vstack([0 * rate, np.where(np.isfinite(begins), begins, 0)])
    prices = np.vstack([lanes.price.mean(axis=0)[main], np.where(np.isfinite(begins), prices, np.inf)])
    packed = np.where(points.pack_size > 0, np.ceil(ratio(sizes, points.pack_size)) * points.pack_size, sizes)
    lot = np.maximum(packed, usual)
    per_unit = prices + ratio(points.holding_cost.mean(axis=0) * lot / 2, rate) + ratio(order_cost, lot)
    best, each = per_unit.argmin(axis=0) * (rate > 0), np.arange(len(rate))
    return sizes[best, each], per_unit[0] - per_unit[best, each]


def bought_ahead(scenario: Scenario, main: Ints, claims: Floats) -> Floats:
    """Period, point: what to buy early, because the budgets of later periods do not pay for their own `claims`."""
    lanes, last = scenario.lanes, scenario.periods - 1
    arrival = np.arange(last + 1)[:, None] + lanes.longest_lead[main]
    due = np.take_along_axis(claims, np.minimum(arrival, last), axis=0) * (arrival <= last)
    price, early = lanes.price[:, main], np.zeros(claims.shape)
    for t in range(last, 0, -1) if scenario.has_budget else ():
        wanted = (due[t] + early[t]) * (price[t] > 0)
        early[t - 1] = wanted * max(1 - ratio(np.array(_USABLE * scenario.budget[t]), wanted @ price[t], 1), 0)
    return early
