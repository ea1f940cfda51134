"""A scenario as the tables that `read_scenario_tables` reads back."""

from collections.abc import Collection, Iterator
from typing import Any

import pandas as pd

from simchain.files.model_tables.key_cells import SERIES_KEYS, write_value
from simchain.model.documents.keys import (
    LANE_KEYS,
    PRODUCT_KEYS,
    RETAILER_KEYS,
    ROUTE_KEYS,
    SETTING_KEYS,
    SUPPLIER_KEYS,
    WAREHOUSE_KEYS,
)
from simchain.model.scenario import Scenario

_DEMAND_KEYS = ("mean", "sd", "distribution", "correlation", "autocorrelation")
_FIRST_KEYS = (
    *("holding_cost", "shortage_cost", "order_cost", "fill_rate"),
    *("initial_inventory", "on_order", "review_period"),
)
_RETAILER_KEYS = tuple(
    key for key in dict.fromkeys(_FIRST_KEYS + RETAILER_KEYS) if key not in (*_DEMAND_KEYS, "samples")
)
"""The columns of the retailers table, in their order."""
_LEAD_TIMES = ("lead_time", "lead_time_days")
_LABELS = ("supplier", "warehouse", "retailer", "product", "period")

_Entry = dict[str, Any]
"""The names and the values of one supplier, warehouse, product, stock point or lane."""


def scenario_frames(scenario: Scenario) -> dict[str, pd.DataFrame]:
    document = scenario.to_dict()
    settings = [(key, write_value(document[key])) for key in SETTING_KEYS if key in document]
    suppliers = [{"supplier": name} | table for name, table in document["suppliers"].items()]
    products = [{"product": name} | table for name, table in document.get("products", {}).items()]
    points = list(_points("retailer", document["retailers"]))
    warehouses = list(_points("warehouse", document.get("warehouses", {})))
    demand = [point for point in points if point.keys() & _DEMAND_KEYS]
    sampled = [point for point in points if isinstance(point.get("samples"), list)]
    samples = [point | {"samples": sample} for point in sampled for sample in point["samples"]]
    frames = {
        "settings": pd.DataFrame(settings, columns=["key", "value"], dtype=object),
        "suppliers": _frame(suppliers, SUPPLIER_KEYS, scenario.periods, always=["capacity"]),
        "products": _frame(products, PRODUCT_KEYS, scenario.periods, always=["capacity_use"]),
        "warehouses": _frame(warehouses, WAREHOUSE_KEYS, scenario.periods),
        "retailers": _frame(points, _RETAILER_KEYS, scenario.periods),
        "demand": _frame(demand, _DEMAND_KEYS, scenario.periods),
        "samples": _frame(samples, ("samples",), scenario.periods),
        "lanes": _frame(list(_lanes(document["lanes"])), LANE_KEYS + ROUTE_KEYS, scenario.periods),
    }
    return {name: frame for name, frame in frames.items() if len(frame)}


def _points(label: str, sites: dict[str, Any]) -> Iterator[_Entry]:
    """What a retailer or a warehouse sets for all of its products is an entry with no product."""
    for site, table in sites.items():
        if list(table) != ["products"]:
            yield {label: site} | table
        for product, own in table.get("products", {}).items():
            yield {label: site, "product": product} | own


def _lanes(lanes: dict[str, Any]) -> Iterator[_Entry]:
    def as_table(value: Any) -> _Entry:
        return value if isinstance(value, dict) else {"cost": value}

    for supplier, table in lanes.items():
        for retailer, value in table.items():
            lane = {"supplier": supplier, "retailer": retailer} | as_table(value)
            if "products" in lane:
                for product, own in lane["products"].items():
                    overridden = _LEAD_TIMES if as_table(own).keys() & _LEAD_TIMES else ()
                    yield {k: v for k, v in lane.items() if k not in overridden} | {"product": product} | as_table(own)
            else:
                yield lane


def _frame(entries: list[_Entry], keys: tuple[str, ...], periods: int, always: Collection[str] = ()) -> pd.DataFrame:
    """A row per entry, or per entry and period where a value varies. Demand keeps to one of the two throughout."""

    def series(entry: _Entry) -> list[str]:
        """A default that every product overrides was never read, so it may have any length."""
        lists = [key for key in keys if key in SERIES_KEYS and isinstance(entry.get(key), list)]
        return [key for key in lists if len(entry[key]) == periods]

    all_by_period = "mean" in keys and any(map(series, entries))
    rows = []
    for entry in entries:
        varying = series(entry)
        row = {key: write_value(entry[key]) for key in (*_LABELS, *keys) if key in entry and key not in varying}
        if not (varying or all_by_period):
            rows.append(row)
            continue
        # With a period beside it, a single number on order would read as that period's arrival.
        once = {key: row.pop(key) for key in ("on_order",) if key in row}
        rows += [{key: row[key] for key in _LABELS if key in row} | once] if once else []
        rows += [row | {"period": t + 1} | {key: entry[key][t] for key in varying} for t in range(periods)]
    present = set(always).union(*rows)
    columns = [key for key in (*_LABELS, *keys) if key in present]
    return pd.DataFrame([[row.get(key) for key in columns] for row in rows], columns=columns, dtype=object)
