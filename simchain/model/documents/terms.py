"""The terms of purchase in a scenario document: prices and their breaks, values that an order must reach, a budget."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from simchain._errors import show
from simchain.model.arrays import Floats, by_period, frozen
from simchain.model.documents.checking import LARGEST_NUMBER, POSITIVE, TARGET, Checker, Entry, Range
from simchain.model.documents.keys import DAYS_PER_PERIOD
from simchain.model.network import Breaks, Odds, Point

_RATE = Range(0, 1, "a share of the price per year from 0 to 1, such as 0.25 for 25%")
_UNIT_REMEDY = 'set period_unit, such as "week"'
_DUST = 1e-9


def read_limits(check: Checker, top: dict[str, Any], has_prices: bool) -> dict[str, Any]:
    """The budget and the overall fill rate, as fields of a Scenario."""
    budget = check.series(top["budget"], ("budget",)) if "budget" in top else np.full(check.periods, np.inf)
    if "budget" in top and not has_prices:
        check.note(("budget",), f"{show(top['budget'])} limits purchases, but no lane has a price; add the prices")
    budget = np.where(budget >= LARGEST_NUMBER, np.inf, budget)  # So a list says that a period has no limit.
    overall = (
        check.number(top["overall_fill_rate"], ("overall_fill_rate",), TARGET) if "overall_fill_rate" in top else 0
    )
    return {"budget": frozen(budget), "overall_fill_rate": float(overall)}


def read_lead_time(check: Checker, lane: Entry, unit: str | None) -> Odds:
    """In periods. Days are rounded up, and a product's own key comes before its lane's."""
    key = lane.nearest("lead_time", "lead_time_days") or "lead_time"
    value, path = lane.get(key, 0)
    other, elsewhere = lane.get("lead_time_days")
    if key == "lead_time" and other is not None and elsewhere[:-1] == path[:-1]:
        check.note(elsewhere, f"{show(other)} stands beside a lead_time of {show(value)}; keep one of the two")
    odds = check.odds(value, path, least=0)
    if key == "lead_time":
        return odds
    if unit is None:
        check.note(path, f"{show(value)} days cannot be turned into periods of unknown length; {_UNIT_REMEDY}")
    chances: dict[int, float] = {}
    for days, chance in zip(*odds, strict=True):
        periods = math.ceil(days / DAYS_PER_PERIOD[unit or "day"] - _DUST)
        chances[periods] = chances.get(periods, 0) + chance
    return Odds(tuple(chances), tuple(chances.values()))


def read_breaks(check: Checker, lane: Entry, price: Floats) -> Breaks:
    """Rising quantities, each with a price that is no higher than the one before."""
    given, path = lane.get("price_breaks", {})
    breaks = []
    for key, value in check.table(given, path).items():
        try:
            breaks.append((check.number(float(key), path, POSITIVE), check.number(value, (*path, key)), key))
        except ValueError:
            check.note(path, f"{show(key)} is not a quantity; write breaks like {{ 400 = 4.0, 800 = 3.7 }}")
    if breaks and "price" not in lane:
        check.note(path, f"{show(given)} has no price to break from; add the list price, as price")
    before = float(price.min()) if "price" in lane else np.inf
    for _, own, key in sorted(breaks):
        if own > before:
            check.note((*path, key), f"the price rises, from {before:g} to {own:g}; a break must lower it")
        before = own
    return tuple((quantity, own) for quantity, own, _ in sorted(breaks))


def read_value(check: Checker, route: Entry, key: str, default: float, unpriced: list[Point]) -> float:
    """A value that the orders on a route are measured against, which needs the prices of all that it carries."""
    value, path = route.get(key)
    if value is not None and unpriced:
        what = f"{show(unpriced[0].product)} has no price there" if unpriced[0].product else "the lane has no price"
        check.note(path, f"{show(value)} is a value of goods, but {what}; add it, as price")
    return default if value is None else check.number(value, path)


def unit_values(check: Checker, lanes: Mapping[tuple[Point, str], Entry], points: list[Point]) -> Floats:
    """Period, point: its product's lowest list price; NaN if it has none."""
    lowest: dict[str | None, Floats] = {}
    for (point, _), lane in lanes.items():
        if "price" in lane:
            lowest[point.product] = np.minimum(check.series(*lane.get("price")), lowest.get(point.product, np.inf))
    return by_period([lowest.get(point.product, np.full(check.periods, np.nan)) for point in points])


def holding_costs(check: Checker, top: dict[str, Any], entries: list[Entry], value: Floats, unit: str | None) -> Floats:
    """Period, point: as stated, or else by the holding rate."""
    rate = check.number(top["holding_rate"], ("holding_rate",), _RATE) if "holding_rate" in top else None
    if rate is not None and unit is None:
        check.note(("holding_rate",), f"{rate:g} is per year, but a period's length is unknown; {_UNIT_REMEDY}")

    def own(entry: Entry, price: Floats) -> Floats:
        if rate is None or "holding_cost" in entry:
            return check.series(*entry.get("holding_cost"))
        if np.isnan(price[0]):
            check.note(entry.path, "has no holding_cost, and no price for holding_rate to go by; give one of the two")
        return np.asarray(np.nan_to_num(price) * rate * DAYS_PER_PERIOD[unit or "day"] / 365)

    return by_period([own(entry, price) for entry, price in zip(entries, value.T, strict=True)])
