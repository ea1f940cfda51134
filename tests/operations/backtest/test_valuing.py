"""A store has always sold 100 a week, so simchain orders just that, and the cover rule keeps 100 more."""

import pytest
from weeks import TODAY, network, sales_of, stock_of

import simchain
from simchain.report.wording.backtest import findings


def backtest(given, later, on_hand=0, **options):
    sales = sales_of(100, later=[[sold] for sold in later])
    return simchain.backtest(given, sales=sales, start=TODAY, stock=stock_of(on_hand), workers=1, **options)


def test_buying_ahead_is_no_cost_and_its_break_no_gain_until_the_goods_are_sold():
    """The cover rule buys 200 at 4, delivered free, and then 100 at 5. It ends with those 100. Transport is 2."""
    terms = {"price": 5, "price_breaks": {"200": 4}, "delivery_cost": 30, "free_delivery_from": 800}
    cover = backtest(network(lane=terms), [100, 100]).baselines["cover"]
    costs = {"purchase": 1300, "transport": 600, "delivery": 30, "holding": 200, "total": 2130}
    assert {kind: cover["cost"][kind] for kind in costs} == pytest.approx(costs)
    goods = {"stock_value": 500, "opening": 0, "closing": 700, "unbought": 0, "comparable_cost": 2130 - 700}
    assert cover["goods"] == pytest.approx(goods)


def test_running_down_is_no_saving():
    """Simchain sells 100 of its 150 and buys nothing. The cover rule buys 50, and so differs by their holding alone."""
    result = backtest(network(lane={"price": 5}), [100], on_hand=150)
    assert (result.cost["total"], result.goods["comparable_cost"]) == pytest.approx((50, 750))
    assert result.baselines["cover"]["goods"]["comparable_cost"] == pytest.approx(800)
    assert result.to_dict()["by_period"][0]["stock_value"] == pytest.approx(250)
    assert "its comparable cost is" in findings(result)[0]


@pytest.mark.parametrize(("shortage_cost", "unbought"), [(3, 30 * 4), (9, 0)])
def test_a_lost_sale_is_no_saving(shortage_cost, unbought):
    result = backtest(network(lane={"price": 5}, shortage_cost=shortage_cost), [130])
    assert result.goods["unbought"] == pytest.approx(unbought)


def test_goods_under_way_and_in_a_warehouse_count_once():
    """In steady state, what is used costs 100 x 3 a week, and nothing lies in stock."""
    lanes = {"P": {"Depot": {"price": 3, "lead_time": 2}}, "Depot": {"*": {"cost": 0, "lead_time": 1}}}
    given = network(top={"warehouses": {"Depot": {"holding_cost": 0.5}}, "lanes": lanes})
    result = simchain.backtest(given, sales=sales_of(100, later=[[100]] * 2), start=TODAY, workers=1, cover=0)
    for figures in (vars(result), *result.baselines.values()):
        assert figures["goods"]["comparable_cost"] == pytest.approx(600)


@pytest.mark.parametrize(
    ("lane", "top", "spent", "words"),
    [
        ({"minimum_value": 700}, {}, [1000, 0, 1000], "waits until it is large enough"),
        ({}, {"budget": 600, "service_level": 0}, [600, 600, 600], "cut to the budget"),
    ],
)
def test_a_rule_of_thumb_is_held_to_the_terms(lane, top, spent, words):
    """The cover rule would buy 200, 100 and 100."""
    given = network(lane={"cost": 0, "price": 5} | lane, top=top, holding_cost=1e-6, shortage_cost=20)
    cover = backtest(given, [100] * 3).baselines["cover"]
    assert cover["by_period"]["cost"].tolist() == pytest.approx(spent, abs=0.1)
    assert words in cover["rule"]
