"""The deterministic equivalent: the cheapest plan if capacity and warehouse stock had to hold only on average.

Each chance constraint becomes a least surplus. Holding and shortage costs, lost sales and the fill-rate and joint
targets are curved in the surplus, so the program is solved again with straight pieces drawn ever closer around its
last solution.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np

from simchain._errors import InputError
from simchain.model.arrays import Bools, Floats, Ints, ratio
from simchain.model.plan import Plan
from simchain.model.policies import Policy
from simchain.model.scenario import Scenario
from simchain.optimization.deadline import Deadline
from simchain.optimization.proposers.layout import Layout
from simchain.optimization.proposers.relaxation.exposure import Exposure
from simchain.optimization.proposers.relaxation.flow_program import FlowProgram, Flows, Stock, Supply


class _Drawing(NamedTuple):
    """How finely the curves are drawn."""

    most_cells: float
    side: int  # pieces on either side of the last solution, where costs are curved
    rounds: int  # likewise
    straight_side: int  # where only lost sales bend the program
    straight_rounds: int


_DRAWINGS = (_Drawing(600, 6, 40, 1, 40), _Drawing(20_000, 2, 7, 0, 2), _Drawing(np.inf, 1, 7, 0, 2))
_FIRST_REACH, _LATER_REACH = 2.0, 0.2
"""How many standard deviations the pieces span at first, around a guess and around an earlier solution."""
_FINEST = 2e-6
"""Pieces stop shrinking at this many standard deviations."""
_AT_THE_EDGE = 0.99
"""A solution that moved this share of the pieces' span may want to go further, so they do not shrink."""
_RESCUE_ROUNDS, _RESCUE_PACE = 5, 0.9
"""Further rounds are allowed while each leaves less than this share of the stock that was lacking."""
_FAR_TAIL = (0.9999, 1 - 1e-9)
"""The chances of being in stock at which the outermost pieces end."""
_SUREST = 1e-6
_STOCKOUTS_PER_UNFILLED = 8
"""For a first guess: about how much more often a period is short than a unit goes unserved."""
_BEST_EFFORT_PRICE = 10
_HAIR = 1e-6


@dataclass(frozen=True)
class Solution:
    plan: Plan
    flows: Flows
    cell_costs: Floats  # kind, period, point; fixed costs are left out

    def costs(self, periods: int | None = None) -> Floats:
        """By kind, over the first `periods`."""
        return np.append(self.cell_costs[:, :periods].sum(axis=(1, 2)), self.plan.fixed_cost)

    @property
    def cost(self) -> float:
        return float(self.costs().sum())


def mean_capacity(scenario: Scenario) -> Floats:
    """Capacity times the probability that the source is up."""
    sources = scenario.sources
    up = np.ones(sources.capacity.shape)
    for i in np.flatnonzero(sources.outage_probability):
        for t in range(scenario.periods):
            starting = up[t, i] * sources.outage_probability[i]
            for duration, chance in zip(*sources.outage_duration[i], strict=True):
                up[t : t + duration, i] -= starting * chance
    return np.asarray(sources.capacity * np.clip(up, np.finfo(float).tiny, 1))


