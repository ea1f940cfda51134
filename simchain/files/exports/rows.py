"""Which rows count: as the owner says, or else as their statuses, types and flags say."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from simchain._errors import show, some
from simchain.files.exports import signs
from simchain.files.exports.doubts import Reading
from simchain.files.exports.further_lines import complete_lines
from simchain.files.exports.meanings import NAME_KINDS, meaning_in
from simchain.files.exports.state_columns import MOST_CODES, MOST_STATES, is_flag, verdicts_of
from simchain.files.exports.state_words import classes
from simchain.files.exports.states import RULES, Verdict
from simchain.files.exports.survey import Survey
from simchain.model.arrays import Bools
from simchain.model.names import folded
from simchain.tabular.cells import as_flag, as_text

_REVERSALS = 0.4
"""Where this share of the cancelled rows has the other sign, they undo rows that are there too."""
_LISTS = {"keep": Verdict.COUNTS, "subtract": Verdict.AGAINST, "drop": Verdict.VOID}

Said = Mapping[str | bool, Verdict]
"""The owner's verdicts on the words of one column."""


class Amounts(NamedTuple):
    """What the judging of rows needs to know of a table's quantities."""

    signed: int | None = None  # a column whose signs tell sales from returns
    has_progress: bool = False  # the table says how much of an order has come
    matter: Callable[[], Bools] | None = None  # the rows that hold anything; no others are asked about


def _key(text: str) -> str | bool:
    """A word in the form that matches: in any letter case, and with "Yes" the same as true."""
    return bool(as_flag(text)) if text.casefold() in ("true", "false", "yes", "no") else folded(text)


def _is_start(word: str | bool) -> bool:
    """ "CN*" stands for all that begins with CN."""
    return isinstance(word, str) and len(word) > 1 and word.endswith("*")


def settle_rows(survey: Survey, amounts: Amounts) -> Bools:
    """Leave out the rows that the owner names, mark those that count against, and return the others that are void.

    Raises InputError if a word is in doubt.
    """
    table, said = survey.table, _said(survey)
    judged = list(survey.roles.get("status", ()))
    for column in table.unused() if survey.export.name in RULES else ():
        is_name = meaning_in(table, column).kind in NAME_KINDS or signs.LOT(table.titles[column])
        judged += [column] * (not is_name or signs.STATUS(table.titles[column]))
    complete_lines(survey, [*said, *(c for c in judged if signs.STATUS(table.titles[c]) or is_flag(survey, c))])
    for column, words in said.items():
        _apply(survey, column, words)
    void = np.zeros(len(table), dtype=bool)
    for column in judged if len(table) else ():
        if not _is_closed(survey, column) and not any(map(_is_start, said.get(column, ()))):
            void |= _judge(survey, column, said.get(column, {}), amounts, ~void)
    sorting = (signs.STATUS, signs.MOVEMENT)
    table.use(*(c for c in said if _listed_in(survey, "subtract", c) or any(s(table.titles[c]) for s in sorting)))
    survey.sorted_by = frozenset(said)
    survey.settle()
    return void


def _said(survey: Survey) -> dict[int, Said]:
    said: dict[int, Said] = {}
    for key, verdict in _LISTS.items():
        for title, words in getattr(survey.export, key).items():
            for column in survey.find(title, key)[:1]:
                said[column] = {**said.get(column, {}), **dict.fromkeys(map(_key, words), verdict)}
    return said


def _listed_in(survey: Survey, key: str, column: int) -> bool:
    return any(survey.find(title, key)[:1] == [column] for title in getattr(survey.export, key))


def _is_closed(survey: Survey, column: int) -> bool:
    """`keep` alone leaves out every other word. Beside `drop`, it leaves a new word to be judged."""
    return _listed_in(survey, "keep", column) and not _listed_in(survey, "drop", column)


def _apply(survey: Survey, column: int, said: Said) -> None:
    cells, title, rules = survey.table.columns[column], survey.titles[column], RULES.get(survey.export.name)
    texts = list(map(as_text, cells.values))
    other = Verdict.VOID if _is_closed(survey, column) else Verdict.COUNTS
    starts = {word[:-1]: verdict for word, verdict in said.items() if isinstance(word, str) and _is_start(word)}

    def by_start(text: str) -> Verdict:
        return next((verdict for start, verdict in starts.items() if text.casefold().startswith(start)), other)

    verdicts = [said.get(_key(text)) or by_start(text) for text in texts]
    survey.subtract(cells.spread([verdict is Verdict.AGAINST for verdict in verdicts], bool))
    dropped = [text for text, verdict in zip(texts, verdicts, strict=True) if verdict is Verdict.VOID]
    if rules and len(texts) <= MOST_STATES and any(sign(title) for sign in rules.headed):
        everything, counting = frozenset().union(*map(classes, texts)), (Verdict.COUNTS, Verdict.PARTLY)
        unlisted = (text for text in dropped if text and _key(text) not in said)
        if usual := [text for text in unlisted if rules.judge(classes(text), everything) in counting]:
            what = f"{some(map(show, usual))} under {show(title)}"
            survey.table.warn(f"keep leaves out {what}, which may be {rules.are}; list each under keep or drop")
    if other is Verdict.VOID and len(dropped) == len(texts) and not any(_key(text) in said for text in texts):
        survey.table.warn(f"no row has a word that keep lists under {show(title)}, so all are left out")
    reason = f"{some(map(show, dropped), 4)} under {show(title)}"
    survey.leave_out(cells.spread([verdict is Verdict.VOID for verdict in verdicts], bool), reason, is_news=False)


