"""One optimization under way: what is asked, its simulator and clock, and what it has found so far."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from time import monotonic
from typing import NamedTuple

import numpy as np

from simchain.model.plan import Plan
from simchain.model.scenario import Scenario
from simchain.optimization.checking import Checker
from simchain.optimization.deadline import Deadline
from simchain.optimization.effort import Effort
from simchain.optimization.infeasibility.account import Account
from simchain.optimization.objective import Objective
from simchain.optimization.proposers.relaxation.floor import Floor
from simchain.optimization.settings import Settings
from simchain.optimization.targets import Targets
from simchain.simulation.luck.chance import Purpose, Streams
from simchain.simulation.observers.scoring import Score
from simchain.simulation.simulator import Progress, Simulator, silent
from simchain.simulation.workers import Workers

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


class Whole(NamedTuple):
    """What the search of a piece knows of the network that it is cut from."""

    periods: int  # those stated; a piece has more if trade continues
    continues: bool
    slack: float | None = None
    caution: int = 0  # how often the check of the whole has failed


class Search:
    def __init__(
        self,
        scenario: Scenario,
        workers: Workers,
        settings: Settings,
        deadline: Deadline,
        progress: Progress = silent,
        effort: Effort | None = None,
        whole: Whole | None = None,
    ) -> None:
        self.scenario, self.settings, self.deadline, self.progress = scenario, settings, deadline, progress
        self.seed, self.objective = settings.seed, settings.objective
        self.whole = whole or Whole(scenario.periods, scenario.continues)
        self.simulator, self.targets = Simulator(scenario, workers), Targets(scenario, self.whole.slack)
        self.effort = effort or Effort.of(scenario).suiting(self.objective)
        self.checker = Checker(self)
        self.floor = Floor(None, False, "The run stopped before the floor was found.")
        self.account = Account.blank(scenario)
        self._pace = 1.0  # seconds per replication

    def report(self, stage: str, done: float = 0.0) -> None:
        """Tell `progress` that this fraction of a stage is done."""
        begin, end = _STAGE_SPANS.get(stage, _STAGE_SPANS["polishing"])
        self.progress(stage, begin + done * (end - begin))

    def beside(self, scenario: Scenario, objective: Objective, share: float) -> "Search":
        """A search with another scenario or objective, on the same workers and clock, and this share of the effort."""
        settings, effort = replace(self.settings, objective=objective, start=None), self.effort.share(share)
        return Search(scenario, self.simulator.workers, settings, self.deadline, effort=effort, whole=self.whole)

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
