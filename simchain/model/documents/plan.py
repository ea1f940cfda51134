"""Between a plan document (the keys of a plan file) and validated arrays."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from simchain._errors import InputError, KeyPath, Problem, show, some
from simchain.model.arrays import Floats, Ints, frozen
from simchain.model.documents.checking import AMOUNT, FRACTION, SUM_TOLERANCE, Checker, Range
from simchain.model.documents.scenario import plain
from simchain.model.network import AUTO, Point
from simchain.model.policies import FIXED, ORDER_UP_TO, POLICIES
from simchain.model.scenario import Scenario

FORMAT = "simchain-plan"
VERSION = 1

_DECISION_KEYS = {ORDER_UP_TO: ("order_up_to", "sourcing", "review_period"), FIXED: ("shipments",)}
_COMMON_KEYS = ("format", "version", "scenario", "policy", "summary")


def read_plan(given: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a Plan. Raises InputError with every problem found."""
    document = plain(given)
    _check_kind(document)
    check = Checker()
    policy = check.choice(document.get("policy", ORDER_UP_TO), ("policy",), POLICIES)
    check.finish()
    top = check.table(document, (), (*_COMMON_KEYS, *_DECISION_KEYS[policy]), f"key for the {policy} policy:")
    summary = check.table(top.get("summary", {}), ("summary",))
    embedded = check.table(top.get("scenario"), ("scenario",))
    check.finish()
    try:
        scenario = Scenario.from_dict(embedded)
    except InputError as error:
        raise InputError(*(Problem(("scenario", *p.place), p.message) for p in error.problems)) from None

    check.periods = scenario.periods
    if policy == FIXED:
        flows, _ = _read_lane_values(check, scenario, top.get("shipments"), "shipments", AMOUNT)
        levels, review_period = scenario.lanes.sum_by_point(flows), np.ones(len(scenario.points), dtype=int)
    else:
        levels = _read_levels(check, scenario, top.get("order_up_to"))
        review_period = _read_review_periods(check, scenario, top.get("review_period", {}))
        flows = _read_sourcing(check, scenario, top.get("sourcing", {}), review_period)
    check.finish()
    return {
        "scenario": scenario,
        "policy": policy,
        "levels": frozen(levels),
        "shares": frozen(scenario.lanes.shares_of(flows)),
        "review_period": frozen(review_period),
        "summary": summary,
    }


def _check_kind(document: Any) -> None:
    if not isinstance(document, dict):
        raise InputError(f'{show(document)} is not a plan; a plan is an object with "format": "{FORMAT}"')
    if "format" not in document and "retailers" in document:
        raise InputError("this is a scenario, where a plan belongs; run `simchain optimize` on it to get a plan")
    if document.get("format") != FORMAT:
        raise InputError(Problem(("format",), f'{show(document.get("format"))} is not a plan\'s; use "{FORMAT}"'))
    version = document.get("version")
    if type(version) is int and version > VERSION:
        message = f"{version} is newer than this simchain reads ({VERSION}); upgrade simchain"
        raise InputError(Problem(("version",), message))
    if type(version) is not int or version < 1:
        raise InputError(Problem(("version",), f"{show(version)} is not a plan version; use {VERSION}"))


def _per_point(check: Checker, scenario: Scenario, section: Any, key: str) -> Iterator[tuple[int, Any, KeyPath]]:
    """Each stock point that `section` names: its index, its value and the path."""
    index: dict[str, dict[Any, int]] = {}
    for number, (retailer, product) in enumerate(scenario.points.names):
        index.setdefault(retailer, {})[product] = number
    for retailer, value in check.table(section, (key,), index, "retailer").items():
        if scenario.points.have_products:
            for product, inner in check.table(value, (key, retailer), index[retailer], "product").items():
                yield index[retailer][product], inner, (key, retailer, product)
        else:
            yield index[retailer][None], value, (key, retailer)


