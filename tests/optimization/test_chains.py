"""Optimizing through warehouses."""

import numpy as np
import pytest
from builders import late, single

import simchain
from simchain import InputError, Scenario
from simchain.optimization.proposers.textbook import textbook_plan


def serial(periods=8, depot_holding=1, **store):
    """Snyder and Shen's Problem 6.1, which starts out in its steady state."""
    document = single(periods, sd=15, holding_cost=2, shortage_cost=15, service_level=0, **store)
    document["warehouses"] = {"depot": {"holding_cost": depot_holding, "initial_inventory": 228}}
    return document | {"lanes": {"plant": {"depot": late(1)}, "depot": {"shop": 0}}}


@pytest.mark.slow
def test_a_serial_line_gets_clark_and_scarfs_levels():
    plan = simchain.optimize(Scenario.from_dict(serial(5)))
    assert plan.levels[1:4].mean(axis=0) == pytest.approx([123.45, 105.0], abs=0.5)


def test_the_textbook_gives_each_site_its_own_safety_stock():
    document = serial()
    document["retailers"]["shop"] |= {"service_level": 0.95}
    document["retailers"]["twin"], document["lanes"]["depot"]["twin"] = document["retailers"]["shop"], late(1)
    document["lanes"]["plant"]["depot"] = late(2)
    z = 1.644854
    expected = [100 + z * 15, 200 + z * 15 * 2**0.5, 400 + z * 15 * 2]
    assert textbook_plan(Scenario.from_dict(document)).levels[2] == pytest.approx(expected)


@pytest.mark.parametrize(("depot_holding", "cost", "stocks"), [(0.5, 625, [0, 50]), (3, 700, [50, 0])])
def test_stock_for_a_peak_is_built_where_it_is_cheapest(depot_holding, cost, stocks):
    document = single(3, mean=[100, 50, 150], sd=0, holding_cost=2, supplier={"capacity": 100})
    document["warehouses"] = {"depot": {"holding_cost": depot_holding}}
    plan = simchain.optimize(Scenario.from_dict(document | {"lanes": {"plant": {"depot": 1}, "depot": {"shop": 1}}}))
    assert (plan.summary["expected_cost"], plan.summary["floor_is_bound"]) == (pytest.approx(cost), True)
    trace = simchain.replay(plan, replications=1).trace()
    assert trace[trace["period"] == 2]["end_stock"].tolist() == pytest.approx(stocks)


@pytest.mark.usefixtures("light_effort")
def test_products_packs_and_a_direct_lane_together():
    tea, jam = {"mean": 40, "sd": 12, "initial_inventory": 60}, {"mean": 3, "distribution": "poisson"}
    store = {"holding_cost": 1, "products": {"tea": tea, "jam": jam}}
    document = {
        "periods": 3,
        "products": {"tea": {"pack_size": 6}, "jam": {"pack_size": 1, "capacity_use": 2}},
        "suppliers": {"plant": {"capacity": 130}},
        "warehouses": {
            "depot": {
                "holding_cost": 0.3,
                "products": {"tea": {"initial_inventory": 48}, "jam": {"initial_inventory": 14}},
            }
        },
        "retailers": {"a": store, "b": store},
        "lanes": {"plant": {"depot": late(1, 0.5), "b": 3}, "depot": {"a": 0.5, "b": 0.5}},
    }
    plan = simchain.optimize(Scenario.from_dict(document))
    assert simchain.replay(plan).verdict == "met"
    assert (plan.levels == np.round(plan.levels)).all()


def test_trade_that_continues_is_provided_for():
    """Four periods of N(100, 20) at 95% need 465.8, in the last period as in any other."""
    document = single(6, lane=late(3), initial_inventory=466, top={"after_horizon": "continue"})
    plan = simchain.optimize(Scenario.from_dict(document))
    assert plan.levels[1:, 0] == pytest.approx([465.8] * 5, abs=0.3)
    assert plan.summary["warnings"] == []
    (warning,) = simchain.optimize(Scenario.from_dict(document | {"after_horizon": "stop"})).summary["warnings"]
    assert "From period 4 on" in warning


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"policy": "fixed"}, "a warehouse's stock"),
        ({"method": "hia-classic"}, "no warehouses"),
        ({"method": "exact"}, "random"),
    ],
)
def test_what_cannot_handle_warehouses_says_why(options, cause):
    with pytest.raises(InputError, match=cause):
        simchain.optimize(Scenario.from_dict(serial()), **options)


def test_there_must_be_a_target_or_a_shortage_cost():
    with pytest.raises(InputError, match="no shortage_cost at shop"):
        simchain.optimize(Scenario.from_dict(single(service_level=0)))
