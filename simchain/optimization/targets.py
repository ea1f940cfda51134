"""All of a scenario's targets as one vector: service levels, fill rates, joint targets, the overall fill rate."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from simchain.model.arrays import Bools, Floats, Ints, ratio
from simchain.model.demand import normal_density
from simchain.model.network import NONE
from simchain.model.scenario import Scenario
from simchain.optimization.objective import FAIRNESS, HIGHEST_HOLDING, HIGHEST_PRICE, LEAST_SD
from simchain.optimization.proposers.layout import dearest_supply
from simchain.optimization.proposers.relaxation.flow_program import Flows
from simchain.simulation.observers.scoring import Score
from simchain.simulation.observers.sensitivity import Prices

_PULL = 0.1
"""Deep in a shortage the probability of success is flat, so a search would not see the way out. Each unit short
therefore also costs this share of the cell's price, per unit of typical demand."""
_SLACK, _SLACK_AMONG_MANY, _MANY = 0.001, 0.002, 100
"""Showing each of many targets to be so near its goal would take too long, so they get more room."""
_SLACK_SHARE = 0.1
"""The most of the distance from a goal to 0 or 1 that its slack may be."""
_MEASURABLE = 1e-4, 1 - 1e-9
_LEEWAY, _LEEWAY_ALONE = 0.05, 0.15
"""How far under its targets a steady group may be in the coming periods; the second shrinks with its size."""


def slack_for(targets: int) -> float:
    return _SLACK if targets < _MANY else _SLACK_AMONG_MANY


@dataclass(frozen=True)
class Service:
    """What a run shows of each target."""

    achieved: Floats
    error: Floats
    unserved: Floats  # period, point: the share of mean demand


