"""The columns that say what a table's amounts are counted in, and how many single units each of those holds."""

import re
from collections.abc import Container, Sequence

import numpy as np
import pandas as pd

from simchain._errors import show, some
from simchain.files.exports import signs
from simchain.files.exports.export import TABLES
from simchain.files.exports.meanings import NAME_KINDS, meaning_in
from simchain.files.exports.survey import Survey
from simchain.files.exports.unit_words import CASES, SINGLE, unit_of
from simchain.model.arrays import Bools, Floats
from simchain.tabular.cells import Cell, as_text
from simchain.tabular.grids import Column
from simchain.tabular.numbers import MISSING

MOST_UNITS = 50
_MAIN = ("quantity", "outstanding", "on_hand")
_FOREIGN = {
    "sales": (signs.BUYING,),
    "stock": (signs.BUYING, signs.ORDERING, signs.SELLING),
    "open_orders": (signs.SELLING,),
}
"""A unit with these words in its heading is a fact about the product, and not what the table counts in."""


def part_units(survey: Survey) -> None:
    """Of quantities such as "5 Box", make numbers and a column of units. All of a row's are taken to be in one unit."""
    table, units = survey.table, None
    for column, title in enumerate(list(table.titles)):
        is_amount = (
            signs.QUANTITY(title) or signs.STOCKED(title) or any(column in survey.roles.get(r, ()) for r in _MAIN)
        )
        if is_amount and not signs.NOT_AN_AMOUNT(title) and table.mostly(column, _parted):
            cells = table.columns[column]
            parts = [_parted(cell) or (cell, "") for cell in cells.values]
            table.columns[column] = Column([number for number, _ in parts], cells.codes)
            codes, words = pd.factorize(np.array([unit for _, unit in parts], dtype=object))
            own = Column(words.tolist(), codes[cells.codes])
            if units is None:
                units = own
                survey.add("uom", f"{title}: unit", own, column)
            elif (own.filled & (own.spread(own.values, object) != units.spread(units.values, object))).any():
                table.note("is not in the unit of the quantity before it; give both in one", -1, column)


def _parted(cell: Cell) -> tuple[str, str] | None:
    found = re.fullmatch(r"(-?[\d.,' ]*\d) ?([^\W\d]\D*)", cell.strip()) if isinstance(cell, str) else None
    is_unit = found and (unit := unit_of(found[2])).is_known and unit.name != "money"
    return (found[1], found[2]) if found and is_unit else None


def find_unit_columns(survey: Survey, besides: Container[int] = ()) -> None:
    """Assign "uom", "base_uom", "conversion" and "pack_size", and ask about any other column of units."""
    table = survey.table
    if "units" not in TABLES[survey.export.name].keys:
        return
    found: dict[str | None, list[int]] = {}
    for column in table.unused():
        found.setdefault(None if column in besides else _role_of(survey, column), []).append(column)
    # Of a unit and an order unit, it is the latter that an order is in.
    found.get("uom", []).sort(key=lambda c: not (signs.BUYING(table.titles[c]) or signs.ORDERING(table.titles[c])))
    has_quantity = survey.export.name != "stock" and any(signs.ENTERED(table.titles[c]) for c in found.get(None, ()))
    if "uom" in found or "uom" in survey.roles or has_quantity:
        found["pack_size"] = found.get("pack_size", []) + found.get("content", [])
    if "foreign" in found and "uom" not in found and "uom" not in survey.roles:
        found.pop("conversion", None)
    for role in ("uom", "base_uom", "conversion", "pack_size"):
        if role not in survey.roles:
            survey.assign(role, *found.get(role, [])[:1])
    table.use(*found.get("foreign", ()))
    for column in table.unused() if "uom" not in survey.roles else ():
        if column not in besides and _holds_units(survey, column):
            words = some(show(text) for text in map(as_text, table.columns[column].values) if text)
            survey.ask_role(column, f"holds {words}, which may be units", {"uom": "if each row is in this unit"})


def _role_of(survey: Survey, column: int) -> str | None:
    title = survey.table.titles[column]
    if signs.CONVERSION(title):
        return "conversion" if survey.holds_numbers(column) else None
    if signs.PACK_SIZE(title) or signs.CONTENT(title):
        has_sizes = survey.holds_numbers(column) or any(
            unit_of(as_text(c)).size for c in survey.table.columns[column].sample(MOST_UNITS)
        )
        return None if not has_sizes else "pack_size" if signs.PACK_SIZE(title) else "content"
    if not signs.UNIT(title) or signs.OTHER_UNIT(title) or not _may_be_units(survey, column):
        return None
    if any(sign(title) for sign in _FOREIGN[survey.export.name]):
        return "foreign"
    return "base_uom" if signs.BASE_UNIT(title) else "uom"


