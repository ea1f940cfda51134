"""Warehouses, order rules and sites in scenario and plan documents."""

import pytest
from builders import plan_for, single

from simchain import InputError, Scenario

DEPOT = {"holding_cost": 1}
PRODUCTS = {"holding_cost": 1, "mean": 5, "sd": 1, "products": {"jam": {}, "tea": {}}}


def chain(lanes, warehouses="A", **top):
    return single() | {"warehouses": dict.fromkeys(warehouses, DEPOT), "lanes": lanes} | top


def two_plants(**store):
    return single(2, **store) | {"suppliers": {"a": {}, "b": {}}, "lanes": {"a": {"shop": [1, 4]}, "b": {"shop": 2}}}


THROUGH_A = {"plant": {"A": 1}, "A": {"shop": 1}}
ONLY_TEA = {"products": {"tea": 1}}


@pytest.mark.parametrize(
    ("document", "parts"),
    [
        (
            chain({"plant": {"A": 1}, "A": {"B": 1}, "B": {"C": 1}, "C": {"A": 1, "shop": 1}}, "ABC"),
            ["cycle", "A -> B", "B -> C", "C -> A"],
        ),
        (chain({"plant": {"A": 1}, "A": {"A": 1, "shop": 1}}), ["cycle, A -> A"]),
        (chain({"A": {"shop": 1}}), ["warehouses.A", "no lane leads to 'A'"]),
        (chain({"plant": {"A": 1, "shop": 1}}), ["warehouses.A", "has no customer"]),
        (chain(THROUGH_A, ["A", "shop"]), ["'shop' is used twice"]),
        (
            chain({"plant": {"A": ONLY_TEA}, "A": {"shop": 1}}, retailers={"shop": PRODUCTS}),
            ["shop.products.jam", "no lane leads"],
        ),
        (chain(THROUGH_A) | {"warehouses": {"A": DEPOT | {"mean": 5}}}, ["warehouses.A.mean", "as a retailer"]),
        (chain(THROUGH_A) | {"warehouses": {"A": DEPOT | {"initial_inventory": -1}}}, ["never keeps"]),
        (single(pack_size=50, supplier={"capacity": 40}), ["shop.pack_size", "50", "more than 40"]),
        (single(order_days=["Mon"]), ["shop.order_days", "start", "period_unit"]),
        (single(order_days=["Moon"], top={"start": "2030-01-07", "period_unit": "day"}), ["Moon", "weekdays"]),
        (single(review_start="2030-01-07"), ["shop.review_start", "is a date"]),
        (single(single_source="yes"), ["single_source", "true or false"]),
        (single(top={"after_horizon": "go"}), ['"stop" or "continue"']),
    ],
)
def test_bad_scenarios(document, parts):
    with pytest.raises(InputError) as caught:
        Scenario.from_dict(document)
    assert [part for part in parts if part not in str(caught.value)] == []


@pytest.mark.parametrize(
    ("scenario", "decisions", "parts"),
    [
        (single(), {"reorder_point": {"shop": 101}}, ["reorder_point.shop", "101 is above the level of 100"]),
        (chain(THROUGH_A), {}, ["has no level for A"]),
        (single(), {"rationing_weight": {"shop": 0}}, ["above 0"]),
        (single(), {"closed": ["plant"]}, ["leaves shop without a source"]),
        (single(), {"closed": ["plnt"]}, ["did you mean 'plant'"]),
        (two_plants(), {"closed": ["a"], "sourcing": {"shop": {"a": 1}}}, ["'a' ships to shop"]),
        (
            two_plants(single_source=True),
            {"sourcing": {"shop": {"a": [1, 0], "b": [0, 1]}}},
            ["names a, b", "single_source"],
        ),
    ],
)
def test_bad_plans(scenario, decisions, parts):
    with pytest.raises(InputError) as caught:
        plan_for(scenario, order_up_to={"shop": 100}, **decisions)
    assert [part for part in parts if part not in str(caught.value)] == []


def test_fixed_shipments_come_in_whole_packs():
    with pytest.raises(InputError, match="20 in period 1 splits a pack of 12"):
        plan_for(single(pack_size=12), policy="fixed", shipments={"shop": {"plant": 20}})


def test_a_warehouse_stocks_what_a_customer_can_get_through_it():
    lanes = {"plant": {"B": 1, "shop": 1}, "B": {"A": ONLY_TEA}, "A": {"shop": 1}}
    points = Scenario.from_dict(chain(lanes, "AB", retailers={"shop": PRODUCTS})).points
    assert list(zip(map(str, points.names), points.tier, strict=True)) == [
        ("shop / jam", 0),
        ("shop / tea", 0),
        ("A / tea", 1),
        ("B / tea", 2),
    ]


@pytest.mark.parametrize(
    ("store", "closed", "shares"),
    [({}, [], [[1, 0], [0, 1]]), ({"single_source": True}, [], [[0, 1], [0, 1]]), ({}, ["b"], [[1, 0], [1, 0]])],
)
def test_without_sourcing_orders_take_the_cheapest_lane_that_they_may(store, closed, shares):
    assert plan_for(two_plants(**store), order_up_to={"shop": 1}, closed=closed).shares.tolist() == shares


def test_a_supplier_may_still_share_its_name_with_a_retailer_where_there_are_no_warehouses():
    assert Scenario.from_dict(single() | {"suppliers": {"shop": {}}, "lanes": {"shop": {"shop": 1}}}).periods == 1
