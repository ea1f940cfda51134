"""From a table to a History, with one line that says what was read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from simchain._errors import show, some
from simchain.files.exports.doubts import Reading
from simchain.files.exports.export import Export, ExportSource
from simchain.files.exports.meanings import HEADINGS, NAME_KINDS, columns_of, meaning
from simchain.files.exports.rows import Amounts, settle_rows
from simchain.files.exports.survey import Survey, check_titles, expecting
from simchain.files.exports.unit_columns import find_unit_columns, part_units
from simchain.files.history.amounts import late_rows, units_sold
from simchain.files.history.flags import choose_flags, in_stock_column, read_driver, read_shares
from simchain.files.history.joining import joined
from simchain.files.history.labels import Names, choose_labels, combined, count_of, read_names
from simchain.files.history.mixtures import ask_of_mixtures, ask_of_moves
from simchain.files.history.quantities import choose_quantities, looks_like_money
from simchain.files.history.times import Times, period_headings, times_across, times_down
from simchain.model.sales.history import History
from simchain.tabular.cells import TOTAL, Cell
from simchain.tabular.numbers import is_number
from simchain.tabular.opening import open_table
from simchain.tabular.options import ReadOptions
from simchain.tabular.table import Table

SOLE_RETAILER = "store"
"""The name of the retailer in a file that names none."""

_ROLES = ("retailer", "product", "date", "quantity")


@dataclass
class _Layout:
    """Which columns were taken for what. A row of the table gives a row of the history for each of `values`."""

    times: Times
    values: list[int]  # none if each row stands for one unit
    labels: dict[str, Names] = field(default_factory=dict)
    origins: dict[str, str] = field(default_factory=dict)  # of each role, for a sentence

    @property
    def per_row(self) -> int:
        return max(len(self.values), 1)

    def without(self, rows: np.ndarray) -> "_Layout":
        labels = {role: label._replace(codes=label.codes[~rows]) for role, label in self.labels.items()}
        return replace(self, times=self.times._replace(codes=self.times.codes[~rows]), labels=labels)


def read_history(
    source: ExportSource | Export, reading: ReadOptions | None = None, *, drivers: Sequence[str] = (), **columns: Any
) -> History:
    """Read a history from table files or data frames. A column that is not named is recognised.

    `drivers` name the columns, such as a price or a promotion flag, to return beside the rows. `columns` are the
    keywords of `with_columns`.
    """
    export = with_columns(Export.of("sales", source, reading), **columns)
    parts = [_sales_in(part, _listed(drivers)) for part in export.each_file()]
    check_titles(export)
    return joined(export, parts)


def with_columns(
    export: Export,
    *,
    retailer_column: str | None = None,
    product_column: str | None = None,
    date_column: str | None = None,
    quantity_column: str | None = None,
    ignore_column: str | Sequence[str] | None = (),
) -> Export:
    """With the columns that the command line's options name."""
    titles = zip(_ROLES, (retailer_column, product_column, date_column, quantity_column), strict=True)
    columns, ignored = {role: [str(title)] for role, title in titles if title is not None}, _listed(ignore_column)
    flags = {role: f"--{role}-column" for role in (*columns, *["ignore"] * bool(ignored))}
    return export.under(Export(export.name, columns=columns, ignore=ignored, flags=flags))


def _sales_in(export: Export, drivers: list[str]) -> History:
    table = open_table(export.files[0], export.reading, expecting(HEADINGS, export, drivers))
    survey = Survey(table, export, optional=["quantity"])  # It may be a measure that each period has.
    extras = {title: column for title in drivers for column in survey.find(title, "--driver")[:1]}
    table.use(*extras.values())
    part_units(survey)
    if "in_stock" not in survey.roles and (shelf := in_stock_column(table)) is not None:
        survey.assign("in_stock", shelf)
    likely = next(iter(survey.roles.get("quantity") or columns_of(table, "count", "sales")), None)
    _keep_what_counts(survey, likely)

    layout = _lay_out(survey, of_flags=False)
    quantity = units_sold(survey, layout.values)
    ask_of_mixtures(
        survey,
        [label.codes[:: layout.per_row] for label in layout.labels.values()],
        layout.times.codes[:: layout.per_row],
    )
    ask_of_moves(survey)
    columns = {"quantity": quantity}
    if (shelf := survey.column("in_stock")) is not None:
        columns["in_stock"] = np.repeat(read_shares(table, [shelf]), layout.per_row)
        layout.origins["in-stock flags"] = _column(table, shelf)
    values = {title: np.repeat(read_driver(table, column), layout.per_row) for title, column in extras.items()}
    survey.finish()
    if layout.per_row == 1 and (late := late_rows(survey, layout.times, quantity)).any():
        layout = layout.without(late)
        columns, values = ({name: each[~late] for name, each in own.items()} for own in (columns, values))
    total = f"total {np.nansum(columns['quantity']):,.2f}".removesuffix(".00")
    if layout.values and meaning(table.titles[layout.values[0]]).kind != "count":
        total += " (which looks like money, not units)" * looks_like_money(table, layout.values[0])
    if left_out := survey.tally.rows - survey.tally.used:
        total += f", without {left_out:,} of {survey.tally.rows:,} rows"
    history = _history(table, layout, columns, total)
    given = pd.DataFrame(values, index=history.rows.index, columns=list(dict.fromkeys(drivers)), dtype=float)
    return replace(history, drivers=given, listing=not layout.values)


