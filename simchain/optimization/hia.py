"""The default method: equivalent, network and genetic search, polishing, calibration. The simulator checks each."""

from dataclasses import dataclass

import numpy as np

from simchain.model.arrays import Floats
from simchain.model.plan import Plan
from simchain.optimization.deadline import OutOfTime
from simchain.optimization.descent.calibration import Calibration
from simchain.optimization.descent.earlier import carried_over
from simchain.optimization.descent.policies import controls_of
from simchain.optimization.descent.polish import Polisher
from simchain.optimization.evolution.exploration import Chromosome, Exploration
from simchain.optimization.relaxation.equivalent import Equivalent, Solution
from simchain.optimization.relaxation.floor import is_faithful
from simchain.optimization.relaxation.starts import Start, starts
from simchain.optimization.search import Candidate, Search
from simchain.simulation.luck.chance import Purpose


@dataclass(frozen=True)
class Tuning:
    nothing_to_gain: float = 2e-4
    """A saving under this share of the cost is not worth another stage."""
    cost_errors: float = 4
    """So many standard errors of a simulated cost may be noise."""
    noise: float = 0.0015
    """A check that fails by less calls only for another calibration."""
    narrow_miss: float = 0.02
    """A check that fails by less calls for more polishing too; by more, for giving up."""
    wide_miss: float = 0.1
    """A target that polishing missed by more is left as it is."""
    retry_effort: float = 0.5
    rival_effort: float = 0.3
    """The share of the steps, and of the time left, that a start on other lanes gets."""
    resumed_effort: float = 0.15
    """Likewise, for each of the two rounds of polishing that an earlier plan gets."""
    settled: float = 2e-4
    """If the second still saves this share of the cost, the plan was too far off: gentle steps would stop short."""
    seconds_to_explore: float = 6
    """With less time left, loading the network's library and training it would crowd out the polishing."""
    exploring_share: float = 0.25
    polishing_shares: tuple[float, float] = (0.2, 0.6)
    """Of the time left, the least and the most for polishing. Between them, it leaves what the finish needs."""
    glances_to_finish: int = 25
    """About what the final calibration and check need at the least."""
    dearest_first_price: float = 30
    """As a multiple of the price with ample capacity. Near the edge of feasibility the program's own are far higher."""
    repair_markup: float = 1.5
    """Repairs are priced above the program's margin, since each further one costs more."""
    dearest_repair: float = 20
    many_cells: int = 5_000
    """Past this size the program is not solved again just to break a tie in its prices."""
    lenient_price: float = 3
    """A lenient search pays at most this multiple of the dearest way to bring a cell its stock."""
    out_of_reach: float = 0.006
    """It gives up a target that polishing missed by this much, which is more than noise."""


_TUNING = Tuning()


@dataclass(frozen=True)
class Stages:
    """Which stages run. The benchmarks leave some out, to measure what they add."""

    network: bool = True
    genetic: bool = True
    explore: bool = True
    other_lanes: bool = True
    attempts: int = 3
    """How often to polish and calibrate while the final check narrowly fails."""
    lenient: bool = False
    """Whether to give up the targets that cost more than any real way of serving them, and serve the rest well."""
    any_plan: bool = False
    """Whether the first plan that meets the targets will do."""
    earlier: Plan | None = None
    """A plan to go on from. If polishing it settles soon, the network and the genetic algorithm are not needed."""


