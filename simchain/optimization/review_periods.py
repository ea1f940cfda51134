"""Choosing the T of (T,S) for the stock points that leave it open."""

from dataclasses import replace

import numpy as np

from simchain.model.arrays import Floats, Ints
from simchain.model.network import AUTO
from simchain.model.policies import FIXED
from simchain.model.scenario import Scenario
from simchain.optimization.deadline import Deadline
from simchain.optimization.relaxation.equivalent import Equivalent

_BACK_OFF = 0.03
_MOST_SINGLE_MOVES = 60


def given_review_periods(scenario: Scenario, policy: str) -> Ints:
    """The scenario's own, some perhaps AUTO. Fixed shipments keep to a calendar only where orders cost something."""
    points = scenario.points
    return np.where(points.order_cost.any(axis=0) | (policy != FIXED), points.review_period, 1)


def choose_review_periods(scenario: Scenario, policy: str, deadline: Deadline) -> Ints:
    """Each stock point's cheapest period were supply unlimited, then shortened where shared capacity makes that pay."""
    given = given_review_periods(scenario, policy)
    open_ = given == AUTO
    if not open_.any():
        return given
    chosen = _on_their_own(scenario, policy, given, deadline)
    if np.isinf(scenario.suppliers.capacity).all():
        return chosen

    def cost(periods: Ints) -> float:
        equivalent = Equivalent(scenario, policy, periods, deadline)
        solution = equivalent.solve(equivalent.holding_back(_BACK_OFF), rounds=2)
        return np.inf if solution is None else solution.cost

    options = [np.where(open_, np.minimum(chosen, cap), chosen) for cap in np.unique([1, *chosen[open_]])]
    costs = [cost(option) for option in options]
    best, least = options[int(np.argmin(costs))], min(costs)
    movable = np.flatnonzero(open_ & (chosen > 1))
    for point in movable if len(movable) * scenario.periods <= 30 * _MOST_SINGLE_MOVES else ():
        for period in sorted({1, best[point] - 1, best[point] + 1, chosen[point]} - {0, best[point]}):
            trial = np.where(np.arange(len(best)) == point, period, best)
            if (trial_cost := cost(trial)) < least:
                best, least = trial, trial_cost
    return best


def _on_their_own(scenario: Scenario, policy: str, given: Ints, deadline: Deadline) -> Ints:
    """Try ever longer periods, until three in a row improve no stock point."""
    chosen, least = np.maximum(given, 1), np.full(len(given), np.inf)
    period, fruitless = 1, 0
    while period <= scenario.periods and fruitless < 3:
        equivalent = Equivalent(scenario, policy, np.where(given == AUTO, period, given), deadline)
        unlimited = replace(equivalent.supply, capacity=np.where(equivalent.supply.capacity > 0, np.inf, 0.0))
        solution = equivalent.solve(unlimited, rounds=4)
        costs: Floats = least if solution is None else solution.point_costs.sum(axis=0)
        better = (given == AUTO) & (costs < least * (1 - 1e-9))
        chosen, least = np.where(better, period, chosen), np.where(better, costs, least)
        fruitless = 0 if better.any() else fruitless + 1
        period += 1 + period // 14
    return chosen
