"""Planning under a budget, and saying what it costs: what is left out, and what a tenth more would buy."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from simchain._errors import some
from simchain.model.arrays import Floats, ratio
from simchain.model.plan import Plan
from simchain.model.scenario import Scenario
from simchain.optimization.budget.today import Wishes, within_budget
from simchain.optimization.checking import Proposal
from simchain.optimization.deadline import Deadline
from simchain.optimization.proposers.relaxation.floor import Floor
from simchain.optimization.search import Search
from simchain.optimization.summary import Outcome, summarize
from simchain.simulation.luck.chance import Purpose, Streams
from simchain.simulation.observers.tally import Count
from simchain.simulation.simulator import Simulator

MORE = 1.1
_IDLE = 1e-5
"""A budget that changes the cost and the service of a plan by less than this share does not bind."""
_NOTICEABLE = 1e-3
"""A product is named as left out from this share of what would be bought of it."""

Solver = Callable[[Scenario, float], Plan]
"""Finds the plan for a scenario, in this share of the time that is left."""


def plan_with_budget(search: Search, solver: Solver) -> Plan:
    """First without it. Only if it binds is the search made again, with it and with a tenth more."""
    scenario = search.scenario
    free = solver(scenario.with_budget(np.inf), 1 / 3)
    wished, tried = _played(search, free), _played(search, replace(free, scenario=scenario))
    if free.summary["stopped"] != "interrupted" and _is_same(wished, tried):
        return replace(free, scenario=scenario, summary={**free.summary, "budget": {"binds": False}})
    is_interrupted = free.summary["stopped"] == "interrupted"
    plan = solver(scenario, 0 if is_interrupted else 2 / 3)
    if is_interrupted or plan.summary["stopped"] == "interrupted":
        return replace(plan, summary={**plan.summary, "stopped": "interrupted"})
    own, more = _played(search, plan), _played(search, solver(scenario.with_budget(MORE * scenario.budget), 1))
    if more.costs.mean[-1] > own.costs.mean[-1] and more.cells[:, 1].sum() > own.cells[:, 1].sum():
        more = own  # More money allows the same plan.
    wanted, bought = (scenario.lanes.sum_by_point(run.paid.sum(axis=0)) / run.replications for run in (wished, own))
    left_out = np.where(wanted - bought > _NOTICEABLE * wanted, wanted - bought, 0)
    account = {
        "binds": True,
        "left_out": [
            {key: name for key, name in scenario.points.names[j]._asdict().items() if name}
            | {"value": float(left_out[j])}
            for j in np.argsort(-left_out)[: np.count_nonzero(left_out)]
        ],
        **_figures(scenario, own),
        "tenth_more": _figures(scenario, more) | {"saving": float(own.costs.mean[-1] - more.costs.mean[-1])},
    }
    warnings = [*plan.summary["warnings"], _in_words(scenario, left_out, account)]
    return replace(plan, summary={**plan.summary, "budget": account, "warnings": warnings})


def _in_words(scenario: Scenario, left_out: Floats, account: dict[str, Any]) -> str:
    names = some(scenario.points.names[j] for j in np.argsort(-left_out)[: np.count_nonzero(left_out)])
    cut = f"leaves out goods worth {left_out.sum():,.2f}, of {names}" if left_out.any() else "spreads the orders out"
    more = account["tenth_more"]
    return (
        f"The budget {cut}. With a tenth more, {more['fill_rate']:.1%} of demand would be served in place of "
        f"{account['fill_rate']:.1%}, and the cost would {'fall' if more['saving'] >= 0 else 'rise'} by "
        f"{abs(more['saving']):,.2f}."
    )


def orders_with_budget(search: Search, solver: Solver) -> Plan:
    """A plan of which only today's orders are used is made without the budget, and then cut where that hurts least."""
    scenario = search.scenario
    free = solver(scenario.with_budget(np.inf), 1)
    plan, wishes = within_budget(replace(free, scenario=scenario)), Wishes.of(free)
    if wishes.value(wishes.asked).sum() <= scenario.budget[0] and np.isinf(scenario.budget[1:]).all():
        return plan
    search.targets.judge_in_groups(np.ones(len(scenario.points), bool), np.zeros(len(scenario.points), int))
    search.effort, search.deadline = replace(search.effort, most=search.effort.glance), Deadline()
    check = search.checker.check(Proposal("within the budget", plan))
    floor = Floor(None, False, "There is no floor under a budget.")
    outcome = Outcome(check, floor, search.account, search.checker.stages(check), free.summary["stopped"])
    lacking = {key: free.summary[key] for key in ("feasible", "infeasibility") if not free.summary["feasible"]}
    return replace(plan, summary=summarize(search, outcome) | lacking)


def _played(search: Search, plan: Plan) -> Count:
    """On the same luck as every other."""
    simulator = Simulator(plan.scenario, search.simulator.workers)
    return simulator.run(plan, search.effort.glance, Streams(search.seed, Purpose.CHECK), Count)


def _is_same(one: Count, other: Count) -> bool:
    def sums(run: Count) -> Floats:
        return np.array([run.costs.mean[-1], run.paid.sum(), run.cells[:, 0].sum()])

    return bool(np.allclose(sums(one), sums(other), rtol=_IDLE, atol=0))


def _figures(scenario: Scenario, run: Count) -> dict[str, Any]:
    short, demand = (run.cells[:, row][scenario.controllable].sum() for row in (1, 2))
    return {
        "purchases": float(run.paid.sum() / run.replications),
        "fill_rate": 1 - float(ratio(short, demand)),
    }
