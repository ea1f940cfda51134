"""Today's orders as a self-contained page: what needs a decision, and the reason for each line."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from simchain._atomic import StrPath
from simchain._errors import counted
from simchain.model.arrays import Floats
from simchain.operations.weekly.attention import waiting_would_risk
from simchain.operations.weekly.lines import Lines
from simchain.operations.weekly.orders import OrderTables, label
from simchain.operations.weekly.trips import FILLS, TOPS_UP
from simchain.report.html.pages import command_line, write_page
from simchain.report.listing import Listing, point_names
from simchain.report.text import as_percent, listed, quantity
from simchain.report.wording.dispatch import DELIVERY_FORMATS
from simchain.report.wording.orders import WHOLE_RUN, by_supplier, headline, matters, standing, trip_sentences

_PAST = {"day": 56, "week": 26, "month": 18, "quarter": 8, "period": 26}
"""The periods of sales in a line's chart."""
_CHART_DIGITS = 3
_LEAST_MENTIONED = 0.05
"""Fewer units than this would be written as 0."""


class _Line(NamedTuple):
    name: str
    sources: str
    figures: list[str]
    orders: bool
    reason: str
    chart: str
    """Sales, forecast, its low and high, and end stock: numbers parted by blanks, and the lists by semicolons."""


def _units(value: float) -> str:
    """Forecasts are not worth more than a decimal."""
    return f"{round(value, 1 if abs(value) < 100 else 0) + 0.0:,.1f}".removesuffix(".0")


def _for_terms(row: Mapping[Any, Any]) -> float:
    return float(row.get("topped_up", 0) + row.get("for_break", 0) - row.get("left_out", 0))


def _safety(row: Mapping[Any, Any]) -> float:
    """What is held for safety's sake alone."""
    return float(row["safety_stock"] - row["surplus"] - _for_terms(row))


def _figures(row: Mapping[Any, Any]) -> list[str]:
    """Under their signs in the heading, they add up to the last."""
    terms = row["rounding"] + _for_terms(row) - row["unfilled"]
    parts = row["forecast"], row["lost"], _safety(row), row["surplus"], row["on_hand"], row["on_order"], terms
    return [*map(_units, parts), quantity(row["quantity"])]


def _reason(lines: Lines, point: int, row: Mapping[Any, Any], sent: list[str]) -> str:
    is_shelf, unit = lines.plan.scenario.points.is_retail[point], lines.outlook.forecast.future.unit
    until = label(lines.outlook.when(row["periods_covered"]))
    demand = "The forecast is" if is_shelf else "Its customers are expected to order"
    sentences = [f"{demand} {_units(row['forecast'])} before {until}, when the next order can arrive."]
    if row["lost"] >= _LEAST_MENTIONED:
        sentences.append(f"Of that, {_units(row['lost'])} will go unmet before an order of today could arrive.")
    spare, stock = _safety(row), f"{_units(row['on_hand'])} on hand and {_units(row['on_order'])} due"
    topped_up, for_break, left_out = (row.get(key, 0.0) for key in ("topped_up", "for_break", "left_out"))
    if ordered := row["quantity"] + row["unfilled"] + left_out:
        below = "of it are not worth covering" if is_shelf else "are not held here"
        own, is_extra = ordered - topped_up - for_break, row.get("trip") in (FILLS, TOPS_UP)
        sentences.append(f"Safety stock adds {_units(spare)}." if spare >= 0 else f"{_units(-spare)} {below}.")
        sentences.append(f"Less {stock}, that leaves {_units(own - row['rounding'])}.")
        if row["rounding"] >= _LEAST_MENTIONED:
            sentences.append(f"Whole units, packs or a minimum order raise it to {quantity(own)}.")
        if for_break:
            sentences.append(f"{_units(for_break)} more reach a price break that saves more than they cost to hold.")
        if topped_up >= _LEAST_MENTIONED or is_extra:
            sentences.append(f"{_units(topped_up)} more only {row['topped_up_to']}.")
        if left_out:
            sentences.append(f"The budget leaves out {_units(left_out)}.")
        if row["unfilled"]:
            sentences.append(f"{quantity(row['unfilled'])} of those cannot be shipped today.")
        if sent:
            sentences.append(f"Order {listed(sent)}.")
        if role := row.get("trip"):
            sentences.append(f"It {role}. " * (not is_extra and not left_out) + waiting_would_risk(lines, point))
    else:
        left = f"leave {_units(spare)} as safety stock" if spare >= 0 else f"fall {_units(-spare)} short of that"
        left += f", and a surplus of {_units(row['surplus'])}" * bool(row["surplus"] >= _LEAST_MENTIONED)
        if not lines.plan.reviews[0, point]:
            review = lines.outlook.when(int(lines.next_review[point]))
            why = f"This is not its {unit} to order; the next is {label(review)}."
        elif lines.trips.is_held[point]:
            why = f"Too little is needed to reach the minimum value. {waiting_would_risk(lines, point)}"
        elif row.get("trip"):
            why = f"Too little is needed to send a trip today. {waiting_would_risk(lines, point)}"
        elif spare < 0:
            why = "An order today would cost more than it saves, or cannot be filled."
        else:
            why = "Nothing is ordered."
        sentences.append(f"The {stock} {left}. {why}")
    return " ".join(sentences)


