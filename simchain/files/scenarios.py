"""Scenario files: TOML, JSON, a folder of CSV files, or a workbook."""

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tomli_w

from simchain._atomic import StrPath, write_text
from simchain._errors import InputError, some
from simchain.files.loading import Tables, load
from simchain.files.vocabulary import ALL_TABLES, SCENARIO_TABLES
from simchain.model.plan import editable_json
from simchain.model.scenario import Scenario
from simchain.tabular.formats import is_folder, may_hold_table, table_files, table_name
from simchain.tabular.headings import match
from simchain.tabular.options import ReadOptions
from simchain.tabular.sources import warn

if TYPE_CHECKING:
    from simchain.tabular.opening import Book

_FORMS = "end the path in .toml, .json or .xlsx, or give a folder's name for CSV files"


def load_scenario(path: Tables, **reading: str | None) -> Scenario:
    """Read a scenario from a TOML or JSON file, a folder of tables, a workbook, or a dict of data frames by table.

    Keywords settle what a file leaves ambiguous: `encoding` (such as "cp1252"), `separator` ("comma", "semicolon",
    "tab", "pipe"), `decimal` ("point", "comma"), `date_order` ("dmy", "mdy", "ymd") and `duplicates` ("first",
    "last", "sum"). Raises InputError, and warns with InputWarning of anything that it had to decide.
    """
    return load(path, ReadOptions(**reading), Scenario.from_dict, _from_tables)


def _from_tables(book: "Book") -> Scenario:
    from simchain.files.model_tables.scenario import read_scenario_tables

    if "levels" not in book and "shipments" not in book and "lanes" in book and (others := book.others()):
        warn(book.source.path, f"ignored {some(others)}: not the name of a scenario table")
    return read_scenario_tables(book)


def ending_of(path: StrPath) -> str:
    """What names the form to write in. A folder that exists has no ending, whatever it is called."""
    return "" if is_folder(path) else Path(path).suffix.lower()


def save_scenario(scenario: Scenario, path: StrPath) -> None:
    """Write a scenario in the form that the ending of `path` names: .toml, .json, .xlsx, or none for CSV files."""
    ending = ending_of(path)
    if ending == ".toml":
        write_text(path, _toml(scenario.to_dict()))
    elif ending == ".json":
        write_text(path, editable_json(scenario.to_dict()) + "\n")
    elif ending != ".xlsx" and re.fullmatch(r"\.[a-z]{2,5}", ending):
        raise InputError(f"a scenario cannot be one {ending} file; {_FORMS}", source=path)
    else:
        from simchain.files.model_tables.frames import scenario_frames
        from simchain.tabular.writing import write_tables

        write_tables(scenario_frames(scenario), path, replaces=SCENARIO_TABLES)


def holds_scenario(path: StrPath) -> bool:
    """True of any file, and of a folder with a table that a scenario saved there would replace or be read with."""
    if not is_folder(path):
        return os.path.lexists(path)
    return bool(match([table_name(file) for file in table_files(Path(path))], SCENARIO_TABLES.roles))


def overwrites(output: StrPath, source: StrPath) -> bool:
    """Whether writing a file or a folder of tables to `output` would replace `source`, or one of its tables."""
    target, origin = Path(os.path.realpath(output)), Path(os.path.realpath(source))
    if os.path.lexists(target) and os.path.lexists(origin) and target.samefile(origin):
        return True
    return any(
        file.parent == folder and may_hold_table(file) and match([table_name(file)], ALL_TABLES.roles)
        for file, folder in ((target, origin), (origin, target))
    )


def _toml(document: dict[str, Any]) -> str:
    """With each list of numbers on one line, where tomli_w gives every number its own."""
    text = tomli_w.dumps(_without_nulls(document))
    lists = re.compile(r"= \[\n((?: +[-+.e\d]+,\n)+) *\]")
    return lists.sub(lambda found: f"= [{' '.join(found[1].split()).rstrip(',')}]", text)


def _without_nulls(value: Any) -> Any:
    """TOML has no null. A valid scenario can hold one only in a default that every product overrides."""
    if isinstance(value, dict):
        return {key: _without_nulls(item) for key, item in value.items() if item is not None}
    return [_without_nulls(item) for item in value if item is not None] if isinstance(value, list) else value
