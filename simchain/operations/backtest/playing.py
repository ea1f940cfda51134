"""Playing a plan for one period of the past in the simulator, and keeping the score."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from simchain.model.arrays import Bools, Floats, Ints
from simchain.model.network import Point
from simchain.model.plan import Plan
from simchain.model.scenario import Scenario
from simchain.operations.arrays import added, by_name
from simchain.operations.backtest.valuing import Goods
from simchain.operations.position import Position
from simchain.simulation.block import Block
from simchain.simulation.luck.chance import Chance, Streams
from simchain.simulation.observers.tally import Count
from simchain.simulation.processes import play
from simchain.simulation.world import Decisions, World

COUNTS = ("cells", "cells_in_stock", "demand", "unserved", "end_stock")
"""In the order of every array of counts."""
_DECIMALS = 9
"""Past these lies the arithmetic's noise, which must not pile up from one period to the next."""


@dataclass(frozen=True, eq=False)
class Period:
    """What happened in one period, whichever rule placed the orders."""

    scenario: Scenario  # from this period on; its stock and demand do not matter
    demand: Floats  # point
    scored: Bools  # point
    luck: Streams
    slots: Ints  # point: its place among all that the backtest has met


class Stock(NamedTuple):
    """It goes by names, since stock points come and go."""

    names: tuple[Point, ...]
    on_hand: Floats
    due: Floats  # period, point

    @property
    def units(self) -> Floats:
        """On hand and on order."""
        return np.asarray(self.on_hand + self.due.sum(axis=0))

    def position(self, names: tuple[Point, ...]) -> Position:
        """Those that it does not know are empty."""
        on_hand, due = self.on_hand, self.due
        if names != self.names:
            on_hand, due = by_name(on_hand, self.names, names), by_name(due, self.names, names)
        return Position(on_hand, due, np.zeros(len(names)), np.zeros(len(names)))


@dataclass
class Run:
    """One rule's way through the periods."""

    stock: Stock
    costs: list[Floats] = field(default_factory=list)  # period, kind
    counts: list[Floats] = field(default_factory=list)  # period, count
    by_point: Floats = field(default_factory=lambda: np.zeros((0, len(COUNTS))))  # slot, count
    goods: Goods = field(default_factory=Goods)

    def play(self, plan: Plan, period: Period) -> None:
        """Move on by the first period of `plan`. Of its scenario, only the rules of ordering are used."""
        names, rules = period.scenario.points.names, plan.scenario.points
        position, scenario = self.stock.position(names), period.scenario
        due = added(position.due, np.zeros((scenario.periods + 1, len(names))))
        points = replace(
            scenario.points,
            initial_inventory=position.on_hand,
            on_order=np.vstack([due[: scenario.periods], np.zeros(len(names))]),
            holding_cost=scenario.points.holding_cost * period.scored,
            shortage_cost=scenario.points.shortage_cost * period.scored,
            pack_size=rules.pack_size,
            minimum_order=rules.minimum_order,
        )
        plan = replace(plan, scenario=replace(scenario, points=points))
        world = World(plan.scenario)
        seen, path = _FirstPeriod(world), np.broadcast_to(period.demand, (scenario.periods, len(names)))
        play(Block(world, Decisions.of(plan, world), 1), Chance(world, period.luck, 0, 1, path), seen)

        arrivals = added(due, seen.pipeline)[1:]
        self.stock = Stock(names, seen.net.round(_DECIMALS), arrivals.round(_DECIMALS))
        in_stock, unserved, demand, on_hand = seen.cells[0]
        self.goods.add(plan.scenario, seen.flow[0], seen.paid[0], on_hand, unserved)
        is_shelf = scenario.points.is_retail
        counts = np.array([is_shelf, in_stock * is_shelf, demand * is_shelf, unserved * is_shelf, on_hand])
        counts *= period.scored
        self.costs.append(seen.spent)
        self.counts.append(counts.sum(axis=1))
        self.by_point = np.pad(self.by_point, ((0, max(period.slots.max() + 1 - len(self.by_point), 0)), (0, 0)))
        self.by_point[period.slots] += counts.T


class _FirstPeriod(Count):
    def after_period(self, t: int, block: Block) -> None:
        if t == 0:
            super().after_period(t, block)
            self.net, self.spent = block.net[:, 0].copy(), block.costs[:, 0].copy()
            self.pipeline = block.traffic.pipeline[..., 0].copy()
