"""Tea and jam share a van. Each case is one review, worked by hand."""

import pandas as pd
import pytest
from builders import plan_for

import simchain
from simchain import InputError
from simchain.simulation.simulator import todays_shipments

RULE = {
    "order_up_to": {"Shop": {"jam": 30, "tea": 60}},
    "trip_point": {"Shop": {"jam": 5, "tea": 10}},
    "call_point": {"Shop": {"jam": 15, "tea": 30}},
}
FILLING = {"fill_up_to": {"Shop": {"jam": 50, "tea": 120}}}


def shop(**rule):
    products = {"jam": {"mean": 5, "sd": 2, "pack_size": 5}, "tea": {"mean": 15, "sd": 4}}
    scenario = {
        "periods": 2,
        "suppliers": {"Mill": {}},
        "retailers": {"Shop": {"holding_cost": 1, "products": products}},
        "lanes": {"Mill": {"Shop": {"cost": 1, "delivery_cost": 80, "vehicle_capacity": 100}}},
    }
    return plan_for(scenario, **RULE | rule)


@pytest.mark.parametrize(
    ("jam", "tea", "orders"),
    [
        (10, 21, [0, 0]),  # calls of 0.5 and 0.45
        (10, 20, [20, 40]),  # 0.5 and 0.5
        (5, 55, [25, 5]),  # jam sets it off by itself, and tea rides along
        (6, 55, [0, 0]),
    ],
)
def test_a_trip_goes_once_the_calls_add_up_to_one(jam, tea, orders):
    assert todays_shipments(shop(), 0, [jam, tea])[0].tolist() == orders


def test_a_product_without_a_trip_point_sets_off_a_trip_whenever_it_orders():
    plan = shop(trip_point={"Shop": {"jam": 5}}, call_point={})
    assert [todays_shipments(plan, 0, [20, tea])[0].tolist() for tea in (59, 60)] == [[10, 1], [0, 0]]


def test_a_vehicle_is_filled_by_raising_all_levels_the_same_share_of_their_way():
    # Half way, at levels of 40 and 90, the orders are 30 and 70. Any further, jam would take another pack.
    assert todays_shipments(shop(**FILLING), 0, [10, 20])[0] == pytest.approx([30, 70], abs=0.05)
    assert todays_shipments(shop(**FILLING), 0, [20, 40])[0].tolist() == [0, 0]


def test_dispatch_fills_the_vehicle_with_what_is_above_its_level_too():
    stock = {"retailer": "Shop", "product": ["jam", "tea"], "on_hand": [0, 70]}
    today = simchain.dispatch(shop(**FILLING), period=1, stock=pd.DataFrame(stock))
    assert today.orders["shipped"].tolist() == pytest.approx([50, 50], abs=0.05)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"fill_up_to": {"Shop": {"jam": 20}}}, "20 is under the level of 30 in period 1; raise it"),
        ({"call_point": {"Shop": {"jam": [9, 5]}}}, "5 is not above the trip_point of 5 in period 2"),
        ({"trip_point": {"Shop": {"tea": 10}}}, "15 has no trip_point in period 1; add one"),
    ],
)
def test_numbers_out_of_order_are_refused(rule, message):
    with pytest.raises(InputError, match=message):
        shop(**rule)


@pytest.mark.parametrize("name", ["tables", "tables.xlsx"])
def test_the_rule_is_exported_and_read_back(name, tmp_path):
    plan = shop(**FILLING | {"call_point": {"Shop": {"jam": [15, None], "tea": 30}}})
    simchain.replay(plan, replications=10, export=tmp_path / name)
    again = simchain.load_plan(tmp_path / name).to_dict()
    assert all(again[key] == plan.to_dict()[key] for key in ("trip_point", "call_point", "fill_up_to"))
