"""From a plan's arrays to a plan document (the keys of a plan file)."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from simchain.model.arrays import Floats, Ints
from simchain.model.documents.plan import FORMAT, OPTIONAL_SERIES, VERSION
from simchain.model.network import Point
from simchain.model.scenario import Scenario
from simchain.model.schedule import AUTO

if TYPE_CHECKING:
    from simchain.model.plan import Plan


def write_plan(plan: "Plan", embed: Scenario) -> dict[str, Any]:
    """The plan's document, with `embed` as the scenario that it carries. Defaults are left out."""
    scenario, names = plan.scenario, plan.scenario.points.names
    document = {"format": FORMAT, "version": VERSION, "scenario": embed.to_dict(), "policy": plan.policy}
    if plan.rule.reacts:
        document["order_up_to"] = _nest(zip(names, map(_tidy, plan.levels.T), strict=True))
        document["sourcing"] = _by_source(scenario, plan.shares)
        document |= _chosen_reviews(plan, embed)
    else:
        document["shipments"] = _by_source(scenario, plan.shares * plan.levels[:, scenario.lanes.point])
    for key, values, points in optional_series(plan):
        document[key] = _nest((names[point], _tidy(values[:, point])) for point in points)
    return document | {"closed": plan.closed} if plan.closed else document


def optional_series(plan: "Plan") -> list[tuple[str, Floats, Ints]]:
    """Those that the plan has: the key, the values, and the stock points that differ from the default."""
    found = []
    for key, (default, _) in OPTIONAL_SERIES.items():
        values = getattr(plan, key)
        if len(points := np.flatnonzero((values != default).any(axis=0))):
            found.append((key, values, points))
    return found


def _nest(entries: Iterable[tuple[Point, Any]]) -> dict[str, Any]:
    section: dict[str, Any] = {}
    for (site, product), value in entries:
        if product is None:
            section[site] = value
        else:
            section.setdefault(site, {})[product] = value
    return section


def _tidy(series: Floats) -> list[float | None]:
    """Without the last digits, where arithmetic leaves its noise, and with None for no limit."""
    return [None if v == np.inf else int(v) if v.is_integer() else float(f"{v:.14g}") for v in series.tolist()]


def _by_source(scenario: Scenario, values: Floats) -> dict[str, Any]:
    names, lanes = scenario.points.names, scenario.lanes
    tables: list[dict[str, Any]] = [{} for _ in names]
    for lane in np.flatnonzero(values.any(axis=0)):
        tables[lanes.point[lane]][scenario.sources.names[lanes.source[lane]]] = _tidy(values[:, lane])
    return _nest(zip(names, tables, strict=True))


def _chosen_reviews(plan: "Plan", embed: Scenario) -> dict[str, Any]:
    """The review periods and starts that the plan chose, or that `embed` leaves open."""
    names, chosen, own = plan.scenario.points.names, plan.schedule, plan.scenario.points.schedule
    left_open = {
        name for name, period in zip(embed.points.names, embed.points.schedule.period, strict=True) if period == AUTO
    }
    periods = (chosen.period != own.period) | [name in left_open for name in names]
    starts = (chosen.start - own.start) % chosen.period != 0
    sections = {
        "review_period": _nest((names[j], int(chosen.period[j])) for j in np.flatnonzero(periods)),
        "review_start": _nest((names[j], int(chosen.start[j]) + 1) for j in np.flatnonzero(starts)),
    }
    return {key: section for key, section in sections.items() if section}
