"""Bringing a table's amounts into one unit for each product: the one that it is sold in."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from simchain._errors import show, some
from simchain.files.exports import signs
from simchain.files.exports.doubts import Reading
from simchain.files.exports.export import PACK, Export
from simchain.files.exports.survey import Survey
from simchain.files.exports.unit_columns import MOST_UNITS, is_converted, pack_sizes, stated_factors
from simchain.files.exports.unit_words import CASES, MEASURES, SINGLE, Unit, unit_of
from simchain.model.arrays import Bools, Floats
from simchain.model.names import folded
from simchain.tabular.cells import as_text
from simchain.tabular.grids import Column
from simchain.tabular.numbers import MISSING

_EXAMPLE_SIZE = 12


@dataclass(frozen=True)
class Known:
    """What the network and the tables read so far say. All names are folded."""

    retailers: frozenset[str] = frozenset()
    products: frozenset[str] = frozenset()
    units: Mapping[str, str] = field(default_factory=dict)  # by product
    has_packs: bool = True

    def after(self, export: Export) -> "Known":
        """With the units of a table that has been read, for the products that had none."""
        units = {product: unit for tally in export.tallies for product, unit in tally.units.items()}
        return replace(self, units={**units, **self.units})


class Scale(NamedTuple):
    """For each row: what to multiply its amounts by, and whether they are then in the network's packs."""

    factor: Floats
    in_cases: Bools


def has_units(survey: Survey) -> bool:
    return bool(survey.roles.keys() & {"uom", "base_uom", "conversion"})


def scale_of(survey: Survey, amount: int | None, products: Column | None, known: Known) -> Scale:
    """By the columns that `find_unit_columns` found. `amount` is the column of the main quantity."""
    table, rows = survey.table, len(survey.table)
    plain = Scale(np.ones(rows), np.zeros(rows, dtype=bool))
    if not has_units(survey) or not rows:
        return plain
    products = products or Column([""], np.zeros(rows, dtype=int))
    if (base := survey.column("base_uom")) is not None:
        for product, text, _ in _pairs(products, table.columns[base], table.columns[base].filled):
            if not unit_of(text).size:
                survey.tally.units.setdefault(folded(product), unit_of(text).name)
    others = [c for c in table.unused() if not signs.MONEY(table.titles[c]) and survey.holds_numbers(c)]
    if amount is not None and is_converted(survey, amount, others, products):
        return plain
    stated = stated_factors(survey, amount, others, products)
    scale = plain._replace(factor=np.where(stated > 0, stated, 1.0))
    if "uom" in survey.roles:
        scale = _by_words(survey, products, stated, known)
    if amount is not None and (scale.factor != 1).any() and (own := survey.rough_numbers(amount)).any():
        if given := [c for c in others if np.allclose(survey.rough_numbers(c) * scale.factor, own)]:
            table.use(*given)  # The amount has been converted already, from this column.
            return plain
        table.use(*(c for c in others if np.allclose(survey.rough_numbers(c), own * scale.factor)))
    return scale


def _pairs(products: Column, units: Column, rows: Bools) -> Iterator[tuple[str, str, Any]]:
    """Each product and unit that share some of `rows`, with the positions of those rows."""
    at = np.flatnonzero(rows)
    keys = products.codes[at].astype(np.int64) * len(units.values) + units.codes[at]
    order = np.argsort(keys, kind="stable")
    distinct, starts = np.unique(keys[order], return_index=True)
    for key, own in zip(distinct.tolist(), np.split(at[order], starts[1:]), strict=False):
        product, unit = divmod(key, len(units.values))
        yield as_text(products.values[product]), as_text(units.values[unit]), own


