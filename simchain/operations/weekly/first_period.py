"""Two corrections to the first period of a plan, which is the only one that is ever used."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from simchain.model.arrays import Bools, Floats, Ints, ratio
from simchain.model.network import NONE
from simchain.model.plan import Plan
from simchain.model.schedule import following, latest
from simchain.simulation.simulator import todays_shipments
from simchain.simulation.steps.shapes import ROUNDING

_MOST_SDS = 0.75
"""A later level that is higher still is building stock, or straining after a target that is out of reach."""
_LEAST_SD = 0.01
"""Of the mean. With it, demand that is certain is rationed in proportion."""


class _Need(NamedTuple):
    """Per stock point: the level that would just meet mean demand until the next order arrives, and that sum's sd."""

    level: Floats
    sd: Floats


def lead_times(plan: Plan) -> Ints:
    """On the lanes that today's orders take."""
    lanes = plan.scenario.lanes
    return np.ceil(lanes.sum_by_point(plan.shares[0] * lanes.mean_lead) - ROUNDING).astype(int)


def with_steady_margins(plan: Plan) -> Plan:
    """The plan with today's levels raised to as many sd above demand as its later ones.

    Where supply can run short, a plan meets a store's target on average: above it when there is enough, and below it
    when there is not. For today it knows which is the case, so with enough it orders just up to the target. Planned
    anew each week, the store would then never be above its target, and sometimes below it.
    """
    scenario, each = plan.scenario, np.arange(len(plan.scenario.points))
    later = np.maximum(latest(plan.reviews & (_ends(plan) <= scenario.periods))[-1], 0)
    now, then = _need_today(plan), _need(plan, later)
    gain = ratio(plan.levels[later, each] - then.level, then.sd) - ratio(plan.levels[0] - now.level, now.sd)
    # The level of one that orders in lots is no measure of its margin.
    applies = _is_exposed(plan) & (later > 0) & np.isinf(plan.reorder_point[later, each])
    lift = np.clip(gain, 0, _MOST_SDS) * now.sd * applies
    lift = np.where(scenario.demand.is_counted, np.floor(lift + 0.5), lift)
    cap = plan.order_cap[0]
    return _with_today(plan, levels=plan.levels[0] + lift, order_cap=cap + lift * (cap > 0)) if lift.any() else plan


def with_shortage_shared(plan: Plan) -> Plan:
    """The plan in which no store goes without its mean demand today so that another can meet its target.

    The most targets are met by giving some stores up, but the most is sold by sharing. So such a store, and all that
    compete with it, order for their own targets and no more, and their source's rationing shares out what there is.
    """
    scenario, points, lanes, need = plan.scenario, plan.scenario.points, plan.scenario.lanes, _need_today(plan)
    is_exposed, position = _is_exposed(plan), points.opening_position
    lacking = need.level - position - lanes.sum_by_point(_today(plan)[1])
    goes_without = is_exposed & (lacking > np.where(scenario.demand.is_counted, 1, ROUNDING * scenario.typical))
    if not goes_without.any():
        return plan
    pool = np.where(lanes.origin == NONE, lanes.source, len(scenario.sources) + lanes.origin)
    competes = is_exposed & (lanes.count_by_point(np.isin(pool, pool[goes_without[lanes.point]])) > 0)
    z = special.ndtri(np.clip(np.maximum(points.service_level[-1], points.fill_rate), 0.5, None))
    weight = need.sd + _LEAST_SD * scenario.typical
    return _with_today(
        plan,
        levels=np.where(competes, need.level + z * need.sd, plan.levels[0]),
        order_cap=np.where(competes, np.inf, plan.order_cap[0]),
        reorder_point=np.where(goes_without, np.inf, plan.reorder_point[0]),
        rationing_weight=np.where(competes, weight, plan.rationing_weight[0]),
    )


def _is_exposed(plan: Plan) -> Bools:
    """The stores with a target that order today, from a source that can run short."""
    scenario, points, lanes = plan.scenario, plan.scenario.points, plan.scenario.lanes
    can_run_short = np.isfinite(scenario.sources.capacity[:, lanes.source]).any(axis=0) | (lanes.origin != NONE)
    has_target = (points.service_level[-1] > 0) | (points.fill_rate > 0)
    return np.asarray(has_target & plan.reviews[0] & (lanes.count_by_point(can_run_short) > 0))


def _ends(plan: Plan) -> Ints:
    """For each cell, the period in which the order after its own can arrive."""
    periods = plan.scenario.periods
    reviews = replace(plan.schedule, periods=periods + int(plan.schedule.longest_wait.max())).mask
    return following(reviews)[:periods] + lead_times(plan)


def _need(plan: Plan, t: Ints) -> _Need:
    demand, period = plan.scenario.demand, np.arange(plan.scenario.periods)[:, None]
    covered = (period >= t) & (period < _ends(plan)[t, np.arange(len(t))])
    return _Need((demand.expected * covered).sum(axis=0), np.sqrt((demand.sd**2 * covered).sum(axis=0)))


def _need_today(plan: Plan) -> _Need:
    """Less the sales that are lost before an order arrives, and plus the open orders that come too late to help."""
    scenario, points, period = plan.scenario, plan.scenario.points, np.arange(plan.scenario.periods + 1)[:, None]
    lacking = np.cumsum(scenario.demand.expected - points.on_order[:-1], axis=0) - points.initial_inventory
    lost = 0.0 if scenario.backorders else (lacking * (period[:-1] < lead_times(plan))).max(axis=0, initial=0)
    need = _need(plan, np.zeros(len(points), dtype=int))
    return need._replace(level=need.level - lost + (points.on_order * (period >= _ends(plan)[0])).sum(axis=0))


def _today(plan: Plan) -> tuple[Floats, Floats]:
    points = plan.scenario.points
    return todays_shipments(
        plan, 0, points.opening_position, np.maximum(points.initial_inventory + points.on_order[0], 0)
    )


def _with_today(plan: Plan, **rows: Floats) -> Plan:
    """The plan with other first rows. A warehouse with ample supply orders as before, whatever is claimed of it."""

    def changed(plan: Plan, rows: dict[str, Floats]) -> Plan:
        return replace(plan, **{key: np.vstack([row, getattr(plan, key)[1:]]) for key, row in rows.items()})  # type: ignore[arg-type]

    scenario, lanes, other = plan.scenario, plan.scenario.lanes, changed(plan, rows)
    more = (_today(other)[0] - _today(plan)[0]) * scenario.points.is_retail
    is_ample = lanes.count_by_point(np.isfinite(scenario.sources.capacity[0])[lanes.source]) == 0
    drawn = lanes.sum_by_origin((more[lanes.point] * plan.shares[0])[None])[0] * is_ample
    return changed(other, {"levels": other.levels[0] - drawn, "reorder_point": other.reorder_point[0] - drawn})
