"""Last week's orders come back as this week's open orders, after a buyer has changed the packs or the quantity."""

import datetime

import openpyxl
import pandas as pd
import pytest
from exports import coming, csv, outcome

from simchain.files.orders import write_order_book

TODAY = datetime.date(2030, 6, 24)


@pytest.mark.parametrize(
    ("cells", "right"),
    [({}, 60), ({"D5": 7}, 84), ({"F5": 48}, 48), ({"D5": 7, "F5": 84}, 84), ({"D5": 7, "F5": 48}, [84, 48])],
)
def test_the_workbook_is_read_as_it_was_changed(tmp_path, monkeypatch, cells, right):
    monkeypatch.chdir(tmp_path)
    lines = {"supplier": "Mill", "retailer": "Quay", "product": ["Oats", "Rye"], "quantity": [60, 24], "packs": [5, 2]}
    orders = pd.DataFrame(lines | {"pack_size": 12, "arrival": TODAY + datetime.timedelta(14), "cost": 1.0})
    write_order_book(orders, pd.DataFrame(columns=["fullness"]), orders[["supplier", "cost"]], TODAY, "", "orders.xlsx")
    book = openpyxl.load_workbook("orders.xlsx")
    for cell, value in cells.items():
        book["Mill"][cell] = value
    book.save("orders.xlsx")
    assert outcome(coming, "orders.xlsx") == right


@pytest.mark.parametrize(("packs", "quantity", "right"), [(5, 60, 60), (5, 50, 50), (7, 60, [84, 60])])
def test_a_csv_file_has_no_totals_to_go_by(tmp_path, monkeypatch, packs, quantity, right):
    monkeypatch.chdir(tmp_path)
    header = "supplier,retailer,product,quantity,arrival,cost,packs,pack_size"
    text = f"{header} | Mill,Quay,Oats,{quantity},2030-07-08,9,{packs},12"
    assert outcome(coming, csv(text)) == right
