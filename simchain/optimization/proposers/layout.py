"""The choices that have no slope: when each stock point orders, on which lanes, and which sources are open."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from simchain.model.arrays import Bools, Floats, Ints, ratio
from simchain.model.network import NONE, Lanes, carries_all, look_up, pair_of
from simchain.model.plan import Plan
from simchain.model.scenario import Scenario
from simchain.model.schedule import AUTO, Schedule, latest

_IDLE_MARGIN = 5
"""A warehouse's level stops all orders if it is this many times further below 0 than all its demand."""


@dataclass(frozen=True, eq=False)
class Layout:
    """With a layout fixed, what is left to choose is levels, shares and weights."""

    scenario: Scenario
    schedule: Schedule  # settled
    allowed: Bools  # period, lane: where shares may go. A review with no such lane is skipped.
    is_closed: Bools  # source

    @classmethod
    def plain(cls, scenario: Scenario, schedule: Schedule | None = None) -> "Layout":
        """Every source open, and every lane allowed while its source has capacity. A sole source is the cheapest."""
        lanes, points = scenario.lanes, scenario.points
        allowed = (scenario.sources.capacity[:, lanes.source] > 0) & scenario.sole_sources(lanes.cost.mean(axis=0))
        return cls(scenario, schedule or points.schedule.settled(), allowed, np.zeros(len(scenario.sources), bool))

    @classmethod
    def using(cls, scenario: Scenario, given: Schedule, allowed: Bools, is_closed: Bools) -> "Layout":
        """The layout with these lanes. What is open in the `given` schedule becomes the sparsest calendar that fits."""
        used, t = scenario.lanes.count_by_point(allowed) > 0, np.arange(scenario.periods)[:, None]
        start = np.where(given.start_is_auto, used.argmax(axis=0), given.start)
        apart = np.gcd.reduce((t - start) * used, axis=0)
        period = np.where(given.period == AUTO, np.where(apart > 0, apart, scenario.periods), given.period)
        return cls(scenario, given.settled(period, start), allowed, is_closed)

    def with_idle_sources(self, scenario: Scenario) -> "Layout":
        """The layout in a like `scenario`, with its lanes also allowed in the periods that had no capacity."""
        lanes, idle = scenario.lanes, self.scenario.sources.capacity[:, scenario.lanes.source] == 0
        in_use = self.allowed.any(axis=0) | ~scenario.points.single_source[lanes.point]
        return replace(self, scenario=scenario, allowed=self.allowed | (idle & in_use))

    @cached_property
    def ships(self) -> Bools:
        """Period, lane: where an order can be shipped, and can get to a shelf within the horizon."""
        scenario, points, lanes = self.scenario, self.scenario.points, self.scenario.lanes
        t = np.arange(scenario.periods)[:, None]
        is_open = ~self.is_closed[lanes.source] & ~look_up(self.is_closed, points.source[lanes.point])
        ships = self.allowed & is_open & self.schedule.mask[:, lanes.point] & (t >= scenario.lane_opens)
        last_use = np.where(points.is_retail, scenario.periods - 1, -1)
        for tier in points.tiers:
            own = slice(lanes.first[tier.start], lanes.first[tier.stop])
            ships[:, own] &= t + lanes.shortest_lead[own] <= last_use[lanes.point[own]]
            drawn = lanes.origin[own] != NONE
            np.maximum.at(last_use, lanes.origin[own][drawn], latest(ships[:, own])[-1, drawn])
        return np.asarray(ships)

    @property
    def key(self) -> bytes:
        """The same for layouts that come to the same."""
        return np.packbits(np.append(self.ships, self.is_closed)).tobytes()

    @cached_property
    def reviews(self) -> Bools:
        """The cells whose review is used."""
        return np.asarray(self.scenario.lanes.count_by_point(self.ships) > 0)

    @cached_property
    def lead_time(self) -> Ints:
        """Per stock point, that of the quickest lane that it uses."""
        lanes, used = self.scenario.lanes, self.ships.any(axis=0)
        quickest = lanes.least_by_point(np.where(used, lanes.shortest_lead, np.iinfo(int).max))
        return np.where(self.reviews.any(axis=0), quickest, self.scenario.lead_time)

    def carers(self, lead_time: Ints) -> Ints:
        """For each cell, the last review whose order has arrived by then; -1 before the first arrival."""
        placed = np.arange(self.scenario.periods)[:, None] - lead_time
        return np.where(placed >= 0, np.take_along_axis(latest(self.reviews), np.maximum(placed, 0), axis=0), -1)

    def shares_of(self, flows: Floats) -> Floats:
        """Shares in proportion to `flows`. Where nothing flows, the cheapest lane that keeps to the layout."""
        scenario, lanes = self.scenario, self.scenario.lanes
        fallback = ~self.is_closed[lanes.source]
        if scenario.points.single_source.any():
            pair = pair_of(scenario.points, lanes)
            rank = ~fallback * 2.0 + (np.bincount(pair, self.allowed.any(axis=0))[pair] == 0)
            fallback &= scenario.sole_sources(rank)
        return lanes.shares_of(flows * self.ships, np.where(self.reviews[:, lanes.point], self.ships, fallback))

    @cached_property
    def idle_levels(self) -> Floats:
        """Per stock point, the level of a review that is not used: 0, or at a warehouse a round number far below."""
        scenario = self.scenario
        depth = _IDLE_MARGIN * scenario.periods * scenario.typical * np.diff(scenario.lanes.first).max()
        return np.where(scenario.points.is_retail, 0.0, -(10.0 ** np.ceil(np.log10(depth))))

    def plan(self, policy: str, levels: Floats, flows: Floats) -> Plan:
        """A plan with these `levels` at the reviews that are used, and shares in proportion to `flows`."""
        lowest = np.where(self.scenario.points.is_retail, 0.0, -np.inf)
        levels = np.where(self.reviews, np.maximum(levels, lowest), self.idle_levels)
        plan = Plan.plain(self.scenario, policy, levels, self.shares_of(flows), self.schedule)
        return replace(plan, is_closed=self.is_closed)


