"""Columns that tell apart products which would otherwise be summed into one series, or sales from other moves."""

import numpy as np

from simchain._errors import show, some
from simchain.files.exports import signs
from simchain.files.exports.doubts import Reading
from simchain.files.exports.meanings import meaning_in
from simchain.files.exports.state_words import classes
from simchain.files.exports.survey import Survey
from simchain.files.history.labels import Codes, combined, count_of, repeats
from simchain.tabular.cells import as_flag, as_text
from simchain.tabular.dates import is_date

_SAMPLE = 50
_FROM = signs.Sign("^(from|source|origin|von)(_location)?$")
_TO = signs.Sign("^(to|dest|destination|nach)(_location)?$")
_NOW_AND_THEN = 1.005
_SIDE_BY_SIDE = 1.2
"""A product has this many descriptions in a period, on average, before they are more than changes of wording."""


def ask_of_mixtures(survey: Survey, labels: list[Codes], periods: Codes) -> None:
    """`periods`, and each of the `labels` that name a series, have a code for each row."""
    table, product = survey.table, survey.column("product")
    if not table.unused():
        return
    series = combined(np.zeros(len(table), dtype=int), *labels)
    parting = [c for c in table.unused() if not survey.has_at_most(c, 1) and _parts(survey, c, series, periods)]
    if not parting:
        return
    first = parting[0]
    words = some((show(text) for text in map(as_text, table.columns[first].sample(4)) if text), 3)
    variants = [column for column in parting if column == first or signs.VARIANT(survey.titles[column])]
    is_whole = product is None or (meaning_in(table, first).kind == "product" and table.columns[first].filled.all())
    if is_whole:
        parting = variants if product is None else [first]
        readings = [survey.as_role("if it names the products", "product", *parting)]
    else:
        parting = variants
        readings = [survey.as_role("if each is a product of its own", "product", *survey.roles["product"], *parting)]
    if "retailer" not in survey.roles and not signs.VARIANT(survey.titles[first]):
        readings.append(survey.as_role("if it names the stores", "retailer", first))
    question = f"tells apart rows that would be summed, with values such as {words}"
    survey.ask(first, question, *readings, survey.ignoring("if they are to be summed", *parting))


def ask_of_moves(survey: Survey) -> None:
    """A list of moves from place to place holds deliveries too, and the store is where its sales come from."""
    table, target = survey.table, survey.column("retailer")
    origins = [column for column in table.unused() if _FROM(table.titles[column]) and column not in survey.sorted_by]
    if target is None or "retailer" in survey.named or not origins or not _TO(table.titles[target]):
        return
    starts, ends = (list(map(as_text, table.columns[column].values)) for column in (origins[0], target))
    if set(starts) & set(ends):
        title, origin = survey.titles[target], survey.titles[origins[0]]
        outside = [end for end in ends if end not in starts][:3]
        keys = ({"keep": {title: [end]}, "columns": {"retailer": origin}} for end in outside)
        readings = [Reading(f"if sales are the moves to {show(e)}", k) for e, k in zip(outside, keys, strict=True)]
        question = f"shares places with {show(origin)}, so the rows may be moves of stock, and not only sales"
        survey.ask(target, question, *readings, survey.as_role("if all are sales there", "retailer", target))


def _parts(survey: Survey, column: int, series: Codes, periods: Codes) -> bool:
    table, product = survey.table, survey.column("product")
    cells, title, kind = table.columns[column], survey.titles[column], meaning_in(table, column).kind
    if signs.VARIANT(title) and not signs.NO_VARIANT(title):
        return count_of(combined(series, cells.codes)) > count_of(series)
    is_wording = signs.DESCRIPTION(title) or signs.CODE(title)
    if kind not in ("product", "unknown") and not (signs.DESCRIPTION(title) or (is_wording and product is None)):
        return False
    if any(sign(title) for sign in (signs.ASIDE, signs.REMARK, signs.LOT, signs.NO_VARIANT, signs.TYPE)):
        return False
    if (product is not None if is_wording else kind == "unknown") and not _holds_names(survey, column):
        return False
    filled = cells.filled
    if cells.variety > len(table) / 2 or not filled.any():
        return False
    cell, finer = combined(series, periods)[filled], combined(series, periods, cells.codes)[filled]
    if count_of(finer) < count_of(cell) * _NOW_AND_THEN + 1:  # They are hardly ever sold side by side.
        return False
    if product is None:
        return True
    if is_wording and count_of(finer) < _SIDE_BY_SIDE * count_of(cell):
        return False
    own = cells.codes[filled].astype(np.int64)
    is_within = count_of(combined(own, table.columns[product].codes[filled])) == count_of(own)
    has_products = table.columns[product].variety > 1
    return (is_within and (kind != "unknown" or is_wording or has_products)) or (
        kind == "unknown" and not repeats(finer) and bool(filled.all())
    )


def _holds_names(survey: Survey, column: int) -> bool:
    """Not numbers, times, yes and no, or the usual words for channels and ways to pay."""
    table = survey.table
    if survey.holds_numbers(column) or table.mostly(column, lambda c: is_date(c) or as_flag(c) is not None):
        return False
    said = [classes(text) for text in map(as_text, table.columns[column].sample(_SAMPLE)) if text]
    is_usual = sum(bool(each & {"channel", "cash"}) or "unknown" not in each for each in said) >= len(said) / 2
    return not is_usual and table.mostly(column, lambda cell: any(map(str.isalpha, as_text(cell))))
