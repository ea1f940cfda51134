"""Proving that no plan can meet the targets."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from simchain.model.policies import Policy
from simchain.model.scenario import Scenario
from simchain.optimization.deadline import Deadline
from simchain.optimization.proposers.relaxation.equivalent import mean_capacity
from simchain.optimization.proposers.relaxation.exposure import Exposure
from simchain.optimization.proposers.relaxation.flow_program import FlowProgram, Stock, Supply

_GRID = 40
_BENEFIT_OF_DOUBT = 1e-6
"""The share by which capacity is raised, so that rounding cannot make a proof."""
_NO_TARGET = 1e-12


def is_impossible(scenario: Scenario, policy: Policy, deadline: Deadline) -> bool:
    """Whether mean capacity cannot even cover what any way of meeting the service levels must take.

    A cell that is in stock with probability a sells, on average, at least the lowest a-part of its demand. If its
    stock Y is settled before its demand is drawn, then a <= E F(Y) <= max(F(y) / y) E Y, which bounds its mean stock;
    where the best such y lies below the a-quantile, the concave envelope of F gives the quantile itself. In the first
    period, with reliable supply, stock is certain and must reach the quantile.
    """
    points, demand = scenario.points, scenario.demand
    period = np.indices(demand.mean.shape)[0]
    law = Exposure(scenario, period)
    stated = np.maximum(points.service_level, scenario.joint_service_level[:, None])
    target, counts = np.maximum(stated, _NO_TARGET), scenario.controllable & (stated > 0)
    surplus = law.surplus_for(target)
    quantile = surplus + law.mean
    sales = np.maximum(law.mean - law.shortfall(surplus) - quantile * (1 - target), 0) * counts

    # On each step of a grid from a to 1, y / F(y) is at least the quantile at its foot over the chance at its head.
    chances = [target + (1 - target) * step / _GRID for step in range(_GRID + 1)]
    ratios = [(law.surplus_for(foot) + law.mean) / head for foot, head in pairwise(chances)]
    concave_above = (demand.is_normal & (target >= 0.5)) | (demand.sd == 0)
    stock = np.where(concave_above & (demand.autocorrelation == 0), target * np.min(ratios, axis=0), sales)
    if scenario.reliable_supply:
        stock[0] = quantile[0]

    relaxed = replace(scenario, points=replace(points, initial_inventory=np.maximum(points.initial_inventory, 0)))
    opening = relaxed.points.initial_inventory + np.cumsum(points.on_order[:-1], axis=0)
    least = np.where(scenario.controllable, np.maximum(stock - sales, 0) * counts, opening)
    program = FlowProgram(relaxed, (points.schedule.mask | (not policy.reacts))[:, scenario.lanes.point], deadline)
    supply = Supply(mean_capacity(scenario) * (1 + _BENEFIT_OF_DOUBT), np.zeros(scenario.lanes.cost.shape))
    flows = program.solve(Stock.linear(least * points.is_retail, np.zeros(least.shape), sales), supply, certain=True)
    return flows is not None and bool(flows.phantom.any())
