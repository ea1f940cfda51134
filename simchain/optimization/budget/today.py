"""Which of today's orders a budget pays for: pack by pack, those that prevent most shortage for their price."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import special

from simchain.model.arrays import Floats, Ints, ratio
from simchain.model.network import NONE, look_up
from simchain.model.plan import Plan
from simchain.model.schedule import following
from simchain.optimization.budget.worth import cut_weights, unit_worth
from simchain.optimization.proposers.layout import mean_flows
from simchain.simulation.simulator import opening_shipments
from simchain.simulation.steps.shapes import ROUNDING

_STEPS = 40
"""An order is bought in at most so many parts."""
_LATER = 0.2
"""The weight of the periods after the next order could arrive, for which money may be short again."""
_UNCUT = 1e-9
"""The weight of an order that is not to be cut."""


class _Step(NamedTuple):
    """The next part of one order; or, where a minimum value has to be reached first, of several."""

    gain: float
    cost: float
    moves: tuple[tuple[int, int, int], ...]  # each an order, the size that it has before, and that after


@dataclass(frozen=True, eq=False)
class Wishes:
    """What a plan would buy in its first period if money were no object. Arrays are (order) or (order, size)."""

    plan: Plan
    lane: Ints
    asked: Floats

    @classmethod
    def of(cls, plan: Plan) -> "Wishes":
        scenario = plan.scenario
        flow = opening_shipments(replace(plan, scenario=scenario.with_budget(np.inf)))[1]
        lane = np.flatnonzero((flow > 0) & (scenario.lanes.price[0] > 0))
        return cls(plan, lane, flow[lane])

    @property
    def point(self) -> Ints:
        return np.asarray(self.plan.scenario.lanes.point[self.lane])

    @cached_property
    def _sizes(self) -> Floats:
        """From nothing to all, in whole packs and never under the minimum order."""
        points, asked = self.plan.scenario.points, self.asked[:, None]
        pack, least = points.pack_size[self.point, None], points.minimum_order[self.point, None]
        breaks = np.minimum(self.plan.scenario.lanes.break_table[0][self.lane], asked)
        sizes = np.sort(np.hstack([asked * np.linspace(0, 1, _STEPS + 1), breaks]), axis=1)
        sizes = np.where(sizes > 0, np.maximum(sizes, least), 0)
        return np.asarray(
            np.minimum(np.where(pack > 0, abs(np.ceil(ratio(sizes, pack) - ROUNDING)) * pack, sizes), asked)
        )

    def value(self, quantity: Floats) -> Floats:
        lanes = self.plan.scenario.lanes
        flow = np.zeros(len(lanes))
        flow[self.lane] = quantity
        return np.asarray(lanes.price_of(0, flow)[self.lane] * quantity)

    def short(self, quantity: Floats, later: float = 0.0) -> Floats:
        """The mean units lacking until the next order can arrive; with the weight `later`, until all would be sold."""
        plan, scenario, j = self.plan, self.plan.scenario, self.point
        mean, variance, position = self._outlook
        lead, wait = scenario.lanes.mean_lead[self.lane], following(plan.reviews)[0, j]
        lasts = np.minimum(np.maximum(ratio(self.asked, mean[-1] / scenario.periods), wait), scenario.periods)

        def until(sums: Floats, end: Floats) -> Floats:
            within = sums[np.minimum(np.rint(end).astype(int), scenario.periods), np.arange(len(j))]
            return np.asarray(within + np.maximum(end - scenario.periods, 0) * (sums[-1] - sums[-2]))

        is_lost = scenario.points.is_retail[j] & (not scenario.backorders)
        stock = np.where(is_lost, np.maximum(position, until(mean, lead)), position) + quantity
        soon, last = (_excess(until(mean, lead + n), until(variance, lead + n), stock) for n in (wait, lasts))
        return (1 - later) * soon + later * last

    @cached_property
    def _outlook(self) -> tuple[Floats, Floats, Floats]:
        """The running sums of mean demand and of its variance, and the position less what customers have ordered."""
        plan, scenario, main = self.plan, self.plan.scenario, self.plan.main_lanes
        flows = (mean_flows(scenario, main, own)[:, main[self.point]] for own in (None, scenario.demand.sd**2))
        mean, variance = (np.cumsum(np.vstack([0 * own[:1], own]), axis=0) for own in flows)
        position = scenario.points.opening_position
        claims = np.maximum(plan.levels[0] - position, 0) * plan.reviews[0] - scenario.demand.expected[0]
        claimed = scenario.lanes.sum_by_origin((plan.shares[0] * np.maximum(claims, 0)[scenario.lanes.point])[None])[0]
        return mean, variance, (position - claimed)[self.point]

    @cached_property
    def _costs(self) -> Floats:
        return np.array([self.value(own) for own in self._sizes.T]).T

    @cached_property
    def _steps(self) -> list[_Step]:
        """Best first."""
        scenario, sizes = self.plan.scenario, self._sizes.T
        gains = -np.array([self.short(own, _LATER) for own in sizes]).T * unit_worth(scenario)[self.point, None]
        steps = sorted(
            (
                step
                for k, own in enumerate(zip(gains.tolist(), self._costs.tolist(), strict=True))
                for step in _hull(k, *own)
            ),
            key=_rank,
        )
        route = scenario.lanes.route[self.lane]
        lacking = dict(zip(route.tolist(), look_up(scenario.routes.minimum_value, route) * (1 - ROUNDING), strict=True))
        first, rest = dict.fromkeys(lacking, _Step(0, 0, ())), []
        for step in steps:
            own = route[step.moves[0][0]]
            if first[own].cost < lacking[own]:
                first[own] = _Step(
                    first[own].gain + step.gain, first[own].cost + step.cost, first[own].moves + step.moves
                )
            else:
                rest.append(step)
        return sorted([step for step in first.values() if step.moves] + rest, key=_rank)

    def granted(self, budget: float) -> Floats:
        """The best steps that fit. No order goes to a supplier whose minimum value is not among them."""
        scenario, size, route = self.plan.scenario, np.zeros(len(self.lane), int), self.plan.scenario.lanes.route
        minimum, spent = look_up(scenario.routes.minimum_value, route[self.lane]) * (1 - ROUNDING), {NONE: 0.0}
        for step in self._steps:
            order, before, _ = step.moves[0]
            own = int(route[self.lane[order]])
            if own not in spent and 0 < minimum[order] <= budget < step.cost:
                step = self._squeezed(step, np.flatnonzero(route[self.lane] == own), minimum[order], budget)
            total = spent.get(own, 0.0) + step.cost
            if step.cost <= budget and size[order] == before and total >= minimum[order]:
                budget, spent[own] = budget - step.cost, total
                for order, _, after in step.moves:
                    size[order] = after
        return np.asarray(self._sizes[np.arange(len(size)), size])

    def _squeezed(self, step: _Step, orders: Ints, minimum: float, budget: float) -> _Step:
        """A supplier's first step, brought between its minimum and the budget: best packs first, or else dearest."""
        dearest_first = step._replace(moves=tuple(sorted(step.moves, key=lambda move: -self._costs[move[0], 1])))
        tries = (self._trimmed(each, orders, budget) for each in (step, dearest_first))
        return next((each for each in tries if each.cost >= minimum), step)

    def _trimmed(self, step: _Step, orders: Ints, budget: float) -> _Step:
        """As much of a supplier's first step as fits, and then of its other `orders`."""
        size, left = dict.fromkeys(orders.tolist(), 0), budget
        for order, _, after in (*step.moves, *((order, 0, self._costs.shape[1] - 1) for order in size)):
            extra = self._costs[order, : after + 1] - self._costs[order, size[order]]
            if (fits := int(np.flatnonzero(extra <= left)[-1])) > size[order]:
                size[order], left = fits, left - extra[fits]
        return _Step(step.gain, budget - left, tuple((order, 0, after) for order, after in size.items()))