class Targets:
    def __init__(self, scenario: Scenario, slack: float | None = None) -> None:
        self._scenario, points = scenario, scenario.points
        self._cells = scenario.controllable
        self._horizon_demand = (scenario.demand.expected * self._cells).sum(axis=0)
        self._fills = (points.fill_rate > 0) & (self._horizon_demand > 0)
        self._joints = (scenario.joint_service_level > 0) & self._cells.any(axis=1)
        self.has_overall = bool(scenario.overall_fill_rate and self._horizon_demand.any())
        self.goal = self.pack(
            points.service_level, points.fill_rate, scenario.joint_service_level, scenario.overall_fill_rate
        )
        self.per_sd = normal_density(special.ndtri(self.goal))
        """Roughly what one more standard deviation of stock adds to each measure, near its goal."""
        self.slack = np.minimum(slack or slack_for(len(self.goal)), _SLACK_SHARE * np.minimum(self.goal, 1 - self.goal))
        """How far under its goal a measure may truly be. Simulation cannot pin it down exactly."""
        self.judge_in_groups(np.zeros(len(points), dtype=bool), np.full(len(points), NONE))

    def judge_in_groups(self, is_steady: Bools, group: Ints) -> None:
        """These stock points keep their targets over the weeks. From today's stock, all that they can miss is a
        shortage: each `group` that can run short (NONE for the others) must stay near its targets on average."""
        shape, periods = self._cells.shape, np.zeros(len(self._cells))
        steady, number = is_steady.astype(float), (group + 1).astype(float)
        self.is_steady = self.pack(np.broadcast_to(steady, shape), steady, periods, steady.max()) > 0
        self._group = self.pack(np.broadcast_to(number, shape), number, periods, number.max()).astype(int)
        self._leeway = _LEEWAY + _LEEWAY_ALONE / np.sqrt(np.maximum(np.bincount(group + 1, self._cells.any(axis=0)), 1))

    def surplus(self, service: Service) -> Floats:
        """By how much each target is exceeded; negative where it is missed."""
        surplus, group = service.achieved - self.goal, self._group
        if not self.is_steady.any():
            return surplus
        mean = np.bincount(group, surplus)[group] / np.bincount(group)[group] + self._leeway[group]
        return np.where(self.is_steady, np.where(group > 0, np.maximum(mean, surplus), 1.0), surplus)

    def penalty(self, service: Service) -> float:
        """What the targets that are missed cost, at their highest prices."""
        scenario, demand = self._scenario, self._scenario.demand
        worth = np.maximum(HIGHEST_PRICE * dearest_supply(scenario), HIGHEST_HOLDING * scenario.points.holding_cost)
        missed = np.maximum(-self.surplus(service) - self.slack, 0) / self.per_sd
        lacking = service.unserved**2 * demand.expected * (self.worst_per_cell(missed) > 0)
        sd = np.maximum(demand.sd, LEAST_SD * scenario.typical)
        return float(self.spread_over(worth * sd) @ missed + FAIRNESS / 2 * (worth * lacking).sum())

    def __len__(self) -> int:
        return len(self.goal)

    def pack(self, cells: Floats, fills: Floats, joints: Floats, overall: float = 0.0) -> Floats:
        parts = cells[self._scenario.targeted], fills[self._fills], joints[self._joints]
        return np.concatenate([*parts, [overall] * self.has_overall])

    def unpack(self, vector: Floats, otherwise: float = 0.0) -> tuple[Floats, Floats, Floats]:
        """The parts of a vector, as arrays (period, point), (point) and (period). The overall fill rate is left out."""
        masks = self._scenario.targeted, self._fills, self._joints
        cells, fills, joints = (np.full(mask.shape, otherwise) for mask in masks)
        cells[masks[0]], fills[masks[1]], joints[masks[2]] = np.split(vector, np.cumsum([m.sum() for m in masks]))[:3]
        return cells, fills, joints

    def spread_over(self, cells: Floats) -> Floats:
        """For each target, the sum of `cells` (period, point) over the cells that it covers."""
        cells = cells * self._cells
        return self.pack(cells, cells.sum(axis=0), cells.sum(axis=1), cells.sum())

    def worst_per_cell(self, vector: Floats) -> Floats:
        """For each cell, the largest entry among the targets that cover it; -inf where none does."""
        cells, fills, joints = self.unpack(vector, -np.inf)
        return np.where(self._cells, np.maximum(cells, np.maximum(fills, joints[:, None])), -np.inf)

    def service(self, score: Score) -> Service:
        count = score.replications
        fill, fill_error = score.fill_rate()
        chance, joint = score.cells[:, 0] / count, score.joint[:, 0] / count
        chance_error, joint_error = (
            np.sqrt(np.maximum(sums[:, 1] / count - mean**2, 0) / count)
            for sums, mean in ((score.cells, chance), (score.joint, joint))
        )
        unserved = ratio(score.cells[:, 3] / count, self._scenario.demand.expected)
        (overall,), (overall_error,) = score.fill_rate(overall=True)
        errors = self.pack(chance_error, fill_error, joint_error, overall_error)
        return Service(self.pack(chance, fill, joint, overall), errors, unserved)

    def missed_in_sd(self, service: Service) -> Floats:
        """Roughly how many standard deviations of stock each target lacks; negative where it is exceeded."""
        return np.asarray(special.ndtri(self.goal) - special.ndtri(np.clip(service.achieved, *_MEASURABLE)))

    def first_prices(self, flows: Flows, cell_unit: Floats) -> Floats:
        """What a standard deviation's worth of each measure costs in the deterministic equivalent."""
        scenario, gains = self._scenario, list(flows.gain_price)
        fills = gains.pop(0) if scenario.points.fill_rate.any() else np.zeros(len(scenario.points))
        joints = ratio(gains.pop(0), scenario.joint_service_level) if gains else np.zeros(scenario.periods)
        further = self.pack(np.zeros(cell_unit.shape), fills, joints) * self.per_sd
        return np.maximum(self.pack(flows.safety_price * cell_unit, 0 * fills, 0 * joints) + further, 0)

    def prices(self, per_sd: Floats, per_unit_short: Floats | float = 0.0) -> Prices:
        """The simulator's prices, from what a standard deviation's worth of each measure is to cost."""
        cells, fills, joints = self.unpack(per_sd / self.per_sd)
        pull = _PULL * (cells + joints[:, None] * self._cells) / self._scenario.typical
        return Prices(cells, pull + per_unit_short, ratio(fills, self._horizon_demand), joints)
