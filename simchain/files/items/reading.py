"""From the files of an item master to its rows."""

from collections.abc import Set

import numpy as np

from simchain._errors import InputError, Problem, counted, show
from simchain.files.exports.export import Export, ExportSource
from simchain.files.exports.rows import Amounts, settle_rows
from simchain.files.exports.survey import Survey, check_titles
from simchain.files.items.columns import find_columns
from simchain.files.items.headings import EXPECTED, role_of
from simchain.files.items.lead_times import lead_times
from simchain.files.items.values import row_values
from simchain.files.stock.sheets import open_sheet
from simchain.model.items import Item, ItemMaster
from simchain.model.names import folded
from simchain.tabular.cells import TOTAL

_NAMES = ("product", "supplier", "retailer")
_SAME_COLUMN = {"lead_time": "lead_time_days", "lead_time_days": "lead_time", "price_breaks": "break_price"}
_EASILY_MISSPELT = ("supplier", "price", "lead_time", "pack_size", "minimum_order", "price_breaks", "minimum_value")


def read_items(source: ExportSource | Export, period_unit: str | None, sold: Set[str] = frozenset()) -> ItemMaster:
    """`sold` are the folded names of the products in the sales. The values are left for the model to check."""
    export = Export.of("items", source)
    items = [item for part in export.each_file() for item in _items_in(part, period_unit, sold)]
    check_titles(export)
    notes = []
    for tally in export.tallies:
        read = ", ".join(f"{role} from {' and '.join(map(show, titles))}" for role, titles in tally.columns.items())
        notes.append(f"Read {counted(tally.used, 'row')} of the item master {tally.source}: {read}.")
    return ItemMaster(_once_each(items, export.reading.duplicates), items[0].source, notes)


def _items_in(export: Export, period_unit: str | None, sold: Set[str]) -> list[Item]:
    survey = Survey(open_sheet(export, EXPECTED), export)
    table = survey.table
    settle_rows(survey, Amounts())
    table.use(*(column for column in survey.sorted_by if not role_of(survey.titles[column])))
    find_columns(survey, sold)
    if "supplier" not in survey.roles:
        table.lacks("supplier", "add it, or name it under columns in the set-up file")
    for role in _NAMES:
        survey.settle_names(role)
    products = table.names(survey.roles["product"][0], required=False)
    survey.leave_out(np.array([not name or bool(TOTAL.fullmatch(name)) for name in products], bool), "no product")
    if not len(table):
        table.fail("has no rows left with a product; correct the file, or keep and drop in the set-up file")
    names = [table.names(survey.roles[r][0], False) if r in survey.roles else [""] * len(table) for r in _NAMES]
    rows = [own | lead for own, lead in zip(row_values(survey), lead_times(survey, period_unit), strict=True)]
    table.dismiss_unused(role for role in _EASILY_MISSPELT if role not in survey.roles)
    survey.finish()
    headings = {role: " and ".join(titles) for role, titles in survey.tally.columns.items()}
    headings = {key: headings[other] for key, other in _SAME_COLUMN.items() if other in headings} | headings
    return [
        Item(product, supplier, retailer, values, str(table.source.path), table.place(row), headings)
        for row, (product, supplier, retailer, values) in enumerate(zip(*names, rows, strict=True))
    ]


def _once_each(items: list[Item], rule: str | None) -> list[Item]:
    """A row that only repeats another is no fault."""
    kept: dict[tuple[str, str, str], Item] = {}
    for item in items:
        names = item.product, folded(item.supplier), folded(item.retailer)
        first = kept.setdefault(names, item)
        if rule == "last":
            kept[names] = item
        elif rule != "first" and first.values != item.values:
            where = first.row if first.source == item.source else f"{first.source}, {first.row}"
            problem = f"gives other terms for {show(item.product)} from {show(item.supplier)} than {where}"
            remedy = "delete one, or give --duplicates first or last; price breaks go into columns of one row"
            raise InputError(Problem(item.row, f"{problem}; {remedy}"), source=item.source)
    return list(kept.values())
