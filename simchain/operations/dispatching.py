"""Today's shipments, worked out by the simulator's own rules."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from simchain._errors import InputError, show, suggest
from simchain._notebook import Shown
from simchain.model.arrays import Floats, Ints, ratio, significant, sum_by
from simchain.model.calendar import Calendar
from simchain.model.plan import Plan
from simchain.model.policies import RULE_SERIES
from simchain.model.scenario import Scenario
from simchain.model.tables import lane_table, point_table, records, route_table
from simchain.operations.position import Position, names_of
from simchain.optimization.objective import Promise
from simchain.simulation.simulator import todays_shipments
from simchain.simulation.steps.shapes import ROUNDING
from simchain.validation.cautions import priced_out_lanes, winds_down_from
from simchain.whatif.changes import with_outage

_DUST = 0.005
"""Less than this comes from rounding in a count, and is not worth an order."""
_DUST_SHARES = 1e-7, 1e-3
"""The least and the most that dust may be of a period's demand, for goods in very small or very large units."""
_DIGITS = 10
"""Those that are kept of a quantity; the rest are the arithmetic's noise."""


@dataclass(frozen=True, eq=False, repr=False)
class Dispatch(Shown):
    """The result of `simchain.dispatch`. Tables have a `product` column where the scenario has products."""

    period: int
    shipments: pd.DataFrame
    """A row per lane that ships: supplier, retailer, period, quantity, cost, earliest_arrival, latest_arrival.

    With packs, `packs` and `pack_size` follow. With dates, `date` and `arrival` do, each the first day of its period,
    and `arrival_by` if some lead time is random. With prices, `price` is what each unit is bought for and `value` what
    all are, or NaN on a lane without a price. `cost` is the transport alone.
    """
    orders: pd.DataFrame
    """A row per stock point: retailer, position, order_up_to (if it reviews today), ordered, shipped, unfilled.

    `reorder_point`, `order_cap`, `trip_point`, `call_point` and `fill_up_to` follow if any applies today. With
    warehouses, so does `claimed`: what customers have just ordered from one, which it subtracts from its position.
    """
    suppliers: pd.DataFrame
    """A row per supplier or warehouse: supplier, used, capacity. NaN stands for no limit."""
    cost: dict[str, float]
    """Under "transport" and "ordering", and "delivery" and "purchase" if the scenario has any such cost."""
    warnings: list[str]
    deliveries: pd.DataFrame = field(default_factory=pd.DataFrame)
    """A row per trip with a delivery cost or a vehicle capacity: supplier, retailer, load, vehicles, fullness, cost."""
    date: datetime.date | None = None
    """The first day of the period, if the scenario has dates."""

    def __repr__(self) -> str:
        return f"<Dispatch for period {self.period}: {len(self.shipments)} shipments>"

    def tables(self) -> dict[str, pd.DataFrame]:
        """The sheets of its workbook."""
        tables = {"shipments": self.shipments, "orders": self.orders, "suppliers": self.suppliers}
        return tables | ({"deliveries": self.deliveries} if len(self.deliveries) else {})

    def to_dict(self) -> dict[str, Any]:
        """What `simchain dispatch --json` prints."""
        figures = {"period": self.period, "date": self.date and self.date.isoformat(), "cost": dict(self.cost)}
        dates = self.shipments.columns.intersection(["date", "arrival", "arrival_by"])
        tables = self.tables() | {"shipments": self.shipments.astype(dict.fromkeys(dates, str))}
        rows = {name: records(table) for name, table in (tables | {"deliveries": self.deliveries}).items()}
        return figures | {"warnings": list(self.warnings)} | rows


