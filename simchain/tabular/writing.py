"""Writing tables as CSV files and workbooks, whole or not at all, with text that stays text in a spreadsheet."""

import csv
import datetime
import itertools
import math
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import openpyxl
import pandas as pd
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from simchain._atomic import StrPath, check_writable, replacing
from simchain._errors import InputError, show
from simchain.tabular.cells import guarded
from simchain.tabular.formats import is_folder, table_files, table_name
from simchain.tabular.headings import TableNames, match, spelling
from simchain.tabular.sources import warn

_MOST_SHEET_ROWS = 1_048_575
_MOST_CELL_CHARACTERS = 32_767
_EXACT_WHOLE = 1e15
"""A spreadsheet keeps every digit of a whole number below this."""
_NOT_FOR_XML = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")


def _is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx" and not is_folder(path)


def check_tables_writable(path: StrPath) -> None:
    """Raise InputError now if `write_tables` could not write to `path` later."""
    target = Path(path)
    check_writable(target if _is_workbook(target) else target / "table.csv")
    if not _is_workbook(target) and not target.is_dir() and re.fullmatch(r"\.[A-Za-z]{2,5}", target.suffix):
        raise InputError(f"several tables cannot be one {target.suffix} file; name a folder or an .xlsx", source=path)


def write_csv(frame: pd.DataFrame, path: StrPath) -> None:
    """Write one table, without its index. A missing value is a blank cell."""
    with replacing(path) as draft:
        _write_csv(frame, draft)


def write_tables(tables: Mapping[str, pd.DataFrame], path: StrPath, replaces: TableNames | None = None) -> None:
    """Write a workbook with a sheet per table, or a folder with a CSV file per table.

    In a folder, other files stay. The exception is one that would be read in place of, or along with, the new
    tables: another file for one of them or for a table named in `replaces`. That is renamed to end in .bak.
    """
    check_tables_writable(path)
    target = Path(path)
    if _is_workbook(target):
        _write_workbook(tables, target)
        return
    stale = _stale_files(target, tables, replaces or TableNames({})) if target.is_dir() else []
    with ExitStack() as drafts:  # No file is replaced until all are drafted.
        for name, frame in tables.items():
            _write_csv(frame, drafts.enter_context(replacing(target / f"{name}.csv")))
        for file in stale:
            spare = (file.with_name(f"{file.name}{f'.{n}' if n else ''}.bak") for n in itertools.count())
            kept = file.rename(next(name for name in spare if not name.exists()))
            warn(file, f"does not belong with the new tables, and is now {kept.name}")


def _stale_files(folder: Path, written: Collection[str], replaces: TableNames) -> list[Path]:
    unwritten = {role: words for role, words in replaces.roles.items() if role not in written}
    files = {file: table_name(file) for file in table_files(folder)}
    serving = [list(files)[at] for at in replaces.assign(list(files.values())).values()]
    return [
        file
        for file, name in files.items()
        if not any((own := folder / f"{table}.csv").exists() and own.samefile(file) for table in written)
        and (file in serving or spelling(name) in map(spelling, written) or match([name], unwritten))
    ]


def _rows(frame: pd.DataFrame, typed_cells: bool) -> Iterator[tuple[Any, ...]]:
    """The header and the rows in plain Python types, with text guarded and None for a missing value."""
    texts: dict[str, str] = {}

    def plain(value: Any) -> Any:
        if isinstance(value, str):
            return texts.get(value) or texts.setdefault(value, guarded(value, typed_cells))
        if isinstance(value, float):
            if math.isnan(value):
                return None
            return int(value) if value.is_integer() and abs(value) < _EXACT_WHOLE else float(value)
        if value is None or value is pd.NA or value is pd.NaT:
            return None
        if isinstance(value, datetime.datetime) and value.time() == datetime.time():
            return value.date()
        return plain(value.item()) if hasattr(value, "item") else value

    yield tuple(plain(str(title)) for title in frame.columns)
    # The kinds of cost are our own words, and their "total" is meant as one.
    columns = (column.tolist() if title == "kind" else map(plain, column.tolist()) for title, column in frame.items())
    yield from zip(*columns, strict=True)


def _write_csv(frame: pd.DataFrame, draft: Path) -> None:
    """A byte-order mark makes Excel read UTF-8 but trips simpler readers, so only a file that needs it gets one."""
    with draft.open("w", encoding="utf-8", newline="") as file:
        texts = (column for _, column in frame.items() if column.dtype.kind == "O")
        words = {str(value) for column in (frame.columns, *texts) for value in column.tolist()}
        file.write("" if all(map(str.isascii, words)) else "\ufeff")
        # A spreadsheet may split at semicolons or tabs instead, and would then find a formula inside a name.
        risky = any(re.search(r"[;\t\r]\s*[-=+@]|\r", word) for word in words)
        writer = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC if risky else csv.QUOTE_MINIMAL)
        writer.writerows(_rows(frame, typed_cells=False))


def _write_workbook(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    for name, frame in tables.items():
        texts = (value for _, column in frame.items() if column.dtype.kind == "O" for value in column.tolist())
        longest = max((text for text in texts if isinstance(text, str)), key=len, default="")
        if len(frame) > _MOST_SHEET_ROWS or len(longest) > _MOST_CELL_CHARACTERS:
            what = f"{len(frame):,} rows" if len(frame) > _MOST_SHEET_ROWS else f"the text {show(longest)}"
            raise InputError(f"{name} has {what}, more than a sheet holds; write to a folder instead", source=path)
    with replacing(path) as draft:
        workbook = openpyxl.Workbook(write_only=True)
        for name, frame in tables.items():
            _write_sheet(workbook.create_sheet(name), frame)
        workbook.save(draft)


def _write_sheet(sheet: Any, frame: pd.DataFrame) -> None:
    sheet.freeze_panes = "A2"
    for number, (title, column) in enumerate(frame.items(), start=1):
        widest = max(len(str(value)) for value in (title, *column.head(200)))
        sheet.column_dimensions[get_column_letter(number)].width = min(max(widest, 8) + 3, 40)
    rows = _rows(frame, typed_cells=True)
    header = [typed_cell(sheet, title) for title in next(rows)]
    for cell in header:
        cell.font = Font(bold=True)
    sheet.append(header)
    for row in rows:
        sheet.append([typed_cell(sheet, value) for value in row])


def typed_cell(sheet: Any, value: Any) -> Any:
    """Left to itself, openpyxl takes text that starts with = for a formula, and rounds floats to 16 digits."""
    if isinstance(value, str):
        text, kind = _NOT_FOR_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", value), "s"
    elif isinstance(value, float):
        text, kind = repr(value), "n" if math.isfinite(value) else "s"
    else:
        return value
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = kind
    if kind == "s" and text.startswith(("=", "+", "-", "@")):
        cell.quotePrefix = True  # It stays text when someone edits the cell.
    return cell
