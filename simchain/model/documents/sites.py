"""The suppliers, warehouses and retailers of a scenario document."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from simchain._errors import KeyPath, show
from simchain.model.arrays import Floats, by_period, frozen
from simchain.model.calendar import Calendar
from simchain.model.documents.checking import CAPACITY, FRACTION, POSITIVE, SERVICE, SIGNED, TARGET, Checker, Entry
from simchain.model.documents.keys import (
    DEMAND_KEYS,
    POINT_KEYS,
    PRODUCT_KEYS,
    RATIONING,
    RETAILER_KEYS,
    SHARED_KEYS,
    STOCK_KEYS,
    SUPPLIER_KEYS,
    USUAL_SERVICE,
    WAREHOUSE_KEYS,
)
from simchain.model.documents.reviews import read_schedule
from simchain.model.documents.wiring import Topology
from simchain.model.network import NONE, Point, Sources, StockPoints, due_by_period, natural

_NO_DEMAND = Entry(((), {"mean": 0, "sd": 0, "service_level": 0}))


def product_entries(check: Checker, top: dict[str, Any]) -> dict[str | None, Entry]:
    entries: dict[str | None, Entry] = {}
    for name, table in check.table(top.get("products", {}), ("products",)).items():
        entries[name] = entry = Entry((("products", name), check.table(table, ("products", name), PRODUCT_KEYS)))
        # A default is checked even if nobody uses it.
        check.number(*entry.get("capacity_use", 1), POSITIVE)
        check.number(*entry.get("pack_size", 1), POSITIVE)
        check.number(*entry.get("minimum_order", 0))
    return entries


def retailer_entries(
    check: Checker, top: dict[str, Any], retailers: dict[str, Any], declared: Mapping[str | None, Entry]
) -> dict[Point, Entry]:
    """The keys of each retailer's stock points."""
    shared = Entry(((), {key: top[key] for key in SHARED_KEYS if key in top}))
    known = dict.fromkeys(name for name in declared if name is not None) or None
    with_products = bool(known) or any(isinstance(t, dict) and "products" in t for t in retailers.values())
    entries = {}
    for name in sorted(retailers, key=natural):
        path = ("retailers", name)
        entry = shared.inside(path, check.table(retailers[name], path, (*RETAILER_KEYS, "products")))
        if not with_products:
            entries[Point(name)] = entry
            continue
        if not entry.own.get("products"):
            check.note(path, f"has no products, but the scenario does; add [retailers.{name}.products.NAME]")
            continue
        products = check.table(*entry.get("products"), known, "product")
        for product in sorted(products, key=natural):
            inner = (*path, "products", product)
            own = entry.inside(inner, check.table(products[product], inner, POINT_KEYS))
            entries[Point(name, product)] = own.over(declared[product]) if product in declared else own
    if retailers.keys() - {point.retailer for point in entries}:
        check.finish()  # Its lanes would be blamed for naming an unknown retailer.
    return entries


def _without_demand(check: Checker, table: Any, path: KeyPath, known: tuple[str, ...]) -> dict[str, Any]:
    entries = check.table(table, path, (*known, *DEMAND_KEYS))
    for key in entries.keys() & DEMAND_KEYS:
        remedy = "remove it, and enter its own customers as a retailer that it ships to"
        check.note((*path, key), f"{show(entries.pop(key))} has no use, since a warehouse has no demand; {remedy}")
    return entries


def source_entries(check: Checker, suppliers: dict[str, Any], warehouses: dict[str, Any]) -> dict[str, Entry]:
    """The keys of each supplier, and then of each warehouse."""
    entries = {}
    for name in sorted(suppliers, key=natural):
        entries[name] = Entry((("suppliers", name), check.table(suppliers[name], ("suppliers", name), SUPPLIER_KEYS)))
    for name in sorted(warehouses, key=natural):
        path = "warehouses", name
        entries[name] = Entry((path, _without_demand(check, warehouses[name], path, (*WAREHOUSE_KEYS, "products"))))
    return entries


