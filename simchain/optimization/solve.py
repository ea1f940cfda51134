"""From a scenario and settings to a verified plan with its summary."""

from dataclasses import replace

import numpy as np

from simchain.model.arrays import Bools, Floats, frozen
from simchain.model.parts import Part, joined
from simchain.model.plan import Plan
from simchain.model.scenario import Scenario
from simchain.optimization.deadline import Deadline
from simchain.optimization.effort import Effort
from simchain.optimization.horizon import with_aftermath
from simchain.optimization.infeasibility.account import Account
from simchain.optimization.items.extraction import are_items
from simchain.optimization.items.solver import compile_item_kernels, solve_items
from simchain.optimization.items.triggers import has_jumps
from simchain.optimization.piece import Outcome, PieceRun
from simchain.optimization.pieces import bundles, without_idle_limits
from simchain.optimization.refusals import check_applies
from simchain.optimization.relaxation.floor import Floor
from simchain.optimization.search import Candidate, Search
from simchain.optimization.settings import Settings
from simchain.optimization.summary import summarize
from simchain.optimization.targets import slack_for
from simchain.simulation.simulator import Progress, check_seed, silent
from simchain.simulation.workers import Workers

_TIME_FOR_PIECES = 0.85
"""Of a time limit. The rest is for the check of the whole."""
_TIME_FOR_ITEMS = 0.3
"""Of that, where there are other pieces too."""
_CELLS_TO_CHECK_ITEMS = 10_000_000
"""Items are measured as they are solved, so their check need only price the plan and catch what was overlooked."""
_COST_ERRORS = 4


def solve(scenario: Scenario, workers: Workers, settings: Settings, progress: Progress = silent) -> Plan:
    """The best plan that the method finds and the simulator verifies. Raises InputError if it does not apply."""
    check_seed(settings.seed)
    check_applies(scenario, settings)
    longer = with_aftermath(scenario)
    unlimited = without_idle_limits(longer)
    alone = are_items(unlimited, settings)
    if settings.time_limit is not None:
        _compile_kernels(workers, bool(alone.any()) or has_jumps(scenario, settings))
    whole = Search(
        scenario, workers, settings.seed, Deadline(settings.time_limit), progress, _effort(scenario, settings)
    )
    outcome, is_borne_out = _solve_apart(whole, unlimited, alone, settings)
    if not is_borne_out and (alone.any() or unlimited is not longer):  # Some capacity was not idle after all.
        whole.candidates.clear()
        outcome, _ = _solve_apart(whole, longer, np.zeros_like(alone), settings)
    plan = outcome.plan
    return replace(
        plan, levels=frozen(plan.levels), shares=frozen(plan.shares), summary=summarize(whole, settings, outcome)
    )


def _solve_apart(whole: Search, longer: Scenario, alone: Bools, settings: Settings) -> tuple[Outcome, bool]:
    """Solve the stock points that stand `alone` as items, and the others in parts.

    Also returns whether the check of the whole bears out what was found of the parts.
    """
    scenario, parts = whole.scenario, bundles(longer, ~alone)
    if len(parts) == 1 and not (alone.any() or scenario.continues or _has_idle_sites(scenario)):
        return PieceRun(whole, settings).run(), True
    own, service = [Part.of(longer, alone)] if alone.any() else [], np.full(longer.controllable.shape, np.nan)

    def items(caution: int) -> list[Outcome]:
        if not own:
            return []
        with whole.deadline.share(_TIME_FOR_ITEMS if parts else 1):
            outcome, service[:, alone] = solve_items(whole, own[0].scenario, settings, caution)
        return [outcome]

    with whole.deadline.share(_TIME_FOR_PIECES):
        first = items(0)
        with whole.deadline.share(0 if _is_interrupted(first) else 1):
            others = _solve_parts(whole, longer, parts, settings)
    outcome = _join(whole, own + parts, first + others, service)
    if whole.succeeded or outcome.stopped or not all(each.check and each.check.feasible for each in others):
        return outcome, True
    if own:
        outcome = _join(whole, own + parts, items(1) + others, service)
    return outcome, whole.succeeded or bool(outcome.stopped)


def _effort(scenario: Scenario, settings: Settings) -> Effort:
    """A caller that wants orders, and no account of them, is spared the precise cost."""
    effort = Effort.of(scenario)
    return effort.without_frills() if settings.best_effort and not settings.diagnose else effort


def _has_idle_sites(scenario: Scenario) -> bool:
    return bool(np.delete(scenario.sources.fixed_cost, scenario.lanes.source).any())


def _is_interrupted(outcomes: list[Outcome]) -> bool:
    return any(outcome.stopped == "interrupted" for outcome in outcomes)


def _solve_parts(whole: Search, longer: Scenario, parts: list[Part], settings: Settings) -> list[Outcome]:
    """Each part gets the effort per cell, and the slack, that the whole would."""
    outcomes: list[Outcome] = []
    workers, effort, slack = whole.simulator.workers, _effort(longer, settings), slack_for(len(whole.targets))
    for index, part in enumerate(parts):

        def progress(stage: str, done: float, index: int = index) -> None:
            whole.progress(stage, (index + done) / len(parts))

        with whole.deadline.share(0 if _is_interrupted(outcomes) else 1 / (len(parts) - index)):
            search = Search(part.scenario, workers, settings.seed, whole.deadline, progress, effort, slack)
            outcomes.append(PieceRun(search, settings).run())
    return outcomes


def _join(whole: Search, parts: list[Part], outcomes: list[Outcome], service: Floats) -> Outcome:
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


def _compile_kernels(workers: Workers, for_items: bool) -> None:
    """Solve a toy scenario, so that compiling, once after installation, does not eat into a time limit."""
    retailers = {"R": {"mean": 1, "sd": 1, "holding_cost": 1, "fill_rate": 0.5}}
    lanes = {"A": {"R": 1}, "B": {"R": 2}}
    toy = Scenario.from_dict(
        {"periods": 2, "suppliers": {"A": {"capacity": 2}, "B": {}}, "retailers": retailers, "lanes": lanes}
    )
    PieceRun(Search(toy, workers, 0, Deadline(), effort=Effort(16, 16, 16, 0, 16, 1)), Settings(diagnose=False)).run()
    if for_items:
        compile_item_kernels(workers)
