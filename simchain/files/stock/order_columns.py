"""The columns of open orders that say how much is still to come, and when."""

import datetime

import numpy as np
import pandas as pd

from simchain.files.exports import signs
from simchain.files.exports.survey import Survey
from simchain.files.exports.unit_words import CASES
from simchain.files.stock import headings
from simchain.files.stock.columns import amounts, ask_for, find_by_heading, measure_in, not_dates_or_flags, read_due
from simchain.tabular.cells import as_text
from simchain.tabular.dates import is_date, read_periods
from simchain.tabular.headings import spelling

_DUE_BY_TRUST = [
    signs.Sign("revised resched <new> confirm bestatigt bevestigd reprogram"),
    signs.Sign("expect <eta> estimat arriv erwart voraussicht ankunft prevu previs estimad verwacht"),
    signs.Sign("<due> deliver promis schedul planned liefer termin> livraison entrega consegna lever <dock receive_by"),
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
_SHIPPING = signs.Sign("<ship dispatch versand")
_DATED = signs.Sign("dat(e|um|a) fecha termin <eta> <by>")
_NOT_ORDERED = (signs.BILLED, signs.SHIPPED, signs.STOCKED, signs.FREE, signs.RESERVED, signs.PLANNED, signs.BASE)


def find_amounts(survey: Survey) -> None:
    """Assign the quantity, and what has been received, has been cancelled or is outstanding of it."""
    table = survey.table
    find_by_heading(survey, headings.ORDERED, not_dates_or_flags(survey))
    # "Qty. to Receive" is what the next receipt is to take, so it comes last.
    columns = sorted(amounts(survey), key=lambda c: "to receive" in signs.plain(table.titles[c]))
    columns = [c for c in columns if not signs.BILLED(table.titles[c]) and not signs.STOCKED(table.titles[c])]
    columns.sort(key=lambda column: signs.BASE(table.titles[column]))
    for role, sign in (
        ("outstanding", signs.OUTSTANDING),
        ("received", signs.RECEIVED),
        ("cancelled", signs.CANCELLED),
    ):
        found = [column for column in columns if sign(table.titles[column]) and not table.uses(column)]
        if role == "cancelled":  # Without a word for a quantity, ones and zeros are a flag.
            found = [c for c in found if signs.QUANTITY(table.titles[c]) or survey.rough_numbers(c).max() > 1]
        if role == "outstanding" and "quantity" in survey.named:
            found = [column for column in found if not _is_money(survey, column)]
        if role not in survey.roles:
            survey.assign(role, *found[:1])
        table.use(*found)
    if "percent_received" not in survey.roles:
        shares = [c for c in table.unused() if signs.PERCENT(table.titles[c]) and signs.RECEIVED(table.titles[c])]
        shares += [c for c in table.unused() if signs.plain(table.titles[c]) in ("per received", "percent complete")]
        survey.assign("percent_received", *shares[:1])
    if "quantity" not in survey.roles:
        likely = [c for c in amounts(survey) if signs.QUANTITY(table.titles[c]) or signs.ORDERED(table.titles[c])]
        likely = [c for c in likely if not any(s(table.titles[c]) for s in (signs.BILLED, signs.FREE, signs.RETURNED))]
        ordered = [c for c in likely if signs.ORDERED(table.titles[c]) or _OF_THE_ORDER(table.titles[c])] or likely
        if len(ordered) == 1:
            survey.assign("quantity", *ordered)
        elif "outstanding" not in survey.roles:
            ask_for(survey, "quantity", "what was ordered")


def _is_money(survey: Survey, column: int) -> bool:
    """More cannot be outstanding than was ordered."""
    whole = survey.column("quantity")
    if whole is None or measure_in(survey.titles[column]) != measure_in(survey.titles[whole]):
        return False
    return bool((survey.rough_numbers(column) > abs(survey.rough_numbers(whole))).any())


def ask_of_amounts(survey: Survey) -> None:
    """Of each further quantity that could change what is to come."""
    table, whole, rest = survey.table, survey.column("quantity"), survey.column("outstanding")
    if rest is not None and "outstanding" not in survey.named and _is_money(survey, rest):
        survey.ask_role(rest, "is more than was ordered", {"outstanding": "if it is the units still to come"})
    if rest is not None or whole is None:
        return
    ordered = survey.rough_numbers(whole)
    for column in amounts(survey):
        title, numbers = table.titles[column], survey.rough_numbers(column)
        is_amount = any(sign(title) for sign in (signs.QUANTITY, signs.CONFIRMED, signs.RETURNED, signs.HELD))
        if (
            not is_amount
            or any(sign(title) for sign in _NOT_ORDERED)
            or not numbers.any()
            or np.allclose(numbers, ordered)
        ):
            continue
        if measure_in(title) == CASES or (measure_in(survey.titles[whole]) == CASES and measure_in(title)):
            continue  # It is the same amount, in another unit.
        roles = {"outstanding": "if it is what is still to come", "cancelled": "if it is to be taken off"}
        if "received" in survey.roles and "quantity" not in survey.named:
            roles = {"quantity": "if it is the whole order", "cancelled": roles["cancelled"]}
        survey.ask_role(column, f"is a second quantity, beside {survey.shown(whole)}", roles)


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
    if table.mostly(column, is_date):
        return True
    says_so = _DATED(table.titles[column])
    return says_so and table.mostly(column, lambda cell: isinstance(read_periods([cell], "ymd")[0][0], datetime.date))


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
