"""The general method's proposals: for one layout after another, the plan of its deterministic equivalent."""

from collections.abc import Generator
from dataclasses import replace

from simchain.optimization.checking import Proposal, Proposals
from simchain.optimization.improvers.descent.hia import FIRST_STAGE, relaxed
from simchain.optimization.infeasibility.diagnosis import find_what_would_do, shared_shortage
from simchain.optimization.infeasibility.proof import is_impossible
from simchain.optimization.objective import Shortage
from simchain.optimization.proposers.choices.choosing import Breadth, Chooser
from simchain.optimization.proposers.choices.exact import Exact
from simchain.optimization.proposers.evolution.classic import hia_classic
from simchain.optimization.proposers.relaxation.equivalent import Equivalent, Solution
from simchain.optimization.proposers.relaxation.floor import PROVEN, Floor, find_floor, why_inexact
from simchain.optimization.proposers.relaxation.policies import equivalent_of
from simchain.optimization.search import Search

_AS_SHORT = 1.1
"""Layouts whose shortfalls are within this factor fall equally short."""
_UNPROVEN = "The floor is for the review days, sources and deliveries chosen, which are not proven to be the best."
_MISJUDGED = "The network misjudged this plan, as hia-classic's often does; try --method hia."


def propose_layouts(search: Search, breadth: Breadth | None = None) -> Proposals:
    """The next layout is proposed only if none has met the targets. After the last comes a plan for the shortage."""
    settings, checker, chooser = search.settings, search.checker, Chooser(search, breadth or Breadth())
    search.report(FIRST_STAGE)
    exact = chooser.exactly()
    if (yield from _by_integer_program(search, exact)):
        return
    search.account.proven = exact.proven and exact.solution is None
    nearest, short = None, []
    for layout in chooser.layouts():
        equivalent = equivalent_of(layout, settings.rule, search.deadline)
        solution = equivalent.solve(certain=why_inexact(search.scenario, settings.rule) is None)
        if exact.solution and checker.succeeded and (solution is None or solution.cost >= checker.best.cost):
            return
        if solution is None:
            short.append(equivalent)
            continue
        before = checker.best if checker.checks else None
        yield from _from_equivalent(search, equivalent, solution, chooser.has_choices)
        nearest = nearest if nearest and checker.best is before else equivalent
        if settings.method == "hia-classic" and not checker.succeeded:
            search.account.notes.append(_MISJUDGED)
        if checker.succeeded or settings.method == "hia-classic":
            return
    if nearest is None and not checker.succeeded:
        nearest = _least_short(short)
        yield from _from_equivalent(search, nearest, None, chooser.has_choices)
    if nearest and not checker.succeeded and search.objective.shortage is Shortage.EXPLAINED:
        find_what_would_do(search, equivalent)
        yield shared_shortage(search, nearest)


def _by_integer_program(search: Search, exact: Exact) -> Generator[Proposal, None, bool]:
    """Returns whether its plan is the optimum, or as near as the method will come."""
    if exact.equivalent is None or exact.solution is None:
        return False
    search.floor = Floor.at(exact.solution, False, _UNPROVEN)
    yield Proposal(FIRST_STAGE, exact.solution.plan, exact.equivalent.capacity_value())
    check = search.checker.last
    if exact.proven and check.feasible and search.floor.is_borne_out(check.cost, check.cost_error):
        search.floor = Floor.at(exact.solution, True, PROVEN)
    return check.feasible and (search.floor.is_bound or search.settings.method == "exact")


def _from_equivalent(search: Search, equivalent: Equivalent, solution: Solution | None, has_choices: bool) -> Proposals:
    settings, account, shares = search.settings, search.account, search.objective.shortage is Shortage.SHARED
    search.floor = floor = find_floor(equivalent, solution)
    if floor.is_bound and has_choices:
        search.floor = replace(floor, is_bound=False, note=_UNPROVEN)
    if solution is None and not account.proven and not shares:
        account.proven = search.floor.is_bound or is_impossible(search.scenario, settings.rule, search.deadline)
    if (account.proven and not shares) or settings.method == "exact":
        yield Proposal(FIRST_STAGE, (solution or equivalent.best_effort()).plan, equivalent.capacity_value())
    elif settings.method == "hia-classic":
        yield Proposal("genetic search", hia_classic(search, equivalent, settings.classic))
    else:
        yield relaxed(search, equivalent, solution)


def _least_short(equivalents: list[Equivalent]) -> Equivalent:
    """The first that lacks about as little stock as any: a roomier layout is dearer, and may be of no help."""
    if len(equivalents) == 1:
        return equivalents[0]
    lacking = [(each.best_effort().flows.phantom / each.scenario.typical).sum() for each in equivalents]
    return next(each for each, own in zip(equivalents, lacking, strict=True) if own <= _AS_SHORT * min(lacking))
