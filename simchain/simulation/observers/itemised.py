"""Each stock point's own costs and claims, for searches that judge the parts of a network apart."""

from typing import NamedTuple, Self

import numpy as np

from simchain.model.arrays import Bools, Floats, Ints
from simchain.simulation.block import Block
from simchain.simulation.observers.scoring import Score
from simchain.simulation.observers.tally import Tally
from simchain.simulation.world import World


class Riders(NamedTuple):
    """The retailers' stock points whose service is wanted for the last period before each trip arrives."""

    point: Ints
    route: Ints
    lead_time: Ints


class Itemised(Score):
    """Periods before the `first` only run in: their service and their stock points' costs are not counted."""

    def __init__(self, world: World, first: int = 0, riders: Riders | None = None) -> None:
        super().__init__(world)
        self.spent = self._sum(world.points)  # on holding and ordering
        self.backlog = self._sum(world.periods, world.points)  # what is still owed from earlier periods
        self.before_trips = self._sum(2, world.points)  # the probability of success in such periods, and their number
        self._first, self._riders = first, riders
        self._went: list[Bools] = []
        self._chances: list[Floats] = []

    def after_period(self, t: int, block: Block) -> None:
        world = block.world
        if self._riders is not None:
            self._went.append(block.traffic.loads > 0)
        if t < self._first:
            self.flow[t] += block.traffic.flow
            return
        super().after_period(t, block)
        held = np.maximum(block.net, 0) if world.backorders else block.net
        self.spent += world.holding_cost[t] * held.sum(axis=1)
        if world.backorders and world.shortage_cost[t].any():
            self.backlog[t] += np.maximum(-block.available, 0).sum(axis=1)
        if world.order_cost[t].any():
            self.spent += world.order_cost[t] * np.count_nonzero(block.order, axis=1)

    def on_cells(self, t: int, block: Block, chance: Floats, slope: Floats) -> None:
        if self._riders is not None:
            self._chances.append(chance[self._riders.point])

    def after_horizon(self, block: Block) -> None:
        super().after_horizon(block)
        if self._riders is not None:
            point, route, lead_time = self._riders
            went = np.array([*self._went, np.zeros_like(self._went[0])])
            for t, chance in enumerate(self._chances, self._first):
                is_last = went[np.maximum(t + 1 - lead_time, -1), route]
                self.before_trips[:, point] += np.einsum("jr,jr->j", chance, is_last), is_last.sum(axis=1)
        self._went, self._chances = [], []


class Claims(Tally):
    """Keeps what was claimed of each warehouse, as `blocks` (period, warehouse's stock point, replication)."""

    def __init__(self, world: World) -> None:
        super().__init__(world)
        self.blocks: list[Floats] = []

    def after_period(self, t: int, block: Block) -> None:
        if t == 0:
            self.blocks.append(np.empty((block.world.periods, block.world.points - block.world.retail, block.size)))
        self.blocks[-1][t] = block.demand[block.world.retail :]

    def merge(self, other: Self) -> None:
        super().merge(other)
        self.blocks += other.blocks
