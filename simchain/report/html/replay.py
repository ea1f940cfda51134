"""A replay as one self-contained page."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from simchain._atomic import StrPath
from simchain.report.decisions import floor_averages_capacity, horizon_notice, period_names, triggers
from simchain.report.html import charts, heat_maps
from simchain.report.html.drawing import as_percent
from simchain.report.html.flows import flows
from simchain.report.html.pages import MOST_ROWS, Listing, command_line, frame_listing, write_page
from simchain.report.html.provenance import Record
from simchain.report.html.stock_chart import stock_chart, stock_headers, stock_views
from simchain.report.terminal.replay import verdict_sentence
from simchain.report.terminal.whatif import textbook_caveat, worst_target
from simchain.report.text import amount, money, percent
from simchain.report.totals import Totals, delivery_totals, site_totals, warehouse_totals
from simchain.validation.result import Replay
from simchain.validation.verdict import MET, MISSED
from simchain.whatif.outcomes import Outcome
from simchain.whatif.yardstick import Saving

_WORST_ROWS = 10
_MOST_STAGES = 16


def write_replay_report(result: Replay, path: StrPath, options: Mapping[str, Any], saving: Saving | None) -> None:
    """`options` holds the file names and options that were given, for the command that repeats the run."""
    plan, record, scenario = result.plan, Record.of(result.plan), result.plan.scenario
    worst, warehouses = heat_maps.worst_points(result), heat_maps.fullest_warehouses(result)
    points, price = np.sort(worst), partial(money, currency=options.get("currency"))
    charted = np.concatenate([points, warehouses])
    views, first = stock_views(result, charted), int(np.searchsorted(points, worst[0]))
    plan_blocks, plan_has_lanes = heat_maps.plan_grids(plan, charted)
    targets = np.unique(scenario.points.service_level)
    flags = {key: value for key, value in options.items() if key != "plan"}
    write_page(
        "replay.html",
        path,
        scenario,
        replay=result,
        record=record,
        fixed=not plan.rule.reacts,
        price=price,
        usual_floor=floor_averages_capacity(record.floor_note),
        saving=saving,
        saving_caveat=saving and textbook_caveat(saving),
        warnings=[*result.warnings, *horizon_notice(plan)],
        under_but_met=_under_but_met(result),
        misses=result.verdict == MISSED or record.infeasible,
        verdict_sentence=verdict_sentence(result),
        worst_miss=_worst_miss(result),
        targets=[as_percent(target) for target in targets[targets > 0]],
        unit="stock point" if scenario.points.have_products else "retailer",
        point_count=int(scenario.points.is_retail.sum()),
        warehouse_grids=heat_maps.warehouse_grids(result, warehouses),
        warehouse_table=_totals(warehouse_totals(result, MOST_ROWS)),
        delivery_table=_totals(delivery_totals(result, MOST_ROWS)),
        site_table=_totals(site_totals(result, MOST_ROWS)),
        triggers=list(triggers(plan)),
        service_grid=heat_maps.service_grid(result, points),
        service_tables=_service_tables(result),
        stock={
            "headers": stock_headers(result),
            "views": views,
            "first": first,
            "worst": points.searchsorted(worst).tolist(),
        },
        stock_chart=stock_chart(views[first], result),
        utilisation_grid=heat_maps.utilisation_grid(result),
        supplier_table=_suppliers(result),
        value_table=_capacity_values(record),
        plan_blocks=plan_blocks,
        plan_has_lanes=plan_has_lanes,
        stage_chart=charts.stage_chart(record.stages[:_MOST_STAGES], record.floor) if record.stages else None,
        stage_table=_stages(record),
        other_scenario=options.get("scenario"),
        command=command_line(["replay", options.get("plan", "PLAN")], flags),
        **costs(result, price),
        **flows(result),
    )


def _worst_miss(replay: Replay) -> str | None:
    """Which target falls furthest short, and how far; None if none is shown to miss."""
    if replay.verdict != MISSED:
        return None
    figures, place = worst_target(Outcome.of(replay).figures)
    return f"Furthest under target: {place}, at {figures}."


def _under_but_met(replay: Replay) -> dict[str, str] | None:
    """The figures of the worst target, if the plan is met although that one was counted under its goal."""
    worst = Outcome.of(replay).figures if replay.verdict == MET else None
    if worst is None or worst["worst_achieved"] >= worst["worst_target"]:
        return None
    least = as_percent(worst["worst_target"] - replay.tolerance)
    return {"achieved": percent(worst["worst_achieved"]), "target": as_percent(worst["worst_target"]), "least": least}


def _totals(totals: Totals) -> Listing:
    columns = {key.replace("_", " "): lambda row, k=key: totals.formats[k](row[k]) for key in totals.formats}
    return frame_listing(totals.title, totals.frame, columns)


def _service_tables(replay: Replay) -> list[Listing]:
    periods = period_names(replay.plan.scenario)
    period = {"period": lambda row: periods[row["period"] - 1]}
    judged = {
        "achieved": lambda row: percent(row["achieved"]),
        "target": lambda row: as_percent(row["target"]) if row["target"] else "-",
    }
    if replay.is_backtest:
        figures = {
            "in stock": lambda row: percent(row["in_stock"]),
            "fill rate": lambda row: percent(row["fill_rate"]),
            "mean end stock": lambda row: amount(row["mean_end_stock"]),
        }
        least = replay.retailers.sort_values("in_stock", kind="stable")[:_WORST_ROWS]
        tables = [frame_listing("Least in stock", least, figures, len(replay.retailers))]
    else:
        judged["verdict"] = lambda row: row["verdict"]
        judged["95% interval"] = lambda row: f"{row['low'] * 100:.2f} to {percent(row['high'])}"
        cells = replay.worst_cells(_WORST_ROWS)
        tables = [frame_listing("The worst cells", cells, period | judged, replay.pooled["cells"])]
    for title, frame, columns in (
        ("Fill rate over the horizon, worst first", replay.fill_rates, judged),
        ("All retailers in stock at once, worst first", replay.joint_service, period | judged),
    ):
        order = np.argsort((frame["achieved"] - frame["target"]).to_numpy(), kind="stable")
        tables.append(frame_listing(title, frame.iloc[order[:_WORST_ROWS]], columns, len(frame)))
    return [table for table in tables if table.rows]


def costs(replay: Replay, price: Callable[[float], str] = amount) -> dict[str, Any]:
    total, samples = replay.cost["total"], replay.cost_samples
    kinds = {k: cost for k, cost in replay.cost.items() if cost.mean or k in ("transport", "holding")}
    kinds.pop("total", None)
    headers = ["kind", "cost", "share"] if replay.is_backtest else ["kind", "mean", "share", "95% interval"]
    rows = [
        [kind, price(mean), percent(mean / total.mean if total.mean else None, 1), f"{amount(low)} to {amount(high)}"]
        for kind, (mean, low, high) in (kinds | {"total": total}).items()
    ]
    varies = np.ptp(samples) > 1e-9 * abs(total.mean)
    return {
        "cost_table": Listing("", headers, [row[: len(headers)] for row in rows]),
        "breakdown_chart": charts.breakdown_chart({kind: cost.mean for kind, cost in kinds.items()}),
        "spread_chart": charts.spread_chart(samples, total.mean, replay.cost_95th_percentile) if varies else None,
    }


def _suppliers(replay: Replay) -> Listing:
    grouped = replay.utilisation.groupby("supplier", sort=False)
    totals = grouped[["used", "capacity"]].sum(min_count=1).assign(peak=grouped["utilisation"].max()).reset_index()
    figures = {
        "used": lambda row: amount(row["used"]),
        "capacity": lambda row: "no limit" if np.isnan(row["capacity"]) else amount(row["capacity"]),
        "mean": lambda row: percent(row["used"] / row["capacity"] if row["capacity"] else None, 1),
        "peak": lambda row: percent(row["peak"], 1),
    }
    return frame_listing("Use over the horizon", totals.nlargest(MOST_ROWS, "used").sort_index(), figures, len(totals))


def _capacity_values(record: Record) -> Listing:
    values = pd.DataFrame(record.capacity_values or [], columns=["supplier", "period", "value"])
    figures = {"period": lambda row: str(row["period"]), "cost saved": lambda row: amount(row["value"])}
    return frame_listing("What one more unit of capacity saves", values[:MOST_ROWS], figures, len(values))


def _stages(record: Record) -> Listing:
    rows = [
        [
            stage.name,
            amount(stage.cost) + ("" if stage.feasible else " (misses)"),
            "-" if stage.shortfall is None else f"{max(stage.shortfall, 0) * 100:.2f} points",
        ]
        for stage in record.stages[:MOST_ROWS]
    ]
    return Listing("", ["stage", "cost", "worst shortfall"], rows)
