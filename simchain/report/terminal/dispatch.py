"""Today's shipments, for the terminal. Every row is shown: each is something to do."""

from simchain._errors import counted
from simchain.operations.dispatching import Dispatch
from simchain.report.listing import Listing
from simchain.report.terminal.blocks import Page, line, table
from simchain.report.text import amount, listed, quantity
from simchain.report.wording.dispatch import DELIVERY_FORMATS, dispatch_title, shipment_columns

_RULE_COLUMNS = ("trip_point", "call_point", "reorder_point", "order_up_to", "fill_up_to", "least_order", "order_cap")
_ORDER_COLUMNS = ("position", "claimed", *_RULE_COLUMNS, "ordered", "shipped", "unfilled")


def dispatch_page(dispatch: Dispatch) -> Page:
    shipments, orders, title = dispatch.shipments, dispatch.orders, f"Period {dispatch_title(dispatch)}"
    if shipments.empty:
        page: Page = [line(f"{title}: nothing to ship.", "bold")]
    else:
        spent = listed([f"{amount(cost)} in {kind}" for kind, cost in dispatch.cost.items() if cost])
        headline = f"{title}: {counted(len(shipments), 'shipment')}"
        page = [line(f"{headline}, costing {spent}." if spent else f"{headline}.", "bold")]
        page += table(*Listing.of("Ship", *shipment_columns(shipments)))
    if len(dispatch.deliveries):
        page += table(*Listing.of("Deliveries", dispatch.deliveries, DELIVERY_FORMATS))
    columns = [name for name in _ORDER_COLUMNS if name in orders and orders[name].count()]
    page += table(*Listing.of("Orders", orders, dict.fromkeys(columns, quantity if "packs" in shipments else amount)))
    return page + table(*Listing.of("Suppliers", dispatch.suppliers, {"used": amount, "capacity": amount}))
