import pytest
from builders import late, single

import simchain


def test_a_warehouse_pays_for_its_stock_even_if_nothing_can_be_delivered():
    document = single(2, mean=0, sd=0) | {"warehouses": {"depot": {"holding_cost": 3, "initial_inventory": 10}}}
    document["lanes"] = {"plant": {"depot": 1}, "depot": {"shop": late(5)}}
    assert simchain.optimize(simchain.Scenario.from_dict(document)).summary["expected_cost"] == pytest.approx(60)
