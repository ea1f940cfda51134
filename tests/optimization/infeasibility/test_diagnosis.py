"""What is said, and saved, when no plan meets the targets."""

import json
from pathlib import Path

import pytest
from builders import example, late, single
from scipy import stats

import simchain
from simchain import Scenario
from simchain.model.policies import LEVELS
from simchain.optimization.deadline import Deadline
from simchain.optimization.infeasibility.proof import is_impossible
from simchain.optimization.objective import SHARING
from simchain.optimization.settings import Settings
from simchain.optimization.solve import solve
from simchain.simulation.workers import open_workers

pytestmark = pytest.mark.slow


def with_extra(scenario, found):
    capacity = scenario.sources.capacity.copy()
    for entry in found["extra_capacity"]:
        capacity[entry["period"] - 1, scenario.sources.names.index(entry["supplier"])] += entry["extra"]
    return scenario.with_capacity(capacity)


def test_the_message_names_only_those_at_fault(run):
    store = single()["retailers"]["shop"]
    document = single() | {
        "suppliers": {"tight": {"capacity": 120}, "roomy": {"capacity": 500}},
        "retailers": {"starved": store, "fed": store},
        "lanes": {"tight": {"starved": 1}, "roomy": {"fed": 1}},
    }
    Path("short.json").write_text(json.dumps(document))
    result = run("optimize", "short.json", "-o", "plan.json")
    assert result.exit_code == 3
    assert "It cannot be done" in result.stdout
    assert "12.9 at tight in period 1" in result.stdout

    summary = simchain.load_plan("plan.json").summary
    found = summary["infeasibility"]
    assert (summary["feasible"], summary["gap"]) == (False, None)
    assert (found["suppliers"], found["retailers"], found["periods"]) == (["tight"], ["starved"], [1])
    assert found["reachable_service"] == pytest.approx(stats.norm.cdf(1), abs=0.002)
    assert simchain.replay("plan.json", replications=50_000).service["verdict"].tolist() == ["met", "missed"]


@pytest.mark.parametrize(("factor", "policy"), [(0.7, "order-up-to"), (0.85, "fixed")])
@pytest.mark.usefixtures("light_effort")
def test_the_capacity_asked_for_is_enough(factor, policy):
    roomy = example("three_periods")
    scenario = roomy.with_capacity(roomy.sources.capacity * factor)
    found = simchain.optimize(scenario, policy=policy).summary["infeasibility"]
    plan = simchain.optimize(with_extra(scenario, found), policy=policy, seed=1)
    assert plan.summary["feasible"]
    assert simchain.replay(plan).verdict == "met"


@pytest.mark.usefixtures("light_effort")
def test_not_found_is_not_called_impossible():
    # Period 2 has the mean capacity for its safety stock, but can hold at most 135 + 105 less the first demand,
    # which covers the second with probability Phi(40 / 28.3) = 0.921.
    scenario = Scenario.from_dict(single(2, supplier={"capacity": [135, 105]}))
    found = simchain.optimize(scenario).summary["infeasibility"]
    assert not found["proven"]
    assert "not proven" in found["message"][0]
    assert found["reachable_service"] == pytest.approx(0.921, abs=0.006)
    assert 6.5 <= sum(entry["extra"] for entry in found["extra_capacity"]) <= 10


@pytest.mark.usefixtures("light_effort")
def test_capacity_is_not_asked_for_where_it_cannot_help():
    found = simchain.optimize(Scenario.from_dict(single(supplier={"outage_probability": 0.1}))).summary["infeasibility"]
    assert found["extra_capacity"] == []
    assert any("More capacity would not help" in sentence for sentence in found["message"])
    assert found["reachable_service"] == pytest.approx(0.9, abs=0.012)


@pytest.mark.parametrize("shortage", ["lost", "backorder"])
@pytest.mark.parametrize(("capacity", "impossible"), [([133, 114], False), ([132, 500], True), ([133, 60], True)])
def test_the_proof_of_impossibility(shortage, capacity, impossible):
    # Shipping 133 and then 114 covers period 2 with probability at least Phi(47 / 28.3) = 0.952.
    scenario = Scenario.from_dict(single(2, supplier={"capacity": capacity}, top={"shortage": shortage}))
    assert is_impossible(scenario, LEVELS, Deadline()) == impossible


def through_a_depot(stock, capacity=None, sd=0):
    """The plant's goods take two periods to the depot, so its opening stock must serve two periods' demand of 100."""
    document = single(4, supplier=capacity and {"capacity": capacity}, sd=sd)
    document["warehouses"] = {"depot": {"holding_cost": 0.5, "initial_inventory": stock}}
    return Scenario.from_dict(document | {"lanes": {"plant": {"depot": late(2, 1)}, "depot": {"shop": 1}}})


@pytest.mark.parametrize(
    ("stock", "capacity", "extra_stock", "extra_capacity"), [(150, None, 50, 0), (200, 80, 0, 40), (150, 80, 50, 40)]
)
@pytest.mark.usefixtures("light_effort")
def test_short_opening_stock_is_told_from_short_capacity(stock, capacity, extra_stock, extra_capacity):
    found = simchain.optimize(through_a_depot(stock, capacity)).summary["infeasibility"]
    assert found["proven"]
    assert found["extra_opening_stock"] == [{"warehouse": "depot", "extra": extra_stock}] * bool(extra_stock)
    assert sum(entry["extra"] for entry in found["extra_capacity"]) == pytest.approx(extra_capacity)
    assert any("Opening stock runs out" in sentence for sentence in found["message"]) == bool(extra_stock)


@pytest.mark.usefixtures("light_effort")
def test_a_best_effort_serves_the_periods_that_it_can():
    """200 covers two periods of N(100, 20) half the time. From period 3 on, the plant can supply any amount."""
    settings = Settings(objective=SHARING)
    with open_workers(1) as workers:
        plan = solve(through_a_depot(200, sd=20), workers, settings)
    assert simchain.replay(plan, replications=40_000).service["achieved"][1:].tolist() == pytest.approx(
        [0.5, 0.95, 0.95], abs=0.01
    )
