"""What the rules of a steady state do not foresee, since it seldom happens: today's stock may be far from usual."""

from dataclasses import replace

import numpy as np
from scipy import special

from simchain.model.arrays import Floats, ratio
from simchain.model.demand import normal_excess
from simchain.model.network import NONE
from simchain.model.plan import Plan
from simchain.optimization.proposers.formula.rules import Formula, Numbers
from simchain.simulation.simulator import opening_shipments

_RISK_ALONE, _MOST_RISK = 2, 0.6
"""A product sets off a trip by itself if waiting risks this multiple of all that its trip's targets allow, unless that
is over the second: among many products, one is always about to run out."""
_Z = np.linspace(6, -60, 661)
_HARM = np.log(normal_excess(0 * _Z, 1 + 0 * _Z, _Z) * special.ndtr(-_Z))
"""The logarithm of the mean shortfall times its chance, for a standard normal demand and a stock of `_Z`."""
_HALVINGS, _LEAST_WEIGHT = 30, 1e-4
_STRETCHES = 2, 4
"""To reach a minimum value, levels may today rise up to so many times as far as usual. Past that, the order waits."""


def plan_for_today(formula: Formula, numbers: Numbers) -> Plan:
    plan = formula.plan(numbers)[0]
    for amended in (_guarded, _supplied, _reaching):
        plan = amended(formula, plan)
    return _sharing(formula, numbers, plan)


def _guarded(formula: Formula, plan: Plan) -> Plan:
    """No product of a small trip waits for the others while it runs out."""
    risk = _RISK_ALONE * formula.per_trip(np.where(formula.goal > 0, 1 - formula.goal, 0))
    mean, variance = (formula.ahead(each, formula.lead + formula.wait) for each in (formula.mean, formula.variance))
    least = mean - special.ndtri(np.clip(risk, 1e-6, _MOST_RISK)) * np.sqrt(variance)
    least = np.minimum(np.floor(least - 0.5), plan.levels - 1)
    rises = (formula.goal > 0) & (risk < _MOST_RISK) & (least > plan.trip_point)
    call = np.where(rises, np.maximum(plan.call_point, least + 1), plan.call_point)
    return replace(plan, trip_point=np.where(rises, least, plan.trip_point), call_point=call)


def _supplied(formula: Formula, plan: Plan) -> Plan:
    """Nor does a warehouse wait while all that lies in it and below it runs out."""
    scenario, points, parent = plan.scenario, plan.scenario.points, formula.parent
    stock, goal = points.opening_position, formula.goal * points.is_retail
    for tier in points.tiers[:-1]:
        below = (parent != NONE) & (points.tier == points.tier[tier.start])
        stock = stock + np.bincount(parent[below], stock[below], len(stock))
        np.maximum.at(goal, parent[below], goal[below])
    periods = (scenario.down_to_shelf(np.rint(formula.lead).astype(int)) + formula.wait).astype(float)
    mean, variance = (each[0] + formula.ahead(each, periods)[0] for each in (formula.mean, formula.variance))
    risk = np.clip(_RISK_ALONE * formula.per_trip(np.where(goal > 0, 1 - goal, 0)), 1e-6, _MOST_RISK)
    is_due = ~points.is_retail & (goal > 0) & (stock < mean - special.ndtri(risk) * np.sqrt(variance))
    today = np.zeros(plan.levels.shape, bool)
    today[0] = is_due & (risk < _MOST_RISK) & np.isfinite(plan.trip_point[0])
    trip, call = np.where(today, plan.levels, plan.trip_point), np.where(today, np.inf, plan.call_point)
    return replace(plan, trip_point=trip, call_point=call)


def _reaching(formula: Formula, plan: Plan) -> Plan:
    """No trip that is due waits for its minimum value just because some of its products are overstocked."""
    usual = plan.fill_up_to[0] - plan.levels[0]
    for stretch in _STRETCHES if formula.has_minimum.any() else ():
        ordered = opening_shipments(plan)[0]
        is_held = formula.has_minimum & (formula.per_trip(ordered) == 0)
        today = np.where(is_held, plan.levels[0] + stretch * usual, plan.fill_up_to[0])
        plan = replace(plan, fill_up_to=np.vstack([today, plan.fill_up_to[1:]]))
    return plan


def _sharing(formula: Formula, numbers: Numbers, plan: Plan) -> Plan:
    """Where a source is short today, weights that give each unit to whoever would otherwise lack most of their demand.

    That is `objective`'s price of a shortage: each store's units short, times their share of its demand.
    """
    scenario, points, lanes = plan.scenario, plan.scenario.points, plan.scenario.lanes
    position = points.opening_position
    asked, flow = opening_shipments(plan)
    pool = np.where(formula.parent == NONE, len(points) + lanes.source[formula.main], formula.parent)

    def by_pool(units: Floats) -> Floats:
        return np.asarray(np.bincount(pool, units * points.capacity_use), dtype=float)

    supply = by_pool(flow[formula.main])
    is_short = formula.is_weighed & (by_pool(asked) > supply * (1 + 1e-9))[pool]
    if not is_short.any():
        return plan
    cover, sd = formula.cover(numbers), formula.unit(numbers)[0]
    mean, before = (formula.ahead(formula.claims, periods)[0] for periods in (cover, formula.lead))
    position = position if scenario.backorders else np.where(points.is_retail, np.maximum(position, before), position)
    scale = np.log(ratio(sd, mean - before, 1e-9))
    low, high = np.full((2, len(supply)), [[_HARM[0]], [_HARM[-1]]]) + np.array([[scale.min()], [scale.max()]])
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        granted = np.clip(mean + sd * np.interp(middle[pool] - scale, _HARM, _Z) - position, 0, asked)
        is_over = by_pool(granted) > supply
        low, high = np.where(is_over, middle, low), np.where(is_over, high, middle)
    cuts = np.round(ratio(asked - granted, by_pool(asked - granted)[pool]) * np.bincount(pool)[pool], 4)
    today = np.where(is_short, np.maximum(cuts, _LEAST_WEIGHT), plan.rationing_weight[0])
    return replace(plan, rationing_weight=np.vstack([today, plan.rationing_weight[1:]]))
