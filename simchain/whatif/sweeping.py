"""Optimizing anew at several targets, capacities, spreads of demand or terms of purchase."""

import itertools
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simchain._errors import InputError, InputWarning
from simchain._notebook import Charted
from simchain.model.documents.checking import LARGEST_NUMBER, TARGET, Range
from simchain.model.plan import Plan
from simchain.model.scenario import Scenario
from simchain.optimization.objective import COMPARISON
from simchain.optimization.settings import Settings
from simchain.optimization.splitting.side_by_side import side_by_side
from simchain.simulation.simulator import Progress
from simchain.simulation.workers import Workers
from simchain.validation.replaying import replay_plan
from simchain.whatif.changes import FACTOR, Numbers, checked, with_capacity_factor, with_sd_factor, with_service
from simchain.whatif.one_for_all import OVERALL, savings, targets_for_all
from simchain.whatif.outcomes import Outcome, Row, priced, shared_replications
from simchain.whatif.terms import with_lane_factor, with_one_fill_rate, with_setting

_MOST_POINTS = 200
_AMOUNT = Range(0, LARGEST_NUMBER, "an amount of money from 0")
_RATE = Range(0, 1, "a share of the price per year from 0 to 1, such as 0.25 for 25%")
_PRICE_FACTOR = Range(1e-3, 1000, "a factor from 0.001 to 1000, such as 1.05 for 5% more")


class Axis(NamedTuple):
    """Something that a sweep can vary."""

    change: Callable[[Scenario, float], Scenario]
    allowed: Range
    title: str
    label: str  # a format for the value, as it is and as a percentage

    @property
    def is_share(self) -> bool:
        return "%" in self.label


AXES = {
    "service": Axis(with_service, TARGET, "service level", "service {1:.10g}%"),
    OVERALL: Axis(partial(with_setting, OVERALL), TARGET, "overall fill rate", "overall fill rate {1:.10g}%"),
    "capacity": Axis(with_capacity_factor, FACTOR, "factor on capacity", "capacity x {0:g}"),
    "sd": Axis(with_sd_factor, FACTOR, "factor on the sd of demand", "sd x {0:g}"),
    "price": Axis(partial(with_lane_factor, "price"), _PRICE_FACTOR, "factor on prices", "prices x {0:g}"),
    "minimum_value": Axis(
        partial(with_lane_factor, "minimum_value"), FACTOR, "factor on minimum values", "minimum values x {0:g}"
    ),
    "holding_rate": Axis(partial(with_setting, "holding_rate"), _RATE, "holding rate", "holding rate {1:.10g}%"),
    "budget": Axis(partial(with_setting, "budget"), _AMOUNT, "budget", "budget {0:,.12g}"),
}

Axes = dict[str, list[float]]
"""The values to try, under the names of the AXES that vary."""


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
    _for_all: list[Row] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"<Sweep over {', '.join(self.varied)}: {len(self._rows)} points>"

    @property
    def points(self) -> pd.DataFrame:
        """A row per point. A plan that misses its targets has a `best_effort_cost`, and no `cost`."""
        return pd.DataFrame(self._rows)

    @property
    def one_for_all(self) -> pd.DataFrame:
        """In a sweep over `overall_fill_rate`, the like rows with that fill rate asked of each stock point instead."""
        return pd.DataFrame(self._for_all)

    def to_dict(self) -> dict[str, Any]:
        """What `simchain sweep --json` prints."""
        return {
            "seed": self.seed,
            "varied": list(self.varied),
            "paired_replications": self.paired_replications,
            "interrupted": self.interrupted,
            "points": [dict(row) for row in self._rows],
        } | ({"one_for_all": [dict(row) for row in self._for_all]} if OVERALL in self.varied else {})


