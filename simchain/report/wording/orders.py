"""Today's orders in words and tables."""

import numpy as np
import pandas as pd

from simchain._errors import counted, some
from simchain.operations.weekly.attention import (
    EARLY_TRIP,
    EXCESS,
    LATE,
    NO_TERMS,
    STOCK_OUT,
    STOPPED,
    UNCOUNTED,
    UNPLANNED,
    UNUSUAL,
    waiting_would_risk,
)
from simchain.operations.weekly.orders import OrderTables, label
from simchain.operations.weekly.sense import ODD_TOTAL, RUN_KINDS, STALE_COUNT, UNMATCHED
from simchain.operations.weekly.spending import PARTS
from simchain.operations.weekly.trips import FILLS, RIDES, SETS_OFF, TOPS_UP
from simchain.report.listing import Formats, point_names
from simchain.report.text import amount, money, quantity, whole_percent
from simchain.report.wording.dispatch import with_prices

WHOLE_RUN = "Check these first"
_SUBJECTS = {ODD_TOTAL: "Sales", STALE_COUNT: "Stock count", UNMATCHED: "Open orders"}
_TITLES = {
    STOCK_OUT: "Likely stock-outs",
    STOPPED: "Empty, and no longer selling",
    EARLY_TRIP: "A trip for the sake of little",
    UNUSUAL: "Unusual orders",
    EXCESS: "Excess stock",
    LATE: "Late orders",
    UNCOUNTED: "Not counted",
    UNPLANNED: "Selling, but not in the network",
    NO_TERMS: "Without a supplier or a price",
}


def headline(result: OrderTables) -> str:
    orders, title = result.orders, f"Orders for {label(result.date)}"
    if orders.empty:
        return f"{title}: nothing to order."
    sources = result.plan.scenario.sources
    depots = sources.is_warehouse[pd.Index(sources.names).isin(orders["supplier"])]
    senders = {"supplier": int((~depots).sum()), "warehouse": int(depots.sum())}
    size = f"{counted(len(orders), 'line')} from {' and '.join(counted(n, kind) for kind, n in senders.items() if n)}"
    spent = money(sum(result.cost.values()), result.currency) if any(result.cost.values()) else ""
    return f"{title}: {size}, {quantity(orders['quantity'].sum())} units{f', costing {spent}' if spent else ''}."


def standing(result: OrderTables) -> str:
    sentences = ["Some targets are out of reach; these are the best orders found."] * (not result.feasible)
    if len(result.attention):
        sentences.append(f"{counted(len(result.attention), 'matter')} to decide.")
    elif result.warnings:
        sentences.append(f"{counted(len(result.warnings), 'warning')} to check before these orders are sent.")
    return " ".join(sentences) if result.needs_decision else "Nothing needs a decision."


def run_matters(result: OrderTables) -> list[tuple[str, str]]:
    """What is in doubt about the whole run, and why."""
    own = result.attention[result.attention["kind"].isin(RUN_KINDS)]
    return list(zip(own["kind"].map(_SUBJECTS), own["reason"], strict=True))


def matters(result: OrderTables) -> dict[str, list[tuple[str, str]]]:
    """Under the title of each kind that there is, what needs a decision, and why."""
    found = {WHOLE_RUN: run_matters(result)}
    for kind, own in result.attention[~result.attention["kind"].isin(RUN_KINDS)].groupby("kind", sort=False):
        found[_TITLES[str(kind)]] = list(zip(point_names(own), own["reason"], strict=True))
    return {title: items for title, items in found.items() if items}


def trip_sentences(result: OrderTables) -> list[str]:
    """Why each of today's joint trips goes."""
    lines, scenario, main, sentences = result._lines, result.plan.scenario, result.plan.main_lanes, []
    trips, role, names = lines.trips, np.array(lines.trips.role), result.plan.scenario.points.names
    for trip in np.unique(trips.trip[(role == SETS_OFF) & (result.lines["quantity"].to_numpy() > 0)]).tolist():
        own = trips.trip == trip
        causes = sorted(np.flatnonzero(own & (role == SETS_OFF)).tolist(), key=lambda j: -trips.risk[j])
        first, products = causes[0], [names[j].product or "its stock" for j in causes]
        words = [f"{scenario.sources.names[scenario.lanes.source[main[first]]]} to {names[first].retailer}"]
        words.append(f"is set off by {some(products, 3)}.")
        words.append(f"Most at risk is {products[0]}." * (len(causes) > 1))
        words.append(waiting_would_risk(lines, first))
        sent = own & (result.lines["quantity"].to_numpy() > 0)
        others = {"along": (sent & (role == RIDES)).sum()}
        others[f"only to {trips.purpose[first]}"] = (sent & np.isin(role, (FILLS, TOPS_UP))).sum()
        words += [f"{counted(int(n), 'line')} {'rides' if n == 1 else 'ride'} {why}." for why, n in others.items() if n]
        sentences.append(" ".join(filter(None, words)))
    return sentences


def by_supplier(result: OrderTables) -> tuple[pd.DataFrame, Formats]:
    """A row per source that ships and one of totals, and how to write the columns. Costs add up to the headline's."""
    totals = result._spending.copy()
    if len(totals) > 1:
        totals.loc[len(totals)] = ["Total", *(totals[name].sum() for name in totals.columns[1:])]
    use = result.suppliers.set_index("supplier").reindex(result.orders["supplier"].unique()).reset_index()
    totals["capacity_used"] = use["used"] / use["capacity"]
    parts = [part for part in PARTS if part in totals and totals[part].any()]
    costs = ["cost"] if parts == ["transport"] else [*parts, "cost"]
    formats: Formats = {"lines": str, "units": quantity, **dict.fromkeys(costs, amount)}
    return totals, formats | ({"capacity_used": whole_percent} if use["capacity"].count() else {})


def order_formats(orders: pd.DataFrame) -> Formats:
    formats: Formats = {"quantity": quantity, "packs": quantity, "arrival": str, "arrival_by": str, "cost": amount}
    return with_prices({name: write for name, write in formats.items() if name in orders}, orders)
