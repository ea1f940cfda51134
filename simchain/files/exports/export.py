"""A table as its owner describes it: the files, and what their columns, words and units mean."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from simchain._atomic import StrPath
from simchain._errors import InputError, KeyPath, Problem, show, suggest
from simchain.model.documents.keys import LANE_KEYS, POINT_KEYS, PRODUCT_KEYS, ROUTE_KEYS
from simchain.tabular.options import ReadOptions
from simchain.tabular.sources import warn

TableSource = StrPath | pd.DataFrame
ExportSource = TableSource | Sequence[TableSource] | Mapping[str, Any]
"""One table, several of one kind, or the keys of its table in a set-up file."""
Size = float | str | Mapping[str, float]
"""What a unit holds: a number, PACK, or a number for each product."""

PACK = "pack"
SIGNS = ("as written", "reversed", "negative only")


class Kind(NamedTuple):
    headings: list[str]  # simchain's own, which `columns` may name
    keys: tuple[str, ...]  # beside those that every table takes


_NAMES, _UNITS = "retailer product status", "uom conversion pack_size"
_ITEMS = ("product", "supplier", "retailer", "break_quantity", "break_price", "price_per", "lead_time_unit", "currency")
TABLES = {
    "sales": Kind(
        f"{_NAMES} date quantity returned sign in_stock {_UNITS}".split(), ("subtract", "units", "signs", "late_rows")
    ),
    "stock": Kind(
        f"{_NAMES} on_hand reserved unusable backlog in_transit due counted expires lot {_UNITS}".split(),
        ("subtract", "units"),
    ),
    "open_orders": Kind(
        f"{_NAMES} quantity outstanding received cancelled percent_received packs due {_UNITS}".split(),
        ("subtract", "units"),
    ),
    "in_stock": Kind(["retailer", "product", "date", "in_stock"], ()),
    "items": Kind([*_ITEMS, *dict.fromkeys((*LANE_KEYS, *ROUTE_KEYS, *PRODUCT_KEYS, *POINT_KEYS))], ()),
}
PARTS = ("reserved", "unusable", "in_transit", "lot", "returned", "cancelled")
SEVERAL = ("retailer", "product", "on_hand", "break_quantity", "break_price", *PARTS)
"""These may be given several columns: names are joined, amounts added up, and breaks paired."""
READING_KEYS = tuple(each.name for each in fields(ReadOptions))
_COMMON_KEYS = ("file", "columns", "ignore", "keep", "drop", "names", *READING_KEYS)
_NOT_YET = dict.fromkeys(("database", "query"), "databases cannot be read yet; export the table, and name its file")


@dataclass(eq=False)
class Tally:
    """What one file, or one sheet of it, came to."""

    source: str
    rows: int
    headings: list[str]
    left_out: dict[str, int] = field(default_factory=dict)  # rows, by the reason
    subtracted: int = 0
    columns: dict[str, list[str]] = field(default_factory=dict)  # under simchain's headings
    unread: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)  # by folded product: what its amounts are counted in

    @property
    def used(self) -> int:
        return self.rows - sum(self.left_out.values())


@dataclass(frozen=True, eq=False)
class Export:
    """The fields from `columns` to `late_rows` are the keys of a table in the set-up file."""

    name: str  # among TABLES
    files: tuple[TableSource, ...] = ()
    reading: ReadOptions = field(default_factory=ReadOptions)
    columns: Mapping[str, list[str]] = field(default_factory=dict)
    ignore: Sequence[str] = ()
    keep: Mapping[str, list[str]] = field(default_factory=dict)
    subtract: Mapping[str, list[str]] = field(default_factory=dict)
    drop: Mapping[str, list[str]] = field(default_factory=dict)
    units: Mapping[str, Size] = field(default_factory=dict)
    names: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    signs: str | None = None
    late_rows: str | None = None
    by_file: Mapping[str, "Export"] = field(default_factory=dict)  # what holds for the file of that name alone
    flags: Mapping[str, str] = field(default_factory=dict)  # by heading: the option that named its column
    setup: Path | None = None  # the file in which a doubt is to be settled
    section: tuple[str, ...] = ()  # the file's name, if this is one of several
    is_lenient: bool = False  # a column that is named need not be there
    tallies: list[Tally] = field(default_factory=list)  # one for each table that has been read

    @classmethod
    def of(cls, name: str, given: "ExportSource | Export", reading: ReadOptions | None = None) -> "Export":
        if not isinstance(given, Export):
            given = parse_export(name, given if isinstance(given, Mapping) else {"file": given})
        return given.read_by(reading) if reading else given

    def read_by(self, options: ReadOptions) -> "Export":
        """With the options that are set, in place of its own."""
        given = {key: value for key, value in vars(options).items() if value is not None}
        by_file = {name: own.read_by(options) for name, own in self.by_file.items()}
        return replace(self, reading=replace(self.reading, **given), by_file=by_file)

    def under(self, other: "Export") -> "Export":
        """With all that `other` says, which wins where both speak."""
        tables = ("columns", "keep", "subtract", "drop", "units", "names", "by_file", "flags")
        merged: dict[str, Any] = {key: {**getattr(self, key), **getattr(other, key)} for key in tables}
        chosen = {key: getattr(other, key) or getattr(self, key) for key in ("files", "signs", "late_rows")}
        ignore = [title for title in self.ignore if not any(title in own for own in other.columns.values())]
        return replace(self.read_by(other.reading), ignore=[*ignore, *other.ignore], **merged, **chosen)

    def each_file(self) -> list["Export"]:
        paths = [os.path.realpath(file) for file in self.files if isinstance(file, str | os.PathLike)]
        if twice := [path for path in paths if paths.count(path) > 1]:
            raise InputError(f"is given twice as the {self.label}; give it once", source=Path(twice[0]).name)
        for name in sorted(
            self.by_file.keys() - {Path(f).name for f in self.files if isinstance(f, str | os.PathLike)}
        ):
            warn(
                self.setup or self.name,
                f"what is said of {show(name)} is not used: no file of the {self.label} has that name",
            )
        parts = []
        for file in self.files:
            name = Path(file).name if isinstance(file, str | os.PathLike) else ""
            part = self.under(self.by_file[name]) if name in self.by_file else self
            if len(self.files) > 1:
                part = replace(part, is_lenient=True, section=(name,) if name else ())
            parts.append(replace(part, files=(file,), columns={**part.columns, **self._flagged}))
        return parts

    @property
    def _flagged(self) -> dict[str, list[str]]:
        return {role: titles for role, titles in self.columns.items() if role in self.flags}

    @property
    def label(self) -> str:
        return self.name.replace("_", " ")

    @property
    def titles(self) -> list[str]:
        """The user's own headings that it speaks of."""
        named = [title for titles in self.columns.values() for title in titles]
        return [*named, *self.ignore, *self.keep, *self.subtract, *self.drop]


