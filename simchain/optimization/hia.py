"""The default method: equivalent, network and genetic search, polishing, calibration. The simulator checks each."""

from dataclasses import dataclass

import numpy as np

from simchain.model.plan import Plan
from simchain.optimization.deadline import OutOfTime
from simchain.optimization.descent.descent import Descent
from simchain.optimization.descent.earlier import resume
from simchain.optimization.descent.fallback import Fallback
from simchain.optimization.evolution.exploration import Chromosome, Exploration
from simchain.optimization.relaxation.equivalent import Equivalent, Solution
from simchain.optimization.relaxation.floor import is_faithful
from simchain.optimization.relaxation.starts import Start, starts
from simchain.optimization.search import Candidate, Search


@dataclass(frozen=True)
class Tuning:
    nothing_to_gain: float = 2e-4
    """A saving under this share of the cost is not worth another stage."""
    cost_errors: float = 4
    """So many standard errors of a simulated cost may be noise."""
    rival_effort: float = 0.3
    """The share of the steps, and of the time left, that a start on other lanes gets."""
    seconds_to_explore: float = 6
    """With less time left, the network and the genetic algorithm would crowd out the polishing."""
    exploring_share: float = 0.25
    dearest_repair: float = 20
    """A repair is taken to cost at most this multiple of what the program's prices say."""
    many_cells: int = 5_000
    """Past this size the program is not solved again just to break a tie in its prices."""


_TUNING = Tuning()


@dataclass(frozen=True)
class Stages:
    """Which stages run. The benchmarks leave some out, to measure what they add."""

    network: bool = True
    genetic: bool = True
    explore: bool = True
    other_lanes: bool = True
    attempts: int = 3
    """How often to polish and calibrate while the final check narrowly fails."""
    lenient: bool = False
    """Whether to give up the targets that cost more than any real way of serving them, and serve the rest well."""
    any_plan: bool = False
    """Whether the first plan that meets the targets will do."""
    earlier: Plan | None = None
    """A plan to go on from. If polishing it settles soon, the network and the genetic algorithm are not needed."""


def hia(search: Search, equivalent: Equivalent, solution: Solution | None, stages: Stages) -> Descent:
    """Add candidates to `search`, beginning at the equivalent's `solution`. Raises OutOfTime.

    Returns the descent that did best, from which a further stage can go on.
    """
    all_starts, tuning = starts(equivalent, solution or equivalent.best_effort()), _TUNING
    start = next(all_starts)
    descent = Descent(search, start, stages.lenient)
    search.report("deterministic equivalent", 0.5)
    plan = descent.controls.rounded(start.solution.plan)
    is_large = plan.levels.size > tuning.many_cells
    value = start.solution.flows.capacity_price if is_large else start.equivalent.capacity_value()
    first = search.verify("deterministic equivalent", plan, value)
    if not equivalent.layout.reviews.any() or (first.feasible and (stages.any_plan or _nothing_to_gain(first, start))):
        return descent

    earlier = stages.earlier if solution else None
    if earlier is None or not resume(search, descent, start, earlier, value, stages.attempts):
        descent = Descent(search, start, stages.lenient) if earlier else descent  # with its first prices again
        descent.polisher.plan = _first_plan(search, descent, start, first, stages, solution is not None)
        if stages.any_plan and search.succeeded:
            return descent
        descent.finish("polishing and calibration", stages.attempts, again=False)

    for other in all_starts if stages.other_lanes and not descent.has_given_up else ():
        rival = Descent(search, other, stages.lenient)
        with search.deadline.share(tuning.rival_effort):
            plan = rival.polisher.run(tuning.rival_effort, "trying other lanes")
        if rival.merit(plan) < descent.merit(search.best.plan) * (1 - tuning.nothing_to_gain):
            rival.finish("other lanes", stages.attempts, again=True)
            descent = rival if search.best is search.candidates[-1] else descent
    return descent


def _first_plan(
    search: Search, descent: Descent, start: Start, first: Candidate, stages: Stages, is_solved: bool
) -> Plan:
    """Where polishing is to begin. `first` is the check of the equivalent's own plan."""
    search.report("first calibration")
    anchors = [descent.controls.weigh(plan) for plan in start.anchors()]
    if stages.lenient and stages.explore and start.equivalent.policy.reacts:
        descent.fallback = Fallback(search, _safe_plan(search, descent, anchors, first))
    if not is_solved or stages.lenient:  # Where even the averages fall short, no buffer is worth searching for.
        return anchors[min(1, len(anchors) - 1)]
    if start.equivalent.policy.reacts:
        return _explore(search, descent, anchors, first, stages)
    # Fixed shipments need no buffers, so calibrating them with care is most of the work.
    plan = descent.calibration.run(anchors[0], descent.polisher.price, careful=True)
    return plan if search.verify("first calibration", plan, first.capacity_value).feasible else anchors[0]


def _safe_plan(search: Search, descent: Descent, anchors: list[Plan], first: Candidate) -> Candidate:
    """A quick plan with wide margins."""
    plan = descent.calibration.run(anchors[len(anchors) // 2], np.zeros(len(search.targets)), careful=False)
    return search.verify("first calibration", plan, first.capacity_value)


def _explore(search: Search, descent: Descent, anchors: list[Plan], first: Candidate, stages: Stages) -> Plan:
    """Make sure of a safe plan, and then find the start for polishing."""
    safe = _safe_plan(search, descent, anchors, first)
    has_time = search.deadline.seconds_left() > _TUNING.seconds_to_explore and search.affordable(1) > search.effort.most
    if stages.explore and has_time and search.effort.samples:
        try:
            with search.deadline.share(_TUNING.exploring_share):
                plan = _exploration(search, descent, anchors, first, safe).run(stages.network, stages.genetic)
        except OutOfTime:
            pass
        else:
            search.verify("network and genetic search", descent.controls.rounded(plan), first.capacity_value)
            return plan
    return anchors[min(1, len(anchors) - 1)]


def _nothing_to_gain(first: Candidate, start: Start) -> bool:
    """Whether the simulator bears the equivalent out: then capacity costs nothing beyond its average."""
    tolerance = _TUNING.nothing_to_gain * start.solution.cost + _TUNING.cost_errors * first.cost_error
    return is_faithful(start.equivalent) and first.cost <= start.solution.cost + tolerance + float(np.finfo(float).eps)


def _exploration(
    search: Search, descent: Descent, anchors: list[Plan], first: Candidate, safe: Candidate
) -> Exploration:
    targets, repair_price = search.targets, descent.repair_price
    missed = targets.missed_in_sd(first.service)
    if safe.feasible and not first.feasible:  # the first calibration has shown what a repair really costs
        predicted = (repair_price * np.maximum(missed, 0)).sum() + np.finfo(float).tiny
        markup = np.clip((safe.common_cost - first.common_cost) / predicted, 1, _TUNING.dearest_repair)
        repair_price = repair_price * markup
    return Exploration(search, Chromosome(descent.controls, anchors, targets.worst_per_cell(missed)), repair_price)
