"""From a plan document (the keys of a plan file) to validated arrays."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from simchain._errors import InputError, KeyPath, Problem, show, some, suggest
from simchain.model.arrays import Bools, Floats, frozen
from simchain.model.documents.checking import AMOUNT, FRACTION, POSITIVE, SIGNED, SUM_TOLERANCE, Checker, Range, plain
from simchain.model.documents.reviews import read_review_start
from simchain.model.network import carries_all, look_up, pair_of
from simchain.model.policies import BY_NAME, JOINT_SERIES, ORDER_UP_TO, POLICIES
from simchain.model.scenario import Scenario
from simchain.model.schedule import AUTO, Schedule

FORMAT = "simchain-plan"
VERSION = 1

OPTIONAL_SERIES = {
    "reorder_point": (np.inf, SIGNED),
    "order_cap": (np.inf, AMOUNT),
    "rationing_weight": (1.0, POSITIVE),
    **dict.fromkeys(JOINT_SERIES, (np.inf, SIGNED)),
    "least_order": (np.inf, AMOUNT),
}
"""Each with its default and its range. An infinite default is written as null."""
_PACK_NOISE, _ORDER_NOISE = 1e-6, 1e-9
"""The share of a pack, and of a minimum order, by which arithmetic may leave a shipment off."""
_COMMON_KEYS = ("format", "version", "scenario", "policy", "rationing_weight", "closed", "summary")


def read_plan(given: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a Plan. Raises InputError with every problem found."""
    document = plain(given)
    _check_kind(document)
    check = Checker()
    policy = BY_NAME[check.choice(document.get("policy", ORDER_UP_TO), ("policy",), POLICIES)]
    check.finish()
    top = check.table(document, (), (*_COMMON_KEYS, *policy.keys), f"key for the {policy.name} policy:")
    summary = check.table(top.get("summary", {}), ("summary",))
    embedded = check.table(top.get("scenario"), ("scenario",))
    check.finish()
    try:
        scenario = Scenario.from_dict(embedded)
    except InputError as error:
        raise InputError(*(Problem(("scenario", *p.place), p.message) for p in error.problems)) from None

    check.periods = scenario.periods
    reader = _Reader(check, scenario, top)
    decisions = reader.orders() if policy.reacts else reader.shipments()
    check.finish()
    return {"scenario": scenario, "policy": policy.name, **decisions, "summary": summary}


def _check_kind(document: Any) -> None:
    if not isinstance(document, dict):
        raise InputError(f'{show(document)} is not a plan; a plan is an object with "format": "{FORMAT}"')
    if "format" not in document and "retailers" in document:
        raise InputError("this is a scenario, where a plan belongs; run `simchain optimize` on it to get a plan")
    if document.get("format") != FORMAT:
        raise InputError(Problem(("format",), f'{show(document.get("format"))} is not a plan\'s; use "{FORMAT}"'))
    version = document.get("version")
    if isinstance(version, float) and version.is_integer():  # Some programs write every number with a point.
        version = int(version)
    if type(version) is int and version > VERSION:
        message = f"{version} is newer than this simchain reads ({VERSION}); upgrade simchain"
        raise InputError(Problem(("version",), message))
    if type(version) is not int or version < 1:
        raise InputError(Problem(("version",), f"{show(version)} is not a plan version; use {VERSION}"))


