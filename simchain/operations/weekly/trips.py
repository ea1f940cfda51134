"""Why each of today's trips goes, why each product is on it, and what waiting would risk."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from simchain.model.arrays import Bools, Floats, Ints
from simchain.model.network import NONE, look_up
from simchain.model.plan import Plan
from simchain.model.schedule import following
from simchain.operations.dispatching import Dispatch
from simchain.simulation.luck.chance import Streams
from simchain.simulation.observers.tally import Count
from simchain.simulation.simulator import Simulator
from simchain.simulation.steps.ordering import order_quantity
from simchain.simulation.steps.shapes import ROUNDING
from simchain.simulation.steps.trips import call_for_trip
from simchain.simulation.world import trip_rules

SETS_OFF, RIDES, FILLS, WAITS = "sets off the trip", "rides along", "fills the vehicle", "waits for a trip"
TOPS_UP, LEFT_OUT = "tops up the order", "is left out"
VEHICLE, MINIMUM, FREE = "fill the vehicle", "reach the minimum value", "reach free delivery"


@dataclass(frozen=True, eq=False)
class TripReasons:
    """Arrays are (point)."""

    trip: Ints  # a number shared by those that travel together; NONE without a joint rule
    role: list[str]  # empty where there is nothing to order
    topped_up: Floats  # the part of the order that is only there for the trip's sake
    purpose: list[str]  # of that part
    for_break: Floats  # the part that is only there to reach a price break
    is_held: Bools  # whether its trip is due, but cannot reach its minimum value
    next_trip: Ints  # the period in which one is expected after today's
    exposed: Ints  # the last period before the goods would come if this order waited
    risk: Floats  # the chance of running out by then
    short: Floats  # the mean units that would be lacking

    @classmethod
    def of(cls, plan: Plan, today: Dispatch, simulator: Simulator, streams: Streams, run: Count) -> "TripReasons":
        """`today` is what would be ordered without a budget, and `run` is one of the plan as it is."""
        scenario, points, trip, main = plan.scenario, plan.scenario.points, plan.trips, plan.main_lanes
        review, ordered = following(plan.reviews)[0], today.orders["ordered"].to_numpy()
        needed, own, calls = _by_own_rule(plan, today)
        purpose = _purposes(plan, own, ordered)
        goes = np.isin(trip, trip[ordered > 0]) & (trip != NONE)
        sets_off = _loudest(trip, calls * goes)
        cases = sets_off, goes & (ordered > 0) & (own > 0), goes & (ordered > 0), (trip != NONE) & (own > 0) & ~goes
        role = np.select(cases, [SETS_OFF, RIDES, np.where(purpose == VEHICLE, FILLS, TOPS_UP), WAITS], "")

        later = look_up(np.cumsum(run.trips[1:, 0], axis=0), scenario.lanes.route[main], np.inf) / run.replications
        next_trip = np.where(trip == NONE, review, np.maximum(1 + (later < 0.5).sum(axis=0), review))
        exposed = np.where(sets_off, review, next_trip) + scenario.lanes.longest_lead[main] - 1
        exposed, each = np.minimum(exposed, scenario.periods - 1), np.arange(len(points))
        is_reached = np.arange(scenario.periods)[:, None] >= scenario.first_arrival
        risk, short = np.zeros((2, len(points)))
        for tier in np.unique(points.tier[role != ""]):  # One at a time, so that a warehouse's customers still order.
            waits = (role != "") & (points.tier == tier)
            waiting = replace(plan, order_cap=np.where(waits, 0, plan.order_cap))
            cells = simulator.run(waiting, run.replications, streams, Count).cells / run.replications
            risk = np.where(waits, 1 - cells[exposed, 0, each], risk)
            short = np.where(waits, np.cumsum(cells[:, 1] * is_reached, axis=0)[exposed, each], short)
        is_held = (role == WAITS) & (np.bincount(trip + 1, calls)[trip + 1] >= 1 - ROUNDING)
        added = (
            np.maximum(ordered - own, 0) * goes,
            purpose.tolist(),
            (own - needed) * (ordered >= own * (1 - ROUNDING)),
        )
        return cls(trip, role.tolist(), *added, is_held, next_trip, exposed, risk, short)


def _purposes(plan: Plan, own: Floats, ordered: Floats) -> NDArray[np.str_]:
    """Why more is `ordered` on a trip than its stock points' `own` rules call for."""
    lanes, routes, main, trip = plan.scenario.lanes, plan.scenario.routes, plan.main_lanes, plan.trips + 1
    before, after = (
        np.bincount(trip, lanes.price_of(0, units[lanes.point])[main] * units)[trip] * (1 + ROUNDING)
        for units in (own, ordered)
    )
    free, least = (
        look_up(routes.free_delivery_from, lanes.route[main], np.inf),
        look_up(routes.minimum_value, lanes.route[main]),
    )
    return np.select([(before < free) & (after >= free), before < least], [FREE, MINIMUM], VEHICLE)


def _by_own_rule(plan: Plan, today: Dispatch) -> tuple[Floats, Floats, Floats]:
    """What each would order if its trip went, without and with its least order; and how loudly it calls for that."""
    points, rule, table = plan.scenario.points, trip_rules(plan)[0], today.orders
    seen = table["position"].to_numpy() - (np.nan_to_num(table["claimed"].to_numpy()) if "claimed" in table else 0)
    needed, own, calls = np.zeros((3, len(points)))
    least = plan.break_sizes[0]
    for j in np.flatnonzero(((plan.trips != NONE) | (least > 0)) & plan.reviews[0] & (plan.order_cap[0] > 0)).tolist():
        level, minimum = plan.levels[0, j], points.minimum_order[j]
        trigger = min(level - ROUNDING * abs(level), plan.reorder_point[0, j]) if seen[j] < level else -np.inf
        needed[j], own[j] = (
            order_quantity.py_func(seen[j], level, trigger, plan.order_cap[0, j], smallest, points.pack_size[j])  # type: ignore[attr-defined]
            for smallest in (minimum, max(minimum, least[j]))
        )
        calls[j] = call_for_trip.py_func(seen[j], rule.alone[j], rule.per_unit[j]) * (own[j] > 0)  # type: ignore[attr-defined]
    return needed, own, calls * (plan.trips != NONE)


def _loudest(trip: Ints, calls: Floats) -> Bools:
    """In each trip, the fewest stock points whose calls make up a whole one."""
    order = np.lexsort((-calls, trip))
    before = np.cumsum(calls[order]) - calls[order]
    before -= before[np.searchsorted(trip[order], trip[order])]
    return np.asarray((calls > 0) & (before < 1 - ROUNDING)[np.argsort(order)])
