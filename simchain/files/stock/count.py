"""A stock count: a row for each stock point, or for each of its lots and bins."""

import calendar
import datetime
import re

import numpy as np
import pandas as pd

from simchain._errors import show, some
from simchain.files.exports import signs
from simchain.files.exports.doubts import Reading
from simchain.files.exports.export import Export, ExportSource
from simchain.files.exports.meanings import NAME_KINDS, meaning_in
from simchain.files.exports.rows import Amounts, settle_rows
from simchain.files.exports.several import without_overlap
from simchain.files.exports.state_words import classes
from simchain.files.exports.survey import Survey, check_titles
from simchain.files.exports.unit_columns import find_unit_columns, part_units
from simchain.files.exports.units import Known
from simchain.files.stock import headings
from simchain.files.stock.columns import (
    COLUMNS,
    dismiss_unread,
    find_by_heading,
    read_due,
    read_names,
    read_quantities,
    scales,
)
from simchain.files.stock.count_amounts import KINDS, find_amounts, settle_other_amounts
from simchain.files.stock.naming import find_names, leave_out_nameless, may_name
from simchain.files.stock.sheets import open_sheet
from simchain.model.arrays import Bools
from simchain.model.names import folded
from simchain.tabular.cells import as_text, is_error
from simchain.tabular.dates import is_date, read_periods
from simchain.tabular.numbers import MISSING
from simchain.tabular.options import ReadOptions

_PAST = signs.Sign(
    "recei[pv] prod manuf <mfg <pack creat <last updat modif count <in_date incoming posting "
    "entry arriv deliver purchas "
    "herstell eingang letzt fabric entrada recep ultim"
)
_UNFIT_PLACES = {"held", "expired", "move", "return", "returned"}
_OF_THE_COUNT = signs.Sign(
    "count <snapshot <as_(of|at) stock inventur inventa bestand contagem recuento <report <export"
)


def read_stock(
    source: ExportSource | Export,
    options: ReadOptions | None = None,
    known: Known | None = None,
    has_orders: bool = False,
) -> pd.DataFrame:
    """A count: on_hand, and perhaps reserved, backlog and in_transit with its due date. on_hand may be negative.

    If it `has_orders` beside it, its own columns of goods under way do not matter.
    """
    export = Export.of("stock", source, options)
    parts = [_count_in(part, known or Known(), has_orders) for part in export.each_file()]
    check_titles(export)
    rows = pd.concat(parts, ignore_index=True)
    if len(parts) > 1:
        origin = np.repeat(np.arange(len(parts)), list(map(len, parts)))
        names = rows[["retailer", "product"]].map(folded)
        rows = rows[~without_overlap(export, names, origin, [part["source"].iloc[0] for part in parts])]
    return rows.reset_index(drop=True)


