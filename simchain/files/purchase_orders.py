"""One purchase order as a workbook, and a folder that holds today's orders and no older ones."""

import datetime
import itertools
import os
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import openpyxl
import pandas as pd
from openpyxl.styles import Alignment, Border, Font, Side

from simchain._atomic import StrPath, check_writable, replacing
from simchain._errors import InputError
from simchain.files.order_sheets import append_table, append_title, entry, lay_out
from simchain.tabular.writing import typed_cell

EARLIER = "earlier"
"""The folder within, to which the orders of other runs are moved."""
_LONGEST_NAME = 24
"""Characters of a name within a file's name. At four bytes each, two such names still fit any file system."""
_LABEL_WIDTH = 15


def write_order_sheet(
    facts: Mapping[str, Sequence[Any]], lines: pd.DataFrame, totals: Mapping[str, float], draft: Path
) -> None:
    """One sheet: the `facts` by their labels, the `lines`, and the `totals` under the last column."""
    workbook = openpyxl.Workbook(write_only=True)
    workbook.properties.creator = None
    sheet = workbook.create_sheet("Purchase order")
    lay_out(sheet, lines)
    sheet.column_dimensions["A"].width = max(sheet.column_dimensions["A"].width, _LABEL_WIDTH)
    header = sum(map(len, facts.values())) + 4
    sheet.print_title_rows = f"{header}:{header}"
    append_title(sheet, ["Purchase order"])
    for label, values in facts.items():
        for title, value in itertools.zip_longest([_bold(typed_cell(sheet, label))], values):
            cell = entry(sheet, value, "yyyy-mm-dd" if isinstance(value, datetime.date) else "@")
            cell.alignment = Alignment(horizontal="left")
            sheet.append([title, cell])
    sheet.append([])
    append_table(sheet, lines, total=False)
    for place, (label, value) in enumerate(totals.items(), 1):
        cells = [typed_cell(sheet, label), entry(sheet, value, "#,##0.00")]
        cells[0].alignment = Alignment(horizontal="right")
        for cell in cells if place == len(totals) else ():
            _bold(cell).border = Border(top=Side("thin"))
        sheet.append([*[None] * (len(lines.columns) - 2), *cells])
    workbook.save(draft)


def _bold(cell: Any) -> Any:
    cell.font = Font(bold=True)
    return cell


def file_stem(number: str, *names: str) -> str:
    """The number, which alone makes it unique, and the letters and digits of the names."""
    words = (re.sub(r"[\W_]+", "-", unicodedata.normalize("NFC", name))[:_LONGEST_NAME].strip("-") for name in names)
    return "_".join([number, *filter(None, words)])


def check_folder(folder: StrPath, outputs: Sequence[StrPath | None] = ()) -> None:
    """Raise InputError now if purchase orders could not be written to it later, beside the other `outputs`."""
    path = Path(folder)
    if any(other is not None and os.path.realpath(other) == os.path.realpath(path) for other in outputs):
        raise InputError(
            "is the name of another output too; give the purchase orders a folder of their own", source=folder
        )
    if not path.is_dir() and (os.path.lexists(path) or path.suffix.lower() in (".xlsx", ".html", ".csv", ".pdf")):
        raise InputError("is not a folder; purchase orders are a file each, so name a folder for them", source=folder)
    if os.path.lexists(path / EARLIER) and not (path / EARLIER).is_dir():
        raise InputError("is in the place of the folder for earlier orders; rename it", source=path / EARLIER)
    try:
        check_writable(path / "order.html")
    except InputError as error:
        raise InputError(*error.problems, source=folder) from None


def write_folder(folder: StrPath, files: Mapping[str, Callable[[Path], object]], number: str) -> list[Path]:
    """Write all `files`, each by its function, or none. Other files named by the pattern of a `number` are moved."""
    check_folder(folder)
    path, own = Path(folder), re.compile(rf"{number}(_[\w-]+)?\.(xlsx|html)")
    moved: list[tuple[Path, Path]] = []
    try:
        with ExitStack() as drafts:  # No file is replaced until all are drafted.
            for name, write in files.items():
                write(drafts.enter_context(replacing(path / name)))
            path.mkdir(parents=True, exist_ok=True)
            for file in sorted(path.iterdir()):
                if file.name not in files and own.fullmatch(file.name) and file.is_file():
                    moved.append((file.rename(_place_for(file)), file))
    except BaseException as error:
        for kept, file in moved:
            kept.rename(file)
        if isinstance(error, OSError):
            raise InputError(f"cannot be written ({error.strerror}); choose another folder", source=folder) from None
        raise
    return [path / name for name in files]


def _place_for(file: Path) -> Path:
    """A free name among the earlier orders."""
    folder = file.with_name(EARLIER)
    folder.mkdir(exist_ok=True)
    names = (folder / f"{file.stem}{f' ({n})' * (n > 1)}{file.suffix}" for n in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))