def _by_words(survey: Survey, products: Column, stated: Floats, known: Known) -> Scale:
    table, column = survey.table, survey.roles["uom"][0]
    cells, is_sales = table.columns[column], survey.export.name == "sales"
    factor, in_cases = np.where(stated > 0, stated, 1.0), np.zeros(len(table), dtype=bool)
    said = {folded(word): size for word, size in survey.export.units.items()}
    said = {w: {folded(p): n for p, n in s.items()} if isinstance(s, Mapping) else s for w, s in said.items()}
    sizes = pack_sizes(survey)
    own: dict[str, str] = {}  # by product: the unit that the owner says it is planned in
    left: list[tuple[str, str, Any]] = []
    for product, text, rows in _pairs(
        products, cells, cells.where(lambda c: as_text(c).casefold() not in ("", *MISSING))
    ):
        size, unit = said.get(folded(text)), unit_of(text)
        size = size.get(folded(product)) if isinstance(size, Mapping) else size
        is_cases = size == PACK or (size is None and unit.name == CASES and not _is_usual(survey, product, unit, known))
        if size is None:
            rows = rows[stated[rows] <= 0]
        if isinstance(size, float) or (size is None and unit.size):
            factor[rows] = size or unit.size
            if size == 1:
                own[folded(product)] = unit.name
            continue
        if is_cases:
            factor[rows] = np.where(sizes[rows] > 0, sizes[rows], 1.0)
            rows = rows[sizes[rows] <= 0]
        sold_in = known.units.get(folded(product), SINGLE)
        if is_cases and not is_sales and (size == PACK or (known.has_packs and sold_in in (SINGLE, *MEASURES))):
            in_cases[rows] = True
        elif len(rows):
            left.append((product, text, rows))
    _settle_rest(survey, column, left, known)
    survey.tally.units = own | survey.tally.units
    if is_sales and (sized := [t for t in map(as_text, cells.values) if unit_of(t).size and folded(t) not in said]):
        table.warn(f"turned {some(map(show, sized), 4)} into single units; stock and orders must be in those too")
    return Scale(factor, in_cases)


def _is_usual(survey: Survey, product: str, unit: Unit, known: Known) -> bool:
    """Whether the product is counted in this unit anyway."""
    return (known.units.get(folded(product)) or survey.tally.units.get(folded(product))) == unit.name


def _settle_rest(survey: Survey, column: int, left: list[tuple[str, str, Any]], known: Known) -> None:
    """Amounts stay as they are if their unit is the product's usual one. The first table to name that sets it."""
    usual, is_sales = survey.tally.units, survey.export.name == "sales"
    unsure: dict[str, list[str]] = {}
    taken: dict[str, None] = {}
    for product, text, _ in sorted(left, key=lambda each: (unit_of(each[1]).name != SINGLE, -len(each[2]))):
        unit, key = unit_of(text), folded(product)
        is_plain = unit.name == SINGLE or unit.name in MEASURES
        if key not in usual and key not in known.units and (is_plain or is_sales):
            usual[key] = unit.name
            taken |= {} if is_plain else {text: None}
        if not _is_usual(survey, product, unit, known):
            unsure.setdefault(text, []).append(product)
    for text, goods in unsure.items():
        target = known.units.get(folded(goods[0])) or usual.get(folded(goods[0]), SINGLE)
        whose = f" ({some(map(show, goods), 3)})" * bool(goods[0])
        question = f"it is not known how many {target} one {show(text)} is{whose}"
        if unit_of(text).name == CASES and not is_sales:
            question = f"{show(text)} stands for cases of unknown size; set its pack_size in the network{whose}"
        readings = list(_sizes(text, target, goods, known.has_packs and not is_sales))
        if folded(text) in map(folded, survey.export.units):  # It has its sizes by product, and these are lacking.
            readings = [Reading("with the right numbers", {"units": {text: dict.fromkeys(goods, _EXAMPLE_SIZE)}})]
        survey.ask(column, question, *readings)
    if taken and not unsure:
        survey.table.warn(
            f"some goods are sold in {some(map(show, taken), 4)}, so their stock and orders are taken to be in that "
            "unit too; say what one holds under units in the set-up file, with 1 if this is right"
        )


def _sizes(text: str, target: str, goods: Sequence[str], has_packs: bool) -> Iterator[Reading]:
    own, wanted = MEASURES.get(unit_of(text).name), MEASURES.get(target)
    if own and wanted and own[0] == wanted[0]:
        ratio = own[1] / wanted[1]
        yield Reading(
            f"to convert it to {target}", {"units": {text: dict.fromkeys(goods, ratio) if goods[0] else ratio}}
        )
        return
    if has_packs:
        yield Reading("if one is a pack of the network's pack_size", {"units": {text: PACK}})
    yield Reading(f"if one holds {_EXAMPLE_SIZE}: put the right number", {"units": {text: _EXAMPLE_SIZE}})
    if 1 < len(goods) <= MOST_UNITS:
        yield Reading("if that differs by product", {"units": {text: dict.fromkeys(goods, _EXAMPLE_SIZE)}})
    yield Reading("if it is the unit that the plan is in", {"units": {text: 1}})
