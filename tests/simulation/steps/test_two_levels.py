"""Hand traces of the rules of a period."""

import numpy as np
import pytest
from builders import late, plan_for, play, single

import simchain

STORE = {"mean": 10, "sd": 0, "holding_cost": 1}


def column(result, name, retailer="shop"):
    trace = result.trace()
    return trace.loc[trace["retailer"] == retailer, name].tolist()


def shipped(result):
    return {(row.supplier, row.retailer): row.quantity for row in result.shipments.itertuples()}


def network(capacities, lanes, periods=1, **top):
    suppliers = {name: {} if limit is None else {"capacity": limit} for name, limit in capacities.items()}
    retailers = {name: STORE for row in lanes.values() for name in row}
    return {"periods": periods, "suppliers": suppliers, "retailers": retailers, "lanes": lanes} | top


def test_the_trace_that_stockpyl_agrees_with():
    plan = plan_for(single(8, lane=late(2), initial_inventory=35), order_up_to={"shop": 35})
    result = play(plan, [10, 12, 8, 15, 20, 5, 9, 11])
    assert column(result, "end_stock") == [25, 13, 5, 0, -8, -5, 1, 10]
    assert column(result, "ordered") == [0, 10, 12, 8, 15, 20, 5, 9]
    assert column(result, "served") == [10, 12, 8, 15, 12, 0, 9, 11]
    assert result.service["achieved"].tolist() == [1, 1, 1, 1, 0, 0, 1, 1]
    assert result.verdict == "none"


def test_an_order_is_not_sent_twice():
    scenario = network({"A": None, "B": None}, {"A": {"shop": 1}, "B": {"shop": 1}})
    plan = plan_for(scenario, order_up_to={"shop": 6}, sourcing={"shop": {"A": 0.5, "B": 0.5}})
    assert shipped(play(plan, [0])) == {("A", "shop"): 3, ("B", "shop"): 3}


def test_opening_backlog_is_ordered_for():
    result = play(plan_for(single(2, lane=late(1), initial_inventory=-10), order_up_to={"shop": 10}), [10, 10])
    assert column(result, "ordered") == [20, 10]
    assert column(result, "end_stock") == [-20, -10]


def test_stock_on_order_counts():
    result = play(plan_for(single(12, lane=late(5), initial_inventory=60), order_up_to={"shop": 60}), [10] * 12)
    assert column(result, "ordered") == [0] + [10] * 11


def test_opening_orders_count_even_if_they_arrive_after_the_horizon():
    result = play(plan_for(single(2, on_order=[0, 4, 3]), order_up_to={"shop": 10}), [1, 1])
    assert column(result, "ordered") == [3, 1]
    assert column(result, "received") == [3, 5]


def test_scarce_capacity_is_shared_in_proportion():
    scenario = network({"A": 10}, {"A": {"one": 1, "two": 1}})
    assert shipped(play(plan_for(scenario, order_up_to={"one": 10, "two": 10}), [0], [0])) == {
        ("A", "one"): 5,
        ("A", "two"): 5,
    }


def test_each_lane_has_its_own_lead_time():
    scenario = network({"A": None, "B": None}, {"A": {"shop": late(1)}, "B": {"shop": late(3)}}, periods=5)
    plan = plan_for(scenario, order_up_to={"shop": 10}, sourcing={"shop": {"A": 0.3, "B": 0.7}})
    assert column(play(plan, [0] * 5), "received") == [0, 3, 0, 7, 0]


def test_overflow_goes_in_rounds_to_the_cheapest_with_capacity_left():
    # A fills half of 30 + 10. The rests of 15 and 5 go to B, which fills 8 / 20. Of the rests of 9 and 3, only the
    # first has a further lane.
    lanes = {"A": {"one": 1, "two": 1}, "B": {"one": 2, "two": 2}, "C": {"one": 3}}
    plan = plan_for(network({"A": 20, "B": 8, "C": None}, lanes), order_up_to={"one": 30, "two": 10})
    result = play(plan, [0], [0])
    assert shipped(result) == pytest.approx(
        {("A", "one"): 15, ("A", "two"): 5, ("B", "one"): 6, ("B", "two"): 2, ("C", "one"): 9}
    )
    assert result.cost["transport"].mean == pytest.approx(20 + 16 + 27)


