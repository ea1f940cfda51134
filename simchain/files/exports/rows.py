"""Which rows count: as the owner says, or else as their statuses, types and flags say."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from simchain._errors import show, some
from simchain.files.exports import signs
from simchain.files.exports.doubts import Reading
from simchain.files.exports.meanings import NAME_KINDS, columns_of, meaning_in
from simchain.files.exports.state_words import classes, flag_classes, movement_classes
from simchain.files.exports.states import RULES, Rules, Verdict
from simchain.files.exports.survey import Survey
from simchain.model.arrays import Bools
from simchain.model.names import folded
from simchain.tabular.cells import as_flag, as_text
from simchain.tabular.dates import is_date
from simchain.tabular.numbers import MISSING, is_number

_MOST_STATES = 50
"""A column with more distinct values than this holds no status."""
_MOST_CODES = 8
"""Nor does one with more distinct numbers, if none is a known code."""
_REVERSALS = 0.4
"""Where this share of the cancelled rows has the other sign, they undo rows that are there too."""
_LISTS = {"keep": Verdict.COUNTS, "subtract": Verdict.AGAINST, "drop": Verdict.VOID}
_BLANKS = ("", "-", *MISSING)


class Amounts(NamedTuple):
    """What the judging of rows needs to know of a table's quantities."""

    column: int | None = None  # the likeliest to be the main one
    has_progress: bool = False  # it says how much of an order is still to come


def _key(text: str) -> str | bool:
    """A word in the form that matches: in any letter case, and with "Yes" the same as true."""
    return (
        flag
        if text.casefold() in ("true", "false", "yes", "no") and (flag := as_flag(text)) is not None
        else folded(text)
    )


def settle_rows(survey: Survey, amounts: Amounts) -> Bools:
    """Leave out the rows that the owner names, mark those that count against, and return the others that are void.

    Raises InputError if a word is in doubt.
    """
    table, rules = survey.table, RULES.get(survey.export.name)
    said = _said(survey)
    judged = [] if rules is None else [c for c in table.unused() if meaning_in(table, c).kind not in NAME_KINDS]
    judged = [column for column in judged if not signs.LOT(table.titles[column]) or signs.STATUS(table.titles[column])]
    judged = list(dict.fromkeys([*survey.roles.get("status", ()), *judged]))
    _complete_lines(survey, [*said, *(c for c in judged if signs.STATUS(table.titles[c]) or _is_flag(survey, c))])
    for column, words in said.items():
        _apply(survey, column, words)
    void = np.zeros(len(table), dtype=bool)
    for column in judged if rules and len(table) else ():
        assert rules is not None
        if not _is_closed(survey, column):
            void |= _judge(survey, column, rules, said.get(column, {}), amounts, ~void)
    sorting = (signs.STATUS, signs.MOVEMENT)
    table.use(*(c for c in said if _listed_in(survey, "subtract", c) or any(s(table.titles[c]) for s in sorting)))
    survey.sorted_by = frozenset(said)
    survey.settle()
    return void


def _said(survey: Survey) -> dict[int, dict[str | bool, Verdict]]:
    said: dict[int, dict[str | bool, Verdict]] = {}
    for key, verdict in _LISTS.items():
        for title, words in getattr(survey.export, key).items():
            for column in survey.find(title, key)[:1]:
                said.setdefault(column, {}).update(dict.fromkeys(map(_key, words), verdict))
    return said


def _listed_in(survey: Survey, key: str, column: int) -> bool:
    return any(survey.find(title, key)[:1] == [column] for title in getattr(survey.export, key))


def _is_closed(survey: Survey, column: int) -> bool:
    """`keep` alone leaves out every other word. Beside `drop`, it leaves a new word to be judged."""
    return _listed_in(survey, "keep", column) and not _listed_in(survey, "drop", column)


