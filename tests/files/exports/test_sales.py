"""Invented sales in the manner of ERP systems, tills and shops. A list has the outcome of each printed remedy."""

import pytest
from exports import csv, outcome, sold, weekly

BASE = "date,store,product,qty"


def sales(extra, *rows):
    return csv(weekly(f"{BASE},{extra}", *(f"{{}},Quay,Oats,{row}" for row in rows)))


@pytest.mark.parametrize(
    ("extra", "rows", "right"),
    [
        ("Belegart", ["120,Rechnung", "20,Gutschrift"], 100),
        ("Bewegungsart", ["110,601", "10,602", "80,301", "500,101", "5,551"], 100),
        ("Tipo de movimiento", ["120,Venta", "20,Devolución", "50,Traspaso", "5,Merma"], 100),
        ("Tipo", ["120,Venda", "20,Devolução", "50,Transferência"], 100),
        ("Type de mouvement", ["100,Vente", "7,Casse", "300,Réception"], 100),
        ("Causale", ["120,Vendita", "20,Reso"], 100),
        ("Event Type", ["120,Payment", "-20,Refund"], 100),
        ("Entry Type", ["-110,Sale", "10,Sale", "300,Purchase", "-4,Negative Adjmt."], 100),
        ("Voucher Type", ["-100,Sales Invoice", "300,Purchase Receipt", "-9,Stock Entry"], 100),
        ("Transaction type", ["120,Purchase", "20,Refund"], 100),
        ("Situação", ["100,Concluído", "30,Cancelado"], 100),
        ("Order Status", ["60,wc-completed", "40,wc-processing", "9,wc-failed", "5,wc-cancelled"], 100),
        ("Financial Status", ["60,paid", "40,partially_paid", "30,voided"], 100),
        ("Whatever", ["100,", "30,VOID"], 100),
        ("Storno", ["100,Nein", "30,Ja"], 100),
        ("Storno", ["130,", "-30,X"], 100),
        ("is_cancelled", ["100,0", "30,1"], 100),
        ("Cancelled at", ["100,", "30,2030-01-05 10:00"], 100),
        ("Void Reason", ["100,", "30,Wrong table"], 100),
        ("IsReturn", ["120,False", "20,True"], 100),
        ("Status", ["130,Completed", "-30,Refunded"], 100),
        ("Status", ["100,Completed", "30,Refunded"], [130, 100, 70]),
        ("Returned", ["100,No", "30,Yes"], [130, 100, 70]),
        ("Status", ["100,Paid", "30,Parked"], [130, 100, 70]),
        ("Status", ["100,1", "30,9"], [130, 100, 70]),
        ("Type", ["100,Sale", "30,Staff meal"], [130, 100, 70]),
        ("Document Type", ["100,Invoice", "30,Order"], [130, 100, 70]),
        ("Category", ["120,Sale", "20,Return"], 100),
        ("Sale/Return", ["120,Sale", "20,Return"], 100),
        ("Document No", ["120,INV-{n}", "20,CN-{n}"], [100, 140]),
        ("Direction", ["100,OUT", "300,IN"], 100),
        ("Type", ["120,S", "20,R"], [140, 120, 100]),
        ("Valid", ["100,Y", "20,N"], [120, 100, 80]),
        ("Amount", ["120,240.50", "20,-40.10"], [100, 140]),
        ("Returned Qty", ["120,20"], [100, 120]),
        ("Retourenmenge", ["120,20"], [100, 120]),
        ("Remark", ["-100,", "95,"], [100, 5, -5]),
    ],
)
def test_rows_that_are_no_sales(extra, rows, right):
    assert outcome(sold, sales(extra, *rows)) == right


@pytest.mark.parametrize(
    ("extra", "rows", "right"),
    [
        ("UoM", ["40,Units", "5,Dozens"], 100),
        ("Unit of Measure", ["40,Each", "5,Case (12)"], 100),
        ("Einheit", ["40,Stk", "10,6er Pack"], 100),
        ("Unit of Measure Code,Qty. per Unit of Measure", ["40,PCS,1", "5,BOX,12"], 100),
        ("Unit of Measure Code,Quantity (Base)", ["40,PCS,40", "5,BOX,60"], 100),
        ("Erfassungs-ME,Menge in Erfassungs-ME", ["40,EA,40", "60,CS,5"], 100),
        ("Unit,Units per case", ["40,ea,12", "5,case,12"], 100),
        ("Unidad", ["40,UD", "5,CAJA"], [100, 45]),
        ("UoM", ["40,EA", "5,ZQ"], [100, 45]),
        ("Sold as", ["40,Each", "5,Case"], [[100, 45], 45]),
        ("UoM", ["49,kg", "50,kg", "1000,g"], [100]),
        ("Pack Size", ["40,Single", "5,12-pack"], [100, 45]),
        ("Factor", ["40,1", "5,12"], [100, 45]),
    ],
)
def test_units(extra, rows, right):
    assert outcome(sold, sales(extra, *rows)) == right


