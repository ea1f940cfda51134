"""Invented sales under the headings that ERP systems, web shops, tills and well-known data sets use."""

import itertools
import re

import pytest

from simchain import InputError, InputWarning
from simchain.files.history import read_history

pytestmark = pytest.mark.filterwarnings("ignore::simchain._errors.InputWarning")

UNITS = (3, 7, 2, 9, 4, 11, 5)


def export(write, layout):
    """`layout` has "heading=kind" for each column. Returns the file, and the units by date, retailer and product."""
    headings, kinds = zip(*(column.rsplit("=", 1) for column in layout.split(",")), strict=True)
    shops = ["North", "South"] if "R" in kinds else ["1", "2"] if "r" in kinds else ["store"]
    goods = ["Tea", "Jam"] if "P" in kinds else ["71", "72"] if "p" in kinds else [None]
    lines, sales = [",".join(headings)], {}
    for row, (day, shop, good) in enumerate(itertools.product(range(13, 25), shops, goods)):
        units = sales[f"2030-01-{day}", shop, good] = UNITS[row % 7]
        cells = {"R": shop, "r": shop, "P": good, "p": good, "Q": units, "D": f"2030-01-{day}", "d": f"203001{day}"}
        cells |= {"later": f"2030-02-{day}", "time": f"{9 + row % 3:02}:05:11", "id": 9000 + row, "who": f"C{row}"}
        cells |= {"money": f"{units * 2.37:.2f}", "price": 2.37, "n": 20 + row * 5 % 13, "text": "x", "blank": ""}
        cells |= {"flag": row % 2, "year": 2030, "month": 1, "day": day, "weekday": (day - 7) % 7, "name": f"{good}!"}
        lines.append(",".join(str(cells[kind]) for kind in kinds))
    return write("export.csv", "\n".join(lines)), sales


@pytest.mark.parametrize(
    "layout",
    [
        "Store=r,DayOfWeek=weekday,Date=D,Sales=Q,Customers=n,Open=flag,Promo=flag",
        "id=id,date=D,store_nbr=r,family=P,sales=Q,onpromotion=n",
        "id=id,date=D,store_nbr=r,item_nbr=p,unit_sales=Q,onpromotion=flag",
        "Store=r,Dept=p,Date=D,Weekly_Sales=Q,IsHoliday=flag",
        "InvoiceNo=id,StockCode=p,Description=name,Quantity=Q,InvoiceDate=D,UnitPrice=price,CustomerID=who",
        "Row ID=id,Ship Date=later,Order Date=D,Customer Name=who,Product ID=p,Sales=money,Quantity=Q",
        "ORDERNUMBER=id,QUANTITYORDERED=Q,PRICEEACH=price,SALES=money,ORDERDATE=D,MONTH_ID=month,PRODUCTCODE=P",
        "transaction_id=id,transaction_time=time,transaction_date=D,transaction_qty=Q,store_id=r,product_id=p",
        "Date=D,Time=time,Category=text,Item=P,Qty=Q,SKU=blank,Gross Sales=money,Location=R,Customer ID=blank,Count=n",
        "Product_Code=P,Warehouse=R,Product_Category=text,Date=D,Order_Demand=Q",
        "date=D,date_block_num=month,shop_id=r,item_id=p,item_price=price,item_cnt_day=Q",
        "id=id,date=D,center_id=r,meal_id=p,checkout_price=price,emailer_for_promotion=flag,num_orders=Q",
        "row_id=id,date=D,store=R,product=P,num_sold=Q",
        "Date=D,AveragePrice=price,Total Volume=Q,4046=n,4225=n,Total Bags=n,type=P,year=year,region=R",
        "Date=D,Store ID=r,Product ID=p,Inventory Level=n,Units Ordered=n,Units Sold=Q,Demand Forecast=n,Price=price",
        "Date=D,Store Number=r,Item Number=p,Bottle Volume (ml)=n,Bottles Sold=Q,Sale (Dollars)=money",
        "Retailer=R,Invoice Date=D,Product=P,Price per Unit=price,Total Sales=money,Units Sold=Q",
        "Order Date=D,Customer=R,Order Lines/Product=P,Order Lines/Quantity=Q,Order Lines/Delivery Quantity=n",
        "date_order=D,warehouse_id=R,product_id=P,product_uom_qty=Q,price_subtotal=money",
        "Posting Date=D,Document No.=id,Item No.=p,Location Code=R,Quantity=Q,Remaining Quantity=n,Sales Amount=money",
        "Item=n,Material=P,Plant=r,Storage Location=blank,Movement Type=n,Posting Date=D,Qty in unit of entry=Q",
        "MATNR=p,WERKS=r,BUDAT=d,MENGE=Q,DMBTR=money",
        "DateKey=d,StoreKey=r,ProductKey=p,SalesAmount=money,SalesQuantity=Q",
        "Fecha=D,Venta=Q,Stock=n,Precio=price",
        "Day=D,Product title=text,Product variant SKU=P,POS location name=R,Net items sold=Q,Net sales=money",
        "item_id=P,timestamp=D,target=Q",
        "Date=D,Store=R,Sales (EUR)=money,Sales (units)=Q",
        "Date=D,Store=R,Sales=money,Szt=Q",
        "Date=D,Kiosk=R,Product=P,Qty=Q",
        "Date=D,Store=R,Transaction count=n,Number of customers=n,Items sold=Q",
        "Jahr=year,Monat=month,Tag=day,Filiale=R,Absatz=Q,Umsatz=money",
        "Lieferdatum=later,Belegdatum=D,Filialnr=r,Artikelnummer=p,Artikelbezeichnung=name,Umsatz=money,Verkaufsmenge=Q",
        "Date de vente=D,Code magasin=r,Réf. article=p,Prix unitaire=price,Qté vendue=Q,CA HT=money",
        "Fecha de venta=D,Nº tienda=r,Código de producto=p,Ventas=money,Unidades vendidas=Q",
        "Data da venda=D,Cód. Loja=r,Nome do produto=P,Valor total=money,Qtde=Q",
    ],
    ids=lambda layout: layout[:40],
)
def test_each_column_gets_its_role(write, layout):
    path, sales = export(write, layout)
    rows = read_history(path).rows
    keys = zip(rows.date.astype(str), rows.retailer, rows.get("product", [None] * len(rows)), strict=True)
    assert dict(zip(keys, rows.quantity, strict=True)) == sales


