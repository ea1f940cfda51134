"""The default method against the best of all choices, each polished, on networks small enough to list them.

python -m benchmarks.enumeration [NETWORK ...]
"""

import sys
from collections.abc import Iterator
from itertools import product

import numpy as np

import simchain
from benchmarks.choice_networks import TINY
from benchmarks.networks import true_service
from benchmarks.tables import header, row, span
from simchain import Scenario
from simchain.model.schedule import AUTO
from simchain.optimization.deadline import Deadline
from simchain.optimization.improvers.descent.hia import Stages, hia
from simchain.optimization.proposers.layout import Layout
from simchain.optimization.proposers.relaxation.policies import LevelEquivalent
from simchain.optimization.search import Search
from simchain.optimization.settings import Settings
from simchain.simulation.workers import open_workers

SEEDS = range(5)
LONGEST_PERIOD = 4
DOUBT = 1.01
"""The equivalent is a yardstick and not a proven bound, so it gets this benefit of the doubt."""


def every_layout(scenario: Scenario) -> Iterator[Layout]:
    """Every review period, start and sole source, with the sources that are then unused closed. No products."""
    points, lanes, given = scenario.points, scenario.lanes, scenario.points.schedule
    calendars, sourcings, seen = [], [], set()
    for j in range(len(points)):
        periods = range(1, LONGEST_PERIOD + 1) if given.period[j] == AUTO else [given.period[j]]
        calendars.append([(n, s) for n in periods for s in (range(n) if given.start_is_auto[j] else [given.start[j]])])
        own = list(range(lanes.first[j], lanes.first[j + 1]))
        sourcings.append([[lane] for lane in own] if points.single_source[j] else [own])
    for calendar, sourcing in product(product(*calendars), product(*sourcings)):
        used = np.isin(np.arange(len(lanes)), np.concatenate(sourcing))
        is_closed = (np.bincount(lanes.source, used, len(scenario.sources)) == 0) & (scenario.sources.fixed_cost > 0)
        schedule = given.settled(*np.array(calendar).T)
        layout = Layout(scenario, schedule, np.tile(used, (scenario.periods, 1)), is_closed)
        if layout.key not in seen:
            seen.add(layout.key)
            yield layout


def least_cost(scenario: Scenario, layouts: list[Layout]) -> float:
    """Polish them in order of their deterministic equivalents, until even that costs more than the best so far."""
    equivalents = [LevelEquivalent(layout, Deadline()) for layout in layouts]
    solved = [(solution, each) for each in equivalents if (solution := each.solve())]
    least = np.inf
    for solution, equivalent in sorted(solved, key=lambda pair: pair[0].cost):
        if solution.cost > DOUBT * least:
            break
        with open_workers() as workers:
            search = Search(scenario, workers, Settings(), Deadline())
            search.checker.take(hia(search, equivalent, solution, Stages(explore=False)))
        least = min(least, true_service(search.checker.best.plan)[0] if search.checker.succeeded else np.inf)
    return least


def main() -> None:
    header("Costs on fresh streams", "network", "layouts", "the best of them", "default method over that, five seeds")
    for name in sys.argv[1:] or TINY:
        scenario = TINY[name]()
        layouts = list(every_layout(scenario))
        best = least_cost(scenario, layouts)
        found = [simchain.optimize(scenario, seed=seed) for seed in SEEDS]
        assert all(plan.summary["feasible"] for plan in found)
        row(name, len(layouts), f"{best:,.1f}", span([true_service(plan)[0] / best - 1 for plan in found], "+.2%"))


if __name__ == "__main__":
    main()
