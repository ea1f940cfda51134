"""Order costs where stock points compete."""

import numpy as np
import pytest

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
