"""Purchase orders. Demand is certain and shelves are empty, so each order is the level that the plan states."""

import datetime
import re
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from builders import plan_for, single
from weeks import network, order, sales_of, stock_of, week

import simchain
from simchain import InputError

MILL = {
    "delivery_cost": 80,
    "free_delivery_from": 5000,
    "lead_time": 1,
    "products": {
        "tea": {"price": 4.2, "price_breaks": {"400": 4.0}, "code": "0017", "cost": 0.123},
        "jam": {"price": 0.335, "lead_time": 2},
    },
}
SHOP = {"mean": 1, "sd": 0, "holding_cost": 0.777, "address": "1 Quay Road\nPort Town"}
SCENARIO = {
    "name": "Corner Foods",
    "periods": 4,
    "start": "2030-01-07",
    "period_unit": "week",
    "products": {"tea": {"pack_size": 12, "description": "Black tea"}, "jam": {}, "egg": {}},
    "suppliers": {"Mill": {}, "Farm": {}},
    "retailers": {"Shop": SHOP | {"products": {"tea": {}, "jam": {}, "egg": {}}}},
    "lanes": {"Mill": {"Shop": MILL}, "Farm": {"Shop": {"products": {"egg": {"price": 9}}}}},
}
EMPTY = pd.DataFrame({"retailer": "Shop", "product": ["tea", "jam", "egg"], "on_hand": 0, "in_transit": 0})


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def send(period=1, **levels):
    plan = plan_for(SCENARIO, order_up_to={"Shop": {"tea": 400, "jam": 3, "egg": 5} | levels})
    simchain.dispatch(plan, period=period, stock=EMPTY, purchase_orders="out")


def files(pattern="*.*"):
    return sorted(Path("out").glob(pattern))


def rows_of(path):
    (sheet,) = openpyxl.load_workbook(path).worksheets
    cells = ([cell.date() if isinstance(cell, datetime.datetime) else cell for cell in row] for row in sheet.values)
    return [own for row in cells if (own := [cell for cell in row if cell is not None])]


def test_an_order_has_all_that_a_supplier_needs():
    """400 teas are 34 packs, and at the break. Three jams are 1.005, which is charged as 1.01."""
    send()
    (book,) = files("*Mill*.xlsx")
    day = datetime.date
    assert re.fullmatch(r"PO-20300107-\w{8}_Mill_Shop", book.stem)
    assert rows_of(book) == [
        ["Purchase order"],
        ["Order number", book.stem[:20]],
        ["Date", day(2030, 1, 7)],
        ["Buyer", "Corner Foods"],
        ["Supplier", "Mill"],
        ["Deliver to", "Shop"],
        ["1 Quay Road"],
        ["Port Town"],
        ["Date wanted", "2030-01-14 to 2030-01-21, as each line says"],
        ["code", "product", "description", "packs", "pack size", "quantity", "wanted", "price", "value"],
        ["jam", 3, day(2030, 1, 21), 0.335, 1.01],
        ["0017", "tea", "Black tea", 34, 12, 408, day(2030, 1, 14), 4, 1632],
        ["Goods", 1633.01],
        ["Delivery", 80],
        ["Total", 1713.01],
    ]
    page = " ".join(re.sub("<[^>]*>", " ", book.with_suffix(".html").read_text()).split())
    assert "0017 tea Black tea 34 12 408 2030-01-14 4.00 1,632.00 Goods 1,633.01 Delivery 80.00 Total 1,713.01" in page


def test_a_free_delivery_is_not_charged():
    send(tea=1260)
    assert rows_of(*files("*Mill*.xlsx"))[-1] == ["Total", 5041.01]


def test_nothing_private_is_in_it():
    send()
    with zipfile.ZipFile(*files("*Mill*.xlsx")) as book:
        text = b"".join(map(book.read, book.namelist())).decode() + files("*Mill*.html")[0].read_text()
    assert not re.search(r"Farm|egg|0\.777|0\.123|holding|forecast|simchain|<script|dc:creator>\w", text)


