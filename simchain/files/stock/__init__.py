"""Today's stock count and open orders, by name. No scenario is needed to read them, though its names help.

Both come as one kind of data frame, with a row for each amount:

    retailer, product   as written; "" where the table has no such column
    kind                "on_hand", "reserved" (or unfit to sell), "backlog", "in_transit" or "open_order"
    quantity, in_cases  cases are left for whoever knows the pack size
    due                 a date, a period's number, or None
    source, place       the file, and the row in it, for messages
    headings            all those of the table, for messages
    counted             the latest date that a count gives for itself, or None
    count_days          the days, earliest first, that this date may be read as; or None
    expires             likewise, a lot's last day
"""

from simchain.files.stock.count import read_stock
from simchain.files.stock.open_orders import read_open_orders
from simchain.files.stock.reading import read_stock_and_orders

__all__ = ["read_open_orders", "read_stock", "read_stock_and_orders"]