class _Invalid(Exception):
    def __init__(self, place: KeyPath, value: object, wanted: str) -> None:
        self.problem = Problem(place, f"{show(value)} is not valid; use {wanted}")


def parse_export(name: str, keys: Mapping[str, Any], folder: Path | None = None, place: KeyPath = ()) -> Export:
    """From a table of the set-up file, whose paths count from `folder`. Raises InputError."""
    place, known = place or (name,), (*_COMMON_KEYS, *TABLES[name].keys)
    found: dict[str, Any] = {"by_file": {}}
    problems, reading = [], {}
    for key, value in keys.items():
        here = (*place, str(key))
        try:
            if key in _NOT_YET:
                problems.append(Problem(here, _NOT_YET[key]))
            elif key in READING_KEYS:
                reading[key] = value if value is None else _text(value, here)
                ReadOptions(**{key: reading[key]})
            elif key == "file" and len(place) == 1:
                found["files"] = tuple(_file(each, here, folder) for each in _listed(value))
            elif key == "columns":
                found[key] = _columns(name, value, here)
            elif key in known and key != "file":
                found[key] = _PARSERS[key](value, here)
            elif "." in str(key) and isinstance(value, Mapping) and len(place) == 1:
                found["by_file"][Path(key).name] = parse_export(name, value, folder, here)
            elif key in _PARSERS:
                problems.append(Problem(here, f"has no meaning for the table {name}; delete it"))
            else:
                problems.append(Problem(here, f"unknown key; {suggest(str(key), known)}"))
        except _Invalid as error:
            problems.append(error.problem)
        except InputError as error:
            problems += [Problem(each.place or here, each.message) for each in error.problems]
    for title, words in found.get("drop", {}).items():
        for key in ("keep", "subtract"):
            if both := [word for word in words if word in found.get(key, {}).get(title, ())]:
                problems.append(Problem((*place, "drop", title), f"{show(both[0])} is under {key} too; choose one"))
    if problems:
        raise InputError(*problems)
    return Export(name, reading=ReadOptions(**reading), **found)


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple | set | frozenset) else [value]


