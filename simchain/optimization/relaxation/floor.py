"""The floor, and what can be claimed for it."""

from dataclasses import dataclass

import numpy as np

from simchain.model.network import AUTO
from simchain.model.policies import FIXED, ORDER_UP_TO
from simchain.model.scenario import Scenario
from simchain.optimization.deadline import Deadline
from simchain.optimization.relaxation.equivalent import Equivalent, Solution


@dataclass(frozen=True)
class Floor:
    cost: float | None
    is_bound: bool
    note: str


def why_inexact(scenario: Scenario, policy: str) -> str | None:
    """Why the deterministic equivalent is not the very problem; None if it is."""
    points, demand = scenario.points, scenario.demand
    random, single = bool(demand.sd.any()), scenario.periods == 1
    stepped = demand.is_counted | (np.array(demand.distribution) == "empirical")
    further = random and bool(points.fill_rate.any() or scenario.joint_service_level.any())
    normal_sums = (
        single or not (demand.autocorrelation != 0)[~demand.is_normal | (demand.mean < 3.5 * demand.sd).any(0)].any()
    )
    reasons = {
        "outages or random lead times make supply random": not scenario.reliable_supply,
        "an order cost makes each order a yes-or-no decision": points.order_cost.any(),
        "over several periods of random demand, orders up to a level are random and capacity acts on them": (
            random and not single and policy != FIXED
        ),
        "with lost sales over several periods, stock depends on the whole path of demand": (
            random and not single and not scenario.backorders
        ),
        "counted or empirical demand makes service move in jumps": random and stepped.any(),
        "a fill-rate or joint target has a closed form only for one period of independent normal demand": further
        and not (
            single and demand.is_normal.all() and not demand.correlation.any() and points.initial_inventory.min() >= 0
        ),
        "a sum of autocorrelated demands has a closed form only if they are normal and far from zero": not normal_sums,
    }
    return next((reason for reason, applies in reasons.items() if applies), None)


def is_faithful(equivalent: Equivalent) -> bool:
    """Whether the equivalent would describe each stock point truly, were its orders always filled."""
    scenario, lanes = equivalent.scenario, equivalent.scenario.lanes
    if why_inexact(scenario, equivalent.policy) is None:
        return True
    one_lead_time = (lanes.longest_lead == scenario.first_arrival[lanes.point]).all()
    loses_on_the_way = not scenario.backorders and (equivalent.policy == FIXED or scenario.first_arrival.any())
    joint_and_correlated = scenario.joint_service_level.any() and scenario.demand.correlation.any()
    doubtful = loses_on_the_way or joint_and_correlated or not one_lead_time
    return scenario.reliable_supply and not (doubtful and scenario.demand.sd.any())


def find_floor(equivalent: Equivalent, solution: Solution | None, deadline: Deadline) -> Floor:
    """The floor, given the equivalent's own `solution`."""
    scenario, policy = equivalent.scenario, equivalent.policy
    if why_inexact(scenario, policy) is None:
        cost = None if solution is None else solution.cost
        return Floor(
            cost, True, "The floor is the proven optimum: no plan under this policy meets the targets for less."
        )
    if scenario.joint_service_level.any() and scenario.demand.correlation.any():
        return Floor(None, False, "There is no floor for a joint target under correlated demand.")

    if not scenario.backorders and scenario.demand.sd.any() and (policy == FIXED or scenario.first_arrival.any()):
        # Lost sales ease the stock that later periods need, by an amount that has no closed form. A protection interval
        # with n arrivals has no stockout with probability at least 1 - n(1 - target), and then nothing is lost.
        equivalent = Equivalent(scenario, ORDER_UP_TO, equivalent.review_period, deadline)
        arrivals = 1 + np.ceil(scenario.first_arrival / equivalent.review_period)
        service = np.maximum(1 - arrivals * (1 - scenario.points.service_level), 1e-6)
        solution = equivalent.solve(least=equivalent.least_surplus(service))
    if solution is None:
        return Floor(None, False, "There is no floor, since capacity falls short even on average.")
    note = "The floor is the cost if capacity had to hold only on average: a yardstick, not a proven lower bound."
    if not scenario.reliable_supply:
        note += " It takes outages and random lead times at their averages too."
    if (scenario.points.review_period == AUTO).any():
        note += " It is for the review periods chosen."
    return Floor(solution.cost, False, note)
