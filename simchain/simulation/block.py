"""The state of a block of replications, and the steps that move it."""

import numpy as np

from simchain.model.arrays import Floats
from simchain.model.scenario import COST_KINDS
from simchain.simulation.luck.chance import Chance
from simchain.simulation.scratch import scratch
from simchain.simulation.steps import (
    delivering,
    ordering,
    packs,
    purchasing,
    selling,
    shipping,
    splitting,
    trips,
    withdrawing,
)
from simchain.simulation.steps.shapes import NOISE, Index, Rationing, Requests, Work
from simchain.simulation.world import Decisions, Tier, World

_TRANSPORT, _HOLDING, _SHORTAGE, _ORDERING, _DELIVERY, _FIXED, _PURCHASE = range(len(COST_KINDS))


class OrderBook:
    """One tier's requests in the current period, and how they were rationed."""

    def __init__(self, world: World, tier: Tier, size: int) -> None:
        lanes = tier.lanes.stop - tier.lanes.start
        self.granted = scratch.empty(lanes, size)
        self.requests = Requests(
            np.empty(3 * lanes, np.uint32), np.empty(3 * lanes, int), scratch.empty(3 * lanes, size)
        )
        self.count = 0
        self._shape = world.pools, size
        self.rationing = self._new_rationing()

    def _new_rationing(self) -> Rationing:
        return Rationing(scratch.empty(*self._shape, dtype=int), *scratch.empty(3, *self._shape))

    def keep(self) -> tuple[Requests, Rationing]:
        """This period's record, which later periods will not overwrite."""
        (lane, turn, quantity), count, rationing = self.requests, self.count, self.rationing
        self.rationing = self._new_rationing()
        return Requests(lane[:count].copy(), turn[:count].copy(), scratch.copy(quantity[:count])), rationing

    def enlarge(self) -> None:
        self.requests = Requests._make(np.concatenate([part, np.empty_like(part)]) for part in self.requests)


