"""Minimum values and budgets, traced by hand."""

import pandas as pd
import pytest
from builders import plan_for

import simchain
from simchain.validation.paths import record


def bought(levels, weights=(1, 1), lane=None, tea=None, **top):
    """Of jam at 2 and tea at 5, from an empty shelf."""
    scenario = {
        "periods": 1,
        "suppliers": {"Mill": {}},
        "products": {"jam": {}, "tea": tea or {}},
        "retailers": {"Shop": {"mean": 1, "sd": 0, "holding_cost": 1, "products": {"jam": {}, "tea": {}}}},
        "lanes": {"Mill": {"Shop": {"products": {"jam": {"price": 2}, "tea": {"price": 5}}} | (lane or {})}},
    }
    decided = {"order_up_to": levels, "rationing_weight": weights}
    decided = {key: {"Shop": dict(zip(("jam", "tea"), own, strict=True))} for key, own in decided.items()}
    return record(plan_for(scenario | top, **decided), 1, 0).flow[0].tolist()


def test_an_order_under_the_minimum_value_is_not_placed():
    assert bought((20, 12), lane={"minimum_value": 100}) == [20, 12]
    assert bought((20, 11), lane={"minimum_value": 100}) == [0, 0]


def test_nor_is_one_that_rationing_brings_under_it():
    assert bought((20, 12), lane={"minimum_value": 100}, suppliers={"Mill": {"capacity": 30}}) == [0, 0]


def test_a_budget_cuts_by_the_weights():
    """140 is 34 too much: 2 of jam and 6 of tea."""
    assert bought((20, 20), (1, 3), budget=106) == pytest.approx([18, 14], abs=1e-3)


def test_a_cut_takes_whole_packs_and_leaves_no_less_than_the_minimum_order():
    assert bought((20, 18), (1e-9, 1), tea={"pack_size": 6}, budget=125) == pytest.approx([20, 12])
    assert bought((20, 18), (1e-9, 1), tea={"pack_size": 6, "minimum_order": 18}, budget=125) == pytest.approx([20, 0])


def test_a_budget_under_the_minimum_value_buys_nothing():
    assert bought((20, 20), lane={"minimum_value": 100}, budget=99) == [0, 0]


@pytest.mark.parametrize(("on_hand", "warnings"), [(0, 0), (15, 1)])
def test_dispatch_says_when_an_order_is_held_back(on_hand, warnings):
    scenario = {
        "periods": 1,
        "suppliers": {"Mill": {}},
        "retailers": {"Shop": {"mean": 1, "sd": 0, "holding_cost": 1}},
        "lanes": {"Mill": {"Shop": {"price": 5, "minimum_value": 100}}},
    }
    stock = pd.DataFrame({"retailer": ["Shop"], "on_hand": [on_hand], "in_transit": [0]})
    today = simchain.dispatch(plan_for(scenario, order_up_to={"Shop": 20}), stock=stock, period=1)
    assert len(today.shipments) == 1 - warnings
    assert sum("held back by a minimum value" in text for text in today.warnings) == warnings
