"""What people call the columns and sheets of stock counts and open orders."""

from simchain.files.vocabulary import pick
from simchain.tabular.headings import Vocabulary, spelling, vocabulary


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
_DELIVERED = "delivery_to delivered_to delivery_location delivery_site delivery_point consignee receiver recipient"
COUNTED = _measured(pick("on_hand", "backlog", "in_transit")) | _measured(
    vocabulary(reserved="allocated committed reserved_qty qty_reserved allocated_qty reserved_stock")
)
COUNTED["on_hand"] += (
    "case",
    *vocabulary(
        actual_qty="actual_quantity stock_qty stock_quantity inventory_quantity physical_inventory physical_stock "
        "unrestricted_use unrestricted_stock current_quantity stock_level frei_verwendbar istbestand "
        "utilisation_libre stock_physique stock_reel quantite_en_stock libre_utilizacion stock_actual "
        "utilizacao_livre estoque_atual saldo_atual giacenza quantita voorraad aantal"
    )["actual_qty"],
)
COUNT_DATES = vocabulary(
    due=_DUE,
    counted="count_date counted_on date_counted stock_date stocktake_date inventory_date snapshot_date as_of "
    "as_of_date as_at date datum stichtag fecha data inventurdatum zahldatum date_inventaire report_date",
)
STOCK = pick("retailer", "product") | COUNTED | COUNT_DATES

ORDERED = _measured(
    vocabulary(
        quantity="qty order_quantity order_qty ordered ordered_quantity ordered_qty quantity_ordered qty_ordered "
        "on_order in_transit units cases packs menge bestellmenge quantite cantidad quantidade quantita aantal "
        "unidades"
    )
)
DUE = vocabulary(due=_DUE)["due"]
UNSPECIFIC_DUE = tuple(map(spelling, ("date", "period", "week", "datum", "fecha", "data")))
"""These are the due date only where no other column is."""
ORDERS = (
    pick("retailer", "product")
    | ORDERED
    | vocabulary(outstanding="open_quantity open_qty remaining", received="", status="", supplier="vendor source")
    | {"due": (*DUE, *UNSPECIFIC_DUE)}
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
    supplier="vendor source",
    ordered="",
    cost="",
    period="",
    date="",
    earliest_arrival="",
    latest_arrival="",
    arrival_by="",
)
"""The other columns of the shipments and orders that simchain writes, which may come back as open orders."""
SHEETS = vocabulary(
    stock="stock_count inventory on_hand stock_on_hand count bestand",
    open_orders="open_pos open_purchase_orders purchase_orders on_order in_transit inbound orders bestellungen",
)
UNDATED = ("tbc", "tbd", "tba", "unknown")
NONE_IN_STOCK = ("not stocked", "out of stock", "sold out", "no stock")