def _count_in(export: Export, known: Known, has_orders: bool) -> pd.DataFrame:
    table = open_sheet(export, headings.STOCK)
    survey = Survey(table, export)
    part_units(survey)
    find_unit_columns(survey)
    find_amounts(survey)
    _find_dates(survey)
    void = settle_rows(survey, Amounts(matter=lambda: survey.rough_numbers(survey.roles["on_hand"][0]) != 0))
    if not len(table):
        table.fail(f"has no rows left without those with {some(survey.tally.left_out, 3)}; correct keep or drop")
    is_unfit = table.body.rows[void | _past_their_days(survey)]
    find_names(survey, headings.STOCK, known)
    if "lot" not in survey.named:
        survey.assign("lot", *(c for c in table.unused() if signs.LOT(table.titles[c]) and _is_label(survey, c)))
    _ask_of_places(survey)
    leave_out_nameless(survey, survey.roles["on_hand"][0], known)
    _ask_of_lot_dates(survey)
    _ask_of_words(survey)
    scale = scales(survey, [c for kind in KINDS for c in survey.roles.get(kind, ())], known)
    settle_other_amounts(survey, has_orders)
    columns = [(kind, column) for kind in KINDS for column in survey.roles.get(kind, ())]
    if {column for _, column in columns} - scale.keys():
        scale = {column: scale.get(column, scale[columns[0][1]]) for _, column in columns}

    labels = read_names(survey)
    kept = _without_duplicates(survey, labels)
    dismiss_unread(survey, ("reserved", "backlog", "in_transit"))
    days = _dates(survey, "counted")
    labels = labels.assign(counted=max((min(each) for each in days if each), default=None))
    due = read_due(table, survey.column("due") if "in_transit" in survey.roles else None)
    expires, is_fit = pd.Series(_dates(survey, "expires"), dtype=object), ~np.isin(table.body.rows, is_unfit)
    parts = []
    for kind, column in columns:
        is_stock = kind == "on_hand"
        quantity = read_quantities(
            table, column, "the stock" if column == columns[0][1] else None, headings.NONE_IN_STOCK
        )
        for row in np.flatnonzero((quantity < 0) & (not is_stock)).tolist():
            table.note(f"{quantity[row]:g} is not valid; use a number from 0 to 1e15", row, column)
        quantity = np.where(survey.against, -abs(quantity), quantity) * scale[column].factor * is_fit
        own = labels.assign(
            kind="reserved" if kind == "unusable" else kind, quantity=quantity, in_cases=scale[column].in_cases
        )
        is_coming = kind == "in_transit"
        parts.append(own.assign(due=due if is_coming else None, expires=None if is_coming else expires)[kept])
    table.source.finish()
    return pd.concat(parts, ignore_index=True)[COLUMNS]


def _is_label(survey: Survey, column: int) -> bool:
    """ "Shelf life" and "Bin qty" name no place."""
    title = survey.titles[column]
    return not (
        signs.QUANTITY(title) or signs.STOCKED(title) or re.search("life|size|capacity|space", signs.plain(title))
    )


def _find_dates(survey: Survey) -> None:
    table = survey.table
    dated = [c for c in table.unused() if table.mostly(c, is_date) or "date" in signs.plain(table.titles[c])]
    if "expires" not in survey.roles:
        expiring = [
            c for c in table.unused() if signs.EXPIRY(table.titles[c]) and (c in dated or _holds_days(survey, c))
        ]
        survey.assign(
            "expires", *[c for c in expiring if not re.search("prod|manuf|herstell", signs.plain(table.titles[c]))][:1]
        )
    find_by_heading(survey, headings.COUNT_DATES)
    if "counted" not in survey.roles:
        likely = [c for c in dated if not table.uses(c) and _OF_THE_COUNT(table.titles[c])]
        survey.assign(
            "counted", *[c for c in likely if not re.search("last|next|letzt", signs.plain(table.titles[c]))][:1]
        )


def _holds_days(survey: Survey, column: int) -> bool:
    """As in 20300114, or a spreadsheet's serial number."""
    title = survey.titles[column]
    return not signs.QUANTITY(title) and survey.table.mostly(
        column, lambda c: isinstance(read_periods([c], "ymd")[0][0], datetime.date)
    )


def _dates(survey: Survey, role: str) -> list[tuple[datetime.date, ...] | None]:
    """The days that each row's cell may mean. No cell is refused, since its reading seldom matters."""
    table, column = survey.table, survey.column(role)
    if column is None:
        return [None] * len(table)
    cells, given = table.columns[column], table.source.options.date_order
    found = [read_periods(cells.values, order)[0] for order in ([given] if given else ["dmy", "mdy"])]
    most = max(sum(isinstance(day, datetime.date) for day in days) for days in found)
    found = [days for days in found if sum(isinstance(day, datetime.date) for day in days) == most]
    meant = []
    for cell, *days in zip(cells.values, *found, strict=True):
        days = [day for day in days if isinstance(day, datetime.date)]
        if role == "expires" and len(re.findall(r"\d+|[^\W\d]+", as_text(cell))) == 2:  # It keeps to the month's end.
            days = [day.replace(day=calendar.monthrange(day.year, day.month)[1]) for day in days]
        meant.append(tuple(sorted(set(days))) or None)
    return [meant[code] for code in cells.codes]


