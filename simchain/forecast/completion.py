"""Filling in what a network's document may leave out, so that it reads as a scenario. Nothing here validates."""

import copy
import datetime
from collections.abc import Iterator
from typing import Any

from simchain.model.calendar import Calendar
from simchain.model.documents import keys
from simchain.model.network import Point

Document = dict[str, Any]

ANY_RETAILER = "*"
EPOCH = datetime.date(2001, 1, 1)
"""A Monday, which stands in for the start of a network that has no date of its own.

It dates the reviews only: values by period then begin with whichever period is planned first.
"""
LAW_KEYS = ("mean", "sd", "distribution", "samples", "correlation", "autocorrelation")
"""Those that describe demand, and that a fit replaces."""
_KNOWN_KEYS = {*keys.SETTING_KEYS, *keys.RETAILER_KEYS, *keys.WAREHOUSE_KEYS, *keys.LANE_KEYS, *keys.ROUTE_KEYS}
_NOT_BY_PERIOD = ("samples", "on_order", "order_days", "products")


def _tables(section: object) -> Document:
    return {name: t for name, t in section.items() if isinstance(t, dict)} if isinstance(section, dict) else {}


def site_tables(document: Document) -> Iterator[tuple[str, Document, Document]]:
    """Each site's name with its table, and then with each of its products', and the table that it inherits from."""
    for section in ("suppliers", "warehouses", "retailers"):
        for name, site in _tables(document.get(section)).items():
            yield name, site, {}
            for entry in _tables(site.get("products")).values():
                yield name, entry, site


def series_in(table: Document) -> Iterator[tuple[Document, str]]:
    """Every key, at any depth, that has a value per period, with the table that holds it."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from series_in(value)
        elif isinstance(value, list) and key not in _NOT_BY_PERIOD:
            yield table, key


def changing_keys(document: Document) -> list[str]:
    """Those that have different values in different periods, apart from demand."""
    changing = {key for table, key in series_in(document) if any(value != table[key][0] for value in table[key])}
    # A lane may be just its costs, under the name of its customer or its product.
    return sorted({key if key in _KNOWN_KEYS else "cost" for key in changing} - set(LAW_KEYS))


def date_reviews(document: Document, calendar: Calendar) -> None:
    """Turn each numbered `review_start` into its date."""
    for _, table, _ in site_tables(document):
        if not isinstance(table.get("review_start", ""), str):
            table["review_start"] = calendar.first_day(int(table["review_start"]) - 1).isoformat()


def add_horizon(document: Document, periods: int) -> None:
    """Without `periods`, the longest list says how many there are, and the others hold their last value."""
    if "periods" not in document:
        lists = [table[key] for table, key in series_in(document) if table[key]]
        document["periods"] = max(map(len, lists), default=periods)
        for values in lists:
            values += values[-1:] * (document["periods"] - len(values))
    sites = [table for _, table, _ in site_tables(document)]
    if any("order_days" in table for table in sites):
        document.setdefault("period_unit", "day")
    needs_dates = any(
        "order_days" in table
        or (isinstance(start := table.get("review_start"), str | datetime.date) and start != "auto")
        for table in sites
    )
    if needs_dates and "period_unit" in document:
        document.setdefault("start", EPOCH)


def spell_out(document: Document) -> None:
    """Give "*" to the retailers that the network names only among its retailers, or only among its lanes."""
    retailers, lanes = document.get("retailers"), _tables(document.get("lanes")).values()
    if not isinstance(retailers, dict):
        return
    served = {name for table in lanes for name in table}
    names = [name for name in retailers if name not in served]
    if ANY_RETAILER in retailers:
        listed = {*retailers, *_tables(document.get("warehouses")), *_tables(document.get("suppliers"))}
        unlisted = sorted(served - listed)
        retailers.update({name: copy.deepcopy(retailers[ANY_RETAILER]) for name in unlisted})
        names += unlisted
        if ANY_RETAILER not in served and unlisted:  # It only gives its keys to those that the lanes name.
            del retailers[ANY_RETAILER]
    for table in lanes:
        if ANY_RETAILER in table:
            table.update({name: copy.deepcopy(table[ANY_RETAILER]) for name in names if name not in table})
            if ANY_RETAILER not in retailers:
                del table[ANY_RETAILER]


def add_products(document: Document) -> set[str]:
    """Give all the network's products to the retailers that list none, and return their names."""
    lanes = [lane for table in _tables(document.get("lanes")).values() for lane in _tables(table).values()]
    retailers = _tables(document.get("retailers"))
    naming = (*retailers.values(), *_tables(document.get("warehouses")).values(), *lanes)
    listed = [table["products"] for table in naming if isinstance(table.get("products"), dict)]
    products = list(_tables(document.get("products"))) or sorted({name for own in listed for name in own})
    unlisted = {name for name, table in retailers.items() if "products" not in table and products}
    for name in unlisted:
        retailers[name]["products"] = {product: {} for product in products}
    return unlisted


def add_demand(document: Document) -> set[Point]:
    """Give a demand of 0 to the stock points that have none, and return them."""
    blank = set()
    for name, retailer in _tables(document.get("retailers")).items():
        products: dict[Any, Document] = _tables(retailer.get("products"))
        for product, entry in (products or {None: retailer}).items():
            if not {"mean", "samples"} & {*entry, *retailer}:
                entry.update(mean=0, sd=0, distribution="normal")
                blank.add(Point(name, product))
    return blank
