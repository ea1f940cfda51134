"""The program itself: shipments at the price of their size, and stock along the curve of its shortfall."""

import numpy as np

from simchain.model.arrays import Floats, Ints, ratio, sum_by
from simchain.model.network import NONE, look_up, pair_of
from simchain.optimization.proposers.choices.building import Builder
from simchain.optimization.proposers.layout import Layout
from simchain.optimization.proposers.relaxation.exposure import Exposure

_UNDER = 1 - 1e-6
"""A shipment at a higher price stays so far under the next break."""


class TermsProgram:
    """Blocks of columns and rows have the period as their last axis but one.

    `knots` (knot, period, point) are rising amounts of stock available, between which the shortfall is a straight line.
    With a `worth` (point) for each unit short, that takes the place of the targets.
    """

    def __init__(self, layout: Layout, exposure: Exposure, knots: Floats, worth: Floats | None = None) -> None:
        self._scenario, self._ships, self.builder = layout.scenario, layout.ships, Builder()
        self._priced: list[Ints] = []
        self._most = self._largest_shipments(knots)
        self.flow = self.builder.columns(self._ships, upper=self._most)
        self._add_prices()
        self._add_orders()
        self._add_routes()
        self._add_limits()
        self._add_sole_sources()
        self._add_stock(exposure, knots, worth)

    def costs(self, spent: Floats) -> Floats:
        """By period, from what is `spent` on each column."""
        each = [
            look_up(spent, block).reshape(-1, *block.shape[-2:]).sum(axis=(0, 2))
            for block in self._priced
            if block.size
        ]
        return np.asarray(self._unavoidable + np.sum(each, axis=0))

    def _paid(self, columns: Ints) -> Ints:
        self._priced.append(columns)
        return columns

    def _largest_shipments(self, knots: Floats) -> Floats:
        """All that could be of use, or that a term could call for."""
        points, lanes, routes = self._scenario.points, self._scenario.lanes, self._scenario.routes
        begins, prices = (np.where(np.isfinite(lanes.break_table[0]), part, np.nan) for part in lanes.break_table)
        cheapest = np.fmin(lanes.price, np.fmin.reduce(prices, axis=1, initial=np.inf))
        free = np.where(np.isfinite(routes.free_delivery_from), routes.free_delivery_from, 0)
        to_reach = ratio(look_up(np.maximum(routes.minimum_value, free), lanes.route), cheapest)
        lump = np.maximum(np.fmax.reduce(begins, axis=1, initial=0), points.minimum_order[lanes.point])
        wanted = np.cumsum(knots[-1, ::-1], axis=0)[::-1] - knots[0] + points.pack_size + 1
        for _ in points.tiers:
            most = np.maximum(wanted[:, lanes.point], np.maximum(to_reach, lump) + points.pack_size[lanes.point] + 1)
            drawn = np.cumsum(lanes.sum_by_origin(most)[::-1], axis=0)[::-1]
            wanted = np.where(points.is_retail, wanted, drawn + points.pack_size)
        return np.asarray(most)

    def _add_prices(self) -> None:
        """A shipment is made at one price, and in whole packs. Counted goods come in whole units."""
        builder, points, lanes = self.builder, self._scenario.points, self._scenario.lanes
        begins, prices = (part.T[:, None] for part in lanes.break_table)
        edge = np.zeros((1, 1, len(lanes)))
        low, high = np.vstack([edge, begins]), np.vstack([begins * _UNDER, edge + np.inf])
        self._price = np.vstack([lanes.price[None], prices + 0 * lanes.price])
        is_there = self._ships & np.isfinite(low)
        self._part = self._paid(builder.columns(is_there, self._price + lanes.transport))
        parts = builder.rows(self._ships, 0, 0)
        builder.put(parts, self.flow, -1)
        builder.put(parts, self._part)
        chosen = builder.switches(is_there & np.isfinite(high[0]))
        builder.tie(self._part, chosen, np.minimum(high, self._most))
        reached = builder.rows((chosen != NONE) & (low > 0), low=0)
        builder.put(reached, self._part)
        builder.put(reached, chosen, -np.where(np.isfinite(low), low, 0))
        builder.put(builder.rows(chosen[0] != NONE, high=1), chosen)

        pack = np.where(points.pack_size > 0, points.pack_size, self._scenario.demand.is_counted)[lanes.point]
        whole = builder.rows(self._ships & (pack > 0), 0, 0)
        builder.put(whole, self.flow)
        builder.put(whole, builder.columns(whole != NONE, whole=True), -pack)

    def _add_orders(self) -> None:
        builder, points, lanes = self.builder, self._scenario.points, self._scenario.lanes
        is_choice = ((points.order_cost > 0) | (points.minimum_order > 0)) & (lanes.count_by_point(self._ships) > 0)
        orders = self._paid(builder.switches(is_choice, points.order_cost))
        builder.tie(self.flow, orders[:, lanes.point], self._most)
        least = builder.rows(is_choice & (points.minimum_order > 0), low=0)
        builder.put(least[:, lanes.point], self.flow)
        builder.put(least, orders, -points.minimum_order)

    def _add_routes(self) -> None:
        scenario, builder, lanes, routes = self._scenario, self.builder, self._scenario.lanes, self._scenario.routes
        is_used, is_charged = scenario.route_load(self._ships.astype(float)) > 0, routes.delivery_cost > 0
        goes = builder.switches(is_used & (is_charged | (routes.minimum_value > 0)))
        is_free = builder.switches(is_used & is_charged & np.isfinite(routes.free_delivery_from))
        builder.tie(self.flow, look_up(goes, lanes.route, NONE), self._most)
        for switch, value in ((goes, routes.minimum_value), (is_free, routes.free_delivery_from)):
            rows = builder.rows((switch != NONE) & (value > 0), low=0)
            builder.put(look_up(rows, lanes.route, NONE), self._part, self._price)
            builder.put(rows, switch, -np.where(np.isfinite(value), value, 0))
        vehicles = self._paid(builder.columns(is_used & is_charged, routes.delivery_cost, whole=True))
        first = builder.rows(vehicles != NONE, high=0)
        loads = builder.rows((vehicles != NONE) & np.isfinite(routes.vehicle_capacity), high=0)
        builder.put(first, goes)
        use = scenario.points.capacity_use[lanes.point] * look_up(1 / routes.vehicle_capacity, lanes.route)
        builder.put(look_up(loads, lanes.route, NONE), self.flow, use)
        for rows, most in ((first, 1.0), (loads, sum_by(self._most * use, lanes.route, len(routes)))):
            builder.put(rows, vehicles, -1)
            builder.put(rows, is_free, -most)

    def _add_limits(self) -> None:
        scenario, builder, lanes = self._scenario, self.builder, self._scenario.lanes
        capacity = builder.rows(np.isfinite(scenario.sources.capacity), high=scenario.sources.capacity)
        builder.put(capacity[:, lanes.source], self.flow, scenario.points.capacity_use[lanes.point])
        builder.put(builder.rows(np.isfinite(scenario.budget), high=scenario.budget)[:, None], self._part, self._price)

    def _add_sole_sources(self) -> None:
        builder, points, lanes = self.builder, self._scenario.points, self._scenario.lanes
        pair = pair_of(points, lanes)
        first = lanes.point[np.unique(pair, return_index=True)[1]]
        sole = builder.switches(points.single_source[first])
        builder.tie(self.flow, sole[pair], self._most)
        builder.put(builder.rows(np.bincount(points.site, points.single_source) > 0, high=1)[points.site[first]], sole)

    def _add_stock(self, exposure: Exposure, knots: Floats, worth: Floats | None) -> None:
        """The stock available is the first knot and some of each stretch after it. Of a stretch, a share is `sold`."""
        scenario, builder, points, lanes = self._scenario, self.builder, self._scenario.points, self._scenario.lanes
        demand, counts = scenario.demand.expected, scenario.controllable
        short = np.array([exposure.shortfall(np.maximum(own, 0) - demand) - np.minimum(own, 0) for own in knots])
        width = np.diff(knots, axis=0, append=np.inf)
        sold = np.clip(ratio(-np.diff(short, axis=0, append=short[-1:]), width), 0, 1)
        price = points.shortage_cost + (0 if worth is None else worth * counts)
        stretch = self._paid(builder.columns(width > 0, points.holding_cost * (1 - sold) - price * sold, width))
        self._unavoidable = (price * short[0]).sum(axis=1)

        carried = (knots[0] - demand) * scenario.backorders
        given = points.on_order[:-1] + np.vstack([points.initial_inventory, carried[:-1]]) - knots[0]
        balance = builder.rows(np.ones(demand.shape, bool), given, given)
        builder.put(balance, stretch)
        builder.put(balance[1:], stretch[:, :-1], -1 if scenario.backorders else sold[:, :-1] - 1)
        arrival = np.minimum(np.arange(scenario.periods)[:, None] + lanes.shortest_lead, scenario.periods - 1)
        builder.put(balance[arrival, lanes.point], self.flow, -1)
        builder.put(look_up(balance, lanes.origin, NONE), self.flow)
        if not scenario.backorders and scenario.periods > 1:  # No sale is turned away to keep its stock for later.
            is_left = builder.switches((demand > 0) & ~(scenario.targeted & (worth is None)))
            builder.tie(stretch[-1], is_left, points.opening_position + lanes.sum_by_point(self._most).sum(axis=0))
            in_full = builder.rows(is_left != NONE, low=0)
            builder.put(in_full, stretch[:-1])
            builder.put(in_full, is_left, -demand)
        if worth is not None:
            return
        least = exposure.surplus_for(np.where(scenario.targeted, points.service_level, 0.5)) + demand
        needed = np.clip(least - knots, 0, width) * scenario.targeted
        builder.put(builder.rows(needed > 0, low=needed), stretch)
        # A backlog is no part of a period's own demand, so the stretches that serve it do not count.
        serves, wanted = sold * counts * (knots >= 0), (demand * counts).sum(axis=0)
        builder.put(builder.rows(points.fill_rate > 0, low=points.fill_rate * wanted), stretch, serves)
        overall = scenario.overall_fill_rate
        builder.put(builder.rows(np.array([overall > 0]), low=overall * wanted.sum()), stretch, serves)
