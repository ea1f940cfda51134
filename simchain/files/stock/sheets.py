"""Which sheet of a workbook holds the stock, and which the open orders."""

import os
from dataclasses import replace
from pathlib import Path

from simchain._errors import InputError, Problem
from simchain.files.exports.export import Export, TableSource
from simchain.files.exports.survey import expecting
from simchain.files.stock import headings
from simchain.tabular.decoding import read_bytes
from simchain.tabular.formats import TEXT, Sheet, format_of, sheets_of
from simchain.tabular.headings import Vocabulary, match
from simchain.tabular.opening import open_table
from simchain.tabular.options import ReadOptions
from simchain.tabular.table import Table


def visible_sheets(source: TableSource, options: ReadOptions) -> list[Sheet]:
    if not isinstance(source, str | os.PathLike) or not Path(source).is_file():
        return []
    path = Path(source)
    try:
        data = read_bytes(path)
        sheets = [] if format_of(data, path) is TEXT else sheets_of(data, path, options, set())
    except InputError:
        return []  # Reading the table will say what is wrong.
    return [sheet for sheet in sheets if not sheet.hidden]


def named_sheets(source: TableSource, options: ReadOptions) -> dict[str, str]:
    """The sheets of a workbook whose names say that they hold the "stock" or the "open_orders"."""
    names = [sheet.name for sheet in visible_sheets(source, options)]
    return {role: names[at] for role, at in match(names, headings.SHEETS).items()} if len(names) > 1 else {}


def open_sheet(export: Export, vocabulary: Vocabulary) -> Table:
    """--sheet cannot serve for all of a command's files, so the remedy for several sheets is to name one."""
    role, (source,), options = export.name, export.files, export.reading
    options = options if options.sheet else replace(options, sheet=named_sheets(source, options).get(role))
    try:
        return open_table(source, options, expecting(vocabulary, export), may_be_empty=role == "open_orders")
    except InputError as error:
        remedy = f'name the one to read "{export.label}", or give its name as sheet in the set-up file'
        problems = (Problem(p.place, p.message.replace("choose one with --sheet", remedy)) for p in error.problems)
        raise InputError(*problems, source=error.source) from None
