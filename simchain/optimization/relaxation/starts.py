"""Where a search begins: solutions of the deterministic equivalent, under several assumptions."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simchain.model.arrays import Floats, ratio
from simchain.model.plan import Plan
from simchain.model.policies import FIXED
from simchain.optimization.relaxation.equivalent import Equivalent, Solution

_BACK_OFFS = (0.01, 0.025, 0.05, 0.1)
_MANY_CELLS = 2_000
"""Past this size a program near the edge of feasibility is slow, and one store's luck hardly moves the total."""
_SLOW_LANE_CHARGES = (1, 0, 30)


class Start(NamedTuple):
    equivalent: Equivalent
    solution: Solution

    def anchors(self) -> list[Plan]:
        """The plans with more and more capacity held back, as far as that is possible and worthwhile."""
        equivalent, first = self
        plans = [first.plan]
        if equivalent.policy == FIXED or np.isinf(equivalent.supply.capacity).all():
            return plans
        for share in _BACK_OFFS:
            solution = equivalent.solve(equivalent.holding_back(share), rounds=1)
            if solution is None:
                break
            plans.append(solution.plan)
            if solution.cost > 1.004 * first.cost and len(plans) > 2 and first.plan.levels.size > _MANY_CELLS:
                break
        return plans


def starts(equivalent: Equivalent, solution: Solution) -> Iterator[Start]:
    """The most promising start, and then any that source differently.

    The equivalent takes a stock point's risk from its quickest lane, so it sees no harm in a slow one. Here a slower
    lane is charged the holding cost of the safety stock that it calls for; then nothing; then far more.
    """
    scenario, lanes = equivalent.scenario, equivalent.scenario.lanes
    lead = np.array([odds.mean for odds in lanes.lead_time])
    delay = lead - scenario.first_arrival[lanes.point]
    if not delay.any() or not scenario.demand.sd.any() or equivalent.policy == FIXED:
        yield Start(equivalent, solution)
        return
    window = (scenario.first_arrival + equivalent.review_period)[lanes.point]
    safety = (np.maximum(equivalent.least, 0) * scenario.points.holding_cost).mean(axis=0) / scenario.demand.typical
    charge = safety[lanes.point] * (np.sqrt(1 + delay / window) - 1)
    seen: list[Floats] = []
    for times in _SLOW_LANE_CHARGES[: 1 if lanes.cost.size > 2 * _MANY_CELLS else None]:
        supply = replace(equivalent.supply, cost=lanes.cost + times * charge)
        shipped = (equivalent.solve(supply, rounds=1) or solution).flows.shipped
        if any(abs(shipped - other).sum() <= 0.01 * shipped.sum() for other in seen):
            continue
        seen.append(shipped)
        used = shipped.sum(axis=0)
        mean_lead = np.round(ratio(lanes.sum_by_point(used * lead), lanes.sum_by_point(used))).astype(int)
        lead_time = np.maximum(mean_lead, scenario.first_arrival)
        slower = Equivalent(scenario, equivalent.policy, equivalent.review_period, equivalent.deadline, lead_time)
        slower.supply = supply
        yield Start(slower, slower.solve(rounds=3) or slower.best_effort())
