"""Planning for trade that goes on: a longer horizon, of which only the stated periods are kept."""

import numpy as np

from simchain.model.arrays import Floats, ratio
from simchain.model.documents.keys import MOST_CELLS
from simchain.model.network import NONE
from simchain.model.parts import extended
from simchain.model.scenario import Scenario
from simchain.model.schedule import AUTO

_SETTLING = 1
"""Periods past the last order's reach, so that the order after it is an ordinary one too."""
_CYCLES = 2
"""Where orders come in lots, the last lot is cut to fit the end. That is kept this many lots away."""
_LONGEST_CYCLE = 12


def with_aftermath(scenario: Scenario) -> Scenario:
    """The scenario itself if trade stops; else one so long that its end does not show in the stated periods."""
    if not scenario.continues:
        return scenario
    points, lanes = scenario.points, scenario.lanes
    lots = np.where(points.review_period == AUTO, np.maximum(order_cycle(scenario), 2), order_cycle(scenario))
    wait = np.maximum(points.schedule.longest_wait, np.where(lots > 1, np.ceil(_CYCLES * lots), 1)).astype(int)
    reach = lanes.most_by_point(lanes.longest_lead) + wait - 1
    drawn = lanes.origin != NONE
    for tier in points.tiers[1:]:
        below = np.zeros(len(points), dtype=int)
        np.maximum.at(below, lanes.origin[drawn], reach[lanes.point[drawn]])
        reach[tier] += below[tier]
    room = MOST_CELLS // max(len(points), len(scenario.sources)) - scenario.periods
    return extended(scenario, min(int(reach.max()) + _SETTLING, room))


def order_cycle(scenario: Scenario) -> Floats:
    """Per stock point, about how many periods lie between orders when each has a price: the economic order interval."""
    points, lanes, routes = scenario.points, scenario.lanes, scenario.routes
    products = np.bincount(lanes.route[lanes.route != NONE], minlength=len(routes))
    delivery = np.append(ratio(routes.delivery_cost.mean(axis=0), products.astype(float)), 0)[lanes.route]
    price = points.order_cost.mean(axis=0) + lanes.most_by_point(delivery)
    squared = ratio(2 * price, points.holding_cost.mean(axis=0) * scenario.typical, _LONGEST_CYCLE**2)
    return np.where(price > 0, np.minimum(np.sqrt(squared), _LONGEST_CYCLE), 0.0)
