"""Putting the pieces' plans together, and checking the whole."""

from dataclasses import replace

import numpy as np

from simchain.model.arrays import Floats
from simchain.model.parts import Part, joined
from simchain.optimization.deadline import Deadline
from simchain.optimization.infeasibility.account import Account
from simchain.optimization.piece import Outcome
from simchain.optimization.relaxation.floor import Floor
from simchain.optimization.search import Candidate, Search

_CELLS_TO_CHECK_ITEMS = 10_000_000
"""Items are measured as they are solved, so their check need only price the plan and catch what was overlooked."""
_COST_ERRORS = 4
"""A proven cost stands if the simulator finds it to within this many standard errors."""


def join(whole: Search, parts: list[Part], outcomes: list[Outcome], service: Floats) -> Outcome:
    """Put the parts' plans together, and let the simulator check the whole. `service` is the items' own measure."""
    scenario = whole.scenario
    stopped = min(filter(None, (outcome.stopped for outcome in outcomes)), default=None)
    is_shown, value = np.zeros(scenario.controllable.shape), np.zeros(scenario.sources.capacity.shape)
    for part, outcome in zip(parts, outcomes, strict=True):
        is_shown[:, part.points] = outcome.check is None or outcome.check.feasible  # Items are measured as solved.
        if outcome.check is not None and outcome.check.capacity_value is not None:
            value[:, part.sources] += outcome.check.capacity_value[: scenario.periods]
    if stopped:
        whole.effort = replace(whole.effort, most=whole.effort.glance)
    elif all(outcome.check is None for outcome in outcomes):
        enough = max(whole.effort.glance, _CELLS_TO_CHECK_ITEMS // scenario.controllable.size)
        whole.effort = replace(whole.effort, most=min(whole.effort.most, enough))
    deadline, whole.deadline = whole.deadline, Deadline()
    whole.report("final check")
    # A fill rate over more periods says little of that over the stated ones, which is the one that items measure.
    fills = np.where(np.isnan(service[0]) & scenario.continues, 0, is_shown[0])
    shown = whole.targets.pack(is_shown, fills, is_shown[:, 0]) > 0
    check = whole.verify("the whole network", joined(scenario, parts, [o.plan for o in outcomes]), value, shown)
    whole.deadline = deadline
    if check.feasible:
        check = _with_service(whole, check, service[: scenario.periods])
    account = Account.joined(scenario, parts, [outcome.account for outcome in outcomes])
    account.proven &= not scenario.continues
    stages = outcomes[0].stages if len(parts) == 1 and outcomes[0].stages else whole.stages(check)
    floor, exact = Floor.joined(scenario, [outcome.floor for outcome in outcomes]), None
    if floor.is_bound and floor.costs is not None and check.cost > 0:
        least = float(floor.costs.sum())
        is_borne_out = abs(least - check.cost) <= _COST_ERRORS * check.cost_error
        exact = check.costs * (least / check.cost) if is_borne_out else None
    return Outcome(check.plan, floor, account, check, exact, stages, stopped)


def _with_service(whole: Search, check: Candidate, service: Floats) -> Candidate:
    """The check, with the items' own measure of their cells in place of its far noisier one."""
    own = whole.targets.pack(service, np.nan * service[0], np.nan * service[:, 0])
    achieved = np.where(np.isnan(own), check.service.achieved, own)
    shortfall = float((whole.targets.goal - achieved).max()) if len(own) else check.shortfall
    whole.candidates[-1] = replace(check, service=replace(check.service, achieved=achieved), shortfall=shortfall)
    return whole.candidates[-1]
