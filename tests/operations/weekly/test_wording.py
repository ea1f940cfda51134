"""What a planner reads: costs that add up, names that are missing or misspelt, and the workbook."""

import datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from weeks import TODAY, network, order, sales_of, stock_of, week, with_products

import simchain
from simchain.files.stock import read_open_orders
from simchain.report.wording.backtest import findings
from simchain.report.wording.orders import by_supplier, headline


@pytest.fixture
def chain():
    """The depot sends 100 to S0 for 100 + 15 + 7. Its supplier, called Total, sends it 100 for 200 + 60."""
    lanes = {
        "Total": {"Depot": {"cost": 2, "delivery_cost": 60}},
        "Depot": {"*": {"cost": 1, "delivery_cost": 15}},
    }
    top = {"name": "=Fen", "suppliers": {"Total": {}}, "warehouses": {"Depot": {"holding_cost": 5}}, "lanes": lanes}
    stock = pd.DataFrame({"retailer": ["S0", "Depot"], "on_hand": 0})
    return order(network(top=top, order_cost=7, holding_cost=5), sales_of(100), stock, output="orders.xlsx")


def test_costs_add_up_and_the_workbook_keeps_them_apart_and_reads_back(chain):
    assert "from 1 supplier and 1 warehouse, 200 units, costing 382.00" in headline(chain)
    table, formats = by_supplier(chain)
    assert list(formats)[2:] == ["transport", "delivery", "ordering", "cost"]
    assert sorted(table[["cost", "delivery", "ordering"]].to_numpy().tolist()) == [
        [122, 15, 7],
        [260, 60, 0],
        [382, 75, 7],
    ]
    book, day = openpyxl.load_workbook("orders.xlsx"), datetime.datetime.combine(TODAY, datetime.time())
    rows = list(book["Depot"].values)
    assert [row[0] for row in rows[:4]] == ["Order to Depot", "From =Fen", f"Ordered on {TODAY}", None]
    assert rows[4:] == [
        ("supplier", "deliver to", "quantity", "ordered", "arrival"),
        ("Depot", "S0", 100, day, day),
        ("Total", None, 100, None, None),
    ]
    assert ("Total", 2, 200, 300, 75, 7, 382) in book["Summary"].values
    again = read_open_orders("orders.xlsx")[["retailer", "quantity", "due"]]
    assert sorted(again.to_numpy().tolist()) == [["Depot", 100, TODAY], ["S0", 100, TODAY]]


def test_items_on_one_side_only_a_misspelt_store_and_a_later_count():
    sales = with_products(tea=sales_of(100, 50), oil=sales_of(7), old=sales_of(3).assign(quantity=0))
    sales = sales.replace({"S0": "Ely", "S1": "March"})
    stock = pd.DataFrame({"Branch": ["Ely", "Marhc"], "Item description": "tea", "Stock": 0, "Count date": week(1)})
    result = order(network(products={"tea": {}, "seed": {}}), sales, stock, report="orders.html")
    rows = {kind: rest for kind, *rest in result.attention[["kind", "retailer", "product", "units"]].to_numpy()}
    assert rows["not in the network"] == ["Ely", "oil", 12 * 7]
    assert "<span>Ely / oil</span>" in Path("orders.html").read_text(encoding="utf-8")
    assert result.attention["reason"].str.contains("'Marhc'; did you mean 'March'").sum() == 1
    assert any("nothing is ordered: seed." in text for text in result.warnings)
    assert f"look stale: the stock was counted on {week(1)}" in result.warnings[0]
    on_time = order("network.toml", sales, stock.assign(**{"Count date": week(0, days=6)}))
    assert not any("stale" in text for text in on_time.warnings)


def test_a_missing_column_names_the_headings_found():
    coming = pd.DataFrame({"Whither": ["Elsewhere"], "qty": 5})
    with pytest.raises(simchain.InputError, match="no retailer column, only 'Whither', 'qty'"):
        order(network(), sales_of(100, 50), stock_of(0, 0), coming)


def test_a_short_backtest_is_cautious_and_names_the_store_out_of_reach():
    given = network(supplier={"capacity": 60})
    result = simchain.backtest(given, sales=sales_of(100), start=week(-1), workers=1)
    assert "1 cell scored" in findings(result)[-1]
    assert f"Targets were out of reach in 1 week ({week(-1)}), at S0." in result.warnings


@pytest.mark.usefixtures("light_effort")
def test_no_reason_is_given_twice():
    lanes = {"P": {"Depot": {"cost": 1, "lead_time": 1}}, "Depot": {"*": 1}}
    given = network(supplier={"capacity": 60}, top={"warehouses": {"Depot": {"holding_cost": 0.5}}, "lanes": lanes})
    result = order(given, sales_of(100), pd.DataFrame({"retailer": ["S0", "Depot"], "on_hand": [0, 30]}))
    reason = result.attention["reason"][0]
    assert (reason.count("stock at Depot"), reason.count("capacity at P")) == (1, 1)
