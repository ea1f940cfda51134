"""One optimization under way: its simulator, its clock, and the plans that the simulator has verified."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from time import monotonic
from typing import Any

import numpy as np
from scipy import special

from simchain.model.arrays import Bools, Floats
from simchain.model.plan import Plan
from simchain.model.scenario import Scenario
from simchain.optimization.deadline import Deadline
from simchain.optimization.effort import Effort
from simchain.optimization.targets import Service, Targets
from simchain.simulation.luck.chance import Purpose, Streams
from simchain.simulation.observers.scoring import Score
from simchain.simulation.simulator import Progress, Simulator, silent
from simchain.simulation.workers import Workers
from simchain.validation.verdict import TOLERANCE

_SHOWN = 2.33
"""Standard errors between an estimate and what it shows, at 1% risk."""
_FALSE_ALARM = 0.001
"""The chance that a check calls a plan short by noise alone."""
_GROWTH = 0.4, 1.5
"""The least and the most that a further look adds, as a share of the replications so far."""
_LOOKS_PER_CHECK = 100
_ABOUT_AS_NEAR, _ABOUT_AS_MANY = 0.01, 1.1
"""Plans that miss are rivals if their worst cells are this close, and the sums of their misses within this factor."""
_WORTH_OF_SERVICE = 10
"""Among plans that miss, a point of service in the worst cell is worth about this many percent of cost."""
_STAGE_SPANS = {
    "deterministic equivalent": (0.0, 0.06),
    "first calibration": (0.06, 0.1),
    "network and genetic search": (0.1, 0.2),
    "polishing": (0.2, 0.88),
    "final calibration": (0.88, 0.95),
    "final check": (0.95, 1.0),
    "sampling": (0.0, 0.6),
    "training the network": (0.6, 0.8),
    "genetic search": (0.8, 0.95),
    "finding what is short": (0.3, 0.7),
    "finding the service within reach": (0.7, 1.0),
}
"""About where each stage lies on a progress bar."""


@dataclass(frozen=True)
class Candidate:
    """A plan, and what its check found."""

    stage: str
    plan: Plan
    costs: Floats  # kind
    cost_error: float
    common_cost: float  # on streams that all candidates share, so that differences are precise
    flow: Floats  # period, lane: the mean
    service: Service
    shortfall: float  # the largest of target less service
    feasible: bool
    replications: int  # simulated by the whole search up to here
    capacity_value: Floats | None = field(default=None, repr=False)  # period, source

    @property
    def cost(self) -> float:
        return float(self.costs.sum())


class Search:
    def __init__(
        self,
        scenario: Scenario,
        workers: Workers,
        seed: int,
        deadline: Deadline,
        progress: Progress = silent,
        effort: Effort | None = None,
        slack: float | None = None,
    ) -> None:
        self.scenario, self.seed, self.deadline, self.progress = scenario, seed, deadline, progress
        self.simulator, self.targets = Simulator(scenario, workers), Targets(scenario, slack)
        self.effort = effort or Effort.of(scenario)
        self._slack = slack
        self.candidates: list[Candidate] = []
        self.best_effort: Candidate | None = None
        """A plan made to do well where targets are out of reach. Others may come nearer, but at any cost."""
        self._pace = 1.0  # seconds per replication
        self.chance_bound = float(-special.ndtri(_FALSE_ALARM / max(len(self.targets), 1)))
        """Noise alone hardly ever takes any target's estimate this many standard errors astray."""

    def report(self, stage: str, done: float = 0.0) -> None:
        """Tell `progress` that this fraction of a stage is done."""
        begin, end = _STAGE_SPANS.get(stage, _STAGE_SPANS["polishing"])
        self.progress(stage, begin + done * (end - begin))

    def beside(self, scenario: Scenario, share: float) -> "Search":
        """A search of another scenario, on the same workers and clock, with this share of the effort."""
        effort = self.effort.share(share)
        return Search(scenario, self.simulator.workers, self.seed, self.deadline, effort=effort, slack=self._slack)

    def score(self, plan: Plan, replications: int, purpose: Purpose, serial: int = 0) -> Score:
        """Raises OutOfTime."""
        self.deadline.check()
        streams = Streams(self.seed, purpose, serial)
        began = monotonic()
        score = self.simulator.run(plan, replications, streams, Score, after_task=lambda _: self.deadline.check())
        self._pace = min(self._pace, (monotonic() - began) / replications)
        return score

    def score_each(self, plans: Iterable[Plan], replications: int) -> Iterator[Score]:
        """Short scores on common streams, side by side. Raises OutOfTime."""
        self.deadline.check()
        for score in self.simulator.run_each(plans, replications, Streams(self.seed, Purpose.SEARCH), Score):
            self.deadline.check()
            yield score

    def affordable(self, share: float) -> float:
        """How many replications fit into this share of the time left. Without a time limit, any number."""
        return share * self.deadline.seconds_left() / max(self._pace, np.finfo(float).eps)

    def verify(
        self, stage: str, plan: Plan, capacity_value: Floats | None = None, shown: Bools | bool = False
    ) -> Candidate:
        """Check a plan on streams that no search has used, adding replications until the answer is clear.

        The targets that an earlier check has `shown` to hold need only not be shown missed.
        """
        score = self.score(plan, self.effort.glance, Purpose.CHECK)
        common_cost, serial = float(score.costs.mean[-1]), _LOOKS_PER_CHECK * (len(self.candidates) + 1)
        while (feasible := self._decide(score, shown)) is None:
            serial += 1
            limit = self.effort.enough if score.replications < self.effort.enough else self.effort.most
            more = min(self._further(score), min(limit, self.effort.most) - score.replications)
            score.merge(self.score(plan, more, Purpose.CHECK, serial))
        service = self.targets.service(score)
        candidate = Candidate(
            stage=stage,
            plan=plan,
            costs=score.costs.mean[:-1],
            cost_error=float(score.costs.error[-1]),
            common_cost=common_cost,
            flow=score.flow / score.replications,
            service=service,
            shortfall=float((self.targets.goal - service.achieved).max(initial=-1.0 if len(self.targets) else 0.0)),
            feasible=feasible,
            replications=self.simulator.replications_run,
            capacity_value=capacity_value,
        )
        self.candidates.append(candidate)
        return candidate

    def _further(self, score: Score) -> int:
        """About as many more replications as would show the least certain target to hold, if it stays as it looks."""
        service, count = self.targets.service(score), score.replications
        room = np.maximum(service.achieved - self.targets.goal + self.targets.slack, self.targets.slack / 2)
        needed = ((_SHOWN * service.error + 1 / count) / room).max(initial=0) ** 2
        return int(count * np.clip(needed - 1, *_GROWTH))

    def shown_missed(self, service: Service) -> Bools:
        """The targets that are missed by more than calibration leaves, and noise explains."""
        slack = self.targets.slack
        return service.achieved - self.targets.goal < -np.maximum(
            slack / 2, slack / 3 + self.chance_bound * service.error
        )

    def _decide(self, score: Score, shown: Bools | bool) -> bool | None:
        """False once a target is shown missed; None to go on.

        True once all are shown within their slack. After `enough` replications, a plan that is not shown to miss
        passes if it is shown within replay's tolerance.
        """
        targets, service = self.targets, self.targets.service(score)
        surplus = service.achieved - targets.goal
        if self.shown_missed(service).any():
            return False
        at_least = surplus - _SHOWN * service.error - 1 / score.replications  # the last term: a risk not yet seen
        at_least = np.where(shown, 0, at_least)
        is_tolerable = bool((at_least >= -TOLERANCE).all())
        if score.replications >= self.effort.most or (score.replications >= self.effort.enough and is_tolerable):
            return is_tolerable
        precise = score.costs.error[-1] <= self.effort.cost_precision * (score.costs.mean[-1] + np.finfo(float).eps)
        return True if precise and (at_least >= -targets.slack).all() else None

    @property
    def best(self) -> Candidate:
        """The cheapest feasible candidate, or failing that the best effort, or the cheapest of the nearest."""
        good = [candidate for candidate in self.candidates if candidate.feasible]
        if good:
            return min(good, key=lambda candidate: candidate.common_cost)
        if self.best_effort is not None:
            return self.best_effort
        nearest = min(candidate.shortfall for candidate in self.candidates)
        near = [candidate for candidate in self.candidates if candidate.shortfall <= nearest + _ABOUT_AS_NEAR]
        missed = [np.maximum(self.targets.goal - candidate.service.achieved, 0).sum() for candidate in near]
        near = [
            each
            for each, total in zip(near, missed, strict=True)
            if total <= _ABOUT_AS_MANY * min(missed) + _ABOUT_AS_NEAR
        ]
        return min(near, key=lambda candidate: candidate.common_cost * (1 + _WORTH_OF_SERVICE * candidate.shortfall))

    @property
    def succeeded(self) -> bool:
        return any(candidate.feasible for candidate in self.candidates)

    def stages(self, final: Candidate) -> list[dict[str, Any]]:
        """Each stage's verified figures. A cost is that over the `final` plan's, on common streams."""
        return [
            {
                "stage": candidate.stage,
                "cost": candidate.common_cost - final.common_cost,
                "shortfall": candidate.shortfall,
                "feasible": candidate.feasible,
                "replications": candidate.replications,
                "saved": candidate is final,
            }
            for candidate in self.candidates
        ]
