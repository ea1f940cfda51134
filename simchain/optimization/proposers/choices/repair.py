"""Scoring a layout: its levels are repaired by a short polishing, and the simulator says what it then costs."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simchain.model.arrays import Bools, Floats
from simchain.model.network import NONE, look_up
from simchain.model.plan import Plan
from simchain.model.scenario import Scenario
from simchain.model.schedule import Schedule
from simchain.optimization.deadline import Deadline
from simchain.optimization.effort import Effort
from simchain.optimization.improvers.descent.descent import Descent
from simchain.optimization.proposers.choices.cycles import WAREHOUSE_SAFETY
from simchain.optimization.proposers.layout import Layout
from simchain.optimization.proposers.relaxation.equivalent import Equivalent, Solution
from simchain.optimization.proposers.relaxation.policies import LevelEquivalent
from simchain.optimization.proposers.relaxation.starts import starts
from simchain.optimization.search import Search
from simchain.optimization.settings import Settings
from simchain.simulation.luck.chance import Purpose, Streams
from simchain.simulation.observers.itemised import Itemised
from simchain.simulation.observers.scoring import Score
from simchain.simulation.workers import ThisThread

_ROUNDS = 2
"""Of the linear program. It only has to show which deliveries are empty, and where polishing can start."""
_STIFFNESS = 1.5
"""A target's price rises by this share of itself for each standard deviation that is still missed."""
_MOST_SPARED = 0.5
"""In standard deviations: the most for which a target that is exceeded earns credit."""


@dataclass(frozen=True)
class Repaired:
    allowed: Bools  # the layout's, less the deliveries that would carry nothing
    costs: Floats  # point: with what it would cost to meet the targets that are still missed
    fixed_cost: float
    is_short: bool  # whether supply falls short even on average
    plan: Plan
    replications: int

    @property
    def merit(self) -> float:
        return float(self.costs.sum() + self.fixed_cost)


def tightened(equivalent: Equivalent) -> tuple[Equivalent, Solution | None]:
    """The equivalent, solved. Deliveries that it leaves empty are ruled out: polishing would not see their price."""
    layout, scenario = equivalent.layout, equivalent.scenario
    points, lanes = scenario.points, scenario.lanes
    solution = equivalent.solve(rounds=_ROUNDS)
    if solution is None:
        return equivalent, None
    is_empty = (scenario.routes.delivery_cost > 0) & (scenario.route_load(solution.flows.shipped) == 0)
    dropped = look_up(is_empty, lanes.route) & layout.ships
    # A store's only delivery of the day stays: the program has built its stock ahead, but demand may be higher.
    dropped &= ((lanes.count_by_point(layout.ships & ~dropped) > 0) | ~points.is_retail)[:, lanes.point]
    dropped &= (layout.allowed & ~dropped).any(axis=0) | ~points.single_source[lanes.point]
    if not dropped.any():
        return equivalent, solution
    tighter = equivalent.like(replace(layout, allowed=layout.allowed & ~dropped))
    closer = tighter.solve(rounds=_ROUNDS)
    return (equivalent, solution) if closer is None else (tighter, closer)


class _Leash(Deadline):
    """A deadline that can be called in, and that goes to another machine as the seconds that are left."""

    def __init__(self, seconds: float) -> None:
        super().__init__(seconds)
        self.pulled = threading.Event()

    def seconds_left(self) -> float:
        return 0.0 if self.pulled.is_set() else super().seconds_left()

    def __reduce__(self) -> tuple[Any, ...]:
        return _Leash, (self.seconds_left(),)


@dataclass(frozen=True)
class _Job:
    """All layouts meet the same luck, so that their differences are precise."""

    scenario: Scenario
    seed: int
    effort: Effort
    dear: Floats
    deadline: Deadline

    def __call__(self, task: tuple[Schedule, Bools, Bools]) -> Repaired:
        scenario, deadline, settings = self.scenario, self.deadline, Settings(seed=self.seed)
        equivalent, solution = tightened(LevelEquivalent(Layout(scenario, *task), deadline))
        first = solution or equivalent.best_effort()
        start = next(starts(equivalent, first))
        search = Search(scenario, ThisThread(), settings, Deadline(), lambda *_: deadline.check(), self.effort)
        descent, plan = Descent(search, start), start.solution.plan
        if scenario.has_warehouses:
            assert isinstance(equivalent, LevelEquivalent)
            safety = WAREHOUSE_SAFETY * equivalent.warehouse_risk(plan.shares) * equivalent.layout.reviews
            descent.polisher.plan = replace(descent.polisher.plan, levels=plan.levels + safety)
        plan = descent.polisher.run() if solution is not None else descent.polisher.plan
        score = search.simulator.run(plan, self.effort.sample, Streams(self.seed, Purpose.SEARCH), Itemised)
        costs = _by_point(scenario, score) + _repairs(search, descent, score)
        costs += self.dear * first.flows.phantom.sum(axis=0)
        simulated = search.simulator.replications_run
        return Repaired(equivalent.layout.allowed, costs, plan.fixed_cost, solution is None, plan, simulated)


def _by_point(scenario: Scenario, score: Itemised) -> Floats:
    lanes, count = scenario.lanes, score.replications
    routes = look_up((score.trips[:, 2] * scenario.routes.delivery_cost).sum(axis=0), lanes.route)
    sharing = np.bincount(lanes.route - NONE)[lanes.route - NONE]
    spent = score.spent + (scenario.points.shortage_cost * (score.cells[:, 3] + score.backlog)).sum(axis=0)
    spent += lanes.sum_by_point((score.flow * lanes.cost).sum(axis=0) + routes / sharing)
    return np.asarray(spent / count)


def _repairs(search: Search, descent: Descent, score: Score) -> Floats:
    """Per stock point, what it would cost to be just on target, at the prices that polishing has found."""
    targets, controls, price = search.targets, descent.controls, descent.polisher.price
    missed = np.maximum((targets.goal - targets.service(score).achieved) / targets.per_sd, -_MOST_SPARED)
    size = price + targets.spread_over(controls.unit_cost * controls.cell_unit)
    cells, fills, joints = targets.unpack(price * missed + _STIFFNESS * size * np.maximum(missed, 0) ** 2)
    is_retail = search.scenario.points.is_retail
    return np.asarray(cells.sum(axis=0) + fills + joints.sum() * is_retail / is_retail.sum())


def repair(search: Search, layouts: list[Layout], effort: Effort, dear: Floats) -> Iterator[Repaired]:
    """Score the layouts side by side, each on one thread. `dear` (point) prices what is short. Raises OutOfTime."""
    leash = _Leash(search.deadline.seconds_left())
    job = _Job(search.scenario, search.seed, effort, dear, leash)
    try:
        for repaired in search.simulator.workers.map(job, [(x.schedule, x.allowed, x.is_closed) for x in layouts]):
            search.simulator.replications_run += repaired.replications
            yield replace(repaired, plan=replace(repaired.plan, scenario=search.scenario))
    finally:
        leash.pulled.set()