@pytest.mark.parametrize(
    ("header", "rows", "right"),
    [
        ("Größe", ["70,S", "30,L"], [{"Oats - L": 30, "Oats - S": 70}, 100]),
        ("Variant Code", ["70,RED", "30,"], [{"Oats": 30, "Oats - RED": 70}, 100]),
        ("Barcode", ["70,4001", "30,4002"], [{"4001": 70, "4002": 30}, 100]),
        ("Cut", ["70,Rolled", "30,Jumbo"], [{"Oats - Jumbo": 30, "Oats - Rolled": 70}, 100]),
    ],
)
def test_products_that_would_be_summed(header, rows, right):
    assert outcome(sold, sales(header, *rows)) == right


def test_a_quantity_may_bring_its_unit_and_a_row_may_lack_its_product():
    assert outcome(sold, csv(weekly(BASE, "{},Quay,Oats,40 pcs", "{},Quay,Oats,5 BOX"))) == [100, 45]
    assert outcome(sold, csv(weekly(BASE, "{},Quay,Oats,70", "{},Quay,,30"))) == [70, {"Oats": 70, "Other": 30}, 100]


def test_moves_between_places_are_not_all_sales():
    text = weekly("Date,Product,From,To,Quantity", "{},Oats,Quay,Customers,100", "{},Oats,Vendors,Quay,300")
    assert outcome(sold, csv(text)) == [100, 400]


@pytest.mark.parametrize(
    "header", ["Datum,Beleg,Gesamt", "Date,Invoice,Amount", "Date,Order,Untaxed", "Fecha,Factura,Monto"]
)
def test_the_one_number_of_an_invoice_is_money_unless_the_owner_says_otherwise(header):
    assert outcome(sold, csv(weekly(header, "{},B{n},4900"))) == [4900]


def test_products_under_a_heading_of_another_language():
    text = weekly("Datum,Store,Vara,Qty", "{},Quay,Oats,40", "{},Quay,Rye,30", "{},Quay,Oats,30")
    assert outcome(sold, csv(text)) == [{"Oats": 70, "Rye": 30}, 100]


@pytest.mark.parametrize(
    ("extra", "rows"),
    [
        ("Channel", ["70,Amazon", "30,Own shop"]),
        ("Vertriebsweg", ["70,Online", "30,Laden"]),
        ("Category", ["70,Cereals", "30,Returns"]),
        ("Remarks", ["70,", "30,returned the trolley"]),
        ("Payment Type", ["70,Cash", "30,Transfer"]),
        ("Transaction Type", ["50,Cash", "30,Credit", "20,Transfer"]),
        ("Order Type", ["70,Dine In", "30,Takeaway"]),
        ("Customer Type", ["70,Member", "30,Normal"]),
        ("Customer Status", ["70,Gold", "30,Cancelled"]),
        ("Fulfillment Status", ["70,fulfilled", "30,unfulfilled"]),
        ("Delivery Status", ["70,Late delivery", "30,Advance shipping"]),
        ("Status", ["70,Shipped", "30,Delivered"]),
        ("Status", ["100,Verbucht"]),
        ("State", ["70,Texas", "30,Ohio"]),
        ("Country,City", ["70,CN,Stornoway", "30,IN,Reso"]),
        ("Type", ["70,DEBIT", "20,TRANSFER", "10,CASH"]),
        ("Cashier", ["70,Till two", "30,Till one"]),
        ("Deal Size", ["70,Small", "30,Large"]),
        ("Promo Flag,Open,Returnable", ["70,Y,1,Y", "30,N,1,Y"]),
        ("Size,Colour", ["100,500 g,Red"]),
        ("Unit,Unit Price,Stock Qty", ["100,kg,2.5,{n}"]),
        ("UOM,Stock Qty", ["100,EA,340"]),
        ("Purchase UOM,Conversion Factor", ["100,Box,12"]),
        ("Refunded Amount,Return rate", ["100,12,0.1"]),
        ("Void", ["100,No"]),
    ],
)
def test_what_changes_nothing_needs_no_setup(extra, rows):
    assert outcome(sold, sales(extra, *rows)) == 100


def test_an_orders_further_lines_go_with_its_first():
    header = "Name,Created at,Financial Status,Cancelled at,Lineitem quantity,Lineitem name"
    rows = "#1{n},{},paid,,70,Oats", "#1{n},{},,,30,Rye", "#2{n},{},paid,2030-07-01,5,Oats", "#2{n},{},,,9,Rye"
    assert outcome(sold, csv(weekly(header, *(row.replace("{}", "{0}") for row in rows)))) == {"Oats": 70, "Rye": 30}


@pytest.mark.parametrize(
    ("later", "weeks"),
    [
        (["2030-09-02,Quay,Oats,1", "2031-01-06,Quay,Rye,1"], 10),
        (["2030-07-08,Quay,Oats,100"], 11),
        (["2030-10-07,Quay,Oats,100", "2030-10-07,Quay,Rye,100"], 11),  # The store opens again.
    ],
)
def test_only_stray_rows_are_too_late(later, weeks):
    text = " | ".join([weekly(BASE, "{},Quay,Oats,100", "{},Quay,Rye,100"), *later])
    total = 1000 + 100 * (weeks - 10)
    assert outcome(sold, csv(text))["Oats"] == pytest.approx(total / weeks)
