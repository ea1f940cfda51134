"""Opening the one table of a file or a data frame, and the named tables of a folder, a workbook or a dict."""

import os
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from simchain._atomic import StrPath
from simchain._errors import InputError, InputWarning, Problem, show, some, suggest
from simchain.tabular.decoding import read_bytes
from simchain.tabular.formats import USUAL_ENDINGS, Sheet, sheets_of, table_files, table_name
from simchain.tabular.formats.frames import frame_grid
from simchain.tabular.grids import Grid
from simchain.tabular.headings import TableNames, Vocabulary, spelling
from simchain.tabular.options import ReadOptions
from simchain.tabular.sources import Source, warn
from simchain.tabular.table import Table

_NOTES = {"note", "readme", "help", "about", "instruction"}


@contextmanager
def _blaming(path: StrPath, label: str = "") -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems = (Problem(label, problem.message) for problem in error.problems) if label else error.problems
        raise InputError(*problems, source=error.source or path) from None


def _sheets(path: Path, options: ReadOptions, expected: Vocabulary, data: bytes | None = None) -> list[Sheet]:
    """The sheets of a file, with errors that name the file and the sheet."""

    def read(sheet: Sheet) -> Grid:
        with _blaming(path, sheet.name and f"sheet {sheet.name}"):
            return sheet.read()

    with _blaming(path):
        found = sheets_of(data or read_bytes(path), path, options, set().union(*expected.values()))
        if not found:
            raise InputError("has no sheet with cells; save or export it again")
    return [sheet._replace(read=partial(read, sheet)) for sheet in found]


def _best_sheet(
    source: Source, path: Path, label: str, vocabulary: Vocabulary, names: Collection[str], wanted: str | None
) -> Table:
    """The table in a file: on the sheet that is `wanted`, or else the visible one whose header is best understood."""
    sheets = _sheets(path, source.options, vocabulary)
    if wanted is not None and sheets[0].name:
        chosen = [sheet for sheet in sheets if sheet.name.strip().casefold() == wanted.strip().casefold()]
        if not chosen:
            raise InputError(f"has no sheet {show(wanted)}; {suggest(wanted, (s.name for s in sheets))}", source=path)
        sheets = [chosen[0]._replace(hidden=False)]
    tables = {
        s: Table(source, ", ".join(filter(None, [label, s.name and f"sheet {s.name}"])), s.read(), vocabulary, names)
        for s in sheets
    }
    filled = [sheet for sheet, table in tables.items() if len(table) and len(table.columns) > 1] or sheets
    filled = [sheet for sheet in filled if spelling(sheet.name) not in _NOTES] or filled
    likely = [sheet for sheet in filled if not sheet.hidden and tables[sheet].body.merit] or filled
    best = max(likely, key=lambda sheet: tables[sheet].body.merit)
    if any(tables[sheet].body.merit == tables[best].body.merit for sheet in likely if sheet is not best):
        remedy = "keep one" if label else "choose one with --sheet"
        raise InputError(f"has tables on the sheets {some(map(_sheet_name, likely))}; {remedy}", source=path)
    rivals = [_sheet_name(sheet) for sheet in filled if sheet is not best and tables[sheet].body.merit]
    if rivals or best.hidden:
        warn(path, f"read the sheet {_sheet_name(best)}" + (f", not {some(rivals)}" if rivals else ""))
    return tables[best].accept()


def _sheet_name(sheet: Sheet) -> str:
    return show(sheet.name) + " (hidden)" * sheet.hidden


def _frame_table(source: Source, label: str, frame: object, vocabulary: Vocabulary, names: Collection[str]) -> Table:
    with _blaming(source.path, label):
        if not isinstance(frame, pd.DataFrame | pd.Series):
            raise InputError(f"is of the type {type(frame).__name__}; give a pandas DataFrame")
        grid = frame_grid(frame.to_frame(frame.name or "value") if isinstance(frame, pd.Series) else frame)
    return Table(source, label, grid, vocabulary, names).accept()


def open_table(
    given: StrPath | pd.DataFrame, options: ReadOptions | None, vocabulary: Vocabulary, may_be_empty: bool = False
) -> Table:
    """The one table of a file or a data frame."""
    options = options or ReadOptions()
    if isinstance(given, str | os.PathLike):
        table = _best_sheet(Source(Path(given), options), Path(given), "", vocabulary, (), options.sheet)
    else:
        table = _frame_table(Source("data frame", options), "", given, vocabulary, ())
    if not len(table) and not may_be_empty:
        table.fail("has no rows under its header; export it again with the data")
    return table


