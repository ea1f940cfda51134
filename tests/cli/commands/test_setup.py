"""From a user's own exports to a week that is just `simchain order`. Sales never vary, so orders are worked by hand."""

import json
import re
from pathlib import Path

import click
import pandas as pd
import pytest
from exports import csv, remedies, weekly

from simchain.cli import main

NETWORK = 'suppliers.P = {} | retailers."*".holding_cost = 1 | lanes.P."*" = { cost = 2, lead_time = 1 }'


@pytest.fixture
def files(run):
    """Two weeks need 200 Oats. There are 100, and two lists have 60 and 10 more."""
    csv(weekly("Date,Shop,Item,Qty,Status", "{},Quay,Oats,100,Paid", "{},Quay,Oats,30,Parked"), "a.csv")
    csv("Shop,Item,On hand | Quay,Oats,100 | Quay,Spelt,5", "b.csv")
    csv("Shop,Item,Qty,Due | Quay,Oats,60,2030-07-08", "c.csv")
    csv("Shop,Item,Qty,Due | Quay,Oats,10,2030-07-01", "d.csv")
    return "a.csv", "b.csv", "c.csv", "d.csv"


def test_init_writes_its_doubts_and_check_and_order_follow_the_choice(run, files):
    assert "sales: a.csv (1 matter to settle there)" in run("init", "--from", *files).stdout
    assert run("check", "network.toml").exit_code == 0
    assert "'Parked' are sales" in run("order").stderr
    text = Path("simchain.toml").read_text()
    chosen = re.search(r"# # if they are to be left out\n((?:# \w.*\n)+)", text)[1]
    Path("simchain.toml").write_text(text.replace(chosen, chosen.replace("# ", "")))
    assert "--force" in run("init", "--from", *files).stderr

    found = json.loads(run("check", "--json").stdout)
    assert {name: (t["used"], t["left_out"], t["totals"]) for name, t in found["tables"].items()} == {
        "sales": (10, 10, {"quantity": 1000}),
        "stock": (2, 0, {"on_hand": 105}),
        "open_orders": (2, 0, {"quantity": 70}),
    }
    products = next(row for row in found["matches"] if (row["table"], row["names"]) == ("stock", "products"))
    assert (products["count"], products["matched"], products["unmatched"]) == (2, 1, ["Spelt"])
    assert "left out 10 rows: 'Parked' under 'Status'" in run("check", "simchain.toml").stdout

    assert "Orders: orders.xlsx" in run("order", "simchain.toml").stdout
    assert pd.read_excel("orders.xlsx", header=3, engine="openpyxl")["quantity"][0] == 30
    assert "<span>--setup</span> <span>simchain.toml</span>" in Path("orders.html").read_text()


def test_a_remedy_works_without_a_setup_and_a_second_file_is_not_dropped(run, files):
    words = "order", csv(NETWORK, "n.toml"), "--sales", "a.csv", "--stock", "b.csv", "--json"
    words += "--open-orders", "c.csv", "--open-orders", "d.csv"
    refused = run(*words)
    assert (refused.exit_code, "run again with --setup simchain.toml" in refused.stderr) == (2, True)
    Path("simchain.toml").write_text(remedies(refused.stderr)[1])
    assert [row["quantity"] for row in json.loads(run(*words, "--setup", "simchain.toml").stdout)["orders"]] == [30]


def test_fit_takes_the_sales_and_options_of_the_setup(run, files):
    csv('distribution = "gamma" | [sales] | file = "a.csv" | keep.Status = "Paid"', "simchain.toml")
    assert run("fit", "--periods", 1, "-o", "demand.csv", "--distribution", "normal").exit_code == 0
    assert pd.read_csv("demand.csv").filter(["mean", "distribution"]).to_dict("list") == {"mean": [100]}
    assert "put network in simchain.toml" in run("order").stderr
    assert "this run already uses that file" in run("fit", "--periods", 1, "-o", "simchain.toml").stderr


def test_init_tells_the_sheets_of_a_workbook_apart(run, files):
    with pd.ExcelWriter("week.xlsx") as book:
        for number, name in enumerate(files[:3]):
            pd.read_csv(name).replace("Parked", "Paid").to_excel(book, sheet_name=f"Tabelle{number}", index=False)
    printed = run("init", "shop", "--from", "week.xlsx").stdout
    assert ("open_orders: ../week.xlsx" in printed, "to settle" in printed) == (True, False)
    tables = json.loads(run("check", "--setup", "shop/simchain.toml", "--json").stdout)["tables"]
    assert {name: table["rows"] for name, table in tables.items()} == {"sales": 20, "stock": 2, "open_orders": 1}


@pytest.mark.parametrize("name", sorted(main.commands))
def test_no_option_that_is_given_twice_drops_a_value(run, name):
    for option in main.commands[name].params:
        if isinstance(option, click.Option) and not option.multiple and not option.is_flag:
            result = run(name, option.opts[0], "1", f"{option.opts[-1]}=2")
            assert (result.exit_code, "is given more than once ('1', '2')" in result.stderr) == (2, True)
