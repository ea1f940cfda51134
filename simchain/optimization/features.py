"""What a piece of a network contains, as far as that decides which method can solve it."""

from enum import IntFlag, auto

import numpy as np

from simchain.model.arrays import Bools, Ints
from simchain.model.network import NONE, look_up
from simchain.model.scenario import Scenario
from simchain.model.schedule import AUTO
from simchain.optimization.objective import Promise
from simchain.optimization.proposers.layout import delivery_costs, main_lanes, mean_flows
from simchain.optimization.settings import Settings
from simchain.optimization.splitting.horizon import order_cycle
from simchain.optimization.splitting.pieces import components

_COARSE = 0.4
"""A unit or a pack is coarse from this many standard deviations of the demand that an order covers."""
_MOSTLY = 0.25
"""A group is coarse if such stock points have this share of what its safety stocks cost."""
_TIGHT = 0.8
"""From this mean use of a capacity, stock may have to be built ahead."""
_MOST_CELLS = 600
"""In a group of several periods that an integer program is to solve."""
_SUREST = 0.9995
"""A higher target is too rarely missed to be measured on a few paths."""


class Feature(IntFlag):
    RANDOM_DEMAND = auto()
    PAST_A_PROGRAM = auto()  # random demand over several periods, or too many cells for an integer program
    FILL_RATE = auto()
    JOINT_TARGET = auto()
    OVERALL_FILL = auto()
    NEAR_CERTAINTY = auto()
    LUMPS = auto()  # packs, a minimum order, or random demand that moves in steps
    COARSE = auto()  # those lumps are large beside the spread of demand
    COARSE_TARGETS = auto()  # a target, where such lumps or an order cost make service swing from period to period
    LOSES_ON_THE_WAY = auto()  # sales can be lost while an order travels
    ORDER_COST = auto()  # or a delivery cost that no other product shares
    SHARED_TRIP = auto()
    VEHICLES = auto()
    SKIPPED_REVIEWS = auto()  # orders have a price, and only levels may be chosen
    CHANGING_PRICES = auto()
    BREAKS = auto()
    VALUE_TO_REACH = auto()  # a minimum value, or one from which delivery is free
    BUDGET = auto()
    PRICED_TRIP = auto()  # a shared trip of goods that have prices
    COMPANY = auto()  # more than one stock point
    WAREHOUSE = auto()
    CAPACITY = auto()
    TIGHT_CAPACITY = auto()
    LATE_START = auto()  # a source is shut when the first order is due
    UNRELIABLE_SUPPLY = auto()
    RIVAL_LANES = auto()  # no lane is plainly the best
    OPEN_CALENDAR = auto()
    FIXED_COST = auto()
    FIXED_SHIPMENTS = auto()
    OVER_THE_WEEKS = auto()


F = Feature
OF_KEYS = {
    **dict.fromkeys(("name", "periods", "start", "period_unit", "after_horizon", "capacity_use"), F(0)),
    **dict.fromkeys(("holding_cost", "shortage_cost", "initial_inventory", "on_order", "rationing"), F(0)),
    **dict.fromkeys(("holding_rate", "description", "address", "code"), F(0)),
    **dict.fromkeys(("minimum_value", "free_delivery_from"), F.VALUE_TO_REACH),
    **{"price": F.CHANGING_PRICES, "price_breaks": F.BREAKS, "budget": F.BUDGET, "overall_fill_rate": F.OVERALL_FILL},
    **dict.fromkeys(("mean", "sd", "correlation", "autocorrelation"), F.RANDOM_DEMAND),
    **dict.fromkeys(("distribution", "samples", "pack_size", "minimum_order"), F.LUMPS),
    **dict.fromkeys(("review_period", "review_start", "order_days"), F.OPEN_CALENDAR),
    **dict.fromkeys(("outage_probability", "outage_duration", "lead_time", "lead_time_days"), F.UNRELIABLE_SUPPLY),
    **{"service_level": F.COARSE_TARGETS, "fill_rate": F.FILL_RATE, "joint_service_level": F.JOINT_TARGET},
    **{"order_cost": F.ORDER_COST, "delivery_cost": F.SHARED_TRIP, "vehicle_capacity": F.VEHICLES},
    **{"shortage": F.LOSES_ON_THE_WAY, "cost": F.CHANGING_PRICES, "capacity": F.CAPACITY},
    **{"single_source": F.RIVAL_LANES, "fixed_cost": F.FIXED_COST},
}
"""The feature that each scenario key can bring; none if every method plays it. A test wants every key here."""


def features_of(scenario: Scenario, settings: Settings) -> Ints:
    """Per stock point, the features of its group: of all that it competes or pays for something together with."""
    group, found = components(scenario), np.zeros(len(scenario.points), dtype=int)
    for feature, has in (_of_stock(scenario, settings, group) | _of_supply(scenario, settings)).items():
        found |= int(feature) * (np.bincount(group, np.broadcast_to(has, group.shape)) > 0)[group]
    return found


