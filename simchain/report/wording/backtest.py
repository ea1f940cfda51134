"""A backtest in words and tables."""

from collections.abc import Mapping
from typing import Any

from simchain._errors import counted
from simchain.operations.backtest.result import Backtest
from simchain.operations.backtest.rules import COVER, TEXTBOOK
from simchain.report.listing import Listing
from simchain.report.text import amount, money, percent

OWN = "simchain"
_MEASURES = {"in_stock": "be in stock as often", "fill_rate": "meet as much of the demand"}
_FEWEST_CELLS = 200
"""At a target of 95%, fewer hold under ten stock-outs, and one more or less moves the comparison a long way."""


def rule_names(result: Backtest) -> dict[str, str]:
    return {COVER: f"{result.period_unit}s-of-cover rule", TEXTBOOK: "textbook rule"}


def _period_labels(result: Backtest) -> list[str]:
    return [str(when) for when in result.by_period.get("date", result.by_period["period"])]


def headline(result: Backtest) -> str:
    when = _period_labels(result)
    span = f"{counted(result.periods, result.period_unit)}, {when[0]} to {when[-1]}"
    if result.in_stock is None:
        return f"{span}: nothing could be scored."
    service = f"in stock {percent(result.in_stock, 1)} of the time, {percent(result.fill_rate, 1)} of demand met"
    cost = money(result.cost["total"], result.currency)
    worth = f" (worth {money(result.goods['stock_value'], result.currency)})" if result.goods else ""
    return f"{span}: {service}, end stock {share(result.stock)} of demand{worth}, cost {cost}."


def findings(result: Backtest) -> list[str]:
    """For each rule, the stock that it needs for the same service."""
    if result.stock is None:
        return []
    sentences = []
    for rule, name in rule_names(result).items():
        if (same := result.baselines[rule]["same_service"]) is None:
            sentences.append(f"No amount of safety stock gives the {name} the same service.")
            continue
        stock = f"end stock of {share(same['stock'])} of demand"
        if result.stock:
            more = same["stock"] / result.stock - 1
            stock = f"{abs(more):.0%} {'more' if more >= 0 else 'less'} stock"
        sentences.append(f"To {_MEASURES[same['measure']]}, the {name} needs {stock}.")
        if result.goods:
            sentences[-1] += f" {_in_money(result.goods, same['goods'], result.currency)}"
    if (cells := int(result.by_period["cells"].sum())) < _FEWEST_CELLS:
        unit = result.period_unit
        sentences.append(
            f"That may be luck: with {counted(cells, 'cell')} scored, each a stock point in one {unit}, there are too "
            f"few to tell the rules apart. Play enough {unit}s for {_FEWEST_CELLS} or more."
        )
    return sentences


def _in_money(own: Mapping[str, float], theirs: Mapping[str, float], currency: str | None) -> str:
    more, cost = theirs["comparable_cost"] - own["comparable_cost"], own["comparable_cost"]
    size = money(abs(more), currency) + (f" ({percent(abs(more) / cost, 1)})" if cost else "")
    worth = money(theirs["stock_value"], currency)
    return f"That stock is worth {worth}, and its comparable cost is {size} {'more' if more >= 0 else 'less'}."


def share(value: float | None) -> str:
    return "-" if value is None or value != value else f"{value:,.3f}"


def _cells(figures: Mapping[Any, Any], cost: float) -> list[str]:
    return [percent(figures["in_stock"], 1), percent(figures["fill_rate"], 1), share(figures["stock"]), amount(cost)]


def _totals(figures: Mapping[str, Any]) -> list[str]:
    cells, goods = _cells(figures, figures["cost"]["total"]), figures.get("goods")
    if not goods:
        return cells
    return [*cells, *map(amount, (figures["cost"].get("purchase"), goods["stock_value"], goods["comparable_cost"]))]


def comparison(result: Backtest) -> Listing:
    rows = [[OWN, *_totals(vars(result))]]
    for rule, name in rule_names(result).items():
        own = result.baselines[rule]
        for title, figures in ((name, own), (f"{name}, at the same service", own["same_service"])):
            rows += [[title, *_totals(figures)]] if figures else []
    headers = ["", "in stock", "demand met", "stock / demand", "cost"]
    headers += ["of it purchases", "stock value", "comparable cost"] if result.goods else []
    return Listing("Beside the rules of thumb", headers, rows)


def by_period(result: Backtest) -> Listing:
    headers = [result.period_unit, "demand", "in stock", "demand met", "stock / demand", "cost"]
    rows = [
        [when, amount(row["demand"]) if row["cells"] else "not scored", *_cells(row, row["cost"])]
        for when, row in zip(_period_labels(result), result.by_period.to_dict("records"), strict=True)
    ]
    for rule, own in result.baselines.items():
        headers += [f"{rule}: in stock", "stock", "cost"]
        for row, theirs in zip(rows, own["by_period"].to_dict("records"), strict=True):
            in_stock, _, stock, cost = _cells(theirs, theirs["cost"])
            row += [in_stock, stock, cost]
    return Listing(f"{result.period_unit.capitalize()} by {result.period_unit}", headers, rows)
