"""The compact mixed-integer program: a rhythm and lanes for each group from its menu, and which sources stay open.

Capacity holds on average. Goods may be ordered a review early at their holding cost, and a source that lacks slack
for orders that vary pays for the stock that its customers must hold instead.
"""

from typing import NamedTuple

import numpy as np

from simchain.model.arrays import Bools, Floats, Ints, ratio
from simchain.model.network import NONE, look_up
from simchain.model.schedule import following
from simchain.optimization.deadline import Deadline
from simchain.optimization.proposers.choices.building import Builder
from simchain.optimization.proposers.choices.exact import add_sites
from simchain.optimization.proposers.choices.groups import Choice, ranks
from simchain.optimization.proposers.choices.menu import Menu
from simchain.optimization.proposers.layout import best_lanes
from simchain.optimization.proposers.relaxation.equivalent import mean_capacity
from simchain.optimization.proposers.relaxation.highs import Simplex, branch


class Caution(NamedTuple):
    slack: float  # under capacity, in standard deviations of the load; half of that for orders that can overflow
    price: float  # of a unit of slack that is lacking, in cycles of holding it
    lateness: float  # what a store's first goods cost for being too late, as a further multiple of the menu's price


USUAL, PUNCTUAL, WARY = Caution(0.7, 1.5, 0), Caution(0.7, 1.5, 1e3), Caution(2.5, 20.0, 1e3)
"""The menu may be wrong about what is too late, so at first a large saving can outweigh that."""

_MOST_WAYS, _FEWEST_LANES = 12_000, 3
"""A way is a lane under a rhythm. Past this many, each store keeps only its cheapest lanes, but at least a few."""
_WAYS_TO_BRANCH = 200
"""Of the ways that the relaxation does not use, so many of the next best are kept, and one for every store."""
_WORK, _GAP = 500_000, 5e-4
"""The nodes that HiGHS may visit times the entries of the program, and the relative gap at which it stops."""
_MOST_ENTRIES = 300_000
"""In a larger program the first node would take minutes, so the relaxation is rounded instead."""
_DUST = 1e-4


