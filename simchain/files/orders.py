"""Today's orders as a workbook with a sheet for each supplier, ready to send, and one of costs for the buyer."""

import datetime
import itertools
import re
from collections.abc import Iterable
from typing import Any

import openpyxl
import pandas as pd
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, Side
from openpyxl.utils import get_column_letter

from simchain._atomic import StrPath, replacing
from simchain.tabular.cells import guarded
from simchain.tabular.writing import typed_cell

_LONGEST_TITLE = 31
_NOT_FOR_TITLES = re.compile(r"[\\/*?:\[\]\x00-\x1f\ufffe\uffff]")
_NAMES = ("supplier", "deliver_to", "product")
_COSTS = ("purchase", "transport", "delivery", "ordering", "cost", "value")
_SUMMED = ("lines", "units", "packs", "quantity", *_COSTS)
_SENT = (*_NAMES, "packs", "pack_size", "quantity", "ordered", "arrival", "arrival_by", "price", "value")
_SUMMARY = "Summary"
_WIDEST = 40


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
            _lay_out(sheet, own)
            header = len(heading) + 2
            sheet.freeze_panes, sheet.print_title_rows = f"A{header + 1}", f"{header}:{header}"
            _append_title(sheet, heading)
            _append(sheet, own, total=True)
        if len(orders):
            sheet, lines = workbook.create_sheet(_SUMMARY), orders.filter([*_NAMES, "quantity", "cost"])
            _lay_out(sheet, lines.reindex(columns=[*lines, *spending.columns[3:]]))
            _append_title(sheet, ["Costs, not for sending", *about])
            _append(sheet, spending, total=True)
            for name, table in (("Deliveries", deliveries.drop(columns="fullness")), ("Transport by line", lines)):
                if len(table):
                    sheet.append([])
                    _append_title(sheet, [name])
                    _append(sheet, table, total=False)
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


def _lay_out(sheet: Any, table: pd.DataFrame) -> None:
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    for number, (title, column) in enumerate(table.items(), start=1):
        widest = max(map(len, map(str, column.unique())), default=0) if title in _NAMES else 0
        sheet.column_dimensions[get_column_letter(number)].width = min(max(widest, 11) + 3, _WIDEST)


def _append_title(sheet: Any, texts: list[str]) -> None:
    cells = [typed_cell(sheet, text) for text in texts]
    cells[0].font = Font(bold=True, size=14)
    for each in cells:
        sheet.append([each])
    sheet.append([])


def _append(sheet: Any, table: pd.DataFrame, total: bool) -> None:
    formats = [_number_format(str(title), column) for title, column in table.items()]
    header = [typed_cell(sheet, str(title).replace("_", " ")) for title in table]
    for each, title in zip(header, table, strict=True):
        each.font, each.border = Font(bold=True), Border(bottom=Side("thin"))
        each.alignment = Alignment(horizontal="left" if title in _NAMES else "right")
    sheet.append(header)
    for row in table.itertuples(index=False):
        sheet.append([_entry(sheet, value, form) for value, form in zip(row, formats, strict=True)])
    if total and len(table):
        sums = [float(table[title].sum()) if title in _SUMMED else None for title in table]
        totals = [
            typed_cell(sheet, "Total"),
            *(_entry(sheet, *each) for each in zip(sums[1:], formats[1:], strict=True)),
        ]
        for each in totals:
            each.font, each.border = Font(bold=True), Border(top=Side("thin"))
        sheet.append(totals)


def _number_format(title: str, column: "pd.Series[Any]") -> str:
    if title in _NAMES:
        return "@"
    if column.dtype.kind not in "fi":
        return "yyyy-mm-dd"
    if title == "price":
        return "#,##0.00####"
    return "#,##0" if title not in _COSTS and not (column.dropna() % 1).any() else "#,##0.00"


def _entry(sheet: Any, value: Any, number_format: str) -> Any:
    if isinstance(value, str):
        entry = typed_cell(sheet, guarded(value, typed_cell=True))
    else:
        entry = WriteOnlyCell(sheet, None if pd.isna(value) else value)
    entry.number_format = number_format
    return entry
