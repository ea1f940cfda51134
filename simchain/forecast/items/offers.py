"""Which rows of an item master can be ordered by, and why the others cannot."""

import math
from collections.abc import Collection, Sequence
from typing import Any

from simchain.forecast.completion import Document
from simchain.model.items import Item

_LEAD_TIMES = {"lead_time", "lead_time_days"}


def lack(item: Item, lane: Document) -> str | None:
    """What neither the row nor the network's `lane` says. A lane's cost is only freight if others have a price."""
    own = lane.get("products", {}).get(item.product, {})
    stated = {*item.values, *own, *lane}
    if "price" not in stated and "cost" not in (own if "price" in item.headings else stated):
        return "price"
    return None if stated & _LEAD_TIMES else "lead time"


def cheapest_first(items: Sequence[Item], unavailable: Collection[str]) -> list[Item]:
    """Those that cannot ship today come last."""

    def rank(item: Item) -> tuple[bool, float]:
        cost = _first(item.values.get("price", 0)) + _first(item.values.get("cost", 0))
        return item.supplier in unavailable, cost or math.inf

    return sorted(items, key=rank)


def _first(series: Any) -> float:
    return float(series[0] if isinstance(series, list) else series)


def takes_orders_of(other: Item, first: Item) -> bool:
    """Whether every order in the packs and minimum of the `first` supplier suits the `other` too."""
    pack, least = (first.values.get(key, 0) for key in ("pack_size", "minimum_order"))
    own_pack, own_least = (other.values.get(key, 0) for key in ("pack_size", "minimum_order"))
    if own_pack > 0 and own_pack != 1 and not (pack > 0 and math.isclose(pack / own_pack, round(pack / own_pack))):
        return False
    return bool(own_least <= max(least, pack, 1))