def _charts(lines: Lines, past: int) -> list[str]:
    outlook, scenario = lines.outlook, lines.plan.scenario
    forecast, part = outlook.forecast, slice(outlook.skipped, outlook.skipped + scenario.periods)
    sold = forecast.cleaned.sold
    sold = sold.window(len(sold.quantity) + outlook.skipped - past, past)
    band = (forecast.estimate.quantile(chance)[part] for chance in (1 - forecast.aim.quantile, forecast.aim.quantile))
    series = [outlook.by_point(sold.quantity), lines.demand, *map(outlook.by_point, band), lines.end_stock]

    def written(values: Floats) -> list[str]:
        return [
            " ".join(f"{value:.{_CHART_DIGITS}g}" for value in own).replace("nan", "x") for own in values.T.tolist()
        ]

    return [";".join(parts) for parts in zip(*map(written, series), strict=True)]


def _lines(result: OrderTables, past: int) -> list[_Line]:
    names, sent, sources = point_names(result.lines), dict[str, list[str]](), dict[str, list[str]]()
    for name, row in zip(point_names(result.orders), result.orders.to_dict("records"), strict=True):
        packs = f" ({row['packs']:,.0f} x {quantity(row['pack_size'])})" if row.get("pack_size", 1) > 1 else ""
        arrival = " to ".join(dict.fromkeys(label(row[key]) for key in ("arrival", "arrival_by") if key in row))
        sent.setdefault(name, []).append(f"{quantity(row['quantity'])}{packs} from {row['supplier']}, due {arrival}")
        sources.setdefault(name, []).append(row["supplier"])
    rows = zip(names, result.lines.to_dict("records"), _charts(result._lines, past), strict=True)
    return [
        _Line(
            name,
            ", ".join(sources.get(name, [])),
            _figures(row),
            row["quantity"] > 0,
            _reason(result._lines, point, row, sent.get(name, [])),
            chart,
        )
        for point, (name, row, chart) in enumerate(rows)
    ]


def write_order_report(result: OrderTables, path: StrPath, network: str, given: Mapping[str, Any]) -> None:
    outlook, scenario = result._lines.outlook, result.plan.scenario
    unit = outlook.forecast.future.unit
    past, aim = _PAST[unit], outlook.forecast.aim.quantile
    place = {name: point for point, name in enumerate(point_names(result.lines))}
    linked = {
        title: [(None if title == WHOLE_RUN else place.get(name), name, reason) for name, reason in own]
        for title, own in matters(result).items()
    }
    write_page(
        "orders.html",
        path,
        scenario,
        network=f"{counted(len(result.lines), 'stock point')}, planned {counted(scenario.periods, unit)} ahead.",
        command=command_line(["order", network], given),
        result=result,
        headline=headline(result),
        standing=standing(result),
        matters=linked,
        flagged={point for items in linked.values() for point, _, _ in items},
        suppliers=Listing.of("", *by_supplier(result)),
        deliveries=Listing.of("Deliveries", result.deliveries, DELIVERY_FORMATS),
        trips=trip_sentences(result),
        lines=_lines(result, past),
        dates=[label(outlook.when(t)) for t in range(-past, scenario.periods)],
        band=f"{as_percent(1 - aim)} to {as_percent(aim)}",
    )
