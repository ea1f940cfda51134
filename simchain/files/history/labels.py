"""Whose sales they are: the columns that name the retailers and the products."""

import itertools
import unicodedata
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from simchain._errors import show, some
from simchain.files.exports import signs
from simchain.files.exports.meanings import STEP, columns_of, meaning_in, numbered_products, terms
from simchain.tabular.cells import TOTAL, as_text, tidy
from simchain.tabular.numbers import is_number
from simchain.tabular.table import Table

Codes = NDArray[Any]
"""For each row, a number from 0 that is the same where some of its cells are."""

_ALL_BUT_STRAYS = 0.98
"""A table with a row per series and period may still repeat a few."""
_DENSE, _DENSE_FOR_NUMBERS = 0.3, 0.8
"""The share of its periods in which a series has a row, if a column truly names series. Numbers under an unknown
heading may well be amounts, and have more to prove."""
_REGULAR_VISITS, _REGULAR_SHARE = 12, 0.1
"""A customer is a place to stock for if it typically buys in this many periods, or in this share of all."""
_MOST_BLANK_CUSTOMERS = 0.1
_MOST_TRIED = 6
"""Columns, for each role: every pair of them is tried on all the rows."""
_MOST_KEY = 2**38
"""A key up to this, times the rows that a table may have, fits in 64 bits."""


class Names(NamedTuple):
    """Row `i` has the name `names[codes[i]]`."""

    names: list[str]
    codes: Codes


def combined(first: Codes, *others: Codes) -> Codes:
    """Codes that are the same where all of these are. Some numbers may go unused."""
    for codes in others:
        if first.max() > _MOST_KEY:
            first = pd.factorize(first)[0]
        first = first.astype(np.int64) * (int(codes.max()) + 1) + codes
    return first


def count_of(keys: Codes) -> int:
    """How many distinct ones there are."""
    if keys.max() <= len(keys):
        return int(np.count_nonzero(np.bincount(keys)))
    return int(np.count_nonzero(np.diff(np.sort(keys)))) + 1


def keys_of(table: Table, periods: Codes, columns: Iterable[int]) -> Codes:
    return combined(periods, *(table.columns[column].codes for column in columns))


def repeats(keys: Codes) -> bool:
    """Whether rows share their series and period, as in a list of transactions."""
    return count_of(keys) < _ALL_BUT_STRAYS * len(keys)


def choose_labels(
    table: Table, named: dict[str, int], periods: Codes, wide: bool, has_quantity: bool
) -> dict[str, int]:
    """The columns of "retailer" and "product", as far as there are any. They are in use from now on."""
    found = dict(named)
    has_quantity = has_quantity or bool(columns_of(table, "count", "sales", "in_stock", "out_of_stock"))
    # Without a quantity by name, a column of numbers headed "Market" or "Outlet" holds that shop's sales.
    by_shop = not has_quantity and not repeats(periods)

    def candidates(*kinds: str) -> list[int]:
        return [c for c in columns_of(table, *kinds) if not (by_shop and _varies_as_number(table, c))]

    if "product" not in found and (products := candidates("product")):
        found["product"] = _product(table, products)
    elif "product" not in found and (numbered := numbered_products(table)) is not None:
        found["product"] = numbered
    if "retailer" not in found:
        places = candidates("site") or _depot_or_customer(table, candidates("depot"), candidates("customer"), periods)
        if places := places or ([] if found else candidates("series")):
            found["retailer"] = places[0]
    table.use(*found.values())
    if columns_of(table, "area", "group", "series", "identifier", "unknown", "customer", "document", "site", "depot"):
        found |= _by_contents(table, found, periods, wide, has_quantity)
    table.use(*found.values())
    for column in table.unused():
        role = {"site": "retailer", "product": "product"}.get(meaning_in(table, column).kind)
        if role and role not in found and not table.columns[column].filled.any():
            table.warn(f"the column {show(table.titles[column])} is empty, so the rows are not told apart by {role}")
    if "retailer" not in found and (found or not wide):
        _warn_of_one_retailer(table, repeats(keys_of(table, periods, found.values())), "product" in found)
    return found