def _apply(survey: Survey, column: int, words: Mapping[str | bool, Verdict]) -> None:
    cells, title = survey.table.columns[column], survey.titles[column]
    texts = list(map(as_text, cells.values))
    other = Verdict.VOID if _is_closed(survey, column) else Verdict.COUNTS
    verdicts = [words.get(_key(text), other) for text in texts]
    survey.subtract(cells.spread([verdict is Verdict.AGAINST for verdict in verdicts], bool))
    dropped = [text for text, verdict in zip(texts, verdicts, strict=True) if verdict is Verdict.VOID]
    rules = RULES.get(survey.export.name)
    unlisted = [text for text in dropped if text and _key(text) not in words] if len(texts) <= _MOST_STATES else []
    if rules and any(sign(title) for sign in rules.headed):
        everything = frozenset().union(*map(classes, texts))
        usual = [t for t in unlisted if rules.judge(classes(t), everything) in (Verdict.COUNTS, Verdict.PARTLY)]
        if usual:
            survey.table.warn(
                f"keep leaves out {some(map(show, usual))} under {show(title)}, which may be {rules.are}; "
                "list each under keep or drop"
            )
    reason = f"{some(map(show, dropped), 4)} under {show(title)}"
    survey.leave_out(cells.spread([verdict is Verdict.VOID for verdict in verdicts], bool), reason, is_news=False)


def _complete_lines(survey: Survey, states: list[int]) -> None:
    """Some systems give an order's status, date and place on its first line only."""
    table = survey.table
    if all(cells.filled.all() for cells in table.columns):
        return
    numbers = [*columns_of(table, "document"), *(c for c in table.unused() if signs.ORDER_NUMBER(table.titles[c]))]
    for number in (table.columns[column] for column in numbers):
        further = ~number.filled | (np.diff(number.codes, prepend=-1) == 0)
        is_numbering = len(number.values) >= (~further).sum() and number.filled[0]
        if not further.any() or not is_numbering:
            continue
        heads = [c for c, cells in enumerate(table.columns) if (cells.filled == ~further).all()]
        # One column that is blank on one order's further lines may be a mark on its first line alone.
        if len(heads) > 1 or (heads and (~further).sum() > 1):
            goods = [*survey.roles.get("product", ()), *columns_of(table, "product")]
            further &= np.logical_or.reduce([table.columns[c].filled for c in goods]) if goods else False
            named = [c for role in ("retailer", "date", "due", "status") for c in survey.roles.get(role, ())]
            places = columns_of(table, "site", "depot", "customer", "area")
            dates = [column for column in heads if table.mostly(column, is_date)]
            for column in {*states, *named, *places, *dates}:
                if not table.columns[column].filled[further].any():
                    table.fill_down(column, further)
            return


def _is_flag(survey: Survey, column: int) -> bool:
    """Whether the heading is itself a status, over yes and no, a mark, a reason or the day on which it was set."""
    table, rules = survey.table, RULES.get(survey.export.name)
    title, said = table.titles[column], flag_classes(table.titles[column])
    if not rules or not said or not said <= rules.flags or signs.QUANTITY(title) or signs.PERCENT(title):
        return False
    if survey.holds_numbers(column):
        is_amount = said & {"received", "held", "hold", "expired"} and signs.plain(title).split()[0] != "is"
        return not is_amount and set(map(as_text, table.columns[column].sample(4))) <= {"", "0", "1"}
    return "cancel" not in signs.plain(title).split() or not table.mostly(column, is_date)  # That is a deadline.


def _flag_verdicts(survey: Survey, column: int, rules: Rules, amounts: Amounts, texts: list[str]) -> list[Verdict]:
    said = flag_classes(survey.titles[column])
    verdict, is_dated = rules.judge(said, said), survey.table.mostly(column, is_date)
    if "received" in said and is_dated:  # The day of a receipt, which may have been of a part.
        verdict = Verdict.COUNTS if amounts.has_progress else Verdict.UNKNOWN
    elif said == {"expired"} and is_dated:
        verdict = Verdict.COUNTS

    def of(text: str) -> Verdict:
        if text.casefold() in _BLANKS or as_flag(text) is False or "not" in classes(text):
            return Verdict.COUNTS
        is_plain = as_flag(text) or text == "L" or is_dated or classes(text) == said or "void" in said
        return verdict if is_plain and not (len(text) == 1 and not as_flag(text) and text != "L") else Verdict.UNKNOWN

    return list(map(of, texts))


