"""What a unit short is worth, on one scale for all products, so that money can go where it buys most."""

import numpy as np

from simchain.model.arrays import Floats, ratio, significant, sum_by
from simchain.model.scenario import Scenario
from simchain.optimization.objective import LEAST_SD
from simchain.optimization.proposers.layout import main_lanes, mean_flows


def spread(scenario: Scenario) -> Floats:
    """Per stock point, the standard deviation of one period's demand, or of its customers'."""
    main = main_lanes(scenario)
    variance = mean_flows(scenario, main, scenario.demand.sd**2)[:, main].mean(axis=0)
    return np.asarray(np.maximum(np.sqrt(variance), LEAST_SD * scenario.typical))


def unit_worth(scenario: Scenario) -> Floats:
    """Per stock point: its shortage cost, and more for its targets. A warehouse has its customers' mean.

    Each product's own target counts alike, so a unit counts by how far it moves that. Under an overall fill rate each
    unit counts alike. Both are scaled to the shortage cost that the usual product's target implies.
    """
    points, sd, main = scenario.points, spread(scenario), main_lanes(scenario)
    holding = points.holding_cost.mean(axis=0) if points.holding_cost.any() else np.ones(len(points))
    goal, overall = np.maximum(points.service_level.max(axis=0), points.fill_rate), scenario.overall_fill_rate
    worth = points.shortage_cost.mean(axis=0) + holding.mean() * overall / (1 - overall)
    if (aims := (goal > 0) & points.is_retail).any():
        worth = worth + aims * np.mean((holding * sd * goal / (1 - goal))[aims]) / sd
    worth, parent = worth * points.is_retail, scenario.lanes.origin[main]
    for tier in points.tiers[1:]:
        worth[tier] = ratio(*sum_by(np.array([worth * sd, sd]), parent, len(sd)))[tier]
    return np.asarray(np.maximum(worth, worth.max() * 1e-9) if worth.any() else np.ones(len(sd)))


def cut_weights(scenario: Scenario) -> Floats:
    """Per stock point, its part in a cut: by its standard deviation, and more where money buys little. NaN if it buys
    nothing."""
    price = scenario.lanes.price.mean(axis=0)[main_lanes(scenario)]
    weights = np.where(price > 0, spread(scenario) * np.sqrt(price / unit_worth(scenario)), np.nan)
    usual = np.nanmedian(weights) if price.any() else 1.0
    return significant(weights / usual, 3)