def _may_be_units(survey: Survey, column: int) -> bool:
    """A bare "Unit" may also stand over quantities, or over the names of branches."""
    cells = survey.table.columns[column]
    if not cells.filled.any() or survey.table.mostly(column, lambda cell: not any(map(str.isalpha, as_text(cell)))):
        return False
    is_bare = signs.plain(survey.titles[column]) in ("unit", "units", "unidade", "unidad", "measure")
    return not is_bare or cells.variety == 1 or any(unit_of(as_text(v)).is_known for v in cells.sample(MOST_UNITS))


def _holds_units(survey: Survey, column: int) -> bool:
    cells, title = survey.table.columns[column], survey.titles[column]
    if not survey.has_at_most(column, MOST_UNITS) or meaning_in(survey.table, column).kind in (*NAME_KINDS, "area"):
        return False
    if any(sign(title) for sign in (signs.ASIDE, signs.REMARK, signs.VARIANT, signs.DESCRIPTION, signs.OTHER_UNIT)):
        return False
    units = {text: unit_of(text) for text in map(as_text, cells.values) if text}
    has_packs = any(len(text) > 2 and (unit.name in (CASES, "pallets") or unit.size) for text, unit in units.items())
    return has_packs and all(unit.is_known for unit in units.values())


def pack_sizes(survey: Survey) -> Floats:
    """The units in each row's case, from a number or from words such as "12 x 500 g"; 0 if the table does not say."""
    if (column := survey.column("pack_size")) is None:
        return np.zeros(len(survey.table))
    if survey.holds_numbers(column):
        return np.asarray(np.nan_to_num(survey.table.numbers(column, MISSING)))
    cells = survey.table.columns[column]
    return cells.spread([unit_of(as_text(cell)).size or 0.0 for cell in cells.values], float)


def _single_rows(survey: Survey) -> Bools:
    if (uom := survey.column("uom")) is None:
        return np.ones(len(survey.table), dtype=bool)
    return survey.table.columns[uom].where(lambda cell: not as_text(cell) or unit_of(as_text(cell)).name == SINGLE)


def _ratios(survey: Survey, base: int, entered: int, products: Column) -> Floats | None:
    """Each row's units per unit of entry, if the two columns are one amount in two units."""
    own, uom = survey.rough_numbers(entered), survey.column("uom")
    if uom is None or not own.any():
        return None
    ratio = np.round(np.divide(survey.rough_numbers(base), own, out=np.ones(len(own)), where=own != 0), 6)
    pairs = pd.DataFrame({"product": products.codes, "unit": survey.table.columns[uom].codes, "ratio": ratio})[own != 0]
    if len(pairs.drop_duplicates()) > len(pairs.drop_duplicates(["product", "unit"])) or (ratio <= 0).any():
        return None
    single = _single_rows(survey)
    is_plain = (ratio[single] == 1).all() and (ratio > 1).any() and (single.any() or (ratio % 1 == 0).all())
    return np.asarray(ratio) if is_plain or "base" in signs.plain(survey.titles[base]) else None


def is_converted(survey: Survey, amount: int, others: Sequence[int], products: Column) -> bool:
    """Whether the amount is in single units already, and the table's unit is that of another of its columns."""
    title, entered = survey.titles[amount], [c for c in others if signs.ENTERED(survey.titles[c])]
    given = [column for column in entered if _ratios(survey, amount, column, products) is not None]
    # In a count, "Stock qty" says so only beside another quantity.
    if not given and not (signs.BASE(title) and (entered or "base" in signs.plain(title))):
        return False
    survey.table.use(*(given or entered))
    return True


def stated_factors(survey: Survey, amount: int | None, others: Sequence[int], products: Column) -> Floats:
    """Each row's units per unit of entry, from a column of factors or one of base quantities; 0 if it has none."""
    table = survey.table
    bases = [
        c for c in others if amount is not None and (signs.BASE(table.titles[c]) or signs.ENTERED(table.titles[c]))
    ]
    if (column := survey.column("conversion")) is not None:
        factors = np.asarray(np.nan_to_num(table.numbers(column, MISSING)))
        converted = 0 if amount is None else survey.rough_numbers(amount) * factors
        is_sure = "conversion" in survey.named or any(np.allclose(survey.rough_numbers(c), converted) for c in bases)
        if not is_sure and (_single_rows(survey) & (factors > 0) & (factors != 1)).any():
            question = "may turn the quantities into units, though no column says that they are in packs"
            survey.ask_role(column, question, {"conversion": "if each quantity is to be multiplied by it"})
        return factors
    for base in bases:
        if amount is not None and (ratios := _ratios(survey, base, amount, products)) is not None:
            table.use(base)
            table.numbers(base, MISSING)  # This refuses a number that could be read in two ways.
            return ratios
    return np.zeros(len(table))
