"""Tables packed as .gz or .zip. A zip file of several tables is like a workbook, with a sheet for each."""

import gzip
import io
import zipfile
from collections.abc import Collection, Iterator
from pathlib import Path

from simchain._errors import InputError, show
from simchain.tabular.decoding import MOST_BYTES
from simchain.tabular.formats import Sheet, format_of, may_hold_table, sheets_of, table_name
from simchain.tabular.formats.spreadsheets import damage_as
from simchain.tabular.options import ReadOptions

_MOST_PACKING = 200
"""Real sheets shrink about tenfold. A large one that shrinks this much was made to exhaust its reader."""
_ANY_FILE_UNPACKS_TO = 20_000_000


def sheets(data: bytes, path: Path, options: ReadOptions, words: Collection[str]) -> list[Sheet]:
    with damage_as("is a damaged archive, or one with a password; unpack it first, or pack it again"):
        files = _unzipped(data) if data.startswith(b"PK") else {Path(path.stem): _gunzipped(data)}
    if not files:
        raise InputError("holds no table; pack a CSV file or a workbook")
    found = []
    for name, contents in files.items():
        if format_of(contents, name).module == "archives":
            raise InputError(f"holds another archive, {show(name.name)}; unpack it first")
        inner = sheets_of(contents, path / name, options, words)
        if len(files) == 1:
            return inner
        stem = table_name(name)
        found += [sheet._replace(name=stem if len(inner) == 1 else f"{stem} {sheet.name}") for sheet in inner]
    return found


def _gunzipped(data: bytes) -> bytes:
    contents = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MOST_BYTES + 1)
    if len(contents) > MOST_BYTES:
        raise InputError(f"unpacks past the size limit of {MOST_BYTES // 10**6} MB; split it, or sum it first")
    return contents


def _unzipped(data: bytes) -> dict[Path, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = zip(map(Path, archive.namelist()), unpacked_parts(archive, len(data)), strict=True)
        return {name: contents for name, contents in parts if contents and may_hold_table(name)}


def unpacked_parts(archive: zipfile.ZipFile, size: int) -> Iterator[bytes]:
    """The parts of a zip file of `size` bytes. Raises InputError if reading them could exhaust the memory."""
    unpacked = sum(part.file_size for part in archive.infolist())
    limit = min(MOST_BYTES, max(_MOST_PACKING * size, _ANY_FILE_UNPACKS_TO))
    if unpacked > limit:
        sizes = f"unpacks to {unpacked // 10**6:,} MB, past the limit of {limit // 10**6} MB for a file of its size"
        raise InputError(f"{sizes}; save the data as CSV, or split it")
    for part in archive.infolist():
        contents = archive.read(part)
        if part.filename.endswith((".xml", ".rels")) and b"<!ENTITY" in contents:
            raise InputError("defines XML entities, which no spreadsheet does; open it and save it again")
        yield contents
