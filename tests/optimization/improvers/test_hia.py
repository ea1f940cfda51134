"""The default method on networks where capacity binds, and how it stops early."""

import json
from pathlib import Path

import numpy as np
import pytest
from builders import ROOT, example, single

import simchain
from benchmarks.networks import network, true_service
from simchain import Scenario
from simchain.optimization import deadline


@pytest.fixture(scope="module")
def plan():
    return simchain.optimize(example("three_periods"))


@pytest.mark.parametrize(
    ("name", "floor", "best"), [("small", 6_798, 6_897), ("peak", 30_506, 31_024), ("cap41", 8_178_534, 8_300_294)]
)
@pytest.mark.slow
def test_the_test_networks_cost_no_more_than_the_best_known(name, floor, best, request):
    folder = request.getfixturevalue("shared") if name == "cap41" else ROOT / "benchmarks"
    plan = simchain.optimize(folder / "scenarios" / f"{name}.toml", seed=3)
    cost, margin = true_service(plan)
    assert cost <= best * 1.001
    assert margin >= (-0.001 if plan.levels.size < 100 else -0.002)
    assert plan.summary["floor"] == pytest.approx(floor, rel=1e-4)
    assert simchain.replay(plan).verdict == "met"


@pytest.mark.parametrize("shortage", ["lost", "backorder"])
@pytest.mark.slow
def test_lead_times_review_periods_and_sparse_lanes(shortage):
    plan = simchain.optimize(network(3, 6, 6, lanes=2, lead_times=(0, 1, 2), review_periods=(1, 2), shortage=shortage))
    cost, margin = true_service(plan)
    assert plan.summary["feasible"]
    assert margin >= -0.001
    assert cost == pytest.approx(plan.summary["expected_cost"], rel=0.001)


def test_stock_is_built_ahead_of_a_peak():
    # Period 3 needs 150 + 16.4 but can get only 110, so period 2 must end with 56.4 or more nearly always.
    plan = simchain.optimize(Scenario.from_dict(single(3, mean=[50, 50, 150], sd=10, supplier={"capacity": 110})))
    result = simchain.replay(plan)
    assert result.verdict == "met"
    assert 56.4 < result.service["mean_end_stock"][1] < 70


def test_every_stage_is_verified_and_recorded(plan):
    stages = plan.summary["stages"]
    assert [stage["stage"] for stage in stages] == [
        "deterministic equivalent",
        "first calibration",
        "network and genetic search",
        "polishing and calibration",
    ]
    assert not stages[0]["feasible"]
    assert plan.summary["floor"] < plan.summary["expected_cost"] == stages[-1]["cost"] < stages[1]["cost"]
    assert plan.summary["gap"] == pytest.approx(plan.summary["expected_cost"] / plan.summary["floor"] - 1)


@pytest.mark.usefixtures("light_effort")
def test_the_same_seed_gives_the_same_plan_on_any_workers():
    plan = simchain.optimize(example("three_periods"))
    assert simchain.optimize(plan.scenario, workers=1).to_dict() == plan.to_dict()
    assert simchain.optimize(plan.scenario, seed=1).to_dict()["order_up_to"] != plan.to_dict()["order_up_to"]


@pytest.mark.parametrize("factor", [10_000, 0.001])
def test_the_unit_of_quantity_changes_neither_the_plan_nor_the_work(plan, factor):
    document = plan.scenario.to_dict()
    for entry in (*document["suppliers"].values(), *document["retailers"].values()):
        for key in entry.keys() & {"capacity", "mean", "sd", "initial_inventory"}:
            entry[key] = np.multiply(entry[key], factor)
    scaled = simchain.optimize(Scenario.from_dict(document))
    assert scaled.summary["expected_cost"] == pytest.approx(plan.summary["expected_cost"] * factor, rel=3e-4)
    assert scaled.levels == pytest.approx(plan.levels * factor, rel=0.02)
    work = plan.summary["stages"][-1]["replications"]
    assert scaled.summary["stages"][-1]["replications"] == pytest.approx(work, rel=0.5)


@pytest.mark.slow
def test_the_value_of_capacity_is_what_more_of_it_saves(plan):
    top = max(plan.summary["capacity_value"], key=lambda entry: entry["value"])
    scenario, costs = plan.scenario, []
    for change in (-4, 4):
        capacity = scenario.sources.capacity.copy()
        capacity[top["period"] - 1, scenario.sources.names.index(top["supplier"])] += change
        costs.append(true_service(simchain.optimize(scenario.with_capacity(capacity)))[0])
    assert (costs[0] - costs[1]) / 8 == pytest.approx(top["value"], rel=0.2)


@pytest.mark.usefixtures("light_effort")
def test_products_correlation_and_outages_together():
    scenario = example("products_and_outages")
    assert simchain.replay(simchain.optimize(scenario)).verdict == "met"
    naive = {key: value for key, value in scenario.to_dict().items() if "correlation" not in key}
    naive["suppliers"] = {name: {"capacity": entry["capacity"]} for name, entry in naive["suppliers"].items()}
    plan = simchain.optimize(Scenario.from_dict(naive))
    assert (simchain.replay(plan).verdict, simchain.replay(plan, scenario=scenario).verdict) == ("met", "missed")


def test_a_time_limit_returns_the_best_plan_verified_by_then(plan, monkeypatch):
    now = [0]
    monkeypatch.setattr(deadline, "monotonic", lambda: now[0])

    def pass_the_limit(stage, done):
        now[0] += 100 * (stage == "polishing")

    early = simchain.optimize(plan.scenario, time_limit=60, progress=pass_the_limit)
    assert (early.summary["stopped"], early.summary["feasible"]) == ("time limit", True)
    assert early.summary["expected_cost"] > plan.summary["expected_cost"]
    assert simchain.replay(early).verdict == "met"


@pytest.mark.usefixtures("light_effort")
def test_no_time_at_all_is_not_called_feasible():
    summary = simchain.optimize(example("seasonal_peak"), time_limit=0).summary
    assert (summary["stopped"], summary["feasible"], summary["infeasibility"]["proven"]) == ("time limit", False, False)


@pytest.mark.parametrize(("stage", "status"), [("polishing", 0), ("first calibration", 130)])
@pytest.mark.usefixtures("light_effort")
def test_ctrl_c_saves_a_verified_plan_or_leaves_the_old_one(run, monkeypatch, stage, status):
    def interrupt(now, done):
        if now == stage:
            raise KeyboardInterrupt

    optimize = simchain.optimize
    monkeypatch.setattr(
        "simchain.api.planning.optimize", lambda s, **options: optimize(s, **options | {"progress": interrupt})
    )
    Path("plan.json").write_text('{"summary": "old"}')
    assert run("optimize", ROOT / "scenarios/three_periods.toml", "-o", "plan.json").exit_code == status
    summary = json.loads(Path("plan.json").read_text())["summary"]
    assert summary == "old" if status else (summary["stopped"], summary["feasible"]) == ("interrupted", True)