@pytest.mark.parametrize(
    ("layout", "option"),
    [
        ("Date=D,Store=R,Revenue=money", "--quantity-column 'Revenue'"),
        ("Date=D,Store=R,Total=money", "--quantity-column 'Total'"),
        ("Date=D,Item=P,Store=R,Retail Sales=Q,Net Sales=n", "--quantity-column 'Retail Sales'"),
        ("Date=D,Store=R,Customers=n", "--quantity-column"),
    ],
)
def test_a_doubt_is_refused_with_the_option_that_settles_it(write, layout, option):
    with pytest.raises(InputError, match=re.escape(option)):
        read_history(export(write, layout)[0])


def test_shops_across_may_have_any_name(write):
    path, _ = export(write, "Date=D,Harbour=Q,Market=n,Wd=weekday,Year=year,Price=price,Holiday=flag,Total=n")
    assert set(read_history(path).rows.retailer) == {"Harbour", "Market"}
    path, _ = export(write, "Date=D,Tea=Q,Gift box=n,Shop No 3=n,Year=year")
    with pytest.warns(InputWarning, match="'Tea', 'Gift box', 'Shop No 3' as retailers, and left out 'Year'"):
        read_history(path)


def test_a_column_can_be_ignored(write):
    path, sales = export(write, "Date=D,Store=R,Item=P,Qty=Q")
    rows = read_history(path, ignore_column="item").rows
    assert (list(rows), rows.quantity.sum()) == (["retailer", "date", "quantity"], sum(sales.values()))
    with pytest.raises(InputError, match="--ignore-column; did you mean 'Item'"):
        read_history(path, ignore_column=["Itme"])


def test_the_summary_says_what_was_read(write):
    summary = read_history(write("h.csv", "Day,Shop,Qty\n2030-01-07,A,1200\n2030-01-08,B,34\n")).summary
    assert summary == (
        "Read quantities from 'Qty', retailers from 'Shop', dates from 'Day': "
        "2 series, 2030-01-07 to 2030-01-08, total 1,234."
    )
    assert "looks like money" in read_history(export(write, "Date=D,Store=R,Sales=money")[0]).summary


def test_further_lines_of_an_order_take_its_date_and_place(write):
    text = "Order Reference,Order Date,Shop,Product,Qty\nS1,2030-01-07,A,Tea,1\n,,,Jam,2\nS2,2030-01-08,B,Tea,3\n"
    rows = read_history(write("h.csv", text)).rows
    assert list(zip(rows.retailer, rows.date.dt.day, rows.quantity, strict=True)) == [
        ("A", 7, 1),
        ("A", 7, 2),
        ("B", 8, 3),
    ]


