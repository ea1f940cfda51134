"""Optimizing one piece of a network, whose stock points compete for something."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from simchain.model.arrays import Floats
from simchain.model.plan import Plan
from simchain.optimization.choices.choosing import Breadth, Chooser
from simchain.optimization.choices.exact import Exact
from simchain.optimization.choices.genetic.breeding import STAGE
from simchain.optimization.deadline import Deadline, OutOfTime
from simchain.optimization.descent.earlier import STARTING_PLAN, carried_over
from simchain.optimization.evolution.classic import hia_classic
from simchain.optimization.hia import Stages, hia
from simchain.optimization.infeasibility.account import Account
from simchain.optimization.infeasibility.diagnosis import find_best_effort, find_what_would_do
from simchain.optimization.infeasibility.proof import is_impossible
from simchain.optimization.items.competing.trials import improve_with_triggers
from simchain.optimization.layout import Layout
from simchain.optimization.relaxation.equivalent import Equivalent, Solution
from simchain.optimization.relaxation.floor import PROVEN, Floor, find_floor, why_inexact
from simchain.optimization.relaxation.policies import equivalent_of
from simchain.optimization.search import Candidate, Search
from simchain.optimization.settings import Settings
from simchain.optimization.textbook import textbook_plan

_BORNE_OUT = 1e-6
"""Where nothing is random, the simulator must find the program's cost to within this share."""
_COST_ERRORS = 5
_AS_SHORT = 1.1
"""Layouts whose shortfalls are within this factor fall equally short."""
_UNPROVEN = "The floor is for the review days, sources and deliveries chosen, which are not proven to be the best."


@dataclass(frozen=True)
class Outcome:
    """What came of one piece."""

    plan: Plan
    floor: Floor
    account: Account
    check: Candidate | None = None
    """The simulator's check of the plan, if it has had one."""
    exact_costs: Floats | None = None
    """By kind, where they are known without simulation."""
    stages: list[dict[str, Any]] = field(default_factory=list)
    """As `Search.stages` gives them."""
    stopped: str | None = None


