"""Open orders: lists of them, or the workbook that `order` wrote."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from simchain._errors import InputError, InputWarning
from simchain.files.exports.export import Export, ExportSource
from simchain.files.exports.rows import Amounts, settle_rows
from simchain.files.exports.several import without_overlap
from simchain.files.exports.survey import Survey, check_titles
from simchain.files.exports.unit_columns import find_unit_columns, pack_sizes, part_units
from simchain.files.exports.units import Known, Scale
from simchain.files.stock import headings
from simchain.files.stock.columns import COLUMNS, dismiss_unread, read_names, read_quantities, scales
from simchain.files.stock.naming import find_names, leave_out_nameless
from simchain.files.stock.order_columns import PROGRESS, ask_of_amounts, due_dates, find_amounts, find_due, has_rest
from simchain.files.stock.sheets import open_sheet, visible_sheets
from simchain.model.arrays import Floats
from simchain.model.names import folded
from simchain.tabular.cells import Percent, as_text
from simchain.tabular.grids import Grid
from simchain.tabular.headings import spelling
from simchain.tabular.numbers import readings
from simchain.tabular.options import ReadOptions
from simchain.tabular.sources import Source
from simchain.tabular.table import Table

Totals = dict[str, float]
"""By heading: the sums that `order` wrote under a supplier's lines."""


def read_open_orders(
    source: ExportSource | Export, options: ReadOptions | None = None, known: Known | None = None
) -> pd.DataFrame:
    """Orders that have not arrived: quantity and due. A table may have no rows, and several for one stock point."""
    export, parts, origin = Export.of("open_orders", source, options), [], []
    for number, part in enumerate(export.each_file()):
        sheets = _order_sheets(part)
        part = replace(part, is_lenient=True) if sheets else part
        for table, totals in sheets or [(open_sheet(part, headings.ORDERS), {})]:
            if len(rows := _orders_in(Survey(table, part), known or Known(), totals)):
                parts.append(rows)
                origin += [number] * len(rows)
    if any(tally.rows for tally in export.tallies) and len(export.files) > 1:
        check_titles(export)
    if not parts:
        return pd.DataFrame(columns=COLUMNS)
    rows = pd.concat(parts, ignore_index=True)
    if len(set(origin)) > 1:
        keys = rows[["retailer", "product"]].map(folded).assign(due=rows["due"].map(lambda due: str(due or "")))
        sources = dict(zip(origin, rows["source"], strict=True))
        rows = rows[
            ~without_overlap(export, keys, np.array(origin), [sources.get(n, "") for n in range(len(export.files))])
        ]
    return rows.reset_index(drop=True)


def _orders_in(survey: Survey, known: Known, totals: Totals) -> pd.DataFrame:
    table, none = survey.table, pd.DataFrame(columns=COLUMNS)
    if not len(table):
        return none
    part_units(survey)
    find_unit_columns(survey)
    find_amounts(survey)
    find_due(survey)
    has_progress = any(role in survey.roles for role in PROGRESS)
    survey.remove(settle_rows(survey, Amounts(has_progress=has_progress, matter=lambda: has_rest(survey))))
    if not len(table):
        return none
    find_names(survey, headings.ORDERS, known)
    table.find(headings.WRITTEN)
    main = survey.roles.get("outstanding", survey.roles.get("quantity", []))[0]
    leave_out_nameless(survey, main, known)
    if not len(table):
        return none
    quantity, scale = _to_come(survey, main, known)
    quantity = _as_edited(survey, quantity * scale.factor, totals)
    ask_of_amounts(survey, scale.in_cases)
    dismiss_unread(survey, ("due", "product"))

    rows = read_names(survey).assign(
        kind="open_order", due=due_dates(survey), quantity=quantity, in_cases=scale.in_cases
    )
    table.source.finish()
    against = survey.against
    survey.count_out((quantity < 0) & ~against, "it is negative")
    survey.count_out((quantity == 0) & ~against, "nothing is left to come", is_news=False)
    rows = _less(rows[(quantity > 0) & ~against], rows[against])
    return pd.DataFrame(rows, columns=COLUMNS).reset_index(drop=True)


def _to_come(survey: Survey, main: int, known: Known) -> tuple[Floats, Scale]:
    """What is outstanding, or else what was ordered less what has come or was cancelled."""
    table, is_rest = survey.table, "outstanding" in survey.roles
    gone = [] if is_rest else [c for role in ("received", "cancelled") for c in survey.roles.get(role, ())]
    scale_for = scales(survey, [main, *gone], known)
    quantity = read_quantities(table, main, "the quantity")
    left = quantity
    for column in gone:
        if any((own != usual).any() for own, usual in zip(scale_for(column), scale_for(main), strict=True)):
            table.note("is not in the unit of the quantity; give both in cases, or both in units", -1, column)
        left = left - abs(read_quantities(table, column))
    if not is_rest and "received" not in survey.roles and (share := survey.column("percent_received")) is not None:
        left = left - np.round(quantity * _shares(survey, share), 9)
    return np.where(quantity < 0, quantity, np.maximum(left, 0)), scale_for(main)


