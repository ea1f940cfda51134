"""The rows of one stock point in a count: its lots and bins, earlier counts, and duplicates."""

import re

import numpy as np
import pandas as pd

from simchain._errors import show, some
from simchain.files.exports import signs
from simchain.files.exports.doubts import Reading
from simchain.files.exports.meanings import NAME_KINDS, meaning_in
from simchain.files.exports.state_words import classes
from simchain.files.exports.survey import Survey
from simchain.files.stock.count_dates import OF_THE_COUNT, read_days
from simchain.files.stock.naming import may_name
from simchain.model.arrays import Bools, Ints
from simchain.model.names import folded
from simchain.tabular.cells import as_text

_UNFIT_PLACES = {"held", "expired", "move", "return", "returned"}
_NO_PLACE = (signs.QUANTITY, signs.STOCKED, signs.Sign("life size capacity space"))
"""As in "Shelf life" and "Bin qty"."""


def find_lots(survey: Survey) -> None:
    """Assign "lot": the columns of lots and bins, by which the rows of a stock point add up."""
    table = survey.table
    for column in () if "lot" in survey.named else table.unused():
        if signs.LOT(table.titles[column]) and not any(sign(table.titles[column]) for sign in _NO_PLACE):
            survey.assign("lot", column)
    _ask_of_places(survey)


def _ask_of_places(survey: Survey) -> None:
    """A bin such as "Quarantine" or "Quay/Scrap" is in the store, yet its goods may not be for sale."""
    for column in (*survey.roles.get("retailer", ())[:1], *survey.roles.get("lot", ())):
        texts = list(map(as_text, survey.table.columns[column].values))
        is_path = column in survey.roles.get("retailer", ())
        parts = {text: re.split(r"[/\\>:]", text)[is_path:] for text in texts if not text.isdecimal()}
        unfit = [text for text, own in parts.items() if any(classes(part) & _UNFIT_PLACES for part in own)]
        title = survey.titles[column]
        said = {folded(word) for words in survey.export.keep.values() for word in words}
        if unfit := [text for text in unfit if folded(text) not in said]:
            survey.ask(
                column,
                f"it is not clear whether the stock in {some(map(show, unfit))} can be sold",
                Reading("if it cannot", {"drop": {title: unfit}}),
                Reading("if it can", {"keep": {title: unfit}, "drop": {title: []}}),
            )


def rows_to_keep(survey: Survey, labels: pd.DataFrame) -> Bools:
    """Those of one stock point that are kept together get summed."""
    table, rule = survey.table, survey.table.source.options.duplicates
    kept, groups = np.ones(len(table), dtype=bool), _groups(survey, labels, "lot", "expires", "status", "uom")
    if rule in ("first", "last"):
        kept = np.asarray(~pd.Series(groups).duplicated(keep="first" if rule == "first" else "last"))
        survey.count_out(~kept, "duplicates", is_news=False)
    elif rule is None:
        kept, first = _latest(survey, labels), dict[int, int]()
        for row in np.flatnonzero(kept).tolist():
            if (earlier := first.setdefault(groups[row], row)) != row:
                _ask_of_duplicates(survey, earlier, row)
                table.note_duplicate(show(" / ".join(filter(None, labels.iloc[row, :2]))), earlier, row)
    return kept


def _groups(survey: Survey, labels: pd.DataFrame, *roles: str) -> Ints:
    """A number for each row, which is the same for those of a stock point that agree in the columns of `roles`."""
    within = [survey.table.columns[column].codes for role in roles for column in survey.roles.get(role, ())]
    return np.asarray(labels.groupby(["retailer", "product", survey.against, *within], sort=False).ngroup())


def _latest(survey: Survey, labels: pd.DataFrame) -> Bools:
    """In a table of several counts, the rows of each stock point's last. A lot that is not in that one is gone."""
    days, everything = read_days(survey, "counted"), np.ones(len(labels), dtype=bool)
    if not all(days) or len(set(days)) == 1:
        return everything
    day, column = pd.Series([each[0].toordinal() for each in days if each]), survey.roles["counted"][0]
    if day.groupby(_groups(survey, labels, "lot", "expires")).nunique().max() == 1:
        return everything
    if "counted" not in survey.named and not OF_THE_COUNT(survey.titles[column]):
        survey.ask(
            column,
            "has several dates for one stock point",
            survey.as_role("if each row is a count, and the latest holds", "counted", column),
            survey.as_role("if each row is a lot, and they add up", "lot", *survey.roles.get("lot", ()), column),
        )
        survey.settle()
    kept = np.asarray(day == day.groupby(_groups(survey, labels)).transform("max"))
    survey.count_out(~kept, "a later row counts the same stock")
    return kept


def _ask_of_duplicates(survey: Survey, first: int, row: int) -> None:
    """Two rows that differ in a column of unknown meaning may be two stock points, which must not be summed."""
    table = survey.table
    differing = [c for c in table.unused() if as_text(table.columns[c][first]) != as_text(table.columns[c][row])]
    lacking = [role for role in ("product", "retailer") if role not in survey.roles]
    names = [c for c in differing if signs.VARIANT(table.titles[c]) or meaning_in(table, c).kind in NAME_KINDS]
    names = names or [column for column in differing if may_name(survey, column)] or (differing if lacking else [])
    if not names:
        if len(lacking) == 2:
            table.lacks("retailer", "add it, or name it under columns in the set-up file")
        return
    column, title = names[0], survey.shown(names[0])
    readings = [survey.as_role(f"if it names the {role}s", role, column) for role in lacking]
    if "product" not in lacking:
        readings.append(survey.as_role("if each is a product of its own", "product", *survey.roles["product"], column))
    readings.append(survey.as_role("if the rows are to be summed", "lot", *survey.roles.get("lot", ()), column))
    question = f"tells this row from {table.place(first)}, which is of the same stock point"
    if lacking:
        question = (
            f"has no {lacking[0]} column, only {some(map(show, survey.titles), 12)}; if {title} names them, say so"
        )
    survey.ask(column, question, *readings, row=row)
    survey.settle()
