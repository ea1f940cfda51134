"""Today's shipments as purchase orders: all that a supplier needs to know, and nothing else."""

import base64
import datetime
import hashlib
import json
import math
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

import numpy as np
import pandas as pd

from simchain.model.network import Point
from simchain.model.scenario import Scenario

NUMBER = r"PO-(?:\d{8}|P-?\d+)-[A-Z2-7]{8}"
"""The pattern of an order's number: the day or the period, and a mark of who sends what where."""
_MARK_BYTES = 5
_CENT = Decimal("0.01")


@dataclass(frozen=True, eq=False)
class PurchaseOrder:
    """What one supplier is to send to one site."""

    number: str
    date: datetime.date | int
    buyer: str
    supplier: str
    site: str
    address: tuple[str, ...]
    lines: pd.DataFrame
    """Those that it has of code, product, description, packs, pack_size, quantity, wanted, price and value."""
    delivery: float
    currency: str | None

    @property
    def facts(self) -> dict[str, list[Any]]:
        """What stands above the lines, each under its label."""
        first, last = self.lines["wanted"].min(), self.lines["wanted"].max()
        return {
            "Order number": [self.number],
            "Date": [_when(self.date)],
            "Buyer": [self.buyer],
            "Supplier": [self.supplier],
            "Deliver to": [self.site, *self.address],
            "Date wanted": [_when(first) if first == last else f"{_when(first)} to {_when(last)}, as each line says"],
        } | ({"Currency": [self.currency]} if self.currency and self.totals else {})

    @property
    def totals(self) -> dict[str, float]:
        """What stands under the values; nothing without prices. It adds up to the cent as it is printed."""
        if "value" not in self.lines:
            return {}
        goods = _cents(self.lines["value"].sum())
        parts = {"Goods": goods, "Delivery": self.delivery} if self.delivery else {}
        total = "Total of the lines with a price" if self.lines["value"].isna().any() else "Total"
        return parts | {total: _cents(goods + self.delivery)}


def orders_to_send(
    scenario: Scenario,
    shipments: pd.DataFrame,
    deliveries: pd.DataFrame,
    today: datetime.date | int,
    buyer: str,
    currency: str | None = None,
) -> list[PurchaseOrder]:
    """An order per supplier and site, from the tables of a `Dispatch` or of `Orders`. Warehouses get none."""
    sources, points, lanes = scenario.sources, scenario.points, scenario.lanes
    ends = zip(lanes.source.tolist(), lanes.point.tolist(), strict=True)
    lane_of = {(sources.names[i], points.names[j]): lane for lane, (i, j) in enumerate(ends)}
    charges = {(row["supplier"], row["retailer"]): row["cost"] for row in deliveries.to_dict("records")}
    warehouses = {name for name, is_one in zip(sources.names, sources.is_warehouse, strict=True) if is_one}
    orders = []
    for _, rows in shipments[~shipments["supplier"].isin(warehouses)].groupby(["supplier", "retailer"], sort=False):
        supplier, site = rows["supplier"].iloc[0], rows["retailer"].iloc[0]
        own = [lane_of[supplier, Point(site, product)] for product in rows.get("product", [None] * len(rows))]
        address = tuple(line.strip() for line in points.address[lanes.point[own[0]]].splitlines() if line.strip())
        lines, delivery = _lines(scenario, rows, own, today), _cents(charges.get((supplier, site), 0.0))
        number = _number(today, buyer, supplier, site)
        orders.append(PurchaseOrder(number, today, buyer or site, supplier, site, address, lines, delivery, currency))
    return orders


def _lines(scenario: Scenario, rows: pd.DataFrame, lanes: list[int], today: Any) -> pd.DataFrame:
    points, quantity = scenario.lanes.point[lanes], rows["quantity"].to_numpy()
    texts = {
        "code": [scenario.lanes.code[lane] for lane in lanes],
        "product": [scenario.points.names[j].product for j in points],
        "description": [scenario.points.description[j] for j in points],
    }
    columns: dict[str, Any] = {name: values for name, values in texts.items() if any(values)}
    pack = np.where(scenario.points.pack_size > 0, scenario.points.pack_size, np.nan)[points]
    if (pack[pack > 0] != 1).any():
        columns |= {"packs": np.rint(quantity / pack), "pack_size": pack}
    # An arrival is the first day of its period, which may have begun before today.
    arrivals = rows["arrival" if "arrival" in rows else "earliest_arrival"].tolist()
    columns |= {"quantity": quantity, "wanted": [max(arrival, today) for arrival in arrivals]}
    if "price" in rows and rows["price"].count():
        columns |= {"price": rows["price"].to_numpy(), "value": [_cents(value) for value in rows["value"]]}
    return pd.DataFrame(columns)


def _number(today: datetime.date | int, *parties: str) -> str:
    """It depends on no other order, so it stays the same when a run is repeated with other stock."""
    mark = base64.b32encode(hashlib.sha256(json.dumps(parties).encode()).digest()[:_MARK_BYTES]).decode()
    return f"PO-{f'P{today}' if isinstance(today, int) else today.isoformat().replace('-', '')}-{mark}"


def _when(when: Any) -> Any:
    return when if isinstance(when, datetime.date) else f"period {when}"


def _cents(value: float) -> float:
    """Half a cent goes up, as on an invoice."""
    return value if math.isnan(value) else float((Decimal(f"{value:.15g}") / _CENT).to_integral(ROUND_HALF_UP) * _CENT)
