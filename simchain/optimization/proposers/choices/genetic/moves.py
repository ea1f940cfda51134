"""Crossover and mutation for choices: each is a change that a planner might think of."""

import numpy as np

from simchain.model.arrays import Bools, Ints
from simchain.model.network import NONE, look_up
from simchain.optimization.proposers.choices.groups import Choice, ranks
from simchain.optimization.proposers.choices.menu import Menu

_NEXT_BEST = 0.35
"""The chance of taking the cheapest alternative; failing that, of taking the next, and so on."""
_SHARES = (0.25, 0.5, 0.75)
"""The parts of its orders that a group may move to a second source."""


class Moves:
    """Each mutation changes one chromosome in place."""

    def __init__(self, menu: Menu, rng: np.random.Generator) -> None:
        self._menu, self._rng, self._lanes = menu, rng, menu.scenario.lanes
        groups, lanes, scenario = menu.groups, self._lanes, menu.scenario
        price = menu.cost.min(axis=1) / (scenario.periods * scenario.typical[lanes.point])
        price = groups.link_mean(price)
        for tier in reversed(scenario.points.tiers[:-1]):  # What it costs to bring the goods to the warehouse counts.
            own = slice(lanes.first[tier.start], lanes.first[tier.stop])
            price[own] += look_up(lanes.least_by_point(price), lanes.origin[own])
        self._rank = ranks(lanes, price)
        self._first_point = groups.first
        able = groups.head[groups.is_able[groups.head]]
        able = able[np.lexsort((price[able], groups.of_lane[able]))]
        self._sources = np.split(lanes.source[able], np.searchsorted(groups.of_lane[able], np.arange(1, len(groups))))
        """Per group, the cheapest first."""
        self._timed = np.flatnonzero(menu.rhythms > 1)
        is_tied = np.bincount(groups.of_lane, groups.is_tied) > 0
        self._mobile = np.flatnonzero(is_tied & np.array([len(each) > 1 for each in self._sources]))
        self._divisible = self._mobile[~scenario.points.single_source[self._first_point[self._mobile]]]
        self._sites = np.flatnonzero((scenario.sources.fixed_cost > 0) | scenario.sources.is_warehouse)
        has_sites = len(self._sites) and (scenario.sources.fixed_cost.any() or len(self._mobile))
        odds = {  # Changes to one group are the likeliest, since the program has settled the larger questions.
            self._retime: 4 * bool(len(self._timed)),
            self._take_turns: 2 * (len(self._timed) > 1),
            self._align: 0.5 * (len(self._timed) > 1 and scenario.has_warehouses),
            self._move: 4 * bool(len(self._mobile)),
            self._swap: 2 * (len(self._mobile) > 1),
            self._divide: 0.5 * (len(self._divisible) > 0 and np.isfinite(scenario.sources.capacity).any()),
            self._change_sites: 1 * bool(has_sites),
        }
        self._kinds, self._odds = list(odds), np.cumsum(list(odds.values()))

    @property
    def exist(self) -> bool:
        return bool(self._odds[-1])

    def mutate(self, choice: Choice) -> None:
        self._kinds[int(np.searchsorted(self._odds, self._rng.random() * self._odds[-1], side="right"))](choice)

    def cross(self, choice: Choice, other: Choice) -> None:
        """Take from the other all the customers, in either, of some sources: they depend on each other."""
        groups, lanes = self._menu.groups, self._lanes
        is_picked = self._rng.random(len(self._menu.scenario.sources)) < self._rng.random() / 2
        is_taken = np.bincount(groups.of_lane, (choice.share + other.share) * is_picked[lanes.source]) > 0
        is_taken |= look_up(is_picked, self._menu.scenario.points.source[self._first_point[:-1]])
        np.copyto(choice.rhythm, other.rhythm, where=is_taken)
        np.copyto(choice.share, other.share, where=is_taken[groups.of_lane])

    def _toss(self) -> bool:
        return self._rng.random() < 1 / 2

    def _any(self, among: Ints) -> int:
        return int(among[self._rng.integers(len(among))])

    def _good(self, among: Ints, but: int) -> int:
        """One of those listed, the earlier the likelier."""
        others = among[among != but]
        return int(others[(self._rng.geometric(_NEXT_BEST) - 1) % len(others)]) if len(others) else but

    def _own(self, group: int) -> slice:
        return slice(*self._lanes.first[self._first_point[group : group + 2]])

    def _main_lane(self, choice: Choice, group: int) -> int:
        own = self._own(group)
        return int(own.start + choice.share[own].argmax())

    def _customers(self, choice: Choice, source: int) -> Ints:
        return np.unique(self._menu.groups.of_lane[(self._lanes.source == source) & (choice.share > 0)])

    def _retime(self, choice: Choice, group: int = NONE) -> None:
        group = self._any(self._timed) if group == NONE else group
        cost = self._menu.cost[self._main_lane(choice, group), : self._menu.rhythms[group]]
        by_cost = np.argsort(cost, kind="stable")
        choice.rhythm[group] = self._any(by_cost) if self._toss() else self._good(by_cost, choice.rhythm[group])

    def _follow(self, choice: Choice, group: int, days: Bools) -> None:
        """Give the group its rhythm that is most like these days."""
        offered = self._menu.reviews[self._main_lane(choice, group), : self._menu.rhythms[group]]
        choice.rhythm[group] = (offered != days).sum(axis=1).argmin()

    def _days(self, choice: Choice, group: int) -> Bools:
        return np.asarray(self._menu.reviews[self._main_lane(choice, group), choice.rhythm[group]])

    def _take_turns(self, choice: Choice) -> None:
        """A group changes its days, and a neighbour at the same source takes them over."""
        one = self._any(self._timed)
        other = self._any(self._customers(choice, self._lanes.source[self._main_lane(choice, one)]))
        days = self._days(choice, one)
        if self._toss():
            self._follow(choice, one, self._days(choice, other))
        else:
            self._retime(choice, one)
        self._follow(choice, other, days)

    def _align(self, choice: Choice) -> None:
        """A source's customers all order on the same days, so that it need hold little in between."""
        leader = self._any(self._timed)
        self._retime(choice, leader)
        days, lane = self._days(choice, leader), self._main_lane(choice, leader)
        source = self._menu.scenario.points.source[self._first_point[leader]]
        if source != NONE:
            days = np.roll(days, self._menu.timing.lead[lane])
        for group in self._customers(choice, self._lanes.source[lane] if source == NONE else source):
            self._follow(choice, group, days)

    def _take(self, choice: Choice, group: int, source: int, part: float = 1.0) -> None:
        """Move this part of the orders of every product that the source can send the group."""
        own, point = self._own(group), self._lanes.point
        is_new = (self._lanes.source[own] == source) & self._menu.groups.is_able[own]
        is_moved = np.bincount(point[own] - point[own.start], is_new)[point[own] - point[own.start]] > 0
        choice.share[own] = choice.share[own] * (1 - part * is_moved) + part * is_new

    def _move(self, choice: Choice, group: int = NONE, part: float = 1.0) -> None:
        group = self._any(self._mobile) if group == NONE else group
        now = self._lanes.source[self._main_lane(choice, group)]
        self._take(choice, group, self._good(self._sources[group], now), part)
        if self._toss():
            self._retime(choice, group)

    def _divide(self, choice: Choice) -> None:
        self._move(choice, self._any(self._divisible), _SHARES[self._rng.integers(len(_SHARES))])

    def _swap(self, choice: Choice) -> None:
        """A group moves, and a customer of its new source makes room."""
        one = self._any(self._mobile)
        old = self._lanes.source[self._main_lane(choice, one)]
        new = self._good(self._sources[one], old)
        if len(others := self._customers(choice, new)):
            other = self._any(others)
            self._take(choice, other, old if self._toss() else self._good(self._sources[other], new))
        self._take(choice, one, new)

    def _change_sites(self, choice: Choice) -> None:
        """Open a site, close one, or both. Those who lose their source, or would gain by the new one, move."""
        lanes, groups = self._lanes, self._menu.groups
        was_open = self._menu.sources_used(choice.share[None] > 0)[0]
        is_open, site = was_open.copy(), self._any(self._sites)
        is_open[site] = not is_open[site]
        if len(others := self._sites[was_open[self._sites] != was_open[site]]) and self._toss():
            is_open[self._any(others)] = was_open[site]
        is_free = self._menu.scenario.sources.fixed_cost == 0
        is_free[self._sites] = False
        rank = self._rank + len(lanes) * (2 * ~groups.is_able + ~(is_open | is_free)[lanes.source])
        best = rank == lanes.least_by_point(rank)[lanes.point]
        is_lost = (choice.share > 0) & (was_open & ~is_open)[lanes.source]
        is_gained = best & (is_open & ~was_open)[lanes.source]
        np.copyto(choice.share, best, where=lanes.count_by_point(is_lost | is_gained)[lanes.point] > 0)
