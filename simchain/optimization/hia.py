"""The default method: equivalent, network and genetic search, polishing, calibration. The simulator checks each."""

from dataclasses import dataclass

import numpy as np

from simchain.model.plan import Plan
from simchain.model.policies import FIXED
from simchain.optimization.deadline import OutOfTime
from simchain.optimization.descent.calibration import Calibration
from simchain.optimization.descent.controls import Controls, whole_levels
from simchain.optimization.descent.polish import Polisher
from simchain.optimization.evolution.exploration import Chromosome, Exploration
from simchain.optimization.relaxation.equivalent import Equivalent, Solution
from simchain.optimization.relaxation.floor import is_faithful
from simchain.optimization.relaxation.starts import Start, starts
from simchain.optimization.search import Candidate, Search
from simchain.simulation.chance import Purpose

_NOTHING_TO_GAIN = 2e-4
_NOISE, _NARROW_MISS = 0.0015, 0.02
"""A check that fails by the first calls for another calibration, and by the second for more polishing too."""
_SECONDS_TO_EXPLORE = 6
"""With less time left, loading the network's library and training it would crowd out the polishing."""
_GLANCES_TO_FINISH = 25
"""About what the final calibration and check need at the least."""
_RIVAL_EFFORT = 0.3


@dataclass(frozen=True)
class Stages:
    """Which stages run. The benchmarks leave some out, to measure what they add."""

    network: bool = True
    genetic: bool = True
    explore: bool = True
    other_lanes: bool = True
    attempts: int = 3
    """How often to polish and calibrate while the final check narrowly fails."""


def hia(search: Search, equivalent: Equivalent, solution: Solution | None, stages: Stages) -> None:
    """Add candidates to `search`, beginning at the equivalent's `solution`. Raises OutOfTime."""
    all_starts = starts(equivalent, solution or equivalent.best_effort())
    start, fixed = next(all_starts), equivalent.policy == FIXED
    search.progress("deterministic equivalent", 0.03)
    plan = whole_levels(start.solution.plan)
    first = search.verify("deterministic equivalent", plan, start.equivalent.capacity_value())
    if not len(search.targets) or (first.feasible and _nothing_to_gain(first, start)):
        return

    descent, anchors = _Descent(search, start), start.anchors()
    search.progress("first calibration", 0.06)
    plan = descent.calibration.run(anchors[len(anchors) // 2], (descent.polisher.price > 0) & fixed, careful=fixed)
    safe = search.verify("first calibration", plan, first.capacity_value)

    plan = plan if safe.feasible and fixed else anchors[min(1, len(anchors) - 1)]
    in_no_hurry = search.deadline.seconds_left() > _SECONDS_TO_EXPLORE and search.affordable(1) > search.effort.most
    if stages.explore and in_no_hurry and not fixed:
        try:
            with search.deadline.share(0.25):
                plan = descent.exploration(anchors, first, safe).run(stages.network, stages.genetic)
        except OutOfTime:
            pass
        else:
            search.verify("network and genetic search", whole_levels(plan), first.capacity_value)
    descent.polisher.plan = plan
    descent.finish("polishing and calibration", stages.attempts, again=False)

    for other in all_starts if stages.other_lanes else ():
        rival = _Descent(search, other)
        with search.deadline.share(0.3):
            plan = rival.polisher.run(_RIVAL_EFFORT, "trying other lanes")
        if rival.merit(plan) < descent.merit(search.best.plan) * (1 - _NOTHING_TO_GAIN):
            rival.finish("other lanes", stages.attempts, again=True)


def _nothing_to_gain(first: Candidate, start: Start) -> bool:
    """Whether the simulator bears the equivalent out: then capacity costs nothing beyond its average."""
    tolerance = _NOTHING_TO_GAIN * start.solution.cost + 4 * first.cost_error + 1e-12
    return is_faithful(start.equivalent) and first.cost <= start.solution.cost + tolerance


class _Descent:
    """The stages that follow from one start."""

    def __init__(self, search: Search, start: Start) -> None:
        self._search, self._controls = search, Controls(start.equivalent)
        targets, unit = search.targets, self._controls.cell_unit
        base_price = targets.spread_over(self._controls.unit_cost * unit)
        price = np.minimum(targets.first_prices(start.solution.flows, unit), 30 * base_price)
        self._repair_price = 1.5 * (price + 2 * base_price)
        self.calibration = Calibration(search, self._controls)
        self.polisher = Polisher(search, self._controls, start.solution.plan, price, base_price)

    def exploration(self, anchors: list[Plan], first: Candidate, safe: Candidate) -> Exploration:
        targets, repair_price = self._search.targets, self._repair_price
        missed = targets.missed_in_sd(first.service)
        if safe.feasible and not first.feasible:  # the first calibration has shown what a repair really costs
            predicted = (repair_price * np.maximum(missed, 0)).sum() + 1e-300
            repair_price = repair_price * np.clip((safe.common_cost - first.common_cost) / predicted, 1, 20)
        chromosome = Chromosome(self._controls, anchors, targets.worst_per_cell(missed))
        return Exploration(self._search, chromosome, repair_price)

    def finish(self, stage: str, attempts: int, again: bool) -> None:
        search, polisher, shortfall = self._search, self.polisher, np.inf
        for attempt in range(attempts):
            if shortfall > _NOISE:
                to_finish = _GLANCES_TO_FINISH * search.effort.glance / (search.affordable(1) + 1)
                with search.deadline.share(np.clip(1 - to_finish, 0.2, 0.6)):
                    plan = polisher.run(0.5, gently=True) if again or attempt else polisher.run()
            search.progress("final calibration", 0.88)
            plan = self.calibration.run(plan, polisher.price > 0, careful=True, caution=attempt)
            search.progress("final check", 0.95)
            last = search.verify(f"{stage}, try {attempt + 1}" if attempt else stage, plan, polisher.capacity_value)
            if last.feasible or (shortfall := last.shortfall) > _NARROW_MISS:
                return

    def merit(self, plan: Plan) -> float:
        """What the plan would cost were it just on target, at the prices that polishing has found."""
        search, targets = self._search, self._search.targets
        score = search.score(plan, search.effort.glance, Purpose.SEARCH)
        missed = (targets.goal - targets.service(score).achieved) / targets.per_sd
        return float(score.costs.mean[-1] + self.polisher.price @ missed)
