"""An item whose position moves on a grid, and what each position means for the cells ahead."""

from typing import NamedTuple

import numpy as np

from simchain.model.arrays import Floats, Ints
from simchain.optimization.proposers.items.item import Item, Terms
from simchain.simulation.jit import kernel
from simchain.simulation.luck.laws import chance_of_cover, to_demand
from simchain.simulation.steps.selling import after_demand, covers, unserved

_FAR = 5.6
"""The normal quantile past which demand is left out: a chance of one in a hundred million."""
_SURE = 6
"""In standard deviations: demand that no level needs to provide for."""
_LOTS = 2.5
"""No order is worth more than this many economic lots."""
_STEPS_PER_SD = 6
"""A grid that cannot be exact is this fine, if there is room."""
_SAMPLES_PER_STEP = 8
_STATES_IF_CERTAIN = 10_000
"""Certain demand needs no sums over its values, so an exact grid can be this large."""
_MOST_ROUGH_STATES = 500
_WIDEST_DEMAND = 4
"""In widths of the grid. All greater demand counts as this much."""
_NEGLIGIBLE = 1e-13


class StateGrid(NamedTuple):
    """State `i` is a position of `i - zero` steps."""

    step: float
    zero: int
    start: int  # the opening position
    pack: float  # in steps, like the next
    minimum: float
    backorders: bool
    lead_time: int
    mass: Floats  # period, steps of demand: the chance of each
    lowest: Ints  # period: the state of an empty shelf, above `zero` while opening orders are still due


class Prospects(NamedTuple):
    """Arrays (period, state): each cell's expectations, given the position a lead time before it."""

    cost: Floats
    unserved: Floats
    cover: Floats  # the chance of success


def grid_of(item: Item, most_states: int) -> tuple[StateGrid, Prospects, bool]:
    """The item on a grid, and whether that describes it exactly."""
    terms, largest = item.terms, np.empty((item.periods, 1))
    to_demand(item.laws, 0, np.full(largest.shape, _FAR), largest)
    position = terms.opening + terms.on_order.sum()
    low, high = _extent(item, position, float(largest.max()))
    given = np.concatenate([[terms.opening, terms.pack, terms.minimum], terms.on_order])
    is_whole = not (item.mean % 1)[item.sd == 0].any() and (item.is_counted or item.is_certain)
    is_exact = bool(
        is_whole and not (given % 1).any() and high - low <= (_STATES_IF_CERTAIN if item.is_certain else most_states)
    )
    is_exact &= not item.loses_on_the_way and (item.is_certain or not item.autocorrelation)
    step = 1.0 if is_exact else _step(item, (high - low) / min(most_states, _MOST_ROUGH_STATES))

    zero, states = int(np.ceil(-low / step)), int(np.ceil(high / step) + np.ceil(-low / step)) + 2
    due_later = np.cumsum(terms.on_order[::-1])[::-1][1:]
    grid = StateGrid(
        step,
        zero,
        zero + round(position / step),
        float(round(terms.pack / step)),
        float(round(terms.minimum / step)),
        terms.backorders,
        terms.lead_time,
        _mass(item, step, min(int(largest.max() / step) + 2, _WIDEST_DEMAND * states)),
        zero + np.round(due_later / step).astype(int),
    )
    prospects = Prospects(*np.zeros((3, item.periods, states)))
    _look_ahead(grid, terms, prospects)
    return grid, prospects, is_exact


def _extent(item: Item, position: float, largest: float) -> tuple[float, float]:
    """The lowest and highest position that a good plan can lead to."""
    terms = item.terms

    def most(periods: float) -> float:
        count = int(min(np.ceil(periods), item.periods))
        likely = item.ahead(item.mean, count) + _SURE * np.sqrt(item.ahead(item.sd**2, count))
        return max(float(likely.max()), largest)

    rise = (terms.unit_cost - np.minimum.accumulate(terms.unit_cost)).max()
    buying_ahead = rise / max(terms.holding_cost.min(), rise / item.periods) if rise else 0.0
    between = item.longest_wait + _LOTS * item.cycle
    lump = terms.pack + terms.minimum
    high = max(most(terms.lead_time + between + buying_ahead) + terms.on_order.sum() + lump, position, terms.typical)
    return (min(position, 0) - most(terms.lead_time + between) - lump if terms.backorders else 0.0), high


