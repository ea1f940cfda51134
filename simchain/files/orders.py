"""Today's orders as a workbook with a sheet for each supplier, ready to send, and one of costs for the buyer."""

import datetime
import itertools
import re
from collections.abc import Iterable

import openpyxl
import pandas as pd

from simchain._atomic import StrPath, replacing
from simchain.files.order_sheets import append_table, append_title, lay_out

_LONGEST_TITLE = 31
_NOT_FOR_TITLES = re.compile(r"[\\/*?:\[\]\x00-\x1f\ufffe\uffff]")
_NAMES = ("supplier", "deliver_to", "product")
_SENT = (*_NAMES, "packs", "pack_size", "quantity", "ordered", "arrival", "arrival_by", "price", "value")
_SUMMARY = "Summary"


def write_order_book(
    orders: pd.DataFrame,
    deliveries: pd.DataFrame,
    spending: pd.DataFrame,
    today: datetime.date | int,
    buyer: str,
    path: StrPath,
) -> None:
    """A supplier's sheet has a title, a row per shipment and their total. All costs are on the last sheet."""
    orders, deliveries = (table.rename(columns={"retailer": "deliver_to"}) for table in (orders, deliveries))
    sent = orders.assign(ordered=today)
    sent = sent[[name for name in _SENT if name in sent]]
    by_supplier = {str(name): own for name, own in sent.groupby("supplier", sort=False)} or {"No orders": sent}
    dated = f"Ordered in period {today}" if isinstance(today, int) else f"Ordered on {today}"
    about = [f"From {buyer}", dated] if buyer else [dated]
    with replacing(path) as draft:
        workbook = openpyxl.Workbook(write_only=True)
        for title, (supplier, own) in zip(_titles(by_supplier), by_supplier.items(), strict=True):
            sheet, heading = workbook.create_sheet(title), [f"Order to {supplier}" if len(own) else supplier, *about]
            lay_out(sheet, own)
            header = len(heading) + 2
            sheet.freeze_panes, sheet.print_title_rows = f"A{header + 1}", f"{header}:{header}"
            append_title(sheet, heading)
            append_table(sheet, own, total=True)
        if len(orders):
            sheet, lines = workbook.create_sheet(_SUMMARY), orders.filter([*_NAMES, "quantity", "cost"])
            lay_out(sheet, lines.reindex(columns=[*lines, *spending.columns[3:]]))
            append_title(sheet, ["Costs, not for sending", *about])
            append_table(sheet, spending, total=True)
            for name, table in (("Deliveries", deliveries.drop(columns="fullness")), ("Transport by line", lines)):
                if len(table):
                    sheet.append([])
                    append_title(sheet, [name])
                    append_table(sheet, table, total=False)
        workbook.save(draft)


def _titles(names: Iterable[str]) -> list[str]:
    """As like the names as Excel allows. It keeps "History" for itself, and ignores letter case."""
    titles = {"history": "", _SUMMARY.casefold(): ""}
    for name in names:
        stem = _NOT_FOR_TITLES.sub(" ", name)
        endings = (f" ({number})" if number > 1 else "" for number in itertools.count(1))
        options = ((stem[: _LONGEST_TITLE - len(ending)].strip("' ") or "Supplier") + ending for ending in endings)
        title = next(option for option in options if option.casefold() not in titles)
        titles[title.casefold()] = title
    return list(titles.values())[2:]
