"""Networks that an item master completes. Each product sells the same every week, so orders can be worked out."""

import json
import math
from pathlib import Path

import pandas as pd
import pytest
from weeks import network, order, sales_of, week, with_products

import simchain
from simchain import InputError

SHORT = 'period_unit = "week"\nholding_rate = 0.365\n'
DEPOT = '[warehouses.DC]\n[lanes.DC]\n"*" = 0\n'
HEAD = "product,supplier,price,lead_time"
SALES = with_products(jam=sales_of(10), tea=sales_of(20))
EMPTY = pd.DataFrame({"product": ["jam", "tea"], "on_hand": 0})

pytestmark = pytest.mark.usefixtures("run")


def files(items, network=""):
    Path("network.toml").write_text(SHORT + network)
    Path("items.csv").write_text(items.replace(" | ", "\n") + "\n")
    return {"network": "network.toml", "items": "items.csv"}


def fitted(items, network="", sales=SALES):
    return simchain.fit(sales, 2, **files(items, network)).scenario


def lanes_of(scenario):
    lanes, points, sources = scenario.lanes, scenario.points.names, scenario.sources.names
    rows = zip(lanes.source, lanes.point, lanes.price[0], strict=True)
    return {(sources[source], *points[point]): price for source, point, price in rows}


def test_two_lines_and_an_item_master_give_orders():
    items = f"{HEAD},pack_size,minimum_order | jam,Farm,2,0,12, | TEA,Mill,4,0,5,50 | old,Mill,1,0,,"
    result = order(sales=SALES, stock=EMPTY, **files(items))
    assert result.orders[["supplier", "product", "quantity"]].values.tolist() == [
        ["Farm", "jam", 12],
        ["Mill", "tea", 50],
    ]
    assert result.cost["purchase"] == 12 * 2 + 50 * 4
    assert result.plan.scenario.points.holding_cost[0] == pytest.approx([0.014, 0.028])
    assert not result.warnings
    assert any("never sold" in note and "old" in note for note in result.notes)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("tea,,4,0", "It has no supplier"),
        ("tea,Mill,,0", "It has no price"),
        ("tea,Mill,4,", "It has no lead time"),
        ("oil,Mill,4,0", "It is not in the item master"),
    ],
)
def test_a_product_without_its_terms_is_a_decision_and_stops_no_other(row, cause):
    result = order(sales=SALES, stock=EMPTY, **files(f"{HEAD} | jam,Farm,2,0 | {row}"))
    assert result.orders[["product", "quantity"]].values.tolist() == [["jam", 10]]
    (matter,) = result.attention.to_dict("records")
    assert (matter["kind"], matter["product"], matter["units"]) == ("cannot be ordered", "tea", 12 * 20)
    assert matter["reason"].startswith(cause)


def test_a_suppliers_terms_come_from_the_network_or_from_columns():
    items = f"{HEAD},minimum_value | jam,Farm,2,,300 | tea,Mill,4,1,"
    scenario = fitted(items, '[lanes.Mill."*"]\nminimum_value = 500\n[lanes.Farm.S0]\nlead_time = 3\n')
    assert lanes_of(scenario) == {("Farm", "S0", "jam"): 2, ("Mill", "S0", "tea"): 4}
    assert (scenario.routes.minimum_value.tolist(), scenario.lead_time.tolist()) == ([300, 500], [3, 1])


def test_the_network_wins_for_a_product_and_says_so():
    network = '[lanes.Mill."*"]\nlead_time = 5\nproducts.tea = { price = 3 }\n[retailers."*"]\npack_size = 7\n'
    with pytest.warns(simchain.InputWarning, match=r"the price of tea \(3, not 4\)"):
        scenario = fitted(f"{HEAD},pack_size | jam,Mill,2,1,6 | tea,Mill,4,2,", network)
    assert lanes_of(scenario) == {("Mill", "S0", "jam"): 2, ("Mill", "S0", "tea"): 3}
    assert (scenario.lead_time.tolist(), scenario.points.pack_size.tolist()) == ([1, 2], [6, 7])


def test_a_second_supplier_stays_if_it_takes_the_packs_of_the_cheapest():
    items = f"{HEAD},pack_size | jam,Mill,3,0,6 | jam,Farm,2,0,12 | tea,Mill,4,0,10 | tea,Farm,5,0,25"
    with pytest.warns(simchain.InputWarning, match="leaves out Farm for tea"):
        scenario = fitted(items)
    assert lanes_of(scenario) == {("Farm", "S0", "jam"): 2, ("Mill", "S0", "jam"): 3, ("Mill", "S0", "tea"): 4}
    assert scenario.points.pack_size.tolist() == [12, 10]
    orders = order(sales=SALES, stock=EMPTY, unavailable="Mill", **files(items)).orders
    assert orders[["supplier", "quantity"]].values.tolist() == [["Farm", 12], ["Farm", 25]]


def test_a_row_may_be_for_one_retailer_and_the_others_come_from_the_sales():
    sales = with_products(jam=sales_of(10, 10), tea=sales_of(20, 20))
    scenario = fitted(f"{HEAD},retailer | jam,Farm,3,0,S1 | jam,Farm,2,0, | tea,Mill,4,0,S1", sales=sales)
    assert lanes_of(scenario) == {("Farm", "S0", "jam"): 2, ("Farm", "S1", "jam"): 3, ("Mill", "S1", "tea"): 4}


