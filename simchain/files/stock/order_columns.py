"""The columns of open orders that say how much is still to come, and when."""

import numpy as np
import pandas as pd

from simchain._errors import show
from simchain.files.exports import signs
from simchain.files.exports.meanings import meaning_in
from simchain.files.exports.survey import Survey
from simchain.files.exports.unit_columns import pack_sizes
from simchain.files.exports.unit_words import CASES
from simchain.files.exports.units import has_units
from simchain.files.stock import headings
from simchain.files.stock.columns import (
    amounts,
    ask_for,
    find_by_heading,
    holds_bare_dates,
    measure_in,
    not_dates_or_flags,
    read_due,
)
from simchain.model.arrays import Bools
from simchain.tabular.cells import as_text
from simchain.tabular.dates import is_date
from simchain.tabular.headings import spelling

_DUE_BY_TRUST = [
    signs.Sign("revised resched <new> confirm bestatigt bevestigd reprogram"),
    signs.Sign("expect <eta> estimat arriv erwart voraussicht ankunft prevu previs estimad verwacht"),
    signs.Sign(
        "<due> deliv promis schedul planned liefer termin> livraison entrega consegna lever <dock receive_by <eindt>"
    ),
    signs.Sign("requir <reqd> <req> request <need wanted wunsch bedarf souhait besoin necesi necessi solicitad"),
]
"""The headings of due dates. What is known latest comes first, and what was only wished for last."""
_NOT_DUE = signs.Sign(
    "<pay invoic bill zahl <ship <etd> dispatch depart versand cancel <last> actual received delivered <original "
    "creat modif updat approv confirmation confirmed_(on|at)"
)
_OF_THE_ORDER = signs.Sign(
    "order <po> <doc creat issue entry posting transaction <raised <placed bestell beleg erfass angelegt commande "
    "pedido emiss emision ordine bestel"
)
PROGRESS = ("outstanding", "received", "percent_received")
_BALANCE = signs.Sign("balance saldo solde")
_NO_PART = signs.Sign(
    "<ebelp> <peinh> denominator <pos <line <ln> <seq <po> <lead <lt> <prio <rev> <version <zeile <ligne "
    "<linea <linha <pris> <cena>"
)
_ON_HAND = signs.Sign("on_hand <stock <inventory <soh> <qoh> bestand <existencia <estoque giacenza voorraad")
_SHIPPING = signs.Sign("<ship dispatch versand")
_DATED = signs.Sign("dat(e|um|a) fecha termin <eta> <by> <eindt>")
_NOT_ORDERED = (signs.BILLED, signs.SHIPPED, _ON_HAND, signs.FREE, signs.RESERVED, signs.PLANNED, signs.BASE)


def find_amounts(survey: Survey) -> None:
    """Assign the quantity, and what has been received, has been cancelled or is outstanding of it."""
    table = survey.table
    find_by_heading(survey, headings.ORDERED, not_dates_or_flags(survey))
    # "Qty. to Receive" is what the next receipt is to take, so it comes last.
    columns = sorted(amounts(survey), key=lambda c: "to receive" in signs.plain(table.titles[c]))
    columns = [c for c in columns if not signs.BILLED(table.titles[c]) and not _ON_HAND(table.titles[c])]
    columns.sort(key=lambda column: signs.BASE(table.titles[column]))
    for role, sign in (
        ("outstanding", signs.OUTSTANDING),
        ("received", signs.RECEIVED),
        ("cancelled", signs.CANCELLED),
    ):
        found = [column for column in columns if sign(table.titles[column]) and not table.uses(column)]
        if role == "cancelled":  # Without a word for a quantity, ones and zeros are a flag.
            found = [c for c in found if signs.QUANTITY(table.titles[c]) or survey.rough_numbers(c).max() > 1]
        if role not in survey.roles:
            survey.assign(role, *found[:1])
        table.use(*found)
    if "percent_received" not in survey.roles:
        shares = [c for c in table.unused() if signs.PERCENT(table.titles[c]) and signs.RECEIVED(table.titles[c])]
        shares += [c for c in table.unused() if signs.plain(table.titles[c]) in ("per received", "percent complete")]
        survey.assign("percent_received", *shares[:1])
    if "quantity" not in survey.roles:
        likely = [c for c in amounts(survey) if signs.QUANTITY(table.titles[c]) or signs.ORDERED(table.titles[c])]
        likely = [column for column in likely if meaning_in(table, column).kind != "document"]
        likely = [c for c in likely if not any(s(table.titles[c]) for s in (signs.BILLED, signs.FREE, signs.RETURNED))]
        ordered = [c for c in likely if signs.ORDERED(table.titles[c]) or _OF_THE_ORDER(table.titles[c])] or likely
        if len(ordered) == 1:
            survey.assign("quantity", *ordered)
        elif "outstanding" not in survey.roles:
            ask_for(survey, "quantity", "what was ordered")