class Block:
    """Arrays are (point, replication) unless noted, and are reused each period.

    They live in the thread's scratch memory, so a new block overwrites the last.
    """

    chance: Chance

    def __init__(self, world: World, decisions: Decisions, size: int, opening: Floats | None = None) -> None:
        """An `opening` stock for each replication takes the place of the scenario's."""
        self.world, self.decisions, self.size = world, decisions, size
        scratch.restart()
        opening = world.initial_inventory[:, None] if opening is None else opening
        self.net = scratch.full(world.points, size, value=opening)
        self.position = scratch.full(world.points, size, value=opening + world.on_order.sum(axis=0)[:, None])
        self.order, rest, self.available = scratch.empty(3, world.points, size)
        self.demand = scratch.full(world.points, size)
        """At a warehouse, what its customers claim of it by their shares."""
        self.costs = np.zeros((len(COST_KINDS), size))
        self.costs[_FIXED] = decisions.fixed_cost
        self.traffic = shipping.Traffic(
            left=scratch.full(world.pools, size),
            rest=rest,
            pipeline=scratch.full(world.slots, world.points, size),
            loads=scratch.full(world.routes, size),
            flow=np.zeros(world.lanes),
            transport=self.costs[_TRANSPORT],
            bought=scratch.full(world.lanes * bool(world.tariffs), size),
        )
        self.trips = np.zeros((3, world.routes))  # this period's, as `deliver` counts them, summed over replications
        self.paid, self._charged = np.zeros(world.lanes), scratch.full(world.routes, size, value=1.0)
        flags = *np.empty((2, world.pools), bool), np.empty(world.points, bool)
        self.work = Work._make((*scratch.empty(6, world.pools, size), scratch.empty(4, size), *flags))
        if world.withdraws:
            spaces = (scratch.empty(rows, size) for rows in (world.lanes, world.routes + 1, 3))
            self._purse = withdrawing.Purse(np.empty(size), *spaces)
        self.books = [OrderBook(world, tier, size) for tier in world.tiers]

    def review(self, t: int, tier: int) -> None:
        world, decisions, book = self.world, self.decisions, self.books[tier]
        in_use = decisions.in_use[t][tier]
        ordering.review(decisions.rule[t], *world.tiers[tier].bounds, self.position, self.demand, self.order)
        if (together := decisions.trips[tier]) is not None:
            seen = self.position - self.demand if tier else self.position
            given = decisions.joint[t], seen, self.order, self.work.rows
            trips.join(together, *given)
            if world.has_values_to_reach:
                trips.top_up(together, world.tariffs[t], decisions.rule[t], *given)
            if together.vehicle.min() < np.inf:
                trips.fill(together, decisions.rule[t], *given)
        splitting.split(world.wiring, decisions.routing[t].share, in_use, self.order, book.requests)
        book.count = len(in_use)
        if world.packs is not None:
            packs.split_whole(world.wiring.point, world.packs, in_use, self.order, book.requests.quantity)
        if tier + 1 < len(world.tiers):
            if tier == 0:
                self.demand[world.retail :] = 0
            splitting.claim(world.wiring, in_use, book.requests.quantity, self.demand)

    def offer(self, capacity: Floats, slot: Index) -> None:
        """Open the period's shipping, with this capacity (source) and these slots (lane) of the pipeline."""
        self.capacity, self.slot = capacity, slot
        self.traffic.left[: len(capacity)] = capacity
        self.traffic.flow[:] = self.traffic.loads[:] = 0

    def ship(self, t: int, tier: int) -> None:
        world, book = self.world, self.books[tier]
        rules = world.wiring, self.decisions.routing[t], self.decisions.weight[t], world.packs
        given, pending = (*rules, self.slot, world.tiers[tier].bounds), (0, book.count)
        granted = book.granted if world.packs is not None or world.has_throughput else None
        while True:
            pending = shipping.ship(*given, book.requests, pending, self.traffic, book.rationing, granted, self.work)
            if pending[0] == pending[1]:
                break
            book.enlarge()
        book.count = pending[1]
        if world.withdraws:
            self._withdraw(t, tier)

    def _withdraw(self, t: int, tier: int) -> None:
        world, decisions, purse, own = self.world, self.decisions, self._purse, self.world.tiers[tier].lanes
        if tier == len(world.tiers) - 1:
            purse.left[:] = world.tariffs[t].budget * (1 + NOISE)
        terms, lanes = (world.tariffs[t], decisions.rule[t], decisions.cut_weight[t]), (own.start, own.stop)
        if withdrawing.withdraw(world.wiring, *terms, lanes, self.traffic.bought, purse):
            withdrawing.take_back(
                world.wiring, world.transport[t], self.slot, lanes, purse.kept, self.traffic, self.order
            )

    def receive(self, t: int, tier: int, on_order: Floats) -> None:
        """Take in what is due. A warehouse then offers all that it has."""
        own, _, pools, _ = self.world.tiers[tier]
        due = self.traffic.pipeline[t % self.world.slots, own]
        selling.receive(due, on_order[own], self.net[own], self.available[own])
        if tier:
            self.traffic.left[pools] = self.available[own]

    def sell(self, t: int) -> None:
        world, retail = self.world, self.world.retail
        self.chance.draw_demand(t, self.demand[:retail])
        shortage = world.shortage_cost[t]
        selling.sell(self.available, self.demand, world.backorders, shortage, self.net[:retail], self.costs[_SHORTAGE])

    def take_stock(self, tier: int) -> None:
        """A warehouse keeps what nobody took."""
        own, _, pools, _ = self.world.tiers[tier]
        self.net[own] = self.traffic.left[pools]

    def charge(self, t: int) -> None:
        world, costs, traffic = self.world, self.costs, self.traffic
        prices, stock = (world.holding_cost[t], world.order_cost[t]), (self.available, self.net)
        selling.settle(self.order, traffic.rest, *stock, prices, self.position, costs[_HOLDING], costs[_ORDERING])
        if world.tariffs:
            purchasing.pay(world.tariffs[t], traffic.bought, costs[_PURCHASE], self.paid, self._charged)
        if world.routes:
            vehicles = world.delivery_cost[t], world.vehicle_capacity, world.typical_load, self._charged
            delivering.deliver(traffic.loads, *vehicles, costs[_DELIVERY], self.trips)
