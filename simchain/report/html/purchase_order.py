"""A purchase order as a page to print."""

import datetime
from collections.abc import Callable
from functools import partial

from simchain.operations.purchase_orders import PurchaseOrder
from simchain.report.html.pages import load_template
from simchain.report.listing import Formats
from simchain.report.text import in_full

_TEXTS = ("code", "product", "description")
_FORMATS: Formats = {
    **dict.fromkeys(_TEXTS, str),
    **dict.fromkeys(("packs", "pack_size", "quantity"), partial(in_full, decimals=0)),
    "wanted": lambda when: str(when) if isinstance(when, datetime.date) else f"period {when}",
    **dict.fromkeys(("price", "value"), in_full),
}


def page_maker() -> Callable[[PurchaseOrder], str]:
    """It loads the template once, since a run may have thousands of orders."""
    template = load_template("purchase_order.html")

    def page(order: PurchaseOrder) -> str:
        columns = (map(_FORMATS[str(name)], column) for name, column in order.lines.items())
        return template.render(
            order=order,
            headers=[name.replace("_", " ") for name in order.lines.columns],
            texts=sum(name in order.lines for name in _TEXTS),
            rows=list(zip(*columns, strict=True)),
            totals={label: in_full(value) for label, value in order.totals.items()},
        )

    return page
