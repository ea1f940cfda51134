"""Solving the program for each group of stock points, and turning its shipments into a plan."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simchain.model.arrays import Floats, significant
from simchain.model.network import look_up
from simchain.model.parts import Part, joined
from simchain.model.plan import Plan
from simchain.model.policies import Policy
from simchain.model.scenario import Scenario
from simchain.optimization.budget.worth import unit_worth
from simchain.optimization.checking import Proposal, Proposals
from simchain.optimization.deadline import Deadline
from simchain.optimization.objective import HIGHEST_HOLDING
from simchain.optimization.proposers.choices.building import Builder
from simchain.optimization.proposers.layout import Layout, able_lanes, dearest_supply
from simchain.optimization.proposers.relaxation.exposure import Exposure
from simchain.optimization.proposers.relaxation.floor import PROVEN, Floor
from simchain.optimization.proposers.relaxation.highs import Simplex, branch
from simchain.optimization.proposers.terms.program import TermsProgram
from simchain.optimization.search import Search
from simchain.optimization.splitting.pieces import components

_STAGE = "integer program"
_COARSE, _FINE = np.append(np.linspace(-4, 5, 37), np.geomspace(6, 24, 9)), np.linspace(-0.5, 0.5, 41)
"""Knots, in standard deviations: from mean demand, and then also from the first solution."""
_WORK, _FEWEST_NODES = 4_000_000, 50
"""The nodes that HiGHS may visit, times the entries of the program."""
_GAP, _PROVEN = 1e-6, 2e-6
_DIGITS = 12
_UNPROVEN = "There is no floor: the integer program's best solution is not proven to be the optimum."


class _Found(NamedTuple):
    flows: Floats  # period, lane
    costs: Floats  # period
    is_optimum: bool


def propose_program(search: Search) -> Proposals:
    """Where the targets are out of reach, each unit short gets a high price in their place."""
    scenario, group, plans, floors = search.scenario, components(search.scenario), list[Plan](), list[Floats]()
    parts = [Part.of(scenario, group == own) for own in np.unique(group)]
    for done, part in enumerate(parts):
        search.report(_STAGE, done / len(parts))
        is_open = part.scenario.sources.capacity[:, part.scenario.lanes.source] > 0
        layout = replace(Layout.plain(part.scenario), allowed=is_open & able_lanes(part.scenario))
        is_whole_problem = not part.scenario.points.schedule.is_open.any()
        with search.deadline.share(1 / (len(parts) - done)):
            found = _solved(layout, None, search.deadline)
            if isinstance(found, bool):
                search.account.proven |= found and is_whole_problem and search.settings.rule.reacts
                worth = unit_worth(part.scenario)
                worth *= HIGHEST_HOLDING * np.median(dearest_supply(part.scenario) / worth)
                found, is_whole_problem = _solved(layout, worth, search.deadline), False
        if isinstance(found, bool):
            found = _Found(np.zeros(layout.ships.shape), np.zeros(scenario.periods), False)
        plans.append(_plan(layout, search.settings.rule, found.flows))
        floors += [found.costs] * (found.is_optimum and is_whole_problem)
    search.floor = Floor(None, False, _UNPROVEN)
    yield Proposal(_STAGE, joined(scenario, parts, plans))
    floor, check = Floor(np.sum(floors, axis=0), True, PROVEN), search.checker.last
    if len(floors) == len(parts) and check.feasible and floor.is_borne_out(check.cost, check.cost_error):
        search.floor = floor


def _solved(layout: Layout, worth: Floats | None, deadline: Deadline) -> _Found | bool:
    """Without a solution, whether there is shown to be none. Random demand takes a second, finer pass."""
    scenario, demand, points = layout.scenario, layout.scenario.demand, layout.scenario.points
    exposure = Exposure(scenario, np.indices(demand.mean.shape)[0])
    owed = np.minimum(points.initial_inventory - np.cumsum(demand.expected, axis=0) + demand.expected, 0)
    given = np.array([owed * scenario.backorders, 0 * owed, demand.expected])

    def with_knots(*more: Floats) -> _Found | bool:
        knots = np.maximum(np.vstack([given[1:], *more]), 0)
        knots = np.vstack(
            [given[:1], np.sort(np.where(demand.is_counted & demand.sd.any(), np.rint(knots), knots), axis=0)]
        )
        return _branched(TermsProgram(layout, exposure, knots, worth), deadline)

    if not demand.sd.any():
        return with_knots()
    coarse = demand.mean + _COARSE[:, None, None] * demand.sd
    if isinstance(first := with_knots(coarse), bool):
        return first
    stock = points.initial_inventory + points.on_order[0] + scenario.lanes.sum_by_point(first.flows)
    second = with_knots(coarse, stock + _FINE[:, None, None] * demand.sd)
    return first if isinstance(second, bool) or second.costs.sum() > first.costs.sum() else second


def _branched(model: TermsProgram, deadline: Deadline) -> _Found | bool:
    program, whole = model.builder.finish()
    money = float(np.median(abs(program.cost[program.cost != 0]))) if program.cost.any() else 1.0
    scaled = program._replace(cost=program.cost / money)
    values, bound = branch(scaled, whole, deadline, max(_WORK // program.matrix.nnz, _FEWEST_NODES), _GAP)
    if values is None:
        return bool(bound == np.inf)
    # With the whole numbers held, the others come out exact, and none misses a break or a minimum by a hair.
    held = Builder.extending(scaled)
    held.put(held.rows(whole, values, values), np.arange(len(values)))
    exact = Simplex(Deadline()).solve(held.finish()[0])
    values = values if exact is None else exact.values
    flows = look_up(values, model.flow)
    flows = significant(np.where(flows > 10.0**-_DIGITS * values.max(), flows, 0), _DIGITS)
    reached = float(scaled.cost @ values)
    return _Found(flows, model.costs(program.cost * values), reached - bound <= _PROVEN * abs(reached))


def _plan(layout: Layout, policy: Policy, flows: Floats) -> Plan:
    """With the levels at which the stock points order just these shipments."""
    scenario, orders = layout.scenario, layout.scenario.lanes.sum_by_point(flows)
    is_sole = scenario.sole_sources(scenario.lanes.cost.mean(axis=0), named=np.asarray(flows.any(axis=0)))
    layout = replace(layout, allowed=layout.allowed & is_sole)
    if not policy.reacts:
        every_period = layout.schedule.settled(np.ones(orders.shape[1], int))
        return Plan.plain(scenario, policy.name, orders, layout.shares_of(flows), every_period)
    wished = significant(_positions(scenario, flows) + orders, _DIGITS)
    plan = layout.plan(policy.name, np.where(orders > 0, wished, np.minimum(layout.idle_levels, wished)), flows)
    # A level cannot lie under 0, so only a cap can leave a backlog standing.
    return replace(plan, order_cap=np.where(plan.levels > wished, orders, np.inf))


def _positions(scenario: Scenario, flows: Floats) -> Floats:
    """Period, point: as each review sees it."""
    points, lanes = scenario.points, scenario.lanes
    arrivals, net, position, seen = points.on_order[:-1].copy(), points.initial_inventory, points.opening_position, []
    t, lane = np.nonzero(flows)
    np.add.at(arrivals, (t + lanes.shortest_lead[lane], lanes.point[lane]), flows[t, lane])
    periods = arrivals, lanes.sum_by_point(flows), lanes.sum_by_origin(flows), scenario.demand.expected
    for arrived, ordered, claimed, demand in zip(*periods, strict=True):
        seen.append(position - claimed)
        gone = claimed + (demand if scenario.backorders else np.minimum(demand, net + arrived))
        net, position = net + arrived - gone, position + ordered - gone
    return np.array(seen)