def test_equal_costs_go_by_supplier_name():
    scenario = network({"zulu": None, "alpha": None, "full": 0}, {s: {"shop": 1} for s in ("zulu", "alpha", "full")})
    plan = plan_for(scenario, order_up_to={"shop": 4}, sourcing={"shop": {"full": 1}})
    assert shipped(play(plan, [0])) == {("alpha", "shop"): 4}


def test_what_cannot_be_shipped_is_dropped_and_capacity_is_not_saved_up():
    plan = plan_for(single(3, supplier={"capacity": 6}), order_up_to={"shop": [0, 10, 10]})
    result = play(plan, [0, 0, 0])
    assert column(result, "ordered") == [0, 10, 4]
    assert column(result, "received") == [0, 6, 4]


def test_reviews_fall_in_periods_one_and_every_t_after():
    result = play(plan_for(single(7, review_period=3), order_up_to={"shop": 30}), [10] * 7)
    assert column(result, "ordered") == [30, 0, 0, 30, 0, 0, 30]


@pytest.mark.parametrize(
    ("shortage", "end_stock", "units_short"), [("lost", [4, 0, 0], 7), ("backorder", [4, -2, -7], 9)]
)
def test_charges(shortage, end_stock, units_short):
    scenario = single(3, lane=2, review_period=3, holding_cost=1.5, shortage_cost=5, order_cost=7)
    result = play(plan_for(scenario | {"shortage": shortage}, order_up_to={"shop": 10}), [6, 6, 5])
    assert column(result, "end_stock") == end_stock
    costs = {"transport": 20, "holding": 6, "shortage": 5 * units_short, "ordering": 7}
    assert {kind: cost.mean for kind, cost in result.cost.items()} == costs | {"total": sum(costs.values())}


def test_an_empty_order_is_free():
    plan = plan_for(single(4, mean=[0.1, 0, 0.2, 0], sd=0, order_cost=7), order_up_to={"shop": 0.3})
    assert simchain.replay(plan, replications=2).cost["ordering"].mean == 21


def test_fixed_shipments_are_scaled_and_never_passed_on():
    scenario = network({"A": 10, "B": None}, {"A": {"one": 1, "two": 1}, "B": {"one": 2}})
    plan = plan_for(scenario, policy="fixed", shipments={"one": {"A": 15, "B": 1}, "two": {"A": 5}})
    assert shipped(play(plan, [0], [0])) == pytest.approx({("A", "one"): 7.5, ("B", "one"): 1, ("A", "two"): 2.5})


def test_products_share_capacity_by_what_they_take_of_it():
    scenario = single(supplier={"capacity": 20}, products={"jam": {}, "tea": {}})
    scenario["products"] = {"jam": {"capacity_use": 3}, "tea": {}}
    result = play(plan_for(scenario, order_up_to={"shop": {"jam": 10, "tea": 10}}), [0], [0])
    assert result.trace()["received"].tolist() == [5, 5]
    assert result.utilisation["utilisation"].tolist() == [1]


@pytest.mark.parametrize(("level", "success"), [(100 - 1e-8, 1), (100 - 1e-6, 0)])
def test_only_rounding_is_forgiven(level, success):
    assert play(plan_for(single(), order_up_to={"shop": level}), [100]).service["achieved"].item() == success


def test_zero_means_zero():
    closed = single(supplier={"capacity": 0}, lane=late(0, cost=0), mean=0, sd=0, holding_cost=0)
    result = simchain.replay(plan_for(closed, order_up_to={"shop": 5}), seed=0)
    assert (result.verdict, result.seed, result.cost["total"].mean) == ("met", 0, 0)
    assert result.trace()[["ordered", "received", "demand"]].to_numpy().tolist() == [[5, 0, 0]]


def test_a_lead_time_past_the_horizon_never_arrives():
    scenario = network({"A": None, "B": None}, {"A": {"shop": late(9)}, "B": {"shop": 5}}, periods=3)
    assert np.sum(column(play(plan_for(scenario, order_up_to={"shop": 10}), [0] * 3), "received")) == 0
