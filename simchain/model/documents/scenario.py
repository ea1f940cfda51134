"""From a scenario document (the keys of a scenario file) to validated arrays."""

import datetime
from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np

from simchain._errors import InputError, show
from simchain.model.arrays import frozen
from simchain.model.calendar import Calendar
from simchain.model.documents import keys, sites, terms
from simchain.model.documents.checking import CORRELATION, FRACTION, SERVICE, TARGET, Checker, Entry, plain
from simchain.model.documents.demand import read_demand
from simchain.model.documents.wiring import read_lanes, read_wiring
from simchain.model.network import Lanes, Point, Sources, StockPoints, carries_all


def read_scenario(given: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a Scenario. Raises InputError with every problem found."""
    document = plain(given)
    if isinstance(document, dict) and document.get("format") == "simchain-plan":
        raise InputError("this is a plan, where a scenario belongs; give the scenario file that it was made from")
    check = Checker()
    top = check.table(document, (), (*keys.SETTING_KEYS, "products", "suppliers", "warehouses", "retailers", "lanes"))
    check.periods = check.whole(top.get("periods"), ("periods",), 1)
    sections = _read_sections(check, top)

    products = sites.product_entries(check, top)
    entries = sites.retailer_entries(check, top, sections["retailers"], products)
    source_entries = sites.source_entries(check, sections["suppliers"], sections["warehouses"])
    check.size(len(entries), "stock points", keys.MOST_CELLS)
    check.size(len(source_entries), "suppliers", keys.MOST_CELLS)
    settings = _read_settings(check, top)
    sold: dict[str, list[str | None]] = {}
    for retailer, product in entries:
        sold.setdefault(retailer, []).append(product)
    wiring = read_wiring(check, sections["lanes"], list(sections["suppliers"]), list(sections["warehouses"]), sold)
    entries |= sites.warehouse_entries(check, source_entries, wiring, products)
    check.size(len(entries), "stock points", keys.MOST_CELLS)

    sources = sites.read_sources(check, source_entries)
    calendar = Calendar(settings["start"], settings["period_unit"]) if settings["start"] else None
    unit, value = settings["period_unit"], terms.unit_values(check, wiring.lanes, list(entries))
    holding = terms.holding_costs(check, top, list(entries.values()), value, unit)
    points = sites.read_points(
        check, entries, wiring.tier, sources.names, settings["backorders"], calendar, holding, value
    )
    demand = read_demand(check, list(entries.values()))
    lanes, routes = read_lanes(check, wiring, sources.names, entries, unit)
    settings |= terms.read_limits(check, top, not np.isnan(value).all())
    check.finish()
    _check_orders_can_ship(check, entries, sources, points, lanes)
    check.finish()
    parts = {"sources": sources, "points": points, "demand": demand, "lanes": lanes, "routes": routes}
    return settings | parts | {"_document": top}


def _read_sections(check: Checker, top: dict[str, Any]) -> dict[str, dict[str, Any]]:
    sections = {key: check.table(top.get(key), (key,)) for key in ("suppliers", "retailers", "lanes")}
    sections["warehouses"] = check.table(top.get("warehouses", {}), ("warehouses",))
    for key in ("suppliers", "retailers"):
        if top.get(key) == {}:
            check.note((key,), f"is empty; add at least one, such as [{key}.NAME]")
    for one, other in combinations(("suppliers", "retailers", "warehouses") if sections["warehouses"] else (), 2):
        for name in sorted(sections[one].keys() & sections[other]):
            check.note((other, name), f"the name {show(name)} is used twice, under {one} too; rename one of them")
    check.finish()
    return sections


def _read_settings(check: Checker, top: dict[str, Any]) -> dict[str, Any]:
    name = check.text(top.get("name", ""), ("name",))
    start = unit = None
    if "start" in top:
        try:
            start = datetime.date.fromisoformat(top["start"])
        except (TypeError, ValueError):
            check.note(("start",), f"{show(top['start'])} is not a date; write it as year-month-day, like 2030-01-31")
    if "start" in top or "period_unit" in top:
        unit = check.choice(top.get("period_unit"), ("period_unit",), keys.PERIOD_UNITS)
    joint = np.zeros(check.periods)
    if "joint_service_level" in top:
        joint = check.series(top["joint_service_level"], ("joint_service_level",), TARGET)
    # A default is checked even if every retailer overrides it.
    check.series(top.get("service_level", keys.USUAL_SERVICE), ("service_level",), SERVICE)
    check.number(top.get("correlation", 0), ("correlation",), FRACTION)
    check.number(top.get("autocorrelation", 0), ("autocorrelation",), CORRELATION)
    return {
        "name": name,
        "periods": check.periods,
        "backorders": check.choice(top.get("shortage", "lost"), ("shortage",), ("lost", "backorder")) == "backorder",
        "continues": check.choice(top.get("after_horizon", "stop"), ("after_horizon",), keys.AFTER_HORIZON) != "stop",
        "start": start,
        "period_unit": unit,
        "joint_service_level": frozen(joint),
    }


def _check_orders_can_ship(
    check: Checker, entries: Mapping[Point, Entry], sources: Sources, points: StockPoints, lanes: Lanes
) -> None:
    each = list(entries.values())
    most = lanes.most_by_point(sources.capacity.max(axis=0)[lanes.source]) / points.capacity_use
    for point in np.flatnonzero(points.pack_size > most * (1 + 1e-9)):
        value, path = each[point].get("pack_size")
        limit = f"no source can ever ship more than {most[point]:,.6g} to {points.names[point]} in a period"
        check.note(path, f"a pack of {show(value)} is too large: {limit}; lower it, or raise a capacity")
    if points.single_source.any():
        served = lanes.count_by_point(carries_all(points, lanes)) > 0
        for point in np.flatnonzero(points.single_source & ~served):
            site = show(points.names[point].retailer)
            remedy = "add the missing lanes, or drop single_source"
            check.note(each[point].get("single_source")[1], f"no one source carries every product of {site}; {remedy}")
