"""What each group of stock points can choose from, and what each way would cost it on its own."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simchain.model.arrays import Bools, Floats, Ints, sum_by
from simchain.model.network import NONE, look_up
from simchain.model.policies import Policy
from simchain.model.scenario import Scenario
from simchain.model.schedule import AUTO, Schedule, latest
from simchain.optimization.deadline import Deadline
from simchain.optimization.proposers.choices.calendars import Beat, Calendars, fitted
from simchain.optimization.proposers.choices.cycles import Cycles, Needs, Timing, project, vehicles
from simchain.optimization.proposers.choices.groups import Choice, Groups
from simchain.optimization.proposers.layout import Layout, best_lanes, closable

_MOST_RHYTHMS = 20
_IRREGULARITY = 0.03
"""An "auto" calendar is irregular only if that saves this share of its deliveries' cost: planners prefer a beat."""
_LACK_PRICE = 5
"""Stock that a target lacks costs this many times what it could cost to bring and hold."""


class _Options(NamedTuple):
    """A column for each calendar of a group on each of its lanes, calendar by calendar."""

    reviews: Bools  # period, column
    cycles: Cycles
    transport: Floats  # column
    cost: Floats  # column: all but that of deliveries


class Menu:
    """A rhythm is a calendar for each of a group's stock points. Rhythm 0 uses every review; then the cheapest come.

    Tables are (lane, rhythm), or (lane, rhythm, period). A warehouse's are for an even part of its customers' demand.
    """

    def __init__(self, scenario: Scenario, policy: Policy, given: Schedule, deadline: Deadline) -> None:
        self.scenario, self.policy, self.given, self.groups = scenario, policy, given, Groups.of(scenario)
        points, lanes, routes = scenario.points, scenario.lanes, scenario.routes
        self.timing = Timing.of(scenario)
        self.wait = self.timing.lead + self.timing.delay
        self.delivery_cost = look_up(routes.delivery_cost, lanes.route)
        self.vehicle = look_up(routes.vehicle_capacity, lanes.route, np.inf)
        self.use = points.capacity_use[lanes.point]
        t = np.arange(scenario.periods)[:, None]
        self.can_ship = (t >= scenario.lane_opens) & (t + lanes.shortest_lead < scenario.periods)
        self.can_ship &= scenario.sources.capacity[:, lanes.source] > 0
        needs = Needs.of(scenario)
        self.needs = replace(needs, mean=needs.mean.copy(), variance=needs.variance.copy())

        shape = len(lanes), _MOST_RHYTHMS
        self.reviews = np.zeros((*shape, scenario.periods), dtype=bool)
        self.order, self.variance, self.ordering = np.zeros((3, *shape, scenario.periods), dtype=np.float32)
        self.stock_cost, self.order_cost, self.transport, self.lacking = np.zeros((4, *shape))
        self.deliveries = np.zeros(shape)  # what its link's would cost, with all that the link can carry
        self.reluctance = np.zeros((len(self.groups), _MOST_RHYTHMS))  # what an irregular calendar has to save
        self.rhythms = np.zeros(len(self.groups), dtype=int)
        for tier in points.tiers:
            for group in np.unique(self.groups.of_point[tier]):
                deadline.check()
                self._add(int(group))
            own = slice(lanes.first[tier.start], lanes.first[tier.stop])
            even = 1 / np.diff(lanes.first)[lanes.point[own]]
            for total, table in ((self.needs.mean, self.order), (self.needs.variance, self.variance)):
                total += sum_by(table[own, 0].T * even, lanes.origin[own], len(points))
        self.is_offered = np.arange(_MOST_RHYTHMS) < (self.rhythms[self.groups.of_lane] * self.groups.is_able)[:, None]

    def project(self, needs: Needs, reviews: Bools, lane: Ints) -> Cycles:
        timing = self.timing.pick(lane)
        return project(needs, reviews, timing, reacts=self.policy.reacts, backorders=self.scenario.backorders)

    def _add(self, group: int) -> None:
        """Work out every calendar on every lane of the group, put rhythms together, and keep the best."""
        lanes, groups = self.scenario.lanes, self.groups
        points, own = np.flatnonzero(groups.of_point == group), np.flatnonzero(groups.of_lane == group)
        place, firsts, needs = lanes.point[own] - points[0], lanes.first[points] - own[0], self.needs.pick(points)
        ruled_out = np.where(groups.is_able[own], 0, np.inf)
        usual = np.argmin(lanes.cost[:, own].mean(axis=0) + ruled_out)
        price = self.delivery_cost[:, own[usual]]
        price = price if price.any() else self.delivery_cost[:, own].max(axis=1)
        calendars = Calendars(self.given, points, needs, int(self.timing.lead[own[usual]]), price)
        beats = list(calendars.beats())
        options = self._options(calendars, beats, own)

        by_point = np.minimum.reduceat(options.cost.reshape(-1, len(own)), firsts, axis=1)
        picks = _rhythms(beats, by_point, calendars.may_skip, np.asarray(needs.order_cost.any(axis=0)))
        columns = picks[:, place] * len(own) + np.arange(len(own))  # rhythm, lane
        deliveries = self._delivery_costs(own, options.cycles, columns)
        is_irregular = _is_irregular(options.reviews)[columns] & (self.given.period == AUTO)[lanes.point[own]]
        reluctance = _IRREGULARITY * (deliveries * is_irregular)[:, usual]
        each = options.cost[columns] + deliveries / groups.link_size[own] + ruled_out
        total = np.minimum.reduceat(each, firsts, axis=1).sum(axis=1) + reluctance
        kept = _shortlist(options.reviews[:, columns], total)

        self.rhythms[group], self.reluctance[group, : len(kept)] = len(kept), reluctance[kept]
        self.deliveries[own, : len(kept)] = deliveries[kept].T
        self._enter(own, options, columns[kept].T)

    def _options(self, calendars: Calendars, beats: list[Beat], own: Ints) -> _Options:
        """Calendar 0 is every review as it stands. The beats follow, and then the lots if reviews may be skipped."""
        lanes, needs = self.scenario.lanes, calendars.needs
        place = lanes.point[own] - lanes.point[own[0]]
        wanted, offered = [calendars.reviews(beat) for beat in beats], [calendars.offered(beat) for beat in beats]
        if calendars.may_skip:
            wanted.append(calendars.lots())
            offered.append(offered[0])

        def on_lanes(masks: list[Bools]) -> Bools:
            return np.hstack([mask[:, place] & self.can_ship[:, own] for mask in masks])

        due = np.tile(needs.runs_out()[place] - self.wait[own], len(wanted))
        trims = np.tile((calendars.is_priced & needs.is_retail)[place], len(wanted))
        begun = fitted(on_lanes(wanted), on_lanes(offered), due, trims, calendars.may_skip)
        reviews, lane = np.hstack([on_lanes(wanted[:1]), begun]), np.tile(own, len(wanted) + 1)
        cycles = self.project(self.needs.pick(lanes.point[lane]), reviews, lane)
        transport = (cycles.order * lanes.cost[:, lane]).sum(axis=0)
        cost = cycles.stock_cost + cycles.order_cost + transport + self.lack_price[lane] * cycles.lacking
        return _Options(reviews, cycles, transport, cost)

    def _enter(self, own: Ints, options: _Options, columns: Ints) -> None:
        """Copy these `columns` (lane, rhythm) into the tables."""
        place, cycles = (own, slice(columns.shape[1])), options.cycles
        self.reviews[place] = options.reviews.T[columns]
        self.order[place] = cycles.order.T[columns]
        self.variance[place] = cycles.variance.T[columns]
        self.ordering[place] = cycles.ordering.T[columns]
        self.stock_cost[place] = cycles.stock_cost[columns]
        self.order_cost[place] = cycles.order_cost[columns]
        self.lacking[place] = cycles.lacking[columns]
        self.transport[place] = options.transport[columns]

    def _delivery_costs(self, own: Ints, cycles: Cycles, columns: Ints) -> Floats:
        """For each of the `columns` (rhythm, lane), those of its link."""
        order, variance, ordering = cycles.order[:, columns], cycles.variance[:, columns], cycles.ordering[:, columns]
        link = self.groups.link[own]
        together = (link[:, None] == link) * 1.0
        load, spread = (order * self.use[own]) @ together, (variance * self.use[own] ** 2) @ together
        trips = np.minimum(ordering @ together, 1) * vehicles(load, spread, self.vehicle[own])
        return np.asarray((trips * self.delivery_cost[:, None, own]).sum(axis=0))

    @cached_property
    def dear(self) -> Floats:
        """Per stock point, the price of a unit that its targets lack."""
        scenario, points, lanes = self.scenario, self.scenario.points, self.scenario.lanes
        whole = scenario.sources.fixed_cost[lanes.source] / scenario.periods + self.delivery_cost.mean(axis=0)
        brought = lanes.most_by_point(lanes.cost.mean(axis=0) + whole / scenario.typical[lanes.point])
        price = brought + points.order_cost.mean(axis=0) / scenario.typical + points.holding_cost.sum(axis=0)
        return np.asarray(_LACK_PRICE * np.where(price > 0, price, price.max() or 1.0))

    @cached_property
    def stopgap(self) -> Ints:
        """Per lane, a quicker one that can bring a store's first goods in its place; NONE if there is none."""
        scenario, lanes = self.scenario, self.scenario.lanes
        arrival = self.can_ship.argmax(axis=0) + self.wait + scenario.periods * ~self.can_ship.any(axis=0)
        rent, may = (
            scenario.sources.fixed_cost[lanes.source],
            scenario.points.is_retail & ~scenario.points.single_source,
        )
        quickest = best_lanes(lanes, arrival, rent, lanes.cost.mean(axis=0))[lanes.point]
        return np.where(may[lanes.point] & (arrival[quickest] < arrival), quickest, NONE)

    @cached_property
    def lack_price(self) -> Floats:
        """Per lane, that of a unit which is needed before it can bring any."""
        scenario, lanes, quick = self.scenario, self.scenario.lanes, self.stopgap
        cost, trip = lanes.cost.mean(axis=0), self.delivery_cost.mean(axis=0) / scenario.typical[lanes.point]
        return np.where(quick == NONE, self.dear[lanes.point], np.maximum(cost[quick] - cost, 0) + trip[quick])

    @cached_property
    def unmet(self) -> Floats:
        """What is lacking for good. A stopgap brings only what it would not lack itself, under the same rhythm."""
        return np.asarray(np.minimum(self.lacking, look_up(self.lacking.T, self.stopgap, np.inf).T))

    @cached_property
    def lack_cost(self) -> Floats:
        dear = self.dear[self.scenario.lanes.point, None]
        return np.asarray(self.lack_price[:, None] * (self.lacking - self.unmet) + dear * self.unmet)

    @cached_property
    def cost(self) -> Floats:
        """All that a lane would cost its stock point, with its part of the link's deliveries; inf if not offered."""
        groups = self.groups
        own = self.stock_cost + self.order_cost + self.transport + self.lack_cost
        shared = self.deliveries / groups.link_size[:, None]
        shared += (self.reluctance / groups.size[:, None])[groups.of_lane]
        return np.where(self.is_offered, own + shared, np.inf)

    @property
    def is_accurate(self) -> bool:
        """Whether the closed forms are true of each group on its own, and not merely near."""
        scenario, points = self.scenario, self.scenario.points
        has_lumps = self.needs.lump.any() or np.isfinite(self.vehicle).any()
        has_delays = self.timing.risk.any() or (self.stopgap != NONE).any()
        has_other_aims = points.shortage_cost.any() or points.fill_rate.any() or scenario.joint_service_level.any()
        loses_on_the_way = not scenario.backorders and self.timing.lead.any()
        return bool(scenario.demand.is_normal.all()) and not (
            has_lumps or has_delays or has_other_aims or loses_on_the_way
        )

    def cheapest(self) -> Choice:
        """What each group would take on its own."""
        groups, lanes = self.groups, self.scenario.lanes
        share, best = np.zeros(len(lanes)), best_lanes(lanes, groups.link_mean(self.cost.min(axis=1)))
        share[best] = 1
        return Choice(share, np.add.reduceat(self.cost[best], groups.first[:-1]).argmin(axis=1))

    def reluctance_for(self, choice: Choice) -> Floats:
        """What its irregular calendars have to save. It takes a population too."""
        return np.asarray(self.reluctance[np.arange(len(self.groups)), choice.rhythm].sum(axis=-1))

    def comes_too_late(self, choice: Choice) -> bool:
        """Whether it leaves some store to wait too long for its first goods."""
        lanes = self.scenario.lanes
        unmet = self.unmet[np.arange(len(lanes)), choice.rhythm[self.groups.of_lane]]
        return bool((unmet * choice.share * self.scenario.points.is_retail[lanes.point]).any())

    def lanes_used(self, choice: Choice) -> Bools:
        """The lanes that carry a share or stop a gap. It takes a population too."""
        used = choice.share > 0
        lacks = self.lacking[np.arange(used.shape[-1]), choice.rhythm[..., self.groups.of_lane]] > 0
        *member, lane = np.nonzero(used & lacks & (self.stopgap != NONE))
        used[(*member, self.stopgap[lane])] = True
        return used

    def sources_used(self, lanes_used: Bools) -> Bools:
        """Per member of a population, the sources that supply a retailer, or a warehouse that is used."""
        points, lanes, count = self.scenario.points, self.scenario.lanes, len(self.scenario.sources)
        used = np.zeros((len(lanes_used), count + 1), dtype=bool)
        used[:, NONE] = True
        for _ in points.tiers:
            member, lane = np.nonzero(lanes_used & used[:, points.source[lanes.point]])
            used[member, lanes.source[lane]] = True
        return used[:, :count]

    def layout(self, choice: Choice) -> Layout:
        """Besides the lanes chosen, it allows all from open sources that cost nothing to use."""
        scenario, lanes, groups = self.scenario, self.scenario.lanes, self.groups
        in_use, has_share = self.lanes_used(choice), choice.share > 0
        is_used = self.sources_used(in_use[None])[0]
        own = self.reviews[np.arange(len(lanes)), choice.rhythm[groups.of_lane]].T
        reviews = (lanes.count_by_point(own & has_share) > 0)[:, lanes.point]
        is_priced = (lanes.count_by_point(groups.is_tied) > 0) | scenario.points.order_cost.any(axis=0)
        is_free = ~groups.is_tied & (is_used[lanes.source] | ~look_up(is_priced, lanes.origin))
        allowed = (own & has_share) | (is_free & np.where(is_priced[lanes.point], reviews, own))
        allowed |= own & in_use & (np.cumsum(own, axis=0) == 1)  # A stopgap brings the first goods only.
        return Layout.using(scenario, self.given, allowed & self.can_ship, closable(scenario, ~is_used))


