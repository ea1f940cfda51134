"""The terms of purchase in a scenario document."""

import math

import pytest

from simchain import InputError, Scenario
from simchain.model.network import Point


def scenario(lane=None, shop=None, **top):
    return Scenario.from_dict(
        {
            "periods": 2,
            "period_unit": "week",
            "holding_rate": 0.365,
            "suppliers": {"Mill": {}},
            "retailers": {"Shop": {"mean": 10, "sd": 0, "products": {"jam": {}, "tea": {}}} | (shop or {})},
            "lanes": {"Mill": {"Shop": {"price": 4} if lane is None else lane}},
        }
        | top
    )


def test_a_price_leaves_the_cost_at_zero_and_a_bare_number_is_still_a_cost():
    lanes = scenario({"price": [4, 5], "products": {"jam": 0.5, "tea": {"price": 2}}}).lanes
    assert lanes.transport.tolist() == [[0.5, 0], [0.5, 0]]
    assert lanes.cost.tolist() == [[4.5, 2], [5.5, 2]]


@pytest.mark.parametrize(("quantity", "price"), [(399, 4.2), (400, 4.0), (799, 4.0), (800, 3.7)])
def test_a_break_prices_every_unit_from_its_quantity_on(quantity, price):
    lanes = scenario({"price": 4.2, "price_breaks": {800: 3.7, 400: 4.0}}).lanes
    assert lanes.price_of(0, quantity).tolist() == [price, price]


def test_the_holding_rate_goes_by_the_lowest_list_price_and_yields_to_a_stated_cost():
    lanes = {"Mill": {"Shop": {"price": 4, "price_breaks": {10: 1}}}, "Farm": {"Shop": {"price": [3, 5]}}}
    shop = {"products": {"jam": {}, "tea": {"holding_cost": 9}}}
    holding = scenario(shop=shop, suppliers={"Mill": {}, "Farm": {}}, lanes=lanes).points.holding_cost
    assert holding.ravel() == pytest.approx([3 * 0.007, 9, 4 * 0.007, 9])  # 0.365 a year is 0.007 a week.


@pytest.mark.parametrize(
    ("unit", "days", "periods"), [("week", 0, 0), ("week", 7, 1), ("week", 8, 2), ("day", 8, 8), ("month", 31, 2)]
)
def test_days_are_rounded_up_to_periods(unit, days, periods):
    assert scenario({"price": 4, "lead_time_days": days}, period_unit=unit).lead_time.tolist() == [periods] * 2


def test_a_products_own_lead_time_comes_first_and_odds_in_days_are_pooled():
    tea = {"lead_time_days": {5: 0.25, 7: 0.25, 10: 0.5}}
    lanes = scenario({"price": 4, "lead_time": 3, "products": {"jam": {}, "tea": tea}}).lanes
    assert lanes.lead_time == (((3,), (1.0,)), ((1, 2), (0.5, 0.5)))


def test_the_terms_survive_a_change_of_stock():
    lane = {"price": 4, "minimum_value": 500, "delivery_cost": 80, "free_delivery_from": 1500, "code": "X"}
    given = scenario(lane, {"address": "1 Quay"}, budget=[900, 1e15], overall_fill_rate=0.97)
    changed = given.with_point_values({Point("Shop", "tea"): {"initial_inventory": 5}})
    assert (changed.budget.tolist(), changed.overall_fill_rate) == ([900, math.inf], 0.97)
    assert (changed.routes.minimum_value.tolist(), changed.routes.free_delivery_from.tolist()) == ([500], [1500])
    assert (changed.lanes.code, changed.points.address) == (("X", "X"), ("1 Quay", "1 Quay"))


HELD = {"shop": {"holding_cost": 1}}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"lane": {"price": 4, "price_breaks": {9: 3, 20: 3.5}}}, "price_breaks.20: the price rises, from 3 to 3.5"),
        ({"lane": {"price": 4, "price_breaks": {9: 5}}}, "price_breaks.9: the price rises, from 4 to 5"),
        ({"lane": {"price": 4, "price_breaks": {"many": 3}}}, "'many' is not a quantity"),
        ({"lane": {"cost": 4, "price_breaks": {9: 3}}} | HELD, "has no price to break from"),
        (
            {"lane": {"cost": 4, "minimum_value": 500}} | HELD,
            "minimum_value: 500 is a value of goods, but 'jam' has no",
        ),
        ({"lane": {"cost": 4}, "budget": 100} | HELD, "budget: 100 limits purchases, but no lane has a price"),
        ({"lane": {"price": 4, "lead_time": 1, "lead_time_days": 7}}, "keep one of the two"),
        ({"lane": {"cost": 4}}, "no price for holding_rate to go by"),
        ({"holding_rate": 25}, "holding_rate: 25 is not valid; .* 0.25 for 25%"),
        ({"overall_fill_rate": 97}, "overall_fill_rate: 97 is not valid"),
        ({"budget": -1}, "budget: -1 is not valid"),
    ],
)
def test_bad_terms_name_their_place(keys, message):
    with pytest.raises(InputError, match=message):
        scenario(**keys)
