"""Today's shipments, for the terminal. Every row is shown: each is something to do."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from simchain.operations.dispatching import Dispatch
from simchain.report.terminal.blocks import Page, frame_table, line
from simchain.report.text import amount, counted, listed, quantity, whole_percent

DELIVERY_FORMATS: dict[str, Any] = {"load": quantity, "vehicles": str, "fullness": whole_percent, "cost": amount}
_ORDER_COLUMNS = ("position", "claimed", "reorder_point", "order_up_to", "order_cap", "ordered", "shipped", "unfilled")


def dispatch_title(dispatch: Dispatch) -> str:
    return f"{dispatch.period} ({dispatch.date})" if dispatch.date else str(dispatch.period)


def shipment_columns(shipments: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, Callable[[Any], str]]]:
    """The shipments with their packs and arrivals in words, and how to write each column."""
    is_dated = "arrival" in shipments
    first = shipments["arrival" if is_dated else "earliest_arrival"]
    last = shipments.get("arrival_by", first) if is_dated else shipments["latest_arrival"]
    when = "arrives" if is_dated else "arrives_in_period"
    words = {when: [f"{one}" if one == other else f"{one} to {other}" for one, other in zip(first, last, strict=True)]}
    formats: dict[str, Callable[[Any], str]] = {"quantity": amount}
    if "packs" in shipments:
        sizes = zip(shipments["packs"], shipments["pack_size"], strict=True)
        words["packs"] = [f"{packs:,.0f} x {quantity(size)}" if size > 0 else "-" for packs, size in sizes]
        formats = {"quantity": quantity, "packs": str}
    return shipments.assign(**words), formats | {"cost": amount, when: str}


def dispatch_page(dispatch: Dispatch) -> Page:
    shipments, orders, title = dispatch.shipments, dispatch.orders, f"Period {dispatch_title(dispatch)}"
    if shipments.empty:
        page: Page = [line(f"{title}: nothing to ship.", "bold")]
    else:
        spent = listed([f"{amount(cost)} in {kind}" for kind, cost in dispatch.cost.items() if cost])
        headline = f"{title}: {counted(len(shipments), 'shipment')}"
        page = [line(f"{headline}, costing {spent}." if spent else f"{headline}.", "bold")]
        page += frame_table("Ship", *shipment_columns(shipments))
    if len(dispatch.deliveries):
        page += frame_table("Deliveries", dispatch.deliveries, DELIVERY_FORMATS)
    columns = [name for name in _ORDER_COLUMNS if name in orders and orders[name].count()]
    page += frame_table("Orders", orders, dict.fromkeys(columns, quantity if "packs" in shipments else amount))
    return page + frame_table("Suppliers", dispatch.suppliers, {"used": amount, "capacity": amount})
