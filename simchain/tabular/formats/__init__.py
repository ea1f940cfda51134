"""The kinds of file that hold tables.

A format is a module with a function `sheets(data, path, options, words)`, and a line in FORMATS. The function takes
a file's bytes and path, the ReadOptions, and the spelled headings that the reader expects. It returns a list of Sheets.
Modules are imported when a file needs them, because their libraries are slow to load.
"""

import importlib
import io
import os
import zipfile
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from simchain._atomic import StrPath
from simchain._errors import InputError
from simchain.tabular.options import ReadOptions

if TYPE_CHECKING:
    from simchain.tabular.grids import Grid


class Sheet(NamedTuple):
    name: str  # empty for the one table of a file that has no sheets
    read: "Callable[[], Grid]"
    hidden: bool = False


class Format(NamedTuple):
    module: str
    endings: tuple[str, ...]
    signature: bytes  # what the file starts with
    part: str = ""  # what tells it from other formats that are zip files


_ZIP = b"PK\x03\x04"
TEXT = Format("text", (".csv", ".tsv", ".txt"), b"")
XLSX = Format("xlsx", (".xlsx", ".xlsm"), _ZIP, "[Content_Types].xml")
FORMATS = (
    Format("ods", (".ods",), _ZIP, "content.xml"),
    XLSX,
    Format("xls", (".xls",), b"\xd0\xcf\x11\xe0"),
    Format("parquet", (".parquet",), b"PAR1"),
    Format("archives", (".zip",), _ZIP),
    Format("archives", (".gz",), b"\x1f\x8b"),
    TEXT,
)
TABLE_ENDINGS = tuple(ending for each in FORMATS for ending in each.endings)
USUAL_ENDINGS = (*TEXT.endings, *XLSX.endings)


def format_of(data: bytes, path: Path) -> Format:
    """By the contents, since many a program saves text as .xls. Only a damaged .xlsx goes by its ending."""
    parts = [""]
    with suppress(zipfile.BadZipFile, ValueError, NotImplementedError):
        parts += zipfile.ZipFile(io.BytesIO(data)).namelist() if data.startswith(_ZIP) else []
    found = next(each for each in FORMATS if data.startswith(each.signature) and each.part in parts)
    return XLSX if path.suffix.lower() == ".xlsx" and found.module in ("text", "archives") else found


def sheets_of(data: bytes, path: Path, options: ReadOptions, words: Collection[str]) -> list[Sheet]:
    module = importlib.import_module(f"{__name__}.{format_of(data, path).module}")
    return list(module.sheets(data, path, options, words))


def table_name(file: Path) -> str:
    """The name of a file without its ending, or its two, as in demand.csv.gz."""
    return Path(file.stem).stem if Path(file.stem).suffix.lower() in TABLE_ENDINGS else file.stem


def is_folder(path: StrPath) -> bool:
    return os.path.isdir(path)  # noqa: PTH112 - Path.is_dir raises where a name is too long or access is denied


def may_hold_table(file: Path) -> bool:
    """By its name. Hidden files and the locks of open workbooks do not."""
    return file.suffix.lower() in TABLE_ENDINGS and file.name[0] not in ".~"


def table_files(folder: Path) -> list[Path]:
    """The files in a folder that may hold a table, those with the usual endings first."""
    try:
        files = sorted(folder.iterdir(), key=lambda file: (file.suffix.lower() not in USUAL_ENDINGS, file))
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the path", source=folder) from None
    return [file for file in files if may_hold_table(file) and file.is_file()]
