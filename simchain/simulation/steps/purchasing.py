"""Paying for goods: at the price of each shipment's size, and with free delivery from a certain value on."""

from typing import NamedTuple

import numpy as np

from simchain.model.arrays import Floats, Ints
from simchain.simulation.jit import inlined, lean
from simchain.simulation.steps.shapes import ROUNDING


class Tariff(NamedTuple):
    """One period's terms of purchase."""

    price: Floats  # lane: the list price
    break_from: Floats  # lane, break: rising; inf past the lane's last
    break_price: Floats  # lane, break
    route: Ints  # lane
    minimum_value: Floats  # route
    free_from: Floats  # route
    minimum_order: Floats  # point
    budget: float


@inlined
def worth(tariff: Tariff, lane: int, quantity: float) -> float:
    """What a shipment costs: every unit at the price of the last break that it reaches."""
    price = tariff.price[lane]
    for k in range(tariff.break_from.shape[1]):
        price = tariff.break_price[lane, k] if quantity >= tariff.break_from[lane, k] * (1 - ROUNDING) else price
    return float(price * quantity)


@lean
def pay(tariff: Tariff, sent: Floats, cost: Floats, paid: Floats, charged: Floats) -> None:
    """Add what was `sent` (lane, replication) to `cost` (replication) and `paid` (lane), and empty it.

    `charged` (route, replication) becomes 1 where a delivery is to be paid for, and 0 where it is free.
    """
    size = sent.shape[1]
    for route in range(len(charged)):
        for r in range(size):
            charged[route, r] = 0.0
    for lane in range(len(sent)):
        route, total = tariff.route[lane], 0.0
        for r in range(size):
            sent[lane, r] = value = worth(tariff, lane, sent[lane, r])
            cost[r] += value
            total += value
        paid[lane] = total
        for r in range(size if route >= 0 else 0):
            charged[route, r] += sent[lane, r]
        for r in range(size):
            sent[lane, r] = 0.0
    for route in range(len(charged)):
        free = tariff.free_from[route] * (1 - ROUNDING)
        for r in range(size):
            charged[route, r] = 0.0 if charged[route, r] >= free and free < np.inf else 1.0
