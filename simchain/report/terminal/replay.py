"""A replay, for the terminal."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from simchain.report.decisions import why_nothing_to_judge
from simchain.report.terminal.blocks import MOST_ROWS, VERDICT_STYLES, Page, frame_table, line, table
from simchain.report.text import amount, counted, money, percent
from simchain.report.totals import delivery_totals, site_totals, warehouse_totals
from simchain.validation.result import Replay
from simchain.validation.verdict import INCONCLUSIVE, MET, MISSED, NONE

_Formats = dict[str, Callable[[Any], str]]
_JUDGED: _Formats = dict.fromkeys(("target", "achieved", "low", "high"), percent)
_JUDGED["target"] = lambda target: percent(target or None)
_POOLED: _Formats = {"cells": str, "in_stock": percent, "fill_rate": percent, "mean_end_stock": amount}
_MOST_SHIPMENT_PERIODS = 8


def verdict_sentence(replay: Replay) -> str:
    """What the verdict means for this run, in plain words."""
    if replay.is_backtest:
        return "One demand path proves no probability."
    verdicts = pd.concat([part["verdict"] for part in (replay.service, replay.fill_rates, replay.joint_service)])
    targets = counted(int(verdicts.isin((MET, MISSED, INCONCLUSIVE)).sum()), "service target")
    runs = counted(replay.replications, "replication")
    return {
        MET: f"{targets} held, to within {replay.tolerance * 100:g} points, in {runs}.",
        MISSED: f"The plan falls short of {(verdicts == MISSED).sum():,} of {targets} in {runs}.",
        INCONCLUSIVE: f"{runs} could not decide {(verdicts == INCONCLUSIVE).sum():,} of {targets}; run more.",
        NONE: why_nothing_to_judge(replay.plan.scenario),
    }[replay.verdict]


def replay_page(replay: Replay, currency: str | None = None) -> Page:
    page: Page = [line(f"Verdict: {replay.verdict}. {verdict_sentence(replay)}", VERDICT_STYLES[replay.verdict])]
    page += _backtest(replay) if replay.is_backtest else _service(replay, currency)
    page += _costs(replay) + _shipments(replay) + _utilisation(replay)
    for summed in (warehouse_totals, delivery_totals, site_totals):
        totals = summed(replay, MOST_ROWS)
        page += frame_table(*totals) if len(totals.frame) else []
    return page


def _backtest(replay: Replay) -> Page:
    pooled, retailers = replay.pooled, replay.retailers
    headline = (
        f"In stock in {percent(pooled['in_stock'])} of {counted(pooled['cells'], 'cell')}, "
        f"fill rate {percent(pooled['fill_rate'])}"
    )
    stock = pooled["end_stock_to_demand"]
    headline += "." if stock is None else f", end stock {amount(stock)} of demand."
    title = "By retailer" if len(retailers) <= MOST_ROWS else f"The {MOST_ROWS} least in stock, of {len(retailers):,}"
    return [line(headline), *frame_table(title, _worst(retailers, "in_stock"), _POOLED)]


def _worst(frame: pd.DataFrame, by: str) -> pd.DataFrame:
    return frame if len(frame) <= MOST_ROWS else frame.nsmallest(MOST_ROWS, by)


def _service(replay: Replay, currency: str | None) -> Page:
    total = replay.cost["total"]
    spread = f"95% interval {amount(total.low)} to {amount(total.high)}" if replay.replications > 1 else "one path"
    page: Page = [line(f"Cost: {money(total.mean, currency)} ({spread}).")]
    cells, title = replay.service, "Service"
    if len(cells) > MOST_ROWS:
        cells, title = replay.worst_cells(MOST_ROWS), f"Service: the worst of {len(cells):,} cells"
    page += frame_table(title, cells, {"period": str, **_JUDGED, "fill_rate": percent, "verdict": str})
    for title, frame, labels in (
        ("Fill rate over the horizon", replay.fill_rates, {}),
        ("All retailers in stock at once", replay.joint_service, {"period": str}),
    ):
        if len(frame):
            shown = _worst(frame.assign(margin=frame["achieved"] - frame["target"]), "margin")
            cut = f": the worst of {len(frame):,}" if len(shown) < len(frame) else ""
            page += frame_table(title + cut, shown, {**labels, **_JUDGED, "verdict": str})
    return page


def _costs(replay: Replay) -> Page:
    parts = replay.plan.summary.get("cost")
    estimates = (parts if isinstance(parts, dict) else {}) | {"total": replay.plan.estimate("expected_cost")}
    kinds = [kind for kind in replay.cost if kind != "total" and (kind != "ordering" or replay.cost[kind].mean)]
    rows = []
    for kind in (*kinds, "total"):
        estimate = estimates.get(kind)
        figures = replay.cost[kind][: 1 if replay.replications == 1 else 3]
        rows.append([kind, *map(amount, figures), amount(estimate if isinstance(estimate, int | float) else None)])
    intervals = [] if replay.replications == 1 else ["low", "high"]
    return table("Cost", ["kind", "realized", *intervals, "optimizer's estimate"], rows)


def _shipments(replay: Replay) -> Page:
    periods, shipments = replay.plan.scenario.periods, replay.shipments
    if shipments.empty:
        return []
    flows = shipments["quantity"].to_numpy().reshape(-1, periods)
    flows = flows.round(2) if flows.max() >= 10 else flows  # a trickle of overflow would clutter the table
    lanes = shipments[::periods].assign(total=flows.sum(axis=1))
    by_period = {f"period {t + 1}": flows[:, t] for t in range(periods) if periods <= _MOST_SHIPMENT_PERIODS}
    lanes, title = lanes.assign(**by_period), "Mean shipments"
    if len(lanes) > MOST_ROWS:
        lanes, title = lanes.nlargest(MOST_ROWS, "total"), f"{title}: the busiest of {len(lanes):,} lanes in use"
    return frame_table(title, lanes, dict.fromkeys([*by_period, "total"], amount))


def _utilisation(replay: Replay) -> Page:
    by_supplier = replay.utilisation.groupby("supplier", sort=False)
    suppliers = by_supplier[["used", "capacity"]].sum(min_count=1).assign(peak=by_supplier["utilisation"].max())
    suppliers, title = suppliers.assign(mean=suppliers["used"] / suppliers["capacity"]).reset_index(), "Utilisation"
    if len(suppliers) > MOST_ROWS:
        title = f"{title}: the fullest of {len(suppliers):,} suppliers"
        suppliers = suppliers.sort_values(["mean", "used"], ascending=False, kind="stable")[:MOST_ROWS]
    shares = dict.fromkeys(("mean", "peak"), lambda share: percent(share, 1))
    return frame_table(title, suppliers, {"used": amount, "capacity": amount, **shares})
