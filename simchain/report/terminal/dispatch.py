"""Today's shipments, for the terminal. Every row is shown: each is something to do."""

from simchain.operations.dispatching import Dispatch
from simchain.report.terminal.blocks import Page, frame_table, line
from simchain.report.text import amount, counted


def dispatch_page(dispatch: Dispatch) -> Page:
    shipments, orders = dispatch.shipments, dispatch.orders
    if shipments.empty:
        page: Page = [line(f"Period {dispatch.period}: nothing to ship.", "bold")]
    else:
        spent = " and ".join(f"{amount(cost)} in {kind}" for kind, cost in dispatch.cost.items() if cost)
        headline = f"Period {dispatch.period}: {counted(len(shipments), 'shipment')}"
        windows = zip(shipments["earliest_arrival"], shipments["latest_arrival"], strict=True)
        arrivals = [f"{first}" if first == last else f"{first} to {last}" for first, last in windows]
        page = [line(f"{headline}, costing {spent}." if spent else f"{headline}.", "bold")]
        page += frame_table(
            "Ship",
            shipments.assign(arrives_in_period=arrivals),
            {"quantity": amount, "cost": amount, "arrives_in_period": str},
        )
    columns = [name for name in ("position", "order_up_to", "ordered", "shipped", "unfilled") if orders[name].count()]
    page += frame_table("Orders", orders, dict.fromkeys(columns, amount))
    return page + frame_table("Suppliers", dispatch.suppliers, {"used": amount, "capacity": amount})
