"""A week that is not clean: the orders come all the same, with warnings and with what needs a decision."""

import datetime

import pandas as pd
import pytest
from histories import history
from weeks import TODAY, due, network, noisy, order, quantities, sales_of, stock_of, week, with_products

from simchain import InputError


def matters(result, kind):
    own = result.attention[result.attention["kind"] == kind]
    return dict(zip(own["retailer"], own["reason"], strict=True))


def warned(result, *words):
    return any(all(word in text for word in words) for text in result.warnings)


def test_an_overdue_order_comes_next_week_and_leaves_a_gap_today():
    result = order(network(2), sales_of(100), stock_of(40), due(("S0", 250, week(0, days=-1))))
    assert (quantities(result), result.feasible) == ([0], True)
    assert "about 60 short. An order is overdue." in matters(result, "stock-out")["S0"]
    assert f"250 are overdue, and are now expected in the week of {week(1)}" in matters(result, "late")["S0"]
    assert warned(result, "Overdue", "S0")


def test_short_capacity_is_shared_out_and_named():
    result = order(network(supplier={"capacity": 120}), noisy(0, 100, 50), stock_of(0, 0))
    assert (sum(quantities(result)), result.feasible) == (120, False)
    assert quantities(result) == pytest.approx([80, 40], abs=4)
    assert ["not enough capacity at P" in reason for reason in matters(result, "stock-out").values()] == [True] * 2


@pytest.mark.usefixtures("light_effort")
def test_an_empty_depot_is_named():
    lanes = {"P": {"Depot": {"cost": 1, "lead_time": 1}}, "Depot": {"*": 1}}
    given = network(top={"warehouses": {"Depot": {"holding_cost": 0.5}}, "lanes": lanes})
    result = order(given, sales_of(100), pd.DataFrame({"retailer": ["S0", "Depot"], "on_hand": [0, 30]}))
    assert (quantities(result)[0], result.feasible) == (30, False)
    assert "not enough stock at Depot" in matters(result, "stock-out")["S0"]


def test_odd_counts():
    stock = pd.DataFrame({"retailer": ["S0", "S1", "S9"], "on_hand": [-3, 60, 5], "reserved": [0, 25, 0]})
    result = order(network(), sales_of(100, 100, 100), stock)
    assert quantities(result) == [100, 65, 100]
    assert all(warned(result, *words) for words in (("Negative", "S0"), ("Missing", "S2"), ("left out", "S9")))
    assert list(matters(result, "not counted")) == ["S2"]


def test_a_count_of_other_stores_is_refused():
    with pytest.raises(InputError, match="none of the network's stock points"):
        order(network(), sales_of(100), pd.DataFrame({"retailer": ["Leeds"], "on_hand": [5]}))


def test_goods_under_way_without_a_date_are_spread_over_the_lead_time():
    result = order(network(2), sales_of(100), stock_of(0, in_transit=[230]), open_orders=False)
    assert quantities(result) == [70]
    assert warned(result, "no due date", "S0")


def test_stale_sales():
    result = order(network(), sales_of(100), stock_of(0), date=week(3))
    assert (result.date, quantities(result)) == (week(3), [100])
    assert warned(result, "stale", str(week(-1)), "3 weeks")
    old = history([100] * 12, start=datetime.date.today() - datetime.timedelta(weeks=20))
    assert warned(order(network(), old, stock_of(0)), "8 weeks ago", "--date")


@pytest.mark.parametrize("has_products", [False, True])
def test_a_new_store_without_sales_gets_no_order(has_products):
    given = network(top={"retailers": {"*": {"holding_cost": 1}, "Leeds": {"holding_cost": 1}}})
    sales = with_products(tea=sales_of(100)) if has_products else sales_of(100)
    result = order(given, sales, stock_of(0))
    assert result.orders["retailer"].tolist() == ["S0"]
    assert warned(result, "no sales to go by", "Leeds")


def test_a_new_item_is_ordered_from_its_few_sales_and_an_unknown_one_is_not():
    sales = with_products(tea=sales_of(100), jam=sales_of(40)[-2:], oil=sales_of(7))
    stock = pd.DataFrame({"retailer": "S0", "product": ["tea", "jam"], "on_hand": 0})
    result = order(network(products={"tea": {}, "jam": {}}), sales, stock)
    assert result.orders["product"].tolist() == ["jam", "tea"]
    assert quantities(result)[0] > 40
    assert warned(result, "New", "jam")
    assert warned(result, "left out", "oil")


def test_only_a_recent_spike_is_a_warning():
    sales = noisy(0, 100, 100)
    sales.loc[[10, len(sales) - 1], "quantity"] = 1000
    (warning,) = order(network(), sales, stock_of(0, 0)).warnings
    assert f"S1: {week(-1)}" in warning
    assert "S0" not in warning


def test_excess_stock_and_an_unusual_order():
    result = order(network(3, top={"shortage": "backorder"}), sales_of(10, 100), stock_of(400, 0))
    assert matters(result, "excess stock") == {"S0": "The 400 on hand or on order would last about 40 weeks."}
    assert list(matters(result, "unusual order")) == ["S1"]
    assert result.attention["when"].tolist() == [TODAY] * 3


@pytest.mark.usefixtures("light_effort")
def test_every_line_adds_up():
    result = order(network(1, pack_size=12), noisy(0, 100, 3, 40), stock_of(20, 50, 45), due(("S2", 9, week(1))))
    terms = "forecast - lost + safety_stock - on_hand - on_order + rounding - unfilled"
    assert result.lines.eval(terms).tolist() == pytest.approx(quantities(result))
    assert result.lines["on_order"].tolist() == [0, 0, 9]
    assert result.lines["rounding"].between(0, 12).all()