def _warn_of_one_retailer(table: Table, rows_repeat: bool, has_products: bool) -> None:
    columns = [column for column in columns_of(table, "area", "customer") if table.columns[column].variety > 1]
    if rows_repeat:
        columns += [column for column in columns_of(table, "identifier", "unknown") if _is_few_names(table, column)]
    if columns:
        titles = some((show(table.titles[column]) for column in columns), 4)
        options = "--retailer-column" + " or --product-column" * (not has_products)
        table.warn(f"read as one retailer; to keep the rows apart by one of {titles}, give {options}")


def _is_few_names(table: Table, column: int) -> bool:
    return 1 < table.columns[column].variety <= len(table) / 2 and not table.mostly(column, is_number)


def _varies_as_number(table: Table, column: int) -> bool:
    return table.columns[column].variety > 1 and table.mostly(column, is_number)


def _product(table: Table, columns: list[int]) -> int:
    """A till leaves the SKU blank for what has none, and still gives the item's name. A shop has an SKU per size."""
    skus = [c for c in columns if "sku" in terms(table.titles[c]) and table.columns[c].filled.all()]
    if skus and table.columns[skus[0]].variety > table.columns[columns[0]].variety:
        return skus[0]
    chosen = next((column for column in columns if table.columns[column].filled.all()), columns[0])
    if chosen != columns[0] and table.columns[chosen].variety < table.columns[columns[0]].variety - 1:
        return columns[0]
    if chosen != columns[0]:
        taken, gappy = show(table.titles[chosen]), show(table.titles[columns[0]])
        table.warn(f"took the products from {taken}, since {gappy} has blanks")
    return chosen


def _depot_or_customer(table: Table, depots: list[int], customers: list[int], periods: Codes) -> list[int]:
    regulars = [column for column in customers if _are_regulars(table, column, periods)]
    if depots and regulars and table.columns[regulars[0]].variety > 1:
        depot, customer = show(table.titles[depots[0]]), show(table.titles[regulars[0]])
        table.warn(f"took {customer} for the retailers; to plan for {depot} instead, give --retailer-column {depot}")
        return regulars
    return depots or regulars


