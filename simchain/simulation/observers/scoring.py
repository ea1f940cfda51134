"""The optimizer's tally: it averages the probability of success given the stock, instead of counting successes.

The mean is the same, but the estimate is far less noisy, and smooth in the plan.
"""

import numpy as np

from simchain.model.arrays import Floats
from simchain.simulation.block import Block
from simchain.simulation.jit import lean
from simchain.simulation.luck.laws import chance_of_cover
from simchain.simulation.observers.tally import Tally
from simchain.simulation.scratch import scratch
from simchain.simulation.steps.selling import unserved
from simchain.simulation.world import World


class Score(Tally):
    def __init__(self, world: World) -> None:
        super().__init__(world)
        self.cells = self._sum(world.periods, 4, world.points)  # the probability, its square and slope; demand unserved
        self.joint = self._sum(world.periods, 2)  # the probability, its square
        self._work = np.empty((2, 0, 0))

    def after_period(self, t: int, block: Block) -> None:
        super().after_period(t, block)
        if not self._work.size:
            self._work = scratch.empty(2, block.world.retail, block.size)
        chance, slope = self._cover(t, block, *block.chance.given_past)
        _add_up(chance, slope, block.available, block.demand, self.cells[t])
        self.on_cells(t, block, chance, slope)
        if block.world.has_joint_target:
            # Stock points are independent once the common factor is known.
            chance, slope = self._cover(t, block, *block.chance.given_factor)
            counts = block.world.controllable[t, : len(chance)]
            together = chance[counts].prod(axis=0)
            self.joint[t] += together.sum(), (together**2).sum()
            self.on_joint(t, together * slope / np.maximum(chance, 1e-12) * counts[:, None])

    def after_horizon(self, block: Block) -> None:
        super().after_horizon(block)
        self._work = np.empty((2, 0, 0))

    def _cover(self, t: int, block: Block, centre: Floats, spread: Floats) -> tuple[Floats, Floats]:
        world = block.world
        chance_of_cover(world.laws, t, block.available, centre, spread, world.typical, self._work)
        return self._work[0], self._work[1]

    def on_cells(self, t: int, block: Block, chance: Floats, slope: Floats) -> None:
        """For a subclass that wants each path's probabilities of success, and their slopes in stock."""

    def on_joint(self, t: int, slope: Floats) -> None:
        """For a subclass that wants the slopes of each path's probability that all are in stock."""


@lean
def _add_up(chance: Floats, slope: Floats, available: Floats, demand: Floats, cells: Floats) -> None:
    for j in range(len(chance)):
        chances = squares = slopes = short = 0.0
        for r in range(chance.shape[1]):
            chances += chance[j, r]
            squares += chance[j, r] * chance[j, r]
            slopes += slope[j, r]
            short += unserved(available[j, r], demand[j, r])
        cells[0, j] += chances
        cells[1, j] += squares
        cells[2, j] += slopes
        cells[3, j] += short
