"""Reading a scenario from its tables."""

import re
from collections.abc import Callable, Collection
from typing import Any

from simchain._errors import KeyPath, show, some, suggest
from simchain.files.model_tables.builder import DocumentBuilder
from simchain.files.model_tables.key_cells import read_values
from simchain.files.model_tables.layouts import Entry, Fact, Known, Names, Shape, read_entries
from simchain.files.vocabulary import TWO_TIER_TABLES, pick
from simchain.model.documents.keys import (
    LANE_KEYS,
    PRODUCT_KEYS,
    RETAILER_KEYS,
    ROUTE_KEYS,
    SETTING_KEYS,
    SITE_KEYS,
    STOCK_KEYS,
    SUPPLIER_KEYS,
)
from simchain.model.scenario import Scenario
from simchain.tabular.cells import Cell, as_text
from simchain.tabular.headings import match
from simchain.tabular.opening import Book
from simchain.tabular.sources import warn
from simchain.tabular.table import Table

_POINT = ("retailer", "product")
SHAPES = {
    "suppliers": Shape(("supplier",), SUPPLIER_KEYS),
    "products": Shape(("product",), PRODUCT_KEYS),
    "retailers": Shape(_POINT, RETAILER_KEYS),
    "demand": Shape(_POINT, RETAILER_KEYS),
    "samples": Shape(_POINT, ("samples",)),
    "warehouses": Shape(("warehouse", "product"), (*SUPPLIER_KEYS, *STOCK_KEYS, *SITE_KEYS)),
    "lanes": Shape(("supplier", *_POINT), (*LANE_KEYS, *ROUTE_KEYS, *PRODUCT_KEYS)),
}
_POINT_TABLES = ("retailers", "demand", "samples")

Entries = dict[Names, Entry]


def read_table(book: Book, role: str, shape: Shape, known: Known) -> tuple[Table, Entries]:
    """A table and its entries, less those about a supplier or retailer that is not `known`."""
    table = book.open(role, shape.vocabulary, {name.casefold() for names in known.values() for name in names})
    entries = read_entries(table, shape, known)
    for names, entry in list(entries.items()):
        for label, name in zip(shape.labels, names, strict=True):
            if label in known and name not in known[label]:
                remedy = suggest(name, known[label])
                table.note(f"unknown {label} {show(name)}; {remedy}", entry.origin.row, table.found.get(label))
                entries.pop(names, None)
    return table, entries


def read_scenario_tables(
    book: Book, complete: Callable[[Any], Scenario] | None = None, has_items: bool = False
) -> Scenario:
    """With `complete`, the tables may leave out demand and periods, and it makes the scenario from what they hold.

    If it `has_items` to add, they may leave out anything but the settings.
    """
    if "warehouses" in book and not has_items and not _has_middle_tier(book):
        book.assign(TWO_TIER_TABLES)
    needed = ("suppliers", "demand" if "retailers" not in book else "retailers", "lanes")
    for role in ("settings",) if has_items and not all(role in book for role in needed) else needed:
        book.require(role, "`simchain init` writes a template")
    book.source.finish()
    builder = DocumentBuilder(book.source)
    document = _read_settings(book, builder) if "settings" in book else {}

    known: dict[str, Collection[str]] = {}
    tables: dict[str, Table] = {}
    entries: dict[str, Entries] = {role: {} for role in SHAPES}
    for role, shape in SHAPES.items():
        if role in book:
            names = {} if role == "warehouses" or has_items else known
            tables[role], entries[role] = read_table(book, role, shape, names)
            if not len(tables[role]) and role not in ("products", "samples", "warehouses") and not has_items:
                tables[role].fail("has no rows under its header; fill it in")
            _check_time_units(tables[role], document.get("period_unit"))
            if role in ("suppliers", "retailers", "demand"):
                known.setdefault(shape.labels[0], {names[0]: None for names in entries[role]})
            elif role == "warehouses":  # They are read just before the lanes, which may have them at either end.
                between = [name for name, _ in entries[role]]
                known = {end: dict.fromkeys([*names, *between]) for end, names in known.items()}
    if not has_items:
        _require_columns(tables, () if complete else ("mean", "sd"), "holding_rate" in document)
    builder.set_calendar(document, (entry for table in entries.values() for entry in table.values()))
    if "periods" not in document and complete is None:
        warn(book.source.path, "no table has periods, so there is one; set periods under settings for more")
        document["periods"] = 1

    for role in ("products", "suppliers"):
        if entries[role]:
            document[role] = {name: builder.fill({}, (role, name), e) for (name,), e in entries[role].items()}
    document["retailers"] = _retailers(builder, entries, is_network=complete is not None)
    has_products = complete is not None or any("products" in table for table in document["retailers"].values())
    if not has_products and document.pop("products", None):
        tables["products"].warn("ignored, since neither retailers nor demand has a product column")
    if entries["warehouses"]:
        document["warehouses"] = {}
        for (name, product), entry in entries["warehouses"].items():
            site = document["warehouses"].setdefault(name, {})
            _fill(builder, site, ("warehouses", name), product, entry, (*SUPPLIER_KEYS, *SITE_KEYS))
    document["lanes"] = _lanes(builder, _without_packs(builder, entries["lanes"], document), document["retailers"])
    return builder.build(complete or Scenario.from_dict, document)


