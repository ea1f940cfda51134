"""From a start to a checked plan: polishing, calibration, and further tries while the check narrowly fails."""

from dataclasses import dataclass

import numpy as np

from simchain.model.plan import Plan
from simchain.optimization.descent.calibration import Calibration
from simchain.optimization.descent.fallback import Fallback
from simchain.optimization.descent.policies import controls_of
from simchain.optimization.descent.polish import Polisher
from simchain.optimization.relaxation.starts import Start
from simchain.optimization.search import Search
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
    dearest_first_price: float = 30
    """As a multiple of the price with ample capacity. Near the edge of feasibility the program's own are far higher."""
    repair_markup: float = 1.5
    """Repairs are priced above the program's margin, since each further one costs more."""
    lenient_price: float = 3
    """A lenient search pays at most this multiple of the dearest way to bring a cell its stock."""
    out_of_reach: float = 0.006
    """It gives up a target that polishing missed by this much, which is more than noise."""


_TUNING = Tuning()


class Descent:
    """The stages that follow from one start."""

    def __init__(self, search: Search, start: Start, lenient: bool = False) -> None:
        self._search, self.controls = search, controls_of(start.equivalent)
        targets, unit = search.targets, self.controls.cell_unit
        base_price = targets.spread_over(self.controls.unit_cost * unit)
        price = np.minimum(targets.first_prices(start.solution.flows, unit), _TUNING.dearest_first_price * base_price)
        self.repair_price = _TUNING.repair_markup * (price + 2 * base_price)
        """About what it costs to make good a standard deviation of each target."""
        self.calibration = Calibration(search, self.controls)
        self.polisher = Polisher(search, self.controls, self.controls.weigh(start.solution.plan), price, base_price)
        self._lenient, self.has_given_up = lenient, False
        self.fallback: Fallback | None = None
        if lenient:
            dearest = targets.spread_over(_TUNING.lenient_price * start.solution.flows.dearest * unit)
            self.polisher.dearest = np.maximum(dearest, _TUNING.dearest_first_price * base_price)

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
            given_up &= ~self.fallback.reaches if self.fallback else True
            self.has_given_up = bool(given_up.any())
            plan = self.calibration.run(plan, polisher.price, not self.has_given_up or self._lenient, attempt, given_up)
            search.report("final check")
            last = search.verify(f"{stage}, try {attempt + 1}" if attempt else stage, plan, polisher.capacity_value)
            if self.fallback and (mended := self.fallback.mended(last)):
                last = search.verify("with the first calibration in part", mended, polisher.capacity_value)
            if self._lenient and self.has_given_up:
                search.best_effort = last
                return
            if last.feasible or (shortfall := last.shortfall) > tuning.narrow_miss:
                return
            if search.succeeded and search.best.common_cost <= last.common_cost:  # Wider margins would only add to it.
                return

    def merit(self, plan: Plan) -> float:
        """What the plan would cost were it just on target, at the prices that polishing has found."""
        search, targets = self._search, self._search.targets
        score = search.score(plan, search.effort.glance, Purpose.SEARCH)
        missed = (targets.goal - targets.service(score).achieved) / targets.per_sd
        return float(score.costs.mean[-1] + self.polisher.price @ missed)
