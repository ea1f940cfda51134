"""A scenario's overview, for the terminal."""

import math
from typing import Any

from simchain._errors import counted
from simchain.report.terminal.blocks import Page, line, table
from simchain.report.text import amount, percent
from simchain.report.wording.scenario import unmet_demand

_MOST_PERIODS = 26


def size_of(overview: dict[str, Any]) -> str:
    kinds = "supplier", "warehouse", "retailer", "product", "lane", "period"
    counts = {kind: counted(overview[f"{kind}s"], kind) if overview[f"{kind}s"] else "" for kind in kinds}
    if overview.get("any_retailer"):
        named = counts["retailer"]
        counts["retailer"] = f"{named} and any other in the sales" if named else "every retailer in the sales"
    size = ", ".join(filter(None, counts.values()))
    return f"{size}. {unmet_demand(overview['shortage'] == 'backorder')}."


def _valid(kind: str, overview: dict[str, Any]) -> Page:
    name = f": {overview['name']}" if overview["name"] else "."
    return [line(f"The {kind} is valid{name}", "bold green"), line(size_of(overview))]


def overview_page(overview: dict[str, Any]) -> Page:
    if overview["periods"] is None:
        advice = "It has no demand yet: give it, with sales, to simchain order or fit."
        return [*_valid("network", overview), line(advice)]
    rows, title = overview["by_period"], "Mean demand against capacity"
    if len(rows) > _MOST_PERIODS:
        title += f": the {_MOST_PERIODS} tightest of {len(rows):,} periods"
        rows = sorted(sorted(rows, key=_tightness)[-_MOST_PERIODS:], key=lambda row: row["period"])
    cells = (
        [
            row["period"],
            amount(row["demand"]),
            "unlimited" if row["capacity"] is None else amount(row["capacity"]),
            percent(row["demand"] / row["capacity"] if row["capacity"] else None, 1),
        ]
        for row in rows
    )
    return _valid("scenario", overview) + table(title, ["period", "demand", "capacity", "load"], cells)


def _tightness(row: dict[str, Any]) -> tuple[float, float]:
    demand, capacity = row["demand"], row["capacity"]
    if capacity is None or not demand:
        return 0, demand
    return demand / capacity if capacity else math.inf, demand