def _past_their_days(survey: Survey) -> Bools:
    """The lots with a negative number under a heading such as "Days to expiry"."""
    table = survey.table
    for column in table.unused():
        if signs.EXPIRY(table.titles[column]) and "day" in signs.plain(table.titles[column]):
            survey.assign("status", column)
            survey.count_out(past := survey.rough_numbers(column) < 0, f"expired, by {survey.shown(column)}")
            return np.asarray(past)
    return np.zeros(len(table), dtype=bool)


def _ask_of_lot_dates(survey: Survey) -> None:
    table = survey.table
    for column in table.unused() if "lot" in survey.roles and "expires" not in survey.roles else ():
        if table.columns[column].variety > 1 and table.mostly(column, is_date) and not _PAST(table.titles[column]):
            survey.ask_role(column, "may be the last day of each lot", {"expires": "if it is"})


def _ask_of_words(survey: Survey) -> None:
    """Such as "Not tracked", among the numbers of the stock."""
    column = survey.roles["on_hand"][0]
    cells = (cell for cell in survey.table.columns[column].values if isinstance(cell, str) and not is_error(cell))
    usual = ("", *MISSING, *headings.NONE_IN_STOCK)
    words = [text for text in map(as_text, cells) if text.casefold() not in usual and not re.search(r"\d", text)]
    if words:
        remedy = Reading("if these rows are to be left out", {"drop": {survey.titles[column]: words[:20]}})
        row = int(survey.table.columns[column].where(lambda cell: as_text(cell) == words[0]).argmax())
        survey.ask(column, f"{show(words[0])} is not a number; give the stock, or 0 for none", remedy, row=row)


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


def _without_duplicates(survey: Survey, labels: pd.DataFrame) -> Bools:
    """The rows to keep. Those of one stock point that are kept together get summed."""
    table, rule = survey.table, survey.table.source.options.duplicates
    within = [c for role in ("lot", "expires", "status", "uom") for c in survey.roles.get(role, ())]
    keys = labels[["retailer", "product"]].assign(
        against=survey.against, **{f"c{c}": table.columns[c].codes for c in within}
    )
    group = keys.groupby(list(keys), sort=False).ngroup().to_numpy()
    kept = np.ones(len(table), dtype=bool)
    if rule is None and all(days := _dates(survey, "counted")) and len(set(days)) > 1:
        day = pd.Series([min(each).toordinal() for each in days if each])
        kept = np.asarray(day == day.groupby(group).transform("max"))
        column = survey.roles["counted"][0]
        if not kept.all() and "counted" not in survey.named and not _OF_THE_COUNT(survey.titles[column]):
            survey.ask(
                column,
                "has several dates for one stock point",
                survey.as_role("if each row is a count, and the latest holds", "counted", column),
                survey.as_role("if each row is a lot, and they add up", "lot", *survey.roles.get("lot", ()), column),
            )
            survey.settle()
        if not kept.all():  # The table holds several counts, and a lot that is not in the latest one is gone.
            kept = np.asarray(day == day.groupby([labels["retailer"], labels["product"]]).transform("max"))
        survey.count_out(~kept, "a later row counts the same stock")
    if rule in ("first", "last"):
        kept = np.asarray(~keys.duplicated(keep="first" if rule == "first" else "last"))
        survey.count_out(~kept, "duplicates", is_news=False)
    elif rule is None:
        first: dict[int, int] = {}
        for row in np.flatnonzero(kept).tolist():
            if (earlier := first.setdefault(group[row], row)) != row:
                _ask_of_duplicates(survey, earlier, row)
                table.note_duplicate(show(" / ".join(filter(None, labels.iloc[row, :2]))), earlier, row)
    return kept


def _ask_of_duplicates(survey: Survey, first: int, row: int) -> None:
    """Two rows that differ in a column of unknown meaning may be two stock points, which must not be summed."""
    table = survey.table
    differing = [c for c in table.unused() if as_text(table.columns[c][first]) != as_text(table.columns[c][row])]
    lacking = [role for role in ("product", "retailer") if role not in survey.roles]
    names = [
        c
        for c in differing
        if signs.VARIANT(table.titles[c]) or may_name(survey, c) or meaning_in(table, c).kind in NAME_KINDS
    ] or (differing if lacking else [])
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
