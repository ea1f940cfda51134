"""A quick estimate of what each group would cost under each of many choices, and the signs of where it errs.

It adds to the menu what groups do to each other: warehouses pool their customers' risk, products fill vehicles
together, and a crowded source makes its customers hold more. The last is a guess, which the network learns to correct.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from simchain.model.arrays import Bools, Floats, Ints, ratio
from simchain.model.demand import normal_excess
from simchain.model.network import NONE
from simchain.optimization.proposers.choices.cycles import vehicles
from simchain.optimization.proposers.choices.groups import Choice
from simchain.optimization.proposers.choices.menu import Menu
from simchain.optimization.proposers.relaxation.equivalent import mean_capacity

_DOUBLY_COUNTED = 0.55
"""Stock that is held against cut orders also carries a peak. Simulation finds about this share of the two together."""
_STOCK_PER_CUT = 2.0
"""About the units that are held for a cycle, for each unit by which a source cuts orders on average."""
_TRANSPORT_WEIGHT = 0.02
"""This share of transport costs counts in a group's scale, so that it has one where holding is cheap."""
_USUAL_Z = 1.645
"""A target of 95% has a strictness of 1."""
_DUST = 1e-6


class Prediction(NamedTuple):
    groups: Floats  # member, group
    signs: Floats  # member, group, sign: each from 0 to 1
    lacking: Floats  # member: the price of what cannot arrive in time, which no repair can mend
    rest: Floats  # member: fixed costs, and what irregular calendars have to save

    @property
    def total(self) -> Floats:
        return np.asarray(self.groups.sum(axis=1) + self.lacking + self.rest)


class _Ways(NamedTuple):
    """The lanes with a share in any member, each as if it carried all of its stock point's orders."""

    member: Ints
    lane: Ints
    share: Floats
    order: Floats  # way, period; likewise the next two
    variance: Floats
    ordering: Floats
    cost: Floats
    lack_cost: Floats
    risk: Floats  # the sd of a warehouse's demand in a period, over its mean


def _sum(values: Floats, among: Ints, count: int) -> Floats:
    """Add up rows by the set that each is `among`."""
    adder = sparse.csc_array((np.ones(len(among)), among, np.arange(len(among) + 1)), shape=(count, len(among)))
    return np.asarray(adder @ values)


