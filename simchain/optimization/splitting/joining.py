"""Putting the pieces' plans together, and checking the whole."""

from dataclasses import replace

import numpy as np

from simchain.model.network import NONE
from simchain.model.parts import Part, joined
from simchain.optimization.checking import Proposal, Standing
from simchain.optimization.deadline import Deadline
from simchain.optimization.infeasibility.account import Account
from simchain.optimization.proposers.relaxation.floor import Floor
from simchain.optimization.search import Search
from simchain.optimization.splitting.pieces import can_run_short, components
from simchain.optimization.summary import Outcome

_CELLS_TO_CHECK_MEASURED = 10_000_000
"""Where all service was measured already, the check need only price the plan and catch what was overlooked."""


def join(whole: Search, parts: list[Part], outcomes: list[Outcome]) -> Outcome:
    """Put the parts' plans together, and let the simulator check the whole, unless it has just done so."""
    scenario = whole.scenario
    if parts[0].scenario is scenario and outcomes[0].check is not None:
        return outcomes[0]
    stopped = min(filter(None, (outcome.stopped for outcome in outcomes)), default=None)
    is_shown, fills, is_steady = np.zeros((3, len(scenario.points)))
    value, group = np.zeros(scenario.sources.capacity.shape), np.full(len(scenario.points), NONE)
    for part, outcome in zip(parts, outcomes, strict=True):
        is_shown[part.points] = outcome.check is None or outcome.check.feasible
        # A fill rate over more periods says little of that over the stated ones.
        fills[part.points] = is_shown[part.points] * (outcome.check is None or not scenario.continues)
        if outcome.best.standing is Standing.STEADY:
            is_steady[part.points], own = True, components(part.scenario)
            group[part.points] = np.where(can_run_short(part.scenario, own), own + group.max() + 1, NONE)
        if outcome.best.capacity_value is not None:
            value[:, part.sources] += outcome.best.capacity_value[: scenario.periods]
    whole.targets.judge_in_groups(is_steady > 0, group)
    if stopped:
        whole.effort = replace(whole.effort, most=whole.effort.glance)
    elif all(outcome.check is None for outcome in outcomes):
        enough = max(whole.effort.glance, _CELLS_TO_CHECK_MEASURED // scenario.controllable.size)
        whole.effort = replace(whole.effort, most=min(whole.effort.most, enough))
    whole.deadline = Deadline()
    whole.report("final check")
    cells = np.broadcast_to(is_shown, scenario.controllable.shape)
    plan = joined(scenario, parts, [outcome.best.plan for outcome in outcomes])
    shown = whole.targets.pack(cells, fills, cells[:, 0], fills.min()) > 0
    check = whole.checker.check(Proposal("the whole network", plan, value), shown)
    account = Account.joined(scenario, parts, [outcome.account for outcome in outcomes])
    account.proven &= not scenario.continues
    stages = outcomes[0].stages if len(parts) == 1 and outcomes[0].stages else whole.checker.stages(check)
    floor = Floor.joined(scenario, [outcome.floor for outcome in outcomes])
    return Outcome(check, floor, account, stages, stopped)


def is_contradicted(whole: Search, outcomes: list[Outcome], together: Outcome) -> bool:
    """Whether every piece was thought to meet its targets, and the whole does not. A shortage today is no such case."""
    if together.check is None or together.check.feasible or together.stopped:
        return False
    missed = whole.checker.shown_missed(together.check.service)
    is_shortage = bool(missed.any() and whole.targets.is_steady[missed].all())
    return all(each.check is None or each.check.feasible for each in outcomes) and not is_shortage