def _has_middle_tier(book: Book) -> bool:
    """Whether the table of warehouses lies between other tables of suppliers and of retailers."""
    if "suppliers" not in book or "retailers" in book or "demand" not in book:
        return "suppliers" in book and "retailers" in book

    def names(role: str) -> set[str]:
        table = book.peek(role, SHAPES[role].vocabulary)
        found = match(table.titles, pick(SHAPES[role].labels[0]))
        cells = table.columns[next(iter(found.values()), 0)].values
        across = table.titles if role == "demand" and not found else []
        is_periods = not found and 0 in match(table.titles, pick("period")).values()
        return {as_text(cell).casefold() for cell in (*([] if is_periods else cells), *across)} - {""}

    return not names("warehouses") & names("demand")


def _check_time_units(table: Table, period_unit: object) -> None:
    """A heading such as "Lead time (days)" must agree with the periods, in which such values are counted."""
    for key in ("lead_time", "review_period", "outage_duration"):
        column = table.found.get(key)
        if column is not None and (unit := re.search(r"\b(day|week|month)s?\b", table.titles[column].casefold())):
            if period_unit is None:
                table.warn(f"{show(table.titles[column])} is counted in periods, so each period must be a {unit[1]}")
            elif period_unit != unit[1]:
                remedy = f"give it in {period_unit}s and change the heading"
                remedy += ", or head it lead_time_days" * (key == "lead_time" and unit[1] == "day")
                table.note(f"is in {unit[1]}s, but a period is a {period_unit}; {remedy}", -1, column)


def _require_columns(tables: dict[str, Table], demand_keys: tuple[str, ...], has_rate: bool) -> None:
    """One message for a missing column, where the model would give one for each row."""
    if not tables["lanes"].keys & {"cost", "price"}:
        tables["lanes"].lacks("cost", "add it, or lay out a matrix with suppliers down and retailers across")
    if not has_rate and len(tables.get("warehouses", ())) and "holding_cost" not in tables["warehouses"].keys:
        tables["warehouses"].lacks("holding_cost", "add it, with the cost of keeping one unit for one period")
    points = [tables[role] for role in _POINT_TABLES[:2] if role in tables]
    given = set().union(*(table.keys for table in points))
    if not has_rate and "holding_cost" not in given:
        points[0].lacks("holding_cost", "add it, with the cost of keeping one unit for one period")
    for key in demand_keys:
        if key not in given and "distribution" not in given:
            points[-1].lacks(key, "add it" if "demand" in tables else "add it, or a demand table that has it")


def _setting_cells(table: Table) -> list[tuple[str, Cell, int, int]]:
    """Each setting's name, cell, row and column: from keys and values with or without a header, or from one row."""
    across = match(table.titles, pick(*SETTING_KEYS))
    found = table.find(pick("value", "key"))
    free = [column for column in range(len(table.columns)) if column != found.get("value")]
    if "value" in found and free:
        keys, values, header = found.get("key", free[0]), found["value"], []
    elif len(across) == 1 and len(table.columns) > 1 and (0 in across.values() or len(table) != 1):
        keys = next(iter(across.values()))
        values = keys + 1 if keys + 1 < len(table.columns) else keys - 1
        header = [(table.titles[keys], table.headings[values], -1, values)]
    elif len(table) == 1:
        return [(title, table.columns[column][0], 0, column) for column, title in enumerate(table.titles) if title]
    else:
        table.lacks("key and value", "head its two columns key and value")
    names = [as_text(table.columns[keys][row]) for row in range(len(table))]
    return header + [(name, table.columns[values][row], row, values) for row, name in enumerate(names)]


