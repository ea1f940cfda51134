"""Today's orders, for the terminal."""

from collections.abc import Mapping

from simchain.operations.weekly.orders import OrderTables
from simchain.report.listing import Listing, first_of
from simchain.report.terminal.blocks import MOST_ROWS, Page, line, table
from simchain.report.wording.dispatch import DELIVERY_FORMATS
from simchain.report.wording.orders import by_supplier, headline, matters, order_formats, standing, trip_sentences

_MOST_OF_A_KIND = 5


def order_page(result: OrderTables, written: Mapping[str, object]) -> Page:
    """Every order is shown, unless they have been written to a file."""
    page: Page = [line(headline(result), "bold"), line(standing(result), "" if result.feasible else "bold red")]
    for title, own in matters(result).items():
        page += [line(), line(title + first_of(_MOST_OF_A_KIND, len(own)), "bold")]
        page += [line(f"  {name}: {reason}") for name, reason in own[:_MOST_OF_A_KIND]]
    most = MOST_ROWS if written["Orders"] else len(result.orders)
    if len(result.orders):
        page += table(*Listing.of("Suppliers", *by_supplier(result)))
        page += table(*Listing.of_first(most, "Orders", result.orders, order_formats(result.orders)))
    if len(result.deliveries):
        page += table(*Listing.of_first(most, "Deliveries", result.deliveries, DELIVERY_FORMATS))
        page += [line(sentence) for sentence in trip_sentences(result)[:most]]
    page += [line(), line(result.notes[0]), *(line(f"{kind}: {path}") for kind, path in written.items() if path)]
    is_written = written["Orders"] or written.get("Purchase orders")
    return page if is_written else [*page, line("To write the orders, give -o orders.xlsx.")]