class _Reader:
    """Reads the decisions, once the scenario is known to be valid."""

    def __init__(self, check: Checker, scenario: Scenario, top: dict[str, Any]) -> None:
        self._check, self._scenario, self._top = check, scenario, top
        self._names = scenario.points.names
        self._index: dict[str, dict[Any, int]] = {}
        for number, (site, product) in enumerate(self._names):
            self._index.setdefault(site, {})[product] = number
        self._closed = self._read_closed()
        self._open = ~look_up(self._closed, scenario.points.source)

    def orders(self) -> dict[str, Any]:
        """The decisions of an order-up-to plan."""
        check, levels = self._check, np.full((self._check.periods, len(self._names)), np.nan)
        for point, value, path in self._per_point("order_up_to", None):
            levels[:, point] = check.series(value, path, AMOUNT if self._scenario.points.is_retail[point] else SIGNED)
        missing = [self._names[point] for point in np.flatnonzero(np.isnan(levels[0]) & self._open)]
        if missing and isinstance(self._top.get("order_up_to"), dict):
            whom = "retailer and warehouse" if self._scenario.has_warehouses else "retailer"
            check.note(("order_up_to",), f"has no level for {some(missing)}; give every {whom} one")
        schedule = self._read_schedule()
        shares, paths = self._lane_values("sourcing", {}, FRACTION)
        self._check_shares(shares, paths, schedule)
        decisions = self._decisions("sourcing", levels, shares, schedule)
        self._check_order(decisions, schedule)
        return decisions

    def shipments(self) -> dict[str, Any]:
        """The decisions of a fixed plan."""
        scenario = self._scenario
        flows, paths = self._lane_values("shipments", None, AMOUNT)
        levels = scenario.lanes.sum_by_point(flows)
        self._check_packs(flows, paths)
        self._check_minimums(levels, paths)
        every_period = scenario.points.schedule.settled(np.ones(len(self._names), dtype=int))
        return self._decisions("shipments", levels, flows, every_period)

    def _decisions(self, key: str, levels: Floats, flows: Floats, schedule: Schedule) -> dict[str, Any]:
        shares = self._scenario.lanes.shares_of(flows, self._usable_lanes(key, flows))
        decisions = {"levels": np.nan_to_num(levels), "shares": shares, "is_closed": self._closed}
        for name, (default, allowed) in OPTIONAL_SERIES.items():
            read = self._check.optional_series if np.isinf(default) else self._check.series
            decisions[name] = values = np.full(levels.shape, default)
            for point, value, path in self._per_point(name, {}):
                values[:, point] = read(value, path, allowed)
        return {name: frozen(values) for name, values in decisions.items()} | {"schedule": schedule}

    def _per_point(self, key: str, default: object) -> Iterator[tuple[int, Any, KeyPath]]:
        """Each stock point that a section names: its index, its value and the path."""
        check, index = self._check, self._index
        kind = "retailer or warehouse" if self._scenario.has_warehouses else "retailer"
        for site, value in check.table(self._top.get(key, default), (key,), index, kind).items():
            if self._scenario.points.have_products:
                for product, inner in check.table(value, (key, site), index[site], "product").items():
                    yield index[site][product], inner, (key, site, product)
            else:
                yield index[site][None], value, (key, site)

    def _read_closed(self) -> Bools:
        names, given = self._scenario.sources.names, self._top.get("closed", [])
        if not isinstance(given, list) or not all(isinstance(name, str) for name in given):
            self._check.note(("closed",), f'{show(given)} is not valid; use a list of names, such as ["{names[0]}"]')
            given = []
        for item, name in enumerate(given):
            if name not in names:
                self._check.note(
                    ("closed", item), f"unknown supplier or warehouse {show(name)}; {suggest(name, names)}"
                )
        return np.array([name in given for name in names])

    def _read_schedule(self) -> Schedule:
        check, given = self._check, self._scenario.points.schedule
        periods, starts = given.period.copy(), given.start.copy()
        for point, value, path in self._per_point("review_period", {}):
            periods[point] = check.whole(value, path, 1)
            if periods[point] > 1 and not given.days[:, point].all():
                check.note(path, f"{show(value)} stands beside the scenario's order_days; drop one of the two")
        for point, value, path in self._per_point("review_start", {}):
            starts[point] = read_review_start(check, value, path, self._scenario.calendar)
        if undecided := [self._names[point] for point in np.flatnonzero((periods == AUTO) & self._open)]:
            check.note(
                ("review_period",), f'is "auto" in the scenario for {some(undecided)}; give the plan\'s choice here'
            )
        return given.settled(periods, starts)

    def _check_shares(self, shares: Floats, paths: dict[int, KeyPath], schedule: Schedule) -> None:
        """They sum to 1, or to 0 in a period without a review."""
        totals = self._scenario.lanes.sum_by_point(shares)
        wrong = (abs(totals - 1) > SUM_TOLERANCE) & ((totals > 0) | schedule.mask)
        for point, path in paths.items():
            if wrong[:, point].any():
                period = int(wrong[:, point].argmax())
                found = f"the shares sum to {totals[period, point]:g} in period {period + 1}"
                self._check.note(path, f"{found}; make them sum to 1")

    def _check_packs(self, flows: Floats, paths: dict[int, KeyPath]) -> None:
        scenario, lanes = self._scenario, self._scenario.lanes
        pack = scenario.points.pack_size[lanes.point]
        packs = flows / np.where(pack > 0, pack, np.inf)
        if len(split := np.argwhere(abs(packs - np.round(packs)) > _PACK_NOISE)):
            period, lane = split[0]
            path = (*paths.get(lanes.point[lane], ("shipments",)), scenario.sources.names[lanes.source[lane]])
            found = f"{flows[period, lane]:g} in period {period + 1} splits a pack of {pack[lane]:g}"
            self._check.note(path, f"{found}; ship whole packs")

    def _check_minimums(self, orders: Floats, paths: dict[int, KeyPath]) -> None:
        minimum = self._scenario.points.minimum_order
        if len(small := np.argwhere((orders > 0) & (orders < minimum * (1 - _ORDER_NOISE)))):
            period, point = small[0]
            found = f"{orders[period, point]:g} in period {period + 1} is under the minimum order"
            self._check.note(paths.get(point, ("shipments",)), f"{found}; ship {minimum[point]:g} or more, or 0")

    def _check_order(self, decisions: dict[str, Any], schedule: Schedule) -> None:
        """A rule's numbers must lie in their proper order."""
        levels, point, trip, call, fill = (decisions[key] for key in ("levels", "reorder_point", *JOINT_SERIES))
        has_call = np.isfinite(call)
        faults = (
            ("reorder_point", point > levels, "is above the level of", levels, "lower it, or raise order_up_to"),
            ("fill_up_to", fill < levels, "is under the level of", levels, "raise it, or lower order_up_to"),
            ("call_point", has_call & np.isinf(trip), "has no trip_point", None, "add one, or drop it"),
            ("call_point", (call <= trip) & np.isfinite(trip), "is not above the trip_point of", trip, "raise it"),
        )
        for key, is_wrong, problem, other, remedy in faults:
            is_wrong = is_wrong & np.isfinite(decisions[key]) & schedule.mask
            for j in np.flatnonzero(is_wrong.any(axis=0)):
                t = int(is_wrong[:, j].argmax())
                found = f"{decisions[key][t, j]:g} {problem}" + ("" if other is None else f" {other[t, j]:g}")
                self._check.note((key, *filter(None, self._names[j])), f"{found} in period {t + 1}; {remedy}")

    def _lane_values(self, key: str, default: object, allowed: Range) -> tuple[Floats, dict[int, KeyPath]]:
        """A series per lane (0 for a lane not named), and the path of each stock point that is named."""
        lanes, sources = self._scenario.lanes, self._scenario.sources.names
        values, paths = np.zeros(lanes.cost.shape), {}
        for point, table, path in self._per_point(key, default):
            own = {sources[lanes.source[lane]]: lane for lane in range(*lanes.first[point : point + 2])}
            named = self._check.table(table, path, own, "lane from")
            for source, value in named.items():
                values[:, own[source]] = self._check.series(value, (*path, source), allowed)
            if named and len(named) == len(table):
                paths[point] = path
        return values, paths

    def _usable_lanes(self, key: str, flows: Floats) -> Bools:
        """The lanes that an order without shares may take: none from a closed source, and only a sole source's."""
        scenario, points, lanes = self._scenario, self._scenario.points, self._scenario.lanes
        usable, used = ~self._closed[lanes.source], np.asarray(flows.any(axis=0))
        for lane in np.flatnonzero(used & ~usable & self._open[lanes.point]):
            source, customer = scenario.sources.names[lanes.source[lane]], self._names[lanes.point[lane]]
            self._check.note(
                ("closed",), f"{show(source)} ships to {customer} under {key}; open it, or move that share"
            )
        if points.single_source.any():
            usable &= self._sole_sources(key, usable, used)
        for point in np.flatnonzero(self._open & (lanes.count_by_point(usable) == 0)):
            self._check.note(("closed",), f"leaves {self._names[point]} without a source; keep one of its sources open")
        return usable

    def _sole_sources(self, key: str, usable: Bools, used: Bools) -> Bools:
        """The lanes that `single_source` leaves: of the source that the plan names, or else the cheapest on average."""
        scenario, points, lanes = self._scenario, self._scenario.points, self._scenario.lanes
        pair, site = pair_of(points, lanes), points.site[lanes.point]
        named = np.bincount(pair, used)[pair] > 0
        chosen = scenario.sole_sources(lanes.cost.mean(axis=0), usable, named)
        for lane in np.flatnonzero(named & ~(chosen & carries_all(points, lanes)) & points.single_source[lanes.point]):
            name = self._names[lanes.point[lane]].retailer
            sources = some(dict.fromkeys(scenario.sources.names[i] for i in lanes.source[named & (site == site[lane])]))
            remedy = "give it one that carries all its products, in all periods"
            self._check.note((key, name), f"names {sources}, but {show(name)} has single_source; {remedy}")
        return chosen
