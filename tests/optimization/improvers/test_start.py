"""Going on from an earlier plan."""

import numpy as np
import pytest
from builders import ROOT, plan_for, single

import simchain
from benchmarks.networks import true_service
from simchain import InputError, Scenario
from simchain.optimization.improvers.descent.earlier import carried_over
from simchain.optimization.proposers.layout import Layout
from simchain.optimization.proposers.textbook import textbook_plan

SMALL, BEST_KNOWN = ROOT / "benchmarks" / "scenarios" / "small.toml", 6_897


@pytest.fixture(scope="module")
def earlier():
    return simchain.optimize(SMALL, seed=1)


def stages(plan):
    return [stage["stage"] for stage in plan.summary["stages"]]


def test_a_good_start_is_as_cheap_for_less_simulation(earlier, run):
    earlier.save("old.json")
    assert run("optimize", SMALL, "--start", "old.json", "-o", "old.json").exit_code == 0
    plan = simchain.load_plan("old.json")
    assert stages(plan)[1:] == ["the starting plan", "polishing the starting plan"]
    assert plan.summary["stages"][-1]["replications"] < earlier.summary["stages"][-1]["replications"]
    cost, margin = true_service(plan)
    assert cost <= BEST_KNOWN * 1.001 and margin >= -0.001


@pytest.mark.parametrize("factor", [0, 1, 3])
def test_a_poor_start_does_no_harm(factor):
    document = textbook_plan(simchain.load_scenario(SMALL)).to_dict()
    document["order_up_to"] = {name: factor * np.array(levels) for name, levels in document["order_up_to"].items()}
    cost, margin = true_service(simchain.optimize(SMALL, start=simchain.Plan.from_dict(document)))
    assert cost <= BEST_KNOWN * 1.001 and margin >= -0.001


def test_with_no_time_at_all_the_start_is_still_checked(earlier):
    plan = simchain.optimize(SMALL, start=earlier, time_limit=0)
    assert plan.levels == pytest.approx(earlier.levels)


def test_each_point_of_a_sweep_goes_on_from_the_start(earlier, light_effort):
    result = simchain.sweep(SMALL, service=[0.94, 0.95], start=earlier, replications=100)
    assert [stages(plan)[1] for plan in result.plans] == ["the starting plan"] * 2


def weekly(start, lanes):
    retailers = {name: {"mean": 10, "sd": 1, "holding_cost": 1} for row in lanes.values() for name in row}
    sites = {"suppliers": {name: {} for name in lanes}, "retailers": retailers, "lanes": lanes}
    return {"periods": 3, "start": start, "period_unit": "week"} | sites


@pytest.mark.parametrize(("after_horizon", "new_week"), [("stop", 30), ("continue", 13)])
def test_levels_and_shares_are_matched_by_name_and_date(after_horizon, new_week):
    lanes = {"Gone": {"B": 1}, "P": {"B": 1, "C": 1}, "Q": {"B": 1}}
    old = plan_for(
        weekly("2030-01-07", lanes) | {"after_horizon": after_horizon},
        order_up_to={"B": [11, 12, 13], "C": 99},
        sourcing={"B": {"Gone": [0.5, 0.5, 1], "P": [0.125, 0.125, 0], "Q": [0.375, 0.375, 0]}},
    )
    new = weekly("2030-01-14", {"P": {"A": 1, "B": 1}, "Q": {"B": 2}})
    fresh = plan_for(new, order_up_to={"A": 20, "B": 30})
    plan = carried_over(old, fresh, Layout.plain(fresh.scenario))
    assert plan.levels.T.tolist() == [[20, 20, 20], [12, 13, new_week]]
    assert plan.shares.tolist() == [[1, 0.25, 0.75], [1, 1, 0], [1, 1, 0]]


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {"policy": "fixed"}, "policy is order-up-to; use that --policy"),
        ({}, {"method": "exact"}, "exact method cannot start from a plan"),
        ({"start": "2030-01-14"}, {}, "has 1 period from 2030-01-07, and the scenario 1 from 2030-01-14"),
        ({"period_unit": "day"}, {}, "is by week, and the scenario by day"),
        (weekly("2030-01-07", {"P": {"A": 1}}), {}, "is for shop, and the scenario for A"),
    ],
)
def test_a_start_that_says_nothing_of_the_scenario_is_refused(changes, options, message, tmp_path):
    document = single(top={"start": "2030-01-07", "period_unit": "week"})
    plan_for(document, order_up_to={"shop": 130}).save(tmp_path / "old.json")
    with pytest.raises(InputError, match=message) as refusal:
        simchain.optimize(Scenario.from_dict(document | changes), start=tmp_path / "old.json", **options)
    assert "method" in options or "old.json" in str(refusal.value)