def _shares(survey: Survey, column: int) -> Floats:
    """80, and a cell that shows 80%, are 0.8."""
    cells, numbers = survey.table.columns[column], read_quantities(survey.table, column)
    is_share = cells.where(lambda cell: isinstance(cell, Percent) or "%" in as_text(cell))
    bare = numbers[~is_share]
    if len(bare) and 0 < bare.max() <= 1:
        remedy = "write it with a % sign, or export the quantity received"
        survey.table.note(f"{bare.max():g} may be a share of 1 or of 100; {remedy}", None, column)
    return np.where(is_share, numbers, numbers / 100)


def _as_edited(survey: Survey, quantity: Floats, totals: Totals) -> Floats:
    """`order` writes both packs and units, and a buyer may have changed either. The totals tell which."""
    table, size, whole = survey.table, survey.column("pack_size"), survey.column("quantity")
    packs = survey.column("packs")
    if packs is None:
        packs = next((column for column in table.unused() if spelling(table.titles[column]) == "pack"), None)
    if (
        packs is None
        or size is None
        or not survey.holds_numbers(packs)
        or whole is None
        or survey.roles.keys() & set(PROGRESS)
    ):
        return quantity
    table.use(packs)
    count, sizes = read_quantities(table, packs), pack_sizes(survey)
    packed = np.where(table.columns[packs].filled & (sizes > 0), count * sizes, quantity)
    differs = ~np.isclose(packed, quantity)
    if "packs" in survey.named or not differs.any():
        return packed
    intact = [
        c for c, own in ((packs, count), (whole, quantity)) if np.isclose(totals.get(table.titles[c], -1), own.sum())
    ]
    if not intact and (quantity[differs] % sizes[differs] != 0).all():  # `order` only writes whole packs.
        intact = [packs]
    if len(intact) == 1:
        edited = whole if intact == [packs] else packs
        where, taken = survey.rows_named(differs), survey.shown(edited)
        table.warn(f"the packs and the quantity differ in {where}; took {taken}, which was changed")
        return packed if edited == packs else quantity
    row = int(differs.argmax())
    question = f"{count[row]:g} packs of {sizes[row]:g} are not the quantity of {quantity[row]:g}; correct one of them"
    readings = (
        survey.as_role("if the packs are right", "packs", packs),
        survey.ignoring("if the quantity is right", packs),
    )
    survey.ask(packs, question, *readings, row=row)
    return quantity


def _less(orders: pd.DataFrame, against: pd.DataFrame) -> pd.DataFrame:
    """Each row `against` is taken off its stock point's orders: those due with it first, and then the last listed."""
    left = orders["quantity"].copy()
    for row in against.itertuples():
        own = orders[(orders["retailer"] == row.retailer) & (orders["product"] == row.product)][::-1]
        amount = abs(float(row.quantity))  # type: ignore[arg-type]
        for index in own.index[np.argsort((own["due"] != row.due).to_numpy(), kind="stable")]:
            taken = min(amount, left[index])
            left[index], amount = left[index] - taken, amount - taken
    return orders.assign(quantity=left)[left > 0]


def _order_sheets(export: Export) -> list[tuple[Table, Totals]]:
    """The suppliers' sheets, apart from their totals, if this is a workbook that `order` wrote."""
    tables, (source,), options = [], export.files, export.reading
    for sheet in [] if options.sheet else visible_sheets(source, options):
        try:
            grid = sheet.read()
            table = Table(Source(Path(str(source)), options), f"sheet {sheet.name}", grid, headings.ORDERS)
        except InputError:
            return []  # Reading the table will say what is wrong.
        if headings.ORDER_SHEET <= set(table.titles):
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*as a row of totals", InputWarning)
                table.accept()
                # Where the supplier itself is called Total, the last row does not stand out by its name.
                site, day = (table.columns[table.titles.index(title)].filled for title in ("deliver to", "ordered"))
                table.skip(~site & ~day & (np.arange(len(table)) == len(table) - 1), "a row of totals")
            tables.append((table, _totals(table, grid)))
    return tables


def _totals(table: Table, grid: Grid) -> Totals:
    row = int(table.body.rows[-1]) + 1 if len(table) else len(grid.widths)
    cells = [grid.columns[place][row] for place in table.body.columns] if row < len(grid.widths) else []
    return {title: total for title, cell in zip(table.titles, cells, strict=False) if (total := readings(cell)[0])}