def dispatch_today(plan: Plan, period: int, position: Position | None) -> Dispatch:
    """What the plan ships in `period` (from 0). Only a plan that does not react to stock can do without `position`."""
    scenario, lanes, points, t = plan.scenario, plan.scenario.lanes, plan.scenario.points, period
    seen, at_hand, warnings = np.full(len(points), np.nan), np.zeros(len(points)), list[str]()
    if position is not None:
        seen, warnings = _counted(plan, t, position)
        at_hand = np.maximum(position.on_hand + position.due[0], 0)
    dust = np.clip(_DUST, *np.multiply.outer(_DUST_SHARES, scenario.typical))
    dust = np.where(points.pack_size > 0, np.minimum(dust, _DUST * points.pack_size), dust)
    ordered, flow = todays_shipments(_ignoring(plan, dust), t, np.nan_to_num(seen), at_hand)
    ordered, flow = _clean(ordered), _clean(np.where(flow < dust[lanes.point], 0.0, flow))
    shipped = _clean(lanes.sum_by_point(flow))
    if plan.summary.get("promise") != Promise.OVER_THE_WEEKS.value:  # `order` explains this line by line.
        warnings += _held_back(_ignoring(plan, dust), t, np.nan_to_num(seen), at_hand, ordered + dust)
    unfilled = _clean(np.where(ordered - shipped > dust * np.diff(lanes.first), ordered - shipped, 0.0))

    reviews = plan.reviews[t] & plan.rule.reacts
    figures = {"position": _clean(seen), "order_up_to": np.where(reviews, plan.levels[t], np.nan)}
    figures |= {"ordered": ordered, "shipped": shipped, "unfilled": unfilled}
    for name in ("reorder_point", "order_cap", *RULE_SERIES):
        if (applies := reviews & np.isfinite(getattr(plan, name)[t])).any():
            figures[name] = np.where(applies, getattr(plan, name)[t], np.nan)
    if scenario.has_warehouses:
        claimed = lanes.sum_by_origin((plan.shares[t] * ordered[lanes.point])[None])[0]
        figures["claimed"] = np.where(points.is_retail, np.nan, _clean(claimed))
    capacity = np.where(np.isinf(scenario.sources.capacity[t]), np.nan, scenario.sources.capacity[t])
    used = _clean(scenario.source_load(flow[None])[0])
    price = lanes.price_of(t, flow)
    deliveries = _deliveries(scenario, t, flow, price)
    cost = {"transport": float(flow @ lanes.transport[t]), "ordering": float(points.order_cost[t] @ (ordered > 0))}
    cost |= {"delivery": float(deliveries["cost"].sum())} if len(scenario.routes) else {}
    cost |= {"purchase": float(flow @ price)} if scenario.has_prices else {}
    return Dispatch(
        t + 1,
        _shipments(scenario, t, flow, price),
        point_table(scenario, **figures),
        pd.DataFrame({"supplier": scenario.sources.names, "used": used, "capacity": capacity}),
        cost,
        warnings + _cautions(plan, t, flow, unfilled),
        deliveries,
        scenario.calendar.first_day(t) if scenario.calendar else None,
    )


def without_sources(scenario: Scenario, sources: Iterable[str], periods: slice, within: str) -> Scenario:
    """The scenario in which these sources ship nothing in these periods. The user knows it as their `within`."""
    names = scenario.sources.names
    for name in sources:
        if name not in names:
            raise InputError(f"the supplier {show(name)} is not in the {within}; {suggest(str(name), names)}")
        scenario = with_outage(scenario, names.index(name), periods)
    return scenario


def _clean(values: Floats) -> Floats:
    return significant(values, _DIGITS)


def _ignoring(plan: Plan, dust: Floats) -> Plan:
    """The plan, but with no order for a gap of `dust`, and no further pack for it either."""
    levels = np.where(plan.scenario.points.pack_size > 0, plan.levels - dust, plan.levels)
    highest = np.where(np.isfinite(plan.fill_up_to), plan.fill_up_to, plan.levels) - dust
    return replace(plan, levels=levels, reorder_point=np.minimum(plan.reorder_point, highest))


def _held_back(plan: Plan, t: int, position: Floats, at_hand: Floats, ordered: Floats) -> list[str]:
    scenario, routes = plan.scenario, plan.scenario.routes
    if not (scenario.has_budget or routes.minimum_value.any()):
        return []
    free = replace(scenario.with_budget(np.inf), routes=replace(routes, minimum_value=0 * routes.minimum_value))
    is_held = todays_shipments(replace(plan, scenario=free), t, position, at_hand)[0] > ordered
    terms = " or ".join(["a minimum value"] * bool(routes.minimum_value.any()) + ["the budget"] * scenario.has_budget)
    return [f"Orders for {names_of(scenario, is_held)} are cut or held back by {terms}."] if is_held.any() else []