def _word_verdicts(
    survey: Survey, column: int, rules: Rules, texts: list[str], is_status: bool
) -> list[Verdict] | None:
    """None for a column that is no status."""
    title, is_sales = survey.titles[column], survey.export.name == "sales"
    said = [
        frozenset() if t.casefold() in _BLANKS else (movement_classes if signs.MOVEMENT(title) else classes)(t)
        for t in texts
    ]
    everything, known = frozenset().union(*said), frozenset().union(*(each for each in said if "unknown" not in each))
    verdicts = [rules.judge(each, everything) for each in said]
    if is_status:
        return verdicts
    if signs.REMARK(title) or signs.DESCRIPTION(title):
        if void := [text for text, each in zip(texts, said, strict=True) if each == {"void"}]:
            remedy = "if they do not count, list that under drop in the set-up file"
            survey.table.warn(f"counted the rows with {show(void[0])} under {show(title)}; {remedy}")
        return None
    if signs.OF_OTHERS(title) and not signs.OF_THE_ROW(title):
        is_of_the_row = not is_sales and signs.STATUS(title) and known & {"void", "received"}
        return verdicts if is_of_the_row and survey.export.name == "open_orders" else None
    if signs.STATUS(title) and any(sign(title) for sign in rules.aside):
        return [
            v if each & {"void", "return", "returned"} else Verdict.COUNTS
            for v, each in zip(verdicts, said, strict=True)
        ]
    if any(sign(title) for sign in rules.headed):
        are_amounts = not known and len(texts) > _MOST_CODES and all(map(is_number, texts))
        # Nobody exports a history in which no row is a sale.
        is_one_word = is_sales and len(texts) == 1 and verdicts[0] is not Verdict.VOID
        return None if are_amounts or is_one_word else verdicts
    if signs.ASIDE(title):
        return None
    is_likely = (signs.TYPE(title) or signs.MAYBE_STATUS(title)) and known & rules.usual and len(texts) > 1
    is_likely = is_likely or (signs.MAYBE_STATUS(title) and not is_sales and known & {"active", "usable", "purchase"})
    is_likely = is_likely or (signs.MAYBE_STATUS(title) and not is_sales and "draft" in map(signs.plain, texts))
    return verdicts if is_likely or known & rules.telling or known >= {"sale", "move"} else None


def _judge(
    survey: Survey, column: int, rules: Rules, said: Mapping[str | bool, Verdict], amounts: Amounts, live: Bools
) -> Bools:
    """The void rows, by one column. Only the words of `live` rows are asked about."""
    table, cells, none = survey.table, survey.table.columns[column], np.zeros(len(live), dtype=bool)
    is_flag = _is_flag(survey, column)
    is_status = (
        column in survey.roles.get("status", ())
        or (bool(said) and Verdict.VOID not in set(said.values()))
        or _listed_in(survey, "keep", column)
    )
    if not is_flag and not is_status:
        is_headed = any(sign(survey.titles[column]) for sign in rules.headed)
        if (
            cells.variety > _MOST_STATES
            or (not is_headed and survey.holds_numbers(column))
            or table.mostly(column, is_date)
        ):
            return none
    texts = list(map(as_text, cells.values))
    if is_flag:
        found = _flag_verdicts(survey, column, rules, amounts, texts)
    elif (by_word := _word_verdicts(survey, column, rules, texts, is_status)) is not None:
        found = by_word
    else:
        return none
    if column not in survey.roles.get("status", ()):
        survey.assign("status", column)

    @cache
    def contrary() -> Bools:
        """The rows whose sign is not the usual one."""
        if amounts.column is None or survey.export.name != "sales":
            return none
        numbers = survey.rough_numbers(amounts.column)
        usual = numbers[cells.spread([verdict is Verdict.COUNTS for verdict in found], bool)]
        return np.asarray(numbers > 0 if (usual < 0).sum() > (usual > 0).sum() else numbers < 0)

    present = np.bincount(cells.codes[live], minlength=len(texts))
    verdicts = dict(zip(texts, _in_context(found, texts, cells.codes, amounts, is_flag, contrary), strict=True))
    verdicts = {text: verdicts[text] for text, count in zip(texts, present, strict=True) if count}
    news = {text: verdict for text, verdict in verdicts.items() if _key(text) not in said}

    def rows_of(verdict: Verdict) -> tuple[Bools, str]:
        words = some((show(text) for text in news if news[text] is verdict), 4)
        rows = cells.spread([news.get(text) is verdict for text in texts], bool) & live
        return rows, f"{words} under {survey.shown(column)}"

    if unsure := [text for text, verdict in news.items() if verdict not in _LISTS.values()]:
        sure = {text: said.get(_key(text), verdict) for text, verdict in verdicts.items() if text not in unsure}
        question = f"it is not clear whether the rows with {some(map(show, unsure))} are {rules.are}"
        if Verdict.PARTLY in news.values():
            question += ", or how much of them: export the quantity received too, if you can"
        survey.ask(column, question, *_readings(survey, column, rules, sure, unsure))
        return none
    against, words = rows_of(Verdict.AGAINST)
    if (against & ~contrary()).any():
        table.warn(f"subtracted {survey.rows_named(against)}, as returns: {words}")
    survey.subtract(against)
    void, words = rows_of(Verdict.VOID)
    survey.count_out(void, words)
    return void


