"""Which reviews to skip, where orders have a price and a plan has levels only: a shortest path over order cycles."""

import numpy as np

from simchain.model.arrays import Bools, Floats
from simchain.optimization.proposers.items.item import Terms
from simchain.optimization.proposers.items.recursion.grid import Prospects, StateGrid, before_demand
from simchain.optimization.proposers.items.recursion.roster import least_state
from simchain.simulation.jit import kernel


@kernel
def ordering_reviews(
    grid: StateGrid, terms: Terms, prospects: Prospects, useful: Bools, mean: Floats, longest: int
) -> Bools:
    """The `useful` reviews that begin the cheapest chain of cycles, each of at most `longest` periods.

    A cycle starts at its best level, and sells what it leaves to the next. That is Wagner and Whitin's recursion where
    demand is certain. Otherwise it overlooks that a position may lie above the next level, which the passes then mend.
    """
    periods, states = prospects.cost.shape
    end = periods - grid.lead_time
    to_go, following = np.full(end + 1, np.inf), np.full(end + 1, end)
    to_go[end] = 0.0
    value, cover = np.empty(states), np.empty(states)
    unaided = grid.start - (np.cumsum(mean) - mean) / grid.step
    least, first = np.inf, 0
    for stop in range(end, -1, -1):
        if stop < end and not useful[stop]:
            continue
        worth = terms.unit_cost[stop] if stop < end else terms.salvage
        for i in range(states):
            value[i] = -worth * grid.step * (i - grid.zero)
        goal, no_demand, held = 0.0, 1.0, 0.0
        order_cost = terms.order_cost[stop] if stop < end else 0.0
        lasts = unaided[min(stop, periods - 1)] >= grid.zero or stop <= longest
        for t in range(stop - 1, -1 if lasts else stop - longest - 1, -1):
            cell = t + grid.lead_time
            before_demand(grid, t, grid.lowest[t], value)
            for i in range(states):
                value[i] += prospects.cost[cell, i] + terms.unserved_price[cell] * prospects.unserved[cell, i]
            if goal > 0:
                before_demand(grid, t, grid.lowest[t], cover)
            if terms.service_level[cell] > goal and (goal == 0 or _asks_more(prospects, terms, cell, cover, goal)):
                goal = terms.service_level[cell]
                for i in range(states):
                    cover[i] = prospects.cover[cell, i]
            no_demand, held = no_demand * grid.mass[t, 0], held + terms.holding_cost[cell]
            lowest = max(least_state(cover, goal) if goal > 0 else 0, grid.zero, int(unaided[t]))
            if not useful[t] or stop - t > longest or lowest >= states - 1:
                continue
            # Stock is not bought merely to be sold to the next cycle.
            per_step = max(terms.unit_cost[t], worth - held) * grid.step
            for i in range(lowest, states):
                total = value[i] + per_step * (i - grid.zero) + order_cost * (1 - no_demand) + to_go[stop]
                if total < to_go[t]:
                    to_go[t], following[t] = total, stop
        if lasts and (goal == 0 or cover[grid.start] >= goal):
            total = value[grid.start] + order_cost + to_go[stop]
            if total < least:
                least, first = total, stop
    active = np.zeros(periods, np.bool_)
    while first < end:
        active[first], first = True, following[first]
    return active if least < np.inf else useful


@kernel
def _asks_more(prospects: Prospects, terms: Terms, cell: int, cover: Floats, goal: float) -> bool:
    return least_state(prospects.cover[cell], terms.service_level[cell]) > least_state(cover, goal)
