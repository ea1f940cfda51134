"""A solver that plays the rules in a model of its own must agree with the simulator, on generated scenarios."""

import numpy as np
import pytest
from builders import late, single

from simchain import Plan, Scenario
from simchain.model.policies import LEVELS, ORDER_UP_TO
from simchain.optimization.deadline import Deadline
from simchain.optimization.proposers.choices.cycles import Needs
from simchain.optimization.proposers.choices.exact import solve_exactly
from simchain.optimization.proposers.choices.menu import Menu
from simchain.optimization.proposers.items.direct_search import paths
from simchain.optimization.proposers.items.extraction import items_of, with_rules
from simchain.optimization.proposers.items.recursion.passes import SERVICE
from simchain.optimization.proposers.items.recursion.rounds import Recursion
from simchain.optimization.proposers.layout import Layout
from simchain.optimization.proposers.relaxation.policies import LevelEquivalent
from simchain.optimization.search import Search
from simchain.optimization.settings import Settings
from simchain.simulation.luck.chance import Purpose
from simchain.simulation.workers import ThisThread
from simchain.validation.paths import record

PERIODS = 7
seeds = pytest.mark.parametrize("seed", range(12))


def shop(rng, **store):
    """One stock point with any mix of lead time, calendar, lumps, prices and open orders."""

    def whole(high, size=None):
        return rng.integers(0, high, size).tolist()

    own = {"mean": rng.uniform(1, 8, PERIODS).round(1), "sd": None, "distribution": "poisson", "on_order": whole(5, 2)}
    own |= {"holding_cost": rng.uniform(0.2, 2, PERIODS), "shortage_cost": whole(9), "order_cost": whole(3) * 6}
    own |= {"initial_inventory": whole(15), "review_period": 1 + whole(2), "minimum_order": whole(2) * 5}
    own |= {"pack_size": [None, 1, 4][whole(3)]}
    top = {"shortage": ["lost", "backorder"][whole(2)]}
    return single(PERIODS, lane=late(whole(3), rng.uniform(0, 2)), top=top, **own | store)


def plan_of(scenario, rules):
    plain = Plan.plain(scenario, ORDER_UP_TO, rules[0], np.ones((PERIODS, 1)), scenario.points.schedule)
    return with_rules(plain, rules)


def simulated(plan, replications=20_000):
    search = Search(plan.scenario, ThisThread(), Settings(), Deadline())
    score = search.score(plan, replications, Purpose.REPLAY)
    return score.costs.mean[-1], score.costs.error[-1], score.cells[:, 0] / replications


@seeds
def test_the_direct_search_plays_each_path_as_the_simulator_does(seed):
    rng = np.random.default_rng(seed)
    scenario = Scenario.from_dict(shop(rng))
    levels, some = rng.integers(5, 30, PERIODS) * 1.0, rng.random((2, PERIODS)) < 0.5
    rules = np.array([levels, np.where(some[0], levels - 4, np.inf), np.where(some[1], 6, np.inf)])
    run, (item,), none = (
        record(plan_of(scenario, rules[..., None]), 16, seed),
        items_of(scenario, PERIODS, False),
        0 * levels,
    )
    demand = np.ascontiguousarray(run.paths("demand")[:, 0])
    own = paths.Paths(item.terms, demand, 0 * demand, none > 0, none, none.copy(), none, item.unit, item.grain)
    state = paths.opening_state(own)
    paths.play(own, rules, 0, PERIODS, state, np.empty_like(rules))
    assert state[paths.COST] == pytest.approx(run.totals)
    assert state[paths.NET] == pytest.approx(run.paths("net")[-1, 0])


@seeds
def test_an_exact_recursion_expects_the_simulators_cost_and_service(seed):
    document = shop(np.random.default_rng(seed))
    document["shortage"] = "backorder" if document["lanes"]["plant"]["shop"]["lead_time"] else document["shortage"]
    scenario = Scenario.from_dict(document)
    recursion = Recursion(items_of(scenario, PERIODS, False)[0], 2_000)
    found = recursion.solve(adds_triggers=bool(seed % 2))
    cost, error, service = simulated(plan_of(scenario, recursion.rules(found)[..., None]))
    assert recursion.is_exact
    assert found.cost == pytest.approx(cost, abs=4 * error)
    assert found.expected[SERVICE, scenario.first_arrival[0] :] == pytest.approx(
        service[scenario.controllable], abs=0.004
    )


def certain_chain(rng, **priced):
    """Two plants, one of them tight, a depot and three stores."""
    stores = {f"R{j}": {"mean": rng.uniform(5, 30, 4), "sd": 0, "holding_cost": rng.uniform(0.5, 2)} for j in range(3)}

    def lanes(names, lead_time=0):
        return {name: late(lead_time, rng.uniform(1, 4, 4)) | priced for name in names}

    return Scenario.from_dict(
        {
            "periods": 4,
            "suppliers": {"A": {"capacity": rng.uniform(20, 60, 4)}, "B": {}},
            "warehouses": {"W": {"holding_cost": rng.uniform(0.1, 1), "initial_inventory": rng.uniform(0, 40)}},
            "retailers": stores,
            "lanes": {"A": lanes(["W"], 1) | lanes(["R0", "R1"]), "B": lanes(stores), "W": lanes(["R1", "R2"])},
        }
    )


@seeds
def test_the_linear_program_costs_what_the_simulator_finds_under_certain_demand(seed):
    solution = LevelEquivalent(Layout.plain(certain_chain(np.random.default_rng(seed))), Deadline()).solve()
    cost, _, service = simulated(solution.plan, 2)
    assert solution.cost == pytest.approx(cost, rel=1e-6)
    assert service[:, :3].min() == 1


@pytest.mark.parametrize("seed", range(4))
def test_the_integer_program_counts_vehicles_as_the_simulator_does(seed):
    scenario = certain_chain(np.random.default_rng(seed), delivery_cost=15, vehicle_capacity=35)
    exact = solve_exactly(scenario, LEVELS, scenario.points.schedule, Deadline(), patient=False)
    assert exact.solution.cost == pytest.approx(simulated(exact.solution.plan, 2)[0], rel=1e-6)


@seeds
def test_the_menu_prices_a_calendar_as_the_simulator_does(seed):
    """For normal demand with backorders, where its closed form holds. The levels are the linear program's."""
    rng = np.random.default_rng(seed)
    store = {"mean": rng.uniform(80, 120, PERIODS), "sd": rng.uniform(5, 20), "order_cost": rng.uniform(0, 50)}
    scenario = Scenario.from_dict(single(PERIODS, lane=rng.uniform(0, 2), review_period=1 + seed % 3, **store))
    layout, menu = Layout.plain(scenario), Menu(scenario, LEVELS, scenario.points.schedule, Deadline())
    cycles = menu.project(Needs.of(scenario), layout.reviews, np.zeros(1, dtype=int))
    own = cycles.stock_cost + cycles.order_cost + (cycles.order * scenario.lanes.cost).sum(axis=0)
    assert own[0] == pytest.approx(simulated(LevelEquivalent(layout, Deadline()).solve().plan)[0], rel=0.005)
