"""The floor, and what can be claimed for it."""

from dataclasses import dataclass

import numpy as np

from simchain.model.arrays import Floats
from simchain.model.policies import Policy
from simchain.model.scenario import Scenario
from simchain.optimization.proposers.relaxation.equivalent import Equivalent, Solution
from simchain.optimization.proposers.relaxation.exposure import UNCLIPPED
from simchain.optimization.proposers.relaxation.policies import LevelEquivalent

PROVEN = "The floor is the proven optimum: no plan under this policy meets the targets for less."
_CERTAIN = 1e-6
"""A proof allows the solver's duals to leave this share of the cost in doubt."""
_COST_ERRORS = 5


@dataclass(frozen=True)
class Floor:
    costs: Floats | None  # period; a fixed cost counts in the first
    is_bound: bool
    note: str
    by_kind: Floats | None = None

    def is_borne_out(self, cost: float, error: float) -> bool:
        """Whether the simulator's cost, with this standard error, is the floor."""
        return self.costs is not None and abs(cost - self.costs.sum()) <= _CERTAIN * cost + _COST_ERRORS * error

    @classmethod
    def at(cls, solution: Solution, is_bound: bool, note: str) -> "Floor":
        costs = solution.cell_costs.sum(axis=(0, 2))
        costs[0] += solution.plan.fixed_cost
        return cls(costs, is_bound, note, None if solution.plan.scenario.has_prices else solution.costs())

    @classmethod
    def joined(cls, whole: Scenario, floors: list["Floor"]) -> "Floor":
        """The floor of the whole, from those of its parts. Only its stated periods count."""
        if missing := [floor for floor in floors if floor.costs is None]:
            return missing[0]
        costs = np.sum([floor.costs[: whole.periods] for floor in floors if floor.costs is not None], axis=0)
        weakest = max(floors, key=lambda floor: (not floor.is_bound, len(floor.note)))
        if whole.continues and weakest.is_bound:
            return cls(
                costs, False, "The floor is what the stated periods cost in the proven optimum of a longer horizon."
            )
        return cls(costs, weakest.is_bound, weakest.note)


def has_choices(scenario: Scenario) -> bool:
    """Whether sole sources, deliveries or sites are to be decided."""
    sole = scenario.points.single_source & (np.diff(scenario.lanes.first) > 1)
    return bool(sole.any() or scenario.routes.delivery_cost.any() or scenario.sources.fixed_cost.any())


def why_inexact(scenario: Scenario, policy: Policy) -> str | None:
    """Why the deterministic equivalent is not the very problem; None if it is."""
    points, demand = scenario.points, scenario.demand
    random, single = bool(demand.sd.any()), scenario.periods == 1
    further = random and bool(points.fill_rate.any() or scenario.joint_service_level.any())
    summable = demand.is_normal & (demand.mean >= UNCLIPPED * demand.sd).all(axis=0)
    reasons = {
        "outages or random lead times make supply random": not scenario.reliable_supply,
        "an order cost makes each order a yes-or-no decision": points.order_cost.any(),
        "sole sources, deliveries and sites are yes-or-no decisions": has_choices(scenario),
        "terms of purchase, or an overall fill rate, tie orders together or make them jump": scenario.has_terms,
        "packs and minimum orders make orders move in jumps": points.is_lumpy.any(),
        "over several periods of random demand, orders up to a level are random and capacity acts on them": (
            random and not single and policy.reacts
        ),
        "with lost sales over several periods, stock depends on the whole path of demand": (
            random and not single and not scenario.backorders
        ),
        "without a service level, running short is a choice that carries over from period to period": (
            not single and (scenario.controllable & ~scenario.targeted).any()
        ),
        "counted or empirical demand makes service move in jumps": random and demand.is_stepped.any(),
        "a fill-rate or joint target has a closed form only for one period of independent normal demand": further
        and not (
            single and demand.is_normal.all() and not demand.correlation.any() and points.initial_inventory.min() >= 0
        ),
        "a sum of autocorrelated demands has a closed form only if they are normal and far from zero": (
            not single and demand.autocorrelation[~summable].any()
        ),
    }
    return next((reason for reason, applies in reasons.items() if applies), None)


def is_faithful(equivalent: Equivalent) -> bool:
    """Whether the equivalent would describe each stock point truly, were its orders always filled."""
    scenario, lanes, points = equivalent.scenario, equivalent.scenario.lanes, equivalent.scenario.points
    if why_inexact(scenario, equivalent.policy) is None:
        return True
    used = equivalent.layout.ships.any(axis=0)
    one_lead_time = (lanes.longest_lead == equivalent.layout.lead_time[lanes.point])[used].all()
    joint_and_correlated = scenario.joint_service_level.any() and scenario.demand.correlation.any()
    doubtful = _loses_on_the_way(equivalent) or joint_and_correlated or not one_lead_time or scenario.has_warehouses
    return scenario.reliable_supply and not points.is_lumpy.any() and not (doubtful and scenario.demand.sd.any())


def _loses_on_the_way(equivalent: Equivalent) -> bool:
    """Whether sales are lost between an order and the cells that it serves."""
    scenario = equivalent.scenario
    delayed = not equivalent.policy.reacts or equivalent.lead_time[scenario.points.is_retail].any()
    return bool(not scenario.backorders and scenario.demand.sd.any() and delayed)


def find_floor(equivalent: Equivalent, solution: Solution | None) -> Floor:
    """The floor, given the equivalent's own `solution`."""
    scenario, points = equivalent.scenario, equivalent.scenario.points
    if why_inexact(scenario, equivalent.policy) is None:
        if solution is None:
            unknown = Floor(None, False, "There is no floor, since the linear program could not be solved.")
            return Floor(None, True, PROVEN) if equivalent.is_infeasible else unknown
        if solution.flows.regret <= _CERTAIN * solution.cost + np.finfo(float).eps:
            return Floor.at(solution, True, PROVEN)
        return Floor.at(solution, False, "The floor is not proven: the numbers lie too far apart to solve exactly.")
    if scenario.joint_service_level.any() and scenario.demand.correlation.any():
        return Floor(None, False, "There is no floor for a joint target under correlated demand.")

    if _loses_on_the_way(equivalent):
        # Lost sales ease the stock that later periods need, by an amount that has no closed form. A protection interval
        # with n arrivals has no stockout with probability at least 1 - n(1 - target), and then nothing is lost.
        eased = equivalent if equivalent.policy.reacts else LevelEquivalent(equivalent.layout, equivalent.deadline)
        arrivals = 1 + np.ceil(eased.lead_time / eased.layout.schedule.longest_wait)
        service = np.maximum(1 - arrivals * (1 - points.service_level), _CERTAIN * (points.service_level > 0))
        solution = eased.solve(least=eased.least_surplus(service))
    if solution is None:
        return Floor(None, False, "There is no floor, since supply falls short even on average.")
    limits = "capacity and warehouse stock" if scenario.has_warehouses else "capacity"
    notes = {
        f"The floor is the cost if {limits} had to hold only on average: a yardstick, not a proven lower bound.": True,
        "It takes outages and random lead times at their averages too.": not scenario.reliable_supply,
        "It leaves out packs and minimum orders.": points.is_lumpy.any(),
        "It leaves out the terms of purchase: this plan obeys them, but was not chosen for them.": scenario.has_terms,
        "It is for the review periods chosen.": points.schedule.is_open.any(),
        "It is for the sources and deliveries chosen.": has_choices(scenario),
    }
    return Floor.at(solution, False, " ".join(note for note, applies in notes.items() if applies))
