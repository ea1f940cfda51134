"""Whether a column is a status, a type of movement or a flag, and what each of its values says of a row."""

import numpy as np

from simchain._errors import show
from simchain.files.exports import signs
from simchain.files.exports.meanings import columns_of, meaning_in
from simchain.files.exports.state_words import classes, flag_classes, movement_classes
from simchain.files.exports.states import RULES, Classes, Verdict
from simchain.files.exports.survey import Survey
from simchain.tabular.cells import as_flag, as_text
from simchain.tabular.dates import is_date
from simchain.tabular.numbers import MISSING, is_number

MOST_STATES = 50
"""A column with more distinct values than this holds no status."""
MOST_CODES = 8
"""Nor does one with more distinct numbers or codes, if none is known."""
_BLANKS = ("", "-", *MISSING)
_LONGEST_CODE = 3


def is_flag(survey: Survey, column: int) -> bool:
    """Whether the heading is itself a status, over yes and no, a mark, a reason or the day on which it was set."""
    table, rules = survey.table, RULES[survey.export.name]
    title, said = table.titles[column], flag_classes(table.titles[column])
    if not said or not said <= rules.flags or signs.QUANTITY(title) or signs.PERCENT(title):
        return False
    if "/" in title and len(signs.plain(title).split()) == 2:  # "Sale/Return" stands over either word.
        return False
    if survey.holds_numbers(column):
        is_amount = said & {"received", "held", "hold", "expired"} and signs.plain(title).split()[0] != "is"
        return not is_amount and set(map(as_text, table.columns[column].sample(4))) <= {"", "0", "1"}
    return "cancel" not in signs.plain(title).split() or not table.mostly(column, is_date)  # That is a deadline.


def verdicts_of(survey: Survey, column: int, is_status: bool, has_progress: bool) -> list[Verdict] | None:
    """One for each of the column's distinct values, or None if it says nothing of whether rows count.

    It `is_status` if its owner treats it as one. A table `has_progress` if it says how much of an order has come.
    """
    table, rules, title = survey.table, RULES[survey.export.name], survey.titles[column]
    if is_flag(survey, column):
        return _of_a_flag(survey, column, has_progress)
    cells, is_headed = table.columns[column], any(sign(title) for sign in rules.headed)
    if not is_status and (not survey.has_at_most(column, MOST_STATES) or table.mostly(column, is_date)):
        return None
    texts = list(map(as_text, cells.values))
    if rules.needed(title) and all(as_flag(text) is not None or not text for text in texts):
        is_amount = survey.export.name == "stock" and survey.holds_numbers(column)
        return None if is_amount else [Verdict.UNKNOWN if as_flag(t) is False else Verdict.COUNTS for t in texts]
    if not (is_status or is_headed or signs.BARE_TYPE(title)) and survey.holds_numbers(column):
        return None
    read = movement_classes if signs.MOVEMENT(title) or signs.BARE_TYPE(title) else classes
    said = [frozenset() if text.casefold() in _BLANKS else read(text) for text in texts]
    verdicts = [rules.judge(each, frozenset().union(*said)) for each in said]
    if is_status:
        return verdicts
    if signs.STATUS(title) and any(sign(title) for sign in rules.aside) and not _is_of_others(title):
        return [
            v if s & {"void", "return", "returned"} else Verdict.COUNTS for v, s in zip(verdicts, said, strict=True)
        ]
    return verdicts if _is_status(survey, column, texts, said) else None


def _of_a_flag(survey: Survey, column: int, has_progress: bool) -> list[Verdict]:
    title = survey.titles[column]
    said, is_dated = flag_classes(title), survey.table.mostly(column, is_date)
    verdict = RULES[survey.export.name].judge(said, said)
    if "received" in said and is_dated:  # The day of a receipt, which may have been of a part.
        verdict = Verdict.COUNTS if has_progress else Verdict.UNKNOWN
    elif said == {"expired"} and is_dated:
        verdict = Verdict.COUNTS

    def of(text: str) -> Verdict:
        if text.casefold() in _BLANKS or as_flag(text) is False or classes(text) - said == {"not"}:
            return Verdict.COUNTS
        is_reason = "void" in said and signs.REASON(title)
        is_set = as_flag(text) or text == "L" or is_dated or is_reason or classes(text) == said  # SAP deletes with L.
        return verdict if is_set else Verdict.UNKNOWN

    return [of(as_text(cell)) for cell in survey.table.columns[column].values]


def _is_of_others(title: str) -> bool:
    return signs.OF_OTHERS(title) and not signs.OF_THE_ROW(title)


def _is_status(survey: Survey, column: int, texts: list[str], said: list[frozenset[str]]) -> bool:
    name, title = survey.export.name, survey.titles[column]
    rules, known = RULES[name], frozenset().union(*(each for each in said if "unknown" not in each))
    if name == "sales" and "unknown" not in frozenset().union(*said) and known & {"return", "void", "move"}:
        is_refund = signs.OF_MONEY(title) and frozenset(["return"]) in said
        if is_refund or frozenset(["sale"]) in said:  # Then no heading makes it a category or a remark.
            return True
    if signs.REMARK(title) or signs.DESCRIPTION(title):
        if void := [text for text, each in zip(texts, said, strict=True) if each == {"void"}]:
            remedy = "if they do not count, list that under drop in the set-up file"
            survey.table.warn(f"counted the rows with {show(void[0])} under {show(title)}; {remedy}")
        return False
    is_open = name == "open_orders" and "open" in known
    if _is_of_others(title):  # An "Item status" may be that of the product, or of the order's line.
        is_of_a_line = name != "stock" and signs.STATUS(title) and signs.LINE(title)
        return bool(is_of_a_line and (is_open or known & {"void", "received", "sent"}))
    if any(sign(title) for sign in rules.headed):
        return bool(known) or len(texts) <= MOST_CODES or not all(map(is_number, texts))
    is_place = meaning_in(survey.table, column).kind == "area" and not signs.MAYBE_STATUS(title)
    if signs.ASIDE(title) or is_place or (len(texts) > 2 * MOST_CODES and not signs.TYPE(title)):
        return False
    if known & rules.telling or known >= {"sale", "move"} or (is_open and len(texts) > 1):
        return True
    if signs.MAYBE_STATUS(title) and name != "sales":
        return bool(known & {"open", "active", "usable", "purchase"})
    is_typed = (signs.TYPE(title) or signs.MAYBE_STATUS(title)) and len(texts) > 1
    if is_typed and known & rules.usual:
        return True
    return name == "sales" and signs.BARE_TYPE(title) and _sorts_movements(survey, column, texts, known)


def _sorts_movements(survey: Survey, column: int, texts: list[str], known: Classes) -> bool:
    """A bare "Type" in unknown words may also be that of the product, the store or the day. Then it follows those."""
    table, cells = survey.table, survey.table.columns[column]
    if not 1 < len(texts) <= MOST_CODES or known & {"channel", "cash"}:
        return False
    products = [*survey.roles.get("product", ()), *columns_of(table, "product")]
    if not products and any(len(text) > _LONGEST_CODE or text != text.upper() for text in texts):
        return False
    others = [*products, *(c for role in ("retailer", "date") for c in survey.roles.get(role, ()))]
    others += [c for c in table.unused() if meaning_in(table, c).kind in ("site", "depot", "date", "week")]

    def follows(other: int) -> bool:
        own = table.columns[other]
        pairs = len(np.unique(own.codes.astype(np.int64) * len(texts) + cells.codes))
        return pairs == own.variety and own.variety <= len(table) / 2

    return not any(map(follows, others))