def has_rest(survey: Survey) -> Bools:
    """The rows of which something may still be to come, by their numbers alone."""
    if (rest := survey.column("outstanding")) is not None:
        return np.asarray(survey.rough_numbers(rest) != 0)
    gone = (survey.rough_numbers(column) for role in ("received", "cancelled") for column in survey.roles.get(role, ()))
    return np.asarray(survey.rough_numbers(survey.roles["quantity"][0]) != sum(gone))


def _may_be_money(survey: Survey, column: int) -> bool:
    """More cannot be outstanding than was ordered, and a "Balance" among amounts of money is likely one too."""
    whole, title, rest = survey.column("quantity"), survey.titles[column], survey.rough_numbers(column)
    if whole is None or measure_in(title) != measure_in(survey.titles[whole]) or signs.QUANTITY(title):
        return False
    ordered = survey.rough_numbers(whole)
    if (received := survey.column("received")) is not None and np.allclose(
        ordered - survey.rough_numbers(received), rest
    ):
        return False
    is_balance = _BALANCE(title) and any(map(signs.MONEY, survey.titles))
    return bool(is_balance or (rest > abs(ordered)).any() or ((rest % 1).any() and not (ordered % 1).any()))


def ask_of_amounts(survey: Survey, in_cases: Bools) -> None:
    """Of each further number that could change what is to come. Some rows may be `in_cases` of the network's size."""
    table, whole, rest = survey.table, survey.column("quantity"), survey.column("outstanding")
    if rest is not None and "outstanding" not in survey.named and _may_be_money(survey, rest):
        survey.ask_role(rest, "may be money", {"outstanding": "if it is the units still to come"})
    if whole is None:
        return
    ordered, title = survey.rough_numbers(whole), survey.titles[whole]
    if not has_units(survey) and not measure_in(title):
        _ask_if_cases(survey, whole)
    for column in amounts(survey) if rest is None else ():
        own, numbers = table.titles[column], survey.rough_numbers(column)
        is_same = np.allclose(numbers, ordered) or (CASES in map(measure_in, (own, title)) and measure_in(own))
        if is_same or not numbers.any() or any(sign(own) for sign in _NOT_ORDERED):
            continue
        if any(sign(own) for sign in (signs.QUANTITY, signs.CONFIRMED, signs.RETURNED, signs.HELD)):
            roles = {"outstanding": "if it is what is still to come", "cancelled": "if it is to be taken off"}
            if "received" in survey.roles and "quantity" not in survey.named:
                roles = {"quantity": "if it is the whole order", "cancelled": roles["cancelled"]}
            survey.ask_role(column, f"is a second quantity, beside {show(title)}", roles)
        elif meaning_in(table, column).kind == "unknown" and not (signs.ASIDE(own) or _NO_PART(own)):
            roles = (
                {"pack_size": "if it is the units in a case"}
                if in_cases.any() and (numbers[in_cases] > 1).all()
                else {}
            )
            is_part = (numbers <= ordered).all() and not (numbers % 1).any() and not survey.roles.keys() & set(PROGRESS)
            if is_part:
                roles |= {"received": "if it is what has come", "outstanding": "if it is what is still to come"}
            if roles:
                survey.ask_role(column, f"holds numbers that may bear on {show(title)}", roles)


