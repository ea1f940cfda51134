"""Reading a plan from tables: those of an export, or a planner's own rule."""

from typing import Any

import numpy as np

from simchain._errors import InputError, KeyPath
from simchain.files.model_tables.builder import DocumentBuilder
from simchain.files.model_tables.key_cells import FAULTY, NO_RULE
from simchain.files.model_tables.layouts import Entry, Fact, Shape
from simchain.files.model_tables.scenario import Entries, read_scenario_tables, read_table
from simchain.model.documents.plan import FORMAT, VERSION
from simchain.model.plan import Plan
from simchain.model.policies import FIXED, ORDER_UP_TO, RULE_SERIES
from simchain.model.scenario import Scenario
from simchain.tabular.opening import Book
from simchain.tabular.table import Table

_POINT = ("retailer", "product")
_RULE_KEYS = ("review_period", "review_start", "reorder_point", "order_quantity", "order_cap", "rationing_weight")
_SHAPES = {
    "levels": Shape(_POINT, ("order_up_to", *_RULE_KEYS, *RULE_SERIES)),
    "sourcing": Shape(("supplier", *_POINT), ("share",)),
    "shipments": Shape(("supplier", *_POINT), ("quantity",)),
    "rationing_weights": Shape(_POINT, ("rationing_weight",)),
    "closed": Shape(("supplier",), ("closed",)),
}
_SECTIONS = {"share": "sourcing", "quantity": "shipments"}
"""The keys of a plan file that are not called as their columns are."""
_GAPS: dict[str, float | str] = {
    "share": 0,
    "quantity": 0,
    **dict.fromkeys(("reorder_point", "order_cap", *RULE_SERIES), NO_RULE),
    "rationing_weight": 1,
}
"""What holds in a period that is left blank."""


def read_plan_tables(book: Book, scenario: Scenario | None = None) -> Plan:
    """The plan, in the scenario of its own tables. If it has none, in the `scenario` given."""
    roles = _decision_tables(book)
    if scenario is None and "lanes" not in book:
        remedy = "add the scenario's tables, or replay it with --scenario"
        raise InputError(f"holds a plan's decisions, but no lanes; {remedy}", source=book.source.path)
    if scenario is None or "lanes" in book:
        scenario = read_scenario_tables(book)
    known = {"supplier": scenario.sources.names, "retailer": dict.fromkeys(p.retailer for p in scenario.points.names)}
    tables = {role: read_table(book, role, _SHAPES[role], known) for role in roles}
    calendar: dict[str, Any] = {"periods": scenario.periods, "period_unit": scenario.period_unit}
    if scenario.start:
        calendar["start"] = str(scenario.start)
    builder = DocumentBuilder(book.source)
    builder.set_calendar(calendar, (entry for _, entries in tables.values() for entry in entries.values()))

    document: dict[str, Any] = {"format": FORMAT, "version": VERSION, "scenario": scenario.to_dict()}
    document["policy"] = FIXED if "shipments" in roles else ORDER_UP_TO
    if "closed" in tables:
        document["closed"] = _closed(builder, *tables.pop("closed"))
    for role, (table, entries) in tables.items():
        main = _SHAPES[role].keys[0]
        if not table.keys & {main, "order_quantity"}:
            table.lacks(main, "add it, or export the plan again")
        section = _SECTIONS.get(main, main)
        document.setdefault(section, {})
        builder.places[section,] = Fact(None, table, -1, None)
        for (*supplier, retailer, product), entry in entries.items():
            if bool(product) != scenario.points.have_products:
                entry.origin.note("has a product, but the scenario has none" if product else "has no product; name it")
            else:
                _enter(builder, document, (retailer, *filter(None, [product]), *supplier), entry)
    return builder.build(Plan.from_dict, document)


def _enter(builder: DocumentBuilder, document: dict[str, Any], names: KeyPath, entry: Entry) -> None:
    values = {key: builder.value((_SECTIONS.get(key, key), *names), key, entry, _GAPS.get(key)) for key in entry.stated}
    if "order_quantity" in values:
        _as_level_and_cap(builder, names, values)
    for key, value in values.items():
        path: KeyPath = (_SECTIONS.get(key, key), *names)
        section: Any = document
        for length, name in enumerate(path[:-1], start=1):
            section = section.setdefault(name, {})
            builder.places.setdefault(path[:length], entry.origin)
        if isinstance(value, list):
            section[path[-1]] = [None if item == NO_RULE else item for item in value]
        else:
            section[path[-1]] = None if value == NO_RULE else value


def _as_level_and_cap(builder: DocumentBuilder, names: KeyPath, values: dict[str, Any]) -> None:
    """The (r, Q) rule: at or below r, the gap to the level r + Q is at least Q, and the cap cuts it to just that."""
    fact, quantity = builder.places["order_quantity", *names], values.pop("order_quantity")
    point = values.get("reorder_point", NO_RULE)
    if values.keys() & {"order_up_to", "order_cap"}:
        fact.note("stands beside a level or a cap, which it would set; give this row one or the other")
        return
    for key in ("order_up_to", "order_cap"):
        builder.move(("order_quantity", *names), (key, *names))
        values[key] = FAULTY
    if NO_RULE in (point if isinstance(point, list) else [point]):
        fact.note("needs a reorder_point in every period; add it")
    elif isinstance(point, list) and isinstance(quantity, list) and len(point) != len(quantity):
        fact.note(f"has {len(quantity)} values, and the reorder point {len(point)}; give one per period")
    else:
        values |= {"order_up_to": np.add(point, quantity).tolist(), "order_cap": quantity}


def _closed(builder: DocumentBuilder, table: Table, entries: Entries) -> list[str]:
    """The sources that are marked, or all that are listed if no column marks them."""
    builder.places["closed",] = Fact(None, table, -1, None)
    marks = {name: builder.fill({}, ("closed", name), entry).get("closed") for (name,), entry in entries.items()}
    return [name for name, mark in marks.items() if mark is True or "closed" not in table.keys]


def _decision_tables(book: Book) -> list[str]:
    if "levels" in book and "shipments" in book:
        message = "has both levels and shipments; keep levels for an order-up-to plan, or shipments for a fixed one"
    elif "levels" in book or "shipments" in book:
        return [role for role in _SHAPES if role in book and (role != "sourcing" or "levels" in book)]
    elif "lanes" in book:
        message = "this is a scenario, where a plan belongs; run `simchain optimize` on it, or add a levels table"
    else:
        message = "is not a plan; give a plan file, or the folder or workbook that `replay --export` wrote"
    raise InputError(message, source=book.source.path)
