"""Opening a scenario or a plan, whichever form it has."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from simchain._atomic import StrPath
from simchain._errors import InputError
from simchain.files.documents import parse_document
from simchain.files.vocabulary import ALL_TABLES
from simchain.tabular.decoding import is_folder, is_workbook, read_bytes
from simchain.tabular.options import ReadOptions

if TYPE_CHECKING:
    from simchain.tabular.opening import Book

_Model = TypeVar("_Model")


def load(
    given: StrPath,
    options: ReadOptions,
    from_document: Callable[[Any], _Model],
    from_tables: "Callable[[Book], _Model]",
) -> _Model:
    path = Path(given)
    try:
        data = None if is_folder(path) else read_bytes(path)
        if data is not None and not is_workbook(data, path):
            return from_document(parse_document(data, path, options.encoding))
        from simchain.tabular.opening import Book  # Only tables need pandas and openpyxl, which are slow to import.

        return from_tables(Book(path, options, data, ALL_TABLES))
    except InputError as error:
        raise error.within(path) from None
    except RecursionError:
        raise InputError("is nested too deeply; check that it is the right file", source=path) from None
