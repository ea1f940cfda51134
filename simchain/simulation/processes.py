"""The SimPy model: a process for each kind of actor, each acting for a whole block of replications."""

from collections.abc import Generator
from typing import Protocol

import simpy

from simchain.simulation.block import Block
from simchain.simulation.luck.chance import Chance

_Process = Generator[simpy.Event, object, None]


class Observer(Protocol):
    """Sees a block after each period, and at the end of the horizon."""

    def after_period(self, t: int, block: Block) -> None: ...

    def after_horizon(self, block: Block) -> None: ...


class _Clock(simpy.Environment):
    """Gives each step its own instant within the period, so that no two events are simultaneous.

    Reviews go up the tiers. The sources then open, and goods come down the tiers: each is shipped to, and receives.
    """

    def __init__(self, tiers: int) -> None:
        super().__init__()
        self.review = range(tiers)
        self.opening = tiers
        self.shipping = range(3 * tiers - 1, tiers, -2)
        self.receiving = range(3 * tiers, tiers, -2)
        self.demand = 3 * tiers + 1
        self.stocktaking = range(3 * tiers + 1, 4 * tiers + 1)
        self.charging = 4 * tiers + 1

    def at(self, period: int, instant: int) -> simpy.Event:
        return self.timeout(period * (self.charging + 1) + instant - self.now)


def play(block: Block, chance: Chance, observer: Observer) -> None:
    """Run the whole horizon."""
    block.chance, tiers = chance, len(block.world.tiers)
    clock = _Clock(tiers)
    clock.process(_retailers(clock, block))
    for tier in range(1, tiers):
        clock.process(_warehouses(clock, block, tier))
    clock.process(_sources(clock, block))
    clock.process(_accounts(clock, block, observer))
    clock.run()
    observer.after_horizon(block)


def _retailers(clock: _Clock, block: Block) -> _Process:
    for t in range(block.world.periods):
        yield clock.at(t, clock.review[0])
        block.review(t, 0)
        yield clock.at(t, clock.receiving[0])
        block.receive(t, 0, block.world.on_order[t])
        yield clock.at(t, clock.demand)
        block.sell(t)


def _warehouses(clock: _Clock, block: Block, tier: int) -> _Process:
    for t in range(block.world.periods):
        yield clock.at(t, clock.review[tier])
        block.review(t, tier)
        yield clock.at(t, clock.receiving[tier])
        block.receive(t, tier, block.world.on_order[t])
        yield clock.at(t, clock.stocktaking[tier])
        block.take_stock(tier)


def _sources(clock: _Clock, block: Block) -> _Process:
    """The suppliers, and the warehouses' loading bays."""
    for t in range(block.world.periods):
        yield clock.at(t, clock.opening)
        block.offer(block.chance.draw_capacity(t), block.chance.draw_slots(t))
        for tier in reversed(range(len(block.books))):
            yield clock.at(t, clock.shipping[tier])
            block.ship(t, tier)


def _accounts(clock: _Clock, block: Block, observer: Observer) -> _Process:
    for t in range(block.world.periods):
        yield clock.at(t, clock.charging)
        block.charge(t)
        observer.after_period(t, block)
