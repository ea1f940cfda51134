"""Making the choices that have no slope: an integer program, a genetic search from it, and a race of the best."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from simchain.model.network import look_up
from simchain.model.policies import Policy
from simchain.model.scenario import Scenario
from simchain.model.schedule import AUTO, Schedule
from simchain.optimization.deadline import OutOfTime
from simchain.optimization.proposers.choices.assignment import PUNCTUAL, USUAL, WARY, assign
from simchain.optimization.proposers.choices.exact import Exact, solve_exactly, why_orders_vary
from simchain.optimization.proposers.choices.genetic.breeding import Breeding, Scored
from simchain.optimization.proposers.choices.groups import Choice
from simchain.optimization.proposers.choices.menu import Menu
from simchain.optimization.proposers.choices.repair import tightened
from simchain.optimization.proposers.layout import Layout
from simchain.optimization.proposers.relaxation.floor import has_choices
from simchain.optimization.proposers.relaxation.policies import equivalent_of
from simchain.optimization.search import Search


@dataclass(frozen=True)
class Breadth:
    """How widely the choices are searched. The benchmarks leave parts out, to measure what they add."""

    genetic: bool = True
    network: bool = True
    climbs: bool = False
    """Whether a plain local search takes the genetic algorithm's place."""
    cells: float = 8e4
    """The choices that are simulated, times the cells of the network; but within the next two."""
    fewest: int = 12
    most: int = 36
    steps: int = 40
    """Of polishing, to repair each."""
    sample_cells: float = 6e5
    least_sample: int = 400
    """The replications that then score it come to so many cells, but are at least so many."""
    rivals: int = 4
    race_steps: int = 160
    race_cells: int = 1_000
    """With more cells there is no race: the errors of the short repair average out."""
    near: float = 0.01
    """A rival's first score is within this share of the best."""
    time_share: float = 0.5
    """Of a time limit. The programs get at most half of that."""
    too_large: int = 40_000
    """With more cells, the compact program's first answer is taken: the search would take minutes."""


def given_schedule(scenario: Scenario, policy: Policy) -> Schedule:
    """The scenario's own, less what needs no thought.

    Where orders cost nothing, an open period is 1. Fixed shipments keep to a calendar only under an order cost.
    """
    points, lanes = scenario.points, scenario.lanes
    has_order_cost, period = points.order_cost.any(axis=0), points.review_period
    has_trips = lanes.sum_by_point(look_up(scenario.routes.delivery_cost, lanes.route)).any(axis=0)
    is_daily = np.where(period == AUTO, ~(has_order_cost | has_trips), ~(has_order_cost | policy.reacts))
    return replace(points.schedule, period=np.where(is_daily, 1, period))


class Chooser:
    """Offers layouts to optimize, best first. The next is asked for only if no plan has met the targets."""

    def __init__(self, search: Search, breadth: Breadth) -> None:
        self._search, self._settings, self._breadth = search, search.settings, breadth
        scenario, self._policy = search.scenario, search.settings.rule
        self._given = given_schedule(scenario, self._policy)
        self._orders_vary = why_orders_vary(scenario, self._policy) is not None
        may_skip = not self._orders_vary and scenario.points.order_cost.any()
        self.has_choices = bool(has_choices(scenario) or self._given.is_open.any() or may_skip)
        self._exact = Exact()

    def exactly(self) -> Exact:
        """What the integer program finds shipment by shipment, if orders are certain. Raises OutOfTime."""
        search, patient = self._search, self._settings.method == "exact"
        if self.has_choices and not self._orders_vary:
            with suppress(OutOfTime), search.deadline.share(1 if patient else self._breadth.time_share):
                self._exact = solve_exactly(search.scenario, self._policy, self._given, search.deadline, patient)
        return self._exact

    def layouts(self) -> Iterator[Layout]:
        """The best, one with more slack, and the roomiest: all sources open and all reviews used. Raises OutOfTime."""
        if not self.has_choices:
            yield Layout.plain(self._search.scenario, self._given.settled())
            return
        offered = set()
        for layout in self._in_order():
            if layout.key not in offered:
                offered.add(layout.key)
                yield layout

    def _in_order(self) -> Iterator[Layout]:
        scenario, deadline = self._search.scenario, self._search.deadline
        menu = Menu(scenario, self._policy, self._given, deadline)
        start = menu.cheapest()
        with suppress(OutOfTime), deadline.share(self._breadth.time_share / 2):
            start = assign(menu, USUAL, deadline)
            if menu.comes_too_late(start) and equivalent_of(menu.layout(start), self._policy, deadline).solve() is None:
                start = assign(menu, PUNCTUAL, deadline)
        yield self._searched(menu, start) if self._is_worth_searching(menu) else self._tight(menu.layout(start))

        wary = assign(menu, WARY, deadline)
        yield (layout := self._tight(menu.layout(wary)))
        schedule = self._given.settled(start=layout.schedule.start)
        sole = (wary.share > 0) | ~scenario.points.single_source[scenario.lanes.point]
        yield Layout(scenario, schedule, menu.can_ship & sole, np.zeros(len(scenario.sources), dtype=bool))

    def _tight(self, layout: Layout) -> Layout:
        if not layout.scenario.routes.delivery_cost.any():
            return layout
        return tightened(equivalent_of(layout, self._policy, self._search.deadline))[0].layout

    def _is_worth_searching(self, menu: Menu) -> bool:
        """Not if groups cannot get in each other's way, and each one's costs are in closed form."""
        scenario = menu.scenario
        if not self._policy.reacts or self._settings.method != "hia" or self._exact.solution is not None:
            return False
        capacity = scenario.sources.capacity
        is_coupled = (np.isfinite(capacity) & (capacity > 0)).any() or scenario.has_warehouses
        is_doubtful = not menu.is_accurate and len(menu.groups) <= self._breadth.most
        is_small = scenario.controllable.size <= self._breadth.too_large
        return bool(is_small and (is_coupled or is_doubtful))

    def _searched(self, menu: Menu, start: Choice) -> Layout:
        search, breadth, effort = self._search, self._breadth, self._search.effort
        cells = search.scenario.controllable.size
        sample = min(max(int(breadth.sample_cells / cells), breadth.least_sample), effort.glance // 2)
        short = replace(effort, steps=breadth.steps, batch=effort.batch // 2, sample=sample)
        longer = replace(short, steps=breadth.race_steps, sample=2 * sample)
        breeding = Breeding(search, menu, short)
        budget = int(np.clip(breadth.cells / cells, breadth.fewest, breadth.most))
        with suppress(OutOfTime), search.deadline.share(breadth.time_share):
            breeding.simulate([start])
            first = breeding.scored[0]
            if breeding.moves.exist and breadth.climbs:
                breeding.climb(budget)
            elif breeding.moves.exist and breadth.genetic:
                breeding.evolve(budget, breadth.network)
            if cells <= breadth.race_cells and len(rivals := self._rivals(breeding.scored, first)) > 1:
                return breeding.race(rivals, longer)[0].layout
        return breeding.scored[0].layout if breeding.scored else self._tight(menu.layout(start))

    def _rivals(self, scored: list[Scored], first: Scored) -> list[Scored]:
        """The leaders, and the program's own answer, so that a lucky first score cannot push it out."""
        near = scored[0].merit * (1 + self._breadth.near)
        leaders = [each for each in scored if each is not first][: self._breadth.rivals - 1]
        return [each for each in (first, *leaders) if each.merit <= near and not each.repaired.is_short]
