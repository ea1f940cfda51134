"""Skipped reviews, reorder points and caps where stock points compete. Derivatives see none of these."""

from collections.abc import Generator
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from simchain.model.arrays import Bools
from simchain.model.scenario import Scenario
from simchain.optimization.checking import Check, Proposal, Proposals
from simchain.optimization.deadline import OutOfTime
from simchain.optimization.improvers.descent.descent import Descent
from simchain.optimization.improvers.descent.hia import Relaxed, Stages, descend, relaxed
from simchain.optimization.improvers.triggers.guesses import Guesses
from simchain.optimization.objective import Promise
from simchain.optimization.proposers.relaxation.policies import equivalent_of
from simchain.optimization.search import Search
from simchain.optimization.settings import Settings

_TIME_FOR_SKIPPING = 0.6
"""Of the time left, if triggers are to follow."""
_TRIAL_EFFORT = 0.2
"""The share of the polishing steps, and of the time left, after which triggers must show a saving."""
_WORTH_IT = 3e-4
"""The share of the cost that they must save."""
_MOST_CELLS_FOR_TODAYS_CAPS = 1_000
"""In a larger piece, today's orders do not wait for caps that only lost sales call for: that doubles the time."""
_STAGES = Stages(explore=False, other_lanes=False)


class _Stand(NamedTuple):
    """A descent, and the best plan that it has had verified."""

    descent: Descent
    check: Check


def has_jumps(scenario: Scenario, settings: Settings) -> bool:
    """Whether `add_triggers` could find anything."""
    points = scenario.points
    is_hurried = settings.objective.promise is Promise.OVER_THE_WEEKS
    is_hurried &= scenario.controllable.size > _MOST_CELLS_FOR_TODAYS_CAPS
    loses = not scenario.backorders and scenario.lanes.longest_lead.any() and not is_hurried
    is_priced = points.order_cost.any() or scenario.routes.delivery_cost.any()
    return settings.rule.reacts and bool(
        is_priced or (settings.adds_triggers and (loses or points.minimum_order.any()))
    )


def add_triggers(search: Search, proposal: Relaxed) -> Proposals:
    """Plans that go on from the search's best, which came from the proposal's descent. Raises OutOfTime.

    Under any policy, reviews are skipped where their orders cost more than they save. Reorder points and caps follow
    if the settings allow them.
    """
    settings, own = search.settings, search.checker.checks[proposal.checks_before :]
    if not (good := [check for check in own if check.feasible]) or not has_jumps(search.scenario, settings):
        return
    plain = start = _Stand(proposal.descents[-1], min(good, key=lambda check: check.common_cost))
    with suppress(OutOfTime), search.deadline.share(_TIME_FOR_SKIPPING if settings.adds_triggers else 1):
        by_levels = _reviews(search, plain, adds_triggers=False)
        start = yield from _with_fewer(search, plain, by_levels)
        # A stock point that will get a reorder point is better off with all its reviews.
        if settings.adds_triggers and ((mixed := _reviews(search, plain, adds_triggers=True)) != by_levels).any():
            start = yield from _with_fewer(search, plain, mixed)
    search.deadline.check()
    if settings.adds_triggers:
        yield from _with_triggers(search, start)


def _reviews(search: Search, stand: _Stand, adds_triggers: bool) -> Bools:
    search.report("skipping reviews")
    guesses = Guesses(search, stand.descent.controls.layout, stand.check, adds_triggers)
    return guesses.reviews(stand.descent.polisher.capacity_value)


def _with_fewer(search: Search, stand: _Stand, reviews: Bools) -> Generator[Proposal, None, _Stand]:
    """Optimize again with only these `reviews`, and return whichever did better."""
    (descent, base), lanes = stand, search.scenario.lanes
    layout = descent.controls.layout
    is_short = lanes.sum_by_point(descent.polisher.capacity_value[:, lanes.source] * base.plan.shares) > 0
    attempts = [reviews]
    if (is_short & ~reviews).any():  # If capacity cannot serve so few orders, the reviews where it is short come back.
        attempts.append(reviews | (layout.reviews & is_short))
    for kept in attempts:
        if (kept == layout.reviews).all():
            break
        fewer = replace(layout, allowed=layout.allowed & kept[:, lanes.point])
        equivalent = equivalent_of(fewer, base.plan.rule, search.deadline)
        solution = equivalent.solve()
        if solution is None or solution.cost >= _cost_to_beat(search, stand) * (1 - _WORTH_IT):
            continue
        other = relaxed(search, equivalent, solution)
        for proposal in chain([other], descend(search, other, _STAGES)):
            yield Proposal(f"fewer orders: {proposal.stage}", proposal.plan, proposal.capacity_value)
        checks = search.checker.checks[other.checks_before :]
        if better := [each for each in checks if each.feasible and each.common_cost < base.common_cost]:
            return _Stand(other.descents[-1], min(better, key=lambda each: each.common_cost))
    return stand


def _cost_to_beat(search: Search, stand: _Stand) -> float:
    """For the equivalent of fewer reviews. It overlooks what unreliable supply costs, so then it must beat itself."""
    descent, base = stand
    if search.scenario.reliable_supply:
        return base.cost
    solution = equivalent_of(descent.controls.layout, base.plan.rule, search.deadline).solve()
    return base.cost if solution is None else min(base.cost, solution.cost)


def _with_triggers(search: Search, stand: _Stand) -> Proposals:
    (descent, base), stage = stand, "reorder points and caps"
    search.report(stage)
    plan = Guesses(search, descent.controls.layout, base, True).with_triggers()
    if plan is None:
        return
    descent.polisher.plan = plan
    with search.deadline.share(_TRIAL_EFFORT):
        plan = descent.polisher.run(_TRIAL_EFFORT, stage, gently=True)
    if descent.merit(plan) < descent.merit(base.plan) - _WORTH_IT * base.cost:
        yield from descent.finish(stage, _STAGES.attempts, again=True)
