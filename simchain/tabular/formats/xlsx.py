"""Excel's .xlsx workbooks: the values that were saved, formulas included."""

import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from functools import cached_property, partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import openpyxl
from openpyxl.utils import column_index_from_string, coordinate_to_tuple, range_boundaries
from openpyxl.utils.escape import unescape
from python_calamine import CalamineWorkbook

from simchain.tabular.cells import Cell, Unsaved
from simchain.tabular.formats import Sheet
from simchain.tabular.formats.archives import unpacked_parts
from simchain.tabular.formats.spreadsheets import as_shown, damage_as
from simchain.tabular.grids import MOST_CELLS, Grid, Merge
from simchain.tabular.options import ReadOptions

LARGE_BYTES = 2_000_000
_NOT_PLAIN = (rb"t=[\"']e[\"']", rb'formatCode="00+"', rb'<c(?: (?!r=")|>)', rb":sheetData")
_DAMAGED = "is damaged, or is not an .xlsx workbook; open it and save it again as .xlsx"


def sheets(data: bytes, path: Path, options: ReadOptions, words: Collection[str]) -> list[Sheet]:
    with damage_as(_DAMAGED):
        return _Workbook(data).sheets()


class _Workbook:
    """Read by openpyxl, which tells all about a cell. A large and plain one goes to calamine, which is far quicker."""

    def __init__(self, data: bytes) -> None:
        self._data, self._archive = data, zipfile.ZipFile(io.BytesIO(data))
        self._quick = sum(part.file_size for part in self._archive.infolist()) > LARGE_BYTES
        self._quick &= "xl/workbook.xml" in self._archive.namelist()
        for xml in unpacked_parts(self._archive, len(data)):
            self._quick = self._quick and _is_plain(xml)

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that `part` refers to."""
        folder, name = posixpath.split(part)
        links = ElementTree.fromstring(self._archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
        return {
            link.attrib["Id"]: (
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in links
        }

    def sheets(self) -> list[Sheet]:
        main = dict(self._links("").values())["officeDocument"]
        book, links = ElementTree.fromstring(self._archive.read(main)), self._links(main)
        uncalculated = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind("{*}calcPr"))
        found = []
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            kind, part = next((links[value] for key, value in sheet.items() if key.endswith("}id") and value), ("", ""))
            if kind == "worksheet":
                read = partial(self._grid, sheet.attrib["name"], part, uncalculated)
                found.append(Sheet(sheet.attrib["name"], read, sheet.get("state", "visible") != "visible"))
        return found

    @cached_property
    def _book(self) -> Any:
        if self._quick:
            return CalamineWorkbook.from_filelike(io.BytesIO(self._data))
        return openpyxl.load_workbook(io.BytesIO(self._data), read_only=True, data_only=True, keep_links=False)

    def _grid(self, name: str, part: str, uncalculated: bool) -> Grid:
        with damage_as(_DAMAGED), warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            xml = self._archive.read(part)
            return Grid.of(_with_formulas(self._rows(name), _unsaved(xml, uncalculated)), merges=_merges(xml))

    def _rows(self, name: str) -> Iterator[list[Cell]]:
        if self._quick:
            rows = self._book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            yield from (list(map(as_shown, row)) for row in rows)
            return
        sheet = self._book[name]
        sheet.reset_dimensions()  # Some programs state too small a range, and openpyxl would stop there.
        for row in sheet.rows:
            cells = [_value(cell) for cell in row]
            while cells and cells[-1] == "":
                cells.pop()
            yield cells


def _value(cell: Any) -> Cell:
    value = cell.value
    return "" if value is None else unescape(value) if isinstance(value, str) else as_shown(value, cell.number_format)


def _is_plain(xml: bytes) -> bool:
    """Calamine blanks errors, drops leading zeros, and allocates a sheet's whole rectangle."""
    if any(re.search(pattern, xml) for pattern in _NOT_PLAIN):
        return False
    columns = (column_index_from_string(letters.decode()) for letters in set(re.findall(rb'<c r="([A-Z]+)', xml)))
    rows = map(int, re.findall(rb'<c r="[A-Z]+(\d+)', xml))
    return max(rows, default=0) * max(columns, default=0) <= MOST_CELLS


def _merges(xml: bytes) -> list[Merge]:
    ranges = re.findall(rb"""mergeCell +ref=["']([A-Z]+\d+:[A-Z]+\d+)""", xml)
    corners: list[Any] = [range_boundaries(cells.decode()) for cells in ranges]
    return [Merge(top - 1, left - 1, bottom - 1, right - 1) for left, top, right, bottom in corners]


def _unsaved(xml: bytes, uncalculated: bool) -> dict[int, dict[int, Unsaved]]:
    """The formulas without a value, by row and column from 0.

    Some libraries save 0 for every formula, and ask for the workbook to be calculated on opening: `uncalculated`.
    """
    if not re.search(rb"[<:]f[ >]", xml):
        return {}
    found: dict[int, dict[int, Unsaved]] = {}
    zeros: list[tuple[int, int, Unsaved]] = []
    row, has_results = 0, False
    for _, line in ElementTree.iterparse(io.BytesIO(xml)):
        if not line.tag.endswith("}row"):
            continue
        row, column, space = int(line.get("r", row + 1)), 0, line.tag.removesuffix("row")
        for cell in line:
            column = coordinate_to_tuple(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
            if (formula := cell.findtext(f"{space}f")) is None or cell.get("t") == "inlineStr":
                continue
            value, unsaved = cell.findtext(f"{space}v"), Unsaved(f"={formula or '...'}")
            if value is None or (not value and cell.get("t") != "str"):
                found.setdefault(row - 1, {})[column - 1] = unsaved
            elif value == "0" and cell.get("t", "n") == "n":
                zeros.append((row - 1, column - 1, unsaved))
            else:
                has_results |= cell.get("t", "n") == "n"
        line.clear()
    for row, column, unsaved in zeros if uncalculated and not has_results else ():
        found.setdefault(row, {})[column] = unsaved
    return found


def _with_formulas(rows: Iterator[list[Cell]], formulas: dict[int, dict[int, Unsaved]]) -> Iterator[list[Cell]]:
    row = 0
    while (cells := next(rows, None)) is not None or formulas:
        cells = cells or []
        for column, formula in formulas.pop(row, {}).items():
            cells += [""] * (column + 1 - len(cells))
            cells[column] = formula
        row += 1
        yield cells
