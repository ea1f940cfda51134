"""The simulator's verdict on a proposal: the only source of a plan's figures."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from simchain.model.arrays import Bools, Floats
from simchain.model.plan import Plan
from simchain.optimization.targets import Service
from simchain.simulation.luck.chance import Purpose
from simchain.simulation.observers.scoring import Score
from simchain.validation.verdict import TOLERANCE

if TYPE_CHECKING:
    from simchain.optimization.search import Search

_SHOWN = 2.33
"""Standard errors between an estimate and what it shows, at 1% risk."""
_FALSE_ALARM = 0.001
"""The chance that a check calls a plan short by noise alone."""
_GROWTH = 0.4, 1.5
"""The least and the most that a further look adds, as a share of the replications so far."""
_LOOKS_PER_CHECK = 100


class Standing(Enum):
    """When a proposal is to be checked."""

    READY = auto()
    """At once."""
    DRAFT = auto()
    """Only if the search is stopped before it has anything better."""
    MEASURED = auto()
    """With the whole network, since its service was measured as it was made."""
    STEADY = auto()
    """Likewise, but measured over the weeks: from today's stock, single cells may lie under their targets."""


@dataclass(frozen=True)
class Proposal:
    stage: str
    plan: Plan
    capacity_value: Floats | None = field(default=None, repr=False)  # period, source
    standing: Standing = Standing.READY


Proposals = Iterator[Proposal]
"""Whoever yields one that is ready finds its check in `Checker.last` on going on."""


@dataclass(frozen=True, kw_only=True)
class Check(Proposal):
    """A proposal, and what the simulator found."""

    costs: Floats  # kind
    cost_error: float
    common_cost: float  # on streams that all checks share, so that differences are precise
    flow: Floats  # period, lane: the mean
    service: Service
    shortfall: float  # the largest of target less service
    feasible: bool
    replications: int  # simulated by the whole search up to here

    @property
    def cost(self) -> float:
        return float(self.costs.sum())


class Checker:
    def __init__(self, search: "Search") -> None:
        self._search = search
        self.checks: list[Check] = []
        self.waiting: Proposal | None = None
        """The latest proposal that has had no check."""

    def take(self, proposals: Iterable[Proposal]) -> None:
        """Check each that is ready. A stage's share of the time does not cut that short. Raises OutOfTime."""
        for proposal in proposals:
            self.waiting = proposal
            if proposal.standing is Standing.READY:
                with self._search.deadline.unshared():
                    self.check(proposal)

    def check(self, proposal: Proposal, shown: Bools | bool = False) -> Check:
        """Play the plan on streams that no search has used, adding replications until the answer is clear.

        The targets that have been `shown` to hold need only not be shown missed.
        """
        search, plan, effort = self._search, proposal.plan, self._search.effort
        score = search.score(plan, effort.glance, Purpose.CHECK)
        common_cost, serial = float(score.costs.mean[-1]), _LOOKS_PER_CHECK * (len(self.checks) + 1)
        while (feasible := self._decide(score, shown)) is None:
            serial += 1
            limit = effort.enough if score.replications < effort.enough else effort.most
            more = min(self._further(score), min(limit, effort.most) - score.replications)
            score.merge(search.score(plan, more, Purpose.CHECK, serial))
        service = search.targets.service(score)
        check = Check(
            stage=proposal.stage,
            plan=plan,
            costs=score.costs.mean[:-1],
            cost_error=float(score.costs.error[-1]),
            common_cost=common_cost,
            flow=score.flow / score.replications,
            service=service,
            shortfall=float(-search.targets.surplus(service).min(initial=1.0 if len(search.targets) else 0.0)) + 0.0,
            feasible=feasible,
            replications=search.simulator.replications_run,
            capacity_value=proposal.capacity_value,
        )
        self.checks.append(check)
        self.waiting = None
        return check

    def _further(self, score: Score) -> int:
        """About as many more replications as would show the least certain target to hold, if it stays as it looks."""
        targets, count = self._search.targets, score.replications
        service = targets.service(score)
        room = np.maximum(targets.surplus(service) + targets.slack, targets.slack / 2)
        needed = ((_SHOWN * service.error + 1 / count) / room).max(initial=0) ** 2
        return int(count * np.clip(needed - 1, *_GROWTH))

    def shown_missed(self, service: Service) -> Bools:
        """The targets that are missed by more than calibration leaves, and noise explains."""
        targets = self._search.targets
        astray = -special.ndtri(_FALSE_ALARM / max(len(targets), 1)) * service.error
        return np.asarray(targets.surplus(service) < -np.maximum(targets.slack / 2, targets.slack / 3 + astray))

    def _decide(self, score: Score, shown: Bools | bool) -> bool | None:
        """False once a target is shown missed; None to go on.

        True once all are shown within their slack. After `enough` replications, a plan that is not shown to miss
        passes if it is shown within replay's tolerance.
        """
        targets, effort, count = self._search.targets, self._search.effort, score.replications
        service = targets.service(score)
        if self.shown_missed(service).any():
            return False
        at_least = targets.surplus(service) - _SHOWN * service.error - 1 / count  # the last: a risk not yet seen
        at_least = np.where(shown, 0, at_least)
        is_tolerable = bool((at_least >= -TOLERANCE).all())
        if count >= effort.most or (count >= effort.enough and is_tolerable):
            return is_tolerable
        precise = score.costs.error[-1] <= effort.cost_precision * (score.costs.mean[-1] + np.finfo(float).eps)
        return True if precise and (at_least >= -targets.slack).all() else None

    @property
    def last(self) -> Check:
        return self.checks[-1]

    @property
    def succeeded(self) -> bool:
        return any(check.feasible for check in self.checks)

    @property
    def best(self) -> Check:
        """The cheapest that meets the targets. Failing any, the cheapest when what it misses is paid for."""
        if good := [check for check in self.checks if check.feasible]:
            return min(good, key=lambda check: check.common_cost)
        return min(self.checks, key=lambda check: check.common_cost + self._search.targets.penalty(check.service))

    def stages(self, final: Check) -> list[dict[str, Any]]:
        """Each stage's figures. A cost is that over the `final` plan's, on common streams."""
        return [
            {
                "stage": check.stage,
                "cost": check.common_cost - final.common_cost,
                "shortfall": check.shortfall,
                "feasible": check.feasible,
                "replications": check.replications,
                "saved": check is final,
            }
            for check in self.checks
        ]
