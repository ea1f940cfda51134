"""The pattern search: shift the rules of some reviews, and keep what the same paths show to be cheaper."""

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np

from simchain.model.arrays import Floats
from simchain.optimization.proposers.items.direct_search.paths import COST, POSITION, Paths, opening_state, play
from simchain.optimization.proposers.items.item import CAP, LEVEL, REORDER_POINT
from simchain.simulation.jit import kernel
from simchain.simulation.steps.ordering import order_quantity

_MOVES = np.array([[1.0, 1, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, -1]])
"""Of the level, the reorder point and the cap. A tighter cap wants a higher level, hence the last."""
ALL_MOVES, MOVES_WITHOUT_CAPS = len(_MOVES), 3
_MOST_MOVES = 40
"""Of each kind, at one size."""
_LEAST_SIZE = 0.75
"""In grains. A move is never less than one, so a smaller size would only repeat the last."""
_SLIGHT = 1e-9
_any = cast(Callable[[int], int], np.int64)
"""Hides that a number is a constant, for each of which Numba would compile the function anew."""


class Trial(NamedTuple):
    """The reviews from `begin` up to `end` are moved, and judged by what follows from `state` up to `horizon`."""

    begin: int
    end: int
    played_from: int
    horizon: int
    state: Floats
    errors: float  # how many standard errors a move must save


@kernel
def path_costs(paths: Paths, wishes: Floats, trial: Trial) -> Floats:
    state, terms = trial.state.copy(), paths.terms
    play(paths, wishes, trial.played_from, trial.horizon, state, np.empty_like(wishes))
    worth = terms.unit_cost[trial.horizon] if trial.horizon < len(paths.active) else terms.salvage
    cost: Floats = state[COST]
    position = state[POSITION]
    for r in range(len(cost)):
        cost[r] -= worth * position[r]
    return cost


@kernel
def _saves(before: Floats, after: Floats, errors: float) -> bool:
    total = squares = size = 0.0
    for r in range(len(before)):
        total += before[r] - after[r]
        squares += (before[r] - after[r]) ** 2
        size += abs(before[r])
    return bool(total > errors * np.sqrt(max(squares - total**2 / len(before), 0.0)) + _SLIGHT * size)


@kernel
def _take(wishes: Floats, other: Floats, begin: int, end: int) -> None:
    for row in range(len(wishes)):
        for t in range(begin, end):
            wishes[row, t] = other[row, t]


@kernel
def _shift(paths: Paths, wishes: Floats, trial: Trial, move: Floats, size: float) -> bool:
    """Move by `size` standard deviations, and by a grain at least. Returns whether the move has a meaning here."""
    applies, grain = False, paths.grain
    for t in range(trial.begin, trial.end):
        level, point, cap = wishes[LEVEL, t], wishes[REORDER_POINT, t], wishes[CAP, t]
        lacks = (move[CAP] != 0 and cap == np.inf) or (move[LEVEL] != move[REORDER_POINT] and point == np.inf)
        if paths.active[t] and cap > 0 and not lacks:
            step = np.sign(size) * max(np.rint(abs(size) * paths.unit[t] / grain), 1.0) * grain
            wishes[LEVEL, t] = level = max(level + move[LEVEL] * step, 0.0)
            wishes[REORDER_POINT, t] = min(point + move[REORDER_POINT] * step, level) if point < np.inf else point
            wishes[CAP, t] = max(cap + move[CAP] * step, grain)
            applies = True
    return applies


@kernel
def descend(paths: Paths, wishes: Floats, trial: Trial, size: float, finest: float, moves: int) -> Floats:
    """A pattern search with the first so many kinds of `moves`, whose `size` is halved down to the `finest`.

    It changes `wishes` in place, and returns each path's cost.
    """
    costs, other = path_costs(paths, wishes, trial), wishes.copy()
    finest = max(finest, _LEAST_SIZE * paths.grain / paths.unit[trial.begin : trial.end].max())
    while True:
        turn, fruitless, undoing = 0, 0, -1  # Each kind of move has two turns: down, and then up.
        for _ in range(_MOST_MOVES * moves):
            move, sign = _MOVES[turn // 2], 1.0 if turn % 2 else -1.0
            _take(other, wishes, trial.begin, trial.end)
            if turn != undoing and _shift(paths, other, trial, move, sign * size):
                moved = path_costs(paths, other, trial)
                if _saves(costs, moved, trial.errors):
                    _take(wishes, other, trial.begin, trial.end)
                    costs, fruitless, undoing = moved, 0, turn ^ 1
                    continue
            turn, fruitless = (turn + 1) % (2 * moves), fruitless + 1
            if fruitless == 2 * moves:
                break
        size /= 2
        if size < finest:
            return costs


@kernel
def sweep(paths: Paths, wishes: Floats, end: int, reach: int, errors: float, size: float, finest: float) -> None:
    """Improve one review after another up to `end`, each judged by the `reach` periods that follow it.

    A move must save so many standard `errors`, as independent paths would have them.
    """
    periods, state, rules = len(paths.active), opening_state(paths), np.empty_like(wishes)
    for t in range(end):
        if paths.active[t]:
            trial = Trial(t, t + 1, t, min(t + reach, periods), state, errors)
            costs = descend(paths, wishes, trial, size, finest, _any(ALL_MOVES))
            if 0 < wishes[CAP, t] < np.inf:
                cap, wishes[CAP, t] = wishes[CAP, t], np.inf
                if not _saves(costs, path_costs(paths, wishes, trial), errors):
                    wishes[CAP, t] = cap
        play(paths, wishes, t, t + 1, state, rules)


@kernel
def settle_first_order(paths: Paths, wishes: Floats, horizon: int, size: float, finest: float) -> None:
    """The first period's position is known, so its rule is one quantity: the best of none and of any other."""
    terms, state = paths.terms, opening_state(paths)
    trial, position = Trial(0, 1, 0, horizon, state, 0.0), state[POSITION, 0]
    level, point, cap = wishes[LEVEL, 0], wishes[REORDER_POINT, 0], wishes[CAP, 0]
    smallest = order_quantity(0.0, paths.grain, 0.0, np.inf, terms.minimum, terms.pack)
    ordering, waiting = wishes.copy(), wishes.copy()
    wanted = max(min(level - position, cap), smallest)
    ordering[LEVEL, 0] = max(np.floor((position + wanted) / paths.grain) * paths.grain, 0.0)
    ordering[REORDER_POINT, 0] = ordering[CAP, 0] = np.inf
    by_packs = terms.pack / paths.unit[0]
    costs = descend(paths, ordering, trial, max(size, by_packs), max(finest, by_packs), _any(1))
    if position <= min(level - paths.grain, point) and cap > 0:
        waiting[LEVEL, 0] = max(np.floor(position / paths.grain) * paths.grain, 0.0)
        waiting[REORDER_POINT, 0] = waiting[CAP, 0] = np.inf
    better = ordering if _saves(path_costs(paths, waiting, trial), costs, 0.0) else waiting
    _take(wishes, better, trial.begin, trial.end)