def _in_context(
    verdicts: list[Verdict],
    texts: list[str],
    codes: np.ndarray,
    amounts: Amounts,
    is_flag: bool,
    contrary: Callable[[], Bools],
) -> Iterator[Verdict]:
    """A return or a cancellation that has its minus sign already takes itself off."""
    signed = np.zeros(len(texts))
    if {Verdict.VOID, Verdict.UNDONE} & set(verdicts):
        signed = np.bincount(codes, contrary(), len(texts)) / np.maximum(np.bincount(codes, minlength=len(texts)), 1)
    for verdict, text, share in zip(verdicts, texts, signed, strict=True):
        undoes = verdict is Verdict.UNDONE or (verdict is Verdict.VOID and (is_flag or "void" in classes(text)))
        is_known = verdict is Verdict.PARTLY and amounts.has_progress
        yield Verdict.COUNTS if is_known or (undoes and share >= _REVERSALS) else verdict


def _readings(
    survey: Survey, column: int, rules: Rules, sure: Mapping[str, Verdict], unsure: list[str]
) -> Iterator[Reading]:
    title = survey.titles[column]
    if len(unsure) > _MOST_CODES and _is_flag(survey, column):
        yield Reading("if they are not", {"keep": {title: [t for t in sure if sure[t] is Verdict.COUNTS] or [""]}})
        yield survey.ignoring(f"if they are {rules.are}", column)
        return
    fates = {Verdict.VOID: "to be left out", Verdict.AGAINST: "returns, to be taken off the sales"}
    fates = fates if survey.export.name == "sales" else {Verdict.VOID: fates[Verdict.VOID]}
    usual = dict.fromkeys(unsure, Verdict.COUNTS)
    choices = {f"if they are {rules.are}": usual}
    if Verdict.COUNTS in sure.values() or survey.export.name == "open_orders":
        choices |= {f"if they are {fate}": dict.fromkeys(unsure, verdict) for verdict, fate in fates.items()}
    elif len(unsure) > 1:  # Some rows must count, and those are most likely the first.
        last = unsure[-1]
        choices |= {f"if only those with {show(last)} are {fate}": usual | {last: v} for v, fate in fates.items()}
    for condition, chosen in choices.items():
        words = {**sure, **chosen}
        lists = {key: [text for text in words if words[text] is verdict] for key, verdict in _LISTS.items()}
        keys = {key: {title: listed} for key, listed in lists.items() if listed or key != "subtract"}
        yield Reading(condition + "; any word can be moved to another list" * (len(unsure) > 1), keys)
