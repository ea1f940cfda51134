"""Today's shipments, worked out by the simulator's own rules."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from simchain._atomic import StrPath, check_writable
from simchain._errors import InputError, show, some, suggest
from simchain._notebook import Shown
from simchain.files.arguments import PlanSource, as_plan
from simchain.files.stock import read_stock
from simchain.model.arrays import Floats
from simchain.model.plan import Plan
from simchain.model.policies import FIXED
from simchain.model.scenario import Scenario
from simchain.model.tables import lane_table, point_table, records
from simchain.simulation.simulator import todays_shipments
from simchain.simulation.steps.shapes import ROUNDING
from simchain.tabular.options import ReadOptions
from simchain.tabular.writing import write_csv
from simchain.whatif.changes import with_outage


@dataclass(frozen=True, eq=False, repr=False)
class Dispatch(Shown):
    """The result of `simchain.dispatch`. Tables have a `product` column where the scenario has products."""

    period: int
    shipments: pd.DataFrame
    """A row per lane that ships: supplier, retailer, period, quantity, cost, earliest_arrival, latest_arrival."""
    orders: pd.DataFrame
    """A row per stock point: retailer, position, order_up_to (if it reviews today), ordered, shipped, unfilled."""
    suppliers: pd.DataFrame
    """A row per supplier: supplier, used, capacity. NaN stands for no limit."""
    cost: dict[str, float]
    """Under "transport" and "ordering"."""
    warnings: list[str]

    def __repr__(self) -> str:
        return f"<Dispatch for period {self.period}: {len(self.shipments)} shipments>"

    def to_dict(self) -> dict[str, Any]:
        """What `simchain dispatch --json` prints."""
        tables = {"shipments": self.shipments, "orders": self.orders, "suppliers": self.suppliers}
        figures = {"period": self.period, "cost": dict(self.cost), "warnings": list(self.warnings)}
        return figures | {name: records(table) for name, table in tables.items()}


def dispatch(
    plan: PlanSource,
    *,
    period: int,
    stock: StrPath | pd.DataFrame | None = None,
    unavailable: str | Iterable[str] = (),
    output: StrPath | None = None,
    **reading: str | None,
) -> Dispatch:
    """The shipments to make in `period` (from 1), given the `stock` at its start.

    `stock` is a file or frame of retailer, product (if any), on_hand, and perhaps in_transit and backlog. A plan with
    the fixed policy needs none. The suppliers named in `unavailable` ship nothing today. `output` is a CSV file to
    write the shipments to. Further keywords say how to read files: those of `load_scenario`, and `sheet`.
    """
    options = ReadOptions(**reading)
    if output is not None:
        check_writable(output, [plan, stock], ".csv")
    played = as_plan(plan, options)
    scenario = played.scenario
    if isinstance(period, bool) or not isinstance(period, int | np.integer) or not 1 <= period <= scenario.periods:
        raise InputError(f"the period is {show(period)}; use one of the plan's, from 1 to {scenario.periods}")
    if stock is not None:
        position = np.add(*read_stock(stock, scenario, options))
    elif played.policy == FIXED:
        position = np.full(len(scenario.points), np.nan)
    else:
        raise InputError("orders depend on today's stock; give --stock, a table of retailer, on_hand and in_transit")
    result = _dispatch(replace(played, scenario=_without(scenario, unavailable)), int(period) - 1, position)
    if output is not None:
        write_csv(result.shipments, output)
    return result


def _without(scenario: Scenario, suppliers: str | Iterable[str]) -> Scenario:
    names = scenario.suppliers.names
    for name in [suppliers] if isinstance(suppliers, str) else suppliers:
        if name not in names:
            raise InputError(f"the supplier {show(name)} is not in the plan; {suggest(str(name), names)}")
        scenario = with_outage(scenario, names.index(name), slice(None))
    return scenario


def _dispatch(plan: Plan, t: int, position: Floats) -> Dispatch:
    scenario, lanes = plan.scenario, plan.scenario.lanes
    ordered, flow = todays_shipments(plan, t, np.nan_to_num(position))
    shipped = lanes.sum_by_point(flow)
    unfilled = np.where(ordered - shipped > ROUNDING * ordered, ordered - shipped, 0.0)
    per_lane = {
        "quantity": flow,
        "cost": flow * lanes.cost[t],
        "earliest_arrival": t + 1 + lanes.shortest_lead,
        "latest_arrival": t + 1 + lanes.longest_lead,
    }
    shipments = lane_table(scenario, flow > 0, **{name: values[None] for name, values in per_lane.items()})
    level = np.where(plan.reviews[t] & (plan.policy != FIXED), plan.levels[t], np.nan)
    capacity = np.where(np.isinf(scenario.suppliers.capacity[t]), np.nan, scenario.suppliers.capacity[t])
    used = scenario.supplier_load(flow[None])[0]

    warnings = []
    if plan.summary.get("feasible") is False:
        warnings.append("This plan is a best effort: it does not meet its service targets.")
    if unfilled.any():
        short = some(scenario.points.names[point] for point in np.flatnonzero(unfilled))
        warnings.append(f"Capacity does not cover the orders of {short}.")
    return Dispatch(
        t + 1,
        shipments[shipments["period"] == t + 1].reset_index(drop=True),
        point_table(
            scenario, position=position, order_up_to=level, ordered=ordered, shipped=shipped, unfilled=unfilled
        ),
        pd.DataFrame({"supplier": scenario.suppliers.names, "used": used, "capacity": capacity}),
        {"transport": float(flow @ lanes.cost[t]), "ordering": float(scenario.points.order_cost[t] @ (ordered > 0))},
        warnings,
    )