def _rhythms(beats: list[Beat], cost: Floats, has_lots: bool, has_order_cost: Bools) -> Ints:
    """Each rhythm's calendar for each stock point, given the `cost` (calendar, point).

    All keep one calendar; or each product with an order cost takes its cheapest that falls on the group's beat.
    """
    picks = [np.full(cost.shape[1], calendar) for calendar in range(len(beats) + 1 + has_lots)]
    for k, beat in enumerate(beats if cost.shape[1] > 1 and has_order_cost.any() else ()):
        fits = [n for n, b in enumerate(beats) if b.period % beat.period == 0 and b.start % beat.period == beat.start]
        picks.append(np.where(has_order_cost, np.array(fits)[cost[1:][fits].argmin(axis=0)], k) + 1)
    return np.array(picks)


def _is_irregular(reviews: Bools) -> Bools:
    before = latest(reviews)[:-1]
    gap = np.where(reviews[1:] & (before >= 0), np.arange(1, len(reviews))[:, None] - before, 0)
    return np.asarray(((gap > 0) & (gap < gap.max(axis=0, initial=0))).any(axis=0))


def _shortlist(reviews: Bools, cost: Floats) -> list[int]:
    """Rhythm 0, then the cheapest that differ. Some places are kept for those with ever more reviews."""
    distinct = {reviews[:, 0].tobytes(): 0}
    for rhythm in np.argsort(cost, kind="stable").tolist():
        distinct.setdefault(reviews[:, rhythm].tobytes(), rhythm)
    others = np.array(list(distinct.values())[1:], dtype=int)
    count = reviews[:, others].sum(axis=(0, 2))
    is_roomier = np.diff(np.maximum.accumulate(count), prepend=-1) > 0
    is_roomier &= np.cumsum(is_roomier) <= _MOST_RHYTHMS // 2
    return [0, *others[np.sort(np.argsort(~is_roomier, kind="stable")[: _MOST_RHYTHMS - 1])].tolist()]