def warehouse_entries(
    check: Checker, sources: Mapping[str, Entry], wiring: Topology, declared: Mapping[str | None, Entry]
) -> dict[Point, Entry]:
    """The keys of each warehouse's stock points."""
    entries = {}
    for name in (name for name in wiring.stocked if name in wiring.tier):
        site, stocked = sources[name], wiring.stocked[name]
        listed = check.table(*site.get("products", {}))
        for other in sorted(listed.keys() - stocked):
            remedy = "add the lanes that carry it there and on to a customer, or remove it"
            check.note((*site.path, "products", other), f"{show(other)} has no route through {name}; {remedy}")
        if not stocked:
            check.note(site.path, f"no product that reaches {show(name)} goes on to a customer; mend its lanes")
        for product in stocked:
            entry = site
            if product in listed:
                path = (*site.path, "products", product)
                entry = site.inside(path, _without_demand(check, listed[product], path, STOCK_KEYS))
            entries[Point(name, product)] = (entry.over(declared[product]) if declared else entry).over(_NO_DEMAND)
    return entries


def read_sources(check: Checker, entries: Mapping[str, Entry]) -> Sources:
    each, unlimited = entries.values(), np.full(check.periods, np.inf)
    is_warehouse = [entry.path[0] == "warehouses" for entry in each]
    usual = ["balanced" if warehouse else "proportional" for warehouse in is_warehouse]
    rules = [check.choice(*e.get("rationing", rule), RATIONING) for e, rule in zip(each, usual, strict=True)]
    return Sources(
        names=tuple(entries),
        is_warehouse=frozen(np.array(is_warehouse)),
        capacity=by_period(
            [check.series(*e.get("capacity"), CAPACITY) if "capacity" in e else unlimited for e in each]
        ),
        outage_probability=frozen(np.array([check.number(*e.get("outage_probability", 0), FRACTION) for e in each])),
        outage_duration=tuple(check.odds(*e.get("outage_duration", 1), least=1) for e in each),
        balanced=frozen(np.array([rule == "balanced" for rule in rules])),
        fixed_cost=frozen(np.array([check.number(*e.get("fixed_cost", 0)) for e in each])),
    )


def read_points(
    check: Checker,
    entries: Mapping[Point, Entry],
    tier: Mapping[str, int],
    sources: tuple[str, ...],
    backorders: bool,
    calendar: Calendar | None,
    holding_cost: Floats,
    value: Floats,
) -> StockPoints:
    def initial(point: Point, entry: Entry) -> float:
        given, path = entry.get("initial_inventory", 0)
        stock = check.number(given, path, SIGNED)
        if stock < 0 and point.retailer in tier:
            check.note(path, f"{show(given)} is a backlog, which a warehouse never keeps; use 0 or more")
        elif stock < 0 and not backorders:
            check.note(path, f'{show(given)} is a backlog; set shortage = "backorder", or use 0 or more')
        return stock

    each = list(entries.values())
    arrivals = [check.numbers(*e.get("on_order", [])) for e in each]
    source_of = {name: index for index, name in enumerate(sources) if name in tier}
    return StockPoints(
        names=tuple(entries),
        tier=frozen(np.array([tier.get(point.retailer, 0) for point in entries])),
        source=frozen(np.array([source_of.get(point.retailer, NONE) for point in entries])),
        holding_cost=holding_cost,
        shortage_cost=by_period([check.series(*e.get("shortage_cost", 0)) for e in each]),
        order_cost=by_period([check.series(*e.get("order_cost", 0)) for e in each]),
        service_level=by_period([check.series(*e.get("service_level", USUAL_SERVICE), SERVICE) for e in each]),
        fill_rate=frozen(
            np.array([check.number(*e.get("fill_rate"), TARGET) if "fill_rate" in e else 0.0 for e in each])
        ),
        initial_inventory=frozen(np.array([initial(*item) for item in entries.items()])),
        on_order=by_period([due_by_period(due, check.periods) for due in arrivals]),
        due_later=tuple(frozen(due[check.periods :]) for due in arrivals),
        schedule=read_schedule(check, each, calendar),
        pack_size=frozen(
            np.array([check.number(*e.get("pack_size"), POSITIVE) if "pack_size" in e else 0.0 for e in each])
        ),
        minimum_order=frozen(np.array([check.number(*e.get("minimum_order", 0)) for e in each])),
        single_source=frozen(np.array([check.flag(*e.get("single_source", False)) for e in each])),
        capacity_use=frozen(np.array([check.number(*e.get("capacity_use", 1), POSITIVE) for e in each])),
        value=frozen(np.nan_to_num(value)),
        description=tuple(check.text(*e.get("description", "")) for e in each),
        address=tuple(check.text(*e.get("address", "")) for e in each),
    )
