"""Sheets of orders that are fit to print: a title, then a table with its number formats and totals."""

from typing import Any

import pandas as pd
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, Side
from openpyxl.utils import get_column_letter

from simchain.tabular.cells import guarded
from simchain.tabular.writing import typed_cell

_TEXTS = ("supplier", "deliver_to", "product", "code", "description")
_COSTS = ("purchase", "transport", "delivery", "ordering", "cost", "value")
_SUMMED = ("lines", "units", "packs", "quantity", *_COSTS)
_WIDEST = 40


def lay_out(sheet: Any, table: pd.DataFrame) -> None:
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    for number, (title, column) in enumerate(table.items(), start=1):
        widest = max(map(len, map(str, column.unique())), default=0) if title in _TEXTS else 0
        sheet.column_dimensions[get_column_letter(number)].width = min(max(widest, 11) + 3, _WIDEST)


def append_title(sheet: Any, texts: list[str]) -> None:
    cells = [typed_cell(sheet, text) for text in texts]
    cells[0].font = Font(bold=True, size=14)
    for each in cells:
        sheet.append([each])
    sheet.append([])


def append_table(sheet: Any, table: pd.DataFrame, total: bool) -> None:
    formats = [_number_format(str(title), column) for title, column in table.items()]
    header = [typed_cell(sheet, str(title).replace("_", " ")) for title in table]
    for each, title in zip(header, table, strict=True):
        each.font, each.border = Font(bold=True), Border(bottom=Side("thin"))
        each.alignment = Alignment(horizontal="left" if title in _TEXTS else "right")
    sheet.append(header)
    for row in table.itertuples(index=False):
        cells = [entry(sheet, value, form) for value, form in zip(row, formats, strict=True)]
        if "description" in table:
            cells[list(table).index("description")].alignment = Alignment(wrap_text=True)
        sheet.append(cells)
    if total and len(table):
        sums = [float(table[title].sum()) if title in _SUMMED else None for title in table]
        totals = [
            typed_cell(sheet, "Total"),
            *(entry(sheet, *each) for each in zip(sums[1:], formats[1:], strict=True)),
        ]
        for each in totals:
            each.font, each.border = Font(bold=True), Border(top=Side("thin"))
        sheet.append(totals)


def _number_format(title: str, column: "pd.Series[Any]") -> str:
    if title in _TEXTS:
        return "@"
    if column.dtype.kind not in "fi":
        return "yyyy-mm-dd"
    if title == "wanted":
        return '"period "0'
    if title == "price":
        return "#,##0.00####"
    return "#,##0" if title not in _COSTS and not (column.dropna() % 1).any() else "#,##0.00"


def entry(sheet: Any, value: Any, number_format: str) -> Any:
    if isinstance(value, str):
        cell = typed_cell(sheet, guarded(value, typed_cell=True))
    else:
        cell = WriteOnlyCell(sheet, None if pd.isna(value) else value)
    cell.number_format = number_format
    return cell
