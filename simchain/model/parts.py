"""Scenarios cut down to some stock points or stretched to more periods, and their plans put back."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any, TypeVar

import numpy as np

from simchain.model.arrays import Bools, Ints, by_period, frozen
from simchain.model.documents.checking import MOST_PERIODS
from simchain.model.network import NONE, due_by_period
from simchain.model.plan import Plan
from simchain.model.policies import RULE_SERIES
from simchain.model.scenario import Scenario

_Group = TypeVar("_Group")
BY_POINT = ("levels", "reorder_point", "order_cap", "rationing_weight", *RULE_SERIES)
"""The arrays of a plan that are by period and stock point."""


def _select(group: _Group, chosen: Ints) -> _Group:
    """One of the model's groups of arrays, with only the `chosen` entries of each array's last axis."""

    def cut(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(value[index] for index in chosen)
        if isinstance(value, np.ndarray):
            return np.ascontiguousarray(value[..., chosen])
        return _select(value, chosen) if is_dataclass(value) else value

    whole: Any = group
    return replace(whole, **{field.name: cut(getattr(whole, field.name)) for field in fields(whole)})  # type: ignore[no-any-return]


def _renumber(indices: Ints, kept: Ints) -> Ints:
    return np.where(indices == NONE, NONE, np.searchsorted(kept, indices))


@dataclass(frozen=True)
class Part:
    """Some stock points with all their lanes and sources. Its scenario's document is still that of the whole."""

    scenario: Scenario
    points: Ints  # where each lies in the whole
    lanes: Ints
    sources: Ints

    @classmethod
    def of(cls, whole: Scenario, chosen: Bools) -> "Part":
        """`chosen` must hold the warehouses' stock points that the others draw on."""
        points, lanes = np.flatnonzero(chosen), np.flatnonzero(chosen[whole.lanes.point])
        own = _select(whole.lanes, lanes)
        sources, routes = np.unique(own.source), np.unique(own.route[own.route != NONE])
        stock, trips = _select(whole.points, points), _select(whole.routes, routes)
        ends: dict[str, Any] = {"point": points, "origin": points, "source": sources, "route": routes}
        ends = {key: _renumber(getattr(own, key), kept) for key, kept in ends.items()}
        scenario = replace(
            whole,
            sources=_select(whole.sources, sources),
            points=replace(
                stock, source=_renumber(stock.source, sources), tier=np.unique(stock.tier, return_inverse=True)[1]
            ),
            demand=_select(whole.demand, points),
            lanes=replace(own, **ends),
            routes=replace(trips, source=_renumber(trips.source, sources)),
        )
        return cls(scenario, points, lanes, sources)

    @classmethod
    def all_of(cls, whole: Scenario) -> "Part":
        return cls(whole, np.arange(len(whole.points)), np.arange(len(whole.lanes)), np.arange(len(whole.sources)))

    def cut(self, plan: Plan) -> Plan:
        """What a plan for the whole says of this part."""
        own: dict[str, Any] = {key: getattr(plan, key)[:, self.points] for key in BY_POINT}
        shares, closed = plan.shares[:, self.lanes], plan.is_closed[self.sources]
        schedule = _select(plan.schedule, self.points)
        return Plan(self.scenario, plan.policy, shares=shares, schedule=schedule, is_closed=closed, **own)


def joined(whole: Scenario, parts: Sequence[Part], plans: Sequence[Plan]) -> Plan:
    """One plan from those of `parts` that cover the whole. Periods past the whole's are dropped."""
    by_point, by_lane = (np.argsort(np.concatenate([getattr(p, key) for p in parts])) for key in ("points", "lanes"))

    def side_by_side(arrays: list[Any], order: Ints) -> Any:
        return np.ascontiguousarray(np.concatenate(arrays, axis=-1)[..., order])

    own = {key: side_by_side([getattr(p, key)[: whole.periods] for p in plans], by_point) for key in BY_POINT}
    shares = side_by_side([plan.shares[: whole.periods] for plan in plans], by_lane)
    period, start = (side_by_side([getattr(p.schedule, key) for p in plans], by_point) for key in ("period", "start"))
    # A source that no lane leaves is in no part, and is closed if that saves anything.
    is_closed = whole.sources.fixed_cost > 0
    for part, plan in zip(parts, plans, strict=True):
        is_closed[part.sources] = plan.is_closed
    for part, plan in zip(parts, plans, strict=True):
        is_closed[part.sources] &= plan.is_closed
    schedule = whole.points.schedule.settled(period, start)
    return Plan(whole, plans[0].policy, shares=shares, schedule=schedule, is_closed=is_closed, **own)


def extended(scenario: Scenario, extra: int) -> Scenario:
    """The scenario with `extra` periods more, at the last period's values. Trade stops after those.

    Like a part, it keeps the document of the scenario that it was made from.
    """
    extra = min(extra, MOST_PERIODS - scenario.periods)
    periods, points = scenario.periods + extra, scenario.points
    repeated = np.minimum(np.arange(periods), scenario.periods - 1)

    def stretch(group: Any) -> dict[str, Any]:
        """Of a group's own arrays, only those by period have two axes."""
        arrays = {field.name: getattr(group, field.name) for field in fields(group)}
        return {key: frozen(a[repeated]) for key, a in arrays.items() if isinstance(a, np.ndarray) and a.ndim == 2}

    later = by_period([due_by_period(due, extra) for due in points.due_later])
    own: dict[str, Any] = {
        "on_order": frozen(np.vstack([points.on_order[:-1], later])),
        "due_later": tuple(due[extra:] for due in points.due_later),
        "schedule": replace(points.schedule, periods=periods),
    }
    groups = {key: getattr(scenario, key) for key in ("sources", "demand", "lanes", "routes")}
    return replace(
        scenario,
        periods=periods,
        continues=False,
        joint_service_level=frozen(scenario.joint_service_level[repeated]),
        budget=frozen(scenario.budget[repeated]),
        points=replace(points, **stretch(points) | own),
        **{key: replace(group, **stretch(group)) for key, group in groups.items()},
    )
