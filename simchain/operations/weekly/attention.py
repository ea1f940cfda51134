"""The lines that need a planner's decision, each with its reason."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from simchain._errors import counted, some
from simchain.forecast.units import RECENT, SPANS
from simchain.model.arrays import Bools, ratio
from simchain.model.network import NONE
from simchain.model.tables import point_table
from simchain.operations.arrays import passed_up
from simchain.operations.weekly.lines import Lines
from simchain.operations.weekly.outlook import Outlook
from simchain.operations.weekly.routine import Routine
from simchain.operations.weekly.sense import Doubt
from simchain.operations.weekly.trips import SETS_OFF
from simchain.optimization.splitting.horizon import order_cycle
from simchain.simulation.steps.shapes import ROUNDING
from simchain.validation.verdict import TOLERANCE

STOCK_OUT, STOPPED, EARLY_TRIP, UNUSUAL, EXCESS, LATE, UNCOUNTED, UNPLANNED, NO_TERMS = LINE_KINDS = (
    "stock-out",
    "empty shelf",
    "trip for little",
    "unusual order",
    "excess stock",
    "late",
    "not counted",
    "not in the network",
    "cannot be ordered",
)

_LIKELY = 0.4
"""The chance from which a stock-out is named even where no target is missed."""
_CLEARLY = 2
"""Standard errors by which a target must be missed."""
_FULL = 0.95
"""The mean use of its capacity from which a source is named as a cause."""
_DRY = 0.05
"""The chance of not filling all orders from which a warehouse is named as a cause."""
_UNUSUAL_FACTOR, _UNUSUAL_SDS = 2, 3
"""An order is unusual if it is this many times the usual, and more by so many sd of recent sales."""
_LITTLE = 0.05
"""A trip needs a decision if the products that set it off take less than this share of its load."""
_MISSED_SALES = 3
"""A silence is no accident if a stock point would have sold in so many of its periods."""
_YEAR = 52
"""Of periods of unknown length. What has not sold for a year is no longer asked about."""
_EXCESS = {"day": 56, "week": 8, "month": 3, "quarter": 2, "period": 8}
"""Stock is in excess if it lasts this many periods longer than it has to."""


class _Item(NamedTuple):
    point: int
    period: int
    units: float
    reason: str


def attention(
    lines: Lines, uncounted: Mapping[int, str], strangers: pd.DataFrame, doubts: Sequence[Doubt]
) -> pd.DataFrame:
    """See `Orders.attention`. The `doubts` come first, and name no stock point.

    Each `uncounted` stock point has a remark, and the `strangers` are `unplanned`.
    """
    quantity = lines.table["quantity"].to_numpy()
    reason = "It is missing from the count and was taken as empty."
    missing = (
        _Item(j, 0, quantity[j], f"{reason} {remark or 'Count it before its order is sent.'}")
        for j, remark in uncounted.items()
    )
    of_each_kind = *(find(lines) for find in (_stock_outs, _stopped, _early_trips, _unusual, _excess, _late)), missing
    found = zip(LINE_KINDS, of_each_kind, strict=False)
    rows = [(kind, *item) for kind, items in found for item in sorted(items, key=lambda item: -item.units)]
    table = pd.DataFrame(rows, columns=["kind", *_Item._fields]).astype({"point": int, "units": float})
    names = point_table(lines.plan.scenario).iloc[table["point"]].reset_index(drop=True)
    when = [lines.outlook.when(period) for period in table["period"]]
    table = pd.concat([table[["kind"]], names], axis=1).assign(when=when, units=table["units"], reason=table["reason"])
    first = pd.DataFrame(doubts, columns=Doubt._fields).assign(when=lines.outlook.when(0))
    parts = [part.reindex(columns=table.columns, fill_value="") for part in (first, table, strangers) if len(part)]
    return pd.concat(parts, ignore_index=True) if parts else table


def unplanned(routine: Routine, outlook: Outlook) -> pd.DataFrame:
    """Rows of `attention` for what has sold of late, but has no place in the network or lacks its terms."""
    points, unit, rows = outlook.scenario.points, outlook.unit, routine.history.rows
    rows = rows[~rows.index.isin(routine.whole.rows.index)]
    span = [outlook.when(period - outlook.skipped) for period in (-RECENT[unit], 0)]
    first, end = (when if isinstance(when, int) else pd.Timestamp(when) for when in span)
    depots = {points.names[j].retailer for j in np.flatnonzero(~points.is_retail)}
    is_recent = rows["date" if "date" in rows else "period"].between(first, end, inclusive="left")
    is_past = rows["date" if "date" in rows else "period"] < end
    rows = rows.assign(quantity=rows["quantity"].where(is_recent, 0))[is_past & ~rows["retailer"].isin(depots)]
    names = ["retailer", "product"] if points.have_products and "product" in rows else ["retailer"]
    sold = rows.groupby(names, observed=True)["quantity"].sum().sort_values(ascending=False, kind="stable")
    table = sold.reset_index(name="units").astype(dict.fromkeys(names, str))
    undecided = routine.standing.network.undecided
    table["why"] = pd.Series(map(undecided.get, table.get("product", [""] * len(table))), dtype=object)
    table = table[(table["units"] > 0) | np.array([bool(why and why.is_listed) for why in table["why"]], bool)]
    if not routine.history.has_retailers:
        table["retailer"] = points.names[0].retailer
    reasons = []
    for units, why in zip(table["units"], table["why"], strict=True):
        sales = f"It sold {_units(units)} in the last {counted(RECENT[unit], unit)}, but nothing is ordered."
        reasons.append(f"{why.cause}. {sales} {why.remedy}" if why else f"{sales} To order it, add it to the network.")
    kinds = [NO_TERMS if why else UNPLANNED for why in table["why"]]
    return table.drop(columns="why").assign(kind=kinds, when=outlook.when(0), reason=reasons)


def _units(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 10 else f"{value:.2g}"


def _in(lines: Lines, period: int) -> str:
    when, unit = lines.outlook.when(period), lines.outlook.unit
    if isinstance(when, int):
        return f"in period {when}"
    return f"on {when}" if unit == "day" else f"in the {unit} of {when}"


def missed_targets(lines: Lines) -> Bools:
    """The cells (period, point) whose targets are out of reach."""
    scenario, points = lines.plan.scenario, lines.plan.scenario.points
    missed = np.zeros(lines.in_stock.shape, dtype=bool)
    if lines.plan.summary.get("feasible") is False:
        missed = scenario.targeted & (lines.in_stock + _CLEARLY * lines.error < points.service_level - TOLERANCE)
        worst = lines.short == (lines.short * scenario.controllable).max(axis=0)
        missed |= worst & scenario.controllable & (lines.fill_rate < points.fill_rate - TOLERANCE)
        # Elsewhere a cell under its target is one of the weeks that a promise over the weeks allows for.
        missed &= np.isin([str(name) for name in points.names], lines.plan.summary["infeasibility"]["stock_points"])
        if not missed.any():  # The miss is too fine for these replications, so the likeliest cell stands for it.
            margin = np.where(scenario.controllable, lines.in_stock - points.service_level, np.inf)
            missed.flat[margin.argmin()] = True
    return missed


def _stock_outs(lines: Lines) -> Iterator[_Item]:
    scenario, points, chance = lines.plan.scenario, lines.plan.scenario.points, 1 - lines.in_stock
    missed = missed_targets(lines)
    is_near = np.arange(scenario.periods)[:, None] < np.maximum(lines.covered, scenario.first_arrival)
    at_risk = (missed | (is_near & (chance >= _LIKELY))) & points.is_retail
    causes = _Causes(lines)
    for j in np.flatnonzero(at_risk.any(axis=0)).tolist():
        periods = np.flatnonzero(at_risk[:, j]).tolist()
        first, short = periods[0], float(lines.short[periods, j].sum())
        more = f", and at risk for {len(periods) - 1} more" * (len(periods) > 1)
        why = dict.fromkeys(cause for t in periods for cause in causes.of(t, j, bool(missed[t, j])))
        text = f"{chance[first, j]:.0%} likely to run out {_in(lines, first)}{more}; about {_units(short)} short."
        yield _Item(j, first, short, " ".join([text, *why]))


class _Causes:
    def __init__(self, lines: Lines) -> None:
        self._lines, self._scenario = lines, lines.plan.scenario
        self._has_been_full = np.logical_or.accumulate(lines.load >= _FULL * self._scenario.sources.capacity)
        self._has_been_dry = np.logical_or.accumulate(lines.in_stock < 1 - _DRY)

    def of(self, t: int, j: int, misses_target: bool) -> list[str]:
        lines, scenario = self._lines, self._scenario
        if t < scenario.first_arrival[j]:
            late = ["An order is overdue."] * bool(lines.position.overdue[j])
            return [*late, f"The first new order can arrive {_in(lines, int(scenario.first_arrival[j]))}."]
        full, dry = self._upstream(t, j)
        causes = [f"There is not enough capacity at {some(full, 3)}."] * bool(full)
        causes += [f"There is not enough stock at {some(dry, 3)}."] * bool(dry)
        causes += ["The budget does not cover its order."] * bool(lines.left_out[j])
        causes += ["Too little is needed to reach its supplier's minimum value."] * bool(lines.trips.is_held[j])
        if causes:
            return causes
        if lines.trips.trip[j] != NONE and t < lines.covered[j] and not lines.table["quantity"].iat[j]:
            return [f"It waits for the next trip, which is expected {_in(lines, int(lines.next_review[j]))}."]
        if not misses_target and scenario.targeted[t, j]:
            return [f"More would lie for long, and the target is kept over the {lines.outlook.unit}s."]
        if not misses_target:
            return ["More stock would cost more than the sales that it saves."]
        return ["No plan was found that does better." if scenario.reliable_supply else "Supply may fail or come late."]

    def _upstream(self, t: int, j: int) -> tuple[list[str], list[str]]:
        """The sources that were at their capacity, and the warehouses that ran dry, in time to matter in `t`."""
        lanes, names, full, dry = self._scenario.lanes, self._scenario.sources.names, list[str](), list[str]()
        for lane in range(lanes.first[j], lanes.first[j + 1]):
            if (sent := t - lanes.shortest_lead[lane]) < 0:
                continue
            source, origin = lanes.source[lane], lanes.origin[lane]
            full += [names[source]] * bool(self._has_been_full[sent, source])
            if origin != NONE and self._has_been_dry[sent, origin]:
                above = self._upstream(sent, origin)
                full, dry = full + above[0], [*dry, names[source], *above[1]]
        return list(dict.fromkeys(full)), list(dict.fromkeys(dry))


def _stopped(lines: Lines) -> Iterator[_Item]:
    """An empty shelf sells nothing, so its forecast fades, and it would stay empty for good."""
    outlook, position = lines.outlook, lines.position
    cleaned, spans = outlook.forecast.cleaned, SPANS[outlook.unit]
    sold = np.nan_to_num(outlook.by_point(cleaned.sold.quantity))[-(spans.year or _YEAR) :].clip(0)
    silence = (sold > 0)[::-1].argmax(axis=0)
    trading = len(sold) - silence - (sold > 0).argmax(axis=0)
    missed = silence * (sold > 0).sum(axis=0) / np.maximum(trading, spans.nearby)
    has_stopped = (outlook.by_point(cleaned.closed.astype(float), 0.0) > 0) | (
        (missed >= _MISSED_SALES) & (silence > spans.stock_out)
    )
    is_resting = outlook.by_point(cleaned.off_season[0].astype(float), 0.0) > 0
    stays_empty = position.on_hand + position.due.sum(axis=0) + lines.table["quantity"].to_numpy() <= 0
    for j in np.flatnonzero(has_stopped & stays_empty & ~is_resting & sold.any(axis=0)).tolist():
        rate = sold[:, j].sum() / trading[j]
        text = (
            f"It sold {_units(rate)} a {outlook.unit}, and then nothing for {counted(silence[j], outlook.unit)}. There "
            "is no stock, and nothing is ordered. If it is still wanted, order it, or mark the gap with --in-stock."
        )
        yield _Item(j, 0, rate, text)


def waiting_would_risk(lines: Lines, j: int) -> str:
    """For a stock point that is on one of today's trips."""
    trips, is_cause = lines.trips, lines.trips.role[j] == SETS_OFF
    until = f"a {lines.outlook.unit}" if is_cause else "for the next trip"
    if not is_cause and lines.next_review[j] < lines.plan.scenario.periods:
        until += f", expected {_in(lines, int(lines.next_review[j]))}"
    chance = f"{trips.risk[j]:.0%}" if trips.risk[j] >= 0.005 else "under 1%"
    short = f", about {_units(trips.short[j])} short" * bool(trips.short[j] >= 0.05)
    return f"If it waited {until}, it would be {chance} likely to run out {_in(lines, int(trips.exposed[j]))}{short}."


