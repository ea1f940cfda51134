"""The handles of a plan of fixed shipments."""

from dataclasses import replace

import numpy as np

from simchain.model.arrays import Floats, ratio
from simchain.model.plan import Plan
from simchain.optimization.improvers.descent.controls import Controls
from simchain.optimization.proposers.relaxation.flow_program import Stock, Supply

_RESHIP_PRICE = 10
"""That of stock out of nowhere, so that a total which cannot be reached is approached."""


class ShipmentControls(Controls):
    """A handle is the total shipped so far."""

    falls, keeps_whole = 6, False

    def shift(self, plan: Plan, change: Floats, ordering: Floats | float = 1.0) -> Plan:
        change = np.diff(self._held(change), axis=0, prepend=0) * self.in_use
        return replace(plan, levels=np.maximum(plan.levels + change, 0))

    def by_handle(self, plan: Plan, by_level: Floats, ordering: Floats) -> Floats:
        return by_level * self.in_use - self.one_review_earlier(by_level)

    def supply(self, plan: Plan, change: Floats, stuck: Floats) -> Plan:
        """The cheapest shipments, within capacity, whose running totals reach the plan's plus `change`."""
        scenario, program = self.scenario, self._equivalent.program
        points, lanes, capacity = scenario.points, scenario.lanes, scenario.sources.capacity
        shipped = plan.shares * plan.levels[:, lanes.point]
        shipped *= np.minimum(ratio(capacity, scenario.source_load(shipped), 1), 1)[:, lanes.source]
        total = points.initial_inventory + np.cumsum(program.arrivals(shipped) + points.on_order[:-1], axis=0)
        total += np.vstack([change, 0 * change[0]])[self._carers[0], self._point] * scenario.controllable
        stock = Stock.linear(total, points.holding_cost, drain=np.zeros(total.shape))
        flows = program.solve(stock, Supply(capacity, lanes.cost, phantom_price=_RESHIP_PRICE))
        return plan if flows is None else self._equivalent.plan_for(flows, total)

    def rounded(self, plan: Plan) -> Plan:
        return plan

    def tidy(self, plan: Plan) -> Plan:
        return plan
