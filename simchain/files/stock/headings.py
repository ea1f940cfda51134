"""What people call the columns and sheets of stock counts and open orders, and what they say of the unit."""

import re
from collections.abc import Sequence

import numpy as np

from simchain._errors import show
from simchain.files.history.meanings import columns_of
from simchain.files.vocabulary import pick
from simchain.model.arrays import Bools
from simchain.tabular.cells import as_text
from simchain.tabular.headings import Vocabulary, spelling, vocabulary, words_of
from simchain.tabular.table import Table

_MEASURES = {
    word: measure
    for measure, words in {
        "cases": "case cases cs pack packs pk box boxes bx carton cartons ctn ctns crate crates karton kartons kisten "
        "colis caja cajas caixa caixas",
        "units": "unit units each eaches ea piece pieces pc pcs stk stück unités unidades un",
        "pallets": "pallet pallets plt",
        "dozens": "dozen dozens dz",
        "thousands": "thousands 000 000s",
        "money": "$ € £ ¥ usd eur gbp",
        "kg": "kg kgs kilos",
        "tonnes": "tonnes tons",
        "lb": "lb lbs",
        "litres": "litres liters",
    }.items()
    for word in words.split()
}
_UNUSABLE = ("pallets", "dozens", "thousands", "money")
"""Nothing says how many of the plan's units one of these is."""


def _measured(roles: Vocabulary) -> dict[str, tuple[str, ...]]:
    """Each heading also with its unit, as in "on_hand_cases" and "Cases on hand"."""
    units = ("units", "cases", "packs", "boxes", "cartons", "pallets")
    return {
        role: (*words, *(spelling(f) for word in words for unit in units for f in (f"{word} {unit}", f"{unit} {word}")))
        for role, words in roles.items()
    }


_DUE = (
    "due_date due_on due_period eta arrival arrival_date arrives expected expected_date expected_arrival "
    "expected_delivery expected_delivery_date expected_receipt_date delivery delivery_date promised promised_date "
    "earliest_arrival liefertermin lieferdatum date_de_livraison fecha_de_entrega data_de_entrega"
)
_SHARED = pick("retailer", "product") | vocabulary(
    uom="unit_of_measure measure einheit", pack_size="case_size case_pack units_per_case units_per_pack"
)
_DELIVERED = "delivery_to delivered_to delivery_location delivery_site delivery_point consignee receiver recipient"
STOCK = (
    _SHARED
    | _measured(pick("on_hand", "backlog", "in_transit"))
    | _measured(vocabulary(reserved="allocated committed reserved_qty qty_reserved allocated_qty reserved_stock"))
    | vocabulary(due=_DUE)
    | vocabulary(
        counted="count_date counted_on date_counted stock_date stocktake_date inventory_date snapshot_date as_of "
        "as_of_date as_at date datum stichtag fecha"
    )
)
STOCK["on_hand"] += ("case",)
ORDERS = (
    _SHARED
    | _measured(
        vocabulary(
            outstanding="open_quantity open_qty quantity_open qty_open outstanding_quantity outstanding_qty "
            "qty_outstanding remaining remaining_quantity remaining_qty balance",
            quantity="qty order_quantity order_qty ordered ordered_quantity ordered_qty quantity_ordered qty_ordered "
            "on_order in_transit units cases packs menge bestellmenge quantite cantidad quantidade",
            received="received_quantity received_qty quantity_received qty_received delivered delivered_qty",
        )
    )
    | vocabulary(due=f"{_DUE} date period week", status="order_status po_status", supplier="vendor source")
)
ORDERS["retailer"] = (
    "retailer",
    spelling("deliver to"),
    *ORDERS["retailer"][1:],
    *map(spelling, f"{_DELIVERED} delivery_address".split()),
)
ORDER_SHEET = {"supplier", "deliver to", "quantity", "ordered", "arrival"}
"""The headings by which a supplier's sheet in the workbook of `order` is known."""
WRITTEN = vocabulary(
    ordered="", cost="", packs="", period="", date="", earliest_arrival="", latest_arrival="", arrival_by=""
)
"""The other columns of the shipments and orders that simchain writes, which may come back as open orders."""
SHEETS = vocabulary(
    stock="stock_count inventory on_hand stock_on_hand count bestand",
    open_orders="open_pos open_purchase_orders purchase_orders on_order in_transit inbound orders bestellungen",
)
SETTLED = {"cancelled", "canceled", "closed", "complete", "completed", "delivered", "received", "void", "rejected"}
UNDATED = ("tbc", "tbd", "tba", "unknown")
_NAMING = {"retailer": ("site", "depot", "customer"), "product": ("product", "group")}
_OTHER_PARTIES = {"from", "source", "origin", "supplier", "supplying", "vendor", "buyer", "account"}
_OF_THE_ORDER = {"line", "type", "class"}
"""With these words, a heading that would name a store or a product in a history names something else here."""


def find(table: Table) -> dict[str, int]:
    """The column of each role. Stores and products may also go by the headings that they have in a history."""
    found = table.find()
    for role, kinds in _NAMING.items():
        for column in columns_of(table, *kinds):
            if role not in found and not set(words_of(table.titles[column])) & (_OTHER_PARTIES | _OF_THE_ORDER):
                found[role] = table.found[role] = column
                table.use(column)
    return found


def _measure_in(title: str) -> str | None:
    """The last unit that a heading names."""
    words = re.findall(r"[^\W_]+|[$€£¥]", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).casefold())
    return next((_MEASURES[word] for word in reversed(words) if word in _MEASURES), None)


def _column_of_units(table: Table) -> int | None:
    """The heading "unit" may also stand over quantities, so its cells have to tell."""
    named = (column for column in table.unused() if spelling(table.titles[column]) == "unit")
    return next((column for column in named if table.mostly(column, lambda cell: as_text(cell).isalpha())), None)


def measures(table: Table, found: dict[str, int], roles: Sequence[str]) -> dict[str, Bools]:
    """For each role, the rows that count it in cases, by its heading or a column of units. Notes what cannot add up."""
    column = found.get("uom", _column_of_units(table))
    if column is not None:
        table.use(column)
    stated = {role: _measure_in(table.titles[found[role]]) for role in roles}
    weights = {measure for measure in stated.values() if measure not in (None, "cases", *_UNUSABLE)}
    for role, measure in stated.items():
        if measure in _UNUSABLE or (len(weights) > 1 and measure in weights - {"units"}):
            table.note(f"is in {measure}; give every amount in the unit of the sales, or in cases", -1, found[role])
        for other in table.unused():
            is_twin = spelling(table.titles[other]) in (STOCK | ORDERS)[role]
            if is_twin and {measure or "units", _measure_in(table.titles[other]) or "units"} == {"cases", "units"}:
                message = f"may repeat {show(table.titles[found[role]])} or add to it; keep one column, with the total"
                table.note(message, -1, other)

    by_row = np.zeros(len(table), dtype=bool)
    if column is not None:
        units = [_MEASURES.get(text.casefold().rstrip(".")) for text in table.names(column, required=False)]
        by_row = np.array([unit == "cases" for unit in units])
        for row in (row for row, unit in enumerate(units) if unit in _UNUSABLE):
            table.note(f"is in {units[row]}; give the amount in the unit of the sales, or in cases", row, column)
    return {role: by_row if m is None else np.full(len(table), m == "cases") for role, m in stated.items()}