def test_a_footer_under_the_dates_is_a_remark(write):
    with pytest.warns(InputWarning, match="skipped row 4"):
        assert len(read_history(write("h.csv", "date,qty\n2030-01-07,1\n2030-01-08,2\nSource: till,\n")).rows) == 2


def test_a_sale_without_a_date_is_not_taken_for_a_total(write):
    with pytest.raises(InputError, match="row 4, column date: is blank"):
        read_history(write("h.csv", "date,shop,qty\n2030-01-07,A,1\n2030-01-08,A,2\n,A,4\n2030-01-10,A,2\n"))


@pytest.mark.parametrize(
    ("columns", "cells", "warning", "total"),
    [
        ("qty", ["-2", "-3"], "signs were dropped", 20),
        ("qty,Status", ["2,Paid", "3,Cancelled"], "'Cancelled' under 'Status'", 8),
    ],
)
def test_doubtful_sums_are_announced(write, columns, cells, warning, total):
    lines = [f"{period},{cells[period % 2]}" for period in range(1, 9)]
    with pytest.warns(InputWarning, match=warning):
        assert read_history(write("h.csv", "\n".join([f"week,{columns}", *lines]))).rows.quantity.sum() == total


def test_pieces_and_boxes_are_not_added_up(write):
    with pytest.raises(InputError, match="how many units one 'BOX' is"):
        read_history(write("h.csv", "week,qty,UoM\n1,2,PC\n2,3,BOX\n"))


@pytest.mark.parametrize("other", ["MILL LANE", "Mill  Lane", "Mill Lane.", "\uff2dill Lane"])
def test_a_stray_spelling_is_the_same_store(write, other):
    with pytest.warns(InputWarning, match="as 'Mill Lane'"):
        rows = read_history(write("h.csv", f"week,store,qty\n1,{other},1\n2,Mill Lane,2\n3,Mill Lane,2\n")).rows
    assert set(rows.retailer) == {"Mill Lane"}


def test_names_that_differ_in_case_and_sell_side_by_side_stay_apart(write):
    with pytest.warns(InputWarning, match="apart"):
        assert read_history(write("h.csv", "week,sku,qty\n1,a,1\n1,A,2\n2,a,1\n2,A,2\n")).rows["product"].nunique() == 2


@pytest.mark.parametrize(
    "text",
    [
        "id,item_id,dept_id,store_id,d_1,d_2\nTea_N,Tea,Food,N,1,2\nTea_S,Tea,Food,S,3,4\n",
        "Region,SKU,Description,W1,W2,Mean\nN,Tea,Green,1,2,1.5\nS,Tea,Green,3,4,3.5\n",
        "Shop,SKU,W1 Qty,W1 Value,W2 Qty,W2 Value\nN,Tea,1,9,2,18\nS,Tea,3,27,4,36\n",
        "Shop,SKU,W1,,W2,\n,,Revenue,Units,Revenue,Units\nN,Tea,9,1,18,2\nS,Tea,27,3,36,4\n",
        ",,W1,,W2,\nShop,SKU,Revenue,Units,Revenue,Units\nN,Tea,9,1,18,2\nS,Tea,27,3,36,4\n",
        "Shop,SKU,W1,W2\nN,Tea,1,2\nS,Tea,3,4\n,,4,6\n",
    ],
)
def test_periods_across(write, text):
    rows = read_history(write("h.csv", text)).rows.to_numpy().tolist()
    assert rows == [["N", "Tea", 1, 1], ["N", "Tea", 2, 2], ["S", "Tea", 1, 3], ["S", "Tea", 2, 4]]


@pytest.mark.parametrize(
    ("text", "months"),
    [
        (",2029,,2030,\nShop,Nov,Dec,Jan,Feb\nN,1,2,3,4\n", [11, 12, 1, 2]),
        ("Shop,2029,,2030,\n,Q3,Q4,Q1,Q2\nN,1,2,3,4\n", [7, 10, 1, 4]),
        ("Shop,Year,Quarter,Qty\nN,2029,3,1\nN,2029,Q4,2\nN,2030,1,3\nN,2030,2,4\n", [7, 10, 1, 4]),
    ],
)
def test_years_with_their_parts(write, text, months):
    rows = read_history(write("h.csv", text)).rows
    assert (rows.date.dt.year.tolist(), rows.date.dt.month.tolist()) == ([2029, 2029, 2030, 2030], months)
    assert rows.retailer.tolist() == ["N"] * 4


def test_a_description_beside_the_product_is_no_retailer(write):
    assert not read_history(write("h.csv", "SKU,Description,W1,W2\n1,Tea,1,2\n2,Jam,3,4\n")).has_retailers
