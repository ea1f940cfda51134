"""Scenarios with one thing changed: the target, capacity, the level of demand or its spread."""

import warnings
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np

from simchain._errors import InputError, InputWarning, show, some
from simchain.model.arrays import Floats, compact
from simchain.model.documents.checking import Range
from simchain.model.network import Point
from simchain.model.scenario import Scenario

FACTOR = Range(0, 1000, "a factor from 0 to 1000, such as 1.2 for 20% more")

Numbers = float | Iterable[float]


def checked(name: str, given: Numbers, allowed: Range) -> list[float]:
    """The distinct values of an option, ascending. Raises InputError for one that is out of range."""
    values = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    for value in values:
        if isinstance(value, bool) or not isinstance(value, Real) or not allowed.low <= float(value) <= allowed.high:
            raise InputError(f"{name} has the value {show(value)}; use {allowed.wording}")
    return sorted({float(value) for value in values})


def _retail(scenario: Scenario) -> tuple[Point, ...]:
    """The stock points that have demand and targets. They come first in every array."""
    return scenario.points.names[scenario.points.tiers[0]]


def with_service(scenario: Scenario, level: float) -> Scenario:
    """Every retailer's cell gets this service level. Fill-rate and joint targets stay."""
    return scenario.with_point_values({point: {"service_level": level} for point in _retail(scenario)})


def with_capacity_factor(scenario: Scenario, factor: float) -> Scenario:
    """Every stated capacity is scaled. An unlimited source stays so."""
    capacity = scenario.sources.capacity.copy()
    capacity[np.isfinite(capacity)] *= factor
    return scenario.with_capacity(capacity)


def with_outage(scenario: Scenario, source: int, periods: slice) -> Scenario:
    capacity = scenario.sources.capacity.copy()
    capacity[periods, source] = 0
    return scenario.with_capacity(capacity)


def with_mean_factor(scenario: Scenario, factor: float) -> Scenario:
    """Mean demand is scaled. The sd stays, unless the law ties it to the mean."""
    demand, changes = scenario.demand, {}
    for point, (name, law) in enumerate(zip(_retail(scenario), demand.distribution, strict=False)):
        mean, sd = demand.mean[:, point] * factor, demand.sd[:, point]
        if law == "poisson":
            sd = np.sqrt(mean)
        elif law == "negative-binomial":
            sd = np.maximum(sd, np.sqrt(mean))
        elif law == "empirical":
            sd = sd * factor
        changes[name] = {"mean": compact(mean), "sd": compact(sd if law == "normal" else sd * (mean > 0))}
    return scenario.with_point_values(changes)


def with_sd_factor(scenario: Scenario, factor: float) -> Scenario:
    """The sd of demand is scaled and its mean stays. A law that cannot have that sd gives way to one that can."""
    if factor == 1:
        return scenario
    demand = scenario.demand
    changes: dict[Point, dict[str, Any]] = {}
    for point, (name, law) in enumerate(zip(_retail(scenario), demand.distribution, strict=False)):
        mean, sd = demand.mean[:, point], demand.sd[:, point] * factor
        changes[name] = _stretched(demand.samples[point], mean, factor) if law == "empirical" else {"sd": compact(sd)}
        if law in ("poisson", "negative-binomial"):
            changes[name]["distribution"] = "negative-binomial" if (sd**2 >= mean).all() else "gamma"
    if smoothed := [name for name, change in changes.items() if change.get("distribution") == "gamma"]:
        message = (
            f"at sd x {factor:g}, demand at {some(smoothed)} is too steady for a counted law, and is taken as gamma"
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    return scenario.with_point_values(changes)


def _stretched(samples: Floats, mean: Floats, factor: float) -> dict[str, Any]:
    """An empirical law's samples, moved from or towards their mean. None goes below 0."""
    moved = np.maximum(samples.mean() + factor * (samples - samples.mean()), 0)
    return {"samples": moved.tolist(), "mean": compact(mean), "sd": compact(mean * moved.std() / moved.mean())}
