"""Writing purchase orders, for `order` and `dispatch`."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from simchain._atomic import StrPath
from simchain.files.purchase_orders import file_stem, write_folder, write_order_sheet
from simchain.operations.purchase_orders import NUMBER, PurchaseOrder
from simchain.report.html.purchase_order import page_maker


def write_purchase_orders(orders: Iterable[PurchaseOrder], folder: StrPath) -> list[Path]:
    """A workbook and a page for each. Returns their paths."""
    page, files = page_maker(), dict[str, Callable[[Path], object]]()
    for order in orders:
        stem = file_stem(order.number, order.supplier, order.site)
        files[f"{stem}.xlsx"] = partial(write_order_sheet, order.facts, order.lines, order.totals)
        files[f"{stem}.html"] = partial(Path.write_bytes, data=page(order).encode())
    return write_folder(folder, files, NUMBER)