def _step(item: Item, least: float) -> float:
    """A step of at least this size, which divides a pack if it can."""
    step = least if item.is_certain else max(least, float(item.unit.min()) / _STEPS_PER_SD)
    if item.is_counted:
        return float(np.ceil(step))
    return float(item.terms.pack / (item.terms.pack // step)) if item.terms.pack >= step else step


def _mass(item: Item, step: float, width: int) -> Floats:
    """Demand between two steps is shared out between them, which keeps its mean."""
    samples = 1 if item.is_certain or (item.is_counted and step == 1) else _SAMPLES_PER_STEP
    stock = np.tile((np.arange(width * samples) + 0.5) * (step / samples), (item.periods, 1))
    chance, ones = np.empty((2, *stock.shape)), np.ones(item.periods)
    chance_of_cover(item.laws, 0, stock, np.zeros(stock.shape), ones, item.terms.typical * ones, chance)
    below = chance[0].reshape(item.periods, width, samples).mean(axis=2)
    below[:, -1] = 1
    below[:, 1:] -= below[:, :-1].copy()
    return np.asarray(below)


@kernel
def before_demand(grid: StateGrid, t: int, lowest: int, values: Floats) -> None:
    """Turn `values` by the state after period `t`'s demand into their expectation by the state before it.

    Backlog below the grid goes on in a straight line. Lost sales stop at the `lowest` state.
    """
    width, states = grid.mass.shape[1], len(values)
    padded = np.empty(width + states)
    for i in range(-width, states):
        if grid.backorders:
            padded[width + i] = values[i] if i >= 0 else values[0] + i * (values[1] - values[0])
        else:
            padded[width + i] = values[max(i, lowest)]
    values[:] = 0.0
    for demand in range(width):
        chance, shifted = grid.mass[t, demand], padded[width - demand :]
        for i in range(states if chance > _NEGLIGIBLE else 0):
            values[i] += chance * shifted[i]


@kernel
def after_period(grid: StateGrid, t: int, chances: Floats) -> None:
    """Turn the `chances` of the states before period `t`'s demand into those after it."""
    width, states = grid.mass.shape[1], len(chances)
    padded = np.zeros(width + states)
    for demand in range(width):
        chance, shifted = grid.mass[t, demand], padded[width - demand :]
        for i in range(states if chance > _NEGLIGIBLE else 0):
            shifted[i] += chance * chances[i]
    lowest = 0 if grid.backorders else grid.lowest[t]
    chances[:] = 0.0
    for i in range(-width, states):
        chances[max(i, lowest)] += padded[width + i]


@kernel
def _look_ahead(grid: StateGrid, terms: Terms, prospects: Prospects) -> None:
    for k in range(len(grid.mass)):
        cost, missed, cover = prospects.cost[k], prospects.unserved[k], prospects.cover[k]
        per_held, per_short, lowest = terms.holding_cost[k], terms.shortage_cost[k], grid.lowest[k]
        for steps in range(grid.mass.shape[1]):
            chance, demand = grid.mass[k, steps], steps * grid.step
            for i in range(len(cost) if chance > _NEGLIGIBLE else 0):
                available = (i - lowest) * grid.step
                held = max(after_demand(available, demand, grid.backorders), 0.0)
                cost[i] += chance * (per_held * held + per_short * max(demand - available, 0.0))
                missed[i] += chance * unserved(available, demand)
                cover[i] += chance if covers(available, demand, terms.typical) else 0.0
        for t in range(k - 1, max(k - grid.lead_time, 0) - 1, -1):
            before_demand(grid, t, lowest, cost)
            before_demand(grid, t, lowest, missed)
            before_demand(grid, t, lowest, cover)
