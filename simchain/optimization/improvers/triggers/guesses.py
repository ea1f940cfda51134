"""Stock points that compete, each taken as an item: which reviews it would skip, and which triggers it would add."""

from dataclasses import replace

import numpy as np

from simchain.model.arrays import Bools, Floats, ratio
from simchain.model.network import NONE
from simchain.model.plan import Plan
from simchain.optimization.checking import Check
from simchain.optimization.proposers.items.extraction import items_of, with_rules
from simchain.optimization.proposers.items.item import CAP, LEVEL, REORDER_POINT, Item
from simchain.optimization.proposers.items.recursion.passes import ORDERS, SQUARED_ORDERS
from simchain.optimization.proposers.items.recursion.rounds import Recursion
from simchain.optimization.proposers.items.solver import FEWEST_STATES, ItemSolver
from simchain.optimization.proposers.layout import Layout, delivery_costs
from simchain.optimization.search import Search

_WAREHOUSE_SERVICE = 0.9
"""Stands in for a warehouse's worth to its customers. Polishing then finds its true safety stock."""
_CROWDED = 0.8
"""From this share of its capacity on, a source has a surcharge."""
_SURCHARGE = 2
"""At full capacity, a lot bears this many times its order cost."""
_TURNS = 2
"""How often each stock point may answer the others' choice of periods."""


