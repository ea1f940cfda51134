"""The deterministic equivalent: the cheapest plan if capacity had to hold only on average.

Each chance constraint becomes a least surplus. Holding and shortage costs, lost sales and the fill-rate and joint
targets are curved in the surplus, so the program is solved again with straight pieces drawn ever closer around its
last solution.
"""

from dataclasses import dataclass, replace

import numpy as np

from simchain._errors import InputError
from simchain.model.arrays import Floats, Ints, ratio
from simchain.model.plan import Plan, review_calendar
from simchain.model.policies import FIXED
from simchain.model.scenario import Scenario
from simchain.optimization.deadline import Deadline
from simchain.optimization.relaxation.exposure import Exposure, window_starts
from simchain.optimization.relaxation.flow_program import FlowProgram, Flows, Stock, Supply
from simchain.simulation.processes import COST_KINDS

_FINEST = 2e-6
"""Pieces stop shrinking at this many standard deviations."""
_RESCUE_ROUNDS = 5


@dataclass(frozen=True)
class Solution:
    plan: Plan
    flows: Flows
    point_costs: Floats  # kind, point

    @property
    def costs(self) -> dict[str, float]:
        return dict(zip(COST_KINDS, self.point_costs.sum(axis=1).tolist(), strict=True))

    @property
    def cost(self) -> float:
        return sum(self.costs.values())


def mean_capacity(scenario: Scenario) -> Floats:
    """Capacity times the probability that the supplier is up."""
    suppliers = scenario.suppliers
    up = np.ones(suppliers.capacity.shape)
    for i in np.flatnonzero(suppliers.outage_probability):
        for t in range(scenario.periods):
            starting = up[t, i] * suppliers.outage_probability[i]
            for duration, chance in zip(*suppliers.outage_duration[i], strict=True):
                up[t : t + duration, i] -= starting * chance
    return np.asarray(suppliers.capacity * np.clip(up, 1e-12, 1))


