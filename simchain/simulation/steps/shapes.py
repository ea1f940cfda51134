"""The bundles of arrays that the steps share."""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from simchain.model.arrays import Bools, Floats, Ints

Index = NDArray[np.uint32]
"""Unsigned, which spares the kernels a check for negative indices at every look-up."""
unsigned = cast(Callable[[Any], int], np.uint64)

ROUNDING = 1e-9
"""The relative shortfall that still counts as covering demand, or as making up a whole pack or vehicle."""
NOISE = 1e-12
"""An order, or a rest of supply, this small relative to its level is arithmetic noise and counts as none."""
STILL_OPEN = 1 << 30
"""The closing round of a pool that never ran out."""


class Wiring(NamedTuple):
    """Who is connected to whom. A pool is a supply that runs out: each source's capacity, then each warehouse stock.

    A lane's first limit is its supplier's capacity or its warehouse's stock. There is a second row of limits only if
    some warehouse has a capacity or outages. A negative index stands for none.
    """

    point: Index  # lane
    first: Index  # point, and one more: where its lanes begin
    origin: Ints  # lane: the warehouse's stock point that it leaves
    route: Ints  # lane
    use: Floats  # lane: the room that a unit takes in a vehicle
    pool: Ints  # limit, lane
    takes: Floats  # limit, lane: what a unit takes of that pool
    balanced: Bools  # pool


class Routing(NamedTuple):
    """One period's lanes."""

    cost: Floats  # lane: at the list price
    transport: Floats  # lane: that less the price
    by_cost: Index  # each stock point's lanes, cheapest first
    share: Floats  # lane
    overflows: Bools  # lane: whether it may be asked for what others could not ship


class Requests(NamedTuple):
    """What one tier asks for in one period, in order: a row for each round and lane that any replication asks on.

    Round 0 is the split by shares; later rounds are overflow. Rows past those in use are spare room.
    """

    lane: Index  # request
    round: Ints  # request
    quantity: Floats  # request, replication


class Work(NamedTuple):
    """Working space for shipping. Nothing in it outlasts a call, and the derivatives borrow it under other names."""

    load: Floats  # pool, replication, like the next five: what is asked of it
    factor: Floats  # this and the next two are as in `Rationing`
    cut: Floats
    spread: Floats
    sharing_load: Floats  # that of the requests that bear a balanced cut in full
    sharing_weight: Floats
    rows: Floats  # 4, replication
    marked: Bools  # pool
    runs_out: Bools  # pool: in any replication
    waiting: Bools  # point: whether a part of its order may be unfilled


class Rationing(NamedTuple):
    """How each pool ran out in serving one tier: it gave `factor` of a request, less `cut` times its weight."""

    closed_in: Ints  # pool, replication: the round
    factor: Floats  # pool, replication
    cut: Floats  # pool, replication
    spread: Floats  # pool, replication: the load, or under the balanced rule the weight, that shared the shortage