def path_in(folder: Path, name: str) -> Path:
    if not name.strip() or "\0" in name:
        raise InputError(f"{show(name)} is no file's name; correct it")
    return folder / name


def _file(value: object, place: KeyPath, folder: Path | None) -> TableSource:
    if isinstance(value, str | os.PathLike) and folder is not None:
        return path_in(folder, str(value))
    if folder is not None:
        raise _Invalid(place, value, "a file's name in quotes, or a list of them")
    return value  # type: ignore[return-value]  # Opening it will say if it is no table.


def _text(value: object, place: KeyPath) -> str:
    """A word as a cell would show it, so that 601 and true need no quotes."""
    if value is None or isinstance(value, Mapping | list | tuple):
        raise _Invalid(place, value, "a word in quotes")
    return value if isinstance(value, str) else str(value).removesuffix(".0")


def _texts(value: object, place: KeyPath) -> list[str]:
    return list(dict.fromkeys(_text(each, place) for each in _listed(value)))


def _table(parse: Callable[[Any, KeyPath], Any], example: str) -> Callable[[object, KeyPath], dict[str, Any]]:
    def table(value: object, place: KeyPath) -> dict[str, Any]:
        if not isinstance(value, Mapping):
            raise _Invalid(place, value, f"a table such as {example}")
        return {str(key): parse(each, (*place, str(key))) for key, each in value.items()}

    return table


def _among(keys: Mapping[str, Any], known: Sequence[str], place: KeyPath) -> dict[str, Any]:
    unknown = [Problem((*place, key), f"unknown heading; {suggest(key, known)}") for key in keys if key not in known]
    if unknown:
        raise InputError(*unknown)
    return dict(keys)


def _columns(name: str, value: object, place: KeyPath) -> dict[str, list[str]]:
    columns = _among(_table(_texts, '{ product = "No." }')(value, place), TABLES[name].headings, place)
    for role, titles in columns.items():
        if not titles or (len(titles) > 1 and role not in SEVERAL):
            raise _Invalid((*place, role), titles, "one column's heading")
    return columns


def _number(value: object, place: KeyPath) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < math.inf or value > 1e15:
        raise _Invalid(place, value, f'the number of units in one, such as 12, or "{PACK}"')
    return float(value)


def _size(value: object, place: KeyPath) -> Size:
    if value == PACK and place[0] == "sales":
        raise _Invalid(place, value, "the number of units in one, such as 12, since the network's packs are bought")
    if isinstance(value, Mapping):
        return _table(_number, "")(value, place)
    return PACK if value == PACK else _number(value, place)


def _names(value: object, place: KeyPath) -> dict[str, dict[str, str]]:
    example = '{ retailer = { "Quay back room" = "Quay" } }'
    roles = ("retailer", "product", *["supplier"] * (place[0] == "items"))
    return _among(_table(_table(_text, example), example)(value, place), roles, place)


def _one_of(*choices: str) -> Callable[[object, KeyPath], str]:
    def choice(value: object, place: KeyPath) -> str:
        if value not in choices:
            raise _Invalid(place, value, " or ".join(map(show, choices)))
        return str(value)

    return choice


_PARSERS: dict[str, Callable[[object, KeyPath], Any]] = {
    **dict.fromkeys(("keep", "subtract", "drop"), _table(_texts, '{ Type = ["Sale"] }')),
    "ignore": _texts,
    "units": _table(_size, "{ Box = 12 }"),
    "names": _names,
    "signs": _one_of(*SIGNS),
    "late_rows": _one_of("keep", "drop"),
}
