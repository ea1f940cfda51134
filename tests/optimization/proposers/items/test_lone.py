"""Items within a whole optimization."""

import numpy as np
import pytest
from builders import late, single
from scipy import stats

import simchain
from simchain import Plan, Scenario
from simchain.optimization import solve


def slow_movers(count, **more):
    shops = {f"s{j}": {"distribution": "poisson", "mean": 0.3 * j, "holding_cost": 1} for j in range(count)} | more
    lanes = {"plant": dict.fromkeys(shops, late(1))}
    return Scenario.from_dict({"periods": 4, "suppliers": {"plant": {}}, "retailers": shops, "lanes": lanes})


def test_the_plan_is_met_whole_and_the_same_on_any_number_of_workers():
    one, two = (simchain.optimize(slow_movers(20), policy="best", workers=workers) for workers in (1, 2))
    assert one.to_dict() == two.to_dict()
    assert not (one.levels % 1).any() and not one.levels[:, 0].any()
    assert simchain.replay(Plan.from_dict(one.to_dict()), workers=1).verdict == "met"


def test_items_and_other_stock_points_are_planned_together():
    document = single(3, mean=3, distribution="poisson", sd=None)
    document["retailers"]["smooth"], document["lanes"]["plant"]["smooth"] = (
        {"mean": 100, "sd": 20, "holding_cost": 1},
        0,
    )
    plan = simchain.optimize(Scenario.from_dict(document), workers=1)
    assert plan.levels == pytest.approx(np.tile([stats.poisson(3).ppf(0.95), 132.9], (3, 1)), abs=0.1)


def test_without_time_there_is_still_a_safe_plan():
    plan = simchain.optimize(slow_movers(20), time_limit=0, workers=1)
    assert plan.summary["stopped"] == "time limit"
    assert simchain.replay(plan, workers=1).verdict == "met"


def test_capacity_that_was_wrongly_taken_as_idle_is_planned_for(monkeypatch):
    monkeypatch.setattr(solve, "without_idle_limits", lambda scenario: scenario.with_capacity(np.full((2, 1), np.inf)))
    document = single(2, mean=[10, 50], sd=0, pack_size=1, supplier={"capacity": 30})
    plan = simchain.optimize(Scenario.from_dict(document), workers=1)
    assert plan.summary["feasible"]
    assert plan.levels[:, 0].tolist() == [30, 50]
