"""From a start to a checked plan: polishing, calibration, and further tries while the check narrowly fails."""

from dataclasses import dataclass

import numpy as np

from simchain.model.arrays import ratio
from simchain.model.plan import Plan
from simchain.model.schedule import latest
from simchain.optimization.checking import Proposal, Proposals
from simchain.optimization.improvers.descent.calibration import Calibration
from simchain.optimization.improvers.descent.policies import controls_of
from simchain.optimization.improvers.descent.polish import Polisher
from simchain.optimization.objective import HIGHEST_HOLDING, HIGHEST_PRICE, Promise, Shortage
from simchain.optimization.proposers.relaxation.starts import Start
from simchain.optimization.search import Search
from simchain.optimization.splitting.pieces import can_run_short
from simchain.simulation.luck.chance import Purpose


@dataclass(frozen=True)
class Tuning:
    noise: float = 0.0015
    """A check that fails by less calls only for another calibration."""
    narrow_miss: float = 0.02
    """A check that fails by less calls for more polishing too; by more, for giving up."""
    wide_miss: float = 0.1
    """A target that polishing missed by more is left as it is."""
    retry_effort: float = 0.5
    polishing_shares: tuple[float, float] = (0.2, 0.6)
    """Of the time left, the least and the most for polishing. Between them, it leaves what the finish needs."""
    glances_to_finish: int = 25
    """About what the final calibration and check need at the least."""
    repair_markup: float = 1.5
    """Repairs are priced above the program's margin, since each further one costs more."""
    out_of_reach: float = 0.006
    """Where a shortage is to be shared, a target is given up if it is missed by this much near its highest price."""
    near_highest: float = 0.5
    steady_margin: float = 0.75
    """In standard deviations. A later level that is higher still is building stock, or straining after a target."""


_TUNING = Tuning()


class Descent:
    """The stages that follow from one start."""

    def __init__(self, search: Search, start: Start) -> None:
        self._search, self.controls = search, controls_of(start.equivalent)
        targets, unit = search.targets, self.controls.cell_unit
        base_price = targets.spread_over(self.controls.unit_cost * unit)
        # Near the edge of feasibility, the program's own prices are far too high.
        price = np.minimum(targets.first_prices(start.solution.flows, unit), HIGHEST_HOLDING * base_price)
        self.repair_price = _TUNING.repair_markup * (price + 2 * base_price)
        """About what it costs to make good a standard deviation of each target."""
        self.calibration = Calibration(search, self.controls)
        self.polisher = Polisher(search, self.controls, self.controls.weigh(start.solution.plan), price, base_price)
        self._shares, self.has_given_up = search.objective.shortage is Shortage.SHARED, False
        if self._shares:
            dearest = targets.spread_over(HIGHEST_PRICE * start.solution.flows.dearest * unit)
            self.polisher.dearest = np.maximum(dearest, HIGHEST_HOLDING * base_price)

    def finish(self, stage: str, attempts: int, again: bool) -> Proposals:
        """Polish from the polisher's plan, and conclude. If it is polished `again`, the steps are gentle."""
        return self.conclude(self._polished(again), stage, attempts)

    def _polished(self, again: bool) -> Plan:
        search, tuning = self._search, _TUNING
        to_finish = tuning.glances_to_finish * search.effort.glance / (search.affordable(1) + 1)
        with search.deadline.share(np.clip(1 - to_finish, *tuning.polishing_shares)):
            return self.polisher.run(tuning.retry_effort, gently=True) if again else self.polisher.run()

    def conclude(self, plan: Plan, stage: str, attempts: int) -> Proposals:
        """The polished plan, calibrated; and while its check narrowly fails, again with wider margins."""
        search, polisher, checker, shortfall, tuning = self._search, self.polisher, self._search.checker, 0.0, _TUNING
        for attempt in range(attempts):
            if shortfall > tuning.noise:
                plan = self._polished(again=True)
            search.report("final calibration")
            # Calibration cannot mend a wide miss, and would pile up stock in trying.
            given_up = polisher.missed > (tuning.out_of_reach if self._shares else tuning.wide_miss)
            given_up &= (polisher.price > tuning.near_highest * polisher.dearest) | (not self._shares)
            self.has_given_up = bool(given_up.any())
            plan = self.calibration.run(plan, polisher.price, not self.has_given_up or self._shares, attempt, given_up)
            search.report("final check")
            name = f"{stage}, try {attempt + 1}" if attempt else stage
            yield Proposal(name, self._steadied(plan), polisher.capacity_value)
            last = checker.last
            if (
                last.feasible
                or (self._shares and self.has_given_up)
                or (shortfall := last.shortfall) > tuning.narrow_miss
            ):
                return
            if checker.succeeded and checker.best.common_cost <= last.common_cost:  # Wider margins would add to it.
                return

    def _steadied(self, plan: Plan) -> Plan:
        """For a promise over the weeks, the first orders get the margin that later ones have against short supply.

        A plan is above a target when there is enough, and under it when there is not. For today it knows which is the
        case, so with enough it orders just up to the target. Planned anew each week, a store would never be above it.
        """
        search, controls, each = self._search, self.controls, np.arange(plan.levels.shape[1])
        if search.objective.promise is Promise.EACH_PERIOD:
            return plan
        later = np.maximum(latest(controls.in_use[: search.whole.periods + 1])[-1], 0)
        margin = ratio(plan.levels - controls.needed, controls.unit)[later, each]
        is_held_up = controls.for_reviews(search.targets.worst_per_cell(self.polisher.price), 0)[0] > 0
        applies = is_held_up & (later > 0) & np.isinf(plan.reorder_point[later, each])
        applies &= can_run_short(plan.scenario, each) & plan.scenario.demand.sd.any(axis=0)
        change = np.zeros(plan.levels.shape)
        change[0] = np.clip(margin, 0, _TUNING.steady_margin) * controls.unit[0] * applies
        return controls.tidy(controls.shift(plan, change))

    def merit(self, plan: Plan) -> float:
        """What the plan would cost were it just on target, at the prices that polishing has found."""
        search, targets = self._search, self._search.targets
        score = search.score(plan, search.effort.glance, Purpose.SEARCH)
        missed = (targets.goal - targets.service(score).achieved) / targets.per_sd
        return float(score.costs.mean[-1] + self.polisher.price @ missed)