def _early_trips(lines: Lines) -> Iterator[_Item]:
    plan, scenario, trips, quantity = lines.plan, lines.plan.scenario, lines.trips, lines.table["quantity"].to_numpy()
    load, is_cause, main = quantity * scenario.points.capacity_use, np.array(trips.role) == SETS_OFF, plan.main_lanes
    in_all, of_causes, goods = (
        np.bincount(trips.trip + 1, each)[trips.trip + 1]
        for each in (load, load * is_cause, quantity * scenario.lanes.cost[0, main])
    )
    for j in np.flatnonzero(is_cause & (of_causes < _LITTLE * in_all) & (quantity > 0)).tolist():
        route = scenario.lanes.route[main[j]]
        vehicles = max(np.ceil(in_all[j] / scenario.routes.vehicle_capacity[route] - ROUNDING), 1)
        source, price = scenario.sources.names[scenario.routes.source[route]], scenario.routes.delivery_cost[0, route]
        text = (
            f"It sets off a trip from {source} that costs {_units(goods[j] + vehicles * price)} with its goods, and is "
            f"{load[j] / in_all[j]:.1%} of the load. {waiting_would_risk(lines, j)}"
        )
        yield _Item(j, 0, quantity[j], text)


def _unusual(lines: Lines) -> Iterator[_Item]:
    scenario, table = lines.plan.scenario, lines.table
    points, shares, unit = scenario.points, lines.plan.shares[0], lines.outlook.unit
    mean, sd = lines.outlook.recent_sales()
    mean, sd = passed_up(scenario, mean, shares), np.sqrt(passed_up(scenario, sd**2, shares))
    periods = np.maximum(lines.next_review, order_cycle(scenario))
    usual, quantity = mean * periods, table["quantity"].to_numpy()
    for_terms = lines.trips.for_break + lines.trips.topped_up
    most = for_terms + np.maximum(_UNUSUAL_FACTOR * usual, usual + _UNUSUAL_SDS * sd * np.sqrt(periods))
    expected = table["forecast"].to_numpy() / lines.covered
    for j in np.flatnonzero(quantity > np.maximum(most + points.pack_size, points.minimum_order)).tolist():
        if expected[j] > mean[j] * np.sqrt(_UNUSUAL_FACTOR):
            why = f"The forecast is up, to {_units(expected[j])} a {unit}."
        elif table["on_hand"].iat[j] + table["on_order"].iat[j] < mean[j] * lines.lead_time[j] + sd[j]:
            why = "It refills stock that has run low."
        else:
            why = "It builds stock for later periods."
        text = f"{_units(quantity[j])} are ordered, where {_units(mean[j])} a {unit} sold of late. {why}"
        yield _Item(j, 0, quantity[j] - usual[j], text)


