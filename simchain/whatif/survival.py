"""How wrong the forecast may be before a plan's service gives way."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
from scipy import optimize

from simchain.model.arrays import Floats
from simchain.model.plan import Plan
from simchain.model.scenario import Scenario
from simchain.optimization.targets import Targets
from simchain.simulation.luck.chance import Purpose, Streams
from simchain.simulation.observers.scoring import Score
from simchain.simulation.simulator import Progress, Simulator
from simchain.simulation.workers import Workers
from simchain.validation.verdict import TOLERANCE
from simchain.whatif.changes import with_mean_factor, with_sd_factor
from simchain.whatif.outcomes import Row

MARGINS = (TOLERANCE, 0.02, 0.05)
"""How far under its target the worst one may fall."""
_RISES = (0.0, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0)
"""Tried in turn, to bracket the rise at which a margin is used up."""
MOST_RISE = _RISES[-1]
_ABSOLUTE_ERROR, _RELATIVE_ERROR = 1e-4, 5e-3
"""Of a rise. It is shown to a tenth of a point, and each further digit costs replays."""


def survival(plan: Plan, workers: Workers, replications: int, seed: int, progress: Progress) -> list[Row]:
    """Per margin, the relative rise in mean demand, and in its sd, that uses it up. None if MOST_RISE does not.

    Service is the mean probability of covering demand, on the same random numbers at every rise. A target that starts
    under its goal, as half of an optimal plan's seem to, is measured from where it starts.
    """
    targets = Targets(plan.scenario)

    def service(scenario: Scenario) -> Floats:
        moved, streams = replace(plan, scenario=scenario), Streams(seed, Purpose.REPLAY)
        return targets.service(Simulator(scenario, workers).run(moved, replications, streams, Score)).achieved

    start = np.minimum(service(plan.scenario), targets.goal)
    rows: list[Row] = [{"margin": margin} for margin in MARGINS]
    for step, (key, change) in enumerate({"demand_rise": with_mean_factor, "sd_rise": with_sd_factor}.items()):
        progress("forecast error", step / 2)

        @cache
        def fall(rise: float, change: Callable[[Scenario, float], Scenario] = change) -> float:
            return float((start - service(change(plan.scenario, 1 + rise))).max()) if rise else 0.0

        for row in rows:
            row[key] = _crossing(fall, row["margin"])
    return rows


def _crossing(fall: Callable[[float], float], margin: float) -> float | None:
    high = next((index for index, rise in enumerate(_RISES) if fall(rise) > margin), None)
    if high is None:
        return None
    return float(
        optimize.brentq(
            lambda rise: fall(rise) - margin, _RISES[high - 1], _RISES[high], xtol=_ABSOLUTE_ERROR, rtol=_RELATIVE_ERROR
        )
    )
