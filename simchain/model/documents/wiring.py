"""The lanes of a scenario document, and what follows from them: tiers, and which warehouse stocks what."""

from collections.abc import Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from simchain._errors import KeyPath, show
from simchain.model.arrays import by_period, frozen
from simchain.model.documents import terms
from simchain.model.documents.checking import POSITIVE, Checker, Entry
from simchain.model.documents.keys import LANE_KEYS, MOST_LANE_PERIODS, ROUTE_KEYS
from simchain.model.network import NONE, Lanes, Point, Routes, natural

Product = str | None


@dataclass(frozen=True)
class Topology:
    tier: dict[str, int]
    """Of each warehouse."""
    stocked: dict[str, list[Product]]
    """What each site stocks, in the order of the stock points."""
    routes: dict[tuple[str, str], Entry]
    """By source and site."""
    lanes: dict[tuple[Point, str], Entry]
    """By stock point and source."""


def read_wiring(
    check: Checker, tables: dict[str, Any], suppliers: list[str], warehouses: list[str], sold: dict[str, list[Product]]
) -> Topology:
    """`sold` lists each retailer's products. Raises InputError if the warehouses are not wired so that goods flow."""
    routes = {}
    kinds = ("supplier or warehouse", "retailer or warehouse") if warehouses else ("supplier", "retailer")
    for source, table in check.table(tables, ("lanes",), dict.fromkeys([*suppliers, *warehouses]), kinds[0]).items():
        for site, value in check.table(table, ("lanes", source), dict.fromkeys([*sold, *warehouses]), kinds[1]).items():
            path = "lanes", source, site
            routes[source, site] = Entry((path, _as_table(check, value, path, (*LANE_KEYS, *ROUTE_KEYS, "products"))))
    tier = _tiers(check, routes, warehouses)

    products = sorted({product for each in sold.values() for product in each}, key=lambda name: natural(name or ""))
    carried = {pair: _by_product(check, entry, sold.get(pair[1], products)) for pair, entry in routes.items()}
    check.size(sum(map(len, carried.values())), "lanes", MOST_LANE_PERIODS)
    # A warehouse stocks what can both reach it and leave it for a customer.
    upwards = sorted(warehouses, key=lambda name: (tier[name], natural(name)))
    reaches: dict[str, set[Product]] = {name: set() for name in warehouses}
    for source, site in sorted((pair for pair in routes if pair[1] in tier), key=lambda pair: -tier[pair[1]]):
        reaches[site] |= carried[source, site].keys() & reaches.get(source, products)
    wanted = {name: set(sold.get(name, [])) for name in [*sold, *warehouses]}
    for source, site in sorted((pair for pair in routes if pair[0] in tier), key=lambda pair: tier[pair[0]]):
        wanted[source] |= carried[source, site].keys() & wanted[site] & reaches[source]

    stocked = sold | {name: [product for product in products if product in wanted[name]] for name in upwards}
    lanes = {
        (Point(site, product), source): entry
        for (source, site), entries in carried.items()
        for product, entry in entries.items()
        if product in wanted[site] and (source not in tier or product in wanted[source])
    }
    return Topology(tier, stocked, routes, lanes)


def _as_table(check: Checker, value: Any, path: KeyPath, known: tuple[str, ...]) -> dict[str, Any]:
    return check.table(value, path, known) if isinstance(value, dict) else {"cost": value}


def _by_product(check: Checker, route: Entry, stocked: list[Product]) -> dict[Product, Entry]:
    """The lane of each product that a route carries."""
    if "products" not in route:
        return dict.fromkeys(stocked, route)
    listed = check.table(*route.get("products"), [name for name in stocked if name is not None], "product")
    paths = {name: (*route.path, "products", name) for name in listed}
    return {name: route.inside(path, _as_table(check, listed[name], path, LANE_KEYS)) for name, path in paths.items()}