class Estimator:
    def __init__(self, menu: Menu) -> None:
        self._menu, scenario = menu, menu.scenario
        points, lanes = scenario.points, scenario.lanes
        capacity = mean_capacity(scenario).T
        self._is_limited = np.isfinite(capacity).any()
        self._capacity = np.minimum(capacity, np.finfo("f").max)
        self._holding = points.holding_cost.mean(axis=0)
        self._strictness = special.ndtri(np.clip(points.service_level.mean(axis=0), 1 / 2, 1)) ** 2 / _USUAL_Z**2
        self._alike = float(scenario.demand.correlation[points.is_retail].mean())
        self._overflows = (~points.single_source & (np.diff(lanes.first) > 1) & menu.policy.reacts)[lanes.point]
        cost = lanes.cost.mean(axis=0)
        second = cost[np.lexsort((cost, lanes.point))[np.minimum(lanes.first[:-1] + 1, lanes.first[1:] - 1)]]
        self._spill = np.maximum(second[lanes.point] - cost, 0) + self._holding[lanes.point]
        period = scenario.periods * scenario.typical
        size = period * (self._holding + _TRANSPORT_WEIGHT * lanes.least_by_point(cost))
        size = np.bincount(menu.groups.of_point, size)
        self.scale = np.where(size > 0, size, size.max() or 1.0)
        """Per group, about what a period's demand more in stock would cost: the unit of the network's corrections."""

    def __call__(self, population: Choice) -> Prediction:
        menu, scenario, groups = self._menu, self._menu.scenario, self._menu.groups
        members, ways = len(population.share), self._ways(population)
        point, place = scenario.lanes.point[ways.lane], ways.member * len(groups) + groups.of_lane[ways.lane]
        is_used = menu.sources_used(menu.lanes_used(population))
        deliveries, vehicles_each = self._deliveries(ways)
        crowding, too_late, *pressure = self._crowding(ways, is_used)
        stopgaps = ways.lack_cost * (menu.stopgap[ways.lane] != NONE)
        cost = ways.share * (ways.cost + stopgaps) + deliveries + crowding
        lacking = ways.share * (ways.lack_cost - stopgaps) + too_late * menu.dear[point]
        scale = (self.scale / groups.size)[groups.of_lane[ways.lane]]
        signs = [crowding / scale, stopgaps / scale, *pressure, vehicles_each - 1, *self._traits(ways)]
        weight = ways.share / groups.size[groups.of_lane[ways.lane]]
        table = np.maximum(np.column_stack(signs), 0)
        table = _sum(np.column_stack([cost, weight[:, None] * table / (1 + table)]), place, members * len(groups))
        table = table.reshape(members, len(groups), -1)
        rest = is_used @ scenario.sources.fixed_cost + menu.reluctance_for(population)
        return Prediction(table[..., 0], table[..., 1:], _sum(lacking, ways.member, members), rest)

    def _traits(self, ways: _Ways) -> list[Floats | Ints | Bools]:
        """The signs that a way has whatever the others do."""
        scenario, timing, lane = self._menu.scenario, self._menu.timing, ways.lane
        point, volume = scenario.lanes.point[lane], ways.order.sum(axis=1)
        trips = np.maximum(ways.ordering.sum(axis=1), 1)
        return [
            self._strictness[point],
            ratio(np.sqrt(ways.variance.sum(axis=1) * trips), volume),  # how much its orders vary
            ways.risk,
            volume / (scenario.periods * scenario.typical[point]),
            scenario.periods / trips - 1,
            timing.lead[lane],
            timing.risk[lane],
            1 - ways.share,
            self._overflows[lane],
            scenario.lanes.origin[lane] != NONE,
            ~scenario.points.is_retail[point],
        ]

    def _pooled(self, ways: _Ways, weight: Floats, among: Ints, count: int) -> tuple[Floats, Floats]:
        """The mean and variance (set, period) of the sum of each set's orders, each times its `weight`."""
        variance = ways.variance * weight[:, None] ** 2
        total = _sum(variance, among, count) * (1 - self._alike)
        if self._alike:
            total += self._alike * _sum(np.sqrt(variance), among, count) ** 2
        return _sum(ways.order * weight[:, None], among, count), total

    def _ways(self, population: Choice) -> _Ways:
        """Tier by tier, since a warehouse's demand is its customers' orders."""
        menu, points, lanes = self._menu, self._menu.scenario.points, self._menu.scenario.lanes
        members = len(population.share)
        found: list[_Ways] = []
        for tier in points.tiers:
            member, lane = np.nonzero(population.share[:, lanes.first[tier.start] : lanes.first[tier.stop]])
            lane = lane + lanes.first[tier.start]
            share, way = population.share[member, lane], (lane, population.rhythm[member, menu.groups.of_lane[lane]])
            if not found:
                cost = menu.stock_cost[way] + menu.order_cost[way] + menu.transport[way]
                orders = menu.order[way], menu.variance[way], menu.ordering[way]
                found = [_Ways(member, lane, share, *orders, cost, menu.lack_cost[way], np.zeros(len(lane)))]
                continue
            below, width = _Ways._make(map(np.concatenate, zip(*found, strict=True))), tier.stop - tier.start
            origin = lanes.origin[below.lane] - tier.start
            drawn_on = np.where((origin >= 0) & (origin < width), below.member * width + origin, members * width)
            mean, variance = self._pooled(below, below.share, drawn_on, members * width + 1)
            risk = ratio(np.sqrt(variance).sum(axis=1), mean.sum(axis=1))
            own = member * width + lanes.point[lane] - tier.start
            needs = replace(menu.needs.pick(lanes.point[lane]), mean=mean[own].T, variance=variance[own].T)
            cycles = menu.project(needs, menu.reviews[way].T, lane)
            cost = cycles.stock_cost + cycles.order_cost + (cycles.order * lanes.cost[:, lane]).sum(axis=0)
            lack_cost = cycles.lacking * menu.dear[lanes.point[lane]]
            below = below._replace(risk=below.risk + np.append(risk, 0)[drawn_on])
            orders = cycles.order.T, cycles.variance.T, cycles.ordering.T
            found = [below, _Ways(member, lane, share, *orders, cost, lack_cost, risk[own])]
        return _Ways._make(map(np.concatenate, zip(*found, strict=True)))

    def _deliveries(self, ways: _Ways) -> tuple[Floats, Floats]:
        """Per way, its part of its link's delivery costs, and the vehicles of a delivery."""
        menu, link = self._menu, self._menu.groups.link[ways.lane]
        _, first, among = np.unique(ways.member * len(menu.groups.head) + link, return_index=True, return_inverse=True)
        lane = ways.lane[first]
        days = trips = np.minimum(_sum(ways.ordering, among, len(first)), 1)
        if np.isfinite(menu.vehicle).any():
            load = self._pooled(ways, ways.share * menu.use[ways.lane], among, len(first))
            trips = days * vehicles(*load, menu.vehicle[lane, None])
        cost = (trips * menu.delivery_cost.T[lane]).sum(axis=1) / np.bincount(among)
        return cost[among], ratio(trips.sum(axis=1), days.sum(axis=1), 1)[among]

    def _crowding(self, ways: _Ways, is_used: Bools) -> tuple[Floats, ...]:
        """Per way, a guess at what its source's lack of room costs, the units that come too late, and signs."""
        if not self._is_limited:
            return tuple(np.zeros((6, len(ways.lane))))
        menu, scenario, (members, sources) = self._menu, self._menu.scenario, is_used.shape
        point, use = scenario.lanes.point[ways.lane], menu.use[ways.lane]
        at = ways.member * sources + scenario.lanes.source[ways.lane]
        load, variance = self._pooled(ways, ways.share * use, at, members * sources)
        capacity, sd = np.tile(self._capacity, (members, 1)), np.sqrt(variance)
        over = load - capacity * (1 + _DUST)
        order, is_due = ways.order * ways.share[:, None], ways.ordering > 0
        cut = ratio(normal_excess(over, sd, 0.0), load)[at] * order
        chance = (special.ndtr(over / (sd + np.finfo("f").tiny))[at] * is_due).sum(axis=1)
        first_cut = (ratio(np.maximum(over, 0), load)[at] * order)[np.arange(len(at)), is_due.argmax(axis=1)]
        volume, trips = order.sum(axis=1), np.maximum(is_due.sum(axis=1), 1)
        part = ratio(volume, load.sum(axis=1)[at])  # its units, in a unit of its source's load
        ahead = _ahead(over)
        held, too_late = ahead[:, 1:].sum(axis=1)[at] * part, ahead[at, 0] * part + first_cut
        alone = self._holding[point] * (_STOCK_PER_CUT * cut.sum(axis=1) * scenario.periods / trips + held)

        # Orders that overflow lack only what all the open suppliers, or all the open warehouses, lack together.
        kind = (np.arange(members)[:, None] * 2 + scenario.sources.is_warehouse).ravel()
        all_load, all_room = (_sum(each * is_used.reshape(-1, 1), kind, 2 * members) for each in (load, capacity))
        ahead, part = _ahead(all_load - all_room)[kind[at]], ratio(volume, all_load.sum(axis=1)[kind[at]])
        together = self._spill[ways.lane] * cut.sum(axis=1) + menu.delivery_cost.mean(axis=0)[ways.lane] * chance
        together += part * self._holding[point] * ahead[:, 1:].sum(axis=1)
        risk = np.sqrt(ways.variance.sum(axis=1) / trips) * ways.share + _DUST * scenario.typical[point]
        return (
            np.where(self._overflows[ways.lane], together, _DOUBLY_COUNTED * alone),
            np.where(self._overflows[ways.lane] & ~menu.groups.is_tied[ways.lane], part * ahead[:, 0], too_late),
            cut.max(axis=1) / risk,
            held / (scenario.periods * risk),
            chance / trips,
            ratio(all_load, all_room).max(axis=1)[kind[at]] ** 2,
        )


def _ahead(over: Floats) -> Floats:
    """What must have been shipped early, at the start of each period, when loads are this far `over` capacity."""
    ahead = np.zeros((len(over), over.shape[1] + 1))
    for t in reversed(range(over.shape[1])):
        ahead[:, t] = np.maximum(over[:, t] + ahead[:, t + 1], 0)
    return ahead[:, :-1]
