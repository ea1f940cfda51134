"""A scenario's overview, for the terminal."""

from typing import Any

from simchain.report.terminal.blocks import Page, line, table
from simchain.report.text import amount, counted, percent

_MOST_PERIODS = 26


def overview_page(overview: dict[str, Any]) -> Page:
    kinds = "supplier", "retailer", "product", "lane", "period"
    size = ", ".join(counted(overview[f"{kind}s"], kind) for kind in kinds if overview[f"{kind}s"])
    unmet = "backordered" if overview["shortage"] == "backorder" else "lost"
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
    return [
        line(f"The scenario is valid{': ' + overview['name'] if overview['name'] else '.'}", "bold green"),
        line(f"{size}. Unmet demand is {unmet}."),
        *table(title, ["period", "demand", "capacity", "load"], cells),
    ]


def _tightness(row: dict[str, Any]) -> tuple[float, float]:
    return (0 if row["capacity"] is None else row["demand"] / max(row["capacity"], 1e-300)), row["demand"]