def _keep_what_counts(survey: Survey, quantity: int | None) -> None:
    survey.remove(settle_rows(survey, Amounts(quantity)))
    if not len(survey.table):
        reasons = some(survey.tally.left_out, 3)
        survey.table.fail(
            f"has no rows left without those with {reasons}; list what counts under keep in the set-up file"
        )
    for role in ("retailer", "product"):
        survey.settle_names(role)


def read_in_stock(
    source: ExportSource | Export, reading: ReadOptions | None = None, sales: Export | None = None
) -> History:
    """A history whose quantity is the share of each period, from 0 to 1, in which goods were in stock.

    It goes with some `sales`, and what is said of their names and dates holds for its columns of the same heading.
    """
    export = Export.of("in_stock", source, reading)
    parts = [_flags_in(part, sales or Export("sales")) for part in export.each_file()]
    check_titles(export)
    return joined(export, parts)


def _flags_in(export: Export, sales: Export) -> History:
    shared = {role: titles for role, titles in sales.columns.items() if role in _ROLES[:3]}
    optional = shared.keys() - export.columns.keys()
    export = replace(export, columns=shared | dict(export.columns), names={**sales.names, **export.names})
    table = open_table(export.files[0], export.reading, expecting(HEADINGS, export, sales.ignore))
    survey = Survey(table, export, optional)
    table.use(*(column for title in sales.ignore for column in survey.find(title, "ignore", is_needed=False)))
    _keep_what_counts(survey, None)
    layout = _lay_out(survey, of_flags=True)
    shares = read_shares(table, layout.values)
    layout.origins["in-stock flags"] = layout.origins.pop("quantities")
    survey.finish()
    known = shares[~np.isnan(shares)]
    return _history(table, layout, {"quantity": shares}, f"{known.sum() / max(len(known), 1):.1%} in stock")


def _listed(titles: str | Sequence[str] | None) -> list[str]:
    return [titles] if isinstance(titles, str) else [str(title) for title in titles or ()]


def _column(table: Table, column: int) -> str:
    return f"the column {show(table.titles[column])}" if table.titles[column] else "the unnamed column"


def _lay_out(survey: Survey, of_flags: bool) -> _Layout:
    table, amount = survey.table, "in_stock" if of_flags else "quantity"
    named = {role: columns[0] for role, columns in survey.roles.items()}
    measure = None if amount in named else next(iter(survey.export.columns.get(amount, ())), None)
    labels: dict[str, int] = {role: named[role] for role in ("retailer", "product") if role in named}
    headings = {} if "date" in named or amount in named else period_headings(table, measure)
    if measure is not None and (not headings or all(table.headings[c] == label for c, label in headings.items())):
        survey.find(measure, survey.export.flags.get(amount, f"columns.{amount}"))
    before, unread = len(table), table.unused()
    if headings:
        find_unit_columns(survey, besides=headings)
        layout, labels, rows = _periods_across(table, labels, headings)
    else:
        times = times_down(table, named)
        survey.roles.setdefault("date", [column for column in unread if table.uses(column)])
        survey.count_out(np.ones(before - len(table), dtype=bool), "no date", is_news=False)
        find_unit_columns(survey)
        rows = times.codes
        labels = choose_labels(table, labels, rows, wide=False, has_quantity=amount in named)
        if amount in named:
            values = [named[amount]]
        else:
            values = choose_flags(table, "retailer" in labels) if of_flags else choose_quantities(survey, labels, times)
        layout = _Layout(times._replace(codes=np.repeat(times.codes, max(len(values), 1))), values)
        layout.origins["quantities"] = _column(table, values[0]) if values else "the number of rows"
    table.use(*layout.values)
    if len(layout.values) == 1 and not headings:
        survey.roles[amount] = layout.values
    for role in labels.keys() - named.keys():
        survey.assign(role, labels[role])
        survey.settle_names(role)

    _ask_of_blanks(survey, labels)
    folded = [title.casefold() for title in table.titles]
    for column in (*labels.values(), *([] if headings else layout.values)):
        if folded[column] and folded.count(folded[column]) > 1:
            table.note("two columns have this heading; rename or delete one", -1, column)
    for role, label in read_names(table, labels, rows).items():
        layout.labels[role] = label._replace(codes=np.repeat(label.codes, layout.per_row))
        layout.origins[f"{role}s"] = " and ".join(_column(table, column) for column in survey.roles[role])
    if not headings and len(layout.values) > 1:
        names = [table.titles[column] for column in layout.values]
        layout.labels["retailer"] = Names(names, np.tile(np.arange(len(names)), len(table)))
        layout.origins["quantities"] = f"the columns {some(map(show, names), 4)}"
        layout.origins["retailers"] = "their headings"
        left = [show(table.titles[column]) for column in table.unused() if table.mostly(column, is_number)]
        taken = f"took the columns {some(map(show, names))} as retailers" + f", and left out {some(left)}" * bool(left)
        table.warn(f"{taken}; if they are not retailers, give --quantity-column")
    return layout


