"""From a scenario and settings to a verified plan with its summary."""

from dataclasses import replace
from functools import partial

import numpy as np

from simchain.model.arrays import Bools, frozen, ratio
from simchain.model.parts import Part
from simchain.model.plan import Plan
from simchain.model.scenario import Scenario
from simchain.optimization.deadline import Deadline
from simchain.optimization.effort import Effort
from simchain.optimization.items.competing.trials import has_jumps
from simchain.optimization.items.extraction import are_items
from simchain.optimization.items.lone import compile_item_kernels, solve_items
from simchain.optimization.piece import Outcome, PieceRun
from simchain.optimization.refusals import check_applies
from simchain.optimization.search import Search
from simchain.optimization.settings import Settings
from simchain.optimization.splitting.horizon import with_aftermath
from simchain.optimization.splitting.joining import join
from simchain.optimization.splitting.pieces import bundles, without_idle_limits
from simchain.optimization.splitting.side_by_side import side_by_side
from simchain.optimization.summary import summarize
from simchain.optimization.targets import slack_for
from simchain.simulation.compiling_ahead import compiling_ahead
from simchain.simulation.simulator import Progress, check_seed, silent
from simchain.simulation.workers import Workers

_TIME_FOR_PIECES = 0.85
"""Of a time limit. The rest is for the check of the whole."""
_TIME_FOR_ITEMS = 0.3
"""Of that, where there are other pieces too."""
_STRICTER_TRIES, _STRICTER_STILL = 3, 0.95
"""How often fill rates may be raised, and the share of what may then go unserved that is aimed at."""


def solve(scenario: Scenario, workers: Workers, settings: Settings, progress: Progress = silent) -> Plan:
    """The best plan that the method finds and the simulator verifies. Raises InputError if it does not apply."""
    check_seed(settings.seed)
    check_applies(scenario, settings)
    with compiling_ahead(scenario, workers):
        return _solve(scenario, workers, settings, progress)


def _solve(scenario: Scenario, workers: Workers, settings: Settings, progress: Progress) -> Plan:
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
        outcome, is_borne_out = _solve_apart(whole, longer, np.zeros_like(alone), settings)
    for _ in range(_STRICTER_TRIES if scenario.continues else 0):
        if is_borne_out or (stricter := _with_stricter_fill_rates(longer, whole)) is None:
            break
        longer = stricter
        whole.candidates.clear()
        outcome, is_borne_out = _solve_apart(whole, longer, np.zeros_like(alone), settings)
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
    outcome = join(whole, own + parts, first + others, service)
    if whole.succeeded or outcome.stopped or not all(each.check and each.check.feasible for each in others):
        return outcome, True
    if own:
        outcome = join(whole, own + parts, items(1) + others, service)
    return outcome, whole.succeeded or bool(outcome.stopped)


def _with_stricter_fill_rates(longer: Scenario, whole: Search) -> Scenario | None:
    """A fill rate that holds over the longer horizon may fail over the stated one. None if the check shows none."""
    targets, points = whole.targets, longer.points
    achieved = whole.candidates[-1].service.achieved
    factor = np.where(achieved < targets.goal, _STRICTER_STILL * ratio(1 - targets.goal, 1 - achieved), 1)
    allowed = targets.unpack(factor, 1.0)[1]
    if (allowed == 1).all():
        return None
    return replace(longer, points=replace(points, fill_rate=1 - (1 - points.fill_rate) * allowed))


def _effort(scenario: Scenario, settings: Settings) -> Effort:
    """A caller that wants orders, and no account of them, gets them sooner."""
    effort = Effort.of(scenario)
    return effort.for_today() if settings.best_effort and not settings.diagnose else effort


def _has_idle_sites(scenario: Scenario) -> bool:
    return bool(np.delete(scenario.sources.fixed_cost, scenario.lanes.source).any())


def _is_interrupted(outcomes: list[Outcome]) -> bool:
    return any(outcome.stopped == "interrupted" for outcome in outcomes)


def _solve_parts(whole: Search, longer: Scenario, parts: list[Part], settings: Settings) -> list[Outcome]:
    """Each part gets the effort per cell, and the slack, that the whole would. After Ctrl-C the rest get no time."""
    solve_part = partial(_solve_part, settings, _effort(longer, settings), slack_for(len(whole.targets)))
    workers, is_timed = whole.simulator.workers, bool(np.isfinite(whole.deadline.seconds_left()))
    tasks = [
        (part.scenario, whole.deadline if is_timed else None, 1 / (len(parts) - k)) for k, part in enumerate(parts)
    ]
    labels = [f"piece {k + 1} of {len(parts)}" for k in range(len(parts))]
    outcomes: list[Outcome] = []
    try:
        for outcome in side_by_side(solve_part, tasks, labels, workers, whole.progress, in_turn=is_timed):
            outcomes.append(outcome)
            if _is_interrupted(outcomes):
                break
    except KeyboardInterrupt:
        if not outcomes:
            raise
    rest = (solve_part((part.scenario, None, 0), workers, silent) for part in parts[len(outcomes) :])
    return outcomes + [replace(outcome, stopped="interrupted") for outcome in rest]


def _solve_part(
    settings: Settings,
    effort: Effort,
    slack: float,
    task: tuple[Scenario, Deadline | None, float],
    workers: Workers,
    progress: Progress,
) -> Outcome:
    """The task is a part, the clock that it shares with the others if there is a time limit, and its share of it."""
    scenario, deadline, share = task
    deadline = deadline or Deadline(None if share else 0)
    with deadline.share(share or 1):
        return PieceRun(Search(scenario, workers, settings.seed, deadline, progress, effort, slack), settings).run()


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
