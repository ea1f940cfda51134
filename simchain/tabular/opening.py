"""Opening the tables in a CSV file, a workbook or a folder."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd

from simchain._atomic import StrPath
from simchain._errors import InputError, Problem, show, some, suggest
from simchain.files.vocabulary import Vocabulary, match, spelling, words_of
from simchain.tabular.decoding import decode, is_workbook, read_bytes, table_files, warn
from simchain.tabular.frames import frame_grid
from simchain.tabular.grids import Grid, csv_grid
from simchain.tabular.options import ReadOptions
from simchain.tabular.table import Source, Table
from simchain.tabular.workbooks import Workbook

_NOTES = {"note", "readme", "help", "about", "instruction"}


@contextmanager
def _blaming(path: Path, label: str = "") -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems = (Problem(label, problem.message) for problem in error.problems) if label else error.problems
        raise InputError(*problems, source=error.source or path) from None


def _grids(path: Path, options: ReadOptions, data: bytes | None = None) -> dict[str, Callable[[], Grid]]:
    """What reads each sheet of a file, by name. A CSV file has one sheet with no name."""

    def sheet(name: str) -> Grid:
        with _blaming(path, f"sheet {name}"):
            return workbook.grid(name)

    with _blaming(path):
        data = data or read_bytes(path)
        if is_workbook(data, path):
            workbook = Workbook(data)
            return {name: partial(sheet, name) for name in workbook.names}
        text, data = decode(data, options.encoding, path), None
        if (text.lstrip()[:1] in ("{", "<") and text.rstrip()[-1:] in ("}", ">")) or path.suffix.lower() == ".toml":
            raise InputError("is not a table; give a CSV file or an .xlsx workbook")
        grid = csv_grid(text, options.separator)
    return {"": lambda: grid}


def _best_sheet(
    source: Source, path: Path, label: str, vocabulary: Vocabulary, names: Collection[str], wanted: str | None
) -> Table:
    """The table in a file: on the sheet that is `wanted`, or else the one whose header is best understood."""
    sheets = _grids(path, source.options)
    if wanted is not None and "" not in sheets:
        chosen = [name for name in sheets if name.strip().casefold() == wanted.strip().casefold()]
        if not chosen:
            raise InputError(f"has no sheet {show(wanted)}; {suggest(wanted, sheets)}", source=path)
        sheets = {chosen[0]: sheets[chosen[0]]}
    tables = {
        name: Table(source, ", ".join(filter(None, [label, name and f"sheet {name}"])), read(), vocabulary, names)
        for name, read in sheets.items()
    }
    likely = {name: table for name, table in tables.items() if len(table) and len(table.columns) > 1} or tables
    likely = {name: table for name, table in likely.items() if spelling(name) not in _NOTES} or likely
    best = max(likely, key=lambda name: likely[name].body.merit)
    rivals = [name for name in likely if name != best and likely[name].body.merit]
    if any(likely[name].body.merit == likely[best].body.merit for name in likely if name != best):
        remedy = "keep one" if label else "choose one with --sheet"
        raise InputError(f"has tables on the sheets {some(map(show, likely))}; {remedy}", source=path)
    if rivals:
        warn(path, f"read the sheet {show(best)}, not {some(map(show, rivals))}")
    return likely[best].accept()


def open_table(path: StrPath | pd.DataFrame, options: ReadOptions | None, vocabulary: Vocabulary) -> Table:
    """The one table of a file, which must have rows."""
    if isinstance(path, pd.DataFrame):
        table = Table(Source("data frame", options or ReadOptions()), "", frame_grid(path), vocabulary).accept()
    else:
        source = Source(Path(path), options or ReadOptions())
        table = _best_sheet(source, Path(path), "", vocabulary, (), source.options.sheet)
    if not len(table):
        table.fail("has no rows under its header; export it again with the data")
    return table


@dataclass(frozen=True)
class _Part:
    name: str  # of the sheet, or of the file without its ending
    label: str
    open: Callable[[Vocabulary, Collection[str]], Table]


class Book:
    """The named tables of a folder or a workbook."""

    def __init__(self, path: Path, options: ReadOptions, data: bytes | None, roles: Vocabulary) -> None:
        self.source = Source(path, options)
        self.is_folder = data is None
        if self.is_folder:
            self._parts = [_Part(file.stem, file.name, partial(self._open_file, file)) for file in table_files(path)]
        else:
            sheets = _grids(path, options, data).items()
            self._parts = [_Part(n, f"sheet {n}", partial(self._open_sheet, n, read)) for n, read in sheets]
        self._roles = {role: self._parts[at] for role, at in assign([p.name for p in self._parts], roles).items()}

    def _open_file(self, file: Path, vocabulary: Vocabulary, names: Collection[str]) -> Table:
        return _best_sheet(self.source, file, file.name, vocabulary, names, None)

    def _open_sheet(self, name: str, read: Callable[[], Grid], vocabulary: Vocabulary, names: Collection[str]) -> Table:
        return Table(self.source, f"sheet {name}", read(), vocabulary, names).accept()

    def __contains__(self, role: str) -> bool:
        return role in self._roles

    def open(self, role: str, vocabulary: Vocabulary, names: Collection[str] = ()) -> Table:
        part = self._roles[role]
        twins = [other.label for other in self._parts if spelling(other.name) == spelling(part.name)]
        if len(twins) > 1:
            raise InputError(f"{' and '.join(twins)} are both the {role} table; keep one", source=self.source.path)
        return part.open(vocabulary, names)

    def require(self, role: str) -> None:
        if role not in self:
            found = f"only {some(part.label for part in self._parts)}" if self._parts else "nor any other"
            remedy = f"add {role}.csv" if self.is_folder else f"add a sheet named {role}"
            self.source.note("", f"has no {role} table, {found}; {remedy} (`simchain init` writes a template)")

    def warn_of_others(self) -> None:
        understood = _NOTES | {spelling(part.name) for part in self._roles.values()}
        others = [part.label for part in self._parts if spelling(part.name) not in understood]
        if others:
            warn(self.source.path, f"ignored {some(others)}: not the name of a scenario table")


def assign(names: list[str], roles: Vocabulary) -> dict[str, int]:
    """Which name is which table. One that every scenario needs may also be a word in its name, as in "2 Demand"."""
    found = match(names, roles)
    for role in ("lanes", "demand", "suppliers", "retailers", "settings"):
        holders = [
            position
            for position, name in enumerate(names)
            if position not in found.values() and any(spelling(word) in roles[role] for word in words_of(name)[-1:])
        ]
        if role not in found and len(holders) == 1:
            found[role] = holders[0]
    return found
