"""The deterministic equivalent with its yes-or-no decisions, shipment by shipment. Exact if orders are certain."""

from dataclasses import dataclass, replace

import numpy as np

from simchain.model.arrays import Bools, Floats, Ints, ratio
from simchain.model.network import NONE, carries_all, look_up, pair_of
from simchain.model.policies import Policy
from simchain.model.scenario import Scenario
from simchain.model.schedule import AUTO, Schedule
from simchain.optimization.deadline import Deadline
from simchain.optimization.proposers.choices.building import Builder
from simchain.optimization.proposers.layout import Layout, able_lanes, closable
from simchain.optimization.proposers.relaxation.equivalent import Equivalent, Solution
from simchain.optimization.proposers.relaxation.floor import why_inexact
from simchain.optimization.proposers.relaxation.flow_program import FlowProgram, Stock, Supply
from simchain.optimization.proposers.relaxation.highs import Program, branch
from simchain.optimization.proposers.relaxation.policies import equivalent_of

_MOST_SWITCHES = 1_500
"""With more yes-or-no columns the first node alone takes many seconds, and the compact program does about as well."""
_WORK, _FEWEST_NODES = 2_000_000, 20
"""The nodes that HiGHS may visit, times the entries of the program."""
_PATIENCE = 1_000
"""The exact method may visit this many times as many."""
_GAP, _PROVEN = 1e-8, 1e-6
"""HiGHS stops at the first relative gap. A plan within the second of its bound is the optimum."""
_CURVE_PIECES = 2
_DUST = 1e-7


@dataclass(frozen=True)
class Exact:
    equivalent: Equivalent | None = None
    solution: Solution | None = None
    proven: bool = False
    """That the solution is the optimum, or that there is none."""


def why_orders_vary(scenario: Scenario, policy: Policy) -> str | None:
    """Why the equivalent would not be the very problem even with its yes-or-no decisions made; None if it would."""
    points, sources, routes = scenario.points, scenario.sources, scenario.routes
    bare = replace(
        scenario,
        points=replace(points, order_cost=0 * points.order_cost, single_source=np.zeros(len(points), dtype=bool)),
        sources=replace(sources, fixed_cost=0 * sources.fixed_cost),
        routes=replace(routes, delivery_cost=0 * routes.delivery_cost),
    )
    return why_inexact(bare, policy)


def is_straight(scenario: Scenario) -> bool:
    """Whether the costs and targets of stock are straight lines over all the stock that could be worth holding."""
    return not scenario.demand.sd.any() or (scenario.periods == 1 and not _weighs_shortage(scenario))


def _weighs_shortage(scenario: Scenario) -> bool:
    points = scenario.points
    return bool(points.shortage_cost.any() or points.fill_rate.any() or scenario.joint_service_level.any())