def test_suppliers_deliver_to_the_warehouse_in_their_packs():
    scenario = fitted(f"{HEAD},pack_size | jam,Farm,2,1,12 | tea,Mill,4,1,", DEPOT)
    bought = {("Farm", "DC", "jam"): 2, ("Mill", "DC", "tea"): 4}
    assert lanes_of(scenario) == {("DC", "S0", "jam"): 0, ("DC", "S0", "tea"): 0} | bought
    assert scenario.points.pack_size.tolist() == [0, 0, 12, 0]


def test_a_network_of_tables_needs_only_its_settings():
    settings = pd.DataFrame({"key": ["period_unit", "holding_rate"], "value": ["week", "25%"]})
    network = {"settings": settings, "lanes": pd.DataFrame({"supplier": ["Mill"], "retailer": "*", "minimum_value": 9})}
    items = pd.DataFrame({"product": ["jam", "tea"], "supplier": "Mill", "price": 2, "lead_time_days": 8})
    scenario = simchain.fit(SALES, 2, network=network, items=items).scenario
    assert (scenario.routes.minimum_value.tolist(), scenario.lead_time.tolist()) == ([9], [2, 2])


def test_a_budget_by_period_keeps_its_dates_and_today_has_its_own():
    given = files(f"{HEAD} | jam,Farm,2,1 | tea,Mill,4,1", f"start = {week(-1)}\nbudget = [1, 2000, 3000]\n")
    assert simchain.fit(SALES, 3, **given).scenario.budget.tolist() == [2000, 3000, 3000]
    assert order(sales=SALES, stock=EMPTY, budget=900, **given).plan.scenario.budget[:2].tolist() == [900, 3000]
    Path("network.toml").write_text(SHORT)
    assert order(sales=SALES, stock=EMPTY, budget=900, **given).plan.scenario.budget[:2].tolist() == [900, math.inf]


@pytest.mark.parametrize("budget", [-1, math.nan, math.inf, "900", True])
def test_a_bad_budget_is_refused(budget):
    with pytest.raises(InputError, match=r"the budget is .*; use an amount of money"):
        order(sales=SALES, stock=EMPTY, budget=budget, **files(f"{HEAD} | jam,Farm,2,1"))


def test_a_budget_needs_prices():
    with pytest.raises(InputError, match="a budget of 900 limits purchases, but nothing has a price"):
        order(network(), SALES, EMPTY, budget=900)


@pytest.mark.parametrize(
    ("items", "network", "message"),
    [
        (f"{HEAD},price_breaks | jam,Farm,2,0,9: 3", "", "items.csv: row 2, column price_breaks: the price rises"),
        (f"{HEAD} | jam,Farm,-2,0", "", "items.csv: row 2, column price: -2 is not valid"),
        (
            f"{HEAD},delivery_cost | jam,Farm,2,0,5 | tea,Farm,2,0,6",
            "",
            "items.csv: row 3, .*6 differs from 5 in row 2",
        ),
        (f"{HEAD},Location | jam,Farm,2,0,A-1", "", "items.csv: row 2, column Location: .* no such retailer"),
        (f"{HEAD} | oil,Farm,2,0", "", "items.csv: names 'oil', .* no product is in both"),
        ("product,supplier,price | jam,Farm,2", "", "items.csv: no product can be ordered: 'jam' has no lead time"),
        (f"{HEAD} | jam,Farm,2,0", '[lanes.Fram."*"]\nminimum_value = 5', "network.toml: .*did you mean 'Farm'"),
        (f"{HEAD} | jam,Farm,2,0", "[lanes.Farm.SO]\nminimum_value = 5", "network.toml: .*'SO' is not in the sales"),
        (f"{HEAD} | jam,Farm,2,0", "lanes = 5", "network.toml: lanes: 5 is not valid"),
        (f"{HEAD} | jam,Farm,2,0", DEPOT + DEPOT.replace("DC", "Hub"), "'Farm' could deliver to any of DC, Hub"),
    ],
)
def test_one_error_names_the_file_at_fault(items, network, message):
    with pytest.raises(InputError, match=message) as caught:
        fitted(items, network)
    assert len(caught.value.problems) == 1


def test_a_backtest_buys_at_the_masters_prices():
    result = simchain.backtest(sales=SALES, start=week(-2), workers=1, **files(f"{HEAD} | jam,Farm,2,0 | tea,Mill,4,0"))
    assert result.orders.groupby("product")["quantity"].sum().tolist() == [2 * 10, 2 * 20]


def test_a_set_up_is_started_from_the_samples_files_and_checked(run):
    assert run("init", "trade", "--wholesaler").exit_code == 0
    exports = [f"trade/{name}.csv" for name in ("sales", "stock", "open_orders")]
    Path("trade/items.csv").rename("export.csv")
    assert "items: export.csv" in run("init", "--from", "export.csv", *exports).output
    found = json.loads(run("check", "--json").stdout)
    assert found["tables"]["items"]["used"] == 10
    assert found["warnings"] == ["Nothing would be ordered of T-300. It has no price."]
    alone = json.loads(run("check", "network.toml", "--items", "export.csv", "--json").stdout)
    assert alone["warnings"] == found["warnings"]


def test_the_sample_orders_whole_packs_under_the_set_ups_budget(run):
    run("init", "trade", "--wholesaler")
    with Path("trade/simchain.toml").open("a") as setup:
        setup.write("budget = 5000\n")
    result = simchain.order(setup="trade/simchain.toml", workers=1)
    assert result.plan.scenario.budget[:2].tolist() == [5000, 6000]
    assert len(result.orders)
    assert (result.orders["quantity"] % result.orders["pack_size"] == 0).all()
    assert result.attention.query("kind == 'cannot be ordered'")["product"].tolist() == ["T-300"]