def _ask_if_cases(survey: Survey, whole: int) -> None:
    """Units are ordered in whole packs, so amounts that are less than one pack are likely packs themselves."""
    sizes, ordered = pack_sizes(survey), survey.rough_numbers(whole)
    if (packed := (sizes > 1) & (ordered > 0)).any() and (ordered[packed] < sizes[packed]).mean() >= 0.5:
        column = survey.roles["pack_size"][0]
        question = f"is more than {survey.shown(whole)}, which may therefore be in cases"
        if not any(spelling(title) == "pack" for title in survey.titles if title != survey.titles[column]):
            survey.ask_role(column, question, {"conversion" if survey.holds_numbers(column) else "uom": "if it is"})


def find_due(survey: Survey) -> None:
    """Assign "due": one column, or several of which each fills the blanks of those before it."""
    table = survey.table
    if "due" in survey.roles:
        return
    spelled = {column: spelling(table.titles[column]) for column in table.unused()}
    dated = [column for column in spelled if _holds_dates(survey, column)]
    ranks: dict[int, int] = {}
    for column, word in spelled.items():
        title = table.titles[column]
        is_usual = word in headings.DUE and (column in dated or word not in ("delivery", "expected"))
        rank = next((rank for rank, sign in enumerate(_DUE_BY_TRUST) if sign(title)), None)
        if rank is not None and (is_usual or (column in dated and not _NOT_DUE(title))):
            ranks[column] = rank
    if ranks:
        usual = {c: headings.DUE.index(word) for c, word in spelled.items() if word in headings.DUE}
        best = min(
            ranks, key=lambda c: (c not in dated, spelled[c] != "due", ranks[c], usual.get(c, len(headings.DUE)))
        )
        is_ours = spelled[best] in ("arrival", "earliestarrival", "due")
        others = [] if is_ours else [c for c in sorted(ranks, key=ranks.__getitem__) if c != best and c in dated]
        survey.assign("due", best, *others)
        return
    find_by_heading(survey, {"due": headings.UNSPECIFIC_DUE})
    unknown = [c for c in dated if not table.uses(c) and not _OF_THE_ORDER(table.titles[c])]
    unknown = [c for c in unknown if not _NOT_DUE(table.titles[c]) or _SHIPPING(table.titles[c])]
    if unknown := [column for column in unknown if not signs.EXPIRY(table.titles[column])]:
        survey.ask_role(unknown[0], "may be the day on which each order is due", {"due": "if it is"})


def _holds_dates(survey: Survey, column: int) -> bool:
    table = survey.table
    return table.mostly(column, is_date) or (_DATED(table.titles[column]) and holds_bare_dates(table, column))


def due_dates(survey: Survey) -> "pd.Series[object]":  # type: ignore[type-var]
    table, columns = survey.table, survey.roles.get("due", [])
    due = read_due(table, columns[0] if columns else None)
    for column in columns[1:]:
        if (due.isna() & table.columns[column].filled).any():
            due = due.where(due.notna(), read_due(table, column))
    if len(columns) > 1:
        own = table.columns[columns[0]]
        first = own.spread(list(map(as_text, own.values)), object)
        others = [table.columns[column] for column in columns[1:]]
        if any(
            ((c.spread(list(map(as_text, c.values)), object) != first) & c.filled & own.filled).any() for c in others
        ):
            table.warn(f"took the due dates from {survey.shown(columns[0])}, and not from {survey.shown(columns[1])}")
    return due
