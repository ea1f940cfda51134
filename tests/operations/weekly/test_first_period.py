"""Two stores with N(100, 20) behind a depot, without lead times. The plans are written by hand."""

import pytest
from builders import plan_for

from simchain.operations.dispatching import dispatch_today
from simchain.operations.position import Position
from simchain.operations.weekly.first_period import with_shortage_shared, with_steady_margins


def chain(at_depot, **levels):
    store = {"mean": 100, "sd": 20, "holding_cost": 1}
    scenario = {
        "periods": 2,
        "suppliers": {"P": {}},
        "warehouses": {"D": {"holding_cost": 1, "initial_inventory": at_depot}},
        "retailers": {"A": store, "B": store | {"initial_inventory": 30}},
        "lanes": {"P": {"D": {"cost": 1, "lead_time": 1}}, "D": {"A": 0, "B": 0}},
    }
    return plan_for(scenario, order_up_to=levels)


def shipped(plan):
    return dispatch_today(plan, 0, Position.opening(plan.scenario)).orders["shipped"].tolist()


def test_today_gets_the_later_margin_within_limits_and_the_depot_orders_as_before():
    plan = chain(300, A=[133, 141], B=[133, 400], D=250)
    assert shipped(plan) == [133, 103, 186]
    assert shipped(with_steady_margins(plan)) == pytest.approx([141, 103 + 0.75 * 20, 186])


def test_a_store_that_was_given_up_gets_an_even_share():
    plan = chain(130, A=0, B=160, D=250)
    assert shipped(plan) == [0, 130, 250]
    assert shipped(with_shortage_shared(plan)) == pytest.approx([80, 50, 250])


def test_a_shortage_of_safety_stock_alone_is_left_to_the_plan():
    plan = chain(200, A=101, B=129, D=250)
    assert with_shortage_shared(plan) is plan
