"""Doubts about a whole run come first, and no warning goes with "Nothing needs a decision"."""

from pathlib import Path

import pandas as pd
import pytest
from histories import history
from weeks import due, network, order, quantities, sales_of, stock_of, week

from simchain.report.terminal.orders import order_page
from simchain.report.wording.orders import matters, standing


def kinds(result):
    return result.attention["kind"].tolist()


def all_that_is_shown(result):
    terminal = " ".join(map(str, order_page(result, {"Orders": None})))
    return terminal, result._repr_html_(), Path("orders.html").read_text(encoding="utf-8")


def test_a_clean_week_needs_no_decision():
    result = order(network(), sales_of(100), stock_of(40, **{"Count date": week(0, days=-2)}), report="orders.html")
    assert result.to_dict()["needs_decision"] is False
    assert all("Nothing needs a decision" in shown for shown in all_that_is_shown(result))


def test_a_warning_alone_is_not_nothing():
    result = order(network(), sales_of(100), stock_of(-3), report="orders.html")
    assert (kinds(result), result.to_dict()["needs_decision"]) == ([], True)
    assert standing(result) == "1 warning to check before these orders are sent."
    assert not any("Nothing needs" in shown or "Nothing:" in shown for shown in all_that_is_shown(result))


def test_a_stale_count_comes_first():
    result = order(network(), sales_of(10), stock_of(400, **{"Count date": week(-17)}), report="orders.html")
    assert kinds(result) == ["stale count", "excess stock"]
    assert list(matters(result)) == ["Check these first", "Excess stock"]
    assert result.to_dict()["attention"][0]["units"] == 400
    assert all(f"of {week(-17)}, 119 days before" in shown for shown in all_that_is_shown(result))


@pytest.mark.parametrize(("known", "expected"), [(1, ["unmatched orders"]), (9, [])])
def test_many_open_orders_that_match_nothing(known, expected):
    coming = due(*[("s0", 1, week(0))] * known, ("Leeds", 30, week(0)))
    result = order(network(), sales_of(100), stock_of(0), coming)
    assert (kinds(result), quantities(result)) == (expected, [100 - known])
    assert result.attention["units"].tolist() == [30] * len(expected)


def test_a_total_far_from_the_sales():
    in_stock = history([1] * 4 + [0] * 8, start=week(-12))
    result = order(network(), history([90] * 4 + [0] * 8, start=week(-12)), stock_of(0), in_stock=in_stock)
    assert (kinds(result)[0], result.attention["units"][0]) == ("total forecast", 90 - 30)


@pytest.mark.parametrize(("on_hand", "kind"), [(0, "empty shelf"), (5, "excess stock")])
def test_what_stopped_selling_is_a_decision(on_hand, kind):
    sales = history([[100, 8]] * 16 + [[100, 0]] * 14, start=week(-30))
    result = order(network(), sales, stock_of(0, on_hand))
    assert quantities(result) == [100, 0]
    assert result.attention[["kind", "retailer"]].to_numpy().tolist() == [[kind, "S1"]]
    assert ("sold 8 a week, and then nothing for 14 weeks" in result.attention["reason"][0]) == (on_hand == 0)


def test_a_mean_beside_sales_is_not_passed_over():
    result = order(network(mean=500, sd=50), sales_of(100), pd.DataFrame({"on_hand": [0]}))
    assert quantities(result) == [100]
    assert any("own demand for S0 is not used" in text for text in result.warnings)
