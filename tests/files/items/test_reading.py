"""Item masters as they come out of an ERP."""

import pytest

from simchain import InputError
from simchain._errors import InputWarning
from simchain.files.items import read_items

pytestmark = pytest.mark.filterwarnings("error::simchain._errors.InputWarning")

BOLT = {"description": "Bolt", "code": "X-1", "price": 1250.5, "pack_size": 12, "minimum_order": 24}


@pytest.fixture
def values(write):
    """Of one row, with these columns beside its product and supplier."""

    def values(headings, cells, unit="week", **keys):
        file = write("items.csv", f"product,supplier,{headings}\nA,Mill,{cells}\n")
        return read_items({"file": file, **keys}, unit).items[0].values

    return values


@pytest.mark.parametrize(
    "text",
    [
        "Item No,Description,Supplier,Supplier Item No,Unit Cost,Pack Size,MOQ,Lead Time (days)\n"
        '007,Bolt,Mill,X-1,"$1,250.50",12,24,10\n',
        "Item list\nPrinted on Monday\n\nSKU,Item Name,Vendor Name,Vendor SKU,Purchase Price,Case Qty,Min Order Qty,"
        "LeadTimeDays\n007,Bolt,Mill,X-1,1250.5,12,24,10\n",
        "Artikelnummer;Bezeichnung;Lieferant;Lieferantenartikelnummer;EK-Preis;VPE;Mindestbestellmenge;"
        "Lieferzeit (Tage)\n007;Bolt;Mill;X-1;1.250,50 €;12;24;10\n",
        "Article;Désignation;Fournisseur;Réf. fournisseur;Prix d'achat;Colisage;Quantité minimum;Délai (jours)\n"
        "007;Bolt;Mill;X-1;1 250,50;12;24;10\n",
        "Producto;Descripción;Proveedor;Ref. proveedor;Precio de compra;Unidades por caja;Pedido mínimo;"
        "Plazo de entrega (días)\n007;Bolt;Mill;X-1;1250,5;12;24;10\n",
        "Produto;Descrição;Fornecedor;Ref. fornecedor;Custo;Embalagem;Quantidade mínima;Prazo (dias)\n"
        "007;Bolt;Mill;X-1;1250,5;12;24;10\n",
        "product,description,supplier,code,price,pack_size,minimum_order,lead_time_days\n"
        "007,Bolt,Mill,X-1,1250.5,12,24,10\n",
    ],
)
def test_headings_in_five_languages(write, text):
    (item,) = read_items(write("items.csv", text), "week").items
    assert (item.product, item.supplier, item.values) == ("007", "Mill", BOLT | {"lead_time_days": 10})


@pytest.mark.parametrize(
    ("heading", "cell", "unit", "expected"),
    [
        ("Lead Time (weeks)", "2", "week", {"lead_time": 2}),
        ("Lead Time (weeks)", "1.5", "week", {"lead_time": 2}),
        ("Lead Time (weeks)", "2", "day", {"lead_time_days": 14}),
        ("Lead Time (months)", "2", "week", {"lead_time_days": 60}),
        ("Lead time (working days)", "10", "week", {"lead_time_days": 14}),
        ("Lead Time Calculation", "3W", "month", {"lead_time_days": 21}),
        ("Lead Time", "10 days", "week", {"lead_time_days": 10}),
        ("Lead Time,Lead Time Unit", "10,Days", "week", {"lead_time_days": 10}),
        ("lead_time", "9", "week", {"lead_time": 9}),
        ("lead_time", "1=0.8; 2=0.2", "week", {"lead_time": {"1": 0.8, "2": 0.2}}),
    ],
)
def test_lead_times_in_any_unit(values, heading, cell, unit, expected):
    assert values(heading, cell, unit) == expected