class Equivalent:
    """The equivalent of one scenario under one policy, review calendar and assumed lead time per stock point."""

    def __init__(
        self, scenario: Scenario, policy: str, review_period: Ints, deadline: Deadline, lead_time: Ints | None = None
    ) -> None:
        self.scenario, self.policy, self.review_period = scenario, policy, review_period
        self.deadline, points = deadline, scenario.points
        self.lead_time = scenario.first_arrival if lead_time is None else lead_time
        since = window_starts(scenario.periods, self.lead_time, review_period)
        self.exposure = Exposure(scenario, since * (policy != FIXED))
        self.reviews = review_calendar(scenario.periods, review_period)
        self.supply = Supply(
            scenario.suppliers.capacity if policy == FIXED else mean_capacity(scenario), scenario.lanes.cost
        )
        # Fixed shipments face all demand since the start, whose shortfall would be counted again in every period.
        self._loses = (not scenario.backorders) & ((policy != FIXED) | ~scenario.controllable)
        self.least = self.least_surplus(np.maximum(points.service_level, scenario.joint_service_level[:, None]))
        self._program = FlowProgram(scenario, self.reviews, deadline)
        self._around: Floats | None = None
        self._curved = bool(points.shortage_cost.any() or points.fill_rate.any() or scenario.joint_service_level.any())

    def least_surplus(self, service: Floats) -> Floats:
        """The surplus that gives each controllable cell this service; in the others, what they will have."""
        scenario, points = self.scenario, self.scenario.points
        least, carried = self.exposure.surplus_for(service), points.initial_inventory
        for t in range(min(int(scenario.first_arrival.max()), scenario.periods)):
            given = carried + points.on_order[t] - scenario.demand.expected[t]
            least[t] = np.where(scenario.controllable[t], least[t], given)
            carried = self._carried(least)[t]
        return least

    def _carried(self, surplus: Floats) -> Floats:
        """The mean stock with which each period ends, net of backlog."""
        if not self._loses.any():
            return surplus
        return np.where(self._loses, np.maximum(surplus + self.exposure.shortfall(surplus), 0), surplus)

    def solve(
        self, supply: Supply | None = None, least: Floats | None = None, rounds: int | None = None
    ) -> Solution | None:
        """The optimum, or None if there is none. `rounds` limits how often the pieces are redrawn."""
        supply, least = supply or self.supply, self.least if least is None else least
        sd, cells = self.exposure.sd, self.scenario.controllable
        small = cells.size <= 600
        side = (6 if small else 2 if cells.size <= 20_000 else 1) if self._curved else int(small)
        around = self._first_guess(least) if self._around is None else self._around
        spacing = np.full(sd.shape, (2.0 if self._around is None else 0.2) / (side + 1))
        flows, lacking, rounds = None, np.inf, rounds or (40 if small else 7 if self._curved else 2)
        for turn in range(1, rounds + _RESCUE_ROUNDS + 1):
            around = np.where(cells, np.maximum(around, least), least)
            closer = self._program.solve(self._stock(least, around, spacing * sd, side), supply)
            if closer is None:
                break
            flows, moved = closer, ratio(abs(closer.surplus - around), sd)
            spacing = np.where(moved < 0.99 * side * spacing, np.maximum(spacing / max(side, 2), _FINEST), spacing)
            around, lacked, lacking = flows.surplus, lacking, flows.phantom.sum()
            settled = moved.max() < _FINEST and (not self._curved or spacing.max() <= _FINEST)
            # A tangent overstates the sales that stock built ahead will lose, so what is lacking may yet shrink.
            if settled or (turn >= rounds and not (self._loses.any() and 0 < lacking < 0.9 * lacked)):
                break
        if flows is None or (lacking and np.isinf(supply.phantom_price)):
            return None
        self._around = around
        return Solution(self._plan(flows, least), flows, self._costs(flows))

    def _first_guess(self, least: Floats) -> Floats:
        """What each stock point would hold on its own."""
        scenario, points = self.scenario, self.scenario.points
        critical = ratio(points.shortage_cost, points.shortage_cost + points.holding_cost)
        joint = scenario.joint_service_level[:, None] ** (1 / len(points))
        chance = np.maximum(np.maximum(critical, joint), 1 - 8 * (1 - points.fill_rate))
        return np.maximum(least, self.exposure.surplus_for(np.clip(chance, 1e-6, 1 - 1e-6)))

    def _stock(self, least: Floats, around: Floats, spacing: Floats, side: int) -> Stock:
        scenario, points, exposure = self.scenario, self.scenario.points, self.exposure
        kept = np.where(self._loses, exposure.cdf(around), 1.0)
        knots = [least]
        if side:
            knots += [np.maximum(around + k * spacing, least) for k in range(-side, side + 1)]
            knots += [np.maximum(knots[-1], exposure.surplus_for(np.full(least.shape, p))) for p in (0.9999, 1 - 1e-9)]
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
            logs = [np.log(np.maximum(exposure.cdf(knot), 1e-12)) * scenario.controllable for knot in knots]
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

    def _plan(self, flows: Flows, least: Floats) -> Plan:
        scenario, points, lanes = self.scenario, self.scenario.points, self.scenario.lanes
        ordered, shares = lanes.sum_by_point(flows.shipped), lanes.shares_of(flows.shipped)
        if self.policy == FIXED:
            return Plan(scenario, FIXED, ordered, shares, np.ones_like(self.review_period))
        sold = scenario.demand.expected - (self._carried(flows.surplus) - flows.surplus)
        change = ordered + flows.phantom - sold
        position = points.initial_inventory + points.on_order.sum(axis=0) + np.cumsum(change, axis=0) + sold
        # Where nothing is ordered on average, a level as high as the mean position would still order half the time.
        idle = np.minimum(position, self.needed_levels(least) + _late_on_order(scenario, self.lead_time))
        levels = np.where(ordered + flows.phantom > 0, position, idle)
        useful = self.reviews & (np.arange(scenario.periods)[:, None] + scenario.first_arrival < scenario.periods)
        return Plan(scenario, self.policy, np.maximum(levels, 0) * useful, shares, self.review_period)

    def _costs(self, flows: Flows) -> Floats:
        points, lanes = self.scenario.points, self.scenario.lanes
        shortfall = self.exposure.shortfall(flows.surplus)
        costs = (
            lanes.sum_by_point(flows.shipped * lanes.cost),
            points.holding_cost * np.maximum(flows.surplus + shortfall, 0),
            points.shortage_cost * shortfall,
            points.order_cost * (lanes.sum_by_point(flows.shipped) > 0),
        )
        return np.asarray(np.sum(costs, axis=1))

    def best_effort(self) -> Solution:
        """A plan even where capacity falls short: it asks for all that is needed, and is rationed."""
        solution = self.solve(replace(self.supply, phantom_price=10), rounds=3)
        if solution is None:
            raise InputError("the numbers span too many orders of magnitude to solve; use units that are more alike")
        return solution

    def capacity_value(self) -> Floats:
        """What one more unit of capacity (period, supplier) saves. It adds a hair, since one less may cost more."""
        if np.isinf(self.supply.capacity).all():
            return np.zeros(self.supply.capacity.shape)
        solution = self.solve(self.holding_back(-1e-6), rounds=2)
        return np.zeros(self.supply.capacity.shape) if solution is None else solution.flows.capacity_price

    def holding_back(self, share: Floats | float) -> Supply:
        """The supply with this share of capacity left unplanned, as a buffer for orders that vary."""
        return replace(self.supply, capacity=self.supply.capacity * (1 - share))


def _late_on_order(scenario: Scenario, lead_time: Ints) -> Floats:
    """Opening orders that count in each review's position but arrive later than that review's own order."""
    later = np.cumsum(scenario.points.on_order[::-1], axis=0)[::-1]
    due = np.minimum(np.arange(scenario.periods)[:, None] + lead_time + 1, scenario.periods)
    return np.take_along_axis(later, due, axis=0)
