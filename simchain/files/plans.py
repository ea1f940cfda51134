"""Plan files."""

from typing import TYPE_CHECKING

from simchain.files.loading import Tables, load
from simchain.model.plan import Plan
from simchain.tabular.options import ReadOptions

if TYPE_CHECKING:
    from simchain.tabular.opening import Book


def load_plan(path: Tables, **reading: str | None) -> Plan:
    """Read a plan from its JSON file, or from the tables of an export: a folder, a workbook, or a dict of frames.

    Takes the keywords of `load_scenario`. Raises InputError.
    """
    return load(path, ReadOptions(**reading), Plan.from_dict, _from_tables)


def _from_tables(book: "Book") -> Plan:
    from simchain.files.plan_tables import read_plan_tables

    return read_plan_tables(book)
