import datetime
import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from weeks import TODAY, due, network, sales_of, stock_of, week

ORDER = "order", "network.toml", "--sales", "sales.csv", "--stock", "stock.xlsx"


@pytest.fixture
def business(run):
    """Two stores that sell 100 and 50. The stock and the open orders are two sheets."""
    network(1, pack_size=12)
    sales_of(100, 50).to_csv("sales.csv", index=False)
    with pd.ExcelWriter("stock.xlsx") as book:
        stock_of(130, 20, reserved=[10, 0]).to_excel(book, sheet_name="stock", index=False)
        due(("S1", 40, TODAY)).to_excel(book, sheet_name="open orders", index=False)


def test_the_orders_file_and_the_plan(run, business):
    result = run(*ORDER, "-o", "orders.csv", "--plan", "plan.json", "--currency", "EUR")
    assert result.exit_code == 0
    assert result.stdout.startswith(f"Orders for {TODAY}: 2 lines from 1 supplier, 132 units, costing 264.00 EUR")
    assert Path("orders.csv").read_text().splitlines() == [
        "supplier,retailer,quantity,arrival,cost,packs,pack_size",
        f"P,S0,84,{week(1)},168,7,12",
        f"P,S1,48,{week(1)},96,4,12",
    ]
    again = json.loads(run("dispatch", "plan.json", "--period", 1, "--stock", "stock.xlsx", "--json").stdout)
    assert [row["quantity"] for row in again["shipments"]] == [84, 48]


def test_the_workbook_has_a_sheet_per_supplier_whatever_its_name(run, business):
    names = "=Mill: north/south [a very long name indeed]", "History"
    lanes = {name: {store: {"cost": 2, "lead_time": 1}} for name, store in zip(names, ("S0", "S1"), strict=True)}
    network(top={"suppliers": {name: {} for name in names}, "lanes": lanes}, pack_size=12)
    assert run(*ORDER, "-o", "orders.xlsx").exit_code == 0
    book = openpyxl.load_workbook("orders.xlsx")
    assert book.sheetnames == ["=Mill  north south  a very long", "History (2)", "Summary"]
    days = [datetime.datetime.combine(day, datetime.time()) for day in (TODAY, week(1))]
    assert list(book.worksheets[0].values)[3:] == [
        ("supplier", "deliver to", "packs", "pack size", "quantity", "ordered", "arrival"),
        (names[0], "S0", 7, 12, 84, *days),
        ("Total", None, 7, None, 84, None, None),
    ]
    assert book.worksheets[0]["A5"].data_type == "s"


def test_a_week_without_orders_still_writes_its_files(run, business):
    stock_of(500, 500).to_excel("stock.xlsx", index=False)
    for name in ("orders.csv", "orders.xlsx"):
        assert "nothing to order" in run(*ORDER, "-o", name, "--report", "orders.html").stdout
    assert Path("orders.csv").read_text() == "supplier,retailer,quantity,arrival,cost\n"
    assert openpyxl.load_workbook("orders.xlsx").sheetnames == ["No orders"]


@pytest.mark.usefixtures("light_effort")
def test_orders_are_written_when_targets_are_out_of_reach(run, business):
    network(1, supplier={"capacity": 60})
    result = run(*ORDER, "-o", "orders.csv")
    assert (result.exit_code, pd.read_csv("orders.csv")["quantity"].sum()) == (3, 60)
    assert "There is not enough capacity at P." in result.stdout


@pytest.mark.parametrize("fault", [("--date", "soon"), ("--open-orders", "absent.csv"), ("--report", "sales.csv")])
def test_an_error_leaves_last_weeks_file_alone(run, business, fault):
    Path("orders.csv").write_text("last week")
    assert run(*ORDER, "-o", "orders.csv", *fault).exit_code == 2
    assert Path("orders.csv").read_text() == "last week"


def test_a_backtest_prints_each_week_and_its_json_has_the_figures(run, business):
    network(1)
    arguments = "backtest", "network.toml", "--sales", "sales.csv", "--from", week(-3), "--to", week(-2)
    printed = run(*arguments, "--currency", "$").stdout
    assert f"{week(-3)}  not scored" in printed
    assert "cost $" in printed
    document = json.loads(run(*arguments, "--json").stdout)
    assert (document["periods"], document["in_stock"], document["fill_rate"]) == (2, 1, 1)
    assert [row["in_stock"] for row in document["by_period"]] == [None, 1]
    assert sorted(document["baselines"]) == ["cover", "textbook"]
