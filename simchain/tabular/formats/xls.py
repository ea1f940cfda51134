"""The .xls workbooks of Excel 97 to 2003."""

import io
from collections.abc import Collection
from functools import partial
from pathlib import Path
from typing import Any

import xlrd

from simchain.tabular.cells import Cell
from simchain.tabular.formats import Sheet
from simchain.tabular.formats.spreadsheets import as_shown, damage_as
from simchain.tabular.grids import Grid, Merge
from simchain.tabular.options import ReadOptions

_DAMAGED = "is a damaged .xls workbook, or one with a password; open it and save it as a plain .xlsx"


def sheets(data: bytes, path: Path, options: ReadOptions, words: Collection[str]) -> list[Sheet]:
    with damage_as(_DAMAGED):
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    return [Sheet(sheet.name, partial(_grid, book, sheet), bool(sheet.visibility)) for sheet in book.sheets()]


def _grid(book: Any, sheet: Any) -> Grid:
    with damage_as(_DAMAGED):
        merges = [Merge(top, left, below - 1, beyond - 1) for top, below, left, beyond in sheet.merged_cells]
        return Grid.of(([_value(book, cell) for cell in row] for row in sheet.get_rows()), merges=merges)


def _value(book: Any, cell: Any) -> Cell:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code[cell.value])
    if cell.ctype == xlrd.XL_CELL_DATE:
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
        return as_shown(moment if cell.value >= 1 else moment.time())
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    return as_shown(cell.value, (style and style.format_str) or "")
