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
from simchain import Plan, Scenario
from simchain.model.schedule import AUTO
from simchain.optimization.deadline import Deadline
from simchain.optimization.hia import Stages, hia
from simchain.optimization.layout import Layout
from simchain.optimization.relaxation.policies import LevelEquivalent
from simchain.optimization.search import Search
from simchain.simulation.workers import open_workers

SEEDS = range(5)
LONGEST_PERIOD = 4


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


def polished(layout: Layout) -> Plan | None:
    """The plan that the default method makes of a layout; None if it does not meet the targets."""
    equivalent = LevelEquivalent(layout, Deadline())
    if (solution := equivalent.solve()) is None:
        return None
    with open_workers() as workers:
        search = Search(layout.scenario, workers, 0, Deadline())
        hia(search, equivalent, solution, Stages(explore=False))
    return search.best.plan if search.succeeded else None


def main() -> None:
    columns = "network", "layouts", "that meet the targets", "best", "second best", "default method, five seeds"
    header("Costs on fresh streams, over the best of all layouts", *columns)
    for name in sys.argv[1:] or TINY:
        scenario = TINY[name]()
        plans = [polished(layout) for layout in every_layout(scenario)]
        best, second, *_ = costs = sorted(true_service(plan)[0] for plan in plans if plan)
        found = [simchain.optimize(scenario, seed=seed) for seed in SEEDS]
        assert all(plan.summary["feasible"] for plan in found)
        over = [true_service(plan)[0] / best - 1 for plan in found]
        row(name, len(plans), len(costs), f"{best:,.1f}", f"{second / best - 1:+.2%}", span(over, "+.2%"))


if __name__ == "__main__":
    main()
