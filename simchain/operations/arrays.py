"""Values by stock point: matched by name, added up over time, and carried through the tiers."""

from collections.abc import Collection

import numpy as np

from simchain.model.arrays import Floats
from simchain.model.network import Point, look_up, places
from simchain.model.scenario import Scenario


def by_name(values: Floats, names: Collection[Point], wanted: Collection[Point], otherwise: float = 0.0) -> Floats:
    """`values`, whose last axis follows `names`, in the order of the `wanted` names."""
    return look_up(np.asarray(values, dtype=float), places(names, wanted), otherwise)


def added(one: Floats, other: Floats) -> Floats:
    """The sum of two lists of arrivals (period, point), however long each is."""
    total = np.zeros((max(len(one), len(other)), one.shape[1]))
    total[: len(one)] += one
    total[: len(other)] += other
    return total


def passed_up(scenario: Scenario, values: Floats, shares: Floats | float = 1.0) -> Floats:
    """The retailers' `values` (point), and for each warehouse the sum of its customers', by their lanes' `shares`."""
    lanes, total = scenario.lanes, values.copy()
    for tier in scenario.points.tiers[1:]:
        total[tier] = lanes.sum_by_origin(total[None, lanes.point] * shares)[0, tier]
    return total
