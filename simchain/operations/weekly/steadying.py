"""Keeping service on target when only the first period of each plan is ever used.

Where supply can run short, a plan meets a store's target on average: above it when there is enough, and below it when
there is not. For today it knows which is the case, so with enough it orders just up to the target. Planned anew each
week, the store would then never be above its target and sometimes below it. So today it gets the plan's later margin.
"""

from dataclasses import replace

import numpy as np

from simchain.model.arrays import Floats, Ints, ratio
from simchain.model.network import NONE
from simchain.model.plan import Plan
from simchain.model.schedule import following, latest

_MOST_SDS = 0.75
"""A later level that is higher still is building stock, or straining after a target that is out of reach."""


def with_steady_margins(plan: Plan) -> Plan:
    """The plan with today's levels raised to as many sd above demand as its later ones. Warehouses hold that less."""
    scenario, points, lanes = plan.scenario, plan.scenario.points, plan.scenario.lanes
    can_run_short = np.isfinite(scenario.sources.capacity).any(axis=0)[lanes.source] | (lanes.origin != NONE)
    has_target = (points.service_level[-1] > 0) | (points.fill_rate > 0)
    lift = _lift(plan) * (has_target & plan.reviews[0] & (lanes.count_by_point(can_run_short) > 0))
    if not lift.any():
        return plan
    levels, triggers, caps = (each.copy() for each in (plan.levels, plan.reorder_point, plan.order_cap))
    position = points.initial_inventory + points.on_order.sum(axis=0)
    before, after = (np.maximum(level - position, 0) for level in (levels[0], levels[0] + lift))
    drawn = lanes.sum_by_origin(((after - before)[lanes.point] * plan.shares[0])[None])[0]
    levels[0] += lift - drawn
    triggers[0] -= drawn
    caps[0] += lift * (caps[0] > 0)
    return replace(plan, levels=levels, reorder_point=triggers, order_cap=caps)


def _lift(plan: Plan) -> Floats:
    """Per stock point. It is 0 for one that orders in lots, whose level is no measure of its margin."""
    scenario, points, demand = plan.scenario, plan.scenario.points, plan.scenario.demand
    lead_time = np.ceil(scenario.lanes.sum_by_point(plan.shares[0] * scenario.lanes.mean_lead) - 1e-9).astype(int)
    reviews = replace(plan.schedule, periods=scenario.periods + int(plan.schedule.longest_wait.max())).mask
    end, each = following(reviews)[: scenario.periods] + lead_time, np.arange(len(points))
    later = np.maximum(latest(plan.reviews & (end <= scenario.periods))[-1], 0)
    period = np.arange(scenario.periods)[:, None]

    def margin(t: Ints, unsold: Floats | float) -> tuple[Floats, Floats]:
        covered = (period >= t) & (period < end[t, each])
        sd = np.sqrt((demand.sd**2 * covered).sum(axis=0))
        return ratio(plan.levels[t, each] + unsold - (demand.expected * covered).sum(axis=0), sd), sd

    lacking = np.cumsum(demand.expected - points.on_order[:-1], axis=0) - points.initial_inventory
    lost = 0.0 if scenario.backorders else (lacking * (period < lead_time)).max(axis=0, initial=0)
    (now, sd), (then, _) = margin(0 * each, lost), margin(later, 0.0)
    lift = np.clip(then - now, 0, _MOST_SDS) * sd * (later > 0) * np.isinf(plan.reorder_point[later, each])
    return np.where(scenario.demand.is_counted, np.floor(lift + 0.5), lift)
