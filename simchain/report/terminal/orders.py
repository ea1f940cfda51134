"""Today's orders, for the terminal. The page and the notebook card use the same sentences."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from simchain.operations.weekly.attention import EXCESS, KINDS, LATE, STOCK_OUT, UNCOUNTED, UNPLANNED, UNUSUAL
from simchain.operations.weekly.orders import OrderTables, label
from simchain.operations.weekly.spending import PARTS
from simchain.report.terminal.blocks import MOST_ROWS, Page, frame_table, line
from simchain.report.terminal.dispatch import DELIVERY_FORMATS
from simchain.report.text import amount, counted, quantity, whole_percent

TITLES = {
    STOCK_OUT: "Likely stock-outs",
    UNUSUAL: "Unusual orders",
    EXCESS: "Excess stock",
    LATE: "Late orders",
    UNCOUNTED: "Not counted",
    UNPLANNED: "Selling, but not in the network",
}
_MOST_OF_A_KIND = 5


def headline(result: OrderTables) -> str:
    orders, title = result.orders, f"Orders for {label(result.date)}"
    if orders.empty:
        return f"{title}: nothing to order."
    sources = result.plan.scenario.sources
    depots = sources.is_warehouse[pd.Index(sources.names).isin(orders["supplier"])]
    senders = {"supplier": int((~depots).sum()), "warehouse": int(depots.sum())}
    size = f"{counted(len(orders), 'line')} from {' and '.join(counted(n, kind) for kind, n in senders.items() if n)}"
    spent = amount(sum(result.cost.values())) if any(result.cost.values()) else ""
    return f"{title}: {size}, {quantity(orders['quantity'].sum())} units{f', costing {spent}' if spent else ''}."


def standing(result: OrderTables) -> str:
    count = len(result.attention)
    decisions = f"{counted(count, 'matter')} to decide." if count else "Nothing needs a decision."
    return (
        decisions if result.feasible else f"Some targets are out of reach; these are the best orders found. {decisions}"
    )


def names_in(frame: pd.DataFrame) -> list[str]:
    return [" / ".join(name) for name in frame[frame.columns.intersection(["retailer", "product"])].to_numpy()]


def by_supplier(result: OrderTables) -> tuple[pd.DataFrame, dict[str, Any]]:
    """A row per source that ships and one of totals, and how to write the columns. Costs add up to the headline's."""
    totals = result._spending
    if len(totals) > 1:
        totals.loc[len(totals)] = ["Total", *(totals[name].sum() for name in totals.columns[1:])]
    use = result.suppliers.set_index("supplier").reindex(result.orders["supplier"].unique()).reset_index()
    totals["capacity_used"] = use["used"] / use["capacity"]
    parts = [part for part in PARTS if totals[part].any()]
    formats = {"lines": str, "units": quantity} | dict.fromkeys([*parts * (parts != ["transport"]), "cost"], amount)
    return totals, formats | ({"capacity_used": whole_percent} if use["capacity"].count() else {})


def order_formats(orders: pd.DataFrame) -> dict[str, Any]:
    formats = {"quantity": quantity, "packs": quantity, "arrival": str, "arrival_by": str, "cost": amount}
    return {name: write for name, write in formats.items() if name in orders}


def order_page(result: OrderTables, written: Mapping[str, object]) -> Page:
    """Every order is shown, unless they have been written to a file."""
    page: Page = [line(headline(result), "bold"), line(standing(result), "" if result.feasible else "bold red")]
    for kind in KINDS:
        if len(own := result.attention[result.attention["kind"] == kind]):
            rows = zip(names_in(own[:_MOST_OF_A_KIND]), own["reason"], strict=False)
            page += [line(), line(_cut(TITLES[kind], len(own), _MOST_OF_A_KIND), "bold")]
            page += [line(f"  {name}: {reason}") for name, reason in rows]
    most = MOST_ROWS if written["Orders"] else len(result.orders)
    if len(result.orders):
        page += frame_table("Suppliers", *by_supplier(result))
        page += frame_table(
            _cut("Orders", len(result.orders), most), result.orders[:most], order_formats(result.orders)
        )
    if len(trips := result.deliveries):
        page += frame_table(_cut("Deliveries", len(trips), most), trips[:most], DELIVERY_FORMATS)
    files = [line(f"{what}: {path}") for what, path in written.items() if path]
    return [
        *page,
        line(),
        line(result.notes[0]),
        *files,
        *[line("To write the orders, give -o orders.xlsx.")] * (not written["Orders"]),
    ]


def _cut(title: str, rows: int, most: int) -> str:
    return title if rows <= most else f"{title} (the first {most} of {rows:,})"
