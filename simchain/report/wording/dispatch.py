"""Today's shipments in words."""

import pandas as pd

from simchain.operations.dispatching import Dispatch
from simchain.report.listing import Formats
from simchain.report.text import amount, in_full, quantity, whole_percent

DELIVERY_FORMATS: Formats = {"load": quantity, "vehicles": str, "fullness": whole_percent, "cost": amount}


def dispatch_title(dispatch: Dispatch) -> str:
    return f"{dispatch.period} ({dispatch.date})" if dispatch.date else str(dispatch.period)


def shipment_columns(shipments: pd.DataFrame) -> tuple[pd.DataFrame, Formats]:
    """The shipments with their packs and arrivals in words, and how to write each column."""
    is_dated = "arrival" in shipments
    first = shipments["arrival" if is_dated else "earliest_arrival"]
    last = shipments.get("arrival_by", first) if is_dated else shipments["latest_arrival"]
    when = "arrives" if is_dated else "arrives_in_period"
    words = {when: [f"{one}" if one == other else f"{one} to {other}" for one, other in zip(first, last, strict=True)]}
    formats: Formats = {"quantity": amount}
    if "packs" in shipments:
        sizes = zip(shipments["packs"], shipments["pack_size"], strict=True)
        words["packs"] = [f"{packs:,.0f} x {quantity(size)}" if size > 0 else "-" for packs, size in sizes]
        formats = {"quantity": quantity, "packs": str}
    return shipments.assign(**words), with_prices(formats | {"cost": amount, when: str}, shipments)


def with_prices(formats: Formats, shipments: pd.DataFrame) -> Formats:
    """Where goods have prices, those and the values come last. Transport is then shown only if there is any."""
    if "price" not in shipments:
        return formats
    kept = {name: write for name, write in formats.items() if name != "cost" or shipments["cost"].any()}
    return kept | {"price": in_full, "value": amount}
