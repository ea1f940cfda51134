"""Choosing the T of (T,S) for the stock points that leave it open."""

from dataclasses import replace

import numpy as np

from simchain.model.arrays import Floats, Ints
from simchain.model.policies import Policy
from simchain.model.scenario import Scenario
from simchain.model.schedule import AUTO, Schedule
from simchain.optimization.deadline import Deadline
from simchain.optimization.layout import Layout
from simchain.optimization.relaxation.equivalent import Equivalent
from simchain.optimization.relaxation.policies import equivalent_of
from simchain.optimization.search import Search
from simchain.optimization.settings import Settings

_BACK_OFF = 0.03
_MOST_SINGLE_MOVES = 60


def choose_layouts(search: Search, settings: Settings) -> list[Layout]:
    """The layouts to optimize, best first. A later one is tried only while no plan has met the targets."""
    scenario, policy = search.scenario, settings.rule
    given = _given_schedule(scenario, policy)
    plain = Layout.plain(scenario, given.settled())
    if not (given.period == AUTO).any():
        return [plain]
    chosen = _review_periods(scenario, policy, given, search.deadline)
    return (
        [plain] if (chosen == plain.schedule.period).all() else [Layout.plain(scenario, given.settled(chosen)), plain]
    )


def _given_schedule(scenario: Scenario, policy: Policy) -> Schedule:
    """The scenario's own. Fixed shipments keep to a calendar only where orders cost something."""
    points = scenario.points
    return replace(
        points.schedule, period=np.where(points.order_cost.any(axis=0) | policy.reacts, points.review_period, 1)
    )


def _review_periods(scenario: Scenario, policy: Policy, given: Schedule, deadline: Deadline) -> Ints:
    """Each stock point's cheapest period were supply unlimited, then shortened where shared capacity makes that pay."""
    open_ = given.period == AUTO

    def model(periods: Ints) -> Equivalent:
        return equivalent_of(Layout.plain(scenario, given.settled(periods)), policy, deadline)

    chosen, least = np.maximum(given.period, 1), np.full(len(open_), np.inf)
    period, fruitless = 1, 0
    while period <= scenario.periods and fruitless < 3:
        equivalent = model(np.where(open_, period, given.period))
        unlimited = replace(equivalent.supply, capacity=np.where(equivalent.supply.capacity > 0, np.inf, 0.0))
        solution = equivalent.solve(unlimited, rounds=4)
        costs: Floats = least if solution is None else solution.cell_costs.sum(axis=(0, 1))
        better = open_ & (costs < least * (1 - 1e-9))
        chosen, least = np.where(better, period, chosen), np.where(better, costs, least)
        fruitless = 0 if better.any() else fruitless + 1
        period += 1 + period // 14
    if np.isinf(scenario.sources.capacity).all():
        return chosen

    def cost(periods: Ints) -> float:
        equivalent = model(periods)
        solution = equivalent.solve(equivalent.holding_back(_BACK_OFF), rounds=2)
        return np.inf if solution is None else solution.cost

    options = [np.where(open_, np.minimum(chosen, cap), chosen) for cap in np.unique([1, *chosen[open_]])]
    totals = [cost(option) for option in options]
    best, lowest = options[int(np.argmin(totals))], min(totals)
    movable = np.flatnonzero(open_ & (chosen > 1))
    for point in movable if len(movable) * scenario.periods <= 30 * _MOST_SINGLE_MOVES else ():
        for period in sorted({1, best[point] - 1, best[point] + 1, chosen[point]} - {0, best[point]}):
            trial = np.where(np.arange(len(best)) == point, period, best)
            if (trial_cost := cost(trial)) < lowest:
                best, lowest = trial, trial_cost
    return best
