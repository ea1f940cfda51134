"""A plan for stock points that share nothing, and what can be claimed for it."""

from contextlib import suppress

import numpy as np

from simchain.model.plan import Plan
from simchain.model.policies import ORDER_UP_TO
from simchain.model.scenario import Scenario
from simchain.optimization.checking import Proposal, Proposals, Standing
from simchain.optimization.deadline import Deadline, OutOfTime
from simchain.optimization.proposers.items.extraction import items_of, with_rules
from simchain.optimization.proposers.items.item import LEVEL
from simchain.optimization.proposers.items.solver import Answer, ItemSolver
from simchain.optimization.proposers.layout import Layout, main_lanes
from simchain.optimization.proposers.relaxation.floor import PROVEN, Floor, find_floor
from simchain.optimization.proposers.relaxation.policies import equivalent_of
from simchain.optimization.search import Search
from simchain.optimization.settings import Settings
from simchain.simulation.workers import Workers

_CELLS_FOR_A_FLOOR = 1_000
"""The linear program's floor for more cells would take longer than the plan."""
_TRUSTED_TRIES = 2
"""Once the whole has failed its check this often, the items' own measure is no longer taken at its word."""
_BOUND = "The floor is a lower bound, by recursion: no way of ordering meets the targets for less."


def propose_items(search: Search) -> Proposals:
    """One plan. When time runs out, or on Ctrl-C, the remaining items are solved in haste before that is passed on."""
    scenario, whole = search.scenario, search.whole
    items = items_of(scenario, whole.periods, whole.continues)
    solver, stop = ItemSolver.of(items, search, search.settings.adds_triggers), None
    answers: list[Answer] = []
    try:
        search.deadline.check()
        for answer in solver.answers(search, items):
            answers.append(answer)
            if len(answers) < len(items):
                search.report("solving item by item", len(answers) / len(items))
                search.deadline.check()
    except (OutOfTime, KeyboardInterrupt) as reason:
        stop = reason
        answers += solver.in_haste().answers(search, items[len(answers) :])
    rules = np.stack([answer.rules[:, : scenario.periods] for answer in answers], axis=2)
    shares = np.zeros(scenario.lanes.cost.shape)
    shares[:, main_lanes(scenario)] = 1
    plan = Plan.plain(scenario, ORDER_UP_TO, rules[LEVEL], shares, scenario.points.schedule.settled())
    search.floor = _floor(search, answers)
    standing = Standing.MEASURED if whole.caution < _TRUSTED_TRIES else Standing.READY
    yield Proposal("item by item", with_rules(plan, rules), standing=standing)
    if stop:
        raise stop


def _floor(search: Search, answers: list[Answer]) -> Floor:
    scenario = search.scenario
    floors = [answer.floor[: scenario.periods] for answer in answers if answer.floor is not None]
    if len(floors) == len(answers) and len(scenario.lanes) == len(answers):
        if all(answer.is_optimum for answer in answers):
            return Floor(np.sum(floors, axis=0), True, PROVEN)
        if not search.whole.continues:
            return Floor(np.sum(floors, axis=0), False, _BOUND)
    is_priced = scenario.points.order_cost.any() or scenario.routes.delivery_cost.any()
    if not is_priced and scenario.controllable.size <= _CELLS_FOR_A_FLOOR:
        with suppress(OutOfTime):
            equivalent = equivalent_of(Layout.plain(scenario), search.settings.rule, search.deadline)
            return find_floor(equivalent, equivalent.solve())
    return Floor(
        None, False, "There is no floor: the stock points were solved one by one, and not all by an exact recursion."
    )


def compile_item_kernels(workers: Workers) -> None:
    """Solve a toy that takes both the recursion and the direct search."""
    shop = {"mean": 1, "sd": 1, "holding_cost": 1, "order_cost": 1}
    toy = Scenario.from_dict({"periods": 2, "suppliers": {"A": {}}, "retailers": {"R": shop}, "lanes": {"A": {"R": 1}}})
    items = items_of(toy, toy.periods, False)
    ItemSolver.of(items, Search(toy, workers, Settings(), Deadline(0)), False)(items)
