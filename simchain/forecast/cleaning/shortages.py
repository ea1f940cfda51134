"""Periods that are marked as out of stock, whose sales are only a lower bound on demand."""

from typing import NamedTuple

import numpy as np
from scipy import special

from simchain.forecast.windows import known_mean, mean_around
from simchain.model.arrays import Floats, ratio

_ENOUGH_TO_SCALE = 0.5
"""With stock for this share of a period, its sales are scaled up to the whole."""
_ROUNDS = 12
_SHAPES = 0.3, 1e6
"""The range of the gamma law's shape: from very lumpy to as good as certain."""
_LEAST_CHANCE = 1e-6
"""Sales that are less likely than this under the law are taken for the whole demand."""
_GOLDEN = 0.6180339887
"""Its multiples fill 0 to 1 evenly, which makes draws without a random seed."""


class Lifted(NamedTuple):
    expected: Floats  # the sales, with the demand to be expected in each short period; NaN if it sold nothing
    drawn: Floats  # the same with one possible demand, which keeps the spread that an expectation lacks


def lift(sales: Floats, in_stock: Floats, reach: int) -> Lifted:
    """Estimate the demand of the cells whose share `in_stock` is under 1.

    Leaving them out would drop just the busiest periods. So demand is taken to be gamma around its local mean, and
    each such cell gets the mean of the tail above its sales. The law is fitted to the result, and so on in turns.
    """
    short = in_stock < 1
    scaled = short & (in_stock >= _ENOUGH_TO_SCALE)
    expected = np.where(scaled, ratio(sales, in_stock), np.where(short & ~(sales > 0), np.nan, sales))
    drawn, bounded = expected.copy(), short & ~scaled & (sales > 0)
    series = bounded.any(axis=0)
    if not series.any():
        return Lifted(expected, drawn)

    demand, cells = expected[:, series], bounded[:, series]
    bound, square = demand[cells], demand**2
    for _ in range(_ROUNDS):
        level = mean_around(demand, 2 * reach)
        spread = known_mean(square - 2 * demand * level + level**2)
        shape = np.broadcast_to(np.clip(ratio(known_mean(level**2), spread, _SHAPES[1]), *_SHAPES), level.shape)[cells]
        scale = level[cells] / shape
        above = [special.gammaincc(shape + power, bound / scale) for power in range(3)]
        usable = above[0] > _LEAST_CHANCE
        demand[cells] = np.where(usable, shape * scale * ratio(above[1], above[0]), bound)
        square[cells] = np.where(usable, shape * (shape + 1) * scale**2 * ratio(above[2], above[0]), bound**2)
    chance = (np.nonzero(cells)[0] * _GOLDEN + 0.5) % 1 * 0.98 + 0.01
    expected[bounded] = demand[cells]
    drawn[bounded] = np.where(usable, scale * special.gammainccinv(shape, chance * above[0]), bound)
    return Lifted(expected, drawn)
