"""From a set-up file to the tables and options of a run."""

import datetime
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from simchain._atomic import StrPath
from simchain._errors import InputError, KeyPath, Problem, show, suggest
from simchain.files.documents import document_text
from simchain.files.exports.doubts import SETUP_NAME
from simchain.files.exports.export import READING_KEYS, TABLES, Export, ExportSource, parse_export, path_in
from simchain.files.setup.statements import parse_statements
from simchain.tabular.decoding import read_bytes
from simchain.tabular.options import ReadOptions


class _Key(NamedTuple):
    commands: tuple[str, ...]  # those that take it
    types: tuple[type, ...]  # Path for a file's name, and list for one word or several
    example: str


_FORECASTS, _RUNS, _DAY = ("fit", "order", "backtest"), ("order", "backtest"), (str, int, datetime.date)
_OPTIONS = {
    "network": _Key(_FORECASTS, (Path,), '"network.toml"'),
    "driver": _Key(_FORECASTS, (list,), '["Price"]'),
    "holidays": _Key(_FORECASTS, (str,), '"GB"'),
    "clean": _Key(_FORECASTS, (bool,), "false"),
    "unit": _Key(_FORECASTS, (str,), '"week"'),
    "absent": _Key(_FORECASTS, (str,), '"zero"'),
    "distribution": _Key(_FORECASTS, (str,), '"gamma"'),
    "skip_short": _Key(_FORECASTS, (bool,), "true"),
    "currency": _Key(_RUNS, (str,), '"EUR"'),
    "time_limit": _Key(_RUNS, (int, float), "60"),
    "seed": _Key(_RUNS, (int,), "0"),
    "workers": _Key(_RUNS, (int,), "2"),
    "scheduler": _Key(_RUNS, (str,), "an address in quotes"),
    "date": _Key(("order",), _DAY, "2030-01-07"),
    "unavailable": _Key(("order",), (list,), '["Mill"]'),
    "budget": _Key(("order",), (int, float), "25000"),
    "output": _Key(("order",), (Path,), '"orders.xlsx"'),
    "report": _Key(("order",), (Path,), '"orders.html"'),
    "purchase_orders": _Key(("order",), (Path,), '"to_send"'),
    "plan": _Key(("order",), (Path,), '"plan.json"'),
}
_BACKTEST = {
    "from": _Key(("backtest",), _DAY, "2030-01-07"),
    "to": _Key(("backtest",), _DAY, "2030-06-24"),
    "cover": _Key(("backtest",), (int, float), "2"),
    "report": _Key(("backtest",), (Path,), '"backtest.html"'),
}
_KEYWORDS = {"drivers": "driver", "from": "start"}
_SHARED_READING = tuple(key for key in READING_KEYS if key != "sheet")
_NOT_YET = {
    "ledger": "runs cannot be recorded yet",
    "booked": "customers' orders cannot be read yet; give them as reserved in the count",
    "overrides": "the forecast cannot be overridden yet",
    "receipts": "lead times cannot be learnt from receipts yet; give them in the network",
}


@dataclass(frozen=True, eq=False)
class Setup:
    """Without a `path`, it is the set-up of a run that has no such file, and says nothing."""

    path: Path | None = None
    reading: ReadOptions = field(default_factory=ReadOptions)  # of all files, the network's too
    tables: Mapping[str, Export] = field(default_factory=dict)
    options: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # by command: its function's keywords

    def table(self, name: str, given: ExportSource | None, with_files: bool = True) -> Export:
        """What is `given` wins. Another file is still read as the set-up says."""
        own = Export(name, reading=self.reading, setup=self.path).under(self.tables.get(name, Export(name)))
        own = own if with_files else replace(own, files=())
        return own if given is None else own.under(Export.of(name, given))


def open_setup(path: StrPath | None, is_usual: bool = False) -> Setup:
    """The file at `path`, or else, if it `is_usual` to look for one, that in the working folder."""
    if path is None and not (is_usual and Path(SETUP_NAME).exists()):
        return Setup()
    file = Path(SETUP_NAME if path is None else path)
    try:
        return _setup_of(_document(file), file)
    except InputError as error:
        raise error.within(file) from None


def is_setup(path: Path) -> bool:
    """By its keys, and where those do not tell, by its name."""
    try:
        keys = _document(path).keys() if path.suffix.lower() == ".toml" else set()
    except InputError:
        keys = set()
    return not keys & {"suppliers", "retailers", "lanes"} and bool(
        keys & {"network", *TABLES} or path.name == SETUP_NAME
    )


def _document(path: Path) -> dict[str, Any]:
    if os.path.lexists(path) and path.is_file() and not path.stat().st_size:
        return {}
    try:
        return parse_statements(document_text(read_bytes(path), path, None))
    except RecursionError:
        raise InputError("is nested too deeply; check that it is the right file") from None
    except ValueError as error:
        raise (
            error if isinstance(error, InputError) else InputError("holds a number with thousands of digits")
        ) from None


def _setup_of(document: dict[str, Any], path: Path) -> Setup:
    problems: list[Problem] = []
    tables, reading, options = {}, {}, dict[str, dict[str, Any]]()

    def take(keys: Mapping[str, _Key], place: KeyPath, value: Any) -> None:
        name = str(place[-1])
        if (key := keys.get(name) or keys.get(_KEYWORDS.get(name, ""))) is None:
            known = [*keys, *([*TABLES, "backtest", *_SHARED_READING] if len(place) == 1 else [])]
            raise InputError(Problem(place, f"unknown key; {suggest(name, known)}"))
        keyword, value = _KEYWORDS.get(name, name), _value(key, value, place, path.parent)
        for own in (options.setdefault(command, {}) for command in key.commands):
            own[keyword] = own.get(keyword, []) + value if isinstance(value, list) else value

    for name, value in document.items():
        try:
            if name in _NOT_YET:
                problems.append(Problem((name,), f"{_NOT_YET[name]}; delete this key"))
            elif name in TABLES:
                keys = value if isinstance(value, dict) else {"file": value}
                for key in keys.keys() & _OPTIONS.keys():
                    raise InputError(Problem((name, key), "holds for the whole run; move it above the first [table]"))
                tables[name] = parse_export(name, keys, path.parent)
            elif name in _SHARED_READING:
                ReadOptions(**{name: str(value)})
                reading[name] = str(value)
            elif name == "backtest":
                if not isinstance(value, dict):
                    raise InputError(Problem((name,), f"{show(value)} is not valid; make it a table, [backtest]"))
                for key, each in value.items():
                    take(_BACKTEST, (name, key), each)
            else:
                take(_OPTIONS, (name,), value)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return Setup(path, ReadOptions(**reading), tables, options)


def _value(key: _Key, value: Any, place: KeyPath, folder: Path) -> Any:
    if key.types == (Path,) and isinstance(value, str):
        return path_in(folder, value)
    words = [value] if isinstance(value, str) else value
    if key.types == (list,) and isinstance(words, list) and all(isinstance(word, str) for word in words):
        return words
    if type(value) in key.types and key.types != (list,):
        return value
    raise InputError(Problem(place, f"{show(value)} is not valid; use a value such as {key.example}"))
