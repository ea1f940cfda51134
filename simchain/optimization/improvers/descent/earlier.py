"""Going on from an earlier plan, whose scenario may have had other sites, lanes, dates and numbers."""

from collections.abc import Generator, Hashable
from dataclasses import replace

import numpy as np

from simchain._errors import InputError, counted, some
from simchain.model.arrays import Bools, Ints
from simchain.model.network import NONE, places
from simchain.model.plan import Plan
from simchain.model.policies import Policy
from simchain.model.scenario import Scenario
from simchain.optimization.checking import Proposal
from simchain.optimization.improvers.descent.descent import Descent
from simchain.optimization.proposers.layout import Layout
from simchain.optimization.search import Search

STARTING_PLAN, _STAGE = "the starting plan", "polishing the starting plan"
_ROUND = 0.15
"""The share of the polishing steps, and of the time left, for each of two gentle rounds."""
_SETTLED = 2e-4
"""If the second still saves this share of the cost, the plan was too far off: gentle steps would stop short."""


def check_fits(earlier: Plan, scenario: Scenario, policy: Policy) -> None:
    """Raise InputError if the plan says nothing of this scenario."""
    old, remedy = earlier.scenario, "give a plan of this network, or leave out --start"
    if earlier.rule is not policy:
        raise InputError(f"the starting plan's policy is {earlier.policy}; use that --policy, or leave out --start")
    if set(old.points.names).isdisjoint(scenario.points.names):
        names = f"is for {some(old.points.names, 3)}, and the scenario for {some(scenario.points.names, 3)}"
        raise InputError(f"the starting plan {names}; {remedy}")
    if old.period_unit and scenario.period_unit and old.period_unit != scenario.period_unit:
        units = f"is by {old.period_unit}, and the scenario by {scenario.period_unit}"
        raise InputError(f"the starting plan {units}; {remedy}")
    if (_periods(old, scenario) == NONE).all():
        dates = f"has {counted(old.periods, 'period')} from {old.start}"
        dates += f", and the scenario {scenario.periods} from {scenario.start}"
        raise InputError(f"the starting plan {dates}; give a plan with some of those dates, or leave out --start")


def resume(
    search: Search, descent: Descent, fresh: Proposal, earlier: Plan, attempts: int
) -> Generator[Proposal, None, bool]:
    """The earlier plan, and what polishing makes of it. Returns whether it soon settled, and then met the targets."""
    controls, polisher = descent.controls, descent.polisher
    polisher.plan = controls.rounded(carried_over(earlier, polisher.plan, controls.layout))
    yield Proposal(STARTING_PLAN, polisher.plan, fresh.capacity_value)
    cost, merits = search.checker.last.cost, []
    for _ in range(2):
        with search.deadline.share(_ROUND):
            plan = polisher.run(_ROUND, _STAGE, gently=True)
        merits.append(descent.merit(plan))
    if merits[0] - merits[1] > _SETTLED * cost:
        return False
    yield from descent.conclude(plan, _STAGE, attempts)
    return search.checker.last.feasible


def carried_over(earlier: Plan, fresh: Plan, layout: Layout) -> Plan:
    """The `fresh` plan, with the earlier one's levels, shares and weights at the reviews that both have."""
    old, new = earlier.scenario, fresh.scenario
    t = _periods(old, new)
    if old.continues:  # Its last period is an ordinary one, and so a fair guess for those after it.
        t = np.maximum.accumulate(t)
    t, point = t[:, None], places(old.points.names, new.points.names)
    lane = places(_lane_names(old), _lane_names(new))
    shares = earlier.shares[t, lane] * (lane != NONE) * layout.ships
    known: Bools = (t != NONE) & (point != NONE) & earlier.reviews[t, point] & layout.reviews
    has_lanes = known & (new.lanes.sum_by_point(shares) > 0)
    return replace(
        fresh,
        levels=np.where(known, earlier.levels[t, point], fresh.levels),
        shares=layout.shares_of(np.where(has_lanes[:, new.lanes.point], shares, fresh.shares)),
        rationing_weight=np.where(known, earlier.rationing_weight[t, point], fresh.rationing_weight),
    )


def _periods(old: Scenario, new: Scenario) -> Ints:
    """For each new period, the old one: by date if both have dates, and else by number."""
    periods = np.arange(new.periods)
    if old.calendar and new.calendar:
        periods = old.calendar.periods_of(new.calendar.first_days(periods))
    return np.where((periods >= 0) & (periods < old.periods), periods, NONE)


def _lane_names(scenario: Scenario) -> list[Hashable]:
    sources, points, lanes = scenario.sources.names, scenario.points.names, scenario.lanes
    return [(sources[i], points[j]) for i, j in zip(lanes.source, lanes.point, strict=True)]
