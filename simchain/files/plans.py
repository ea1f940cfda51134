"""Plan files."""

from typing import TYPE_CHECKING

from simchain._atomic import StrPath
from simchain.files.loading import Tables, load
from simchain.model.plan import Plan
from simchain.tabular.options import ReadOptions

if TYPE_CHECKING:
    from simchain.tabular.opening import Book


def load_plan(path: Tables, **reading: str | None) -> Plan:
    """Read a plan from its JSON file, or from the folder or workbook that it was exported to, or those tables in a dict.

    Takes the keywords of `load_scenario`. Raises InputError.
    """
    return load(path, ReadOptions(**reading), Plan.from_dict, _from_tables)


def _from_tables(book: "Book") -> Plan:
    from simchain.files.plan_tables import read_plan_tables

    return read_plan_tables(book)