def _ask_of_blanks(survey: Survey, labels: Mapping[str, int]) -> None:
    for role, column in labels.items():
        if (blank := ~survey.table.columns[column].filled).any():
            title, count = survey.titles[column], int(blank.sum())
            readings = [
                Reading("if these rows are to be left out", {"drop": {title: [""]}}),
                Reading(f"if they are of one {role}: put its name", {"names": {role: {"": "Other"}}}),
                *[survey.ignoring(f"if the column does not name the {role}s", column)] * (role not in survey.named),
            ]
            question = "is blank" + f", as are {count - 1:,} more rows" * (count > 1) + f"; give every row its {role}"
            survey.ask(column, question, *readings[int(blank.all()) :], row=int(blank.argmax()))
            survey.settle()


def _periods_across(
    table: Table, named: dict[str, int], headings: dict[int, Cell]
) -> tuple[_Layout, dict[str, int], np.ndarray]:
    """The layout, the columns of names, and for each row a code of the periods that it holds."""
    across = list(headings)
    table.use(*across)
    times = times_across(table, headings)
    beside = [column for column in table.unused() if column > across[0]]
    stray = [c for c in beside if c < across[-1] and not TOTAL.fullmatch(table.titles[c])]
    if stray:
        table.warn(
            f"ignored {some(show(table.titles[c]) for c in stray)} among the periods: not a date or a period number"
        )
    table.use(*(c for c in beside if meaning(table.titles[c]).kind not in NAME_KINDS))
    rows = pd.factorize(times.codes[:: len(across)])[0]
    labels = choose_labels(table, named, rows, wide=True, has_quantity=True)
    if not labels:
        if unused := table.unused():
            labels["retailer"] = unused[0]
        elif across[0] > 0 and len(table) > 1 and not table.uses(0):  # What looked like row numbers are the names.
            labels["retailer"] = 0
        elif rows.max() + 1 < len(table):
            table.fail("has periods across, but no column that names its rows; add one headed retailer", -1)
    return _Layout(times, across, origins={"quantities": f"{len(across):,} columns"}), labels, rows


def _history(table: Table, layout: _Layout, columns: dict[str, np.ndarray], total: str) -> History:
    blank, times = np.isnan(columns["quantity"]), layout.times
    if blank.all():
        table.fail("every quantity is blank; export it again, or name another column with --quantity-column")
    labels = {"retailer": Names([SOLE_RETAILER], np.zeros(len(blank), dtype=int))} | layout.labels
    names = {role: pd.Index(label.names).take(label.codes) for role, label in labels.items()}
    rows = pd.DataFrame(names | {times.key: times.periods[times.codes]} | columns, copy=False)

    origins = layout.origins | {f"{times.key}s": times.origin}
    notes = [f"{role.capitalize()} come from {origin}." for role, origin in origins.items()]
    if "retailer" not in layout.labels:
        notes.append("There is no retailer column, so all rows belong to one retailer.")
    used = times.codes[~blank]
    span = " to ".join(str(times.periods[code])[:10] for code in (used.min(), used.max()))
    series = count_of(combined(*(label.codes for label in labels.values())))
    read = ", ".join(f"{role} from {origin.replace('the column ', '')}" for role, origin in origins.items())
    summary = f"Read {read}: {series:,} series, {'periods ' * (times.key == 'period')}{span}, {total}."
    return History(rows, str(table.source.path), notes, "retailer" in layout.labels, summary)
