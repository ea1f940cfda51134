"""Today's stock count and open orders, by name. No scenario is needed to read them.

Both come as one kind of data frame, with a row for each amount:

    retailer, product   as written; "" where the table has no such column
    kind                "on_hand", "reserved", "backlog", "in_transit" (from the count) or "open_order"
    quantity, in_cases  cases are left for whoever knows the pack size
    due                 a date, a period's number, or None
    source, place       the file, and the row in it, for messages
    headings            all those of the table, for messages
    counted             the latest date that a count gives for itself, or None
"""

from simchain.files.stock.count import read_stock
from simchain.files.stock.open_orders import read_open_orders
from simchain.files.stock.reading import read_stock_and_orders
from simchain.files.stock.sheets import TableSource

__all__ = ["TableSource", "read_open_orders", "read_stock", "read_stock_and_orders"]
