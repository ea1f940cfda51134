"""Opening stock that differs from one replication to the next, for a run that begins in the middle of trade."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from simchain.model.arrays import Floats


class Opening(NamedTuple):
    """Arrays are (point). Each is spread evenly over the replications of a block."""

    least: Floats
    spread: Floats  # the most that comes on top of that, for each stock point by itself
    drift: Floats  # likewise, but the same share for all in a replication, since they are delivered together
    grain: Floats  # the stock is a multiple of this; 0 for any amount

    def draw(self, seed: int, block: int, size: int) -> Floats:
        own, common = _strata(seed, block, len(self.least), size)
        least, spread, drift, grain = (part[:, None] for part in self)
        stock = least + spread * own + drift * common
        return np.where(grain > 0, np.floor(stock / np.where(grain > 0, grain, 1)) * grain, stock)


@lru_cache(maxsize=8)
def _strata(seed: int, block: int, points: int, size: int) -> tuple[Floats, Floats]:
    even = (np.arange(size) + 0.5) / size
    return np.random.default_rng([seed, block]).permuted(np.tile(even, (points, 1)), axis=1), even