def hia(search: Search, equivalent: Equivalent, solution: Solution | None, stages: Stages) -> "Descent":
    """Add candidates to `search`, beginning at the equivalent's `solution`. Raises OutOfTime.

    Returns the descent that did best, from which a further stage can go on.
    """
    all_starts, tuning = starts(equivalent, solution or equivalent.best_effort()), _TUNING
    start = next(all_starts)
    descent = Descent(search, start, stages.lenient)
    search.report("deterministic equivalent", 0.5)
    plan = descent.controls.rounded(start.solution.plan)
    is_large = plan.levels.size > tuning.many_cells
    value = start.solution.flows.capacity_price if is_large else start.equivalent.capacity_value()
    first = search.verify("deterministic equivalent", plan, value)
    if not equivalent.layout.reviews.any() or (first.feasible and (stages.any_plan or _nothing_to_gain(first, start))):
        return descent

    resumed = _resumed(search, start, stages, value) if solution is not None else None
    if resumed is not None:
        descent = resumed
    else:
        descent.polisher.plan = _first_plan(search, descent, start, first, stages, solution is not None)
        if stages.any_plan and search.succeeded:
            return descent
        descent.finish("polishing and calibration", stages.attempts, again=False)

    for other in all_starts if stages.other_lanes and not descent.has_given_up else ():
        rival = Descent(search, other, stages.lenient)
        with search.deadline.share(tuning.rival_effort):
            plan = rival.polisher.run(tuning.rival_effort, "trying other lanes")
        if rival.merit(plan) < descent.merit(search.best.plan) * (1 - tuning.nothing_to_gain):
            rival.finish("other lanes", stages.attempts, again=True)
            descent = rival if search.best is search.candidates[-1] else descent
    return descent


def _resumed(search: Search, start: Start, stages: Stages, capacity_value: Floats) -> "Descent | None":
    """The descent from the earlier plan, if there is one that soon settles and then meets the targets."""
    if stages.earlier is None:
        return None
    descent, tuning, stage = Descent(search, start, stages.lenient), _TUNING, "polishing the starting plan"
    fresh = descent.controls.weigh(start.solution.plan)
    descent.polisher.plan = descent.controls.rounded(carried_over(stages.earlier, fresh, start.equivalent.layout))
    cost, merits = search.verify("the starting plan", descent.polisher.plan, capacity_value).cost, []
    for _ in range(2):
        with search.deadline.share(tuning.resumed_effort):
            plan = descent.polisher.run(tuning.resumed_effort, stage, gently=True)
        merits.append(descent.merit(plan))
    if merits[0] - merits[1] > tuning.settled * cost:
        return None
    descent.conclude(plan, stage, stages.attempts)
    return descent if search.candidates[-1].feasible else None


def _first_plan(
    search: Search, descent: "Descent", start: Start, first: Candidate, stages: Stages, is_solved: bool
) -> Plan:
    """Where polishing is to begin. `first` is the check of the equivalent's own plan."""
    search.report("first calibration")
    anchors = [descent.controls.weigh(plan) for plan in start.anchors()]
    # No buffer makes a safe plan where even the averages fall short, and a lenient search has no need of one.
    if not is_solved or stages.lenient:
        return anchors[min(1, len(anchors) - 1)]
    if start.equivalent.policy.reacts:
        return _explore(search, descent, anchors, first, stages)
    # Fixed shipments need no buffers, so calibrating them with care is most of the work.
    plan = descent.calibration.run(anchors[0], descent.polisher.price, careful=True)
    return plan if search.verify("first calibration", plan, first.capacity_value).feasible else anchors[0]


