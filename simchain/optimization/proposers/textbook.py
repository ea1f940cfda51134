"""The textbook rule, as a yardstick."""

from dataclasses import replace

import numpy as np
from scipy import special

from simchain.model.arrays import Floats, Ints
from simchain.model.network import NONE
from simchain.model.parts import Part, joined
from simchain.model.plan import Plan
from simchain.model.policies import ORDER_UP_TO
from simchain.model.scenario import Scenario
from simchain.model.schedule import following, latest
from simchain.optimization.proposers.layout import Layout
from simchain.optimization.splitting.horizon import with_aftermath

_SUREST = 1e-6
"""How near 0 or 1 a chance of being in stock may come, so that its safety stock stays finite."""


def textbook_plan(scenario: Scenario) -> Plan:
    """Mean + z sd over the protection interval (review period plus lead time), from the cheapest lane.

    Like the textbook, it takes demand as normal and independent, and supply as unlimited and reliable. Each warehouse
    holds safety stock of its own against its customers' orders, for the highest of their targets.
    """
    longer = with_aftermath(scenario)
    everything = Part.of(longer, np.ones(len(longer.points), dtype=bool))
    plan = _site_by_site(longer)
    return (
        plan
        if longer is scenario
        else replace(joined(scenario, [everything], [everything.cut(plan)]), is_closed=plan.is_closed)
    )


def _site_by_site(scenario: Scenario) -> Plan:
    lanes, points, demand, periods = scenario.lanes, scenario.points, scenario.demand, scenario.periods
    sole = np.broadcast_to(scenario.sole_sources(lanes.cost.mean(axis=0)), lanes.cost.shape)
    shares = lanes.shares_of(np.zeros(lanes.cost.shape), sole)
    layout = replace(Layout.plain(scenario), allowed=shares > 0)
    lead_time = np.ceil(lanes.sum_by_point(shares * lanes.mean_lead) - 1e-9).astype(int)
    period, point = np.indices(demand.mean.shape)
    # A warehouse has met the orders of this period by the time it reviews, so its interval begins with the next.
    begin, end = period + ~points.is_retail, np.minimum(following(layout.schedule.mask) + lead_time, periods)
    previous = np.vstack([np.full(len(points), -1), latest(layout.reviews)[:-1]])

    target = np.where(
        points.service_level > 0, points.service_level, np.maximum(points.critical_ratio, points.fill_rate)
    )
    target = np.maximum(target, scenario.overall_fill_rate * points.is_retail)
    target = np.where((target > 0) | ~points.is_retail, target, scenario.joint_service_level[:, None])
    mean, variance, levels = demand.mean.copy(), demand.sd**2, np.zeros(demand.mean.shape)
    for tier in points.tiers:
        z = special.ndtri(np.clip(target[end - 1, point], _SUREST, 1 - _SUREST))
        levels[:, tier] = (_between(mean, begin, end) + z * np.sqrt(_between(variance, begin, end)))[:, tier]
        # An order makes good what went out since the one before, and any rise of the level.
        since = np.where(previous >= 0, previous + ~points.is_retail, 0)
        before = np.where(previous >= 0, levels[previous, point], points.opening_position)
        served = (lanes.point >= tier.start) & (lanes.point < tier.stop) & (lanes.origin != NONE)
        ordered = np.maximum(levels - before + _between(mean, since, begin), 0), _between(variance, since, begin)
        for total, own in zip((mean, variance), ordered, strict=True):
            total += lanes.sum_by_origin((own * layout.reviews)[:, lanes.point] * shares * served)
        np.maximum.at(target.T, lanes.origin[served], target.T[lanes.point[served]])
    plan = layout.plan(ORDER_UP_TO, np.where(scenario.counts_whole, np.ceil(levels), levels), shares)
    return replace(plan, shares=shares)


def _between(values: Floats, begin: Ints, end: Ints) -> Floats:
    """For each cell, the sum of its stock point's `values` from one period up to another."""
    running = np.cumsum(np.pad(values, ((1, 0), (0, 0))), axis=0)
    return np.maximum(np.take_along_axis(running, end, axis=0) - np.take_along_axis(running, begin, axis=0), 0)
