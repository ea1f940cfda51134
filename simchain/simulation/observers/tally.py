"""Observers that keep running sums, so that memory does not grow with the number of replications."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from simchain.model.arrays import Bools, Floats, ratio
from simchain.model.scenario import COST_KINDS
from simchain.simulation.block import Block
from simchain.simulation.jit import kernel
from simchain.simulation.steps.selling import covers, unserved
from simchain.simulation.world import World

KEPT_TOTALS = 50_000
"""How many paths' total costs are kept, for the cost distribution and for paired differences."""


class Moments:
    """The mean and spread of a stream of vectors, merged without the cancellation of raw sums of squares."""

    def __init__(self, width: int) -> None:
        self.count, self.mean, self._squares = 0, np.zeros(width), np.zeros(width)

    def add(self, samples: Floats) -> None:
        """Take in `samples`, whose last axis is replications."""
        mean = samples.mean(axis=-1)
        self._absorb(samples.shape[-1], mean, ((samples - mean[:, None]) ** 2).sum(axis=-1))

    def merge(self, other: "Moments") -> None:
        self._absorb(other.count, other.mean, other._squares)

    def _absorb(self, count: int, mean: Floats, squares: Floats) -> None:
        if count:
            shift, share = mean - self.mean, count / (self.count + count)
            self._squares = self._squares + squares + shift**2 * self.count * share
            self.mean = self.mean + shift * share
            self.count += count

    @property
    def error(self) -> Floats:
        """The standard error of the mean."""
        return ratio(np.sqrt(self._squares), np.sqrt(self.count * (self.count - 1.0)))


class Tally:
    """What every run counts: costs, flows, and each path's demand and shortfall where a fill rate is targeted."""

    def __init__(self, world: World) -> None:
        self.replications = 0
        self.costs = Moments(len(COST_KINDS) + 1)  # the kinds, then the total
        self.totals = np.empty(0)
        self._sums: list[NDArray[Any]] = []
        self.flow = self._sum(world.periods, world.lanes)
        self.trips = self._sum(world.periods, 3, world.routes)  # deliveries, vehicles, vehicles paid for
        self.paid = self._sum(world.periods, world.lanes * bool(world.tariffs))  # for goods; no lanes without prices
        self.fill = self._sum(5, world.points)  # unserved, demand, their squares, their product
        self.overall = self._sum(5, 1)  # the same for all stock points together
        self._path: Floats | None = None

    def _sum(self, *shape: int) -> Floats:
        """A new running sum, which `merge` will add up."""
        self._sums.append(np.zeros(shape))
        return self._sums[-1]

    def after_period(self, t: int, block: Block) -> None:
        self.flow[t] += block.traffic.flow
        self.trips[t] += block.trips
        if block.world.tariffs:
            self.paid[t] += block.paid
        if block.world.has_fill_target:
            if self._path is None:
                self._path = np.zeros((2, *block.demand.shape))
            _add_to_paths(block.available, block.demand, block.world.controllable[t], self._path)

    def after_horizon(self, block: Block) -> None:
        self.replications += block.size
        total = block.costs.sum(axis=0)
        self.costs.add(np.vstack([block.costs, total]))
        self._keep(total)
        if self._path is not None:
            for sums, (short, demand) in ((self.fill, self._path), (self.overall, self._path.sum(axis=1)[:, None])):
                sums += np.array([short, demand, short**2, demand**2, short * demand]).sum(axis=2)
            self._path = None

    def _keep(self, totals: Floats) -> None:
        if len(self.totals) < KEPT_TOTALS:
            self.totals = np.concatenate([self.totals, totals])[:KEPT_TOTALS]

    def merge(self, other: Self) -> None:
        self.replications += other.replications
        self.costs.merge(other.costs)
        self._keep(other.totals)
        for mine, theirs in zip(self._sums, other._sums, strict=True):
            mine += theirs

    def fill_rate(self, padding: Floats | float = 0.0, overall: bool = False) -> tuple[Floats, Floats]:
        """Each stock point's fill rate over its controllable cells, and the standard error (by the delta method).

        `padding` adds one more path on which that much demand goes wholly unserved. If `overall`, there is one figure,
        for all of them together.
        """
        short, demand, short_squared, demand_squared, product = self.overall if overall else self.fill
        short, demand, extra = short + padding, demand + padding, padding**2
        missed = ratio(short, demand)
        squares = short_squared + extra - 2 * missed * (product + extra) + missed**2 * (demand_squared + extra)
        return 1 - missed, ratio(np.sqrt(np.maximum(squares, 0)), demand)


class Count(Tally):
    """Replay's tally: what happened in each cell, by counting. A warehouse's demand is what was claimed of it."""

    def __init__(self, world: World) -> None:
        super().__init__(world)
        self.cells = self._sum(world.periods, 4, world.points)  # successes, unserved, demand, stock on hand
        self.joint = self._sum(world.periods)

    def after_period(self, t: int, block: Block) -> None:
        super().after_period(t, block)
        world = block.world
        stock = block.available, block.demand, block.net
        self.joint[t] += _count(*stock, world.typical, world.controllable[t], self.cells[t])


class Recording(Count):
    """Keeps every path as well, as arrays (period, point, replication). For a few replications only."""

    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._periods: list[Floats] = []
        self.blocks: list[Floats] = []  # each (period, quantity, point, replication)

    def after_period(self, t: int, block: Block) -> None:
        super().after_period(t, block)
        self._periods.append(np.array([block.order, block.available, block.demand, block.net]))

    def after_horizon(self, block: Block) -> None:
        super().after_horizon(block)
        self.blocks.append(np.array(self._periods))
        self._periods = []

    def merge(self, other: Self) -> None:
        super().merge(other)
        self.blocks += other.blocks

    def paths(self, quantity: str) -> Floats:
        """All paths of "order", "available", "demand" or "net"."""
        row = ("order", "available", "demand", "net").index(quantity)
        return np.concatenate([block[:, row] for block in self.blocks], axis=2)


@kernel
def _add_to_paths(available: Floats, demand: Floats, controllable: Bools, path: Floats) -> None:
    for j in range(len(demand)):
        for r in range(demand.shape[1] if controllable[j] else 0):
            path[0, j, r] += unserved(available[j, r], demand[j, r])
            path[1, j, r] += demand[j, r]


@kernel
def _count(available: Floats, demand: Floats, net: Floats, typical: Floats, controllable: Bools, cells: Floats) -> int:
    """Add one period to `cells`, and return on how many paths every controllable cell was a success."""
    failures = np.zeros(demand.shape[1])
    for j in range(len(demand)):
        successes = short = asked = on_hand = 0.0
        usual, counts = typical[j], 1.0 if controllable[j] else 0.0
        for r in range(demand.shape[1]):
            covered = covers(available[j, r], demand[j, r], usual)
            successes += 1.0 if covered else 0.0
            short += unserved(available[j, r], demand[j, r])
            asked += demand[j, r]
            on_hand += max(net[j, r], 0.0)
            failures[r] += 0.0 if covered else counts
        cells[0, j] += successes
        cells[1, j] += short
        cells[2, j] += asked
        cells[3, j] += on_hand
    all_covered = 0
    for count in failures:
        all_covered += count == 0
    return all_covered
