"""Splitting a network into pieces that share nothing."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from simchain.model.arrays import Bools, Floats, Ints, frozen
from simchain.model.network import NONE
from simchain.model.parts import Part
from simchain.model.scenario import Scenario
from simchain.optimization.splitting.horizon import order_cycle

_SURE = 6
"""In standard deviations: demand that is past all likelihood."""
_SKEWED = 2
"""A law that is not normal is allowed this many times as far."""
_CELLS_PER_PIECE, _MOST_PIECES = 5_000, 16
"""Small pieces are bundled up to this size, since a step takes about as long for a few cells as for that many."""


def without_idle_limits(scenario: Scenario) -> Scenario:
    """The scenario with no limit on the sources whose capacity cannot bind, except that 0 stays 0."""
    lanes, capacity = scenario.lanes, scenario.sources.capacity
    most = scenario.source_load(_largest_orders(scenario)[None, lanes.point])[0]
    is_ample = ((capacity >= most) | (capacity == 0)).all(axis=0)
    if not np.isfinite(capacity[:, is_ample]).any():
        return scenario
    capacity = frozen(np.where(is_ample & (capacity > 0), np.inf, capacity))
    return replace(scenario, sources=replace(scenario.sources, capacity=capacity))


def _largest_orders(scenario: Scenario) -> Floats:
    """Per stock point, more than it could have reason to order at once."""
    points, lanes, demand = scenario.points, scenario.lanes, scenario.demand
    has_capacity = scenario.sources.capacity[:, lanes.source] > 0
    closed_days = (lanes.count_by_point(has_capacity) == 0).sum(axis=0)
    longest = lanes.most_by_point(lanes.longest_lead)
    window = longest + points.schedule.longest_wait + closed_days + 2 * np.ceil(order_cycle(scenario))
    # Changing prices, terms of purchase, or supply that can fail, are reasons to buy far ahead.
    buys_ahead = (lanes.sum_by_point(np.ptp(lanes.cost, axis=0)) > 0) | (
        scenario.has_terms or not scenario.reliable_supply
    )
    window = np.where(buys_ahead, scenario.periods, np.minimum(window, scenario.periods))
    tail = (
        _SURE * np.where(demand.is_normal, 1, _SKEWED) * np.where(demand.autocorrelation > 0, window, np.sqrt(window))
    )
    per_period, extra = demand.expected.max(axis=0), tail * demand.sd.max(axis=0)
    extra += points.pack_size + points.minimum_order + np.maximum(-points.initial_inventory, 0)
    largest = window * per_period + extra
    for tier in points.tiers[1:]:
        per_period[tier], largest[tier] = lanes.sum_by_origin(np.array([per_period, largest])[:, lanes.point])[:, tier]
        largest[tier] += (window * per_period + extra)[tier]
    return np.asarray(largest)


def components(scenario: Scenario) -> Ints:
    """A number for each stock point, shared by all that compete with it or pay for something together with it."""
    points, lanes, sources = scenario.points, scenario.lanes, scenario.sources
    if scenario.joint_service_level.any() or scenario.has_budget or scenario.overall_fill_rate:
        return np.zeros(len(points), dtype=int)
    is_shared = (np.isfinite(sources.capacity) & (sources.capacity > 0)).any(axis=0) | (sources.fixed_cost > 0)
    is_priced = np.append(scenario.routes.delivery_cost.any(axis=0) | (scenario.routes.minimum_value > 0), False)
    count = len(points), len(sources), len(scenario.routes), points.site[-1] + 1
    ties = [
        lanes.origin,
        np.where(is_shared[lanes.source], lanes.source, NONE),
        np.where(is_priced[lanes.route], lanes.route, NONE),
        np.where(points.single_source[lanes.point], points.site[lanes.point], NONE),
    ]
    offsets = np.cumsum([0, *count])
    one = np.concatenate([lanes.point[other != NONE] for other in ties])
    other = np.concatenate([other[other != NONE] + offset for other, offset in zip(ties, offsets, strict=False)])
    graph = sparse.coo_array((np.ones(len(one)), (one, other)), shape=(offsets[-1], offsets[-1]))
    return np.asarray(csgraph.connected_components(graph, directed=False)[1][: len(points)], dtype=int)


def can_run_short(scenario: Scenario, group: Ints) -> Bools:
    """The stock points whose `group` has a warehouse, or a source with a limit."""
    lanes, sources = scenario.lanes, scenario.sources
    is_limited = np.isfinite(sources.capacity).any(axis=0) | sources.is_warehouse
    return np.isin(group, group[lanes.point[is_limited[lanes.source]]])


def bundles(scenario: Scenario, chosen: Bools) -> list[Part]:
    """The `chosen` stock points, which are whole components, as parts of about equal size."""
    component = components(scenario)
    sizes = np.bincount(component, chosen)
    count = int(
        np.clip(sizes.sum() * scenario.periods // _CELLS_PER_PIECE, 1, min(_MOST_PIECES, np.count_nonzero(sizes) or 1))
    )
    bundle, filled = np.zeros(len(sizes), dtype=int), np.zeros(count)
    for each in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]:
        bundle[each] = filled.argmin()
        filled[bundle[each]] += sizes[each]
    return [Part.of(scenario, chosen & (bundle[component] == each)) for each in np.flatnonzero(filled)]
