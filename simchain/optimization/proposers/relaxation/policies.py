"""The deterministic equivalent under each policy."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from simchain.model.arrays import Bools, Floats, Ints
from simchain.model.plan import Plan
from simchain.model.policies import LEVELS, SHIPMENTS, Policy
from simchain.model.schedule import following
from simchain.optimization.deadline import Deadline
from simchain.optimization.proposers.layout import Layout
from simchain.optimization.proposers.relaxation.equivalent import Equivalent, mean_capacity
from simchain.optimization.proposers.relaxation.flow_program import Flows


class LevelEquivalent(Equivalent):
    """Each order makes good all demand so far, and varies with it."""

    policy = LEVELS

    def _exposed_since(self) -> Ints:
        return np.maximum(self.layout.carers(self.lead_time), 0)

    def _capacity(self) -> Floats:
        return mean_capacity(self.scenario)

    def _losing_cells(self) -> Bools:
        return np.ones(self.scenario.controllable.shape, dtype=bool)

    def plan_for(self, flows: Flows, least: Floats) -> Plan:
        scenario, points, lanes = self.scenario, self.scenario.points, self.scenario.lanes
        ordered = lanes.sum_by_point(flows.shipped) + flows.phantom
        sold = scenario.demand.expected - (self._carried(flows.surplus) - flows.surplus)
        change = ordered - sold - lanes.sum_by_origin(flows.shipped)
        position = points.opening_position + np.cumsum(change, axis=0) + sold
        # Where nothing is ordered on average, a level as high as the mean position would still order half the time.
        needed = self.needed_levels(least) + self._late_on_order()
        levels = np.where((ordered > 0) | ~points.is_retail, position, np.minimum(position, needed))
        return self.plan_at(levels, flows.shipped)

    def plan_at(self, positions: Floats, flows: Floats) -> Plan:
        return self.layout.plan(self.policy.name, positions, flows)

    def _late_on_order(self) -> Floats:
        """Opening orders that count in each review's position but arrive later than that review's own order."""
        scenario = self.scenario
        later = np.cumsum(scenario.points.on_order[::-1], axis=0)[::-1]
        due = np.minimum(np.arange(scenario.periods)[:, None] + self.lead_time + 1, scenario.periods)
        return np.take_along_axis(later, due, axis=0)

    def warehouse_risk(self, shares: Floats) -> Floats:
        """Per warehouse's review, the sd of what its customers will order before the next review's goods are in."""
        points, lanes, demand = self.scenario.points, self.scenario.lanes, self.scenario.demand
        own, common = demand.sd**2 * (1 - demand.correlation), demand.sd * np.sqrt(demand.correlation)
        for tier in points.tiers[1:]:
            own[:, tier] = lanes.sum_by_origin(own[:, lanes.point] * shares**2)[:, tier]
            common[:, tier] = lanes.sum_by_origin(common[:, lanes.point] * shares)[:, tier]
        return np.asarray(np.sqrt((own + common**2) * self._unprotected) * ~points.is_retail)

    @cached_property
    def _unprotected(self) -> Ints:
        period = np.arange(self.scenario.periods)[:, None]
        wait = np.minimum(following(self.layout.reviews), self.scenario.periods - self.lead_time) - period
        return np.maximum(self.lead_time + wait - 1, 0)


class ShipmentEquivalent(Equivalent):
    """Nothing makes good any demand, so each cell faces all of it since the start."""

    policy = SHIPMENTS

    def _exposed_since(self) -> Ints:
        return np.zeros(self.scenario.controllable.shape, dtype=int)

    def _capacity(self) -> Floats:
        return self.scenario.sources.capacity

    def _losing_cells(self) -> Bools:
        # Any later shortfall would be counted again in every period.
        return ~self.scenario.controllable

    def plan_for(self, flows: Flows, least: Floats) -> Plan:
        return self._shipping(self.scenario.lanes.sum_by_point(flows.shipped), flows.shipped)

    def plan_at(self, positions: Floats, flows: Floats) -> Plan:
        points = self.scenario.points
        total = np.maximum.accumulate(np.maximum(positions - points.initial_inventory - points.on_order.sum(axis=0), 0))
        return self._shipping(np.diff(total, axis=0, prepend=0), flows)

    def _shipping(self, quantities: Floats, flows: Floats) -> Plan:
        plan = self.layout.plan(self.policy.name, quantities, flows)
        return replace(plan, schedule=plan.schedule.settled(np.ones_like(plan.review_period)))


def equivalent_of(layout: Layout, policy: Policy, deadline: Deadline) -> Equivalent:
    return next(kind for kind in (LevelEquivalent, ShipmentEquivalent) if kind.policy is policy)(layout, deadline)