class _Part(NamedTuple):
    name: str  # of the sheet or the frame, or of the file without its ending
    label: str
    open: Callable[[Vocabulary, Collection[str]], Table]
    hidden: bool = False
    is_spare: bool = False  # likely the original or a packed copy of a file with a usual ending


class Book:
    """Named tables. A hidden sheet or a spare file serves only where nothing else does."""

    def __init__(self, source: Source, parts: list[_Part], names: TableNames, addition: str) -> None:
        self.source, self._parts, self._addition = source, parts, addition
        self.assign(names)

    def assign(self, names: TableNames) -> None:
        """Settle which part is which table."""
        parts = self._parts

        def roles(chosen: list[_Part]) -> dict[str, _Part]:
            return {role: chosen[at] for role, at in names.assign([part.name for part in chosen]).items()}

        self._by_name = roles(parts)
        preferred = roles([part for part in parts if not part.hidden and not part.is_spare])
        self._roles = {role: part for role, part in self._by_name.items() if part not in preferred.values()} | preferred

    @classmethod
    def of_folder(cls, path: Path, options: ReadOptions, names: TableNames) -> "Book":
        def part(file: Path) -> _Part:
            read = partial(_best_sheet, source, file, file.name, wanted=None)
            return _Part(table_name(file), file.name, read, is_spare=file.suffix.lower() not in USUAL_ENDINGS)

        source = Source(path, options)
        return cls(source, list(map(part, table_files(path))), names, "add {}.csv")

    @classmethod
    def of_file(cls, path: Path, data: bytes, options: ReadOptions, names: TableNames) -> "Book":
        def read(sheet: Sheet, vocabulary: Vocabulary, known: Collection[str]) -> Table:
            return Table(source, f"sheet {sheet.name}", sheet.read(), vocabulary, known).accept()

        source, sheets = Source(path, options), _sheets(path, options, names.roles, data)
        if not sheets[0].name:
            raise InputError("is a single table; give the folder that holds all the tables", source=path)
        parts = [_Part(sheet.name, f"sheet {sheet.name}", partial(read, sheet), sheet.hidden) for sheet in sheets]
        return cls(source, parts, names, "add a sheet named {}")

    @classmethod
    def of_frames(cls, frames: Mapping[str, object], options: ReadOptions, names: TableNames) -> "Book":
        source = Source("data frames", options)
        parts = [_Part(str(n), str(n), partial(_frame_table, source, str(n), frame)) for n, frame in frames.items()]
        return cls(source, parts, names, 'add one under the key "{}"')

    @classmethod
    def of_table(cls, given: StrPath | pd.DataFrame, options: ReadOptions, role: str) -> "Book":
        """A file or a frame that is one table, whatever its name."""
        if isinstance(given, str | os.PathLike):
            source = Source(Path(given), options)
            part = _Part(role, "", partial(_best_sheet, source, Path(given), "", wanted=None))
        else:
            source = Source("data frame", options)
            part = _Part(role, "", partial(_frame_table, source, "", given))
        return cls(source, [part], TableNames({role: [spelling(role)]}), "")

    def __contains__(self, role: str) -> bool:
        return role in self._roles

    def open(self, role: str, vocabulary: Vocabulary, names: Collection[str] = ()) -> Table:
        part = self._roles[role]
        alike = [other for other in self._parts if spelling(other.name) == spelling(part.name)]
        twins = [other.label for other in alike if (other.hidden, other.is_spare) == (part.hidden, part.is_spare)]
        if len(twins) > 1:
            raise InputError(f"{' and '.join(twins)} are both the {role} table; keep one", source=self.source.path)
        others = [other for other in self._parts if other in alike or other is self._by_name.get(role)]
        rivals = [other.label + " (hidden)" * other.hidden for other in others if other is not part]
        if rivals or part.hidden:
            unread = f", not {some(rivals)}" if rivals else ""
            warn(self.source.path, f"the {role} table is {part.label}{' (hidden)' * part.hidden}{unread}")
        return part.open(vocabulary, names)

    def peek(self, role: str, vocabulary: Vocabulary) -> Table:
        """A table, for a first look: nothing is reported until it is opened."""
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            table = self._roles[role].open(vocabulary, ())
        self.source.tables.remove(table)
        return table

    def require(self, role: str, hint: str) -> None:
        if role not in self:
            found = f"only {some(part.label for part in self._parts)}" if self._parts else "nor any other"
            self.source.note("", f"has no {role} table, {found}; {self._addition.format(role)} ({hint})")

    def others(self) -> list[str]:
        """The labels of the parts that are neither one of the tables nor notes."""
        understood = _NOTES | {spelling(part.name) for part in (*self._roles.values(), *self._by_name.values())}
        return [part.label for part in self._parts if spelling(part.name) not in understood]