def within_budget(plan: Plan) -> Plan:
    """The plan with weights by which a cut leaves just the best of today's orders, and spares the same kind later."""
    scenario, wishes, usual = plan.scenario, Wishes.of(plan), cut_weights(plan.scenario)
    is_free = ~np.isnan(usual) & ~scenario.sources.balanced[scenario.lanes.source[plan.main_lanes]]
    weights = np.where(is_free & np.isfinite(scenario.budget)[:, None], usual, plan.rationing_weight)
    if wishes.value(wishes.asked).sum() > scenario.budget[0]:
        cuts = np.bincount(wishes.point, wishes.asked - wishes.granted(scenario.budget[0]), len(usual))
        weights[0, wishes.point] = np.maximum(cuts, _UNCUT)[wishes.point]
    return replace(plan, rationing_weight=weights)


def _rank(step: _Step) -> float:
    return -step.gain / step.cost


def _hull(order: int, gains: list[float], costs: list[float]) -> list[_Step]:
    """The sizes that are worth stopping at: each further step gains less for its price."""
    kept = [0]

    def step(before: int, after: int) -> _Step:
        return _Step(max(gains[after] - gains[before], 0), costs[after] - costs[before], ((order, before, after),))

    for size in range(1, len(costs)):
        while len(kept) > 1 and (
            costs[size] <= costs[kept[-1]] or _rank(step(kept[-1], size)) <= _rank(step(kept[-2], kept[-1]))
        ):
            kept.pop()
        kept += [size] * (costs[size] > 0)
    return [step(*pair) for pair in pairwise(kept)]


def _excess(mean: Floats, variance: Floats, stock: Floats) -> Floats:
    """By how much a gamma demand exceeds the stock, on average."""
    scale = np.maximum(ratio(variance, mean), 1e-6 * mean + 1e-300)
    shape, x = np.maximum(mean / scale, 1e-12), np.maximum(stock, 0) / scale
    return np.asarray(mean * special.gammaincc(shape + 1, x) - stock * special.gammaincc(shape, x))
