"""Where a search begins: solutions of the deterministic equivalent, under several assumptions."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simchain.model.arrays import Floats, ratio
from simchain.model.plan import Plan
from simchain.optimization.proposers.relaxation.equivalent import Equivalent, Solution
from simchain.optimization.proposers.relaxation.policies import LevelEquivalent

_BACK_OFFS = (0.01, 0.025, 0.05, 0.1)
"""The shares of capacity that the anchors after the first hold back."""
_WAREHOUSE_SAFETY = (0.0, 0.7, 2.0, 2.5, 3.0)
"""Each anchor's safety stock at the warehouses, in standard deviations."""
_MANY_CELLS, _DEAR_ENOUGH = 2_000, 1.004
"""Past this size a program near the edge of feasibility is slow, and one store's luck hardly moves the total. So no
more is held back once three anchors are at hand and the last costs this much over the first."""
_MOST_CELLS = 50_000
"""Past this size there is one back-off only, since each further one can take longer than the first solution did."""
_SLOW_LANE_CHARGES = (1, 0, 30)
_ALIKE = 0.01
"""Two starts are one if they differ in less than this share of their shipments."""


class Start(NamedTuple):
    equivalent: Equivalent
    solution: Solution

    def anchors(self) -> list[Plan]:
        """The plans with more and more buffer for orders that vary: in capacity, and in the warehouses' stock."""
        equivalent, first = self
        plans = [first.plan]
        if not isinstance(equivalent, LevelEquivalent):
            return plans
        back_offs = _BACK_OFFS[: 1 if first.plan.levels.size > _MOST_CELLS else None]
        for share in back_offs if np.isfinite(equivalent.supply.capacity).any() else ():
            solution = equivalent.solve(equivalent.holding_back(share), rounds=1)
            if solution is None:
                break
            plans.append(solution.plan)
            if solution.cost > _DEAR_ENOUGH * first.cost and len(plans) > 2 and first.plan.levels.size > _MANY_CELLS:
                break
        if not equivalent.scenario.has_warehouses:
            return plans
        plans += plans[-1:] * (len(_WAREHOUSE_SAFETY) - len(plans))
        return [
            replace(plan, levels=plan.levels + z * equivalent.warehouse_risk(plan.shares) * equivalent.layout.reviews)
            for plan, z in zip(plans, _WAREHOUSE_SAFETY, strict=True)
        ]


def starts(equivalent: Equivalent, solution: Solution) -> Iterator[Start]:
    """The most promising start, and then any that source differently.

    The equivalent takes a stock point's risk from its quickest lane, so it sees no harm in a slow one. Here a slower
    lane is charged the holding cost of the safety stock that it calls for; then nothing; then far more.
    """
    scenario, lanes, layout = equivalent.scenario, equivalent.scenario.lanes, equivalent.layout
    delay = (lanes.mean_lead - layout.lead_time[lanes.point]) * layout.ships.any(axis=0)
    if not delay.any() or not scenario.demand.sd.any() or not isinstance(equivalent, LevelEquivalent):
        yield Start(equivalent, solution)
        return
    window = (layout.lead_time + layout.schedule.longest_wait)[lanes.point]
    held = np.maximum(equivalent.first_guess(equivalent.least), equivalent.warehouse_risk(solution.plan.shares))
    safety = (held * scenario.points.holding_cost).mean(axis=0) / scenario.typical
    charge = safety[lanes.point] * (np.sqrt(1 + delay / window) - 1)
    seen: list[Floats] = []
    for times in _SLOW_LANE_CHARGES[: 1 if lanes.cost.size > 2 * _MANY_CELLS else None]:
        supply = replace(equivalent.supply, cost=lanes.cost + times * charge)
        shipped = (equivalent.solve(supply, rounds=1) or solution).flows.shipped
        if any(abs(shipped - other).sum() <= _ALIKE * shipped.sum() for other in seen):
            continue
        seen.append(shipped)
        used = shipped.sum(axis=0)
        mean_lead = np.round(ratio(lanes.sum_by_point(used * lanes.mean_lead), lanes.sum_by_point(used))).astype(int)
        slower = equivalent.like(layout, np.maximum(mean_lead, layout.lead_time))
        slower.supply = supply
        yield Start(slower, slower.solve(rounds=3) or slower.best_effort())
