"""A stock count: a row for each stock point, or for each of its lots and bins."""

import re

import numpy as np
import pandas as pd

from simchain._errors import show, some
from simchain.files.exports.doubts import Reading
from simchain.files.exports.export import Export, ExportSource
from simchain.files.exports.rows import Amounts, settle_rows
from simchain.files.exports.several import without_overlap
from simchain.files.exports.survey import Survey, check_titles
from simchain.files.exports.unit_columns import find_unit_columns, part_units
from simchain.files.exports.units import Known
from simchain.files.stock import headings
from simchain.files.stock.columns import (
    COLUMNS,
    dismiss_unread,
    read_due,
    read_names,
    read_quantities,
    scales,
)
from simchain.files.stock.count_amounts import KINDS, find_amounts, settle_other_amounts
from simchain.files.stock.count_dates import ask_of_lot_dates, find_dates, past_their_days, read_days
from simchain.files.stock.count_rows import find_lots, rows_to_keep
from simchain.files.stock.naming import find_names, leave_out_nameless
from simchain.files.stock.sheets import open_sheet
from simchain.model.names import folded
from simchain.tabular.cells import as_text, is_error
from simchain.tabular.numbers import MISSING
from simchain.tabular.options import ReadOptions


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
    find_dates(survey)
    stock = survey.roles["on_hand"][0]
    void = settle_rows(survey, Amounts(matter=lambda: survey.rough_numbers(stock) != 0))
    if not len(table):
        table.fail(f"has no rows left without those with {some(survey.tally.left_out, 3)}; correct keep or drop")
    unfit = table.body.rows[void | past_their_days(survey)]  # They stay, as 0, so that their stock point is counted.
    find_names(survey, headings.STOCK, known)
    find_lots(survey)
    leave_out_nameless(survey, stock, known)
    ask_of_lot_dates(survey)
    _ask_of_words(survey, stock)
    scale_for = scales(survey, [column for kind in KINDS for column in survey.roles.get(kind, ())], known)
    settle_other_amounts(survey, has_orders)
    labels = read_names(survey)
    kept = rows_to_keep(survey, labels)
    dismiss_unread(survey, ("reserved", "backlog", "in_transit"))

    days = max(filter(None, read_days(survey, "counted")), default=None)
    labels = labels.assign(counted=days and days[0], count_days=pd.Series([days] * len(table), dtype=object))
    here = labels.assign(due=None, expires=pd.Series(read_days(survey, "expires"), dtype=object))
    coming = labels.assign(due=read_due(table, survey.column("due") if "in_transit" in survey.roles else None))
    is_fit, parts = ~np.isin(table.body.rows, unfit), []
    for kind, column in [(role, each) for role in KINDS for each in survey.roles.get(role, ())]:
        quantity = read_quantities(table, column, "the stock" if column == stock else None, headings.NONE_IN_STOCK)
        for row in np.flatnonzero((quantity < 0) & (kind != "on_hand")).tolist():
            table.note(f"{quantity[row]:g} is not valid; use a number from 0 to 1e15", row, column)
        factor, in_cases = scale_for(column)
        quantity = np.where(survey.against, -abs(quantity), quantity) * factor * is_fit
        own = (coming if kind == "in_transit" else here).assign(quantity=quantity, in_cases=in_cases)
        parts.append(own.assign(kind="reserved" if kind == "unusable" else kind)[kept])
    table.source.finish()
    return pd.concat(parts, ignore_index=True)[COLUMNS]


def _ask_of_words(survey: Survey, column: int) -> None:
    """Such as "Not tracked", among the numbers of the stock."""
    cells = (cell for cell in survey.table.columns[column].values if isinstance(cell, str) and not is_error(cell))
    usual = ("", *MISSING, *headings.NONE_IN_STOCK)
    words = [text for text in map(as_text, cells) if text.casefold() not in usual and not re.search(r"\d", text)]
    if words:
        remedy = Reading("if these rows are to be left out", {"drop": {survey.titles[column]: words[:20]}})
        row = int(survey.table.columns[column].where(lambda cell: as_text(cell) == words[0]).argmax())
        survey.ask(column, f"{show(words[0])} is not a number; give the stock, or 0 for none", remedy, row=row)
