"""A replay as one self-contained page."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from simchain._atomic import StrPath
from simchain.model.policies import FIXED
from simchain.report.html import charts, heat_maps
from simchain.report.html.drawing import as_percent
from simchain.report.html.pages import Listing, command_line, write_page
from simchain.report.html.provenance import Record
from simchain.report.html.stock_chart import stock_chart, stock_headers, stock_views
from simchain.report.terminal.replay import verdict_sentence
from simchain.report.terminal.whatif import worst_target
from simchain.report.text import amount, percent
from simchain.validation.result import Replay
from simchain.validation.verdict import MISSED
from simchain.whatif.outcomes import Outcome

_WORST_ROWS = 10
_MOST_ROWS = 300
_MOST_NODES = 16
"""On each side of the flow chart."""
_LEAST_SHARE = 0.002


def write_replay_report(result: Replay, path: StrPath, options: Mapping[str, Any]) -> None:
    """`options` holds the file names and options that were given, for the command that repeats the run."""
    plan, record = result.plan, Record.of(result.plan)
    worst = heat_maps.worst_points(result)
    points = np.sort(worst)
    views, first = stock_views(result, points), int(np.searchsorted(points, worst[0]))
    plan_blocks, plan_has_lanes = heat_maps.plan_grids(plan, points)
    flags = {key: value for key, value in options.items() if key != "plan"}
    write_page(
        "replay.html",
        path,
        plan.scenario,
        replay=result,
        record=record,
        fixed=plan.policy == FIXED,
        misses=result.verdict == MISSED or record.infeasible,
        verdict_sentence=verdict_sentence(result),
        worst_miss=_worst_miss(result),
        targets=[as_percent(target) for target in np.unique(plan.scenario.points.service_level)[[0, -1]]],
        unit="stock point" if plan.scenario.points.have_products else "retailer",
        point_count=len(plan.scenario.points),
        service_grid=heat_maps.service_grid(result, points),
        service_tables=_service_tables(result),
        stock={
            "headers": stock_headers(result),
            "views": views,
            "first": first,
            "worst": points.searchsorted(worst).tolist(),
        },
        stock_chart=stock_chart(views[first], plan.policy == FIXED, result.is_backtest),
        utilisation_grid=heat_maps.utilisation_grid(result),
        supplier_table=_suppliers(result),
        value_table=_capacity_values(record),
        plan_blocks=plan_blocks,
        plan_has_lanes=plan_has_lanes,
        stage_chart=charts.stage_chart(record.stages[:_MOST_NODES], record.floor) if record.stages else None,
        stage_table=_stages(record),
        other_scenario=options.get("scenario"),
        command=command_line(["replay", options.get("plan", "PLAN")], flags),
        **costs(result),
        **flows(result),
    )


def _worst_miss(replay: Replay) -> str | None:
    """Which target falls furthest short, and how far; None if none is shown to miss."""
    if replay.verdict != MISSED:
        return None
    figures, place = worst_target(Outcome.of(replay).figures)
    return f"Furthest under target: {place}, at {figures}."


def _listing(title: str, frame: pd.DataFrame, columns: Mapping[str, Any], of: int = 0) -> Listing:
    """The name columns of `frame`, then `columns`: a function of a row for each heading. `of` is the full length."""
    names = [name for name in ("supplier", "retailer", "product") if name in frame]
    rows = [
        [*(row[name] for name in names), *(write(row) for write in columns.values())]
        for row in frame.to_dict("records")
    ]
    cut = f" ({len(frame):,} of {of:,})" if of > len(frame) else ""
    return Listing(title + cut, [*names, *columns], rows, len(names))


def _service_tables(replay: Replay) -> list[Listing]:
    period = {"period": lambda row: str(row["period"])}
    judged = {"achieved": lambda row: percent(row["achieved"]), "target": lambda row: as_percent(row["target"])}
    if replay.is_backtest:
        figures = {
            "in stock": lambda row: percent(row["in_stock"]),
            "fill rate": lambda row: percent(row["fill_rate"]),
            "mean end stock": lambda row: amount(row["mean_end_stock"]),
        }
        least = replay.retailers.sort_values("in_stock", kind="stable")[:_WORST_ROWS]
        tables = [_listing("Least in stock", least, figures, len(replay.retailers))]
    else:
        judged["verdict"] = lambda row: row["verdict"]
        judged["95% interval"] = lambda row: f"{row['low'] * 100:.2f} to {percent(row['high'])}"
        cells = replay.worst_cells(_WORST_ROWS)
        tables = [_listing("The worst cells", cells, period | judged, replay.pooled["cells"])]
    for title, frame, columns in (
        ("Fill rate over the horizon, worst first", replay.fill_rates, judged),
        ("All retailers in stock at once, worst first", replay.joint_service, period | judged),
    ):
        order = np.argsort((frame["achieved"] - frame["target"]).to_numpy(), kind="stable")
        tables.append(_listing(title, frame.iloc[order[:_WORST_ROWS]], columns, len(frame)))
    return [table for table in tables if table.rows]


def costs(replay: Replay) -> dict[str, Any]:
    total, samples = replay.cost["total"], replay.cost_samples
    kinds = {k: cost for k, cost in replay.cost.items() if cost.mean or k in ("transport", "holding")}
    kinds.pop("total", None)
    headers = ["kind", "cost", "share"] if replay.is_backtest else ["kind", "mean", "share", "95% interval"]
    rows = [
        [kind, amount(mean), percent(mean / total.mean if total.mean else None, 1), f"{amount(low)} to {amount(high)}"]
        for kind, (mean, low, high) in (kinds | {"total": total}).items()
    ]
    varies = np.ptp(samples) > 1e-9 * abs(total.mean)
    return {
        "cost_table": Listing("", headers, [row[: len(headers)] for row in rows]),
        "breakdown_chart": charts.breakdown_chart({kind: cost.mean for kind, cost in kinds.items()}),
        "spread_chart": charts.spread_chart(samples, total.mean, replay.cost_95th_percentile) if varies else None,
    }


def flows(replay: Replay) -> dict[str, Any]:
    shipments = replay.shipments
    if shipments.empty:
        return {"flow_chart": None}
    names = [name for name in ("supplier", "retailer", "product") if name in shipments]
    lanes = shipments.groupby(names, sort=False)["quantity"].sum().reset_index()
    lanes["share"] = lanes["quantity"] / lanes.groupby(names[1:])["quantity"].transform("sum")
    figures = {
        "units": lambda row: amount(row["quantity"]),
        "of retailer's supply": lambda row: percent(row["share"], 1),
    }
    busiest = lanes.sort_values("quantity", ascending=False, kind="stable")[:_MOST_ROWS]

    drawn = lanes
    for side in ("retailer", "supplier"):
        drawn = drawn[drawn[side].isin(drawn.groupby(side)["quantity"].sum().nlargest(_MOST_NODES).index)]
    if len(drawn) < len(lanes):  # In a partial picture, a supplier that only fills gaps would be a name with no ribbon.
        drawn = drawn[drawn.groupby("supplier")["quantity"].transform("sum") >= _LEAST_SHARE * drawn["quantity"].sum()]
    matrix = drawn.pivot_table("quantity", "supplier", "retailer", "sum", fill_value=0, sort=False)
    matrix = matrix.loc[[name for name in replay.plan.scenario.suppliers.names if name in matrix.index]]
    # Retailers go in the order of their suppliers, so that few ribbons cross.
    height = np.arange(len(matrix)) @ matrix.to_numpy() / matrix.to_numpy().sum(axis=0)
    return {
        "flow_chart": charts.flow_chart(matrix.iloc[:, np.argsort(height, kind="stable")]),
        "flow_retailers": matrix.shape[1],
        "flow_share": None if len(drawn) == len(lanes) else drawn["quantity"].sum() / lanes["quantity"].sum(),
        "lane_table": _listing("The busiest lanes", busiest, figures, len(lanes)),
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
    return _listing("Use over the horizon", totals.nlargest(_MOST_ROWS, "used").sort_index(), figures, len(totals))


def _capacity_values(record: Record) -> Listing:
    values = pd.DataFrame(record.capacity_values or [], columns=["supplier", "period", "value"])
    figures = {"period": lambda row: str(row["period"]), "cost saved": lambda row: amount(row["value"])}
    return _listing("What one more unit of capacity saves", values[:_MOST_ROWS], figures, len(values))


def _stages(record: Record) -> Listing:
    rows = [
        [
            stage.name,
            amount(stage.cost) + ("" if stage.feasible else " (misses)"),
            "-" if stage.shortfall is None else f"{max(stage.shortfall, 0) * 100:.2f} points",
        ]
        for stage in record.stages[:_MOST_ROWS]
    ]
    return Listing("", ["stage", "cost", "worst shortfall"], rows)
