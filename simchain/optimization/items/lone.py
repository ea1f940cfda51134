"""A plan for stock points that share nothing, and what can be claimed for it."""

from contextlib import suppress

import numpy as np

from simchain.model.arrays import Floats
from simchain.model.plan import Plan
from simchain.model.policies import ORDER_UP_TO
from simchain.model.scenario import Scenario
from simchain.optimization.deadline import Deadline, OutOfTime
from simchain.optimization.infeasibility.account import Account
from simchain.optimization.items.extraction import items_of, main_lanes, with_rules
from simchain.optimization.items.item import LEVEL
from simchain.optimization.items.solver import Answer, ItemSolver
from simchain.optimization.layout import Layout
from simchain.optimization.piece import Outcome
from simchain.optimization.relaxation.floor import PROVEN, Floor, find_floor
from simchain.optimization.relaxation.policies import equivalent_of
from simchain.optimization.search import Search
from simchain.optimization.settings import Settings
from simchain.simulation.workers import Workers

_CELLS_FOR_A_FLOOR = 1_000
"""The linear program's floor for more cells would take longer than the plan."""
_BOUND = "The floor is a lower bound, by recursion: no way of ordering meets the targets for less."


def solve_items(whole: Search, scenario: Scenario, settings: Settings, caution: int) -> tuple[Outcome, Floats]:
    """A plan for a `scenario` of items, which is a part of the `whole`, and the service (period, point) found for it.

    The simulator has yet to check it. When time runs out, or on Ctrl-C, the remaining items are solved in haste.
    """
    items = items_of(scenario, whole.scenario.periods, whole.scenario.continues)
    solver, stopped = ItemSolver.of(items, whole, settings.adds_triggers, caution), None
    answers: list[Answer] = []
    try:
        whole.deadline.check()
        for answer in solver.answers(whole, items):
            answers.append(answer)
            if len(answers) < len(items):
                whole.report("solving item by item", len(answers) / len(items))
                whole.deadline.check()
    except (OutOfTime, KeyboardInterrupt) as reason:
        stopped = "time limit" if isinstance(reason, OutOfTime) else "interrupted"
        answers += solver.in_haste().answers(whole, items[len(answers) :])
    rules = np.stack([answer.rules[:, : scenario.periods] for answer in answers], axis=2)
    service = np.stack([answer.service[: scenario.periods] for answer in answers], axis=1)
    shares = np.zeros(scenario.lanes.cost.shape)
    shares[:, main_lanes(scenario)] = 1
    plan = Plan.plain(scenario, ORDER_UP_TO, rules[LEVEL], shares, scenario.points.schedule.settled())
    floor = _floor(whole, scenario, settings, answers)
    return Outcome(with_rules(plan, rules), floor, Account.blank(scenario), stopped=stopped), service


def _floor(whole: Search, scenario: Scenario, settings: Settings, answers: list[Answer]) -> Floor:
    floors = [answer.floor[: scenario.periods] for answer in answers if answer.floor is not None]
    if len(floors) == len(answers) and len(scenario.lanes) == len(answers):
        if all(answer.is_optimum for answer in answers):
            return Floor(np.sum(floors, axis=0), True, PROVEN)
        if not whole.scenario.continues:
            return Floor(np.sum(floors, axis=0), False, _BOUND)
    is_priced = scenario.points.order_cost.any() or scenario.routes.delivery_cost.any()
    if not is_priced and scenario.controllable.size <= _CELLS_FOR_A_FLOOR:
        with suppress(OutOfTime):
            equivalent = equivalent_of(Layout.plain(scenario), settings.rule, whole.deadline)
            return find_floor(equivalent, equivalent.solve())
    return Floor(
        None, False, "There is no floor: the stock points were solved one by one, and not all by an exact recursion."
    )


def compile_item_kernels(workers: Workers) -> None:
    """Solve a toy that takes both the recursion and the direct search."""
    shop = {"mean": 1, "sd": 1, "holding_cost": 1, "order_cost": 1}
    toy = Scenario.from_dict({"periods": 2, "suppliers": {"A": {}}, "retailers": {"R": shop}, "lanes": {"A": {"R": 1}}})
    items = items_of(toy, toy.periods, False)
    ItemSolver.of(items, Search(toy, workers, 0, Deadline(0)), False)(items)
