"""Slow movers in packs behind warehouses, and products that share a truck."""

import numpy as np
import pytest
from builders import late, single

import simchain
from benchmarks.networks import true_service
from benchmarks.retail import chain, cost_per_period, poisson_pair, truck_pair
from simchain import Plan, Scenario
from simchain.optimization import methods


@pytest.fixture
def by_itself(monkeypatch):
    """No other method is asked, so the result is this one's."""
    monkeypatch.setitem(methods._METHODS, "hia", (methods.WHOLE,))


@pytest.mark.slow
def test_forty_stores_cost_less_than_the_plain_search():
    plan = simchain.optimize(chain(40, 1), policy="best", seed=3)
    cost, margin = true_service(plan)
    assert cost <= 690 * 1.003  # The best known. The plain search of benchmarks/retail.py costs 704.
    assert plan.summary["feasible"] and margin >= -0.003
    assert plan.summary["expected_cost"] == pytest.approx(cost, rel=0.002)
    assert not (plan.levels % 1).any()


@pytest.mark.usefixtures("by_itself")
@pytest.mark.slow
def test_two_tiers_are_met_and_the_same_on_any_workers():
    one, two = (simchain.optimize(chain(6, 2, depots=2), workers=workers) for workers in (1, 2))
    assert one.to_dict() == two.to_dict()
    assert simchain.replay(Plan.from_dict(one.to_dict())).verdict == "met"


@pytest.mark.usefixtures("by_itself")
def test_a_depot_that_holds_for_nothing_leaves_each_store_its_own_least_level():
    # Two periods sell Poisson(4.2): 7 units cover that 93.6% of the time, and 8 units 97.2%.
    store = {"distribution": "poisson", "mean": 2.1, "holding_cost": 1, "initial_inventory": 8, "pack_size": 1}
    document = single(6, top={"after_horizon": "continue"}) | {"retailers": {"a": store, "b": store}}
    document["warehouses"] = {"depot": {"holding_cost": 0, "initial_inventory": 500}}
    document["lanes"] = {"plant": {"depot": late(1)}, "depot": {"a": late(1), "b": late(1)}}
    assert (simchain.optimize(Scenario.from_dict(document)).levels[2:, :2] == 8).all()


@pytest.mark.usefixtures("by_itself")
def test_a_fill_rate_behind_a_depot_is_met_and_not_by_much():
    scenario = chain(5, 1)
    stores = scenario.points.names[:-1]
    plan = simchain.optimize(scenario.with_point_values({s: {"service_level": 0.5, "fill_rate": 0.9} for s in stores}))
    result = simchain.replay(plan)
    assert result.verdict == "met"
    assert result.fill_rates["achieved"].min() < 0.93


@pytest.mark.parametrize(("pair", "optimum"), [(poisson_pair, 80.999), (truck_pair, 64.918)])
@pytest.mark.usefixtures("by_itself")
@pytest.mark.slow
def test_two_products_on_a_truck_are_near_their_optimum(pair, optimum):
    """The cases of Vanvuchelen and others (2024). The best calendar for the first costs 82.135."""
    plan = simchain.optimize(Scenario.from_dict(pair().to_dict() | {"periods": 60}), policy="best")
    assert np.isfinite(plan.trip_point).any()
    assert cost_per_period(plan, 10_000) <= optimum * 1.01


@pytest.mark.usefixtures("light_effort")
def test_the_default_policy_has_no_joint_rule():
    plan = simchain.optimize(Scenario.from_dict(poisson_pair().to_dict() | {"periods": 4}))
    assert not {"trip_point", "call_point", "fill_up_to", "reorder_point"} & plan.to_dict().keys()