def _of_stock(scenario: Scenario, settings: Settings, group: Ints) -> dict[Feature, Bools | bool]:
    points, demand, lead = scenario.points, scenario.demand, scenario.lanes.longest_lead[main_lanes(scenario)]
    is_random, goal = demand.sd.any(axis=0), np.maximum(points.service_level.max(axis=0), points.fill_rate)
    sd = np.sqrt((demand.sd**2).mean(axis=0) * (lead + points.schedule.longest_wait))
    lump = np.maximum(np.maximum(points.pack_size, points.minimum_order), demand.is_counted)
    stake = points.holding_cost.mean(axis=0) * (sd + lump) * is_random
    coarse, total = (np.bincount(group, part)[group] for part in (stake * (lump >= _COARSE * sd), stake))
    return {
        F.RANDOM_DEMAND: is_random,
        F.PAST_A_PROGRAM: (is_random | (np.bincount(group)[group] * scenario.periods > _MOST_CELLS))
        & (scenario.periods > 1),
        F.FILL_RATE: points.fill_rate > 0,
        F.OVERALL_FILL: scenario.overall_fill_rate > 0,
        F.JOINT_TARGET: bool(scenario.joint_service_level.any()),
        F.NEAR_CERTAINTY: goal > _SUREST,
        F.LUMPS: points.is_lumpy | (is_random & demand.is_stepped),
        F.COARSE: coarse > _MOSTLY * total,
        F.COARSE_TARGETS: (goal > 0) & ((lump >= _COARSE * sd) | demand.is_counted | (order_cycle(scenario) > 0)),
        F.LOSES_ON_THE_WAY: is_random & (lead > 0) & (not scenario.backorders),
        F.COMPANY: np.bincount(group)[group] > 1,
        F.WAREHOUSE: ~points.is_retail,
        # Reorder points can take the place of an open review period, but not of an open start.
        F.OPEN_CALENDAR: points.schedule.is_open & ~(settings.adds_triggers & (points.review_period == AUTO)),
        F.FIXED_SHIPMENTS: not settings.rule.reacts,
        F.OVER_THE_WEEKS: settings.objective.promise is Promise.OVER_THE_WEEKS,
    }


def _of_supply(scenario: Scenario, settings: Settings) -> dict[Feature, Bools | bool]:
    points, lanes, sources, main = scenario.points, scenario.lanes, scenario.sources, main_lanes(scenario)
    delivery, own, capacity = delivery_costs(scenario), main[lanes.point], sources.capacity
    is_priced, is_open = np.asarray(delivery.any(axis=0)), capacity[:, lanes.source[main]] > 0
    is_shared = is_priced & (lanes.route != NONE) & (np.bincount(lanes.route + 1)[lanes.route + 1] > 1)
    may_be_free = look_up(np.isfinite(scenario.routes.free_delivery_from), lanes.route)
    is_limited = np.asarray((np.isfinite(capacity) & (capacity > 0)).any(axis=0))
    is_tight = is_limited & (scenario.source_load(mean_flows(scenario, main)) > _TIGHT * capacity).any(axis=0)

    is_cheaper = ((lanes.cost < lanes.cost[:, own]) | (delivery < delivery[:, own])).any(axis=0)
    is_better = is_cheaper | (lanes.shortest_lead < lanes.longest_lead[own]) | (lanes.origin != lanes.origin[own])
    is_better |= np.asarray(~is_open.all(axis=0))[lanes.point] | (is_limited | sources.is_warehouse)[lanes.source[own]]
    lead = lanes.longest_lead[main]
    useful = points.schedule.mask & is_open & (np.arange(scenario.periods)[:, None] + lead < scenario.periods)
    is_late = (useful.argmax(axis=0) > points.schedule.mask.argmax(axis=0)) & scenario.controllable.any(axis=0)

    def any_lane(marked: Bools) -> Bools:
        return np.asarray(lanes.count_by_point(marked) > 0)

    return {
        F.ORDER_COST: points.order_cost.any(axis=0) | (is_priced & ~is_shared)[main],
        F.SHARED_TRIP: is_shared[main],
        F.VEHICLES: (is_priced & np.isfinite(look_up(scenario.routes.vehicle_capacity, lanes.route, np.inf)))[main],
        F.SKIPPED_REVIEWS: (points.order_cost.any(axis=0) | is_priced[main]) & (not settings.adds_triggers),
        F.CHANGING_PRICES: np.ptp(lanes.cost, axis=0)[main] > 0,
        F.BREAKS: any_lane(np.array([bool(own) for own in lanes.breaks])),
        F.VALUE_TO_REACH: any_lane(look_up(scenario.routes.minimum_value > 0, lanes.route) | (is_priced & may_be_free)),
        F.BUDGET: scenario.has_budget,
        F.PRICED_TRIP: is_shared[main] & scenario.has_prices,
        F.CAPACITY: any_lane(is_limited[lanes.source]),
        F.TIGHT_CAPACITY: any_lane(is_tight[lanes.source]),
        F.LATE_START: ~useful.any(axis=0) | (is_late & (points.service_level.any(axis=0) | (points.fill_rate > 0))),
        F.UNRELIABLE_SUPPLY: (
            (sources.outage_probability[lanes.source] > 0) | (lanes.shortest_lead < lead[lanes.point])
        )[main],
        F.RIVAL_LANES: any_lane(is_better & (own != np.arange(len(lanes)))),
        F.FIXED_COST: any_lane(sources.fixed_cost[lanes.source] > 0),
    }
