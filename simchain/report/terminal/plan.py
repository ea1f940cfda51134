"""An optimizer's plan, for the terminal."""

from typing import Any

import numpy as np

from simchain.model.plan import Plan
from simchain.model.policies import FIXED
from simchain.report.terminal.blocks import MOST_ROWS, Page, line, table
from simchain.report.text import amount, counted, percent

_MOST_PERIODS = 8


def plan_page(plan: Plan) -> Page:
    summary = plan.summary
    page = _headline(plan) if summary["feasible"] else _failure(plan)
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
    page: Page = [
        line(f"The plan meets its targets at an expected cost of {amount(summary['expected_cost'])}.", "bold green")
    ]
    if summary["gap"] is None:
        page.append(line(summary["floor_note"]))
    else:
        kind = "the proven optimum" if summary["floor_is_bound"] else "the cost if capacity had to hold only on average"
        page.append(line(f"That is {percent(summary['gap'])} above the floor of {amount(summary['floor'])}, {kind}."))
    if worst:
        name = " / ".join(worst[key] for key in ("retailer", "product") if key in worst)
        figures = f"{percent(worst['service'])} against {percent(worst['target'])}"
        page.append(line(f"Worst cell: {name} in period {worst['period']}, at {figures}."))
    if summary["stopped"]:
        page.append(line(f"Stopped early ({summary['stopped']}): this is the best plan verified by then.", "yellow"))
    return page


def _failure(plan: Plan) -> Page:
    first, *rest = plan.summary["infeasibility"]["message"]
    cost = f"That best-effort plan, marked infeasible, costs {amount(plan.summary['expected_cost'])}."
    return [line(first, "bold red"), *map(line, rest), line(cost)]


def _decisions(plan: Plan) -> Page:
    scenario, lanes, names = plan.scenario, plan.scenario.lanes, plan.scenario.points.names
    periods = min(scenario.periods, _MOST_PERIODS)
    weight = (plan.shares * (plan.levels * plan.reviews)[:, lanes.point]).sum(axis=0)
    show_review = bool((plan.review_period > 1).any())
    rows: list[list[Any]] = []
    for j, name in enumerate(names[:MOST_ROWS]):
        own = sorted(range(lanes.first[j], lanes.first[j + 1]), key=lambda lane: -weight[lane])
        total = weight[own].sum()
        main = [lane for lane in own[:3] if weight[lane] > 0.005 * total]
        sources = ", ".join(f"{scenario.suppliers.names[lanes.supplier[k]]} {weight[k] / total:.0%}" for k in main)
        levels = np.where(plan.reviews[:periods, j], [amount(level) for level in plan.levels[:periods, j]], "")
        rows.append([name, sources or "-", *[plan.review_period[j]] * show_review, *levels])
    title = "Fixed shipments" if plan.policy == FIXED else "Order-up-to levels"
    if len(rows) < len(names) or periods < scenario.periods:
        title += f" (the first {len(rows)} of {len(names):,}, over {periods} of {counted(scenario.periods, 'period')})"
    headers = ["retailer", "asks first", *["review"] * show_review, *(f"period {t + 1}" for t in range(periods))]
    return table(title, headers, rows, labels=2)
