"""Order costs where stock points compete."""

import numpy as np
import pytest
from builders import single

import simchain
from simchain import Scenario

SHOP = {"distribution": "poisson", "mean": 2, "holding_cost": 1, "order_cost": 15, "initial_inventory": 6}


@pytest.mark.usefixtures("light_effort")
def test_shops_that_share_a_plant_order_less_often_and_get_reorder_points_on_request():
    shops = dict.fromkeys("abcd", SHOP | {"service_level": 0, "shortage_cost": 9})
    lanes = {"plant": dict.fromkeys(shops, 1)}
    document = {"periods": 8, "shortage": "backorder", "suppliers": {"plant": {"capacity": 30}}, "retailers": shops}
    scenario = Scenario.from_dict(document | {"lanes": lanes})
    plain, best = (simchain.optimize(scenario, policy=policy, workers=1) for policy in ("order-up-to", "best"))
    assert np.isinf(plain.reorder_point).all() and np.isfinite(best.reorder_point).any()
    # The economic lot lasts four periods. A level at every review would order in about five of the eight.
    assert plain.summary["cost"]["ordering"] < 4 * 3 * 15
    assert best.summary["expected_cost"] < 0.97 * plain.summary["expected_cost"]


@pytest.mark.usefixtures("light_effort")
@pytest.mark.parametrize(("price", "is_tried"), [(400, True), (0.1, False)])
def test_under_late_goods_fewer_orders_are_tried_only_where_they_could_save(price, is_tried):
    # At 400 an order, the economic lot lasts nearly three periods. At 0.1, no review is worth skipping.
    lane = {"cost": 0, "lead_time": {"0": 0.97, "1": 0.03}}
    plan = simchain.optimize(Scenario.from_dict(single(6, lane=lane, order_cost=price)), workers=1)
    assert any(stage["stage"].startswith("fewer orders") for stage in plan.summary["stages"]) == is_tried