def able_lanes(scenario: Scenario) -> Bools:
    """All but the lanes to a site with `single_source` whose source lacks some of its products."""
    points, lanes = scenario.points, scenario.lanes
    return np.asarray(carries_all(points, lanes) | ~points.single_source[lanes.point])


def best_lanes(lanes: Lanes, *keys: Floats | Ints | Bools) -> Ints:
    """Per stock point, its lane with the least first key; among equals the least second, and so on."""
    return np.asarray(np.lexsort((*reversed(keys), lanes.point))[lanes.first[:-1]])


def delivery_costs(scenario: Scenario) -> Floats:
    """Period, lane."""
    return look_up(scenario.routes.delivery_cost, scenario.lanes.route)


def landed_costs(scenario: Scenario) -> Floats:
    """Per lane, the mean price of a unit by it and by the cheapest way to its source."""
    lanes, price = scenario.lanes, scenario.lanes.cost.mean(axis=0)
    landed = price
    for _ in scenario.points.tiers[1:]:
        landed = price + look_up(lanes.least_by_point(landed), lanes.origin)
    return np.asarray(landed)


def dearest_supply(scenario: Scenario) -> Floats:
    """Per stock point, about the most that a unit could cost: bought, on a trip of its own, and held all along."""
    points, lanes = scenario.points, scenario.lanes
    trip = points.order_cost.max(axis=0) + lanes.most_by_point(delivery_costs(scenario).max(axis=0))
    worth = np.median(lanes.cost) + lanes.least_by_point(landed_costs(scenario)) + points.holding_cost.sum(axis=0)
    return np.asarray(worth + trip / scenario.typical + np.finfo(float).eps)


def main_lanes(scenario: Scenario) -> Ints:
    """Per stock point, the lane that is cheapest on average, and of those the quickest. A sole source comes first."""
    lanes, landed = scenario.lanes, landed_costs(scenario)
    trip = delivery_costs(scenario).mean(axis=0)
    order = ~scenario.sole_sources(landed), landed, trip, lanes.longest_lead
    main = best_lanes(lanes, *order)
    if len(main) < len(lanes) and scenario.has_prices and len(scenario.routes):
        return best_lanes(lanes, order[0], landed + _cost_of_trips(scenario, main), *order[2:])
    return main


def _cost_of_trips(scenario: Scenario, main: Ints) -> Floats:
    """Per lane, a unit's part in its supplier's deliveries, and what it costs to hold from one to the next."""
    lanes, is_main = scenario.lanes, np.isin(np.arange(len(scenario.lanes)), main)
    own = lanes.price.mean(axis=0) * scenario.typical[lanes.point]
    spending = np.bincount(lanes.route + 1, own * is_main)[lanes.route + 1] + own * ~is_main
    holding, share = scenario.points.holding_cost.mean(axis=0)[lanes.point], ratio(lanes.price.mean(axis=0), spending)
    trip, routes = delivery_costs(scenario).mean(axis=0) * share, scenario.routes
    least = np.maximum(ratio(look_up(routes.minimum_value, lanes.route), spending), 1)
    paid = np.maximum(np.sqrt(ratio(2 * trip, holding, 1e6)), least)
    free = np.clip(ratio(look_up(routes.free_delivery_from, lanes.route, np.inf), spending, np.inf), least, 1e12)
    return np.asarray(np.minimum(trip / paid + holding * (paid - 1) / 2, holding * (free - 1) / 2))


def mean_flows(scenario: Scenario, main: Ints, values: Floats | None = None) -> Floats:
    """Period, lane: mean demand, or other `values` (period, point), passed up the `main` lanes as it occurs."""
    lanes, flows = scenario.lanes, np.zeros(scenario.lanes.cost.shape)
    own = scenario.demand.expected if values is None else values
    for _ in scenario.points.tiers:
        flows[:, main] = own + lanes.sum_by_origin(flows)
    return flows


def closable(scenario: Scenario, is_unused: Bools) -> Bools:
    """The unused sources to close: those with a fixed cost, and the warehouses that this leaves without a source."""
    points, lanes = scenario.points, scenario.lanes
    is_closed, able = is_unused & (scenario.sources.fixed_cost > 0), able_lanes(scenario)
    for _ in points.tiers[1:]:
        stranded = lanes.count_by_point(able & ~is_closed[lanes.source]) == 0
        is_closed[points.source[stranded & ~points.is_retail]] = True
    return is_closed
