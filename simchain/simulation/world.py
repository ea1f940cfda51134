"""A scenario and a plan in the form that the kernels read."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simchain.model.arrays import Floats, Ints, ratio
from simchain.model.network import NONE, Odds, look_up
from simchain.model.plan import Plan
from simchain.model.scenario import Scenario
from simchain.simulation.luck.laws import compile_laws
from simchain.simulation.steps.ordering import OrderRule, triggers
from simchain.simulation.steps.purchasing import Tariff
from simchain.simulation.steps.shapes import ROUNDING, Index, Routing, Wiring
from simchain.simulation.steps.trips import TripRule, Trips

_CELLS_PER_EVENT = 49_152
"""Enough work in one kernel call to hide SimPy's cost, and little enough to stay in the processor's cache."""
_MOST_CELLS_PER_BLOCK = 8_000_000
STRIDE = 16
"""The vectorised loops are quickest over a multiple of this many replications."""


class Lottery:
    """Draws from several `Odds` at once."""

    def __init__(self, odds: list[Odds]) -> None:
        width = max((len(each.values) for each in odds), default=1)
        self._values, self._bounds = np.zeros((len(odds), width), dtype=int), np.full((width - 1, len(odds)), 2.0)
        for column, each in enumerate(odds):
            self._values[column, : len(each.values)] = each.values
            self._bounds[: len(each.values) - 1, column] = np.cumsum(each.probabilities[:-1])

    def draw(self, stream: np.random.Generator, replications: int) -> Ints:
        uniform = stream.random((len(self._values), replications))
        rank = np.zeros(uniform.shape, dtype=int)
        for bound in self._bounds:
            rank += uniform >= bound[:, None]
        return np.take_along_axis(self._values, rank, axis=1)


class Tier(NamedTuple):
    """Where a tier lies in the arrays."""

    points: slice
    lanes: slice
    pools: slice  # its warehouses' stocks
    bounds: tuple[int, int]  # of its stock points, for the kernels


class World:
    """What a simulation needs of a scenario. It holds arrays only, so it is cheap to send to another machine.

    They are writable copies throughout: Numba would compile each kernel again for every mix of read-only arguments.
    """

    def __init__(self, scenario: Scenario) -> None:
        lanes, points, sources, routes = scenario.lanes, scenario.points, scenario.sources, scenario.routes
        self.periods, self.points, self.lanes = scenario.periods, len(points), len(lanes)
        self.sources, self.routes, self.retail = len(sources), len(routes), points.tiers[0].stop
        self.backorders = scenario.backorders
        self.wiring = _wire(scenario)
        self.pools, self.tiers = len(self.wiring.balanced), [_tier(scenario, own) for own in points.tiers]
        self.lane_cost, self.by_cost = lanes.cost.copy(), lanes.by_cost.astype(np.uint32)
        self.transport, self.tariffs = lanes.transport.copy(), _tariffs(scenario)
        self.has_values_to_reach = bool(routes.has_value_to_reach.any())
        self.withdraws = bool(routes.minimum_value.any()) or scenario.has_budget
        self.capacity = sources.capacity.copy()
        self.holding_cost, self.shortage_cost = points.holding_cost.copy(), points.shortage_cost.copy()
        self.order_cost = points.order_cost.copy()
        self.initial_inventory, self.on_order = points.initial_inventory.copy(), points.on_order.copy()
        self.minimum_order, self.pack_size = points.minimum_order.copy(), points.pack_size.copy()
        self.packs = self.pack_size if self.pack_size.any() else None
        self.is_balanced, self.has_throughput = bool(self.wiring.balanced.any()), len(self.wiring.pool) > 1
        self.controllable = scenario.controllable.copy()
        self.has_fill_target = bool(points.fill_rate.any() or scenario.overall_fill_rate)
        self.has_joint_target = scenario.joint_service_level.any()

        demand, retail = scenario.demand, points.tiers[0]
        self.laws, self.typical = compile_laws(demand), scenario.typical.copy()
        self.correlation, self.autocorrelation = demand.correlation[retail], demand.autocorrelation[retail]

        self.delivery_cost, self.vehicle_capacity = routes.delivery_cost.copy(), routes.vehicle_capacity.copy()
        self.typical_load = scenario.route_load(self.typical[None, lanes.point])[0]

        self.outage_probability = sources.outage_probability
        self.has_outages = bool(sources.outage_probability.any())
        self.outage_duration = Lottery(list(sources.outage_duration))
        self.random_lanes = np.flatnonzero(lanes.longest_lead > lanes.shortest_lead)
        self.random_lead_time = Lottery([lanes.lead_time[lane] for lane in self.random_lanes])
        self.slots = min(int(lanes.longest_lead.max()), self.periods) + 1
        self.quickest_slot = self.slot_of(np.arange(self.slots)[:, None, None], lanes.shortest_lead[:, None])

    def slot_of(self, t: int | Ints, lead_time: Ints) -> Index:
        """Where in the pipeline, a ring of `slots` periods, goods that leave in period `t` land."""
        return ((t + np.minimum(lead_time, self.periods)) % self.slots).astype(np.uint32)

    @cached_property
    def block_size(self) -> int:
        """Replications per block. It depends on the scenario alone, so results do not depend on the workers."""
        width = max(self.points, self.sources, self.lanes // 16)
        size = min(max(_CELLS_PER_EVENT // width, 8 * STRIDE), _MOST_CELLS_PER_BLOCK // (width * self.periods), 4096)
        return size // STRIDE * STRIDE or max(size, 2)


def _tariffs(scenario: Scenario) -> list[Tariff]:
    """One for each period; none if nothing has a price."""
    lanes, routes = scenario.lanes, scenario.routes
    same = *lanes.break_table, lanes.route.copy(), routes.minimum_value.copy(), routes.free_delivery_from.copy()
    least = scenario.points.minimum_order.copy()
    periods = zip(lanes.price.copy(), scenario.budget.tolist(), strict=True) if scenario.has_prices else ()
    return [Tariff(price, *same, least, budget) for price, budget in periods]


def _tier(scenario: Scenario, points: slice) -> Tier:
    first, to_pool = scenario.lanes.first, len(scenario.sources) - scenario.points.tiers[0].stop
    lanes = slice(int(first[points.start]), int(first[points.stop]))
    return Tier(points, lanes, slice(points.start + to_pool, points.stop + to_pool), (points.start, points.stop))


def _wire(scenario: Scenario) -> Wiring:
    lanes, points, sources = scenario.lanes, scenario.points, scenario.sources
    retail, from_stock, use = points.tiers[0].stop, lanes.origin != NONE, points.capacity_use[lanes.point]
    pool = [np.where(from_stock, len(sources) + lanes.origin - retail, lanes.source)]
    takes = [np.where(from_stock, 1.0, use)]
    is_limited = np.isfinite(sources.capacity).any(axis=0) | (sources.outage_probability > 0)
    if (throttled := from_stock & is_limited[lanes.source]).any():
        pool.append(np.where(throttled, lanes.source, NONE))
        takes.append(use)
    return Wiring(
        lanes.point.astype(np.uint32),
        lanes.first.astype(np.uint32),
        lanes.origin.copy(),
        lanes.route.copy(),
        use,
        np.array(pool),
        np.array(takes),
        np.concatenate([sources.balanced, sources.balanced[points.source[retail:]]]),
    )


@dataclass(frozen=True)
class Decisions:
    """What a simulation needs of a plan."""

    rule: list[OrderRule]  # period
    routing: list[Routing]  # period
    in_use: list[list[Index]]  # period, tier: the lanes whose share is above 0
    weight: list[Floats | None]  # period; None if no source is balanced
    cut_weight: Floats  # period, point: the same weights, for a budget
    fixed_cost: float
    trips: list[Trips | None]  # tier; None where no stock point has a joint rule
    joint: list[TripRule]  # period; empty likewise

    @classmethod
    def of(cls, plan: Plan, world: World) -> "Decisions":
        points, lanes, reacts = plan.scenario.points, plan.scenario.lanes, plan.rule.reacts
        levels, caps, shares = (np.array(part, float, order="C") for part in (plan.levels, plan.order_cap, plan.shares))
        is_lumpy = points.is_lumpy | np.isfinite(plan.least_order).any(axis=0)
        trigger = triggers(levels, plan.reorder_point, plan.reviews & (caps > 0), world.typical, is_lumpy)
        least = np.maximum(world.minimum_order, plan.break_sizes, order="C")
        overflows = ~(plan.is_closed[lanes.source] | points.single_source[lanes.point]) & reacts
        in_use = [np.flatnonzero(share).astype(np.uint32) for share in shares]
        edges = [tier.lanes.start for tier in world.tiers[1:]]
        trips, weights = _trips(plan), np.array(plan.rationing_weight, float, order="C")
        return cls(
            [OrderRule(*own, world.pack_size, float(reacts)) for own in zip(levels, trigger, caps, least, strict=True)],
            [
                Routing(*own, overflows)
                for own in zip(world.lane_cost, world.transport, world.by_cost, shares, strict=True)
            ],
            [np.split(used, np.searchsorted(used, edges)) if edges else [used] for used in in_use],
            list(weights) if world.is_balanced else [None] * world.periods,
            weights,
            plan.fixed_cost,
            trips,
            trip_rules(plan) if any(each is not None for each in trips) else [],
        )


def _trips(plan: Plan) -> list[Trips | None]:
    scenario, trip, found = plan.scenario, plan.trips, list[Trips | None]()
    if (trip == NONE).all():
        return [None] * len(scenario.points.tiers)
    main = plan.main_lanes
    vehicle = look_up(scenario.routes.vehicle_capacity, scenario.lanes.route[main], np.inf)
    vehicle[~np.isin(trip, trip[np.isfinite(plan.fill_up_to).any(axis=0)])] = np.inf
    for tier in scenario.points.tiers:
        members = np.flatnonzero(trip[tier] != NONE) + tier.start
        members = members[np.argsort(trip[members], kind="stable")]
        first = np.flatnonzero(np.diff(trip[members], prepend=NONE, append=NONE))
        own = first.astype(np.uint32), members.astype(np.uint32), vehicle[members[first[:-1]]]
        found.append(Trips(*own, scenario.points.capacity_use.copy(), main.copy()) if len(members) else None)
    return found


def trip_rules(plan: Plan) -> list[TripRule]:
    """The joint rule of each period."""
    dust = ROUNDING * np.maximum(abs(plan.levels), plan.scenario.typical)
    has_call, fills = np.isfinite(plan.call_point), np.isfinite(plan.fill_up_to) & plan.reviews & (plan.order_cap > 0)
    span = np.subtract(plan.call_point, plan.trip_point, out=np.zeros(dust.shape), where=has_call)
    rows = (
        plan.trip_point + dust * ~has_call,
        ratio(np.ones(dust.shape), span),
        np.where(fills, plan.fill_up_to - plan.levels, 0),
        np.where(fills, plan.reorder_point + dust, -np.inf),
    )
    return [TripRule(*own) for own in zip(*(np.array(row, order="C") for row in rows), strict=True)]