def solve_exactly(scenario: Scenario, policy: Policy, given: Schedule, deadline: Deadline, patient: bool) -> Exact:
    """The best that a limited search finds. Only a `patient` one takes on a large program. Raises OutOfTime."""
    lanes, sources = scenario.lanes, scenario.sources
    allowed = (sources.capacity[:, lanes.source] > 0) & able_lanes(scenario)
    everything = Layout(scenario, given, allowed, np.zeros(len(sources), bool))
    model = _Model(equivalent_of(everything, policy, deadline))
    program, whole = model.builder.finish()
    if whole.sum() > _MOST_SWITCHES and not patient:
        return Exact()
    money = float(np.median(abs(program.cost[program.cost != 0]))) if program.cost.any() else 1.0
    nodes = max(_WORK // max(program.matrix.nnz, 1), _FEWEST_NODES) * (_PATIENCE if patient else 1)
    values, bound = branch(program._replace(cost=program.cost / money), whole, deadline, nodes, _GAP)
    # Fixed shipments could leave on any day, so nothing is proven of those that were kept to a calendar.
    is_whole_problem = policy.reacts or bool(given.mask.all())
    if values is None:
        return Exact(proven=bound == np.inf and is_whole_problem and is_straight(scenario))

    # What was found is worth the moment that it takes to finish, even if the search used up the time.
    equivalent = equivalent_of(model.layout(values), policy, Deadline())
    equivalent.program = _Loading(equivalent, model.room(values))
    solution = equivalent.solve(certain=True)
    if solution is None:
        return Exact()
    is_optimum = solution.cost - (bound * money + model.unavoidable) <= _PROVEN * solution.cost + np.finfo(float).eps
    return Exact(equivalent, solution, bool(is_optimum) and is_whole_problem and is_straight(scenario))


def _add_loads(builder: Builder, scenario: Scenario, flow: Ints, unit: Floats, rows: Ints) -> None:
    """Put each shipment's load, in vehicles, into the `rows` (period, route)."""
    lanes = scenario.lanes
    load = look_up(unit, flow) * scenario.points.capacity_use[lanes.point]
    per_vehicle = look_up(1 / scenario.routes.vehicle_capacity, lanes.route)
    builder.put(look_up(rows, lanes.route, NONE), flow, load * per_vehicle)


def _flow_columns(ships: Bools) -> Ints:
    return np.where(ships, np.cumsum(ships).reshape(ships.shape) - 1, NONE)


class _Loading(FlowProgram):
    """The linear program, kept within the vehicles (period, route) that have been chosen."""

    def __init__(self, equivalent: Equivalent, vehicles: Floats) -> None:
        super().__init__(equivalent.scenario, equivalent.layout.ships, equivalent.deadline)
        self._flow, self._vehicles = _flow_columns(equivalent.layout.ships), vehicles

    def build(self, stock: Stock, supply: Supply) -> tuple[Program, Floats, Floats]:
        program, unit, row_unit = super().build(stock, supply)
        builder, limited = Builder.extending(program), np.isfinite(self._vehicles)
        _add_loads(builder, self._scenario, self._flow, unit, builder.rows(limited, high=self._vehicles))
        return builder.finish()[0], unit, np.append(row_unit, np.ones(limited.sum()))


class _Model:
    """The equivalent's program, with a switch on every shipment for each decision that it depends on."""

    def __init__(self, equivalent: Equivalent) -> None:
        self._scenario = scenario = equivalent.scenario
        self._given, self._ships = equivalent.layout.schedule, equivalent.layout.ships
        points, least = scenario.points, equivalent.least
        left = points.initial_inventory + np.cumsum(points.on_order[:-1] - scenario.demand.expected, axis=0)
        around = np.where(scenario.controllable, np.maximum(equivalent.first_guess(least), left), least)
        is_one_line = is_straight(scenario) and not _weighs_shortage(scenario)
        stock = equivalent.stock(least, around, equivalent.exposure.sd, 0 if is_one_line else _CURVE_PIECES)
        exact_at = around if is_one_line else least
        shortfall = equivalent.exposure.shortfall(exact_at)
        costs = points.holding_cost * np.maximum(exact_at + shortfall, 0) + points.shortage_cost * shortfall
        self.unavoidable = float((costs - stock.cost[0] * (exact_at - least)).sum())
        """What the program's cost leaves out."""

        program, self._unit, _ = equivalent.program.build(stock, equivalent.supply)
        cells = int((scenario.controllable | ~points.is_retail).sum())
        program.upper[len(program.upper) - cells :] = 0  # no phantom stock
        self.builder, self._flow = Builder.extending(program), _flow_columns(self._ships)
        most = self._largest_shipments(stock)
        self._most = ratio(most, look_up(self._unit, self._flow))
        self._add_orders()
        self._vehicles = self._add_deliveries()
        self._open = self._add_sites()
        self._sole = self._add_sole_sources()
        self._add_starts()

    def _largest_shipments(self, stock: Stock) -> Floats:
        """Per period and lane, all that could still be of use, or that a warehouse could want to be rid of."""
        scenario, points, lanes = self._scenario, self._scenario.points, self._scenario.lanes
        surplus = stock.least + np.where(np.isinf(stock.width), 0, stock.width).sum(axis=0)  # the most worth holding
        owed = np.maximum(-np.vstack([points.initial_inventory, stock.least[:-1] * scenario.backorders]), 0)
        wanted = np.cumsum(scenario.demand.expected[::-1], axis=0)[::-1] + np.maximum(surplus, 0).max(axis=0) + owed
        spare = points.opening_position * ~points.is_retail
        for tier in points.tiers[1:]:
            wanted[:, tier] = lanes.sum_by_origin(wanted[:, lanes.point])[:, tier]
        for tier in reversed(points.tiers[1:]):
            spare[tier] += lanes.sum_by_point(look_up(spare, lanes.origin))[tier]
        arrival = np.minimum(np.arange(scenario.periods)[:, None] + lanes.shortest_lead, scenario.periods - 1)
        most = wanted[arrival, lanes.point] + look_up(spare, lanes.origin)
        room = scenario.sources.capacity[:, lanes.source] / points.capacity_use[lanes.point]
        return np.asarray(np.minimum(most, room))

    def _add_orders(self) -> None:
        lanes, price = self._scenario.lanes, self._scenario.points.order_cost
        orders = self.builder.switches((price > 0) & (lanes.count_by_point(self._ships) > 0), price)
        self.builder.tie(self._flow, orders[:, lanes.point], self._most)

    def _add_deliveries(self) -> Ints:
        scenario, builder, routes = self._scenario, self.builder, self._scenario.routes
        priced = (routes.delivery_cost > 0) & (scenario.route_load(self._ships.astype(float)) > 0)
        counted = priced & np.isfinite(routes.vehicle_capacity)
        vehicles = builder.columns(priced, routes.delivery_cost, np.where(counted, np.inf, 1), whole=True)
        builder.tie(self._flow, look_up(vehicles, scenario.lanes.route, NONE), self._most)
        loads = builder.rows(counted, high=0)
        builder.put(loads, vehicles, -1)
        _add_loads(builder, scenario, self._flow, self._unit, loads)
        return np.where(counted, vehicles, NONE)

    def _add_sites(self) -> Ints:
        scenario, builder, lanes, sources = self._scenario, self.builder, self._scenario.lanes, self._scenario.sources
        is_open = add_sites(builder, scenario)
        builder.tie(self._flow, is_open[lanes.source], self._most)
        builder.tie(self._flow, look_up(is_open, scenario.points.source[lanes.point], NONE), self._most)
        # Implied by the rest, but it tells the relaxation how many sites are needed.
        rows = builder.rows(np.isfinite(sources.capacity) & (sources.capacity > 0) & (is_open != NONE), high=0)
        load = look_up(self._unit, self._flow) * scenario.points.capacity_use[lanes.point]
        builder.put(rows[:, lanes.source], self._flow, ratio(load, sources.capacity[:, lanes.source]))
        builder.put(rows, is_open, -1)
        return is_open

    def _add_sole_sources(self) -> Ints:
        """Returns each lane's switch."""
        builder, points, lanes = self.builder, self._scenario.points, self._scenario.lanes
        pair, able = pair_of(points, lanes), carries_all(points, lanes) & points.single_source[lanes.point]
        first = np.unique(pair, return_index=True)[1]
        sole, site = builder.switches(able[first]), points.site[lanes.point[first]]
        builder.tie(self._flow, sole[pair], self._most)
        builder.tie(sole, self._open[lanes.source[first]])
        head = np.unique(points.site, return_index=True)[1]
        own = look_up(self._open, points.source[head], NONE)
        rows = builder.rows(points.single_source[head], own == NONE, own == NONE)
        builder.put(rows[site], sole)
        builder.put(rows, own, -1)
        return np.asarray(sole[pair])

    def _add_starts(self) -> None:
        """An open period can be 1, with reviews skipped. A given period has to be given a start."""
        builder, given, lanes = self.builder, self._given, self._scenario.lanes
        t, is_open = np.arange(self._scenario.periods)[:, None], given.is_open & (given.period != AUTO)
        starts = builder.switches(is_open & (t < given.period))
        builder.put(builder.rows(is_open, high=1), starts)
        builder.tie(self._flow, starts[t % np.maximum(given.period, 1)[lanes.point], lanes.point], self._most)

    def layout(self, values: Floats) -> Layout:
        scenario, lanes = self._scenario, self._scenario.lanes
        is_closed = (self._open != NONE) & (look_up(values, self._open) == 0)
        allowed = look_up(values, self._flow) > _DUST * np.minimum(self._most, 1)
        layout = Layout.using(scenario, self._given, allowed, closable(scenario, is_closed))
        # Lanes that cost nothing to use stay allowed, so that the price of capacity can be found.
        is_free = (lanes.route == NONE) & ((self._sole == NONE) | (look_up(values, self._sole) > 0))
        may_order = (scenario.points.order_cost == 0) | (lanes.count_by_point(allowed) > 0)
        return replace(layout, allowed=allowed | (self._ships & is_free & may_order[:, lanes.point]))

    def room(self, values: Floats) -> Floats:
        """The vehicles (period, route) that a solution pays for; inf where they are not counted."""
        return np.where(self._vehicles == NONE, np.inf, look_up(values, self._vehicles))


def add_sites(builder: Builder, scenario: Scenario) -> Ints:
    """A switch for each source that might close. A stock point keeps an open source for as long as it is open."""
    lanes, sources = scenario.lanes, scenario.sources
    may_close = (sources.fixed_cost > 0) | (sources.is_warehouse & sources.fixed_cost.any())
    is_open = builder.switches(may_close, sources.fixed_cost)
    own = look_up(is_open, scenario.points.source, NONE)
    rows = builder.rows(lanes.count_by_point(~may_close[lanes.source]) == 0, low=own == NONE)
    builder.put(rows[lanes.point], is_open[lanes.source])
    builder.put(rows, own, -1)
    return is_open
