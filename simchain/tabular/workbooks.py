"""Reading .xlsx workbooks: the values that were saved, formulas included."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import openpyxl
from openpyxl.utils import column_index_from_string
from openpyxl.utils.escape import unescape
from python_calamine import CalamineWorkbook, SheetTypeEnum

from simchain._errors import InputError
from simchain.tabular.cells import Cell
from simchain.tabular.decoding import MOST_BYTES
from simchain.tabular.grids import MOST_CELLS, Grid

LARGE_BYTES = 2_000_000
_NOT_PLAIN = (
    rb"t=[\"']e[\"']",
    rb"</f>\s*(?!<v>[^<])",
    rb"<f [^>]*/>\s*(?!<v>[^<])",
    rb'formatCode="00+"',
    rb'<c(?: (?!r=")|>)',
    rb":sheetData",
)
_MOST_PACKING = 200
"""Real sheets shrink about tenfold. A large one that shrinks this much was made to exhaust its reader."""


class Unsaved(str):
    """A formula that no spreadsheet program has worked out yet."""


@contextmanager
def _reading() -> Iterator[None]:
    """A damaged workbook fails in openpyxl, zipfile or the XML parser with nearly any type of exception."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (InputError, MemoryError):
        raise
    except Exception:
        raise InputError("is damaged, or is not an .xlsx workbook; open it and save it again as .xlsx") from None


class Workbook:
    """Read by openpyxl, which tells all about a cell. A large and plain one goes to calamine, which is far quicker."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        with _reading():
            self._has_formulas, quick = _inspect(data)
            self._quick = CalamineWorkbook.from_filelike(io.BytesIO(data)) if quick else None
            if self._quick:
                self.names = [s.name for s in self._quick.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
            else:
                self.names = [sheet.title for sheet in self._values.worksheets]

    @cached_property
    def _values(self) -> Any:
        return openpyxl.load_workbook(io.BytesIO(self._data), read_only=True, data_only=True, keep_links=False)

    @cached_property
    def _formulas(self) -> Any:
        return openpyxl.load_workbook(io.BytesIO(self._data), read_only=True, keep_links=False)

    def grid(self, name: str) -> Grid:
        with _reading():
            if self._quick:
                rows = self._quick.get_sheet_by_name(name).to_python(skip_empty_area=False)
                return Grid.of(list(map(_plain, row)) for row in rows)
            return Grid.of(self._rows(name))

    def _rows(self, name: str) -> Iterator[list[Cell]]:
        formulas = _all_rows(self._formulas[name]) if self._has_formulas else None
        for row in _all_rows(self._values[name]):
            cells = [_value(cell) for cell in row]
            for position, written in enumerate(next(formulas) if formulas else ()):
                if written.data_type == "f" and row[position].value is None and row[position].data_type == "n":
                    cells[position] = Unsaved(written.value if isinstance(written.value, str) else "=...")
            while cells and cells[-1] == "":
                cells.pop()
            yield cells


def _all_rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some programs state too small a range, and openpyxl would stop there.
    return iter(iter(sheet.rows))


def _inspect(data: bytes) -> tuple[bool, bool]:
    """Refuse a workbook that unpacks to too much. Returns whether it has formulas, and whether it suits calamine."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        unpacked = sum(part.file_size for part in parts)
        limit = min(MOST_BYTES, max(_MOST_PACKING * len(data), 20_000_000))
        if unpacked > limit:
            sizes = f"unpacks to {unpacked // 10**6:,} MB, past the limit of {limit // 10**6} MB for a file of its size"
            raise InputError(f"{sizes}; save the data as CSV, or split it")
        formulas, quick = False, unpacked > LARGE_BYTES and "xl/workbook.xml" in archive.namelist()
        for part in parts:
            xml = archive.read(part)
            if b"<!ENTITY" in xml and part.filename.endswith(".xml"):
                raise InputError("defines XML entities, which no spreadsheet does; open it and save it again")
            formulas = formulas or b"</f>" in xml or b":f>" in xml
            quick = quick and _is_plain(xml)
    return formulas, quick


def _is_plain(xml: bytes) -> bool:
    """Calamine blanks errors and unsaved formulas, drops leading zeros, and allocates a sheet's whole rectangle."""
    if any(re.search(pattern, xml) for pattern in _NOT_PLAIN):
        return False
    columns = (column_index_from_string(letters.decode()) for letters in set(re.findall(rb'<c r="([A-Z]+)', xml)))
    rows = map(int, re.findall(rb'<c r="[A-Z]+(\d+)', xml))
    return max(rows, default=0) * max(columns, default=0) <= MOST_CELLS


def _value(cell: Any) -> Cell:
    value = cell.value
    if type(value) is int and re.fullmatch("00+", cell.number_format):
        return f"{value:0{len(cell.number_format)}}"
    return "" if value is None else unescape(value) if isinstance(value, str) else _plain(value)


def _plain(value: object) -> Cell:
    if isinstance(value, str | float) or type(value) is int:
        return value
    if isinstance(value, datetime.date):
        return value.date() if isinstance(value, datetime.datetime) else value
    return str(value)
