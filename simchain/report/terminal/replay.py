"""A replay, for the terminal."""

import numpy as np

from simchain._errors import counted
from simchain.model.tables import length, take
from simchain.report.listing import Formats, Listing
from simchain.report.terminal.blocks import MOST_PERIODS, MOST_ROWS, Page, line, table
from simchain.report.text import amount, percent
from simchain.report.wording import replay as words
from simchain.report.wording.summary import Record
from simchain.validation.columns import furthest_under
from simchain.validation.result import Replay
from simchain.validation.verdict import INCONCLUSIVE, MET, MISSED, NONE

_STYLES = {MET: "bold green", MISSED: "bold red", INCONCLUSIVE: "bold yellow", NONE: "bold"}
_JUDGED: Formats = {
    "target": lambda target: percent(target or None),
    "achieved": percent,
    "low": percent,
    "high": percent,
}
_LARGE_FLOW = 10
"""Beside shipments of this size, a trickle of overflow would only clutter the table, and is rounded away."""


def replay_page(replay: Replay, currency: str | None = None) -> Page:
    page: Page = [line(f"Verdict: {replay.verdict}. {words.verdict_sentence(replay)}", _STYLES[replay.verdict])]
    page.append(line(_pooled(replay) if replay.is_backtest else words.cost_sentence(replay, currency)))
    page += map(line, [*words.overall_sentences(replay), *words.money_sentences(replay, currency)])
    listings = [_retailers(replay)] if replay.is_backtest else _service(replay)
    listings += [_costs(replay), _shipments(replay), _utilisation(replay)]
    totals = words.purchase_totals, words.warehouse_totals, words.delivery_totals, words.site_totals
    listings += [summed(replay, MOST_ROWS) for summed in totals]
    return page + [part for listing in listings if listing.rows for part in table(*listing)]


def _pooled(replay: Replay) -> str:
    pooled = replay.pooled
    if not pooled["cells"]:
        return "The path has no demand for any cell that an order can reach."
    service = (
        f"In stock in {percent(pooled['in_stock'])} of {counted(pooled['cells'], 'cell')}, "
        f"fill rate {percent(pooled['fill_rate'])}"
    )
    stock = pooled["end_stock_to_demand"]
    return f"{service}." if stock is None else f"{service}, end stock {amount(stock)} of demand."


def _retailers(replay: Replay) -> Listing:
    title, shown = "By retailer", replay._columns.retailers
    if length(shown) > MOST_ROWS:
        title, shown = f"The {MOST_ROWS} least in stock, of {length(shown):,}", words.least_in_stock(replay, MOST_ROWS)
    return Listing.of(title, shown, {"cells": str, **words.POOLED_FORMATS})


def _service(replay: Replay) -> list[Listing]:
    columns = replay._columns
    title, cells = "Service", columns.service
    if length(cells) > MOST_ROWS:
        title, cells = f"Service: the worst of {length(cells):,} cells", take(cells, columns.worst_cells(MOST_ROWS))
    listings = [Listing.of(title, cells, {"period": str, **_JUDGED, "fill_rate": percent, "verdict": str})]
    for title, targets, labels in (
        ("Fill rate over the horizon", columns.fill_rates, {}),
        ("Overall fill rate", columns.overall_fill_rate, {}),
        ("All retailers in stock at once", columns.joint_service, {"period": str}),
    ):
        if length(targets) > MOST_ROWS:
            title += f": the worst of {length(targets):,}"
            targets = take(furthest_under(targets), slice(MOST_ROWS))
        listings.append(Listing.of(title, targets, {**labels, **_JUDGED, "verdict": str}))
    return listings


def _costs(replay: Replay) -> Listing:
    record = Record.of(replay.plan)
    estimates = {**record.cost, "total": record.expected_cost}
    kinds = [kind for kind in replay.cost if kind != "total" and (kind != "ordering" or replay.cost[kind].mean)]
    figures = ["realized"] if replay.replications == 1 else ["realized", "low", "high"]
    rows = [
        [kind, *map(amount, replay.cost[kind][: len(figures)]), amount(estimates.get(kind))]
        for kind in (*kinds, "total")
    ]
    return Listing("Cost", ["kind", *figures, "optimizer's estimate"], rows)


def _shipments(replay: Replay) -> Listing:
    names, figures = words.unfolded(replay, replay._columns.shipments)
    flows = figures["quantity"]
    flows = flows.round(2) if flows.max(initial=0) >= _LARGE_FLOW else flows
    shown = {f"period {t}": flow for t, flow in enumerate(flows.T, 1)} if flows.shape[1] <= MOST_PERIODS else {}
    shown["total"] = flows.sum(axis=1)
    title, lanes = "Mean shipments", names | shown
    if len(flows) > MOST_ROWS:
        title, lanes = f"{title}: the busiest of {len(flows):,} lanes in use", words.largest(lanes, "total", MOST_ROWS)
    return Listing.of(title, lanes, dict.fromkeys(shown, amount))


def _utilisation(replay: Replay) -> Listing:
    title, sources = "Utilisation", words.source_totals(replay)
    if length(sources) > MOST_ROWS:
        title += f": the fullest of {length(sources):,} suppliers"
        sources = take(sources, np.lexsort((-sources["used"], -sources["mean"]))[:MOST_ROWS])
    return Listing.of(title, sources, words.USE_FORMATS)
