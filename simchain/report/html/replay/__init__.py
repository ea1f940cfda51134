"""A replay as one self-contained page."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from simchain._atomic import StrPath
from simchain.model.tables import Columns, length, take
from simchain.report.html.pages import MOST_ROWS, command_line, write_page
from simchain.report.html.replay import cells, charts, grids
from simchain.report.html.replay.flows import flows
from simchain.report.html.replay.stock_chart import stock_chart, stock_headers, stock_views
from simchain.report.listing import Formats, Listing, some_of
from simchain.report.text import amount, as_percent, money, percent
from simchain.report.wording import replay as words
from simchain.report.wording.plan import floor_averages_capacity, horizon_notice, triggers
from simchain.report.wording.scenario import period_names
from simchain.report.wording.summary import Record
from simchain.report.wording.whatif import textbook_caveat, worst_target
from simchain.validation.columns import furthest_under
from simchain.validation.result import Replay
from simchain.validation.verdict import MET, MISSED
from simchain.whatif.outcomes import Outcome
from simchain.whatif.yardstick import Saving

_WORST_ROWS = 10
_MOST_STAGES = 16


def write_replay_report(result: Replay, path: StrPath, options: Mapping[str, Any], saving: Saving | None) -> None:
    """`options` holds the file names and options that were given, for the command that repeats the run."""
    plan, record, scenario = result.plan, Record.of(result.plan), result.plan.scenario
    worst, warehouses = cells.worst_points(result), cells.fullest_warehouses(result)
    points, price = np.sort(worst), partial(money, currency=options.get("currency"))
    charted = np.concatenate([points, warehouses])
    views, first = stock_views(result, charted), int(np.searchsorted(points, worst[0]))
    plan_blocks, plan_has_lanes = grids.plan_grids(plan, charted)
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
        verdict_sentence=words.verdict_sentence(result),
        overall_sentences=words.overall_sentences(result),
        purchase_table=words.purchase_totals(result, MOST_ROWS),
        worst_miss=_worst_miss(result),
        targets=[as_percent(target) for target in targets[targets > 0]],
        unit="stock point" if scenario.points.have_products else "retailer",
        point_count=int(scenario.points.is_retail.sum()),
        warehouse_grids=grids.warehouse_grids(result, warehouses),
        warehouse_table=words.warehouse_totals(result, MOST_ROWS),
        delivery_table=words.delivery_totals(result, MOST_ROWS),
        site_table=words.site_totals(result, MOST_ROWS),
        triggers=list(triggers(plan)),
        service_grid=grids.service_grid(result, points),
        service_tables=_service_tables(result),
        stock={
            "headers": stock_headers(result),
            "views": views,
            "first": first,
            "worst": points.searchsorted(worst).tolist(),
        },
        stock_chart=stock_chart(views[first], result),
        utilisation_grid=grids.utilisation_grid(result),
        supplier_table=_suppliers(result),
        value_table=_capacity_values(record),
        plan_blocks=plan_blocks,
        plan_has_lanes=plan_has_lanes,
        stage_chart=charts.stage_chart(record.stages[:_MOST_STAGES], record.floor) if record.stages else None,
        stage_table=_stages(record),
        other_scenario=options.get("scenario"),
        command=command_line(["replay", options.get("plan", "PLAN")], flags),
        cost_table=_costs(result, price),
        cost_charts=charts.cost_charts(result),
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


def _service_tables(replay: Replay) -> list[Listing]:
    columns, periods = replay._columns, period_names(replay.plan.scenario)
    period: Formats = {"period": lambda number: periods[number - 1]}
    judged: Formats = {"achieved": percent, "target": lambda target: as_percent(target) if target else "-"}
    if replay.is_backtest:
        title = "Least in stock" + some_of(_WORST_ROWS, length(columns.retailers))
        first = Listing.of(title, words.least_in_stock(replay, _WORST_ROWS), words.POOLED_FORMATS)
    else:
        judged |= {"verdict": str, "95% interval": str}
        worst = take(columns.service, columns.worst_cells(_WORST_ROWS))
        first = _worst_first("The worst cells", worst, period | judged, replay.pooled["cells"])
    fill, joint = columns.fill_rates, columns.joint_service
    tables = [
        _worst_first("Overall fill rate", columns.overall_fill_rate, judged, 1),
        first,
        _worst_first("Fill rate over the horizon, worst first", fill, judged, length(fill)),
        _worst_first("All retailers in stock at once, worst first", joint, period | judged, length(joint)),
    ]
    return [table for table in tables if table.rows]


def _worst_first(title: str, targets: Columns, formats: Formats, in_all: int) -> Listing:
    shown = take(furthest_under(targets), slice(_WORST_ROWS))
    intervals = [f"{low * 100:.2f} to {percent(high)}" for low, high in zip(shown["low"], shown["high"], strict=True)]
    return Listing.of(title + some_of(_WORST_ROWS, in_all), {**shown, "95% interval": intervals}, formats)


def _costs(replay: Replay, price: Callable[[float], str]) -> Listing:
    headers = ["kind", "cost", "share"] if replay.is_backtest else ["kind", "mean", "share", "95% interval"]
    total, rows = replay.cost["total"].mean, []
    for kind in (*charts.cost_kinds(replay), "total"):
        mean, low, high = replay.cost[kind]
        row = [kind, price(mean), percent(mean / total if total else None, 1), f"{amount(low)} to {amount(high)}"]
        rows.append(row[: len(headers)])
    return Listing("", headers, rows)


def _suppliers(replay: Replay) -> Listing:
    totals = words.source_totals(replay)
    busiest = take(totals, np.sort(np.argsort(-totals["used"], kind="stable")[:MOST_ROWS]))
    return Listing.of("Use over the horizon" + some_of(MOST_ROWS, length(totals)), busiest, words.USE_FORMATS)


def _capacity_values(record: Record) -> Listing:
    values = record.capacity_values or []
    title = "What one more unit of capacity saves" + some_of(MOST_ROWS, len(values))
    rows = [[supplier, str(period), amount(value)] for supplier, period, value in values[:MOST_ROWS]]
    return Listing(title, ["supplier", "period", "cost saved"], rows)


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