def test_numbers_go_by_day_and_supplier_alone():
    send()
    first = files()
    send(tea=24)
    assert files() == first
    send("2030-01-09")
    assert len({file.name[:20] for file in (*first, *files())}) == 4


def test_other_runs_orders_are_set_aside_and_other_files_stay():
    send()
    farm = files("*Farm*")
    own = [Path("out/notes.xlsx"), farm[0].with_stem(f"{farm[0].stem} signed")]
    for file in own:
        file.write_text("mine")
    for _ in range(2):
        send()
        send(egg=0)
    assert files() == sorted(files("*Mill*") + own)
    assert len(files("earlier/*Farm*")) == 4


def test_one_file_that_cannot_be_written_stops_all():
    send(2)
    blocked = files()[-1].name.replace("20300114", "20300107")
    Path("out", blocked).mkdir()
    before = sorted(Path("out").rglob("*"))
    with pytest.raises(InputError, match="it is a folder"):
        send(1)
    assert sorted(Path("out").rglob("*")) == before


def test_a_file_is_no_folder():
    Path("out").write_text("mine")
    with pytest.raises(InputError, match=r"out.*name a folder"):
        send()


def test_odd_names_without_prices_or_dates():
    names = ["mill", "MILL", "../=1+2", "<b>x</b>", "?", "茶" * 300]
    document = single(sd=0) | {"suppliers": {name: {} for name in names}, "lanes": {n: {"shop": 1} for n in names}}
    plan = plan_for(document, policy="fixed", shipments={"shop": dict.fromkeys(names, 7)})
    simchain.dispatch(plan, period=1, purchase_orders="out")
    assert len({file.name.lower() for file in files()}) == len(list(Path().rglob("*.*"))) == 12
    books = [rows_of(file) for file in files("*.xlsx")]
    assert {rows[4][1] for rows in books} == set(names)
    assert books[0][2:4] + books[0][-2:] == [["Date", "period 1"], ["Buyer", "shop"], ["quantity", "wanted"], [7, 1]]
    assert not any("<b>" in file.read_text(encoding="utf-8") for file in files("*.html"))


def test_formulas_stay_text():
    plan = plan_for(single(lane={"price": 1, "code": "=1+2"}, top={"name": "=A1"}), order_up_to={"shop": 5})
    simchain.dispatch(plan, period=1, stock=EMPTY[:1].assign(retailer="shop"), purchase_orders="out")
    cells = [cell for row in openpyxl.load_workbook(*files("*.xlsx")).active for cell in row]
    assert [cell.data_type for cell in cells if str(cell.value).startswith("=")] == ["s", "s"]


def test_order_sends_none_to_its_own_warehouse():
    lanes = {"P": {"Depot": {"price": 3}}, "Depot": {"*": 0}}
    given = network(top={"warehouses": {"Depot": {"holding_cost": 0.5}}, "lanes": lanes})
    result = order(given, sales_of(100, 50), stock_of(0, 0), date=week(0, 2), currency="EUR", purchase_orders="out")
    (rows,) = map(rows_of, files("*.xlsx"))
    assert rows[2:8] == [
        ["Date", week(0, 2)],
        ["Buyer", "Depot"],
        ["Supplier", "P"],
        ["Deliver to", "Depot"],
        ["Date wanted", week(0, 2)],
        ["Currency", "EUR"],
    ]
    assert rows[-1] == ["Total", 450]
    assert [file.name for file in result.save_purchase_orders("again")] == [file.name for file in files()[::-1]]


def test_the_set_up_file_names_the_folder(run):
    sales_of(100).to_csv("sales.csv", index=False)
    stock_of(0).to_csv("stock.csv", index=False)
    keys = {"network": network(), "sales": "sales.csv", "stock": "stock.csv", "purchase_orders": "out"}
    Path("simchain.toml").write_text("".join(f'{key} = "{value}"\n' for key, value in keys.items()))
    assert "Purchase orders: " in run("order", "--workers", 1).output
    assert len(files()) == 2