def test_a_lead_time_without_a_unit_is_warned_of_or_asked_about(values):
    with pytest.warns(InputWarning, match="took 'Lead Time' as weeks"):
        assert values("Lead Time", "2") == {"lead_time": 2}
    with pytest.raises(InputError, match=r'columns = \{ lead_time_days = "Lead Time" \}'):
        values("Lead Time", "14")
    assert values("Lead Time", "14", columns={"lead_time_days": "Lead Time"}) == {"lead_time_days": 14}


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Break Qty 1,Break Price 1,Break Qty 2,Break Price 2,Break Qty 3,Break Price 3", "400,4,800,3.7,0,0"),
        ("Qty1,Price1,Qty2,Price2", "400,4,800,3.7"),
        ("Staffelmenge 1,Staffelpreis 1,Staffelmenge 2,Staffelpreis 2", "400,4,800,3.7"),
        ("Price Breaks", "400: 4.0; 800: 3.7"),
    ],
)
def test_breaks_in_pairs_of_columns_or_in_one_cell(values, headings, cells):
    assert values(f"Price,{headings}", f"4.2,{cells}") == {"price": 4.2, "price_breaks": {"400": 4, "800": 3.7}}


@pytest.mark.parametrize(
    ("headings", "cells", "expected"),
    [
        ("Case Price,Pack Size,MOQ (cases)", "30,12,2", {"price": 2.5, "pack_size": 12, "minimum_order": 24}),
        ("Price,Price Unit", "250,100", {"price": 2.5}),
        ("Price per 100", "250", {"price": 2.5}),
        ("price,cost", "2.5,0.1", {"price": 2.5, "cost": 0.1}),
        ("Price,Pack Size,Volume m3", "0,0,0", {}),
        ("Price", "n/a", {}),
        ("Qty 1,Price 1,Qty 2,Price 2", "1,4.2,400,4", {"price": 4.2, "price_breaks": {"400": 4}}),
        ("Supplier Pack Size,Delivery charge", "6,20", {"pack_size": 6, "delivery_cost": 20}),
        (
            "Service Level,Min Order Value,Free Freight",
            "98%,500,900",
            {"service_level": 0.98, "minimum_value": 500, "free_delivery_from": 900},
        ),
    ],
)
def test_amounts_are_of_single_units_and_zero_is_none(values, headings, cells, expected):
    assert values(headings, cells) == expected


def test_the_selling_price_is_not_paid_and_what_is_not_read_is_named(values):
    with pytest.warns(InputWarning) as told:
        assert values("Unit Price,Unit Cost,Retail Price,Min Qty,Max Qty", "9,4,10,5,50") == {"price": 4}
    assert "took 'Unit Cost' as the price paid, and not 'Unit Price'" in str(told[0].message)
    assert "ignored the columns 'Retail Price', 'Min Qty', 'Max Qty'" in str(told[1].message)


def test_the_product_is_the_column_that_the_sales_use(write):
    file = write("items.csv", "SKU,EAN,Supplier\nA,4001,Mill\n")
    with pytest.warns(InputWarning, match="ignored the column 'SKU'"):
        assert read_items(file, "week", {"4001"}).items[0].product == "4001"


def test_the_set_up_names_columns_and_drops_rows(write):
    file = write("items.csv", "Nr,Von,Netto,State\nA,mill ltd,4,live\nB,Mill,5,gone\n")
    keys = {"columns": {"product": "Nr", "supplier": "Von", "price": "Netto"}, "drop": {"State": ["gone"]}}
    (item,) = read_items({"file": file, "names": {"supplier": {"Mill Ltd": "Mill"}}} | keys, "week").items
    assert item[:4] == ("A", "Mill", "", {"price": 4})


@pytest.mark.parametrize(
    ("headings", "cells", "message"),
    [
        ("Price", "four", "row 2, column Price: 'four' is not a number"),
        ("Price", "4\nA,Mill,5", "row 3: gives other terms for 'A' from 'Mill' than row 2"),
        ("Price,Currency", "4,EUR\nB,Mill,5,USD", r"several currencies \(EUR, USD\)"),
        ("Break Qty 1,Break Price 1", "400,", "row 2, column Break Price 1: is blank beside 400"),
        ("Lead Time", "2 moons", "'moons' is no unit of time"),
        ("Case Price", "30", "has no pack_size column"),
        ("Pak size", "6", "did you mean 'pack_size'"),
    ],
)
def test_faults_name_their_cell(values, headings, cells, message):
    with pytest.raises(InputError, match=f"items.csv: .*{message}"):
        values(headings, cells)
