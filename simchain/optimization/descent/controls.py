"""How a plan's levels act on its cells, and the natural sizes that let one step length suit every store."""

from dataclasses import replace

import numpy as np

from simchain.model.arrays import Floats
from simchain.model.plan import Plan
from simchain.model.policies import FIXED
from simchain.optimization.relaxation.equivalent import Equivalent
from simchain.optimization.relaxation.exposure import window_starts


class Controls:
    """Arrays are (period, point). A search sees one handle per review: the stock position after that order.

    Under the order-up-to policy that is the level. Under the fixed policy it is the total shipped so far.
    """

    def __init__(self, equivalent: Equivalent) -> None:
        scenario, exposure = equivalent.scenario, equivalent.exposure
        points, lanes, demand = scenario.points, scenario.lanes, scenario.demand
        self.scenario, self.review_period = scenario, equivalent.review_period
        self._fixed = equivalent.policy == FIXED
        self._period, self._point = np.indices(exposure.sd.shape)
        self._last_review = self._period // self.review_period * self.review_period
        self.in_use = equivalent.reviews & (self._period + scenario.first_arrival < scenario.periods)
        self.carer = window_starts(scenario.periods, equivalent.lead_time, self.review_period)
        """The review that has each cell in its care. Later ones that a quicker lane lets reach it share in that."""
        delays = range(int((equivalent.lead_time - scenario.first_arrival).max()) + 1)
        quicker = (np.maximum(equivalent.lead_time - delay, scenario.first_arrival) for delay in delays)
        self._carers = [window_starts(scenario.periods, lead_time, self.review_period) for lead_time in quicker]

        supply_risk = 0.0 if scenario.reliable_supply else 0.4
        self.cell_unit = np.hypot(
            np.where(exposure.sd > 0, exposure.sd, 0.05 * demand.typical), supply_risk * demand.typical
        )
        self.cell_unit = np.maximum(self.cell_unit, np.where(demand.is_counted, 1, 1e-3 * demand.typical))
        """The stock that changes a cell's service markedly: about a standard deviation."""
        unit = self.for_reviews(np.where(scenario.controllable, self.cell_unit, 0), 0)
        self.unit = np.where(unit > 0, unit, self.cell_unit) * self.in_use

        unit_cost = points.holding_cost + 0.02 * np.minimum.reduceat(lanes.cost, lanes.first[:-1], axis=1)
        self.unit_cost = np.maximum(unit_cost, 0.02 * (unit_cost.mean() or lanes.cost.mean() or 1.0))
        """Roughly what one more unit of stock costs."""

        certain = ~demand.sd.any(axis=0)
        self.stepped = certain | demand.is_counted | (np.array(demand.distribution) == "empirical")
        """The stock points whose service moves in jumps."""
        longest = np.maximum.reduceat(lanes.longest_lead, lanes.first[:-1])
        plain = certain & (longest == scenario.first_arrival * scenario.backorders) & (not self._fixed)
        self._lowest = equivalent.needed_levels(equivalent.least) * plain * self.in_use

    def for_reviews(self, cells: Floats, otherwise: float = -np.inf) -> Floats:
        """For each review, the largest value among the cells in its care."""
        result = np.full(cells.shape, otherwise, dtype=float)
        for carer in self._carers:
            np.maximum.at(result, (carer, self._point), cells)
        return result

    def one_review_earlier(self, reviews: Floats) -> Floats:
        """Each review's value, moved to the review before."""
        later = self._period + self.review_period
        return np.where(later < len(reviews), reviews[np.minimum(later, len(reviews) - 1), self._point], 0.0)

    def shift(self, plan: Plan, change: Floats) -> Plan:
        """The plan with each review's handle moved by `change`."""
        change = np.where(self.in_use, change, 0)
        if self._fixed:
            change = np.diff(change[self._last_review, self._point], axis=0, prepend=0) * self.in_use
        return replace(plan, levels=np.maximum(plan.levels + change, self._lowest))

    def by_handle(self, by_level: Floats) -> Floats:
        """Derivatives in the handles, from those in the plan's levels."""
        by_level = by_level * self.in_use
        return by_level - self.one_review_earlier(by_level) if self._fixed else by_level

    def tidy(self, plan: Plan) -> Plan:
        """The plan in numbers that a planner can read: no dust in the shares, and whole levels for counted demand."""
        if self._fixed:
            return plan
        lanes = self.scenario.lanes
        shares = lanes.shares_of(np.where(plan.shares < 5e-4, 0, plan.shares) * self.in_use[:, lanes.point])
        running = np.round(np.cumsum(shares, axis=1), 4)
        shares = np.asarray(np.round(np.diff(running, axis=1, prepend=0), 4) + 0.0)
        grain = 10.0 ** (4 - np.floor(np.log10(np.where(self.unit > 0, self.unit, 1))))
        return whole_levels(replace(plan, levels=np.ceil(plan.levels * grain - 1e-6) / grain + 0.0, shares=shares))


def whole_levels(plan: Plan) -> Plan:
    """The plan with its levels rounded where demand is counted."""
    counted = plan.scenario.demand.is_counted
    return plan if plan.policy == FIXED else replace(plan, levels=np.where(counted, np.round(plan.levels), plan.levels))
