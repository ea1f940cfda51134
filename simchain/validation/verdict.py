"""The verdict, and the two promises that it keeps whatever the number of cells and however early a run stops.

A plan at or above target everywhere is called `missed` for at most 1% of seeds. Any one of many tests could raise
that false alarm, so the risk is divided among all targets and all looks at the data. Only a tenth of the 1% is
spent: optimal plans sit exactly on target and are replayed often, while a real miss soon shows anyway.

A plan more than the tolerance under a target is called `met` for at most 1% of seeds. That needs the bad target's own
test to err, so here the 1% is divided among the looks only.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from simchain.model.arrays import Floats
from simchain.model.scenario import Scenario
from simchain.simulation.observers.tally import Count

MET, MISSED, INCONCLUSIVE, NONE, UNCONTROLLABLE = "met", "missed", "inconclusive", "none", "uncontrollable"

RISK = 0.01
TOLERANCE = 0.005
LOOKS = (4_000, 8_000, 16_000, 25_000, 40_000, 60_000, 90_000, 130_000, 200_000, 300_000, 500_000, 1_000_000)
"""The replications after which an open-ended replay tries to decide. The last is the cap."""
LOWER_END, UPPER_END = 0.025, 0.975
"""The quantiles that bound a 95% interval."""
_SPENT_ON_FALSE_ALARMS = 0.1
"""Of RISK; see above."""

Verdicts = NDArray[Any]


def share_interval(successes: Floats, trials: int) -> tuple[Floats, Floats]:
    """The exact (Clopper-Pearson) 95% interval of a counted share."""
    distinct, where = np.unique(successes, return_inverse=True)
    low = np.where(distinct > 0, special.betaincinv(distinct, trials - distinct + 1, LOWER_END), 0.0)
    high = np.where(distinct < trials, special.betaincinv(distinct + 1, trials - distinct, UPPER_END), 1.0)
    return low[where], high[where]


def _at_least(successes: Floats, trials: int, chance: Floats) -> Floats:
    """The binomial probability of this many successes or more."""
    return np.where(successes > 0, special.betainc(successes, trials - successes + 1, np.clip(chance, 0, 1)), 1.0)


@dataclass(frozen=True)
class _Look:
    """One look at the data."""

    tolerance: float
    looks: int
    targets: int

    @property
    def _met_risk(self) -> float:
        return RISK / self.looks

    @property
    def _missed_risk(self) -> float:
        return RISK * _SPENT_ON_FALSE_ALARMS / self.looks / max(self.targets, 1)

    def of_shares(self, successes: Floats, trials: int, target: Floats) -> Verdicts:
        """Judge counted shares by exact binomial tests."""
        met = _at_least(successes, trials, target - self.tolerance) <= self._met_risk
        missed = _at_least(trials - successes, trials, 1 - target) <= self._missed_risk
        return np.where(met, MET, np.where(missed, MISSED, INCONCLUSIVE)).astype(object)

    def of_fill_rates(
        self, count: Count, horizon_demand: Floats, target: Floats | float, overall: bool = False
    ) -> Verdicts:
        """Judge fill rates by the normal approximation, guarded against shortages too rare to have been seen.

        A path on which nothing is served can be expected -ln(risk) times and still, at this test's risk, not turn up.
        The guard adds a third of that as one imagined path; the spread that it brings makes up the rest.
        If `overall`, there is one fill rate, of all stock points together.
        """
        padded, error = count.fill_rate(-np.log(self._met_risk) / 3 * horizon_demand, overall)
        met = (padded + special.ndtri(self._met_risk) * error >= target - self.tolerance) | (horizon_demand == 0)
        missed = count.fill_rate(overall=overall)[0] - special.ndtri(self._missed_risk) * error < target
        return np.where(met, MET, np.where(missed, MISSED, INCONCLUSIVE)).astype(object)


@dataclass(frozen=True)
class Judgement:
    """A verdict per target; `none` where there is no target."""

    cells: Verdicts  # period, point
    fill_rates: Verdicts  # point
    joint: Verdicts  # period
    overall_fill_rate: str = NONE

    @cached_property
    def counts(self) -> Counter[str]:
        """How many targets have each verdict."""
        return Counter([*self.cells.flat, *self.fill_rates, *self.joint, self.overall_fill_rate])

    @property
    def targets(self) -> int:
        return self.counts[MET] + self.counts[MISSED] + self.counts[INCONCLUSIVE]

    @property
    def overall(self) -> str:
        return next((verdict for verdict in (MISSED, INCONCLUSIVE, MET) if self.counts[verdict]), NONE)


def judge(scenario: Scenario, count: Count, tolerance: float, looks: int) -> Judgement:
    """Judge every target, in one of at most `looks` looks at a growing run."""
    points, controllable, trials = scenario.points, scenario.controllable, count.replications
    has_fill = (points.fill_rate > 0) & controllable.any(axis=0)
    has_joint = (scenario.joint_service_level > 0) & controllable.any(axis=1)
    has_overall = scenario.overall_fill_rate > 0 and bool(controllable.any())
    look = _Look(tolerance, looks, int(scenario.targeted.sum() + has_fill.sum() + has_joint.sum() + has_overall))
    horizon_demand = (scenario.demand.expected * controllable).sum(axis=0)
    cells = look.of_shares(count.cells[:, 0], trials, points.service_level)
    in_all = horizon_demand.sum(keepdims=True)
    return Judgement(
        np.where(scenario.targeted, cells, withhold(scenario).cells),
        np.where(has_fill, look.of_fill_rates(count, horizon_demand, points.fill_rate), NONE),
        np.where(has_joint, look.of_shares(count.joint, trials, scenario.joint_service_level), NONE),
        look.of_fill_rates(count, in_all, scenario.overall_fill_rate, overall=True)[0] if has_overall else NONE,
    )


def withhold(scenario: Scenario) -> Judgement:
    """No verdicts: one demand path proves no probability."""
    cells = np.where(scenario.controllable, NONE, UNCONTROLLABLE).astype(object)
    return Judgement(cells, np.full(len(scenario.points), NONE, object), np.full(scenario.periods, NONE, object))
