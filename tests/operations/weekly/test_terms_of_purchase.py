"""Today's orders under terms of purchase."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from weeks import network, noisy, order, with_products

MEANS, PRICES = {"bolt": 40, "nut": 30, "pump": 20, "valve": 10}, {"bolt": 1, "nut": 2, "pump": 50, "valve": 20}


def orders(on_hand, lane=None, pump=None, **options):
    lanes = {name: {"price": price} | ((pump or {}) if name == "pump" else {}) for name, price in PRICES.items()}
    top = {"products": {name: {"pack_size": 5} for name in MEANS}}
    net = network(1, top=top, lane={"cost": 0, "products": lanes} | (lane or {}), holding_cost=0.1)
    sales = with_products(**{name: noisy(0, mean, seed=mean) for name, mean in MEANS.items()})
    return order(
        net,
        sales,
        pd.DataFrame({"retailer": "S0", "product": list(MEANS), "on_hand": on_hand}),
        report="orders.html",
        **options,
    )


def page_rows():
    rows = re.findall(r'<summary class="row">(.*?)</summary><p>(.*?)</p>', Path("orders.html").read_text("utf-8"))
    figures = [[float(cell.replace(",", "")) for cell in re.findall("<span>(.*?)</span>", row)[2:]] for row, _ in rows]
    assert np.array(figures) @ [1, -1, 1, 1, -1, -1, 1, -1] == pytest.approx(0, abs=1.5)
    return figures, [reason for _, reason in rows]


def test_an_order_that_is_due_is_topped_up_to_the_minimum_value_and_no_further():
    result = orders([0, 200, 150, 70], {"minimum_value": 3000})
    assert 3000 <= result.orders["value"].sum() < 3000 + 5 * 50
    assert set(result.lines["topped_up_to"]) - {""} == {"reach the minimum value"}
    assert any("more only reach the minimum value" in reason for reason in page_rows()[1])


def test_nothing_is_ordered_while_all_is_well_stocked_and_the_surplus_is_called_one():
    result = orders([2000, 2000, 2000, 2000], {"minimum_value": 3000})
    assert result.orders.empty
    for (_, _, safety, surplus, *_), reason in zip(*page_rows(), strict=True):
        assert safety < 200 and surplus > 1500 and "a surplus of" in reason


def test_free_delivery_is_reached_where_that_is_cheaper_than_paying():
    """Two and a half weeks of sales cost about 12 a week to hold, and a delivery costs 500."""
    result = orders([40, 30, 20, 10], {"delivery_cost": 500, "free_delivery_from": 3200})
    assert result.cost["purchase"] >= 3200 and result.cost["delivery"] == 0


@pytest.mark.parametrize(("price", "is_taken"), [(45, True), (49.9, False)])
def test_a_break_is_taken_where_it_pays(price, is_taken):
    """Of 300 pumps, each lies for seven weeks on average, which costs 0.7."""
    result = orders([200, 200, 20, 200], pump={"price_breaks": {"300": price}})
    assert (result.lines["quantity"][2] == 300) == is_taken == ("reach a price break" in page_rows()[1][2])


def test_a_budget_buys_the_cheap_products_first_and_a_tenth_more_buys_what_it_said():
    low = list(MEANS.values())
    free, tight, more = (orders(low, **options) for options in ({}, {"budget": 900}, {"budget": 990}))
    assert free.cost["purchase"] > 1500
    assert 900 - 5 * 50 < tight.cost["purchase"] <= 900
    assert (tight.lines["quantity"][:2] >= free.lines["quantity"][:2] - 5).all()
    assert (tight.lines["quantity"] + tight.lines["left_out"]).tolist() == free.lines["quantity"].tolist()
    assert tight.budget["left_out"] == pytest.approx(free.cost["purchase"] - tight.cost["purchase"])
    assert tight.budget["tenth_more_spent"] == pytest.approx(more.cost["purchase"])
    assert tight.needs_decision and any("leaves out goods" in warning for warning in tight.warnings)
    page_rows()


def test_a_budget_that_is_enough_changes_no_order():
    low = list(MEANS.values())
    pd.testing.assert_frame_equal(orders(low, budget=1e6).orders, orders(low).orders)


def test_a_budget_just_over_the_minimum_value_still_buys():
    result = orders(list(MEANS.values()), {"minimum_value": 500}, budget=520)
    assert 500 <= result.cost["purchase"] <= 520


def test_an_empty_depot_does_not_wait_for_its_trip_while_the_shop_runs_out():
    """Goods ordered next week would come in the third, and the shop has a week and a half of sales."""
    top = {
        "warehouses": {"Depot": {"holding_cost": 0.02}},
        "lanes": {"P": {"Depot": {"price": 4, "lead_time": 1, "delivery_cost": 45}}, "Depot": {"*": {"cost": 0}}},
    }
    sales = with_products(bolt=noisy(0, 50), nut=noisy(0, 20, seed=1))
    stock = pd.DataFrame({"retailer": ["S0", "S0", "Depot", "Depot"], "product": ["bolt", "nut"] * 2})
    result = order(network(top=top, holding_cost=0.02), sales, stock.assign(on_hand=[75, 60, 0, 0]))
    assert result.orders.query("retailer == 'Depot' and product == 'bolt'")["quantity"].sum() >= 25
