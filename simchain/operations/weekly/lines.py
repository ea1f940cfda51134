"""Why each stock point orders what it does, and what the plan expects to follow."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from simchain.model.arrays import Floats, Ints, ratio
from simchain.model.network import NONE, look_up
from simchain.model.plan import Plan
from simchain.model.tables import point_table
from simchain.operations.dispatching import Dispatch, dispatch_today
from simchain.operations.position import Position
from simchain.operations.weekly.budget import BudgetUse
from simchain.operations.weekly.outlook import Outlook
from simchain.operations.weekly.trips import LEFT_OUT, MINIMUM, TripReasons
from simchain.simulation.luck.chance import Purpose, Streams
from simchain.simulation.observers.tally import Count
from simchain.simulation.simulator import Simulator
from simchain.simulation.steps.shapes import ROUNDING
from simchain.simulation.workers import Workers

_CHANCES = 0.5, 0.9999
"""The targets within which the textbook's safety stock is neither negative nor endless."""
_NOISE = 1e-7
_REPLICATIONS = 2_000
"""Enough to give the chance of a stock-out to about a percentage point."""


@dataclass(frozen=True, eq=False)
class Lines:
    """Arrays are (period, point), or (point). At a warehouse, demand is what its customers order."""

    outlook: Outlook
    plan: Plan
    position: Position
    today: Dispatch
    in_stock: Floats  # the chance
    short: Floats  # this and those below are means
    demand: Floats
    end_stock: Floats
    load: Floats  # period, source
    flow: Floats  # period, lane
    trips: TripReasons
    left_out: Floats  # for the budget's sake

    @classmethod
    def of(
        cls, outlook: Outlook, plan: Plan, position: Position, today: Dispatch, workers: Workers, seed: int
    ) -> "Lines":
        scenario, simulator, streams = plan.scenario, Simulator(plan.scenario, workers), Streams(seed, Purpose.REPLAY)
        run = simulator.run(plan, _REPLICATIONS, streams, Count)
        free = replace(plan, scenario=scenario.with_budget(np.inf))
        wished = dispatch_today(free, 0, position) if scenario.has_budget else today
        trips = TripReasons.of(plan, wished, simulator, streams, run)
        left_out = np.maximum((wished.orders["ordered"] - today.orders["ordered"]).to_numpy(), 0)
        left_out *= left_out > _NOISE * scenario.typical
        in_stock, short, asked, end_stock = run.cells.transpose(1, 0, 2) / run.replications
        demand, flow = np.where(scenario.points.is_retail, scenario.demand.expected, asked), run.flow / run.replications
        load = scenario.source_load(flow)
        return cls(outlook, plan, position, today, in_stock, short, demand, end_stock, load, flow, trips, left_out)

    @cached_property
    def budget(self) -> BudgetUse | None:
        return BudgetUse.of(self.plan, self.today, self.left_out)

    @property
    def error(self) -> Floats:
        """The standard error of `in_stock`."""
        return np.asarray(np.sqrt(self.in_stock * (1 - self.in_stock) / _REPLICATIONS))

    @cached_property
    def lead_time(self) -> Ints:
        """On the lanes that today's orders take."""
        lanes = self.plan.scenario.lanes
        return np.ceil(lanes.sum_by_point(self.plan.shares[0] * lanes.mean_lead) - ROUNDING).astype(int)

    @property
    def next_review(self) -> Ints:
        """For a product that travels with others, that of their next trip."""
        return self.trips.next_trip

    @cached_property
    def covered(self) -> Ints:
        """The periods from today until the next order can arrive."""
        return np.asarray(np.minimum(self.next_review + self.lead_time, self.plan.scenario.periods))

    def before(self, end: Ints, values: Floats) -> Floats:
        """Each stock point's sum of `values` over the periods before its `end`."""
        return np.asarray((values * (np.arange(len(values))[:, None] < end)).sum(axis=0))

    @cached_property
    def table(self) -> pd.DataFrame:
        """See `Orders.lines`."""
        plan, scenario, orders = self.plan, self.plan.scenario, self.today.orders
        ordered, on_hand = orders["ordered"].to_numpy() + self.left_out, self.position.on_hand
        due, forecast = self.before(self.covered, self.position.due), self.before(self.covered, self.demand)
        is_lost = ~scenario.points.is_retail | (not scenario.backorders)
        lost = self.before(self.lead_time, self.short) * is_lost
        claimed = np.nan_to_num(orders["claimed"].to_numpy()) if "claimed" in orders else 0.0
        gap = np.minimum(plan.levels[0] - (orders["position"].to_numpy() - claimed), plan.order_cap[0])
        # Many levels give the same packs, so there the part of the order that the target calls for is the safety stock.
        is_lumpy = scenario.points.is_retail & (
            np.maximum(scenario.points.pack_size, scenario.points.minimum_order) > 1
        )
        needed = np.where(is_lumpy, forecast - lost + self._textbook_safety() - on_hand - due, 0)
        trips, parts = self.trips, dict[str, Any]()
        topped_up, purpose = self._topped_up(ordered - trips.for_break, forecast - lost - on_hand - due)
        added = topped_up + trips.for_break
        wanted = np.clip(np.maximum(gap, needed), 0, np.maximum(ordered - added, 0)) + added
        spare = on_hand + due + wanted - forecast + lost
        planned = np.maximum(plan.levels[0] + claimed - forecast + lost, self._textbook_safety())
        parts["surplus"] = np.maximum(spare - np.maximum(planned, 0), 0) * (ordered == 0)
        if (trips.trip != NONE).any():
            risk = np.where([bool(role) for role in trips.role], trips.risk, np.nan)
            role = np.where((self.left_out > 0) & (self.left_out >= ordered), LEFT_OUT, np.array(trips.role, object))
            parts |= {"trip": role, "topped_up": topped_up, "risk_of_waiting": risk}
            parts["topped_up_to"] = np.where(topped_up > 0, purpose, "")
        parts |= {"for_break": trips.for_break} if any(scenario.lanes.breaks) else {}
        parts |= {"left_out": self.left_out} if scenario.has_budget else {}
        return point_table(
            scenario,
            quantity=orders["shipped"].to_numpy(),
            forecast=forecast,
            lost=lost,
            safety_stock=spare - self.left_out,
            on_hand=on_hand,
            on_order=due,
            rounding=ordered - wanted,
            unfilled=orders["unfilled"].to_numpy(),
            periods_covered=self.covered,
            in_stock=np.where(scenario.points.is_retail, self._least_in_stock(), np.nan),
            **parts,
        )

    def _topped_up(self, ordered: Floats, lacking: Floats) -> tuple[Floats, Any]:
        """And why. Where a minimum value outlasts the horizon, the level itself holds goods that are only for that."""
        trips, scenario, pack = self.trips, self.plan.scenario, self.plan.scenario.points.pack_size
        minimum = look_up(scenario.routes.minimum_value, scenario.lanes.route[self.plan.main_lanes])
        outlasts = (minimum > 0) & (trips.trip != NONE) & (self.next_review >= scenario.periods)
        beyond = np.maximum(ordered - np.maximum(lacking + self._textbook_safety(), 0), 0) * outlasts
        beyond = np.where(pack > 0, np.floor(ratio(beyond, pack)) * pack, beyond)
        return np.maximum(trips.topped_up, beyond), np.where(outlasts, MINIMUM, np.array(trips.purpose, object))

    def _textbook_safety(self) -> Floats:
        scenario, points = self.plan.scenario, self.plan.scenario.points
        z = special.ndtri(np.clip(np.maximum(points.service_level[-1], points.critical_ratio[0]), *_CHANCES))
        return np.asarray(z * np.sqrt(self.before(self.covered, scenario.demand.sd**2)))

    def _least_in_stock(self) -> Floats:
        covered = np.arange(len(self.in_stock))[:, None] < self.covered
        return np.asarray(np.where(covered, self.in_stock, 1).min(axis=0))

    @cached_property
    def fill_rate(self) -> Floats:
        """Over the periods that orders can reach."""
        reached = self.plan.scenario.controllable
        return 1 - ratio((self.short * reached).sum(axis=0), (self.demand * reached).sum(axis=0))
