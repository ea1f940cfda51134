"""HIA: from a deterministic equivalent through the network and genetic search to polishing and calibration."""

from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from simchain.model.plan import Plan
from simchain.optimization.checking import Check, Proposal, Proposals
from simchain.optimization.deadline import OutOfTime
from simchain.optimization.improvers.descent.descent import Descent
from simchain.optimization.improvers.descent.earlier import resume
from simchain.optimization.improvers.descent.exploration import Chromosome, Exploration
from simchain.optimization.objective import Shortage
from simchain.optimization.proposers.relaxation.equivalent import Equivalent, Solution
from simchain.optimization.proposers.relaxation.floor import is_faithful
from simchain.optimization.proposers.relaxation.starts import Start, starts
from simchain.optimization.search import Search

FIRST_STAGE, _CALIBRATED = "deterministic equivalent", "first calibration"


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


_ALL_STAGES = Stages()


@dataclass(frozen=True, kw_only=True)
class Relaxed(Proposal):
    """The plan of a deterministic equivalent, with what descent needs to go on from it."""

    start: Start
    other_starts: Iterator[Start]
    is_solved: bool  # if not, supply falls short even on average
    checks_before: int
    descents: list[Descent]  # the last has done best


def relaxed(search: Search, equivalent: Equivalent, solution: Solution | None) -> Relaxed:
    all_starts = starts(equivalent, solution or equivalent.best_effort())
    start = next(all_starts)
    descent = Descent(search, start)
    search.report(FIRST_STAGE, 0.5)
    plan = descent.controls.rounded(start.solution.plan)
    is_large = plan.levels.size > _TUNING.many_cells
    return Relaxed(
        FIRST_STAGE,
        plan,
        start.solution.flows.capacity_price if is_large else start.equivalent.capacity_value(),
        start=start,
        other_starts=all_starts,
        is_solved=solution is not None,
        checks_before=len(search.checker.checks),
        descents=[descent],
    )


def hia(search: Search, equivalent: Equivalent, solution: Solution | None, stages: Stages) -> Proposals:
    """The equivalent's plan, and all that descent makes of it."""
    yield (first := relaxed(search, equivalent, solution))
    yield from descend(search, first, stages)


def descend(search: Search, proposal: Relaxed, stages: Stages = _ALL_STAGES) -> Proposals:
    """Better plans than the proposal, which has just been checked. Raises OutOfTime."""
    checker, start, descents, tuning = search.checker, proposal.start, proposal.descents, _TUNING
    first, any_will_do = checker.last, not search.objective.wants_cheapest
    if not start.equivalent.layout.reviews.any() or (
        first.feasible and (any_will_do or _nothing_to_gain(first, start))
    ):
        return

    earlier = search.settings.start if proposal.is_solved and stages.explore else None
    if earlier is None or not (yield from resume(search, descents[-1], first, earlier, stages.attempts)):
        descents += [Descent(search, start)] if earlier else []  # with its first prices again
        descents[-1].polisher.plan = yield from _first_plan(search, proposal, first, stages)
        if any_will_do and checker.succeeded:
            return
        yield from descents[-1].finish("polishing and calibration", stages.attempts, again=False)

    for other in proposal.other_starts if stages.other_lanes and not descents[-1].has_given_up else ():
        rival = Descent(search, other)
        with search.deadline.share(tuning.rival_effort):
            plan = rival.polisher.run(tuning.rival_effort, "trying other lanes")
        if rival.merit(plan) < descents[-1].merit(checker.best.plan) * (1 - tuning.nothing_to_gain):
            yield from rival.finish("other lanes", stages.attempts, again=True)
            descents += [rival] if checker.best is checker.last else []


def _first_plan(search: Search, proposal: Relaxed, first: Check, stages: Stages) -> Generator[Proposal, None, Plan]:
    """Make sure of a safe plan, and return where polishing is to begin. `first` is the check of the proposal."""
    search.report(_CALIBRATED)
    descent, value, shares = proposal.descents[-1], first.capacity_value, search.objective.shortage is Shortage.SHARED
    anchors = [descent.controls.weigh(plan) for plan in proposal.start.anchors()]
    if not proposal.is_solved:  # Where even the averages fall short, no buffer is worth searching for.
        return anchors[min(1, len(anchors) - 1)]
    if not proposal.plan.rule.reacts:  # Fixed shipments need no buffers, so calibrating with care is most of the work.
        plan = descent.calibration.run(anchors[0], descent.polisher.price, careful=True)
        yield Proposal(_CALIBRATED, plan, value)
        return plan if search.checker.last.feasible else anchors[0]

    no_prices = np.zeros(len(search.targets))
    yield Proposal(_CALIBRATED, descent.calibration.run(anchors[len(anchors) // 2], no_prices, careful=False), value)
    has_time = search.deadline.seconds_left() > _TUNING.seconds_to_explore and search.affordable(1) > search.effort.most
    if stages.explore and has_time and search.effort.samples and not shares:
        with suppress(OutOfTime):
            with search.deadline.share(_TUNING.exploring_share):
                exploration = _exploration(search, descent, anchors, first, search.checker.last)
                plan = exploration.run(stages.network, stages.genetic)
            yield Proposal("network and genetic search", descent.controls.rounded(plan), value)
            return plan
    return anchors[min(1, len(anchors) - 1)]


def _nothing_to_gain(first: Check, start: Start) -> bool:
    """Whether the simulator bears the equivalent out: then capacity costs nothing beyond its average."""
    tolerance = _TUNING.nothing_to_gain * start.solution.cost + _TUNING.cost_errors * first.cost_error
    return is_faithful(start.equivalent) and first.cost <= start.solution.cost + tolerance + float(np.finfo(float).eps)


def _exploration(search: Search, descent: Descent, anchors: list[Plan], first: Check, safe: Check) -> Exploration:
    targets, repair_price = search.targets, descent.repair_price
    missed = targets.missed_in_sd(first.service)
    if safe.feasible and not first.feasible:  # the first calibration has shown what a repair really costs
        predicted = (repair_price * np.maximum(missed, 0)).sum() + np.finfo(float).tiny
        markup = np.clip((safe.common_cost - first.common_cost) / predicted, 1, _TUNING.dearest_repair)
        repair_price = repair_price * markup
    return Exploration(search, Chromosome(descent.controls, anchors, targets.worst_per_cell(missed)), repair_price)