def _judge(survey: Survey, column: int, said: Said, amounts: Amounts, live: Bools) -> Bools:
    """The void rows among those that are `live`, by one column."""
    cells, none = survey.table.columns[column], np.zeros(len(live), dtype=bool)
    is_named = column in survey.roles.get("status", ())
    is_status = is_named or _listed_in(survey, "keep", column) or _listed_in(survey, "subtract", column)
    if (found := verdicts_of(survey, column, is_status, amounts.has_progress)) is None:
        return none
    if not is_named:
        survey.assign("status", column)
    texts = list(map(as_text, cells.values))
    contrary = _contrary(survey, column, found, amounts.signed)
    signed = np.bincount(cells.codes, contrary) / np.maximum(np.bincount(cells.codes), 1)
    present = np.bincount(cells.codes[live & amounts.matter() if amounts.matter else live], minlength=len(texts))
    verdicts = {}
    for text, verdict, share, count in zip(texts, found, signed, present, strict=True):
        is_cancelled = verdict is Verdict.VOID and ("void" in classes(text) or is_flag(survey, column))
        # A return or a cancellation that has its minus sign takes itself off.
        undoes = (verdict is Verdict.UNDONE or is_cancelled) and share >= _REVERSALS
        verdict = Verdict.COUNTS if undoes or (verdict is Verdict.PARTLY and amounts.has_progress) else verdict
        # Nobody exports a history in which no row is a sale.
        is_all = survey.export.name == "sales" and count == live.sum() and not (is_status or is_flag(survey, column))
        if verdict in _LISTS.values() or (count and not is_all):
            verdicts[text] = said.get(_key(text), verdict)

    def rows_of(verdict: Verdict) -> tuple[Bools, str]:
        own = [verdicts.get(text) is verdict and _key(text) not in said for text in texts]
        rows = cells.spread(own, bool) & live
        words = some((show(texts[code]) for code in np.unique(cells.codes[rows])), 4)
        return rows, f"{words} under {survey.shown(column)}"

    if unsure := [text for text, verdict in verdicts.items() if verdict not in _LISTS.values()]:
        question = (
            f"it is not clear whether the rows with {some(map(show, unsure))} are {RULES[survey.export.name].are}"
        )
        if Verdict.PARTLY in verdicts.values():
            question += ", or how much of them: export the quantity received too, if you can"
        sure = {text: verdict for text, verdict in verdicts.items() if text not in unsure}
        survey.ask(column, question, *_readings(survey, column, sure, unsure))
        return none
    against, words = rows_of(Verdict.AGAINST)
    if (against & ~contrary).any():
        survey.table.warn(f"subtracted {survey.rows_named(against)}, as returns: {words}")
    survey.subtract(against)
    void, words = rows_of(Verdict.VOID)
    survey.count_out(void, words)
    return void


def _contrary(survey: Survey, column: int, verdicts: list[Verdict], signed: int | None) -> Bools:
    """The rows whose sign is not that of those which count."""
    if signed is None or set(verdicts) == {Verdict.COUNTS}:
        return np.zeros(len(survey.table), dtype=bool)
    numbers = survey.rough_numbers(signed)
    usual = numbers[survey.table.columns[column].spread([verdict is Verdict.COUNTS for verdict in verdicts], bool)]
    return np.asarray(numbers > 0 if (usual < 0).sum() > (usual > 0).sum() else numbers < 0)


def _readings(survey: Survey, column: int, sure: Mapping[str, Verdict], unsure: list[str]) -> Iterator[Reading]:
    title, name, are = survey.titles[column], survey.export.name, RULES[survey.export.name].are
    if len(unsure) > MOST_CODES and is_flag(survey, column):
        yield survey.ignoring(f"if they are {are}", column)
        yield Reading("if they are not", {"keep": {title: [t for t in sure if sure[t] is Verdict.COUNTS] or [""]}})
        return
    fates = {Verdict.VOID: "to be left out"}
    if name == "sales":
        fates[Verdict.AGAINST] = "returns, to be taken off the sales"
    usual, has_others = dict.fromkeys(unsure, Verdict.COUNTS), Verdict.COUNTS in sure.values()
    choices = {f"if they are {are}": usual}
    if has_others or (name == "open_orders" and len(unsure) == 1):
        choices |= {f"if they are {fate}": dict.fromkeys(unsure, verdict) for verdict, fate in fates.items()}
    elif len(unsure) > 1:  # Some rows must count, and most likely the commonest do.
        cells = survey.table.columns[column]
        counts = dict(zip(map(as_text, cells.values), np.bincount(cells.codes), strict=True))
        rare = min(reversed(unsure), key=counts.__getitem__)
        choices |= {f"if only those with {show(rare)} are {fate}": usual | {rare: v} for v, fate in fates.items()}
    for condition, chosen in choices.items():
        words = {**sure, **chosen}
        lists = {key: [text for text in words if words[text] is verdict] for key, verdict in _LISTS.items()}
        keys = {key: {title: listed} for key, listed in lists.items() if listed or key != "subtract"}
        yield Reading(condition + "; any word can be moved to another list" * (len(unsure) > 1), keys)
