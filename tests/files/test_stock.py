import datetime

import pandas as pd
import pytest

from simchain import InputError, InputWarning
from simchain.files.stock import read_open_orders, read_stock, read_stock_and_orders
from simchain.tabular.options import ReadOptions

MONDAY = datetime.date(2030, 1, 14)


def rows(table, *columns):
    return list(table[list(columns)].itertuples(index=False, name=None))


@pytest.mark.parametrize("text", ["retailer,on_hand,in_transit\nB1,12.5,30\n", "Store;Pipeline;Stock\nB1;30;12,5\n"])
def test_a_count_has_a_row_for_each_amount(write, text):
    count = read_stock(write("stock.csv", text))
    assert rows(count, "retailer", "kind", "quantity") == [("B1", "on_hand", 12.5), ("B1", "in_transit", 30)]


@pytest.mark.parametrize(("rule", "kept"), [("first", [1, 5]), ("last", [2, 5]), ("sum", [1, 2, 5])])
def test_duplicates(write, rule, kept):
    count = read_stock(write("stock.csv", "store,stock\nB1,1\nB1,2\nB2,5\n"), ReadOptions(duplicates=rule))
    assert count["quantity"].tolist() == kept


@pytest.mark.parametrize(
    ("text", "amounts"),
    [
        ("store,on_hand (cases),in_transit (units)\na,5,24\n", [(5, True), (24, False)]),
        ("store,Cases on hand\na,5\n", [(5, True)]),
        ("store,on_hand_boxes,units per case\na,5,12\n", [(60, False)]),
        ("store,stock,UoM\na,5,CS\nb,7,EA\n", [(5, True), (7, False)]),
        ("store,stock,unit\na,5,case\nb,7,each\n", [(5, True), (7, False)]),
        ("store,stock (kg),in_transit (kg)\na,5,7\n", [(5, False), (7, False)]),
    ],
)
def test_cases_are_told_from_units(write, text, amounts):
    assert rows(read_stock(write("stock.csv", text)), "quantity", "in_cases") == amounts


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("store,stock\nB1,1\nB1,2\nB2,5\n", "row 3: is a duplicate of row 2"),
        ("store,stock\nB1,\nB2,5\n", "row 2, column stock: is blank"),
        ("store,stock\nB1,n/a\nB2,5\n", "is 'n/a'; give the stock, or 0 for none$"),
        ("store,stock,in_transit\nB1,1,-1\nB2,5,0\n", "row 2, column in_transit"),
        ("store,stock,in_transit,on_order\nB1,1,1,1\nB2,5,0,0\n", "second column"),
        ("store,stock,in_trnsit\nB1,1,1\nB2,5,0\n", "did you mean 'in_transit'"),
        ("store,weight\nB1,1\nB2,5\n", "no on_hand column"),
        ("store,stock (pallets)\nB1,1\n", "is in pallets"),
        ("store,stock (EUR)\nB1,1\n", "is in money"),
        ("store,stock (kg),in_transit (tonnes)\nB1,1,1\n", "is in tonnes"),
        ("store,stock (cases),stock (units)\nB1,1,12\n", "keep one column"),
        ("store,stock,in_transit,due\nB1,1,12,soon\n", "row 2, column due: 'soon'"),
    ],
)
def test_faults(write, text, message):
    with pytest.raises(InputError, match=message):
        read_stock(write("stock.csv", text))


def test_open_orders_are_due_on_a_date_in_a_period_or_at_no_stated_time(write):
    dated = read_open_orders(write("a.csv", "Store;SKU;Qty;ETA\na;tea;5;14.01.2030\na;tea;7;\n"))
    assert rows(dated, "product", "quantity", "due") == [("tea", 5, MONDAY), ("tea", 7, None)]
    assert read_open_orders(write("b.csv", "retailer,quantity,due\na,5,period 10\n"))["due"].tolist() == [10]


def test_only_what_is_still_to_come_is_open(write):
    text = "store,ordered,received,status,due\na,10,4,open,3\na,10,0,Cancelled,3\na,10,10,open,3\na,-2,0,open,3\n"
    with pytest.warns(InputWarning) as caught:
        assert read_open_orders(write("open.csv", text))["quantity"].tolist() == [6]
    assert ["row 3" in str(caught[0].message), "row 5" in str(caught[1].message)] == [True, True]


def test_a_week_without_open_orders(write):
    assert read_open_orders(write("open.csv", "retailer,quantity,due\n")).empty


def test_both_may_be_sheets_of_one_workbook_or_frames(tmp_path):
    stock = pd.DataFrame({"store": ["a"], "quantity": [3]})
    orders = pd.DataFrame({"store": ["a"], "quantity": [8], "due": pd.to_datetime([MONDAY])})
    with pd.ExcelWriter(book := tmp_path / "week.xlsx") as writer:
        orders.to_excel(writer, sheet_name="Open orders", index=False)
        stock.to_excel(writer, sheet_name="Stock", index=False)
    with pytest.warns(InputWarning, match="took the open orders from its sheet"):
        found = read_stock_and_orders(book, None, ReadOptions())
    for count, coming in (found, *(read_stock_and_orders(*g, ReadOptions()) for g in ((book, book), (stock, orders)))):
        assert (count["quantity"].tolist(), rows(coming, "quantity", "due")) == ([3], [(8, MONDAY)])


def test_one_table_is_not_both(write):
    path = write("stock.csv", "store,quantity\na,3\n")
    with pytest.raises(InputError, match="both the stock and the open orders"):
        read_stock_and_orders(path, path, ReadOptions())


@pytest.mark.parametrize(
    ("site", "item"), [("Deliver to", "Item description"), ("Consignee", "Artikelbezeichnung"), ("Werk", "Barcode")]
)
def test_open_orders_take_delivery_headings_and_those_of_a_history(site, item):
    table = pd.DataFrame({"Vendor": ["Mill"], site: "Ely", item: "tea", "Qty": 5})
    assert rows(read_open_orders(table), "retailer", "product", "quantity") == [("Ely", "tea", 5)]


def test_rows_that_an_unknown_column_tells_apart_are_no_plain_duplicates():
    table = pd.DataFrame({"store": "Ely", "What": ["tea", "jam"], "on_hand": [1, 2]})
    with pytest.raises(InputError, match="only 'store', 'What', 'on_hand'; if 'What' names"):
        read_stock(table)
