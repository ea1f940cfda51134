"""All of a scenario's targets as one vector: the cells' service levels, then fill rates, then joint targets."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from simchain.model.arrays import Floats, ratio
from simchain.model.demand import normal_density
from simchain.model.scenario import Scenario
from simchain.optimization.relaxation.flow_program import Flows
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


def slack_for(targets: int) -> float:
    return _SLACK if targets < _MANY else _SLACK_AMONG_MANY


@dataclass(frozen=True)
class Service:
    """What a run shows of each target."""

    achieved: Floats
    error: Floats


class Targets:
    def __init__(self, scenario: Scenario, slack: float | None = None) -> None:
        self._scenario, points = scenario, scenario.points
        self._cells = scenario.controllable
        self._horizon_demand = (scenario.demand.expected * self._cells).sum(axis=0)
        self._fills = (points.fill_rate > 0) & (self._horizon_demand > 0)
        self._joints = (scenario.joint_service_level > 0) & self._cells.any(axis=1)
        self.goal = self.pack(points.service_level, points.fill_rate, scenario.joint_service_level)
        self.per_sd = normal_density(special.ndtri(self.goal))
        """Roughly what one more standard deviation of stock adds to each measure, near its goal."""
        self.slack = np.minimum(slack or slack_for(len(self.goal)), _SLACK_SHARE * np.minimum(self.goal, 1 - self.goal))
        """How far under its goal a measure may truly be. Simulation cannot pin it down exactly."""

    def __len__(self) -> int:
        return len(self.goal)

    def pack(self, cells: Floats, fills: Floats, joints: Floats) -> Floats:
        return np.concatenate([cells[self._scenario.targeted], fills[self._fills], joints[self._joints]])

    def unpack(self, vector: Floats, otherwise: float = 0.0) -> tuple[Floats, Floats, Floats]:
        """The parts of a vector, as arrays (period, point), (point) and (period)."""
        masks = self._scenario.targeted, self._fills, self._joints
        cells, fills, joints = (np.full(mask.shape, otherwise) for mask in masks)
        cells[masks[0]], fills[masks[1]], joints[masks[2]] = np.split(vector, np.cumsum([m.sum() for m in masks[:2]]))
        return cells, fills, joints

    def lowered_to(self, goal: Floats) -> Scenario:
        """The scenario with other goals, for the optimizer's own use: its document still has the old ones."""
        scenario, points = self._scenario, self._scenario.points
        given = points.service_level, points.fill_rate, scenario.joint_service_level
        cells, fills, joints = (np.where(new > 0, new, old) for new, old in zip(self.unpack(goal), given, strict=True))
        return replace(
            scenario, points=replace(points, service_level=cells, fill_rate=fills), joint_service_level=joints
        )

    def spread_over(self, cells: Floats) -> Floats:
        """For each target, the sum of `cells` (period, point) over the cells that it covers."""
        cells = cells * self._cells
        return self.pack(cells, cells.sum(axis=0), cells.sum(axis=1))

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
        return Service(self.pack(chance, fill, joint), self.pack(chance_error, fill_error, joint_error))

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

    def prices(self, per_sd: Floats) -> Prices:
        """The simulator's prices, from what a standard deviation's worth of each measure is to cost."""
        cells, fills, joints = self.unpack(per_sd / self.per_sd)
        pull = _PULL * (cells + joints[:, None] * self._cells) / self._scenario.typical
        return Prices(cells, pull, ratio(fills, self._horizon_demand), joints)
