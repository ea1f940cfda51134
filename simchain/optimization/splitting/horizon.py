"""Planning for trade that goes on: a longer horizon, of which only the stated periods are kept."""

from dataclasses import replace

import numpy as np

from simchain.model.arrays import Floats, Ints, ratio, sum_by
from simchain.model.documents.keys import MOST_CELLS
from simchain.model.network import NONE, look_up
from simchain.model.parts import extended
from simchain.model.scenario import Scenario
from simchain.model.schedule import AUTO
from simchain.optimization.targets import Service, Targets

_SETTLING = 1
"""Periods past the last order's reach, so that the order after it is an ordinary one too."""
_CYCLES = 2
"""Where orders come in lots, the last lot is cut to fit the end. That is kept this many lots away."""
_LONGEST_CYCLE = 12
_SALES_OF_A_SPARE, _MOST_SELLING_OFF = 2, 26
"""A spare unit is followed until it should have sold this many times over, but for no more than so many periods."""
_FURTHER_CYCLES, _MOST_FURTHER = 4, 150
_STRICTER_STILL = 0.95
"""Of what may go unserved under a fill rate that is raised, the share that is aimed at."""


def with_aftermath(scenario: Scenario) -> Scenario:
    """The scenario itself if trade stops; else one so long that its end does not show in the stated periods."""
    if not scenario.continues:
        return scenario
    points, lanes = scenario.points, scenario.lanes
    lots = np.where(points.review_period == AUTO, np.maximum(order_cycle(scenario), 2), order_cycle(scenario))
    if any(lanes.breaks) and not scenario.demand.sd.any():  # Only the integer program weighs a break against the end.
        largest = lanes.most_by_point(np.array([max(own, default=(0.0,))[0] for own in lanes.breaks]))
        lots = np.maximum(lots, np.minimum(largest / scenario.typical, _MOST_SELLING_OFF))
    wait = np.maximum(points.schedule.longest_wait, np.where(lots > 1, np.ceil(_CYCLES * lots), 1)).astype(int)
    reach = scenario.down_to_shelf(lanes.most_by_point(lanes.longest_lead) + wait - 1)
    room = MOST_CELLS // max(len(points), len(scenario.sources)) - scenario.periods
    return extended(scenario, min(int(reach.max()) + _SETTLING, room))


def with_stricter_fill_rates(longer: Scenario, targets: Targets, service: Service) -> Scenario:
    """A fill rate that holds over the longer horizon may fail over the stated one, whose `targets` these are."""
    goal, achieved, points = targets.goal, service.achieved, longer.points
    factor = np.where(targets.surplus(service) < 0, _STRICTER_STILL * ratio(1 - goal, 1 - achieved), 1)
    overall = 1 - (1 - longer.overall_fill_rate) * factor[-1] if targets.has_overall else longer.overall_fill_rate
    points = replace(points, fill_rate=1 - (1 - points.fill_rate) * targets.unpack(factor, 1.0)[1])
    return replace(longer, points=points, overall_fill_rate=overall)


def selling_off(scenario: Scenario) -> Ints:
    """Per stock point, how many periods after the aftermath it takes to see the whole cost of the stock then left.

    A slow mover's spare unit is held for long, and so is the rest of a lot. Only the one-item solver can afford to
    look so far.
    """
    demand = scenario.demand
    last, spread = demand.expected[-1], demand.sd[-1]
    lasting = ratio(demand.expected.max(axis=0), last, np.inf) * (1 + ratio(spread, last) ** 2)
    spare = np.minimum(_SALES_OF_A_SPARE * lasting, _MOST_SELLING_OFF)
    lump = ratio(np.maximum(scenario.points.pack_size, scenario.points.minimum_order), last)
    cycle = np.nan_to_num(economic_cycle(scenario), posinf=0)  # Where holding is free, no horizon is long enough.
    lots = np.minimum(_FURTHER_CYCLES * cycle + _CYCLES * lump, _MOST_FURTHER)
    return np.asarray(np.ceil(spare + lots), dtype=int)


def order_cycle(scenario: Scenario) -> Floats:
    """The economic cycle, within what a planner would consider."""
    return np.minimum(economic_cycle(scenario), _LONGEST_CYCLE)


def economic_cycle(scenario: Scenario) -> Floats:
    """Per stock point, about how many periods lie between orders when each has a price or a minimum value."""
    points, lanes, routes = scenario.points, scenario.lanes, scenario.routes
    products = np.bincount(lanes.route[lanes.route != NONE], minlength=len(routes))
    delivery = look_up(ratio(routes.delivery_cost.mean(axis=0), products.astype(float)), lanes.route)
    price = points.order_cost.mean(axis=0) + lanes.most_by_point(delivery)
    squared = ratio(2 * price, points.holding_cost.mean(axis=0) * scenario.typical, np.inf)
    spending = sum_by((lanes.price.mean(axis=0) * scenario.typical[lanes.point])[None], lanes.route, len(routes))[0]
    to_minimum = lanes.least_by_point(look_up(ratio(routes.minimum_value, spending), lanes.route))
    return np.maximum(np.where(price > 0, np.sqrt(squared), 0.0), to_minimum)
