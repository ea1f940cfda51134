"""Skipped reviews, reorder points and caps where stock points compete. Derivatives see none of these."""

from contextlib import suppress
from dataclasses import replace

from simchain.model.scenario import Scenario
from simchain.optimization.deadline import OutOfTime
from simchain.optimization.hia import Descent, Stages, hia
from simchain.optimization.items.proposals import Proposals
from simchain.optimization.relaxation.policies import equivalent_of
from simchain.optimization.search import Search
from simchain.optimization.settings import Settings

_TIME_FOR_SKIPPING = 0.6
"""Of the time left, if triggers are to follow."""
_TRIAL_EFFORT = 0.2
"""The share of the polishing steps, and of the time left, after which triggers must show a saving."""
_WORTH_IT = 3e-4
"""The share of the cost that they must save."""
_STAGES = Stages(explore=False, other_lanes=False)


def has_jumps(scenario: Scenario, settings: Settings) -> bool:
    """Whether `improve_with_triggers` could find anything."""
    points = scenario.points
    loses = not scenario.backorders and scenario.lanes.longest_lead.any()
    is_priced = points.order_cost.any() or scenario.routes.delivery_cost.any()
    return settings.rule.reacts and bool(
        is_priced or (settings.adds_triggers and (loses or points.minimum_order.any()))
    )


def improve_with_triggers(search: Search, descent: Descent, settings: Settings) -> None:
    """Add verified candidates to `search` that go on from its best, which came from `descent`. Raises OutOfTime.

    Under any policy, reviews are skipped where their orders cost more than they save. Reorder points and caps follow
    if the settings allow them. The search keeps whichever candidate is cheapest and feasible.
    """
    if not search.succeeded or not has_jumps(search.scenario, settings):
        return
    with suppress(OutOfTime), search.deadline.share(_TIME_FOR_SKIPPING if settings.adds_triggers else 1):
        descent = _skip_reviews(search, descent, settings)
    search.deadline.check()
    if settings.adds_triggers:
        _add_triggers(search, descent)


def _skip_reviews(search: Search, descent: Descent, settings: Settings) -> Descent:
    """Optimize again with fewer reviews, and return the descent that did better."""
    layout, base, lanes = descent.controls.layout, search.best, search.scenario.lanes
    search.report("skipping reviews")
    reviews = Proposals(search, layout, base, settings.adds_triggers).reviews(descent.polisher.capacity_value)
    is_short = lanes.sum_by_point(descent.polisher.capacity_value[:, lanes.source] * base.plan.shares) > 0
    # If capacity cannot serve so few orders, the reviews at which it is short come back.
    for kept in (reviews, reviews | (layout.reviews & is_short)):
        if (kept == layout.reviews).all():
            break
        fewer = replace(layout, allowed=layout.allowed & kept[:, lanes.point])
        equivalent = equivalent_of(fewer, settings.rule, search.deadline)
        solution = equivalent.solve()
        if solution is not None and solution.cost < base.cost * (1 - _WORTH_IT):
            count = len(search.candidates)
            try:
                other = hia(search, equivalent, solution, _STAGES)
            finally:
                search.candidates[count:] = [
                    replace(each, stage=f"fewer orders: {each.stage}") for each in search.candidates[count:]
                ]
            if any(each is search.best for each in search.candidates[count:]):
                return other
    return descent


def _add_triggers(search: Search, descent: Descent) -> None:
    base, stage = search.best, "reorder points and caps"
    search.report(stage)
    plan = Proposals(search, descent.controls.layout, base, True).with_triggers()
    if plan is None:
        return
    descent.polisher.plan = plan
    with search.deadline.share(_TRIAL_EFFORT):
        plan = descent.polisher.run(_TRIAL_EFFORT, stage, gently=True)
    if descent.merit(plan) < descent.merit(base.plan) - _WORTH_IT * base.cost:
        descent.finish(stage, _STAGES.attempts, again=True)
