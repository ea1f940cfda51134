"""Today's orders as a workbook with a sheet for each supplier, ready to send."""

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
_NAMES = ("supplier", "retailer", "product")
_SUMMED = ("packs", "quantity", "cost", "load", "vehicles")
_ORDER = (*_NAMES, "packs", "pack_size", "quantity", "ordered", "arrival", "arrival_by", "cost")
_WIDEST = 40


def write_order_book(orders: pd.DataFrame, deliveries: pd.DataFrame, today: datetime.date | int, path: StrPath) -> None:
    """Each sheet has a row per shipment and one of totals; then the same for its deliveries, if those are counted."""
    orders = orders.assign(ordered=today)
    orders = orders[[name for name in _ORDER if name in orders]]
    by_supplier = {str(name): own for name, own in orders.groupby("supplier", sort=False)} or {"No orders": orders}
    with replacing(path) as draft:
        workbook = openpyxl.Workbook(write_only=True)
        for title, (supplier, own) in zip(_titles(by_supplier), by_supplier.items(), strict=True):
            sheet = workbook.create_sheet(title)
            _lay_out(sheet, own)
            _append(sheet, own)
            if len(trips := deliveries[deliveries["supplier"] == supplier]):
                sheet.append([])
                _append(sheet, trips.drop(columns="fullness"))
        workbook.save(draft)


def _titles(names: Iterable[str]) -> list[str]:
    """As like the names as Excel allows. It keeps "History" for itself, and ignores letter case."""
    titles = {"history": ""}
    for name in names:
        stem = _NOT_FOR_TITLES.sub(" ", name)
        endings = (f" ({number})" if number > 1 else "" for number in itertools.count(1))
        options = ((stem[: _LONGEST_TITLE - len(ending)].strip("' ") or "Supplier") + ending for ending in endings)
        title = next(option for option in options if option.casefold() not in titles)
        titles[title.casefold()] = title
    return list(titles.values())[1:]


def _lay_out(sheet: Any, table: pd.DataFrame) -> None:
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    for number, (title, column) in enumerate(table.items(), start=1):
        widest = max(map(len, map(str, column.unique())), default=0) if title in _NAMES else 0
        sheet.column_dimensions[get_column_letter(number)].width = min(max(widest, 11) + 3, _WIDEST)


def _append(sheet: Any, table: pd.DataFrame) -> None:
    formats = [_number_format(str(title), column) for title, column in table.items()]
    header = [typed_cell(sheet, str(title).replace("_", " ")) for title in table]
    for each, title in zip(header, table, strict=True):
        each.font, each.border = Font(bold=True), Border(bottom=Side("thin"))
        each.alignment = Alignment(horizontal="left" if title in _NAMES else "right")
    sheet.append(header)
    for row in table.itertuples(index=False):
        sheet.append([_entry(sheet, value, form) for value, form in zip(row, formats, strict=True)])
    if len(table):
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
    return "#,##0" if title != "cost" and not (column.dropna() % 1).any() else "#,##0.00"


def _entry(sheet: Any, value: Any, number_format: str) -> Any:
    if isinstance(value, str):
        entry = typed_cell(sheet, guarded(value, typed_cell=True))
    else:
        entry = WriteOnlyCell(sheet, None if pd.isna(value) else value)
    entry.number_format = number_format
    return entry
