"""Invented counts in the manner of ERP systems and shops. A list has the outcome of each printed remedy."""

import pytest
from exports import csv, free, outcome, position

from simchain import InputError

BASE = "store,product,on hand"


@pytest.mark.parametrize(
    ("text", "right"),
    [
        (
            "Werk,Lagerort,Material,Frei verwendbar,Gesperrt | Quay,1,Oats,60,9 | Quay,2,Oats,40,0",
            100,
        ),
        ("Material,Plant,Unrestricted,Base Unit of Measure,Value Unrestricted | Oats,Quay,100,BOX,250", 100),
        ("Almacén,Artículo,Existencias,Comprometido,Disponible | Quay,Oats,130,30,100", 100),
        ("Magasin,Référence,Désignation,Stock physique,Stock réservé | Quay,Oats,Flocons,130,30", 100),
        ("Loja,Produto,Saldo em estoque,Estoque mínimo,Custo | Quay,Oats,100,20,3", 100),
        ("Location,Product,Quantity,Reserved Quantity | Quay/Stock,Oats,90,20 | Quay/Stock/A1,Oats,30,0", 100),
        ("No.,Description,Inventory,Base Unit of Measure,Unit Cost | Oats,Rolled,100,PCS,2", 100),
        ("Item,Location,Available,Committed | Oats,Quay,100,30", 100),
        ("Item,Location,Qty Available,Reorder Point,Max Qty | Oats,Quay,100,30,400", 100),
        ("Item,Location,On Hand,Committed,On Order,Available | Oats,Quay,70,20,50,100", 100),
        (f"{BASE},Damaged,Available | Quay,Oats,120,20,100", 100),
        (f"{BASE},Damaged | Quay,Oats,120,20", [100, 120]),
        (f"{BASE},Available | Quay,Oats,120,100", [100, 120]),
        (f"{BASE},Backroom Qty | Quay,Oats,70,30", [100, 30, 70]),
        (f"{BASE},Qty on Purch. Order | Quay,Oats,70,30", [100, 70]),
        (f"{BASE},In Transit W+1,In Transit W+2 | Quay,Oats,70,20,10", 100),
        ("store,product,Lagersaldo,Pris | Quay,Oats,100,3", [100, 3]),
        (f"{BASE},Status | Quay,Oats,100,Available | Quay,Oats,40,Quarantine", 100),
        (f"{BASE},Bestandsart | Quay,Oats,40,Gesperrt", 0),
        (f"{BASE},Condition | Quay,Oats,100,Good | Quay,Oats,40,Damaged", 100),
        (f"{BASE},Status | Quay,Oats,100,OK | Quay,Oats,40,Consignment", [140, 100]),
        (f"{BASE},Batch,Blocked | Quay,Oats,100,A,No | Quay,Oats,40,B,Yes", 100),
        (f"{BASE},Bin | Quay,Oats,100,A-01 | Quay,Oats,40,Quarantine", [100, 140]),
        (f"{BASE} | Quay/Shelf,Oats,100 | Quay/Scrap,Oats,40", [100, 140]),
        (f"{BASE},Charge,MHD | Quay,Oats,100,A,01.07.2030 | Quay,Oats,40,B,30.06.2030", 100),
        (f"{BASE},Best before | Quay,Oats,60,07/2030 | Quay,Oats,40, | Quay,Oats,9,06/2030", 100),
        (f"{BASE},Use by | Quay,Oats,100,01/02/2031", 100),
        (f"{BASE},Date | Quay,Oats,300,2030-06-24 | Quay,Oats,100,2030-07-01", [100, 400]),
        (f"{BASE},Count date | Quay,Oats,300,2030-06-24 | Quay,Oats,100,2030-07-01", 100),
        (f"{BASE},As of,Status | Quay,Oats,300,2030-06-24,High | Quay,Oats,100,2030-07-01,Low", 100),
        (f"{BASE},Sellable | Quay,Oats,100,Yes | Quay,Oats,40,No", [140, 100]),
        (f"{BASE},Lot,Days to expiry | Quay,Oats,100,A,30 | Quay,Oats,40,B,-3", 100),
        (f"{BASE},Lot,Parasta ennen | Quay,Oats,100,A,2031-01-01 | Quay,Oats,40,B,2030-01-01", [100, 140]),
        (f"{BASE},On Sales Order | Quay,Oats,130,30", [100, 130]),
        (f"{BASE},Free To Use,Outgoing | Quay,Oats,130,100,30", 100),
        (f"{BASE} | Quay,Oats,20 | Quay - Backroom,Oats,80 | Quay Total,,100", 100),
        (f"{BASE} | Quay,Oats,100 | Quay,Rye,Not tracked", [100]),
        (f"{BASE} | Quay,Oats,100 | ,Rye,5", [100, 100]),
        ("Particulars,Quantity,Rate | Oats,100 Nos,2", 100),
        (f"{BASE},On order,Available | Quay,Oats,120,20,100", [100, [120, 140]]),
        ("Warehouse,Location,product,on_hand | Quay,A-1,Oats,60 | Quay,A-2,Oats,40", 100),
        (f"{BASE},UOM | Quay,Oats,5,CS | Quay,Oats,40,EA", 100),
        (f"{BASE},UM | Quay,Oats,10,CX10", 100),
        (f"{BASE},Unit | Quay,Oats,5,Pallet", [60, 60, 5]),
        (f"{BASE},Purchase Unit,Conversion Factor | Quay,Oats,100,Box,12", 100),
        (f"{BASE},Item Status,Category,Shelf life,Notes | Quay,Oats,100,Blocked,Dry,90,damaged box", 100),
        (f"{BASE},Stock Status,Last Count Date,Stock Value | Quay,Oats,100,Low Stock,2029-01-01,250", 100),
        ("SKU,Title,Location,On hand | 991,Oats,Quay,100", 100),
    ],
    ids=lambda value: value[-60:] if isinstance(value, str) else "",
)
def test_what_can_be_sold(text, right):
    assert outcome(free, csv(text)) == right


def test_variants_are_not_summed_unasked():
    assert outcome(free, csv(f"{BASE},Size | Quay,Oats,70, | Quay,Oats,30,Large")) == [70, 100]


def test_an_expiry_that_may_lie_before_or_after_today_is_refused():
    with pytest.raises(InputError, match="row 2: expires on 2030-03-08 or on 2030-08-03; give --date-order"):
        free(csv(f"{BASE},Expiry | Quay,Oats,100,03/08/2030"))


@pytest.mark.parametrize(("day", "is_stale"), [("2030-06-28", False), ("07/01/2030", False), ("2030-06-24", True)])
def test_last_weeks_count_is_stale(day, is_stale):
    warnings = position(csv(f"{BASE},in transit,As of | Quay,Oats,100,0,{day}")).warnings
    assert any("The count is stale" in warning for warning in warnings) == is_stale