def _tiers(check: Checker, routes: Mapping[tuple[str, str], Entry], warehouses: list[str]) -> dict[str, int]:
    if not warehouses:
        return {}
    customers: dict[str, list[str]] = {name: [] for name in warehouses}
    for source, site in sorted(routes):
        customers.get(source, []).append(site)
    supplied = {site for _, site in routes}
    for name in warehouses:
        if name not in supplied:
            check.note(("warehouses", name), f"no lane leads to {show(name)}; add one from a supplier, or remove it")
        if not customers[name]:
            check.note(("warehouses", name), f"{show(name)} has no customer; add a lane from it, or remove it")
    tier: dict[str, int] = {}
    try:
        for name in TopologicalSorter(customers).static_order():
            if name in customers:
                tier[name] = 1 + max((tier.get(site, 0) for site in customers[name]), default=0)
    except CycleError as error:
        cycle = " -> ".join(reversed(error.args[1]))
        check.note(("lanes",), f"goods would go round in a cycle, {cycle}; remove one of those lanes")
    check.finish()
    return tier


def read_lanes(
    check: Checker, wiring: Topology, sources: tuple[str, ...], points: Mapping[Point, Entry], unit: str | None
) -> tuple[Lanes, Routes]:
    source_index = {name: index for index, name in enumerate(sources)}
    point_index = {point: index for index, point in enumerate(points)}
    served = {point for point, _ in wiring.lanes}
    for point, entry in points.items():
        if point not in served:
            through = ", or see that every lane on the way to it carries that product" if wiring.tier else ""
            check.note(entry.path, f"no lane leads to {show(str(point))}; add one from a supplier under lanes{through}")

    keys = sorted(wiring.lanes, key=lambda key: (point_index[key[0]], key[1]))
    pairs = dict.fromkeys((source, point.retailer) for point, source in keys)
    counted = {pair: wiring.routes[pair] for pair in pairs if wiring.routes[pair].own.keys() & ROUTE_KEYS}
    route_index = {pair: index for index, pair in enumerate(counted)}
    each_lane, none = [wiring.lanes[key] for key in keys], np.zeros(check.periods)
    prices = [check.series(*lane.get("price")) if "price" in lane else none for lane in each_lane]
    transport = by_period([check.series(*lane.get("cost", 0 if "price" in lane else None)) for lane in each_lane])
    lanes = Lanes(
        source=frozen(np.array([source_index[source] for _, source in keys], dtype=int)),
        point=frozen(np.array([point_index[point] for point, _ in keys], dtype=int)),
        origin=frozen(np.array([point_index[Point(s, p.product)] if s in wiring.tier else NONE for p, s in keys], int)),
        route=frozen(np.array([route_index.get((source, point.retailer), NONE) for point, source in keys], int)),
        transport=transport,
        price=by_period(prices),
        breaks=tuple(terms.read_breaks(check, lane, price) for lane, price in zip(each_lane, prices, strict=True)),
        lead_time=tuple(terms.read_lead_time(check, lane, unit) for lane in each_lane),
        code=tuple(check.text(*lane.get("code", "")) for lane in each_lane),
    )
    each = counted.values()
    vehicles = [check.number(*e.get("vehicle_capacity"), POSITIVE) if "vehicle_capacity" in e else np.inf for e in each]
    unpriced: dict[tuple[str, str], list[Point]] = {pair: [] for pair in pairs}
    for (point, source), lane in zip(keys, each_lane, strict=True):
        unpriced[source, point.retailer] += [point] * ("price" not in lane)
    minimum, free = (
        frozen(
            np.array([terms.read_value(check, e, key, default, unpriced[pair]) for pair, e in counted.items()], float)
        )
        for key, default in (("minimum_value", 0), ("free_delivery_from", np.inf))
    )
    routes = Routes(
        source=frozen(np.array([source_index[source] for source, _ in counted], dtype=int)),
        site=tuple(site for _, site in counted),
        delivery_cost=by_period([check.series(*e.get("delivery_cost", 0)) for e in each]).reshape(check.periods, -1),
        vehicle_capacity=frozen(np.array(vehicles, dtype=float)),
        minimum_value=minimum,
        free_delivery_from=free,
    )
    return lanes, routes
