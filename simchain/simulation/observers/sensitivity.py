"""Derivatives of a simulated run in a plan's numbers and in capacity, by one backward pass over its record.

What is differentiated is cost less the priced service: each target's measure times the price put on it.
"""

from typing import NamedTuple

import numpy as np

from simchain.model.arrays import Bools, Floats
from simchain.simulation.block import Block
from simchain.simulation.observers.scoring import Score
from simchain.simulation.scratch import scratch
from simchain.simulation.steps import delivering, ordering, selling, shipping, splitting
from simchain.simulation.steps.shapes import Index, Rationing, Requests
from simchain.simulation.world import World


class Prices(NamedTuple):
    """What better service is taken to be worth."""

    cell: Floats  # period, point: per unit of probability
    short: Floats  # period, point: per unit by which stock falls short, on top of the shortage cost
    unserved: Floats  # point: per unit of demand not served
    joint: Floats  # period: per unit of probability


class _Period(NamedTuple):
    order: Floats
    stock_cost: Floats  # point, replication: this period's part of the derivative in the stock available
    carried: Bools  # point, replication: whether one more unit available would still be there at the period's end
    capacity: Floats
    slot: Index
    by_load: Floats
    books: list[tuple[Requests, Rationing]]  # tier


class Sensitivity(Score):
    """A Score that also sums, over replications, the derivatives of the run.

    Those in a share of 0 are worked out only for the lanes that are `watched` (period, lane); by default, for all.
    """

    def __init__(self, world: World, prices: Prices, watched: Bools | None = None) -> None:
        super().__init__(world)
        unserved = prices.unserved * world.controllable
        self._prices = np.stack([world.holding_cost, world.shortage_cost + prices.short, unserved, prices.cell], axis=1)
        self._joint_price = prices.joint
        self._watched = np.ones((world.periods, world.lanes), bool) if watched is None else watched
        self._record: list[_Period] = []
        self._by_rule = self._sum(world.periods, 3, world.points)
        self.by_weight = self._sum(world.periods, world.points)
        self.by_withheld = self._sum(world.periods, world.lanes)  # in a first unit, on the paths without an order
        self.by_share = self._sum(world.periods, world.lanes)
        self.by_capacity = self._sum(world.periods, world.sources)

    @property
    def by_level(self) -> Floats:
        return self._by_rule[:, 0]

    @property
    def by_cap(self) -> Floats:
        return self._by_rule[:, 1]

    @property
    def orders(self) -> Floats:
        """On how many paths each cell placed an order."""
        return self._by_rule[:, 2]

    def on_cells(self, t: int, block: Block, chance: Floats, slope: Floats) -> None:
        world = block.world
        stock_cost, carried = scratch.empty(*chance.shape), scratch.empty(*chance.shape, dtype=bool)
        stock = block.available, block.demand, world.backorders
        selling.price_stock(*stock, chance, slope, self._prices[t], stock_cost, carried)
        by_load = scratch.empty(world.routes, block.size)
        if world.routes:
            delivering.undeliver(block.traffic.loads, world.delivery_cost[t], world.vehicle_capacity, by_load)
        books = [book.keep() for book in block.books]
        order = scratch.copy(block.order)
        self._record.append(_Period(order, stock_cost, carried, block.capacity, block.slot, by_load, books))

    def on_joint(self, t: int, slope: Floats) -> None:
        self._record[t].stock_cost[:] -= self._joint_price[t] * slope

    def after_horizon(self, block: Block) -> None:
        super().after_horizon(block)
        # The block is finished, so its arrays are free to hold the derivatives in what they held.
        for array in (block.net, block.position, block.traffic.pipeline):
            array[:] = 0
        for t in reversed(range(block.world.periods)):
            period = self._record.pop()
            self._unship(t, period, block, by_net=block.net, by_order=block.order)
            self._unreview(t, period, block, by_order=block.order)

    def _unship(self, t: int, period: _Period, block: Block, by_net: Floats, by_order: Floats) -> None:
        """Go back up the tiers. A warehouse's stock is a pool, so what that is worth is the price of its stock."""
        world, traffic, routing = block.world, block.traffic, block.decisions.routing[t]
        by, by_rest = shipping.ByTraffic(traffic.left, block.position, traffic.pipeline, period.by_load), traffic.rest
        stored, arriving = slice(world.retail, None), by.arrival[t % world.slots]
        by.left[: world.sources] = by_rest[:] = 0
        if len(world.tiers) > 1:
            by.left[world.sources :] = by_net[stored] + world.holding_cost[t, stored, None] + by.position[stored]
        for tier, book, (requests, rationing) in zip(world.tiers, block.books, period.books, strict=True):
            if tier.points.start:
                arriving[tier.points] = by_net[tier.points] = by.left[tier.pools] - by.position[tier.points]
            else:
                selling.unsell(period.stock_cost, period.carried, by.position, by_net, arriving)
            passed_on = book.requests.quantity if world.has_throughput else None
            recorded = requests, rationing, by, by_rest, book.granted
            weight = block.decisions.weight[t]
            shipping.unship(
                world.wiring, routing.cost, weight, period.slot, *recorded, self.by_weight[t], passed_on, block.work
            )
            lanes = world.wiring, routing, self._watched[t], period.slot, tier.bounds
            splitting.unsplit(
                *lanes, period.order, *recorded, by_order, self.by_share[t], self.by_withheld[t], block.work
            )
        self.by_capacity[t] += (by.left[: world.sources] * (period.capacity > 0)).sum(axis=1)

    def _unreview(self, t: int, period: _Period, block: Block, by_order: Floats) -> None:
        world, decisions = block.world, block.decisions
        for tier in reversed(world.tiers):
            begin, end = tier.bounds
            if tier is not world.tiers[-1]:
                share = decisions.routing[t].share
                splitting.unclaim(
                    world.wiring, share, begin, end, period.order, by_order, self.by_share[t], self.by_withheld[t]
                )
            ordering.unreview(decisions.rule[t], begin, end, period.order, by_order, block.position, self._by_rule[t])
