"""Which of a user's exports holds the sales, which the stock, and which the open orders."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from simchain._errors import InputError, InputWarning
from simchain.files.exports import signs
from simchain.files.exports.meanings import HEADINGS, meaning
from simchain.files.history.flags import holds_shares
from simchain.files.items.headings import role_of
from simchain.files.stock import headings
from simchain.files.stock.sheets import visible_sheets
from simchain.tabular.dates import is_date, is_period
from simchain.tabular.headings import spelling
from simchain.tabular.numbers import is_number
from simchain.tabular.opening import open_table
from simchain.tabular.options import ReadOptions
from simchain.tabular.table import Table

_NAMED = {
    "sales": signs.Sign("sale <sold verk[ao] absatz umsatz vent[ea] venda vendit histor demand <till> <pos> movement"),
    "stock": signs.Sign("stock invent <count on_hand bestand lager existenc estoque giacenz voorraad <soh>"),
    "open_orders": signs.Sign("<open purchas <po> inbound incoming bestell offen achat compra acquist inkoop transit"),
    "items": signs.Sign("master stamm catalog price_list preisliste tarif maestro cadastro"),
}
_OF_ORDERS = signs.Sign("supplier vendor lieferant fournisseur proveedor fornecedor <po> purchas <due> <eta> required")
_OF_SALES = signs.Sign("<sold> <sales?> customer receipt$ invoice kunde client verkauf absatz vend")
_DATES_OF_A_HISTORY = 8


class Sorted(NamedTuple):
    path: Path
    sheet: str | None  # if the workbook has several
    table: str | None  # None if nothing shows what it holds
    is_sure: bool


def sort_file(path: Path, options: ReadOptions) -> Iterator[Sorted]:
    """An entry for the file, or one for each of its sheets that has a table."""
    names = [sheet.name for sheet in visible_sheets(path, options)]
    words = {
        "all": [word for each in (HEADINGS, headings.STOCK, headings.ORDERS) for own in each.values() for word in own]
    }
    for sheet in names if len(names) > 1 else [None]:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            table = (
                open_table(path, replace(options, sheet=sheet), words, True)
                if sheet is None
                else _sheet(path, sheet, options, words)
            )
        if table is not None and headings.ORDER_SHEET <= set(table.titles):
            yield Sorted(path, None, "open_orders", True)
            return
        if table is not None:
            scores = _scores(table, sheet or path.stem)
            best, second = sorted(scores, key=scores.__getitem__, reverse=True)[:2]
            yield Sorted(path, sheet, best if scores[best] else None, scores[best] > scores[second] + 1)


def _sheet(path: Path, name: str, options: ReadOptions, words: dict[str, list[str]]) -> Table | None:
    try:
        table = open_table(path, replace(options, sheet=name), words, may_be_empty=True)
    except InputError:
        return None  # It is empty.
    return table if len(table.columns) > 1 else None


def _scores(table: Table, name: str) -> dict[str, int]:
    scores = {role: 3 * sign(name) for role, sign in _NAMED.items()} | {"in_stock": 0}
    columns, spelled = range(len(table.columns)), list(map(spelling, table.titles))
    across = [column for column in columns if is_period(table.headings[column])]
    flags = [c for c in columns if meaning(table.titles[c]).kind in ("in_stock", "out_of_stock")] + across[-3:]
    dated = [
        c for c in columns if table.mostly(c, is_date) or meaning(table.titles[c]).kind in ("date", "week", "time")
    ]
    is_history = len(across) > 2 or any(
        table.columns[c].variety >= _DATES_OF_A_HISTORY and not signs.EXPIRY(table.titles[c]) for c in dated
    )
    has_units = any(meaning(title).kind in ("count", "sales") for title in table.titles)
    if is_history and flags and not has_units and all(holds_shares(table, column) for column in flags):
        return dict.fromkeys(scores, 0) | {"in_stock": 3}
    numeric = [table.titles[column] for column in columns if table.mostly(column, is_number)]
    is_stock = any((signs.STOCKED(title) or signs.FREE(title)) and not signs.NOT_AN_AMOUNT(title) for title in numeric)
    has_progress = any(signs.OUTSTANDING(title) or signs.RECEIVED(title) for title in numeric if len(title) > 4)
    is_due = any(word in headings.DUE for word in spelled)
    scores["sales"] += 3 * is_history + any(map(_OF_SALES, table.titles))
    scores["stock"] += 2 * is_stock + (1 + has_units) * (not dated and not is_history and not is_due and bool(numeric))
    scores["open_orders"] += 2 * is_due + 2 * has_progress + 2 * any(map(_OF_ORDERS, table.titles))
    roles = {found[0] for found in map(role_of, table.titles) if found}
    has_terms = roles & {"lead_time", "lead_time_days"} or ("price" in roles and not (has_units or is_due))
    scores["items"] += 6 * bool({"product", "supplier"} <= roles and has_terms and not is_history and not has_progress)
    return scores
