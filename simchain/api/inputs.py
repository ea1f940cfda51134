"""What a run reads: the set-up file, under the keywords that were given."""

import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from simchain._atomic import StrPath
from simchain._errors import InputError, InputWarning
from simchain.files.exports.doubts import SETUP_NAME
from simchain.files.exports.export import READING_KEYS, Export, ExportSource
from simchain.files.exports.units import Known
from simchain.files.history import read_history, read_in_stock, with_columns
from simchain.files.setup import Setup, open_setup
from simchain.files.stock import read_stock_and_orders
from simchain.forecast.completion import ANY_RETAILER
from simchain.model.names import folded
from simchain.model.sales.history import History
from simchain.model.scenario import Scenario
from simchain.tabular.options import ReadOptions

StockFiles = tuple[pd.DataFrame | None, pd.DataFrame | None]

_OF_TODAY = ("stock", "open_orders")
"""A backtest starts in the past, so it takes from the set-up only what these tables mean, and not their files."""


class Sales(NamedTuple):
    history: History
    in_stock: History | None


@dataclass(frozen=True, eq=False)
class Inputs:
    setup: Setup
    tables: dict[str, Export]
    reading: ReadOptions  # of the network, and of dates among the options
    options: dict[str, Any]  # all that the set-up or a keyword gives, but tables and how to read them
    given: dict[str, Any]  # the keywords alone, all of them

    @classmethod
    def of(
        cls,
        command: str,
        setup: StrPath | None,
        tables: Mapping[str, ExportSource | None],
        keywords: Mapping[str, Any],
        is_usual: bool = False,
    ) -> "Inputs":
        """A keyword that is None or empty was not given. `sheet` is that of the first of the `tables`.

        The set-up in the working folder is read if that `is_usual`.
        """
        found = open_setup(setup, is_usual)
        given = {key: value for key, value in {**tables, **keywords}.items() if not _is_absent(value)}
        columns = {key: value for key, value in given.items() if key.endswith("_column") and "sales" in tables}
        reading = ReadOptions(**{key: value for key, value in given.items() if key in READING_KEYS})
        exports: dict[str, Export] = {}
        for name in tables:
            export = found.table(name, given.get(name), with_files=command != "backtest" or name not in _OF_TODAY)
            exports[name] = export.read_by(replace(reading, sheet=None) if exports else reading)
        if "sales" in exports:
            exports["sales"] = with_columns(exports["sales"], **columns)
        options = {key: value for key, value in given.items() if key not in (*tables, *columns, *READING_KEYS)}
        shared = Export("", reading=found.reading).read_by(reading).reading
        return cls(found, exports, shared, {**found.options.get(command, {}), **options}, given)

    def accept(self, *keywords: str) -> None:
        """Refuse any other, as Python does for a function that lists its keywords."""
        for key in self.options.keys() & self.given.keys() - set(keywords):
            raise TypeError(f"unexpected keyword argument {key!r}")

    def require(self, name: str, what: str, flag: str) -> None:
        """Refuse a run that lacks a table, or an option such as the network."""
        if not (self.tables[name].files if name in self.tables else name in self.options):
            key = f"file under [{name}]" if name in self.tables else name
            where = self.setup.path or f"a set-up file, {SETUP_NAME}, which `simchain init --from FILE...` writes"
            unread = ""
            if self.setup.path is None and Path(SETUP_NAME).exists():
                where, unread = SETUP_NAME, f" and add --setup {SETUP_NAME}"
            raise InputError(f"{what}; give {flag}, or put {key} in {where}{unread}")

    @property
    def files(self) -> list[object]:
        """All that is read, and so must not be written."""
        return [self.setup.path, self.options.get("network"), *(f for t in self.tables.values() for f in t.files)]

    def sales(self) -> Sales:
        driver = self.options.get("driver", ())
        history = read_history(self.tables["sales"], drivers=[driver] if isinstance(driver, str) else driver)
        flags = self.tables.get("in_stock")
        return Sales(history, read_in_stock(flags, sales=self.tables["sales"]) if flags and flags.files else None)

    def position(self, scenario: Scenario | None, history: History | None) -> StockFiles:
        """The count and the open orders, as far as there are any, for this network or plan and these sales."""
        known = known_names(scenario, history).after(self.tables.get("sales", Export("sales")))
        return read_stock_and_orders(self.tables["stock"], self.tables["open_orders"], ReadOptions(), known)

    def as_typed(self, *unsaid: str) -> dict[str, Any]:
        """The options for a page's command line, but the `unsaid`. What was given in memory gets the name of a file."""
        typed: dict[str, Any] = {}
        for key, value in self.given.items():
            if key in self.tables:
                value = [file if _is_plain(file) else f"{key}.xlsx" for file in self.tables[key].files]
            if key not in unsaid and not (key == "seed" and value == 0):
                typed[key] = value if key != "network" or _is_plain(value) else f"{key}.xlsx"
        return typed | {"setup": self.setup.path}


@contextmanager
def collecting(quietly: bool = False) -> Iterator[list[str]]:
    """Gather what the readers warn of, to stand with the rest. If reading fails it is told now, unless `quietly`."""
    told: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            yield told
        told += [str(each.message) for each in caught if each.category is InputWarning]
        caught[:] = [each for each in caught if each.category is not InputWarning]
    finally:
        for each in () if quietly else caught:
            warnings.warn(each.message, stacklevel=4)


def known_names(scenario: Scenario | None, history: History | None) -> Known:
    names = list(scenario.points.names) if scenario else []
    retailers, products = {name.retailer for name in names} - {ANY_RETAILER}, {name.product or "" for name in names}
    if history is not None:
        retailers.update(history.rows["retailer"].unique() if history.has_retailers else ())
        products.update(history.rows["product"].unique() if "product" in history.rows else ())
    has_packs = scenario is not None and bool((scenario.points.pack_size > 0).any())
    return Known(frozenset(map(folded, retailers)), frozenset(map(folded, products - {""})), {}, has_packs)


def _is_absent(value: object) -> bool:
    return value is None or (isinstance(value, tuple) and not value)


def _is_plain(value: object) -> bool:
    return isinstance(value, str | os.PathLike)