class Equivalent(ABC):
    """The equivalent of one layout, with an assumed lead time per stock point. Each policy has a subclass."""

    policy: ClassVar[Policy]

    def __init__(self, layout: Layout, deadline: Deadline, lead_time: Ints | None = None) -> None:
        self.layout, self.deadline, scenario = layout, deadline, layout.scenario
        self.scenario, points = scenario, scenario.points
        self.lead_time = layout.lead_time if lead_time is None else lead_time
        self.exposure = Exposure(scenario, self._exposed_since())
        self.supply = Supply(self._capacity(), scenario.lanes.cost)
        self._loses = self._losing_cells() & points.is_retail & (not scenario.backorders)
        self.least = self.least_surplus(np.maximum(points.service_level, scenario.joint_service_level[:, None]))
        self.is_infeasible = False
        """Whether the last solve showed that there is no solution. A failure of the solver does not."""
        self._around: Floats | None = None
        self._curved = bool(points.shortage_cost.any() or points.fill_rate.any() or scenario.joint_service_level.any())

    @cached_property
    def program(self) -> FlowProgram:
        return FlowProgram(self.scenario, self.layout.ships, self.deadline)

    @abstractmethod
    def _exposed_since(self) -> Ints:
        """For each cell, the first period whose demand no order makes good in time."""

    @abstractmethod
    def _capacity(self) -> Floats:
        """What mean shipments may take of each source."""

    @abstractmethod
    def _losing_cells(self) -> Bools:
        """The cells whose shortfall, if sales are lost, raises the stock that later cells begin with."""

    @abstractmethod
    def plan_for(self, flows: Flows, least: Floats) -> Plan:
        """The plan that gives these flows on average."""

    @abstractmethod
    def plan_at(self, positions: Floats, flows: Floats) -> Plan:
        """The plan that raises each review's position, before any demand that it makes good, to these."""

    def like(self, layout: Layout, lead_time: Ints | None = None) -> Self:
        """The equivalent of another layout, under the same policy."""
        return type(self)(layout, self.deadline, lead_time)

    def least_surplus(self, service: Floats) -> Floats:
        """The surplus that gives each controllable cell this service; in a retailer's others, what they will have."""
        scenario, points, expected = self.scenario, self.scenario.points, self.scenario.demand.expected
        unsupplied = np.minimum(points.initial_inventory, 0) - np.cumsum(expected, axis=0)
        untargeted = np.where(self._loses, -self.exposure.mean, unsupplied)
        least = np.where(service > 0, self.exposure.surplus_for(np.maximum(service, _SUREST**2)), untargeted)
        least, carried = least * points.is_retail, points.initial_inventory
        for t in range(min(int(scenario.first_arrival[points.is_retail].max()), scenario.periods)):
            given = carried + points.on_order[t] - expected[t]
            least[t] = np.where(scenario.controllable[t] | ~points.is_retail, least[t], given)
            carried = self._carried(least)[t]
        return least

    def _carried(self, surplus: Floats) -> Floats:
        """The mean stock with which each period ends, net of backlog."""
        if not self._loses.any():
            return surplus
        return np.where(self._loses, np.maximum(surplus + self.exposure.shortfall(surplus), 0), surplus)

    def solve(
        self,
        supply: Supply | None = None,
        least: Floats | None = None,
        rounds: int | None = None,
        certain: bool = False,
    ) -> Solution | None:
        """The optimum, or None if none was found. `rounds` limits how often the pieces are redrawn.

        If a proof will rest on the result, it must be `certain`.
        """
        supply, least = supply or self.supply, self.least if least is None else least
        sd, cells = self.exposure.sd, self.scenario.controllable
        drawing = next(each for each in _DRAWINGS if cells.size <= each.most_cells)
        side = drawing.side if self._curved else drawing.straight_side
        usual_rounds = drawing.rounds if self._curved else drawing.straight_rounds
        around = self.first_guess(least) if self._around is None else self._around
        spacing = np.full(sd.shape, (_FIRST_REACH if self._around is None else _LATER_REACH) / (side + 1))
        flows, lacking, rounds = None, np.inf, rounds or usual_rounds
        for turn in range(1, rounds + _RESCUE_ROUNDS + 1):
            around = np.where(cells, np.maximum(around, least), least)
            closer = self.program.solve(self.stock(least, around, spacing * sd, side), supply, certain)
            if closer is None:
                flows = None if certain else flows
                break
            flows, moved = closer, ratio(abs(closer.surplus - around), sd)
            finer = np.maximum(spacing / max(side, 2), _FINEST)
            spacing = np.where(moved < _AT_THE_EDGE * side * spacing, finer, spacing)
            around, lacked, lacking = flows.surplus, lacking, flows.phantom.sum()
            settled = moved.max() < _FINEST and (not self._curved or spacing.max() <= _FINEST)
            # A tangent overstates the sales that stock built ahead will lose, so what is lacking may yet shrink.
            if settled or (turn >= rounds and not (self._loses.any() and 0 < lacking < _RESCUE_PACE * lacked)):
                break
        self.is_infeasible = flows is not None and bool(lacking) and np.isinf(supply.phantom_price)
        if flows is None or self.is_infeasible:
            return None
        self._around = around
        return Solution(self.plan_for(flows, least), flows, self._costs(flows))

    def first_guess(self, least: Floats) -> Floats:
        """What each stock point would hold on its own."""
        scenario, points = self.scenario, self.scenario.points
        joint = scenario.joint_service_level[:, None] ** (1 / points.is_retail.sum())
        chance = np.maximum(
            np.maximum(points.critical_ratio, joint), 1 - _STOCKOUTS_PER_UNFILLED * (1 - points.fill_rate)
        )
        return np.maximum(least, self.exposure.surplus_for(np.clip(chance, _SUREST, 1 - _SUREST)))

    def stock(self, least: Floats, around: Floats, spacing: Floats, side: int) -> Stock:
        """The curves as straight pieces: `side` of them, `spacing` long, on either side of the surplus `around`."""
        scenario, points, exposure = self.scenario, self.scenario.points, self.exposure
        kept = np.where(self._loses, exposure.cdf(around), 1.0)
        knots = [least]
        if side:
            knots += [np.maximum(around + k * spacing, least) for k in range(-side, side + 1)]
            knots += [np.maximum(knots[-1], exposure.surplus_for(np.full(least.shape, p))) for p in _FAR_TAIL]
        width = np.diff(knots, axis=0)

        def slopes(values: list[Floats]) -> Floats:
            return np.concatenate([ratio(np.diff(values, axis=0), width), np.zeros((1, *least.shape))])

        shortfalls = [exposure.shortfall(knot) for knot in knots]
        saved = np.clip(-slopes(shortfalls), 0, 1) if side else 1 - exposure.cdf(around)[None]
        gains = []
        if points.fill_rate.any():
            demand = (scenario.demand.expected * scenario.controllable).sum(axis=0)
            row = np.broadcast_to(np.where(points.fill_rate > 0, np.arange(len(points)), -1), least.shape)
            missed = ratio((shortfalls[0] * scenario.controllable).sum(axis=0), demand)
            gains.append((row, ratio(saved, demand), np.where(row[0] >= 0, missed - 1 + points.fill_rate, 0)))
        if scenario.joint_service_level.any():
            logs = [np.log(np.maximum(exposure.cdf(knot), _SUREST**2)) * scenario.controllable for knot in knots]
            row = np.broadcast_to(np.arange(scenario.periods)[:, None], least.shape)
            gains.append((row, slopes(logs), np.log(scenario.joint_service_level) - logs[0].sum(axis=1)))
        return Stock(
            least=least,
            width=np.concatenate([width, np.full((1, *least.shape), np.inf)]),
            cost=points.holding_cost * (1 - saved) - points.shortage_cost * saved,
            kept=kept,
            opening=self._carried(around) - kept * around,
            drain=scenario.demand.expected,
            gains=tuple(gains),
        )

    def needed_levels(self, least: Floats) -> Floats:
        """The level at each review that gives the cells in its care their least surplus, if every order is filled."""
        scenario, exposure = self.scenario, self.exposure
        levels, (t, j) = np.zeros(least.shape), np.nonzero(scenario.controllable)
        np.maximum.at(levels, (exposure.since[t, j], j), (least + exposure.mean)[t, j])
        return levels

    def _costs(self, flows: Flows) -> Floats:
        scenario, points, lanes, routes = self.scenario, self.scenario.points, self.scenario.lanes, self.scenario.routes
        shortfall, load = self.exposure.shortfall(flows.surplus), scenario.route_load(flows.shipped)
        vehicles = np.maximum(np.ceil(load / routes.vehicle_capacity - _HAIR), load > 0)
        per_load = np.pad(ratio(vehicles * routes.delivery_cost, load), ((0, 0), (0, 1)))[:, lanes.route]
        costs = (
            lanes.sum_by_point(flows.shipped * lanes.cost),
            points.holding_cost * np.maximum(flows.surplus + shortfall, 0),
            points.shortage_cost * shortfall,
            points.order_cost * (lanes.sum_by_point(flows.shipped) > 0),
            lanes.sum_by_point(flows.shipped * per_load) * points.capacity_use,
        )
        return np.array(costs)

    def best_effort(self) -> Solution:
        """A plan even where capacity falls short: it asks for all that is needed, and is rationed."""
        solution = self.solve(replace(self.supply, phantom_price=_BEST_EFFORT_PRICE), rounds=3)
        if solution is None:
            raise InputError("the numbers span too many orders of magnitude to solve; use units that are more alike")
        return solution

    def capacity_value(self) -> Floats:
        """What one more unit of capacity (period, source) saves. It adds a hair, since one less may cost more."""
        if np.isinf(self.supply.capacity).all():
            return np.zeros(self.supply.capacity.shape)
        solution = self.solve(self.holding_back(-_HAIR), rounds=2)
        return np.zeros(self.supply.capacity.shape) if solution is None else solution.flows.capacity_price

    def holding_back(self, share: Floats | float) -> Supply:
        """The supply with this share of capacity left unplanned, as a buffer for orders that vary."""
        return replace(self.supply, capacity=self.supply.capacity * (1 - share))
