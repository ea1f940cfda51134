"""A plan's decisions in words."""

import calendar

import numpy as np

from simchain.model.arrays import Bools, Floats
from simchain.model.plan import Plan
from simchain.report.text import amount, quantity
from simchain.report.wording.scenario import why_nothing_to_judge
from simchain.validation.cautions import horizon_ends

NO_ORDER = "no order"
LEAST_SHARE = 0.005
"""A source with less of an order than this would read as 0%."""
_NEVER_REACHED = 4
"""No position falls to a level this many times further below 0 than all the demand of the horizon."""


def ordering(plan: Plan) -> Bools:
    """The cells in which an order can come about."""
    scenario = plan.scenario
    reachable = plan.levels > -_NEVER_REACHED * scenario.periods * scenario.typical
    return np.asarray(plan.reviews & reachable & (plan.order_cap > 0))


def asking(plan: Plan) -> Bools:
    """The cells whose sourcing is worth showing: a warehouse orders for its customers even at a level of 0."""
    return np.asarray(ordering(plan) & ((plan.levels > 0) | ~plan.scenario.points.is_retail))


def level_texts(plan: Plan, points: list[int]) -> list[list[str]]:
    """A row per stock point and a text per period: blank where there is no review."""
    reviews, orders = plan.reviews, ordering(plan)
    return [
        [
            amount(level) if used else NO_ORDER if due else ""
            for level, due, used in zip(plan.levels[:, j].tolist(), reviews[:, j], orders[:, j], strict=True)
        ]
        for j in points
    ]


def triggers(plan: Plan) -> dict[str, Floats]:
    """The reorder points, caps and joint rules, if the plan has any, with NaN in the cells that have none."""
    orders, rows = ordering(plan), {"reorder point": plan.reorder_point, "order cap": plan.order_cap}
    rows |= {"trip point": plan.trip_point, "call point": plan.call_point, "fill-up level": plan.fill_up_to}
    rows["least order"] = plan.least_order
    found = {name: np.where(orders & np.isfinite(values), values, np.nan) for name, values in rows.items()}
    return {name: values for name, values in found.items() if not np.isnan(values).all()}


def order_days(plan: Plan, point: int) -> str:
    """Such as "Mon, Thu"; empty if any day will do."""
    days, start = plan.schedule.days[:, point], plan.scenario.start
    if days.all() or start is None:
        return ""
    return ", ".join(calendar.day_abbr[day] for day in np.sort((start.weekday() + np.flatnonzero(days)) % 7))


def is_closed(plan: Plan, point: int) -> bool:
    points = plan.scenario.points
    return bool(not points.is_retail[point] and plan.is_closed[points.source[point]])


def rule_words(plan: Plan, point: int) -> list[str]:
    """What governs a stock point's orders besides its level."""
    points, every, first = plan.scenario.points, plan.review_period[point], plan.schedule.start[point]
    pack, least, words = points.pack_size[point], points.minimum_order[point], []
    if is_closed(plan, point):
        return ["closed"]
    if plan.rule.reacts and (days := order_days(plan, point)):
        words.append(f"on {days}")
    if plan.rule.reacts and every > 1:
        words.append(f"every {every} periods" + (f" from period {first + 1}" if first else ""))
    if pack:
        words.append("whole units" if pack == 1 else f"packs of {quantity(pack)}")
    if least:
        words.append(f"at least {quantity(least)}")
    return [*words, "one source"] if points.single_source[point] else words


def standing(plan: Plan, cost: float) -> str:
    """The optimizer's word on a plan that it did not find wanting."""
    if plan.summary.get("targets") == 0:
        return f"{why_nothing_to_judge(plan.scenario)} The plan's expected cost is {amount(cost)}."
    return f"The plan meets its targets at an expected cost of {amount(cost)}."


def floor_averages_capacity(note: str | None) -> bool:
    """Whether a floor that is no proven optimum is of the usual kind. The summary's note describes any other."""
    return not note or "had to hold only on average" in note


def horizon_notice(plan: Plan) -> list[str]:
    """Levels that were written by hand and stay up to the end need none."""
    falls = "method" in plan.summary or (plan.levels[-1] < plan.levels.max(axis=0)).any()
    return horizon_ends(plan) if falls else []