def _excess(lines: Lines) -> Iterator[_Item]:
    scenario, unit, table = lines.plan.scenario, lines.outlook.unit, lines.table
    stock = lines.position.on_hand + lines.position.due.sum(axis=0)
    rate = passed_up(scenario, scenario.demand.expected.mean(axis=0), lines.plan.shares[0])
    lot = np.maximum(scenario.points.pack_size, scenario.points.minimum_order) + rate * order_cycle(scenario)
    lot = np.maximum(lot, lines.plan.break_sizes[0])
    excess = stock - rate * (lines.covered + _EXCESS[unit]) - np.where(rate > 0, lot, 0)
    excess = np.minimum(excess, stock - lines.plan.levels.max(axis=0))
    lasts = ratio(stock, rate)
    for j in np.flatnonzero((excess >= 1) & (table["quantity"].to_numpy() == 0)).tolist():
        outlook = f"would last about {counted(round(lasts[j]), unit)}" if rate[j] else "are not forecast to sell"
        yield _Item(j, 0, excess[j], f"The {_units(stock[j])} on hand or on order {outlook}.")


def _late(lines: Lines) -> Iterator[_Item]:
    for j in np.flatnonzero(overdue := lines.position.overdue).tolist():
        text = f"{_units(overdue[j])} are overdue, and are now expected {_in(lines, 1)}. Chase or cancel them."
        yield _Item(j, 1, overdue[j], text)