def sweep_axes(**given: Numbers) -> Axes:
    """Check what is to vary. Raises InputError."""
    axes = {name: checked(name, given.get(name, ()), axis.allowed) for name, axis in AXES.items()}
    axes = {name: values for name, values in axes.items() if values}
    if not axes:
        raise InputError(
            "nothing to vary; give --service, --capacity or --sd, such as --service 0.90,0.95,0.99, or another of the "
            "options in --help"
        )
    if (count := int(np.prod([len(values) for values in axes.values()]))) > _MOST_POINTS:
        raise InputError(f"the sweep has {count:,} points, past the limit of {_MOST_POINTS}; give fewer values")
    return axes


def run_sweep(
    scenario: Scenario, axes: Axes, workers: Workers, settings: Settings, replications: int | None, progress: Progress
) -> Sweep:
    """Optimize and replay at every combination of the values. Ctrl-C keeps the points that are done."""
    _check_effect(scenario, axes)
    points, twins = _grid(axes), _grid(axes | {OVERALL: targets_for_all(axes[OVERALL])}) if OVERALL in axes else []
    labels, plans, outcomes = [point_label(point) for point in points], [], []
    tasks = [(label, _changed(scenario, point)) for label, point in zip(labels, points, strict=True)]
    labels += [f"{point_label(twin)} of each" for twin in twins]
    tasks += [
        (label, with_one_fill_rate(_changed(scenario, twin), twin[OVERALL]))
        for label, twin in zip(labels[len(points) :], twins, strict=True)
    ]
    job = partial(_optimize_and_replay, replace(settings, objective=COMPARISON), replications)
    # A time limit is for each point, so a point should then have the machine to itself.
    with suppress(KeyboardInterrupt):
        for plan, outcome in side_by_side(job, tasks, labels, workers, progress, settings.time_limit is not None):
            plans.append(plan)
            outcomes.append(outcome)
    if not plans:
        raise KeyboardInterrupt
    count = shared_replications(outcomes)
    every = _rows(points + twins, plans, outcomes, count)
    rows, for_all, own = every[: len(points)], every[len(points) :], tuple(plans[: len(points)])
    for row in rows if twins else ():
        row |= savings(row, [twin for twin in for_all if all(twin[key] == row[key] for key in axes.keys() - {OVERALL})])
    return Sweep(scenario, settings.seed, tuple(axes), own, count, len(plans) < len(tasks), rows, for_all)


def _grid(axes: Axes) -> list[Row]:
    return [dict(zip(axes, values[::-1], strict=True)) for values in itertools.product(*reversed(axes.values()))]


def _changed(scenario: Scenario, point: Row) -> Scenario:
    try:
        for name, value in point.items():
            scenario = AXES[name].change(scenario, value)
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
    return ", ".join(axis.label.format(point[name], point[name] * 100) for name, axis in AXES.items() if name in point)


def _check_effect(scenario: Scenario, axes: Axes) -> None:
    if "capacity" in axes and np.isinf(scenario.sources.capacity).all():
        raise InputError("no supplier has a capacity, so --capacity changes nothing; give one a capacity first")
    if "sd" in axes and not scenario.demand.sd.any():
        raise InputError("demand has an sd of 0 everywhere, so --sd changes nothing; give a retailer an sd first")
    for name in ("price", "holding_rate", "budget"):
        if name in axes and not scenario.has_prices:
            raise InputError(
                f"no lane has a price, so --{name.replace('_', '-')} changes nothing; add the prices first"
            )
    if "minimum_value" in axes and not scenario.routes.minimum_value.any():
        raise InputError("no lane has a minimum_value, so --minimum-value changes nothing; give one a minimum first")
    if "holding_rate" in axes:
        least, most = (_changed(scenario, {"holding_rate": rate}).points.holding_cost for rate in (0, 1))
        if (least == most).all():
            raise InputError(
                "every stock point has a holding_cost, so --holding-rate changes nothing; remove those first"
            )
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
            | ({"holding_cost": outcome.holding_cost} if OVERALL in point else {})
            | {"stopped": plan.summary.get("stopped")}
        )
    return rows