def _are_regulars(table: Table, column: int, periods: Codes) -> bool:
    cells, count = table.columns[column], int(periods.max()) + 1
    visits = float(np.median(np.bincount(np.unique(cells.codes.astype(np.int64) * count + periods) // count)))
    often = visits >= _REGULAR_VISITS or visits >= max(_REGULAR_SHARE * count, min(2, count))
    return often and bool((~cells.filled).mean() <= _MOST_BLANK_CUSTOMERS)


def _by_contents(table: Table, found: dict[str, int], periods: Codes, wide: bool, has_quantity: bool) -> dict[str, int]:
    """Where rows repeat their period, the further columns that leave each series one row for it."""
    keys = keys_of(table, periods, found.values())
    if not repeats(keys):
        return {}

    def usable(*kinds: str) -> list[int]:
        most = len(table) if wide else len(table) / 2  # In a long table, a name comes at least twice.
        columns = [c for c in columns_of(table, *kinds) if 1 < table.columns[c].variety <= most]
        return [column for column in columns if _may_be_names(table, column, has_quantity)][:_MOST_TRIED]

    def is_unknown(column: int) -> bool:
        return meaning_in(table, column).kind == "unknown"

    def completes(*columns: int) -> bool:
        if repeats(keys_of(table, keys, columns)) or not all(table.columns[c].filled.all() for c in columns):
            return False
        series = count_of(keys_of(table, np.zeros_like(periods), [*found.values(), *columns]))
        dense = _DENSE_FOR_NUMBERS if any(is_unknown(c) and table.mostly(c, is_number) for c in columns) else _DENSE
        return bool(len(table) >= dense * series * (periods.max() + 1) and (wide or len(table) >= 2 * series))

    unnamed = ("series", "identifier", "unknown", *(("document",) if wide else ()))
    retailers = [] if "retailer" in found else usable("area", *unnamed)
    retailers = [column for column in retailers if not signs.VARIANT(table.titles[column])]
    products = [] if "product" in found else usable("group", *(unnamed if wide else unnamed[:2]))
    groups = [column for column in products if meaning_in(table, column).kind == "group"]
    choices = [{"retailer": column} for column in retailers] + [{"product": column} for column in products]
    choices += [{"retailer": a, "product": b} for a, b in itertools.product(retailers, products) if a != b]
    choices.sort(key=lambda choice: sum(map(is_unknown, choice.values())))
    chosen = next((choice for choice in choices if completes(*choice.values())), {})
    for role, column in chosen.items():
        if meaning_in(table, column).kind not in ("area", "group") and (found or not wide):
            title = show(table.titles[column])
            table.warn(f"took {title} for the {role}s, since it tells the rows apart; if not, give --{role}-column")
    if chosen:
        return chosen

    others = usable("site", "depot", "area", "group", "series", "identifier") if "retailer" in found else []
    if parting := [column for column in others if not signs.ASIDE(table.titles[column]) and completes(column)]:
        title = show(table.titles[parting[0]])
        table.warn(f"summed the rows that differ only in {title}; to keep them apart, give it as --product-column")
    lines = [
        column for column in groups if meaning_in(table, column).rank < STEP and table.columns[column].filled.all()
    ]
    return {"product": lines[0]} if lines else {}


def _may_be_names(table: Table, column: int, has_quantity: bool) -> bool:
    if not table.mostly(column, is_number):
        return True
    is_code = has_quantity or meaning_in(table, column).kind != "unknown"
    return is_code and table.mostly(column, lambda cell: as_text(cell).isdecimal())


def read_names(table: Table, found: dict[str, int], periods: Codes) -> dict[str, Names]:
    """The names in each role's column. Spellings that barely differ, as in letter case, are one name."""
    labels = {}
    for role, column in found.items():
        cells = table.columns[column]
        if totals := [name for name in cells.values if TOTAL.fullmatch(tidy(str(name)))]:
            table.warn(f"took {show(totals[0])} as a {role}; if its rows are sums of the others, delete them")
        codes, names = pd.factorize(np.array(table.distinct_names(column, required=False), dtype=object))
        labels[role] = Names(names.tolist(), codes[cells.codes])
    for role in labels:
        others_codes = [label.codes for other, label in labels.items() if other != role]
        labels[role] = _in_one_spelling(table, role, labels[role], [periods, *others_codes])
    return labels


def _folded(name: str) -> str:
    """Without letter case, the width of letters, double spaces and a final full stop."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).removesuffix(".") or name


def _in_one_spelling(table: Table, role: str, label: Names, others: list[Codes]) -> Names:
    """The most common spelling stands for the others, unless they have rows side by side where no others have."""
    groups, folded = pd.factorize(np.array(list(map(_folded, label.names)), dtype=object))
    if len(folded) == len(label.names):
        return label
    apart, together = combined(label.codes, *others), combined(groups[label.codes], *others)
    names = [""] * len(folded)
    length = np.array([len(name.encode()) for name in label.names])
    for code in np.lexsort((-length, np.bincount(label.codes))).tolist():  # The last stays: the commonest, or shortest.
        names[groups[code]] = label.names[code]
    pairs = [(name, names[group]) for name, group in zip(label.names, groups, strict=True) if name != names[group]]
    if count_of(together) < count_of(apart) and not repeats(apart):
        both = some(f"{show(name)} and {show(usual)}" for name, usual in pairs)
        table.warn(f"kept {both} apart, since they have rows for the same periods; if they are one, spell them alike")
        return label
    table.warn(f"took the {role} {some(f'{show(name)} as {show(usual)}' for name, usual in pairs)}, its usual spelling")
    return Names(names, groups[label.codes])
