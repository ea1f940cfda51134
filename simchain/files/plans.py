"""Plan files."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, TypeGuard, cast

from simchain._atomic import StrPath
from simchain._errors import InputError
from simchain.files.loading import Tables, load
from simchain.model.plan import Plan
from simchain.model.scenario import Scenario
from simchain.tabular.formats import is_folder
from simchain.tabular.options import ReadOptions

if TYPE_CHECKING:
    import pandas as pd

    from simchain.tabular.opening import Book


def load_plan(path: Tables, **reading: str | None) -> Plan:
    """Read a plan from its JSON file, or from the tables of an export: a folder, a workbook, or a dict of frames.

    Takes the keywords of `load_scenario`. Raises InputError.
    """
    if _is_one_table(path):
        remedy = "give the folder that holds all the tables, or replay this one as the levels with --scenario"
        raise InputError(f"is a single table; {remedy}", source=path)
    return load(path, ReadOptions(**reading), Plan.from_dict, _from_tables)


def load_plan_for(scenario: Scenario, given: "Tables | pd.DataFrame", options: ReadOptions) -> Plan:
    """A plan whose tables may leave the scenario to this one. A single table is that of its levels."""

    def from_one_table() -> Plan:
        from simchain.tabular.opening import Book

        return _from_tables(Book.of_table(cast("StrPath | pd.DataFrame", given), options, "levels"), scenario)

    def from_tables(book: "Book") -> Plan:
        is_named = any(role in book for role in ("levels", "shipments", "lanes"))
        is_file = isinstance(given, str | os.PathLike) and not is_folder(given)
        return from_one_table() if is_file and not is_named else _from_tables(book, scenario)

    if not isinstance(given, str | os.PathLike | Mapping) or _is_one_table(given):
        return from_one_table()
    return load(given, options, Plan.from_dict, from_tables)


def _is_one_table(given: object) -> TypeGuard[StrPath]:
    endings = (".csv", ".tsv", ".parquet", ".gz")
    return isinstance(given, str | os.PathLike) and Path(given).suffix.lower() in endings and Path(given).is_file()


def _from_tables(book: "Book", scenario: Scenario | None = None) -> Plan:
    from simchain.files.model_tables.plan import read_plan_tables

    return read_plan_tables(book, scenario)
