"""Which of an item's reviews are planned, and the service that each of them answers for."""

from typing import NamedTuple

from simchain.model.arrays import Bools, Floats, Ints
from simchain.optimization.proposers.items.item import Terms, care_ends
from simchain.optimization.proposers.items.recursion.grid import StateGrid, before_demand
from simchain.simulation.jit import inlined, kernel


class Roster(NamedTuple):
    active: Bools  # period. Any other review has a level of 0, or with `adds_triggers` no order at all.
    adds_triggers: bool
    cover: Floats  # period, state: a cell's chance of success, by the position after the review that serves it
    hardest: Ints  # period: the cell whose target asks most of this review; -1 if there is none


@kernel
def fill_roster(grid: StateGrid, terms: Terms, roster: Roster) -> None:
    """Fill in `hardest`, and take `cover`, which starts as that of the prospects, back to the active reviews."""
    for t in range(len(roster.active)):
        most = -1
        for k in range(t + grid.lead_time, care_ends(roster.active, t, grid.lead_time) if roster.active[t] else 0):
            if terms.service_level[k] > 0:
                for between in range(k - grid.lead_time - 1, t - 1, -1):
                    before_demand(grid, between, grid.lowest[between], roster.cover[k])
                needed = least_state(roster.cover[k], terms.service_level[k])
                if needed >= most:
                    most, roster.hardest[t] = needed, k


@inlined
def least_state(cover: Floats, target: float) -> int:
    state = len(cover) - 1
    while state > 0 and cover[state - 1] >= target:
        state -= 1
    return state
