"""Running a plan for many replications."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

import numpy as np

from simchain._errors import InputError, show
from simchain.model.arrays import Floats
from simchain.model.plan import Plan
from simchain.model.scenario import Scenario
from simchain.simulation.block import Block
from simchain.simulation.luck.chance import Chance, Streams
from simchain.simulation.luck.opening import Opening
from simchain.simulation.observers.tally import Tally
from simchain.simulation.processes import play
from simchain.simulation.workers import Workers, nearby
from simchain.simulation.world import STRIDE, Decisions, World

Progress = Callable[[str, float], None]
"""Told the name of the stage under way, and the fraction of the whole work that is done."""

_Tally = TypeVar("_Tally", bound=Tally)
_CELLS_PER_TASK = 8_000_000
_TASKS_WANTED = 16
_WORTH_SPLITTING, _WORTH_SPLITTING_A_STEP = 8_000, 20_000
"""Cells per period; for a step, per tier too. With fewer, threads wait longer for the interpreter than they save."""


def silent(stage: str, done: float) -> None:
    """The Progress that shows nothing."""


def check_seed(seed: int) -> None:
    if isinstance(seed, bool) or not isinstance(seed, int) or not 0 <= seed < 2**63:
        raise InputError(f"the seed is {show(seed)}; use a whole number from 0, of at most 18 digits")


_Blocks = list[tuple[int, int]]
"""The number and the size of each."""


@dataclass(frozen=True)
class _Run(Generic[_Tally]):
    """All that a worker needs beside the plan."""

    world: World
    streams: Streams
    new_tally: Callable[[World], _Tally]
    path: Floats | None = None
    opening: Opening | None = None

    def __call__(self, decisions: Decisions, blocks: _Blocks) -> _Tally:
        tally = self.new_tally(self.world)
        for number, size in blocks:
            block = Block(
                self.world, decisions, size, self.opening and self.opening.draw(self.streams.seed, number, size)
            )
            play(block, Chance(self.world, self.streams, number, size, self.path), tally)
        return tally


class Simulator:
    """Plays plans in one scenario. How a run is cut into blocks and tasks never depends on the workers."""

    def __init__(self, scenario: Scenario, workers: Workers) -> None:
        self.scenario, self.workers = scenario, workers
        self.world = World(scenario)
        self.replications_run = 0

    def run(
        self,
        plan: Plan,
        replications: int,
        streams: Streams,
        new_tally: Callable[[World], _Tally],
        path: Floats | None = None,
        after_task: Callable[[int], None] = lambda done: None,
        is_step: bool = False,
        opening: Opening | None = None,
    ) -> _Tally:
        """Tally `replications` runs of `plan`, on the demand `path` (period, point) if one is given.

        A run that `is_step` is one of hundreds in a row, so it stays on this machine even if there is a cluster.
        """
        world = self.world
        blocks = self._blocks(replications, _WORTH_SPLITTING_A_STEP * len(world.tiers) if is_step else _WORTH_SPLITTING)
        block_cells = world.block_size * world.points * world.periods
        group = max(min(_CELLS_PER_TASK // block_cells, len(blocks) // _TASKS_WANTED), 1)
        job = partial(_Run(world, streams, new_tally, path, opening), Decisions.of(plan, world))
        workers = nearby(self.workers) if is_step else self.workers
        results = workers.map(job, [blocks[k : k + group] for k in range(0, len(blocks), group)])
        total = next(results)
        for part in results:
            total.merge(part)
            after_task(total.replications)
        self.replications_run += replications
        return total

    def run_each(
        self, plans: Iterable[Plan], replications: int, streams: Streams, new_tally: Callable[[World], _Tally]
    ) -> Iterator[_Tally]:
        """A short run of each plan, all on the same luck. Each is one task."""
        job = partial(_Run(self.world, streams, new_tally), blocks=self._blocks(replications, np.inf))
        for tally in self.workers.map(job, [Decisions.of(plan, self.world) for plan in plans]):
            self.replications_run += replications
            yield tally

    def _blocks(self, replications: int, worth_splitting: float) -> _Blocks:
        size = self.world.block_size
        if replications < 2 * size and replications * self.world.points > worth_splitting:
            size = min(-(-replications // (2 * STRIDE)) * STRIDE, size)
        return list(enumerate(min(size, replications - first) for first in range(0, replications, size)))


def todays_shipments(plan: Plan, period: int, position: Floats, on_hand: Floats | float = 0.0) -> tuple[Floats, Floats]:
    """The orders (point) and shipments (lane) of one period (from 0), with every source at its stated capacity.

    `on_hand` (point) is what each warehouse can pass on today: its stock and today's arrivals.
    """
    world = World(plan.scenario)
    block = Block(world, Decisions.of(plan, world), 1)
    block.position[:, 0], block.net[:, 0] = position, on_hand
    tiers, nothing = range(len(world.tiers)), np.zeros(world.points)
    for tier in tiers:
        block.review(period, tier)
    block.offer(world.capacity[period, :, None], world.quickest_slot[period % world.slots])
    for tier in reversed(tiers):
        block.ship(period, tier)
        block.receive(period, tier, nothing)
    return block.order[:, 0].copy(), block.traffic.flow


def opening_shipments(plan: Plan) -> tuple[Floats, Floats]:
    """Those of the first period, from the scenario's own opening stock."""
    points = plan.scenario.points
    return todays_shipments(
        plan, 0, points.opening_position, np.maximum(points.initial_inventory + points.on_order[0], 0)
    )
