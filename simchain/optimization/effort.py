"""How much simulation each stage gets. It follows from the scenario's size alone, so a seed repeats on any machine."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from simchain.model.scenario import Scenario
from simchain.optimization.objective import Objective, Promise


class _Budget(NamedTuple):
    """As many replications as come to this many cells, within limits."""

    cells: float
    least: int
    most: int

    def replications(self, work: float) -> int:
        return int(np.clip(self.cells / work, self.least, self.most))


_GLANCE = _Budget(4e6, 1_200, 16_000)
_CAPS = _Budget(3e8, 48_000, 1_000_000), _Budget(4e8, 0, 100_000)
"""The larger holds. With fewer than 48,000 replications, a cell on target cannot be shown within replay's tolerance."""
_MOST_WITHOUT_FRILLS, _GLANCES_WITHOUT_FRILLS = 200_000, 12
_TODAYS_STEPS, _FEWEST_STEPS_TODAY = 0.55, 165
_ENOUGH = _Budget(4e8, 12_000, 10**9)
_SAMPLE = _Budget(6e5, 32, 1_000)
_SAMPLES, _FEWEST_SAMPLES = 36, 18
_LANES_PER_CELL = 5
"""So many lanes take about as long to simulate as one stock point."""
_BATCHES = ((20, 1024), (100, 512), (1_500, 256), (40_000, 128), (np.inf, 64))
"""By the most work that each is for. In a tiny network a larger batch costs no more time."""
_MOST_STEPS, _FEWEST_STEPS, _FEWEST_STEPS_OF_A_SHARE = 700, 300, 50
_FEWEST_STEPS_IF_PLAIN = 200
"""Where the equivalent sees every lane as it is, its sourcing is nearly right, and polishing settles sooner."""
_STEPS_THROUGH_TIERS = 1.3
"""Stock takes longer to find its place when it can lie at a warehouse too."""
_SMALL, _STEP_POWER = 300, -0.4
"""Past this work the steps grow fewer, since the errors of many stores average out in the cost."""


@dataclass(frozen=True)
class Effort:
    """In replications, unless named otherwise."""

    glance: int  # the first look of a check, and each round of a calibration
    most: int  # the cap on a check or a calibration
    sample: int  # for each chromosome that the simulator scores
    samples: int  # chromosomes
    batch: int  # for each polishing step
    steps: int
    enough: int = 10**9  # from here on, as at the cap, a check may settle for replay's tolerance
    measure: int = 10**9  # a further cap on a calibration
    cost_precision: float = 3e-4  # a check goes on until the cost has this relative standard error

    @classmethod
    def of(cls, scenario: Scenario) -> "Effort":
        work = scenario.periods * (len(scenario.points) + len(scenario.lanes) / _LANES_PER_CELL) / 2
        fewest = _FEWEST_STEPS_IF_PLAIN if _is_plain(scenario) else _FEWEST_STEPS
        steps = np.clip(_MOST_STEPS * (work / _SMALL) ** _STEP_POWER, fewest, _MOST_STEPS)
        return cls(
            glance=_GLANCE.replications(work),
            most=max(cap.replications(work) for cap in _CAPS),
            enough=_ENOUGH.replications(work),
            sample=_SAMPLE.replications(work),
            samples=_SAMPLES,
            batch=next(batch for most, batch in _BATCHES if work < most),
            steps=round(steps * (_STEPS_THROUGH_TIERS if scenario.has_warehouses else 1)),
        )

    def share(self, share: float) -> "Effort":
        """This share of the search, for a trial."""
        samples, steps = round(share * self.samples), round(share * self.steps)
        samples, steps = max(samples, _FEWEST_SAMPLES), max(steps, _FEWEST_STEPS_OF_A_SHARE)
        return replace(self.without_frills(), samples=samples, steps=steps)

    def without_frills(self) -> "Effort":
        """For a plan whose cost nobody reads: margins are a little wider, and checks end with the targets decided."""
        most, measure = min(self.most, _MOST_WITHOUT_FRILLS), _GLANCES_WITHOUT_FRILLS * self.glance
        return replace(self, most=most, measure=measure, cost_precision=np.inf)

    def suiting(self, objective: Objective) -> "Effort":
        """Less for a plan of which only the first orders are used, and which is made anew next time."""
        if objective.promise is Promise.EACH_PERIOD:
            return self
        effort = self.without_frills()
        steps = max(round(_TODAYS_STEPS * self.steps), min(self.steps, _FEWEST_STEPS_TODAY))
        return replace(effort, steps=steps, measure=effort.measure // 2)


def _is_plain(scenario: Scenario) -> bool:
    """Whether each stock point's lanes are reliable and equally quick, and its orders come in no lumps."""
    points, lanes = scenario.points, scenario.lanes
    is_lumpy = points.is_lumpy.any() or len(scenario.routes)
    equally_quick = (lanes.most_by_point(lanes.longest_lead) == scenario.lead_time).all()
    return bool(scenario.reliable_supply and equally_quick and not is_lumpy)
