"""Excel's .xlsx workbooks: the values that were saved, formulas included.

The sheets are read from their XML. openpyxl takes several times as long, and calamine drops errors and number formats.
"""

import datetime
import io
import itertools
import posixpath
import re
import zipfile
from collections.abc import Collection, Iterator
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, from_ISO8601
from openpyxl.utils.escape import unescape

from simchain.tabular.cells import Cell, Unsaved
from simchain.tabular.formats import Sheet
from simchain.tabular.formats.archives import unpacked_parts
from simchain.tabular.formats.spreadsheets import as_shown, damage_as
from simchain.tabular.grids import Grid, Merge, check_size
from simchain.tabular.options import ReadOptions

_DAMAGED = "is damaged, or is not an .xlsx workbook; open it and save it again as .xlsx"
_BYTES_AT_ONCE = 16_384
_NO_RESULT = None, "", "0"
_LOCAL_DATE_FORMATS = dict.fromkeys((*range(27, 32), 36, *range(50, 59)), "yyyy-mm-dd")
"""East Asian editions of Excel give these formats by number alone."""


def sheets(data: bytes, path: Path, options: ReadOptions, words: Collection[str]) -> list[Sheet]:
    with damage_as(_DAMAGED):
        return _Workbook(data).sheets()


class _Workbook:
    def __init__(self, data: bytes) -> None:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            self._parts = dict(zip(archive.namelist(), unpacked_parts(archive, len(data)), strict=True))
        main = dict(self._links("").values())["officeDocument"]
        self._book, self._linked = ElementTree.fromstring(self._parts[main]), self._links(main)
        self._epoch = MAC_EPOCH if self._is_set("workbookPr", "date1904") else WINDOWS_EPOCH

    def _is_set(self, element: str, flag: str) -> bool:
        return any(each.get(flag) in ("1", "true") for each in self._book.iterfind(f"{{*}}{element}"))

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that `part` refers to."""
        folder, name = posixpath.split(part)
        links = ElementTree.fromstring(self._parts[posixpath.join(folder, "_rels", f"{name}.rels")])
        return {
            link.attrib["Id"]: (
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in links
        }

    def _shared(self, kind: str) -> Element:
        """A part that all sheets draw on. It is empty if the workbook has none."""
        unlinked = f"xl/{kind}.xml"
        return ElementTree.fromstring(self._parts.get(dict(self._linked.values()).get(kind, unlinked)) or "<none/>")

    def sheets(self) -> list[Sheet]:
        found = []
        for sheet in self._book.iterfind("{*}sheets/{*}sheet"):
            links = (self._linked[value] for key, value in sheet.items() if key.endswith("}id") and value)
            kind, part = next(links, ("", ""))
            if kind == "worksheet":
                is_hidden = sheet.get("state", "visible") != "visible"
                found.append(Sheet(sheet.attrib["name"], partial(self._grid, part), is_hidden))
        return found

    @cached_property
    def _strings(self) -> list[str]:
        return [_text(item, _space(item)) for item in self._shared("sharedStrings").iterfind("{*}si")]

    @cached_property
    def _formats(self) -> dict[str, tuple[str, bool]]:
        """By the number of a style: its number format, and whether that shows a date or a time."""
        styles = self._shared("styles")
        own = {int(each.attrib["numFmtId"]): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/*")}
        codes = _LOCAL_DATE_FORMATS | BUILTIN_FORMATS | own
        used = (codes.get(int(style.get("numFmtId", 0)), "") for style in styles.iterfind("{*}cellXfs/{*}xf"))
        return {str(style): (code, is_date_format(code)) for style, code in enumerate(used)}

    def _grid(self, part: str) -> Grid:
        with damage_as(_DAMAGED):
            xml = self._parts[part]
            # Some libraries save 0 for every formula, and ask for the workbook to be calculated on opening.
            zero_is_unsaved = self._is_set("calcPr", "fullCalcOnLoad") and not _has_results(xml)
            return Grid.of(self._rows(xml, zero_is_unsaved), merges=_merges(xml))

    def _rows(self, xml: bytes, zero_is_unsaved: bool) -> Iterator[list[Cell]]:
        done = 0
        for line, space in _lines(xml):
            row, column, cells = int(float(line.get("r", done + 1))), 0, list[Cell]()
            for cell in line.findall(f"{space}c"):
                column = column_index_from_string(at.rstrip("0123456789")) if (at := cell.get("r")) else column + 1
                if (value := self._value(cell, space, zero_is_unsaved)) != "":
                    cells += [""] * (column - len(cells))
                    cells[column - 1] = value
            if row <= done:
                raise ValueError("the rows are out of order")
            if row > done + 1:
                check_size(row, len(cells))
                yield from ([] for _ in range(done + 1, row))
            done = row
            yield cells

    def _value(self, cell: Element, space: str, zero_is_unsaved: bool) -> Cell:
        kind, saved = cell.get("t", "n"), cell.findtext(space + "v")
        if kind == "inlineStr":
            return "" if (item := cell.find(space + "is")) is None else _text(item, space)
        is_lacking = saved is None or (not saved and kind != "str") or (zero_is_unsaved and (kind, saved) == ("n", "0"))
        if is_lacking and (formula := cell.findtext(space + "f")) is not None:
            return Unsaved(f"={formula or '...'}")
        if not saved:
            return ""
        if kind == "n":
            return self._number(saved, cell.get("s", "0"))
        if kind == "s":
            return self._strings[int(saved)]
        if kind == "b":
            return str(saved in ("1", "true"))
        return as_shown(from_ISO8601(saved)) if kind == "d" else unescape(saved)

    def _number(self, saved: str, style: str) -> Cell:
        number = int(saved) if saved.removeprefix("-").isdecimal() else float(saved)
        code, is_date = self._formats.get(style, ("", False))
        return _moment(number, self._epoch, code) if is_date else as_shown(number, code)


@lru_cache(maxsize=20_000)
def _moment(serial: float, epoch: datetime.datetime, code: str) -> Cell:
    try:
        return as_shown(from_excel(serial, epoch, timedelta=is_timedelta_format(code)))
    except (OverflowError, ValueError):
        return "#VALUE!"


def _text(item: Element, space: str) -> str:
    """Plain, or in runs of several fonts. A guide to its pronunciation is no part of it."""
    text = item.findtext(space + "t", "")
    for run in item.findall(space + "r"):
        text += run.findtext(space + "t", "")
    return unescape(text) if "_x" in text else text


def _space(element: Element) -> str:
    """The namespace of its tag, as the tags within it begin."""
    return element.tag[: element.tag.find("}") + 1]


def _lines(xml: bytes) -> Iterator[tuple[Element, str]]:
    """Each row of a sheet, with the namespace of its tags. Only a few rows are in memory at a time."""
    builder = ElementTree.TreeBuilder()
    document, parser = builder.start("document", {}), ElementTree.XMLParser(target=builder)
    for start in range(0, len(xml), _BYTES_AT_ONCE):
        parser.feed(xml[start : start + _BYTES_AT_ONCE])
        if is_whole := start + _BYTES_AT_ONCE >= len(xml):
            parser.close()
        if (rows := document.find("*/{*}sheetData")) is not None:
            finished = slice(None if is_whole else -1)
            yield from zip(rows[finished], itertools.repeat(_space(rows)))
            del rows[finished]


def _has_results(xml: bytes) -> bool:
    """Whether any formula has come to a number other than 0."""
    return re.search(rb"[<:]f[ >]", xml) is not None and any(
        cell.get("t", "n") == "n"
        and cell.find(f"{space}f") is not None
        and cell.findtext(f"{space}v") not in _NO_RESULT
        for line, space in _lines(xml)
        for cell in line
    )


def _merges(xml: bytes) -> list[Merge]:
    ranges = re.findall(rb"""mergeCell +ref=["']([A-Z]+\d+:[A-Z]+\d+)""", xml)
    corners: list[Any] = [range_boundaries(cells.decode()) for cells in ranges]
    return [Merge(top - 1, left - 1, bottom - 1, right - 1) for left, top, right, bottom in corners]