class PieceRun:
    """One method's work on one piece. Whenever it stops, there is an `outcome`."""

    def __init__(self, search: Search, settings: Settings, breadth: Breadth | None = None) -> None:
        self._search, self._settings = search, settings
        self._chooser = Chooser(search, settings, breadth or Breadth())
        self._floor = Floor(None, False, "The run stopped before the floor was found.")
        self._start: Solution | None = None
        self._account = Account.blank(search.scenario)

    def run(self) -> Outcome:
        """A Ctrl-C before there is any plan is passed on."""
        stopped = None
        try:
            self._optimize()
        except OutOfTime:
            stopped = "time limit"
        except KeyboardInterrupt:
            if not self._search.candidates and self._chooser.plan_so_far is None:
                raise
            stopped = "interrupted"
        return self._outcome(stopped)

    def _optimize(self) -> None:
        search, settings = self._search, self._settings
        search.report("deterministic equivalent")
        exact = self._chooser.exactly()
        if self._take(exact):
            return
        self._account.proven = exact.proven and exact.solution is None
        attempted, roomiest = self._try_layouts()
        if search.succeeded:
            return
        if settings.method == "hia-classic" and self._start is not None:
            self._account.notes.append(
                "The network misjudged this plan, as hia-classic's often does; try --method hia."
            )
            return
        if settings.diagnose:
            find_what_would_do(search, roomiest, self._account)
        if settings.diagnose or settings.best_effort:
            find_best_effort(search, attempted, self._account.cells)

    def _try_layouts(self) -> tuple[Equivalent, Equivalent]:
        """Until one meets the targets. Returns the equivalent that came nearest, and the last."""
        search, rule = self._search, self._settings.rule
        nearest, short = None, []
        for layout in self._chooser.layouts():
            equivalent = equivalent_of(layout, rule, search.deadline)
            start = equivalent.solve(certain=why_inexact(search.scenario, rule) is None)
            if search.succeeded and (start is None or start.cost >= search.best.cost):
                return equivalent, equivalent  # The integer program has done better.
            if start is None:
                short.append(equivalent)
                continue
            before = search.best if search.candidates else None
            self._attempt(equivalent, start)
            nearest = nearest if nearest and search.best is before else equivalent
            if search.succeeded or self._settings.method == "hia-classic":
                break
        if nearest is None:
            nearest = _least_short(short)
            self._attempt(nearest, None)
        return nearest, equivalent

    def _take(self, exact: Exact) -> bool:
        """Check the integer program's plan. Returns whether it is the optimum, or as near as the method will come."""
        search, equivalent, solution = self._search, exact.equivalent, exact.solution
        if equivalent is None or solution is None:
            return False
        self._start, self._floor = solution, Floor.at(solution, False, _UNPROVEN)
        check = search.verify("deterministic equivalent", solution.plan, equivalent.capacity_value())
        is_borne_out = abs(check.cost - solution.cost) <= _BORNE_OUT * solution.cost + _COST_ERRORS * check.cost_error
        if exact.proven and check.feasible and is_borne_out:
            self._floor = Floor.at(solution, True, PROVEN)
        return check.feasible and (self._floor.is_bound or self._settings.method == "exact")

    def _attempt(self, equivalent: Equivalent, start: Solution | None) -> None:
        search, settings, scenario = self._search, self._settings, self._search.scenario
        self._start, self._floor = start, find_floor(equivalent, start)
        if self._floor.is_bound and self._chooser.has_choices:
            self._floor = replace(self._floor, is_bound=False, note=_UNPROVEN)
        if start is None and not self._account.proven and (settings.diagnose or not settings.best_effort):
            self._account.proven = self._floor.is_bound or is_impossible(scenario, settings.rule, search.deadline)
        if (self._account.proven and not settings.best_effort) or settings.method == "exact":
            search.verify(
                "deterministic equivalent", (start or equivalent.best_effort()).plan, equivalent.capacity_value()
            )
        elif settings.method == "hia-classic":
            hia_classic(search, equivalent, settings.classic)
        else:
            earlier = search.best_effort
            descent = hia(search, equivalent, start, Stages(lenient=settings.best_effort, earlier=settings.start))
            # A roomier layout is dearer, so it has to come clearly nearer the targets.
            if earlier and search.best_effort and self._missed(earlier) <= _AS_SHORT * self._missed(search.best_effort):
                search.best_effort = earlier
            improve_with_triggers(search, descent, settings)

    def _missed(self, candidate: Candidate) -> float:
        return float(np.maximum(self._search.targets.goal - candidate.service.achieved, 0).sum())

    def _fall_back(self) -> None:
        """Time ran out before any check was done. One short check is made all the same, since a plan is owed."""
        search, rule = self._search, self._settings.rule
        search.deadline = Deadline()
        search.effort = replace(search.effort, most=search.effort.glance)
        if self._start is not None and self._settings.method != "hia-classic":
            search.verify("deterministic equivalent", self._start.plan)
            return
        if (repaired := self._chooser.plan_so_far) is not None:
            search.verify(STAGE, repaired)
            return
        plan = textbook_plan(search.scenario)
        if not rule.reacts:
            every_period = plan.schedule.settled(np.ones_like(plan.review_period))
            plan = replace(plan, policy=rule.name, levels=search.scenario.demand.expected * 1.0, schedule=every_period)
        elif self._settings.start is not None:
            search.verify(STARTING_PLAN, carried_over(self._settings.start, plan, Layout.plain(search.scenario)))
        search.verify("textbook rule", plan)

    def _outcome(self, stopped: str | None) -> Outcome:
        search = self._search
        if not search.candidates:
            self._fall_back()
        best = search.best
        is_optimum = self._floor.is_bound and best.stage == "deterministic equivalent"
        exact = self._start.costs() if self._start is not None and is_optimum else None
        return Outcome(best.plan, self._floor, self._account, best, exact, search.stages(best), stopped)


def _least_short(equivalents: list[Equivalent]) -> Equivalent:
    """The first that lacks about as little stock as any: a roomier layout is dearer, and may be of no help."""
    if len(equivalents) == 1:
        return equivalents[0]
    lacking = [(each.best_effort().flows.phantom / each.scenario.typical).sum() for each in equivalents]
    return next(each for each, own in zip(equivalents, lacking, strict=True) if own <= _AS_SHORT * min(lacking))
