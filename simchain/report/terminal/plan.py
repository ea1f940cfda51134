"""An optimizer's plan, for the terminal."""

import numpy as np

from simchain._errors import counted, some
from simchain.model.arrays import Floats
from simchain.model.plan import Plan
from simchain.report.listing import first_of
from simchain.report.terminal.blocks import MOST_PERIODS, MOST_ROWS, Page, line, table
from simchain.report.text import amount, percent
from simchain.report.wording.plan import (
    LEAST_SHARE,
    asking,
    floor_averages_capacity,
    is_closed,
    level_texts,
    order_days,
    standing,
    triggers,
)

_MOST_SOURCES = 3
_ROWS_FOR_WAREHOUSES = 4


def plan_page(plan: Plan) -> Page:
    summary = plan.summary
    page = _headline(plan) if summary["feasible"] else _failure(plan)
    if plan.closed:
        sources = f"{len(plan.closed):,} of {counted(len(plan.scenario.sources), 'site')}"
        page.append(line(f"It closes {sources}: {some(plan.closed, 2 * MOST_ROWS)}."))
    page += _decisions(plan)
    stages = (
        [
            stage["stage"] + (" (saved)" if stage["saved"] else ""),
            amount(stage["cost"]),
            "yes" if stage["feasible"] else f"no, {100 * stage['shortfall']:.2f} points short",
        ]
        for stage in summary["stages"]
    )
    page += table("Checked after each stage", ["stage", "cost", "targets met"], stages)
    if values := sorted(summary["capacity_value"], key=lambda entry: -entry["value"]):
        cut = f" (the top {MOST_ROWS // 2} of {len(values):,})" if len(values) > MOST_ROWS // 2 else ""
        rows = ([v["supplier"], v["period"], amount(v["value"])] for v in values[: MOST_ROWS // 2])
        page += table(f"What one more unit of capacity saves{cut}", ["supplier", "period", "saving"], rows)
    return page


def _headline(plan: Plan) -> Page:
    summary, worst = plan.summary, plan.summary["worst_cell"]
    page: Page = [line(standing(plan, summary["expected_cost"]), "bold green" if summary["targets"] else "bold")]
    if bought := summary.get("cost", {}).get("purchase"):
        page.append(
            line(f"Purchases are {amount(bought)} of that, and all else {amount(summary['expected_cost'] - bought)}.")
        )
    if summary["gap"] is None:
        page.append(line(summary["floor_note"]))
    else:
        subject = "The cost" if bought else "That"
        gap = f"{subject} is {percent(summary['gap'])} above the floor of {amount(summary['floor'])}"
        if summary["floor_is_bound"]:
            page.append(line(f"{gap}, the proven optimum."))
        elif floor_averages_capacity(summary["floor_note"]):
            page.append(line(f"{gap}, the cost if capacity had to hold only on average."))
        else:
            page.append(line(f"{gap}. {summary['floor_note']}"))
    if worst:
        name = " / ".join(worst[key] for key in ("retailer", "product") if key in worst)
        figures = f"{percent(worst['service'])} against {percent(worst['target'])}"
        is_near = summary["feasible"] and percent(worst["service"]) != percent(worst["target"])
        excuse = ", which is within the check's tolerance" if is_near and worst["service"] < worst["target"] else ""
        page.append(line(f"Worst cell: {name} in period {worst['period']}, at {figures}{excuse}."))
    if summary["stopped"]:
        page.append(line(f"Stopped early ({summary['stopped']}): this is the best plan verified by then.", "yellow"))
    return page


def _failure(plan: Plan) -> Page:
    first, *rest = plan.summary["infeasibility"]["message"]
    cost = f"That best-effort plan, marked infeasible, costs {amount(plan.summary['expected_cost'])}."
    return [line(first, "bold red"), *map(line, rest), line(cost)]


def _decisions(plan: Plan) -> Page:
    scenario, points = plan.scenario, plan.scenario.points
    periods, shown = min(scenario.periods, MOST_PERIODS), _shown(plan)
    across = [f"period {t + 1}" for t in range(periods)]
    has_days = plan.rule.reacts and not plan.schedule.days.all()
    described = ["asks first", "review"] if has_days or (plan.review_period > 1).any() else ["asks first"]
    weight = np.where(points.is_retail, plan.levels, np.maximum(plan.levels, scenario.typical)) * asking(plan)
    by_lane = (plan.shares * weight[:, scenario.lanes.point]).sum(axis=0)
    rows = [
        [points.names[j], *(_asks_first(plan, j, by_lane), _review(plan, j))[: len(described)], *levels[:periods]]
        for j, levels in zip(shown, level_texts(plan, shown), strict=True)
    ]
    title, site = plan.rule.title, "site" if scenario.has_warehouses else "retailer"
    if len(rows) < len(points) or periods < scenario.periods:
        first = "" if scenario.has_warehouses else "the first "
        title += f" ({first}{len(rows)} of {len(points):,}, over {periods} of {counted(scenario.periods, 'period')})"
    page = table(title, [site, *described, *across], rows, labels=2)
    for name, values in triggers(plan).items():
        having = np.flatnonzero(~np.isnan(values).all(axis=0))
        cells = ([points.names[j], *map(amount, values[:periods, j])] for j in having[:MOST_ROWS])
        page += table(f"{name.capitalize()}s{first_of(MOST_ROWS, len(having))}", [site, *across], cells)
    return page


def _shown(plan: Plan) -> list[int]:
    """The first stock points, with some room kept for the warehouses', which come last."""
    is_retail = plan.scenario.points.is_retail
    stores = np.flatnonzero(is_retail)[: MOST_ROWS - min((~is_retail).sum(), _ROWS_FOR_WAREHOUSES)]
    return [*stores.tolist(), *np.flatnonzero(~is_retail)[: MOST_ROWS - len(stores)].tolist()]


def _asks_first(plan: Plan, point: int, weight: Floats) -> str:
    lanes, names = plan.scenario.lanes, plan.scenario.sources.names
    if is_closed(plan, point):
        return "closed"
    own = sorted(range(lanes.first[point], lanes.first[point + 1]), key=lambda lane: -weight[lane])
    total = weight[own].sum()
    main = [lane for lane in own[:_MOST_SOURCES] if weight[lane] > LEAST_SHARE * total]
    return ", ".join(f"{names[lanes.source[lane]]} {weight[lane] / total:.0%}" for lane in main) or "-"


def _review(plan: Plan, point: int) -> str:
    every, first = plan.review_period[point], plan.schedule.start[point]
    return order_days(plan, point) or (f"{every} from period {first + 1}" if first else str(every))
