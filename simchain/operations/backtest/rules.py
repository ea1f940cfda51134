"""The rules of thumb that a backtest is compared with. Both go by recent sales, and order from the cheapest lane."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from simchain.model.arrays import Floats
from simchain.model.plan import Plan
from simchain.model.scenario import Scenario
from simchain.operations.arrays import passed_up
from simchain.operations.weekly.outlook import Outlook
from simchain.optimization.proposers.textbook import textbook_plan
from simchain.simulation.steps.shapes import NOISE

COVER, TEXTBOOK = "cover", "textbook"
USUAL_COVER = {"day": 7.0, "week": 1.0, "month": 0.5, "quarter": 0.25, "period": 1.0}
"""The periods of sales that the cover rule keeps beyond the lead time and the review period."""


@dataclass(frozen=True, eq=False)
class Rules:
    """For one period. Arrays are (point)."""

    bare: Plan  # without safety stock
    rate: Floats  # recent sales per period; a warehouse's are its customers'
    sd: Floats  # over the periods that an order has to cover
    textbook: Floats  # the level for the network's own targets

    @classmethod
    def of(cls, outlook: Outlook, scenario: Scenario) -> "Rules":
        """`scenario` is the outlook's, as it is played."""
        (rate, sd), shape, points = outlook.recent_sales(), scenario.demand.mean.shape, scenario.points
        flat = replace(scenario.demand, mean=np.broadcast_to(rate, shape), sd=np.broadcast_to(sd, shape))
        flat = replace(flat, distribution=("normal",) * len(points))
        scenario = replace(scenario, demand=flat, continues=False, _document={})  # A backtest keeps one per period.

        def plan_for(service_level: Floats | float) -> Plan:
            own = np.broadcast_to(service_level, shape) * points.is_retail
            return _in_steady_state(replace(scenario, points=replace(points, service_level=own, pack_size=0 * rate)))

        bare = plan_for(0.5)
        sd = plan_for(special.ndtr(1.0)).levels[0] - bare.levels[0]
        textbook = plan_for(np.maximum(points.service_level, scenario.overall_fill_rate)).levels[0]
        return cls(replace(bare, scenario=scenario), passed_up(scenario, rate, bare.shares[0]), sd, textbook)

    def plan(self, rule: str, safety: float | None) -> Plan:
        """`safety` is in periods of sales for the cover rule, and in sd for the textbook's, which can do without."""
        levels = self.textbook
        if safety is not None:
            levels = self.bare.levels[0] + safety * (self.rate if rule == COVER else self.sd)
        return replace(self.bare, levels=np.broadcast_to(levels, self.bare.levels.shape))


def _in_steady_state(scenario: Scenario) -> Plan:
    """The textbook's plan from stock that is just at its levels, so that no warehouse provides for a first filling."""
    points, stock = replace(scenario.points, on_order=0 * scenario.points.on_order), scenario.typical
    for _ in points.tiers:
        plan = textbook_plan(replace(scenario, points=replace(points, initial_inventory=stock)))
        first = np.take_along_axis(plan.levels, plan.reviews.argmax(axis=0)[None], axis=0)[0]
        stock = np.maximum(first, NOISE * scenario.typical)  # An empty warehouse's customers would not order.
    return plan