class Guesses:
    """Changes to a `base` plan, which keeps to the `layout`. Polishing has to finish them."""

    def __init__(self, search: Search, layout: Layout, base: Check, adds_triggers: bool) -> None:
        self._search, self._layout, self._base, self._adds_triggers = search, layout, base, adds_triggers
        scenario, shares = search.scenario, base.plan.shares
        points, lanes = scenario.points, scenario.lanes
        has_own_route = (lanes.route != NONE) & (np.bincount(lanes.route + 1)[lanes.route + 1] == 1)
        trips = delivery_costs(scenario) * (shares > 0) * has_own_route
        self._order_cost = points.order_cost + lanes.sum_by_point(trips)
        is_used = layout.reviews.any(axis=0) & lanes.sum_by_point(base.flow).any(axis=0)
        self._is_priced: Bools = np.asarray(is_used & (self._order_cost * layout.reviews).any(axis=0))
        loses = points.is_retail & (layout.lead_time > 0) & (not scenario.backorders)
        self._may_trigger = self._is_priced | (is_used & (loses | (points.minimum_order > 0)))
        self._may_trigger &= adds_triggers and bool(scenario.demand.sd.any())
        self._orders = lanes.sum_by_point(base.flow)
        self._variance = scenario.demand.sd**2
        """Of each stock point's orders, as far as known."""

    def reviews(self, capacity_value: Floats) -> Bools:
        """The layout's reviews, less those that are better skipped.

        Stock points choose in turn, lowest tier first. Each pays what capacity is worth, and a surcharge where the
        others' orders crowd a source, so that they do not all choose the same periods.
        """
        scenario, shares, reviews = self._search.scenario, self._base.plan.shares, self._layout.reviews.copy()
        lanes, capacity = scenario.lanes, scenario.sources.capacity
        is_limited = np.isfinite(capacity[capacity > 0]).any()
        for tier in scenario.points.tiers:
            items, load = self._items(tier, self._is_priced), scenario.source_load(self._flows())
            for j, item in [*items.items()] * (_TURNS if is_limited else 1):
                self._search.deadline.check()
                own = slice(*lanes.first[j : j + 2])
                source, takes = lanes.source[own], shares[:, own] * scenario.points.capacity_use[j]
                load[:, source] -= takes * self._orders[:, j, None]
                lot = item.terms.typical * max(item.cycle, 1)
                crowding = np.maximum(ratio(load[:, source] + takes * lot, capacity[:, source]) - _CROWDED, 0)
                surcharge = _SURCHARGE * item.terms.order_cost / lot * (crowding * shares[:, own]).sum(axis=1)
                price = (takes * capacity_value[:, source]).sum(axis=1) + surcharge / (1 - _CROWDED)
                priced = replace(item, terms=item.terms._replace(unit_cost=item.terms.unit_cost + price))
                reviews[:, j] = self._note_orders(j, priced, may_skip=True)
                load[:, source] += takes * self._orders[:, j, None]
        return reviews

    def with_triggers(self) -> Plan | None:
        """The plan with reorder points and caps; None if there is no place for any.

        An item's rule is moved by as much as the plan's level lies above the item's own plain level. That keeps what
        the plan holds against short supply.
        """
        search, plan, layout = self._search, self._base.plan, self._layout
        rules = np.array([plan.levels, plan.reorder_point, plan.order_cap])
        for tier in search.scenario.points.tiers:
            if not (items := self._items(tier, self._may_trigger)):
                continue
            free = [_without_order_cost(item) for item in items.values()]
            solver = ItemSolver.of(free, search, adds_triggers=True).for_guesses()
            plain = []
            for answer in replace(solver, adds_triggers=False).answers(search, free):
                search.deadline.check()
                plain.append(answer)
            for j, before, after in zip(items, plain, solver.answers(search, list(items.values())), strict=True):
                search.deadline.check()
                if np.isfinite(after.rules[[REORDER_POINT, CAP]][:, items[j].useful]).any():
                    above, used = plan.levels[:, j] - before.rules[LEVEL], items[j].useful
                    rules[:, used, j] = (after.rules + np.outer([1, 1, 0], above))[:, used]
                    self._note_orders(j, items[j], may_skip=False)
        retail = search.scenario.points.is_retail
        rules[LEVEL][:, retail] = np.maximum(rules[LEVEL][:, retail], 0)
        # At a level of 0, a review that is not used would still pay for an order whenever there is a backlog.
        rules[CAP][~layout.reviews & plan.reviews & retail & (self._order_cost > 0) & search.scenario.backorders] = 0
        return with_rules(plan, rules) if np.isfinite(rules[[REORDER_POINT, CAP]]).any() else None

    def _flows(self) -> Floats:
        return np.asarray(self._orders[:, self._search.scenario.lanes.point] * self._base.plan.shares)

    def _note_orders(self, point: int, item: Item, may_skip: bool) -> Bools:
        """Keep what the item would order, which is its warehouse's demand, and return the reviews that it uses."""
        found = Recursion(item, FEWEST_STATES, may_skip=may_skip).solve(self._adds_triggers)
        self._orders[:, point] = found.expected[ORDERS]
        self._variance[:, point] = np.maximum(found.expected[SQUARED_ORDERS] - found.expected[ORDERS] ** 2, 0)
        is_skipped = ~found.orders_much & (not found.roster.adds_triggers)
        return np.asarray(found.roster.active & ~(is_skipped & (np.arange(item.periods) > item.useful.argmax())))

    def _items(self, tier: slice, chosen: Bools) -> dict[int, Item]:
        """The `chosen` stock points of a tier. A warehouse is taken to have normal demand, and a backlog."""
        scenario, layout, shares = self._search.scenario, self._layout, self._base.plan.shares
        points, lanes = scenario.points, scenario.lanes
        claims, variance = (lanes.sum_by_origin(v) for v in (self._flows(), self._variance[:, lanes.point] * shares**2))
        if tier.start:
            self._variance[:, tier] = variance[:, tier]
        wanted = np.flatnonzero(chosen[tier] & (points.is_retail | claims.any(axis=0))[tier]) + tier.start
        if not len(wanted):
            return {}
        demand, retail = scenario.demand, points.is_retail
        mean, sd = np.where(retail, demand.mean, claims), np.where(retail, demand.sd, np.sqrt(variance))
        items = items_of(replace(scenario, demand=replace(demand, mean=mean, sd=sd)), scenario.periods, False)
        unit_cost = lanes.sum_by_point(lanes.cost * shares)
        joint = scenario.joint_service_level[:, None] ** (1 / retail.sum())
        goals = np.where(retail, np.maximum(points.service_level, joint), _WAREHOUSE_SERVICE * (claims > 0))
        result = {}
        for j in wanted.tolist():
            terms, lead = items[j].terms, int(layout.lead_time[j])
            terms = terms._replace(
                reviews=layout.reviews[:, j].copy(),
                ships=layout.reviews[:, j].copy(),
                unit_cost=unit_cost[:, j].copy(),
                order_cost=self._order_cost[:, j].copy(),
                service_level=goals[:, j] * (np.arange(scenario.periods) >= layout.reviews[:, j].argmax() + lead),
                lead_time=lead,
                backorders=terms.backorders or not retail[j],
            )
            result[j] = replace(items[j], terms=terms)
        return {j: item for j, item in result.items() if item.useful.any()}


def _without_order_cost(item: Item) -> Item:
    return replace(item, terms=item.terms._replace(order_cost=np.zeros(item.periods)), cycle=0)