def _read_levels(check: Checker, scenario: Scenario, section: Any) -> Floats:
    levels = np.full((scenario.periods, len(scenario.points)), np.nan)
    for point, value, path in _per_point(check, scenario, section, "order_up_to"):
        levels[:, point] = check.series(value, path)
    missing = [scenario.points.names[point] for point in np.flatnonzero(np.isnan(levels[0]))]
    if missing and isinstance(section, dict):
        check.note(("order_up_to",), f"has no level for {some(missing)}; give every retailer one")
    return levels


def _read_review_periods(check: Checker, scenario: Scenario, section: Any) -> Ints:
    periods = scenario.points.review_period.copy()
    for point, value, path in _per_point(check, scenario, section, "review_period"):
        periods[point] = check.whole(value, path, 1)
    undecided = [scenario.points.names[point] for point in np.flatnonzero(periods == AUTO)]
    if undecided:
        check.note(("review_period",), f'is "auto" in the scenario for {some(undecided)}; give the plan\'s choice here')
    return np.maximum(periods, 1)


def _read_lane_values(
    check: Checker, scenario: Scenario, section: Any, key: str, allowed: Range
) -> tuple[Floats, dict[int, KeyPath]]:
    """A series per lane (0 for a lane not named), and the path of each stock point that is named."""
    lanes = scenario.lanes
    values, paths = np.zeros(lanes.cost.shape), {}
    for point, table, path in _per_point(check, scenario, section, key):
        own = {scenario.suppliers.names[lanes.supplier[lane]]: lane for lane in range(*lanes.first[point : point + 2])}
        named = check.table(table, path, own, "lane from")
        for supplier, value in named.items():
            values[:, own[supplier]] = check.series(value, (*path, supplier), allowed)
        if named and len(named) == len(table):
            paths[point] = path
    return values, paths


def _read_sourcing(check: Checker, scenario: Scenario, section: Any, review_period: Ints) -> Floats:
    shares, paths = _read_lane_values(check, scenario, section, "sourcing", FRACTION)
    totals = scenario.lanes.sum_by_point(shares)
    for point, path in paths.items():
        total = totals[:, point]
        unused = (total == 0) & (np.arange(scenario.periods) % review_period[point] != 0)
        for period in np.flatnonzero((abs(total - 1) > SUM_TOLERANCE) & ~unused)[:1]:
            check.note(path, f"the shares sum to {total[period]:g} in period {period + 1}; make them sum to 1")
    return shares


def _nest(entries: Iterable[tuple[Point, Any]]) -> dict[str, Any]:
    section: dict[str, Any] = {}
    for (retailer, product), value in entries:
        section[retailer] = value if product is None else section.get(retailer, {}) | {product: value}
    return section


def _tidy(series: Floats) -> list[float]:
    """Without the last digits, where arithmetic leaves its noise."""
    return [int(value) if value.is_integer() else float(f"{value:.14g}") for value in series.tolist()]


def write_decisions(
    scenario: Scenario, policy: str, levels: Floats, shares: Floats, review_period: Ints, embed: Scenario
) -> dict[str, Any]:
    """The plan document for decisions made in `scenario`, with `embed` as the scenario that it carries."""
    names, lanes = scenario.points.names, scenario.lanes

    def by_supplier(values: Floats) -> dict[str, Any]:
        tables: list[dict[str, Any]] = [{} for _ in names]
        for lane in np.flatnonzero(values.any(axis=0)):
            tables[lanes.point[lane]][scenario.suppliers.names[lanes.supplier[lane]]] = _tidy(values[:, lane])
        return _nest(zip(names, tables, strict=True))

    document = {"format": FORMAT, "version": VERSION, "scenario": embed.to_dict(), "policy": policy}
    if policy == FIXED:
        return document | {"shipments": by_supplier(shares * levels[:, lanes.point])}
    document["order_up_to"] = _nest(zip(names, map(_tidy, levels.T), strict=True))
    document["sourcing"] = by_supplier(shares)
    given = dict(zip(embed.points.names, embed.points.review_period, strict=True))
    chosen = [
        (name, int(period))
        for name, period, own in zip(names, review_period, scenario.points.review_period, strict=True)
        if period != own or given.get(name) == AUTO
    ]
    return document | {"review_period": _nest(chosen)} if chosen else document