def assign(menu: Menu, caution: Caution, deadline: Deadline) -> Choice:
    """Solve the relaxation, and then branch among the ways that it found promising. Raises OutOfTime."""
    model = _Model(menu, caution, _cheapest_lanes(menu))
    relaxed = Simplex(deadline).solve(model.program)
    if relaxed is None:
        return model.choice(np.zeros(len(model.whole)))
    if (abs(relaxed.values - np.round(relaxed.values))[model.whole] < _DUST).all():
        return model.choice(relaxed.values)
    small = _Model(menu, caution, model.promising(relaxed.values, relaxed.reduced_costs(model.program)))
    if small.program.matrix.nnz > _MOST_ENTRIES:
        return model.choice(relaxed.values)
    nodes = max(_WORK // small.program.matrix.nnz, 1)
    values = branch(small.program, small.whole, deadline, nodes, _GAP).values
    return model.choice(relaxed.values) if values is None else small.choice(values)


def _cheapest_lanes(menu: Menu) -> Bools:
    lanes, groups, offered = menu.scenario.lanes, menu.groups, menu.is_offered
    rank = ranks(lanes, groups.link_mean(menu.cost.min(axis=1)))
    ways = np.cumsum(np.bincount(rank, offered.sum(axis=1)))
    is_kept = rank < max((ways <= _MOST_WAYS).sum(), _FEWEST_LANES)
    return np.asarray(offered & (is_kept | ~menu.scenario.points.is_retail[lanes.point])[:, None])


class _Model:
    """A way's column is the share of its stock point's orders; at a warehouse, a multiple of the menu's demand."""

    def __init__(self, menu: Menu, caution: Caution, ways: Bools) -> None:
        self._menu, self._ways, self._builder = menu, ways, Builder()
        scenario, lanes = menu.scenario, menu.scenario.lanes
        self._is_retail = scenario.points.is_retail[lanes.point]
        self._volume = menu.order.sum(axis=2, dtype=float)
        self._most = self._largest_multiples()[lanes.point, None]
        self._add_choices()
        self._way_cost += caution.lateness * (menu.dear[lanes.point] * self._is_retail)[:, None] * menu.unmet
        self._add_sites()
        self._add_warehouses()
        self._add_capacity(caution)
        program, self.whole = self._builder.finish()
        cost = program.cost + np.bincount(self._way[ways], self._way_cost[ways], len(program.cost))
        # What each store must spend whatever it chooses would only blunt the relative gap.
        least = np.where(ways & self._is_retail[:, None], self._way_cost, np.inf).min(axis=1)
        least = np.nan_to_num(lanes.least_by_point(least), posinf=0)[lanes.point, None] * ways
        cost -= np.bincount(self._way[ways], least[ways], len(cost))
        self.program = program._replace(cost=cost / (np.median(cost[cost > 0]) if (cost > 0).any() else 1.0))

    def _largest_multiples(self) -> Floats:
        points, lanes = self._menu.scenario.points, self._menu.scenario.lanes
        most = np.ones(len(points))
        for tier in points.tiers[1:]:
            drawn = lanes.sum_by_origin((most[lanes.point] * self._volume.max(axis=1))[None])[0]
            most[tier] = np.maximum(ratio(drawn, self._menu.needs.mean.sum(axis=0)), 1)[tier]
        return most

    def _add_choices(self) -> None:
        menu, builder, ways, groups = self._menu, self._builder, self._ways, self._menu.groups
        points, lanes, head = menu.scenario.points, menu.scenario.lanes, groups.head
        is_used = np.zeros((len(head), ways.shape[1]), dtype=bool)
        np.logical_or.at(is_used, groups.link, ways)
        has_rhythm = np.zeros(menu.reluctance.shape, dtype=bool)
        np.logical_or.at(has_rhythm, groups.of_lane, ways)
        calendar_cost = menu.reluctance.copy()
        np.add.at(calendar_cost, groups.of_point, np.maximum.reduceat(menu.order_cost, lanes.first[:-1]))
        self._rhythm = builder.switches(has_rhythm, calendar_cost)
        is_store = np.bincount(groups.of_point, points.is_retail) > 0
        builder.put(builder.rows(np.ones(len(groups), dtype=bool), is_store, 1)[:, None], self._rhythm)

        # Full vehicles are paid by the load, and what the last of a delivery lacks by the link.
        per_load = np.einsum("lrt,tl->lr", menu.order, menu.delivery_cost) * (menu.use / menu.vehicle)[:, None]
        trips = menu.deliveries[head].copy()
        np.subtract.at(trips, groups.link, per_load)
        self._link = builder.switches(is_used & groups.is_tied[head, None], np.maximum(trips, 0))
        link, is_sole = self._link[groups.link], points.single_source[lanes.point]
        is_link = (is_sole & self._is_retail)[:, None]
        self._way = np.where(is_link, link, builder.columns(ways & ~is_link, upper=self._most))
        self._way_cost = menu.stock_cost + menu.transport + menu.lack_cost + per_load
        builder.tie(self._way, link, self._most)

        rhythm = self._rhythm[groups.of_point]
        rows = builder.rows(rhythm != NONE, np.where(points.is_retail, 0, -np.inf)[:, None], 0)
        builder.put(rows[lanes.point], self._way)
        builder.put(rows, rhythm, -self._most[lanes.first[:-1]])
        sole_warehouse = np.bincount(groups.of_point, points.single_source & ~points.is_retail) > 0
        builder.put(builder.rows(sole_warehouse, high=1)[groups.of_lane[head], None], self._link)

    def _add_sites(self) -> None:
        menu, builder, lanes = self._menu, self._builder, self._menu.scenario.lanes
        self._open = add_sites(builder, menu.scenario)
        needs_stopgap = (menu.stopgap != NONE)[:, None] & (menu.lacking > 0)
        for ways, source in ((self._ways, lanes.source), (self._ways & needs_stopgap, lanes.source[menu.stopgap])):
            rows = builder.rows(ways.any(axis=1) & (self._open[source] != NONE), high=0)
            builder.put(rows[:, None], self._way, ways)
            builder.put(rows, self._open[source], -self._most[:, 0])

    def _add_warehouses(self) -> None:
        """Over the horizon, a warehouse brings in what it sends out."""
        lanes, demand = self._menu.scenario.lanes, self._menu.needs.mean.sum(axis=0)
        rows = self._builder.rows(~self._menu.scenario.points.is_retail & (demand > 0), low=0)
        self._builder.put(rows[lanes.point, None], self._way)
        drawn = ratio(self._volume, demand[lanes.origin, None])
        self._builder.put(look_up(rows, lanes.origin, NONE)[:, None], self._way, -drawn)

    def _add_capacity(self, caution: Caution) -> None:
        """Rows are in shares of each source's largest capacity."""
        menu, builder, scenario = self._menu, self._builder, self._menu.scenario
        points, lanes, capacity = scenario.points, scenario.lanes, mean_capacity(scenario).T
        limited = np.isfinite(capacity) & (capacity > 0)
        lane, rhythm = np.nonzero(self._ways & limited[lanes.source].any(axis=1, keepdims=True))
        if not len(lane):
            return
        unit = np.where(limited, capacity, 0).max(axis=1)
        source, point, way = lanes.source[lane], lanes.point[lane], self._way[lane, rhythm][:, None]
        scale = (menu.use[lane] / unit[source])[:, None]
        load, variance = menu.order[lane, rhythm] * scale, menu.variance[lane, rhythm] * scale**2
        reviews = menu.reviews[lane, rhythm]

        def usual(price: Floats, among: Ints) -> Floats:
            """The mean of a price per unit, over each set of ways, for one source's capacity."""
            return np.asarray(np.bincount(among, price[point] / scale[:, 0]) / np.bincount(among))[:, None]

        # The customers of a source who keep one calendar can order early together.
        keys = np.column_stack([source, np.packbits(reviews, axis=1)])
        _, first, team = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        team, days, holding = team.ravel(), reviews[first], points.holding_cost.mean(axis=0)
        then = following(days.T).T
        wait = then - np.arange(scenario.periods)
        shipped, balance = builder.columns(days), builder.rows(days, 0, 0)
        early = builder.columns(days & (then < scenario.periods), usual(holding, team) * wait)
        builder.put(balance[team], way, load)
        builder.put(balance, shipped, -1)
        builder.put(balance, early)
        builder.put(np.take_along_axis(balance, np.minimum(then, scenario.periods - 1), axis=1), early, -1)

        used, among = np.unique(source, return_inverse=True)
        room, is_open = ratio(capacity, unit[:, None])[used], self._open[used, None]
        lacking = builder.columns(limited[used], usual(menu.dear, among))

        def limit() -> Ints:
            rows = builder.rows(limited[used], high=np.where(is_open == NONE, room, 0))
            builder.put(rows[among[first]], shipped)
            builder.put(rows, lacking, -1)
            builder.put(rows, is_open, -np.where(limited[used], room, 0))
            return rows

        limit()
        if caution.slack and variance.any():
            # The sd of a load is taken in proportion to its variance, which is right when the source is full.
            full = np.sqrt(np.bincount(among, variance.sum(axis=1)) / (np.bincount(among, load.sum(axis=1)) + _DUST))
            own, alike = np.sqrt(variance), scenario.demand.correlation[point, None]
            sd = np.sqrt(ratio(variance, np.maximum(full[among, None], own)) ** 2 * (1 - alike) + alike * variance)
            overflows = (~points.single_source & (np.diff(lanes.first) > 1))[point, None]
            cycle = scenario.periods / np.average(reviews.sum(axis=1) + _DUST)
            rows = limit()
            builder.put(rows[among], way, caution.slack * sd / (1 + overflows))
            builder.put(rows, builder.columns(limited[used], caution.price * cycle * usual(holding, among)), -1)

    def promising(self, values: Floats, reduced: Floats) -> Bools:
        """The ways that the relaxation uses, and those that would add least to its cost."""
        menu, groups, lanes = self._menu, self._menu.groups, self._menu.scenario.lanes
        own, link = look_up(reduced, self._way), look_up(reduced, self._link)[groups.link]
        regret = own + link * (self._way != self._link[groups.link]) + look_up(reduced, self._rhythm)[groups.of_lane]
        is_used = look_up(values, self._way) > _DUST
        regret = np.where(self._ways & ~is_used, regret, np.inf)
        best = lanes.least_by_point(regret.min(axis=1))[lanes.point, None]
        count = min(_WAYS_TO_BRANCH * len(menu.scenario.points) // len(groups), regret.size - 1)
        kept = is_used | (regret <= np.maximum(best, np.partition(regret.ravel(), count)[count]))
        kept[:, 0] |= is_used.any(axis=1)  # The roomiest rhythm makes it easy to find some solution that fits.
        # A link is kept whole, and a rhythm that is kept on one lane of a product has a lane for every product.
        links = np.zeros(self._link.shape, dtype=bool)
        np.logical_or.at(links, groups.link, kept)
        kept = (links[groups.link] | ~self._is_retail[:, None]) & self._ways
        is_bare = ~np.logical_or.reduceat(kept, lanes.first[:-1])[lanes.point]
        rhythms = np.zeros(self._rhythm.shape, dtype=bool)
        np.logical_or.at(rhythms, groups.of_lane, kept)
        return np.asarray(kept | (self._ways & is_bare & rhythms[groups.of_lane]))

    def choice(self, values: Floats) -> Choice:
        """From a solution, which may be fractional. An idle warehouse gets its cheapest way from an open source."""
        menu, groups, lanes = self._menu, self._menu.groups, self._menu.scenario.lanes
        taken, chosen = look_up(values, self._way), look_up(values, self._rhythm)
        is_idle = np.bincount(groups.of_lane, taken.sum(axis=1)) < _DUST
        rhythm = np.where(is_idle, np.minimum(menu.rhythms - 1, 1), chosen.argmax(axis=1))
        share = np.where(taken.sum(axis=1) > _DUST, taken.sum(axis=1), 0)
        is_closed = ((self._open != NONE) & (look_up(values, self._open) < _DUST))[lanes.source]
        keys = groups.link_total(-share), groups.link_total(is_closed), groups.link_total(menu.cost.min(axis=1))
        best = np.zeros(len(lanes))
        best[best_lanes(lanes, ~groups.is_able, *keys)] = 1
        total, is_sole = lanes.sum_by_point(share)[lanes.point], menu.scenario.points.single_source[lanes.point]
        return Choice(np.where(is_sole | (total == 0), best, ratio(share, total)), rhythm)
