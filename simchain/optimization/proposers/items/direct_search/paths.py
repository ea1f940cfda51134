"""One item played on many paths of demand, by the simulator's own rules."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from simchain.model.arrays import Bools, Floats
from simchain.optimization.proposers.items.item import CAP, LEVEL, REORDER_POINT, Item, Terms, care_ends
from simchain.simulation.jit import inlined, kernel
from simchain.simulation.luck.laws import to_demand
from simchain.simulation.steps.ordering import order_quantity
from simchain.simulation.steps.selling import after_demand, covers, unserved
from simchain.simulation.steps.shapes import ROUNDING

LATTICES = {1021: 76, 2039: 1487, 4093: 1397, 8191: 5130, 16381: 4026, 32749: 8363, 65521: 8950, 131071: 26771}
"""Numbers of paths, each with its multiplier of a Korobov lattice (after L'Ecuyer and Lemieux, 2000). Any run of
consecutive periods is then covered far more evenly than by independent draws."""
NET, POSITION, COST, UNSERVED = range(4)
"""The rows of the paths' state (row, path)."""
_FIRST_LIFT = 0.25
"""In standard deviations."""
_DOUBLINGS = 40


class Paths(NamedTuple):
    terms: Terms
    demand: Floats  # period, path
    orders: Floats  # period, path: what was shipped
    active: Bools  # period: the reviews that are planned
    aim: Floats  # period: the share of paths on which the cell must be a success
    service: Floats  # period: where there is an aim, that share as last played
    fills: Floats  # period: 1 if the cell counts for the fill rate
    unit: Floats  # period
    grain: float


@lru_cache(maxsize=4)
def _normals(paths: int, periods: int, seed: int) -> Floats:
    shifts, place = np.random.default_rng(seed).integers(paths, size=periods), np.arange(paths)
    quantiles, normals = special.ndtri((place + 0.5) / paths), np.empty((periods, paths))
    for t in range(periods):
        normals[t] = quantiles[(place + shifts[t]) % paths]
        place = place * LATTICES[paths] % paths
    return normals


def draw_demand(item: Item, paths: int, longest: int, seed: int) -> Floats:
    """Demand (period, path). Items of up to `longest` periods share their normal variables."""
    latent = _normals(paths, longest, seed)[: item.periods]
    if memory := item.autocorrelation:
        latent = latent.copy()
        for t in range(1, item.periods):
            latent[t] = memory * latent[t - 1] + np.sqrt(1 - memory**2) * latent[t]
    demand = np.empty(latent.shape)
    to_demand(item.laws, 0, latent, demand)
    return demand


@inlined
def _trigger(level: float, reorder_point: float, cap: float, typical: float) -> float:
    dust = ROUNDING * max(level, typical)
    return min(level - dust, reorder_point + dust) if cap > 0 else -np.inf


@kernel
def opening_state(paths: Paths) -> Floats:
    state = np.zeros((4, paths.demand.shape[1]))
    state[NET, :] = paths.terms.opening
    state[POSITION, :] = paths.terms.opening + paths.terms.on_order.sum()
    return state


@kernel
def play(paths: Paths, wishes: Floats, begin: int, end: int, state: Floats, rules: Floats) -> None:
    """Move `state` through these periods. The `rules` played are the `wishes`, raised wherever a target needs it."""
    terms, net, position, cost, missed = paths.terms, state[NET], state[POSITION], state[COST], state[UNSERVED]
    minimum, pack, backorders, typical = terms.minimum, terms.pack, terms.backorders, terms.typical
    available = np.empty(len(net))
    for t in range(begin, end):
        level, point, cap = wishes[LEVEL, t], wishes[REORDER_POINT, t], wishes[CAP, t]
        if paths.active[t]:
            level, point, cap = _lifted(paths, t, level, point, cap, state)
        rules[LEVEL, t], rules[REORDER_POINT, t], rules[CAP, t] = level, point, cap
        trigger = _trigger(level, point, cap, typical) if terms.reviews[t] else -np.inf
        shipped, per_unit, per_order = paths.orders[t], terms.unit_cost[t] * terms.ships[t], terms.order_cost[t]
        for r in range(len(net)):
            shipped[r] = order_quantity(position[r], level, trigger, cap, minimum, pack)
        for r in range(len(net) if per_unit or per_order else 0):
            cost[r] += per_unit * shipped[r] + (per_order if shipped[r] > 0 else 0.0)
        if not terms.ships[t]:
            shipped[:] = 0.0

        due, arrives = paths.orders[max(t - terms.lead_time, 0)], 1.0 if t >= terms.lead_time else 0.0
        demand, opening_order, counts = paths.demand[t], terms.on_order[t], paths.fills[t]
        per_held, per_short, per_unserved = terms.holding_cost[t], terms.shortage_cost[t], terms.unserved_price[t]
        for r in range(len(net)):
            available[r] = net[r] + arrives * due[r] + opening_order
        for r in range(len(net)):
            net[r] = left = after_demand(available[r], demand[r], backorders)
            cost[r] += per_held * max(left, 0.0) + per_short * max(demand[r] - available[r], 0.0)
        for r in range(len(net)):
            position[r] += shipped[r] - (available[r] - net[r])
        for r in range(len(net) if counts or per_unserved else 0):
            demand_left = unserved(available[r], demand[r])
            cost[r] += per_unserved * demand_left
            missed[r] += counts * demand_left
        successes = 0.0
        for r in range(len(net) if paths.aim[t] else 0):
            successes += 1.0 if covers(available[r], demand[r], typical) else 0.0
        paths.service[t] = successes / len(net)


@kernel
def _lifted(paths: Paths, t: int, level: float, point: float, cap: float, state: Floats) -> tuple[float, float, float]:
    """The rule, raised just enough to meet the aims of the cells in its care. A reorder point rises before a level."""
    terms, grain, end = paths.terms, paths.grain, care_ends(paths.active, t, paths.terms.lead_time)
    if not paths.aim[t + terms.lead_time : end].any():
        return level, point, cap
    before, stock, position, backorders = state[NET].copy(), np.empty(state.shape[1]), state[POSITION], terms.backorders
    for k in range(t, t + terms.lead_time):
        due, arrives = paths.orders[max(k - terms.lead_time, 0)], 1.0 if k >= terms.lead_time else 0.0
        demand, opening_order = paths.demand[k], terms.on_order[k]
        for r in range(len(before)):
            before[r] = after_demand(before[r] + arrives * due[r] + opening_order, demand[r], backorders)
    if _meets(paths, t, end, (level, point, cap), position, before, stock):
        return level, point, cap
    if cap < np.inf and not _meets(paths, t, end, (position.max() + cap, np.inf, cap), position, before, stock):
        cap = np.inf
    low, high = -1, max(int(_FIRST_LIFT * paths.unit[t] / grain), 1)
    for _ in range(_DOUBLINGS):
        if _meets(paths, t, end, _raised(level, point, cap, high * grain), position, before, stock):
            break
        low, high = high, 2 * high
    while high - max(low, 0) > 1:
        middle = (low + high + 1) // 2
        if _meets(paths, t, end, _raised(level, point, cap, middle * grain), position, before, stock):
            high = middle
        else:
            low = middle
    return _raised(level, point, cap, high * grain)


@inlined
def _raised(level: float, point: float, cap: float, lift: float) -> tuple[float, float, float]:
    return (max(level, point + lift) if point < np.inf else level + lift), point + lift, cap


@kernel
def _meets(
    paths: Paths, t: int, end: int, rule: tuple[float, float, float], position: Floats, before: Floats, stock: Floats
) -> bool:
    """Whether the cells up to `end` reach their aims, where the order arrives on top of the stock `before` it."""
    terms, (level, point, cap) = paths.terms, rule
    minimum, pack, backorders, typical = terms.minimum, terms.pack, terms.backorders, terms.typical
    trigger = _trigger(level, point, cap, typical)
    for r in range(len(stock)):
        stock[r] = before[r] + order_quantity(position[r], level, trigger, cap, minimum, pack)
    for k in range(t + terms.lead_time, end):
        successes, demand, opening_order = 0.0, paths.demand[k], terms.on_order[k]
        for r in range(len(stock)):
            available = stock[r] + opening_order
            successes += 1.0 if covers(available, demand[r], typical) else 0.0
            stock[r] = after_demand(available, demand[r], backorders)
        if successes < paths.aim[k] * len(stock):
            return False
    return True
