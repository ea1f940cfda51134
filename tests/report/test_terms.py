"""Prices and their terms, as each command reports them."""

import json

import openpyxl
import pandas as pd
import pytest
from builders import plan_for, single
from weeks import due, network, order, sales_of, stock_of

import simchain

TERMS = {"cost": 0.5, "price": 5, "price_breaks": {"150": 4}, "delivery_cost": 30, "free_delivery_from": 600}


@pytest.fixture
def plan():
    """Demand is 100 for certain. It buys 160 at the break, which is worth 640 and comes free, and then 60 at 5."""
    return plan_for(single(2, lane=TERMS, sd=0), order_up_to={"shop": [160, 120]})


def test_a_replay_gives_purchases_and_stock_in_money(plan):
    result = simchain.replay(plan, replications=2, workers=1)
    costs = {kind: result.cost[kind].mean for kind in ("purchase", "transport", "delivery")}
    assert costs == pytest.approx({"purchase": 640 + 300, "transport": 110, "delivery": 30})
    assert result.shipments["value"].tolist() == pytest.approx([640, 300])
    assert result.to_dict()["stock_value"] == result.retailers["stock_value"].sum() == pytest.approx(5 * (60 + 20) / 2)


def test_the_terminal_and_the_page_say_so(run, plan, tmp_path):
    plan.save("plan.json")
    text = run("replay", "plan.json", "--workers", 1, "--currency", "$", "--report", "page.html").output
    assert "Purchases come to $940.00, and the stock at a period's end is worth $200.00 on average." in text
    assert "plant 220.00 940.00" in " ".join(text.split())
    assert '<dd id="stock-value">$200.00</dd>' in (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "purchases  stock value" in run("stress", "plan.json", "--workers", 1, "--replications", 2).output


def test_without_prices_there_is_no_word_of_money():
    plan = plan_for(single(sd=0), order_up_to={"shop": 100})
    document = json.dumps(simchain.replay(plan, replications=2, workers=1).to_dict())
    assert not any(word in document for word in ("value", "purchase", "overall"))


@pytest.mark.parametrize(("on_hand", "price", "delivery"), [(10, 4, 0), (11, 5, 0), (40, 5, 0), (41, 5, 30)])
def test_dispatch_pays_the_price_of_its_size(plan, on_hand, price, delivery):
    stock = pd.DataFrame({"retailer": ["shop"], "on_hand": [on_hand]})
    result, units = simchain.dispatch(plan, period=1, stock=stock), 160 - on_hand
    assert result.cost == {"transport": units / 2, "ordering": 0, "delivery": delivery, "purchase": units * price}
    assert result.shipments[["cost", "price", "value"]].to_numpy().tolist() == [[units / 2, price, units * price]]


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_orders_have_prices_and_are_read_back(run, ending):
    given, sales = network(1, lane={"price": 3}), sales_of(100)
    result = order(given, sales, stock_of(130), due(), output=f"orders.{ending}")
    assert result.orders[["quantity", "cost", "price", "value"]].to_numpy().tolist() == [[70, 140, 3, 210]]
    assert result.to_dict()["cost"]["total"] == 350
    assert order(given, sales, stock_of(130), f"orders.{ending}").orders.empty
    if ending == "xlsx":
        rows = [row[:7] for row in openpyxl.load_workbook("orders.xlsx")["Summary"].values]
        assert ("supplier", "lines", "units", "purchase", "transport", "delivery", "ordering") in rows
        assert ("P", 1, 70, 210, 140, 0, 0) in rows
