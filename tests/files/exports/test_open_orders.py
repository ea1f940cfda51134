"""Invented purchase orders in the manner of ERP systems. A list has the outcome of each printed remedy."""

import pytest
from exports import coming, csv, due_in, outcome


def orders(extra, *rows):
    return csv(" | ".join([f"store,product,quantity,{extra}", *(f"Quay,Oats,{row}" for row in rows)]))


@pytest.mark.parametrize(
    ("extra", "rows", "right"),
    [
        ("Status", ["60,To Receive and Bill", "9,To Bill", "9,Completed", "9,Closed"], 60),
        ("Status", ["60,Pending Receipt", "9,Pending Bill", "9,Rejected by Supervisor"], 60),
        ("Bestellstatus", ["30,offen", "30,nicht geliefert", "9,Vollständig geliefert", "9,gelöscht"], 60),
        ("Estado", ["60,Pendiente de recibir", "9,Recibido", "9,Anulada"], 60),
        ("État", ["60,En cours", "9,Livrée", "9,Annulée"], 60),
        ("Stato", ["60,Aperto", "9,Evaso", "9,Annullato"], 60),
        ("State", ["60,purchase", "9,draft"], [69, 60]),
        ("Status", ["60,Released", "9,Pending Approval"], [69, 60]),
        ("Status", ["60,Partially Received"], [60, 0]),
        ("Status,Qty Received", ["90,Partially Received,30"], 60),
        ("Status,Billing Status", ["60,Purchase Order,Fully Billed"], 60),
        ("Status,Receipt Status", ["60,Purchase Order,Not Received", "9,Purchase Order,Fully Received"], 60),
        ("Payment Status,Priority,Notes,Urgent", ["60,Paid,High,cancel if late,Y"], 60),
        ("Löschkennzeichen", ["60,", "9,L"], 60),
        ("Delivery Completed", ["60,", "9,X"], 60),
        ("Closed", ["60,0", "9,1"], 60),
        ("Received", ["60,No", "9,Yes"], 60),
        ("Cancelled", ["60,FALSE", "9,TRUE"], 60),
        ("On Hold", ["60,No", "9,Yes"], [69, 60]),
        ("Date Received", ["60,", "9,2030-06-20"], [69, 60]),
        ("Active", ["60,Y", "9,N"], [69, 60]),
        ("Makulerad", ["60,Nej", "9,Ja"], 60),
        ("Stav", ["60,Open", "9,Draft"], [69, 60]),
        ("Status", ["60,O", "9,C"], [69, 60]),
        ("Status,Received", ["60,Issued,0", "9,Billed,9"], 60),
        ("Cancel Date", ["60,2030-09-01"], 60),
        ("Type", ["60,Purchase Order", "9,Return"], [69, 60]),
        ("PO,Deletion Indicator", ["9,45001,L", "60,45001,"], 60),
    ],
    ids=lambda value: str(value)[:40],
)
def test_orders_that_are_not_open(extra, rows, right):
    assert outcome(coming, orders(extra, *rows)) == right


@pytest.mark.parametrize(
    ("extra", "row", "right"),
    [
        ("Still to be delivered (value),Still to be delivered (qty)", "90,150,60", 60),
        ("Qty. to Receive,Quantity Received,Outstanding Quantity,Quantity Invoiced", "90,5,30,60,10", 60),
        ("Noch zu liefern", "90,60", 60),
        ("Reste à livrer", "90,60", 60),
        ("Cantidad recibida", "90,30", 60),
        ("Qtd. entregue,Qtd. cancelada", "90,20,10", 60),
        ("Received %", "100,40%", 60),
        ("Billed Qty,Unit Price,Outstanding Amount,Line,Qty on hand,MOQ", "60,60,2.5,150,1,33,12", 60),
        ("Rcv'd,Amount,Open Balance", "90,30,45,30", [30, 60]),
        ("Receipt Quantity", "90,30", 60),
        ("Mottaget", "90,30", [60, 30, 90]),
        ("Pack", "5,12", [60, 5]),
        ("UOM,Pack Size", "3,CS,20 x 1kg", 60),
        ("UOM,Total Units", "3,CS,60", 60),
        ("Balance", "60,150", [150, 60]),
        ("Confirmed Qty", "90,60", [60, 30, 90]),
        ("Bestellmengeneinheit", "5,KAR", 60),
        ("OUn,BUn", "5,CS,EA", 60),
        ("Order Unit,Base Unit", "60,BOX,BOX", 60),
        ("Order Price Unit,Weight Unit,Business Unit", "60,CS,KG,North", 60),
        ("Unidad de medida", "3,Caja x 20", 60),
        ("Unit", "10,6-pack", 60),
        ("UoM", "5,Dozens", 60),
        ("Purchase UoM", "2,CTN 30x500ml", 60),
        ("UoM,Units per case", "3,Carton,20", 60),
        ("UoM,Base Qty", "3,Carton,60", 60),
        ("UoM,Conversion Factor,Received Qty", "5,Box,20,2", 60),
        ("Case Pack", "60,12", 60),
        ("UoM", "60,Nos", 60),
        ("UoM", "5,Kolli", [60, 60, 5]),
        ("Packaging", "5,Case", [60, 5]),
    ],
    ids=lambda value: str(value)[:40],
)
def test_how_much_is_to_come(extra, row, right):
    assert outcome(coming, orders(extra, row)) == right


@pytest.mark.parametrize(
    ("extra", "row", "weeks"),
    [
        ("Date,Need By Date", "2030-06-20,2030-07-15", 2),
        ("Belegdatum,Wunschtermin", "20.06.2030,15.07.2030", 2),
        ("Fecha,Fecha prevista", "20/06/2030,15/07/2030", 2),
        ("Order Date,Requested Date,Confirmed Delivery Date", "2030-06-20,2030-07-08,2030-07-15", 2),
        ("Delivery Date,Revised ETA", "2030-07-15,", 2),
        ("Payment Due Date,Scheduled Date", "2030-09-01,2030-07-15", 2),
        ("Date", "2030-07-15", 2),
        ("Order Date", "2030-06-20", None),
        ("Date,Toimitus", "2030-06-20,2030-07-15", [2, 1]),
    ],
)
def test_when_it_is_due(extra, row, weeks):
    assert outcome(due_in, orders(extra, f"60,{row}")) == weeks


@pytest.mark.parametrize(
    ("text", "right"),
    [
        ("Vendor,Vare,Qty | Mill,Oats,60", 60),
        ("Ship To,Item Code,Item Description,Qty | Quay,771,Oats,60", 60),
        ("Plant,Storage Location,Material,Qty | Quay,0001,Oats,60", 60),
        ("PO,Status,Ship To,Item,Qty | 1,Open,Quay,Rye,5 | 1,,,Oats,60 | 2,Cancelled,Quay,Rye,5 | 2,,,Oats,9", 60),
        ("Type,No.,Description,Location,Qty | Item,Oats,Rolled,Quay,60 | G/L Account,6100,Freight,,1", 60),
        ("Article,Division,Magasin,Qty | Oats,Quay,0001,60", [60, 0]),
        ("Item,Ordered Qty,Balance Qty | Oats,8 Box,5 Box", 60),
        ("PO,Item,Qty | 1,Oats,60 | 1,,1", 60),
    ],
)
def test_whose_order_it_is(text, right):
    assert outcome(coming, csv(text)) == right
