"""OpenDocument spreadsheets, read from their XML: pandas and calamine would make a blank of a formula's error."""

import datetime
import io
import itertools
import zipfile
from collections.abc import Collection, Iterator
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

from simchain.tabular.cells import Cell, Percent, Unsaved
from simchain.tabular.formats import Sheet
from simchain.tabular.formats.archives import unpacked_parts
from simchain.tabular.formats.spreadsheets import damage_as
from simchain.tabular.grids import Grid, Merge, check_size
from simchain.tabular.options import ReadOptions

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
_DAMAGED = "is a damaged .ods spreadsheet, or one with a password; open it and save it again"


def sheets(data: bytes, path: Path, options: ReadOptions, words: Collection[str]) -> list[Sheet]:
    with damage_as(_DAMAGED), zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = dict(zip(archive.namelist(), unpacked_parts(archive, len(data)), strict=True))
        document = ElementTree.fromstring(parts["content.xml"])
    hidden = {
        style.get(f"{_STYLE}name")
        for style in document.iter(f"{_STYLE}style")
        if any(each.get(f"{_TABLE}display") == "false" for each in style)
    }
    return [
        Sheet(table.get(f"{_TABLE}name", ""), partial(_grid, table), table.get(f"{_TABLE}style-name") in hidden)
        for table in document.iterfind(f"*/{_OFFICE}spreadsheet/{_TABLE}table")
    ]


def _count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _grid(table: ElementTree.Element) -> Grid:
    """Blank rows and cells repeat up to the sheet's far edge, so they are only laid out once something follows."""
    rows: list[list[Cell]] = []
    merges: list[Merge] = []
    row = 0
    with damage_as(_DAMAGED):
        for line in table.iter(f"{_TABLE}table-row"):
            cells: list[Cell] = []
            column, times = 0, _count(line, "rows-repeated")
            for cell in line:
                value, repeats = _value(cell), _count(cell, "columns-repeated")
                if value != "":
                    check_size(row + times, column + repeats)
                    cells += [""] * (column - len(cells)) + [value] * repeats
                    down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
                    merges += [Merge(row, column, row + down - 1, column + across - 1)] * (down * across > 1)
                column += repeats
            if cells:
                rows += itertools.chain(itertools.repeat([], row - len(rows)), itertools.repeat(cells, times))
            row += times
    return Grid.of(rows, merges=merges)


def _value(cell: ElementTree.Element) -> Cell:
    kind, paragraphs = cell.get(f"{_OFFICE}value-type"), cell.findall(f"{_TEXT}p")
    text = "\n".join("".join(_pieces(paragraph)) for paragraph in paragraphs)
    if text.startswith(("#", "Err:")) or (text.startswith("0") and text.isdecimal() and len(text) > 1):
        return text
    if kind in ("float", "currency", "percentage") and (number := cell.get(f"{_OFFICE}value")):
        return Percent(number) if kind == "percentage" else float(number)
    if kind == "date":
        return datetime.date.fromisoformat(cell.attrib[f"{_OFFICE}date-value"][:10])
    if kind == "boolean":
        return cell.attrib[f"{_OFFICE}boolean-value"].capitalize()
    if not paragraphs and kind != "string" and (formula := cell.get(f"{_TABLE}formula")):
        return Unsaved(formula.removeprefix("of:"))
    return text or cell.get(f"{_OFFICE}string-value", "")


def _pieces(element: ElementTree.Element) -> Iterator[str]:
    yield element.text or ""
    for child in element:
        if child.tag == f"{_TEXT}s":
            yield " " * min(int(child.get(f"{_TEXT}c", 1)), 1000)
        yield from _pieces(child)
        yield child.tail or ""
