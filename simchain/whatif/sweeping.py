"""Optimizing anew at several service levels, capacities or spreads of demand."""

import itertools
import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from simchain._errors import InputError, InputWarning
from simchain._notebook import Charted
from simchain.model.documents.checking import TARGET
from simchain.model.plan import Plan
from simchain.model.scenario import Scenario
from simchain.optimization.objective import COMPARISON
from simchain.optimization.settings import Settings
from simchain.optimization.splitting.side_by_side import side_by_side
from simchain.simulation.simulator import Progress
from simchain.simulation.workers import Workers
from simchain.validation.replaying import replay_plan
from simchain.whatif.changes import FACTOR, Numbers, checked, with_capacity_factor, with_sd_factor, with_service
from simchain.whatif.outcomes import Outcome, Row, priced, shared_replications

_MOST_POINTS = 200
_CHANGES = {"service": with_service, "capacity": with_capacity_factor, "sd": with_sd_factor}

Axes = dict[str, list[float]]
"""The values to try, under "service", "capacity" and "sd", for those that vary."""


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Charted):
    """The result of `simchain.sweep`. `plans` holds the plan of each row of `points`."""

    scenario: Scenario
    seed: int
    varied: tuple[str, ...]
    plans: tuple[Plan, ...]
    paired_replications: int
    interrupted: bool
    _rows: list[Row]

    def __repr__(self) -> str:
        return f"<Sweep over {', '.join(self.varied)}: {len(self._rows)} points>"

    @property
    def points(self) -> pd.DataFrame:
        """A row per point. A plan that misses its targets has a `best_effort_cost`, and no `cost`."""
        return pd.DataFrame(self._rows)

    def to_dict(self) -> dict[str, Any]:
        """What `simchain sweep --json` prints."""
        return {
            "seed": self.seed,
            "varied": list(self.varied),
            "paired_replications": self.paired_replications,
            "interrupted": self.interrupted,
            "points": [dict(row) for row in self._rows],
        }


def sweep_axes(service: Numbers, capacity: Numbers, sd: Numbers) -> Axes:
    """Check what is to vary. Raises InputError."""
    axes = {
        "service": checked("service", service, TARGET),
        "capacity": checked("capacity", capacity, FACTOR),
        "sd": checked("sd", sd, FACTOR),
    }
    axes = {name: values for name, values in axes.items() if values}
    if not axes:
        raise InputError("nothing to vary; give --service, --capacity or --sd, such as --service 0.90,0.95,0.99")
    if (count := int(np.prod([len(values) for values in axes.values()]))) > _MOST_POINTS:
        raise InputError(f"the sweep has {count:,} points, past the limit of {_MOST_POINTS}; give fewer values")
    return axes


def run_sweep(
    scenario: Scenario, axes: Axes, workers: Workers, settings: Settings, replications: int | None, progress: Progress
) -> Sweep:
    """Optimize and replay at every combination of the values. Ctrl-C keeps the points that are done."""
    _check_effect(scenario, axes)
    points = [dict(zip(axes, values[::-1], strict=True)) for values in itertools.product(*reversed(axes.values()))]
    labels, plans, outcomes = [point_label(point) for point in points], [], []
    tasks = [(label, _changed(scenario, point)) for label, point in zip(labels, points, strict=True)]
    job = partial(_optimize_and_replay, replace(settings, objective=COMPARISON), replications)
    # A time limit is for each point, so a point should then have the machine to itself.
    with suppress(KeyboardInterrupt):
        for plan, outcome in side_by_side(job, tasks, labels, workers, progress, settings.time_limit is not None):
            plans.append(plan)
            outcomes.append(outcome)
    if not plans:
        raise KeyboardInterrupt
    count = shared_replications(outcomes)
    rows = _rows(points, plans, outcomes, count)
    return Sweep(scenario, settings.seed, tuple(axes), tuple(plans), count, len(plans) < len(points), rows)


def _changed(scenario: Scenario, point: Row) -> Scenario:
    try:
        for name, value in point.items():
            scenario = _CHANGES[name](scenario, value)
    except InputError as error:
        raise error.within(f"at {point_label(point)}") from None
    return scenario


def _optimize_and_replay(
    settings: Settings, replications: int | None, task: tuple[str, Scenario], workers: Workers, progress: Progress
) -> tuple[Plan, Outcome]:
    from simchain.optimization.solve import solve

    label, scenario = task
    try:
        plan = solve(scenario, workers, settings, lambda stage, done: progress(stage, done / 2))
    except InputError as error:
        raise error.within(f"at {label}") from None
    if plan.summary.get("stopped") == "interrupted":
        raise KeyboardInterrupt
    replay = replay_plan(
        plan, workers, replications, settings.seed, progress=lambda stage, done: progress(stage, (1 + done) / 2)
    )
    return plan, Outcome.of(replay)


def point_label(point: Row) -> str:
    """Such as "service 95%, sd x 1.5"."""
    return ", ".join(
        f"service {point[name] * 100:.10g}%" if name == "service" else f"{name} x {point[name]:g}"
        for name in _CHANGES
        if name in point
    )


def _check_effect(scenario: Scenario, axes: Axes) -> None:
    if "capacity" in axes and np.isinf(scenario.sources.capacity).all():
        raise InputError("no supplier has a capacity, so --capacity changes nothing; give one a capacity first")
    if "sd" in axes and not scenario.demand.sd.any():
        raise InputError("demand has an sd of 0 everywhere, so --sd changes nothing; give a retailer an sd first")
    if "service" in axes and np.ptp(scenario.points.service_level[:, scenario.points.is_retail]) > 0:
        message = "the scenario's service levels differ from cell to cell; the sweep gives all of them the same one"
        warnings.warn(message, InputWarning, stacklevel=2)


def _rows(points: list[Row], plans: list[Plan], outcomes: list[Outcome], replications: int) -> list[Row]:
    """Differences are from the first point that has a feasible plan."""
    feasible = [outcome.figures["feasible"] for outcome in outcomes]
    first = feasible.index(True) if any(feasible) else 0
    rows = []
    for index, (point, plan, outcome, sound) in enumerate(zip(points, plans, outcomes, feasible, strict=False)):
        costs = priced(outcome, outcomes[first], replications)
        rows.append(
            point
            | {"reference": sound and index == first}
            | (costs if sound else dict.fromkeys(costs))
            | {"best_effort_cost": None if sound else costs["cost"], "floor": plan.estimate("floor")}
            | outcome.figures
            | {"stopped": plan.summary.get("stopped")}
        )
    return rows
