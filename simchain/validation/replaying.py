"""Replaying a plan on fresh demand, or on one given path."""

import numpy as np

from simchain._errors import InputError, show
from simchain.model.arrays import Floats
from simchain.model.plan import Plan
from simchain.model.scenario import Scenario
from simchain.simulation.luck.chance import Purpose, Streams
from simchain.simulation.observers.tally import Count
from simchain.simulation.simulator import Progress, Simulator, check_seed, silent
from simchain.simulation.workers import Workers
from simchain.validation.columns import ReplayColumns
from simchain.validation.paths import record
from simchain.validation.result import Estimate, Replay
from simchain.validation.verdict import INCONCLUSIVE, LOOKS, TOLERANCE, judge, withhold

MOST_REPLICATIONS = 100_000_000


def check_settings(replications: int | None, seed: int, tolerance: float) -> None:
    check_seed(seed)
    if replications is not None and not (type(replications) is int and 1 <= replications <= MOST_REPLICATIONS):
        raise InputError(f"replications is {show(replications)}; use a whole number from 1 to {MOST_REPLICATIONS:,}")
    if not (isinstance(tolerance, int | float) and 0 <= tolerance < 1):
        raise InputError(f"the tolerance is {show(tolerance)}; use a number from 0 and below 1, such as {TOLERANCE}")


def replay_plan(
    plan: Plan,
    workers: Workers,
    replications: int | None = None,
    seed: int = 0,
    tolerance: float = TOLERANCE,
    progress: Progress = silent,
) -> Replay:
    """Replay on fresh demand: `replications` times, or until the verdict is decided.

    Under one seed, plans for scenarios with the same stock points meet the same luck in replication after replication.
    """
    check_settings(replications, seed, tolerance)
    simulator = Simulator(plan.scenario, workers)
    looks = LOOKS if replications is None else (replications,)
    count = Count(simulator.world)
    for look, goal in enumerate(looks):

        def report(done: int, goal: int = goal) -> None:
            progress(f"replaying {goal:,} times", (count.replications + done) / goal)

        streams = Streams(seed, Purpose.REPLAY, look)
        count.merge(simulator.run(plan, goal - count.replications, streams, Count, after_task=report))
        judgement = judge(plan.scenario, count, tolerance, len(looks))
        if judgement.overall != INCONCLUSIVE:
            break
    cost = _estimates(plan.scenario, count.costs.mean, count.costs.error, count.replications)
    return Replay(plan, seed, tolerance, cost, ReplayColumns(plan, count, judgement, None))


def _estimates(scenario: Scenario, means: Floats, errors: Floats, replications: int) -> dict[str, Estimate]:
    """From arrays of the kinds of cost, with the total last."""
    mean, error = ({"total": float(each[-1]), **scenario.named_costs(each)} for each in (means, errors))
    return {kind: Estimate.of(mean[kind], error[kind], replications) for kind in mean}


def replay_path(plan: Plan, path: Floats, notes: tuple[str, ...] = (), seed: int = 0) -> Replay:
    """Replay one demand `path` (period, point), with NaN in its gaps. `seed` draws outages and lead times."""
    check_seed(seed)
    scenario, points = plan.scenario, plan.scenario.points
    path = np.where(points.is_retail, path, 0.0)
    recording = record(plan, 1, seed, path)
    order, available, demand, net = (recording.paths(name)[..., 0] for name in ("order", "available", "demand", "net"))
    per_cell = (
        scenario.lanes.sum_by_point(recording.flow * scenario.lanes.transport),
        points.holding_cost * np.maximum(net, 0),
        points.shortage_cost * np.maximum(demand - available, 0),
        points.order_cost * (order > 0),
    )
    known = ~np.isnan(path)
    site_is_known = scenario.route_load(known[:, scenario.lanes.point] * 1.0) > 0
    delivery = (recording.trips[:, 2] * scenario.routes.delivery_cost)[site_is_known].sum()
    purchase = recording.paid[known[:, scenario.lanes.point]].sum() if scenario.has_prices else 0.0
    spent = np.array([*(cells[known].sum() for cells in per_cell), delivery, plan.fixed_cost, purchase])
    cost = _estimates(scenario, np.append(spent, spent.sum()), np.zeros(len(spent) + 1), 1)
    return Replay(plan, seed, TOLERANCE, cost, ReplayColumns(plan, recording, withhold(scenario), path), notes)
