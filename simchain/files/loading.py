"""Opening a scenario or a plan, whichever form it has."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from simchain._atomic import StrPath
from simchain._errors import InputError
from simchain.files.documents import parse_document
from simchain.files.vocabulary import ALL_TABLES
from simchain.tabular.decoding import read_bytes
from simchain.tabular.formats import TEXT, format_of, is_folder
from simchain.tabular.options import ReadOptions

if TYPE_CHECKING:
    import pandas as pd

    from simchain.tabular.opening import Book

Tables = StrPath | Mapping[str, "pd.DataFrame"]
"""A file or a folder, or data frames under the names of their tables."""

_Model = TypeVar("_Model")


def load(
    given: Tables,
    options: ReadOptions,
    from_document: Callable[[Any], _Model],
    from_tables: "Callable[[Book], _Model]",
) -> _Model:
    if isinstance(given, Mapping):
        from simchain.tabular.opening import Book

        return from_tables(Book.of_frames(given, options, ALL_TABLES))
    if not isinstance(given, str | os.PathLike):
        remedy = 'give a path, or a dict of data frames such as {"suppliers": ..., "retailers": ..., "lanes": ...}'
        raise InputError(f"a {type(given).__name__} is neither a scenario nor a plan; {remedy}")
    path = Path(given)
    try:
        data = None if is_folder(path) else read_bytes(path)
        if data is not None and format_of(data, path) is TEXT:
            return from_document(parse_document(data, path, options.encoding))
        return from_tables(open_book(path, data, options))
    except InputError as error:
        raise error.within(path) from None
    except RecursionError:
        raise InputError("is nested too deeply; check that it is the right file", source=path) from None


def open_book(path: Path, data: bytes | None, options: ReadOptions) -> "Book":
    """The tables of the file that holds `data`, or of a folder."""
    from simchain.tabular.opening import Book  # Only tables need pandas, which is slow to import.

    return Book.of_folder(path, options, ALL_TABLES) if data is None else Book.of_file(path, data, options, ALL_TABLES)
