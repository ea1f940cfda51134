"""What a planner should hear about a plan, besides its figures."""

import numpy as np

from simchain._errors import some
from simchain.model.arrays import Floats
from simchain.model.plan import Plan
from simchain.model.scenario import Scenario

_PRICED_OUT = 200
"""A lane this many times dearer than the rest was most likely given its price to keep goods off it."""


def priced_out_lanes(scenario: Scenario, flow: Floats) -> list[str]:
    """A warning if any of the mean `flow` (period, lane) takes a lane whose price was meant to forbid it."""
    lanes, points = scenario.lanes, scenario.points
    cheapest = lanes.least_by_point(lanes.cost) + points.holding_cost
    usual = np.maximum(cheapest, np.median(cheapest))[:, lanes.point]
    paid = (flow * lanes.cost * (lanes.cost > _PRICED_OUT * usual) * (usual > 0)).sum(axis=0)
    if not paid.any():
        return []
    named = (
        f"{scenario.sources.names[lanes.source[k]]} to {points.names[lanes.point[k]]}" for k in np.flatnonzero(paid)
    )
    return [
        f"Goods overflow onto lanes priced far above the others ({some(named)}), which adds {paid.sum():,.6g} to the "
        "cost. If such a lane does not exist, leave it out instead of giving it a high price."
    ]


def promised_over_the_weeks(plan: Plan) -> list[str]:
    """A warning if the plan was made for `order`, whose promise is not the one that a replay judges."""
    if plan.summary.get("promise") != "over the weeks":
        return []
    return [
        "This plan was made for one day's orders, and keeps its targets over the weeks. A replay judges each period "
        "by itself, from that day's stock, so a cell may be under its target where one more pack would lie for long."
    ]


def winds_down_from(scenario: Scenario) -> int | None:
    """The first period (from 0) whose orders are cut because no period follows the horizon; None if there is none.

    Such an order would, in part or whole, provide for a time after the last period.
    """
    if scenario.continues:
        return None
    # How many periods after its own an order still provides for.
    reach = scenario.down_to_shelf(scenario.lead_time + scenario.points.schedule.longest_wait - 1)
    return max(scenario.periods - int(reach.max()), 0) if reach.any() else None


def horizon_ends(plan: Plan) -> list[str]:
    """A warning if the plan's last orders fall only because the horizon ends."""
    first = winds_down_from(plan.scenario)
    if first is None:
        return []
    return [
        f"From period {first + 1} on, orders fall or stop only because the plan ends, in period "
        f"{plan.scenario.periods}, before their goods would arrive or be sold. If trade goes on, set "
        'after_horizon = "continue" in the scenario.'
    ]