def _read_settings(book: Book, builder: DocumentBuilder) -> dict[str, Any]:
    table = book.open("settings", pick("key", "value", *SETTING_KEYS))
    settings: dict[str, Any] = {}
    for title, cell, row, column in _setting_cells(table):
        key = next(iter(match([title], pick(*SETTING_KEYS))), None)
        if key is None:
            table.note(f"unknown key {show(title)}; {suggest(title, SETTING_KEYS)}", row)
            continue
        (value,), faults = read_values(table, [(key, cell)], title)
        if faults:
            table.note_cell(faults[0], cell, row, column)
        rule = table.source.options.duplicates
        if key in settings and rule not in ("first", "last"):
            table.note_duplicate(key, builder.places[key,].row, row)
        elif value is not None and (key not in settings or rule == "last"):
            settings[key], builder.places[key,] = value, Fact(value, table, row, column)
    return settings


def _fill(
    builder: DocumentBuilder, table: dict[str, Any], path: KeyPath, product: str, entry: Entry, shared: Collection[str]
) -> None:
    """Put a row into the table of a site or a lane. The `shared` keys hold for all products, whichever row has them."""
    if not product:
        builder.fill(table, path, entry)
        return
    for_all, own = entry.split(shared)
    builder.fill(table, path, for_all)
    builder.fill(table.setdefault("products", {}).setdefault(product, {}), (*path, "products", product), own)


def _retailers(builder: DocumentBuilder, entries: dict[str, Entries], is_network: bool) -> dict[str, Any]:
    """In a network, a retailer may leave its products to its sales."""
    retailers: dict[str, Any] = {}
    with_products = any(product for role in _POINT_TABLES for _, product in entries[role])
    for role in _POINT_TABLES:
        for (retailer, product), entry in entries[role].items():
            _fill(builder, retailers.setdefault(retailer, {}), ("retailers", retailer), product, entry, SITE_KEYS)
    for retailer, table in retailers.items():
        if with_products and "products" not in table and not is_network:
            builder.places["retailers", retailer].note(f"{show(retailer)} has no product; give it a row with one")
    return retailers


def _without_packs(builder: DocumentBuilder, lanes: Entries, document: dict[str, Any]) -> Entries:
    """Put what the rows of lanes say of packs and products where it belongs, and return the rest."""
    rest: Entries = {}
    sites = {name: part for part in ("retailers", "warehouses") for name in document.get(part, ())}
    was_declared = "products" in document
    for (supplier, site, product), entry in lanes.items():
        about, rest[supplier, site, product] = entry.split(PRODUCT_KEYS)
        packs, about = about.split(STOCK_KEYS)
        table = document[sites[site]][site] if site in sites else None
        if packs.stated and table is not None:
            is_own = not product or sites[site] == "warehouses" or product in table.get("products", ())
            if is_own:
                _fill(builder, table, (sites[site], site), product, packs, ())
                packs = Entry(entry.origin)
        for own in (packs, about):
            if own.stated and product:
                builder.fill(document.setdefault("products", {}).setdefault(product, {}), ("products", product), own)
            elif own.stated:
                own.origin.table.warn(f"ignored the {some(own.stated)} of {supplier} to {site}, which has no product")
    if "products" in document and not was_declared:
        stocked = [
            product
            for part in dict.fromkeys(sites.values())
            for t in document[part].values()
            for product in t.get("products", ())
        ]
        for product in filter(None, [*stocked, *(product for _, _, product in lanes)]):
            document["products"].setdefault(product, {})
    return rest


def _lanes(builder: DocumentBuilder, entries: Entries, retailers: dict[str, Any]) -> dict[str, Any]:
    lanes: dict[str, dict[str, Any]] = {}
    for (supplier, retailer, product), entry in entries.items():
        if not entry.stated:
            entry.origin.table.warn(f"{supplier} to {retailer} has no cost, so it is no lane")
            continue
        lane = lanes.setdefault(supplier, {}).setdefault(retailer, {})
        _fill(builder, lane, ("lanes", supplier, retailer), product, entry, ROUTE_KEYS)
    sold = {product: None for table in retailers.values() for product in table.get("products", ())}
    for supplier, table in lanes.items():
        for retailer, lane in table.items():
            if "products" in lane and lane.keys() & {
                "cost",
                "price",
            }:  # A row without a product serves all that have none.
                stocked = retailers[retailer].get("products", ()) if retailer in retailers else sold
                lane["products"] = {product: {} for product in stocked} | lane["products"]
            if list(lane) == ["cost"]:
                table[retailer] = lane["cost"]
                builder.move(("lanes", supplier, retailer, "cost"), ("lanes", supplier, retailer))
    return lanes