def _explore(search: Search, descent: "Descent", anchors: list[Plan], first: Candidate, stages: Stages) -> Plan:
    """Make sure of a safe plan, and then find the start for polishing."""
    plan = descent.calibration.run(anchors[len(anchors) // 2], np.zeros(len(search.targets)), careful=False)
    safe = search.verify("first calibration", plan, first.capacity_value)
    has_time = search.deadline.seconds_left() > _TUNING.seconds_to_explore and search.affordable(1) > search.effort.most
    if stages.explore and has_time and search.effort.samples:
        try:
            with search.deadline.share(_TUNING.exploring_share):
                plan = descent.exploration(anchors, first, safe).run(stages.network, stages.genetic)
        except OutOfTime:
            pass
        else:
            search.verify("network and genetic search", descent.controls.rounded(plan), first.capacity_value)
            return plan
    return anchors[min(1, len(anchors) - 1)]


def _nothing_to_gain(first: Candidate, start: Start) -> bool:
    """Whether the simulator bears the equivalent out: then capacity costs nothing beyond its average."""
    tolerance = _TUNING.nothing_to_gain * start.solution.cost + _TUNING.cost_errors * first.cost_error
    return is_faithful(start.equivalent) and first.cost <= start.solution.cost + tolerance + float(np.finfo(float).eps)


class Descent:
    """The stages that follow from one start."""

    def __init__(self, search: Search, start: Start, lenient: bool = False) -> None:
        self._search, self.controls = search, controls_of(start.equivalent)
        targets, unit = search.targets, self.controls.cell_unit
        base_price = targets.spread_over(self.controls.unit_cost * unit)
        price = np.minimum(targets.first_prices(start.solution.flows, unit), _TUNING.dearest_first_price * base_price)
        self._repair_price = _TUNING.repair_markup * (price + 2 * base_price)
        self.calibration = Calibration(search, self.controls)
        self.polisher = Polisher(search, self.controls, self.controls.weigh(start.solution.plan), price, base_price)
        self._lenient, self.has_given_up = lenient, False
        if lenient:
            dearest = targets.spread_over(_TUNING.lenient_price * start.solution.flows.dearest * unit)
            self.polisher.dearest = np.maximum(dearest, _TUNING.dearest_first_price * base_price)

    def exploration(self, anchors: list[Plan], first: Candidate, safe: Candidate) -> Exploration:
        targets, repair_price = self._search.targets, self._repair_price
        missed = targets.missed_in_sd(first.service)
        if safe.feasible and not first.feasible:  # the first calibration has shown what a repair really costs
            predicted = (repair_price * np.maximum(missed, 0)).sum() + np.finfo(float).tiny
            repair_price = repair_price * np.clip(
                (safe.common_cost - first.common_cost) / predicted, 1, _TUNING.dearest_repair
            )
        chromosome = Chromosome(self.controls, anchors, targets.worst_per_cell(missed))
        return Exploration(self._search, chromosome, repair_price)

    def finish(self, stage: str, attempts: int, again: bool) -> None:
        """Polish from the polisher's plan, calibrate and check. If it is polished `again`, the steps are gentle."""
        self.conclude(self._polished(again), stage, attempts)

    def _polished(self, again: bool) -> Plan:
        search, tuning = self._search, _TUNING
        to_finish = tuning.glances_to_finish * search.effort.glance / (search.affordable(1) + 1)
        with search.deadline.share(np.clip(1 - to_finish, *tuning.polishing_shares)):
            return self.polisher.run(tuning.retry_effort, gently=True) if again else self.polisher.run()

    def conclude(self, plan: Plan, stage: str, attempts: int) -> None:
        """Calibrate a polished plan and check it. While it narrowly fails, try again."""
        search, polisher, shortfall, tuning = self._search, self.polisher, 0.0, _TUNING
        for attempt in range(attempts):
            if shortfall > tuning.noise:
                plan = self._polished(again=True)
            search.report("final calibration")
            # Calibration cannot mend a wide miss, and would pile up stock in trying.
            given_up = polisher.missed > (tuning.out_of_reach if self._lenient else tuning.wide_miss)
            self.has_given_up = bool(given_up.any())
            plan = self.calibration.run(plan, polisher.price, not self.has_given_up or self._lenient, attempt, given_up)
            search.report("final check")
            last = search.verify(f"{stage}, try {attempt + 1}" if attempt else stage, plan, polisher.capacity_value)
            if self._lenient and self.has_given_up:
                search.best_effort = last
                return
            if last.feasible or (shortfall := last.shortfall) > tuning.narrow_miss:
                return

    def merit(self, plan: Plan) -> float:
        """What the plan would cost were it just on target, at the prices that polishing has found."""
        search, targets = self._search, self._search.targets
        score = search.score(plan, search.effort.glance, Purpose.SEARCH)
        missed = (targets.goal - targets.service(score).achieved) / targets.per_sd
        return float(score.costs.mean[-1] + self.polisher.price @ missed)
