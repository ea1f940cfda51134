"""Reading a plan from the tables of an export."""

from typing import Any

from simchain._errors import InputError, KeyPath
from simchain.files.entries.builder import DocumentBuilder
from simchain.files.entries.layouts import Fact, Shape
from simchain.files.scenario_tables import read_scenario_tables, read_table
from simchain.model.documents.plan import FORMAT, VERSION
from simchain.model.plan import Plan
from simchain.model.policies import FIXED, ORDER_UP_TO
from simchain.tabular.opening import Book

_SHAPES = {
    "levels": Shape(("retailer", "product"), ("order_up_to", "review_period")),
    "sourcing": Shape(("supplier", "retailer", "product"), ("share",)),
    "shipments": Shape(("supplier", "retailer", "product"), ("quantity",)),
}
_SECTIONS = {
    "order_up_to": "order_up_to",
    "review_period": "review_period",
    "share": "sourcing",
    "quantity": "shipments",
}


def read_plan_tables(book: Book) -> Plan:
    roles = _decision_tables(book)
    scenario = read_scenario_tables(book)
    known = {"supplier": scenario.suppliers.names, "retailer": dict.fromkeys(p.retailer for p in scenario.points.names)}
    tables = {role: read_table(book, role, _SHAPES[role], known) for role in roles}
    embedded = scenario.to_dict()
    builder = DocumentBuilder(book.source)
    builder.set_calendar(dict(embedded), (entry for _, entries in tables.values() for entry in entries.values()))

    document: dict[str, Any] = {"format": FORMAT, "version": VERSION, "scenario": embedded}
    document["policy"] = FIXED if "shipments" in roles else ORDER_UP_TO
    for role, (table, entries) in tables.items():
        main = _SHAPES[role].keys[0]
        if main not in table.keys:
            table.lacks(main, "add it, or export the plan again")
        document[_SECTIONS[main]], builder.places[_SECTIONS[main],] = {}, Fact(None, table, -1, None)
        for (*supplier, retailer, product), entry in entries.items():
            if bool(product) != scenario.points.have_products:
                entry.origin.note("has a product, but the scenario has none" if product else "has no product; name it")
                continue
            for key in entry.stated:
                path: KeyPath = (_SECTIONS[key], retailer, *filter(None, [product]), *supplier)
                section: Any = document
                for length, name in enumerate(path[:-1], start=1):
                    section = section.setdefault(name, {})
                    builder.places.setdefault(path[:length], entry.origin)
                section[path[-1]] = builder.value(path, key, entry, gaps=0 if supplier else None)
    return builder.build(Plan.from_dict, document)


def _decision_tables(book: Book) -> list[str]:
    if "levels" in book and "shipments" in book:
        message = "has both levels and shipments; keep levels for an order-up-to plan, or shipments for a fixed one"
    elif "levels" in book or "shipments" in book:
        return [role for role in ("levels", "sourcing") if role in book] if "levels" in book else ["shipments"]
    elif "lanes" in book:
        message = "this is a scenario, where a plan belongs; run `simchain optimize` on it, or add a levels table"
    else:
        message = "is not a plan; give a plan file, or the folder or workbook that `replay --export` wrote"
    raise InputError(message, source=book.source.path)
