"""The one loop: split a network into pieces, take proposals for each, improve them, check them, and keep the best."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from simchain.model.arrays import frozen
from simchain.model.parts import Part
from simchain.model.plan import Plan
from simchain.model.scenario import Scenario
from simchain.optimization.budget.account import orders_with_budget, plan_with_budget
from simchain.optimization.checking import Proposal, Proposals, Standing
from simchain.optimization.deadline import Deadline, OutOfTime
from simchain.optimization.effort import Effort
from simchain.optimization.improvers.descent.earlier import STARTING_PLAN, carried_over
from simchain.optimization.methods import Turn, check_applies, compile_kernels, improvers_of, turns_by_point
from simchain.optimization.objective import Promise
from simchain.optimization.proposers.layout import Layout
from simchain.optimization.proposers.textbook import textbook_plan
from simchain.optimization.search import Search, Whole
from simchain.optimization.settings import Settings
from simchain.optimization.splitting.horizon import with_aftermath, with_stricter_fill_rates
from simchain.optimization.splitting.joining import is_contradicted, join
from simchain.optimization.splitting.pieces import bundles, without_idle_limits
from simchain.optimization.splitting.side_by_side import side_by_side
from simchain.optimization.summary import Outcome, summarize
from simchain.optimization.targets import slack_for
from simchain.simulation.compiling_ahead import compiling_ahead
from simchain.simulation.simulator import Progress, check_seed, silent
from simchain.simulation.workers import Workers

_TIME_FOR_PIECES = 0.85
"""Of a time limit. The rest is for the check of the whole."""
_TRIES = 4


class _Piece(NamedTuple):
    part: Part
    turns: tuple[Turn, ...]


def solve(
    scenario: Scenario,
    workers: Workers,
    settings: Settings,
    progress: Progress = silent,
    model: Scenario | None = None,
) -> Plan:
    """The best plan that the methods find and the simulator verifies. Raises InputError if they do not apply.

    The methods may be given a simpler `model` of the scenario. The check is always of the scenario itself.
    """
    check_seed(settings.seed)
    check_applies(scenario, settings)
    if not scenario.has_budget:
        return _solve(scenario, workers, settings, progress, model)
    deadline = Deadline(settings.time_limit)

    def solver(own: Scenario, share: float) -> Plan:
        left = share * deadline.seconds_left() if share else 0.0
        within = replace(settings, time_limit=left if np.isfinite(left) else None)
        return _solve(own, workers, within, progress, model and model.with_budget(own.budget))

    with_budget = orders_with_budget if settings.objective.promise is Promise.OVER_THE_WEEKS else plan_with_budget
    return with_budget(Search(scenario, workers, settings, deadline), solver)


def _solve(
    scenario: Scenario, workers: Workers, settings: Settings, progress: Progress, model: Scenario | None
) -> Plan:
    longer = with_aftermath(model or scenario)
    pieces = _pieces(without_idle_limits(longer), scenario, settings)
    with compiling_ahead(scenario, workers):
        if settings.time_limit is not None:
            compile_kernels(scenario, settings, {turn for piece in pieces for turn in piece.turns}, workers)
        deadline, effort = Deadline(settings.time_limit), Effort.of(longer).suiting(settings.objective)
        for caution in range(_TRIES):
            search = Search(scenario, workers, settings, deadline, progress)
            whole = Whole(scenario.periods, scenario.continues, slack_for(len(search.targets)), caution)
            with deadline.share(1 if pieces[0].part.scenario is scenario else _TIME_FOR_PIECES):
                outcomes = _solve_pieces(search, pieces, partial(_solve_piece, settings, effort, whole))
            outcome = join(search, [piece.part for piece in pieces], outcomes)
            if not is_contradicted(search, outcomes, outcome):
                break
            # A capacity was not idle after all, a fill rate fails over the stated periods, or a margin was too fine.
            longer = with_stricter_fill_rates(longer, search.targets, search.checker.last.service)
            pieces = _pieces(longer, scenario, settings)
    plan, summary = outcome.best.plan, summarize(search, outcome)
    return replace(plan, levels=frozen(plan.levels), shares=frozen(plan.shares), summary=summary)


def solve_piece(search: Search, turns: tuple[Turn, ...]) -> Outcome:
    """Ask the methods in turn. Whenever that stops there is an outcome, unless Ctrl-C comes before any proposal."""
    checker, stopped = search.checker, None
    try:
        for method, settles in turns:
            for proposal in method.propose(search):
                checker.take([proposal])
                for improve in improvers_of(proposal):
                    checker.take(improve(search, proposal))
            if settles and (checker.succeeded or _is_for_the_whole(search)):
                break
    except OutOfTime:
        stopped = "time limit"
    except KeyboardInterrupt:
        if not checker.checks and checker.waiting is None:
            raise
        stopped = "interrupted"
    if checker.waiting is not None and _is_for_the_whole(search):
        return Outcome(checker.waiting, search.floor, search.account, [], stopped)
    if not checker.checks:  # A plan is owed, so a short check is made although the time is up.
        search.deadline, search.effort = Deadline(), replace(search.effort, most=search.effort.glance)
        for proposal in [checker.waiting] if checker.waiting else _last_resorts(search):
            checker.check(proposal)
    best = checker.best
    return Outcome(best, search.floor, search.account, checker.stages(best), stopped)


def _last_resorts(search: Search) -> Proposals:
    """For a search that was stopped before it had any plan."""
    scenario, settings, plan = search.scenario, search.settings, textbook_plan(search.scenario)
    if not settings.rule.reacts:
        every_period = plan.schedule.settled(np.ones_like(plan.review_period))
        plan = replace(plan, policy=settings.rule.name, levels=scenario.demand.expected * 1.0, schedule=every_period)
    elif settings.start is not None:
        yield Proposal(STARTING_PLAN, carried_over(settings.start, plan, Layout.plain(scenario)))
    yield Proposal("textbook rule", plan)


def _is_for_the_whole(search: Search) -> bool:
    waiting = search.checker.waiting
    return waiting is not None and waiting.standing in (Standing.MEASURED, Standing.STEADY)


def _pieces(scenario: Scenario, stated: Scenario, settings: Settings) -> list[_Piece]:
    """Stock points that take the same methods are bundled. If all are one piece, that is the `stated` scenario."""
    pieces = [
        _Piece(part, turns)
        for turns, chosen in turns_by_point(scenario, settings).items()
        for part in ([Part.of(scenario, chosen)] if turns[0].method.splits_itself else bundles(scenario, chosen))
    ]
    if len(pieces) == 1 and not pieces[0].turns[0].method.splits_itself:
        has_idle_sites = np.delete(scenario.sources.fixed_cost, scenario.lanes.source).any()
        return pieces if has_idle_sites or stated.continues else [pieces[0]._replace(part=Part.all_of(stated))]
    return pieces


_Task = tuple[Scenario, tuple[Turn, ...], Deadline, float]
"""A piece, its methods, the clock that it shares with the others, and its share of the time that they have left."""


def _solve_pieces(
    search: Search, pieces: list[_Piece], job: Callable[[_Task, Workers, Progress], Outcome]
) -> list[Outcome]:
    """In turn under a time limit, or if they use all workers themselves. Ctrl-C leaves the rest no time."""
    workers, outcomes = search.simulator.workers, list[Outcome]()
    is_timed = bool(np.isfinite(search.deadline.seconds_left()))
    tasks = [(part.scenario, turns, search.deadline, 1 / (len(pieces) - k)) for k, (part, turns) in enumerate(pieces)]
    labels = [f"piece {k + 1} of {len(pieces)}" for k in range(len(pieces))]
    alone = sum(piece.turns[0].method.splits_itself for piece in pieces)
    try:
        for some, in_turn in ((slice(alone), True), (slice(alone, None), is_timed)):
            for outcome in side_by_side(job, tasks[some], labels[some], workers, search.progress, in_turn):
                outcomes.append(outcome)
                if outcome.stopped == "interrupted":
                    raise KeyboardInterrupt
    except KeyboardInterrupt:
        if not outcomes:
            raise
    rest = (job((*task[:2], Deadline(0), 1), workers, silent) for task in tasks[len(outcomes) :])
    return outcomes + [replace(outcome, stopped="interrupted") for outcome in rest]


def _solve_piece(
    settings: Settings, effort: Effort, whole: Whole, task: _Task, workers: Workers, progress: Progress
) -> Outcome:
    """Each piece gets the effort per cell, and the slack, that the whole would."""
    scenario, turns, deadline, share = task
    own = Deadline(share * deadline.seconds_left())
    return solve_piece(Search(scenario, workers, settings, own, progress, effort, whole), turns)
