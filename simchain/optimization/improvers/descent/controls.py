"""How a plan's numbers act on its cells, and the natural sizes that let one step length suit every store."""

from abc import ABC, abstractmethod

import numpy as np

from simchain.model.arrays import Bools, Floats
from simchain.model.plan import Plan
from simchain.model.schedule import following, latest
from simchain.optimization.proposers.relaxation.equivalent import Equivalent

_SUPPLY_RISK = 0.4
"""Where supply can fail or come late, that adds about this share of a period's demand to the risk."""
_CERTAIN_UNIT, _LEAST_UNIT = 0.05, 1e-3
"""As shares of typical demand: the unit where demand is certain, and the least anywhere."""
PACK_UNIT = 0.3
"""The sd, in packs, of what rounding up adds to an order."""
_TRANSPORT_WEIGHT = 0.02
"""Spare stock is mostly sold later, so only this share of its transport counts as its cost."""


class Controls(ABC):
    """Arrays are (period, point). A search sees one handle per review: the stock position after that order."""

    falls = 2
    """For how many rounds a calibration may lower handles."""
    keeps_whole = True
    """Whether counted or packed goods get whole numbers."""

    def __init__(self, equivalent: Equivalent) -> None:
        scenario, exposure, layout = equivalent.scenario, equivalent.exposure, equivalent.layout
        points, lanes, typical = scenario.points, scenario.lanes, scenario.typical
        self.scenario, self.layout, self._equivalent = scenario, layout, equivalent
        self.in_use = layout.reviews
        self._point = np.indices(self.in_use.shape)[1]
        self._last_review, self._next_review = latest(self.in_use), following(self.in_use)
        delays = range(int((equivalent.lead_time - layout.lead_time).max()) + 1)
        self._carers = [layout.carers(np.maximum(equivalent.lead_time - delay, layout.lead_time)) for delay in delays]
        """The review that has each cell in its care. Later ones that a quicker lane lets reach it share in that."""

        risk = np.hypot(_SUPPLY_RISK * typical * (not scenario.reliable_supply), PACK_UNIT * points.pack_size)
        unit = np.hypot(np.where(exposure.sd > 0, exposure.sd, _CERTAIN_UNIT * typical), risk)
        self.cell_unit = np.maximum(unit, np.where(scenario.demand.is_counted, 1, _LEAST_UNIT * typical))
        """The stock that changes a cell's service markedly: about a standard deviation."""
        unit = self.for_reviews(np.where(scenario.controllable, self.cell_unit, 0), 0)
        self.unit = np.where(unit > 0, unit, self.cell_unit) * self.in_use

        unit_cost = points.holding_cost + _TRANSPORT_WEIGHT * lanes.least_by_point(lanes.cost)
        usual = np.median(unit_cost) or unit_cost.mean() or np.median(lanes.cost) or 1.0
        self.unit_cost = np.maximum(unit_cost, _TRANSPORT_WEIGHT * usual)
        """Roughly what one more unit of stock costs."""

        self.stepped = (~scenario.demand.sd.any(axis=0) | scenario.demand.is_stepped) & points.is_retail
        """The stock points whose service moves in jumps."""

    @property
    def needed(self) -> Floats:
        """The level at each review that meets its cells' service levels if every order is filled."""
        return self._equivalent.needed_levels(self._equivalent.least)

    def for_reviews(self, cells: Floats, otherwise: float = -np.inf) -> Floats:
        """For each review, the largest value among the cells in its care."""
        result = np.full(
            (len(cells) + 1, cells.shape[1]), otherwise, dtype=float
        )  # The last row takes the uncared for.
        for carer in self._carers:
            np.maximum.at(result, (carer, self._point), cells)
        return result[:-1]

    def one_review_earlier(self, reviews: Floats) -> Floats:
        """Each review's value, moved to the review before."""
        return np.asarray(np.vstack([reviews, 0 * reviews[0]])[self._next_review, self._point] * self.in_use)

    def _held(self, reviews: Floats) -> Floats:
        """Each review's value, kept until the next review."""
        return np.asarray(np.vstack([reviews, 0 * reviews[0]])[self._last_review, self._point])

    def weighed(self) -> Bools:
        """The stock points whose rationing weight is worth choosing."""
        return np.zeros(len(self.scenario.points), dtype=bool)

    def weigh(self, plan: Plan) -> Plan:
        """The plan with a first guess at those weights."""
        return plan

    def with_upstream(self, plan: Plan, change: Floats) -> Floats:
        """The retailers' `change`, and the change in the warehouses' handles that brings the goods for it in time."""
        return change

    @abstractmethod
    def shift(self, plan: Plan, change: Floats, ordering: Floats | float = 1.0) -> Plan:
        """The plan with each review's handle moved by `change`. `ordering` is the chance that a review orders."""

    @abstractmethod
    def by_handle(self, plan: Plan, by_level: Floats, ordering: Floats) -> Floats:
        """Derivatives in the handles, from those in the plan's levels."""

    @abstractmethod
    def supply(self, plan: Plan, change: Floats, stuck: Floats) -> Plan:
        """The plan with `change` more stock at the retailers' reviews, and all that is needed to get it there.

        `stuck` counts, per cell, the changes so far that did not help it.
        """

    @abstractmethod
    def rounded(self, plan: Plan) -> Plan:
        """The plan with whole levels for counted or packed goods."""

    @abstractmethod
    def tidy(self, plan: Plan) -> Plan:
        """The plan in numbers that a planner can read."""