def _counted(plan: Plan, t: int, position: Position) -> tuple[Floats, list[str]]:
    """The position that the plan's levels are meant for.

    An open order is no help if it comes after the periods that today's order provides for. It counts only as far as
    the scenario's on_order foresaw it, since then the levels allow for it.
    """
    scenario, warnings = plan.scenario, list(position.warnings)
    reach = scenario.lanes.most_by_point(scenario.lanes.longest_lead) + plan.schedule.longest_wait

    def beyond_reach(due: Floats) -> Floats:
        return np.asarray((due * (np.arange(len(due))[:, None] >= reach)).sum(axis=0))

    distant, foreseen = beyond_reach(position.due), beyond_reach(scenario.points.on_order[t:])
    late, missing = np.maximum(distant - foreseen, 0), foreseen - distant - position.undated
    reviews = plan.reviews[t] & plan.rule.reacts
    if (chosen := reviews & (late > ROUNDING * distant)).any():
        where = names_of(scenario, chosen, late)
        warnings.append(f"Not counted, as they come too late to stand in for today's order: open orders for {where}.")
    if (chosen := reviews & (missing > ROUNDING * foreseen)).any():
        warnings.append(
            f"The plan's levels count on later deliveries (on_order) that are not among the open orders, so these may "
            f"be ordered again: {names_of(scenario, chosen, missing)}. Add them, or optimize without them."
        )
    if (chosen := ~scenario.points.is_retail & (position.undated > 0)).any():
        warnings.append(
            f"Goods under way to {names_of(scenario, chosen)} have no due date, so none of them are passed on today. "
            "Give the date, or count what arrives today as on_hand."
        )
    return position.on_hand + position.due.sum(axis=0) + position.undated - late, warnings


def _shipments(scenario: Scenario, t: int, flow: Floats, price: Floats) -> pd.DataFrame:
    lanes, pack = scenario.lanes, scenario.points.pack_size[scenario.lanes.point]
    first, last = t + lanes.shortest_lead, t + lanes.longest_lead
    columns: dict[str, Any] = {"quantity": flow, "cost": _clean(flow * lanes.transport[t])}
    columns |= {"earliest_arrival": first + 1, "latest_arrival": last + 1}
    if pack.any():
        columns |= {"packs": np.rint(ratio(flow, pack, np.nan)), "pack_size": np.where(pack > 0, pack, np.nan)}
    if calendar := scenario.calendar:
        columns |= {"date": _days(calendar, np.full(len(flow), t)), "arrival": _days(calendar, first)}
        columns |= {"arrival_by": _days(calendar, last)} if (last > first).any() else {}
    if scenario.has_prices:
        price = np.where(lanes.price.any(axis=0), price, np.nan)
        columns |= {"price": price, "value": _clean(flow * price)}
    table = lane_table(scenario, flow > 0, **{name: values[None] for name, values in columns.items()})
    return table[table["period"] == t + 1].reset_index(drop=True)


def _days(calendar: Calendar, periods: Ints) -> Any:
    return calendar.first_days(periods).astype(object)


def _deliveries(scenario: Scenario, t: int, flow: Floats, price: Floats) -> pd.DataFrame:
    routes, load = scenario.routes, _clean(scenario.route_load(flow[None])[0])
    full = load / routes.vehicle_capacity
    vehicles = np.maximum(np.ceil(full - ROUNDING), 1).astype(int)
    fullness = np.where(np.isinf(routes.vehicle_capacity), np.nan, _clean(full / vehicles))
    value = sum_by((flow * price)[None], scenario.lanes.route, len(routes))[0]
    cost = np.where(value >= routes.free_delivery_from * (1 - ROUNDING), 0.0, vehicles * routes.delivery_cost[t])
    columns = {"load": load, "vehicles": vehicles, "fullness": fullness, "cost": cost}
    table = route_table(scenario, load > 0, **{name: values[None] for name, values in columns.items()})
    return table[table["period"] == t + 1].drop(columns="period").reset_index(drop=True)


def _cautions(plan: Plan, t: int, flow: Floats, unfilled: Floats) -> list[str]:
    scenario, lanes, warnings = plan.scenario, plan.scenario.lanes, []
    if plan.summary.get("feasible") is False:
        warnings.append("This plan is a best effort: it does not meet its service targets.")
    from_stock = lanes.count_by_point(lanes.origin >= 0) > 0
    for chosen, supply in ((~from_stock, "Capacity"), (from_stock, "What the warehouses can ship today")):
        if (short := chosen & (unfilled > 0)).any():
            warnings.append(f"{supply} does not cover the orders of {names_of(scenario, short)}.")
    if (split := scenario.counts_whole & (scenario.points.pack_size == 0) & (lanes.sum_by_point(flow % 1) > 0)).any():
        warnings.append(
            f"Goods that sell in whole units are shipped in fractions to {names_of(scenario, split)}. "
            "Set pack_size = 1 in the scenario to keep them whole."
        )
    first, is_by_hand = winds_down_from(scenario), "method" not in plan.summary
    if first is not None and t >= first and (not is_by_hand or (plan.levels[t] < plan.levels.max(axis=0)).any()):
        warnings.append(
            f"The plan ends in period {scenario.periods}, before some goods ordered today would arrive or be sold, so "
            'it orders less or nothing. If trade goes on, set after_horizon = "continue" and optimize again.'
        )
    return warnings + priced_out_lanes(scenario, flow * (np.arange(scenario.periods) == t)[:, None])
