"""From a table to a History, with one line that says what was read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from simchain._atomic import StrPath
from simchain._errors import show, some, suggest
from simchain.files.history.flags import choose_flags, in_stock_column, read_driver, read_shares
from simchain.files.history.labels import Names, choose_labels, combined, count_of, read_names
from simchain.files.history.meanings import HEADINGS, NAME_KINDS, meaning
from simchain.files.history.quantities import choose_quantities, looks_like_money, read_quantities, warn_of_mixtures
from simchain.files.history.times import Times, period_headings, times_across, times_down
from simchain.model.sales.history import History
from simchain.tabular.cells import TOTAL, Cell, tidy
from simchain.tabular.headings import spelling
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


def read_history(
    source: StrPath | pd.DataFrame,
    reading: ReadOptions | None = None,
    *,
    retailer_column: str | None = None,
    product_column: str | None = None,
    date_column: str | None = None,
    quantity_column: str | None = None,
    ignore_column: Sequence[str] | None = (),
    drivers: Sequence[str] = (),
) -> History:
    """Read a history from a table file or a data frame. A column that is not named is recognised.

    `drivers` name the columns, such as a price or a promotion flag, to return beside the rows.
    """
    titles = dict(zip(_ROLES, (retailer_column, product_column, date_column, quantity_column), strict=True))
    ignored, drivers = _listed(ignore_column), _listed(drivers)
    table = _open(source, reading, [*titles.values(), *ignored, *drivers])
    for title in ignored:
        table.use(*_named(table, title, "--ignore-column"))
    extras = {title: _named(table, title, "--driver")[0] for title in drivers}
    table.use(*extras.values())
    if (shelf := in_stock_column(table)) is not None and shelf not in _matches(table, quantity_column):
        table.use(shelf)
    else:
        shelf = None

    layout = _lay_out(table, titles, of_flags=False)
    quantity = read_quantities(table, layout.values) if layout.values else np.ones(len(table))
    warn_of_mixtures(table, [label.codes[:: layout.per_row] for label in layout.labels.values()])
    columns = {"quantity": quantity}
    if shelf is not None:
        columns["in_stock"] = np.repeat(read_shares(table, [shelf]), layout.per_row)
        layout.origins["in-stock flags"] = _column(table, shelf)
    values = {title: np.repeat(read_driver(table, column), layout.per_row) for title, column in extras.items()}
    total = f"total {np.nansum(quantity):,.2f}".removesuffix(".00")
    if layout.values and meaning(table.titles[layout.values[0]]).kind != "count":
        total += " (which looks like money, not units)" * looks_like_money(table, layout.values[0])
    history = _history(table, layout, columns, total)
    return replace(history, drivers=pd.DataFrame(values, index=history.rows.index), listing=not layout.values)


def read_in_stock(
    source: StrPath | pd.DataFrame, reading: ReadOptions | None = None, **columns: str | Sequence[str] | None
) -> History:
    """A history whose quantity is the share of each period, from 0 to 1, in which goods were in stock.

    `columns` are the `*_column` keywords of the history that it goes with. A name that this file lacks is passed over.
    """
    given = {role: title for role in _ROLES[:3] if isinstance(title := columns.get(f"{role}_column"), str)}
    table = _open(source, reading, list(given.values()))
    for title in _listed(columns.get("ignore_column")):
        table.use(*_matches(table, title))
    layout = _lay_out(table, {role: title for role, title in given.items() if _matches(table, title)}, of_flags=True)
    shares = read_shares(table, layout.values)
    layout.origins["in-stock flags"] = layout.origins.pop("quantities")
    known = shares[~np.isnan(shares)]
    return _history(table, layout, {"quantity": shares}, f"{known.sum() / max(len(known), 1):.1%} in stock")


def _listed(titles: str | Sequence[str] | None) -> list[str]:
    return [titles] if isinstance(titles, str) else [str(title) for title in titles or ()]


def _open(source: StrPath | pd.DataFrame, reading: ReadOptions | None, titles: list[str | None]) -> Table:
    return open_table(source, reading, HEADINGS | {"named": [spelling(str(title)) for title in titles if title]})


def _matches(table: Table, title: str | None) -> list[int]:
    """The columns with this heading, or else with the nearest spelling of it."""
    for form in (tidy, str.casefold, spelling) if title is not None else ():
        if columns := [column for column, each in enumerate(table.titles) if form(each) == form(str(title))]:
            return columns
    return []


def _named(table: Table, title: str, option: str) -> list[int]:
    if not (columns := _matches(table, title)):
        table.fail(f"has no column {show(title)} for {option}; {suggest(str(title), filter(None, table.titles))}", -1)
    return columns


def _column(table: Table, column: int) -> str:
    return f"the column {show(table.titles[column])}" if table.titles[column] else "the unnamed column"


def _lay_out(table: Table, given: Mapping[str, str | None], of_flags: bool) -> _Layout:
    titles = {role: title for role, title in given.items() if title is not None}
    measure = None if _matches(table, titles.get("quantity")) else titles.pop("quantity", None)
    named = {role: _named(table, title, f"--{role}-column")[0] for role, title in titles.items()}
    for role, column in named.items():
        if table.uses(column):
            table.fail(f"{show(titles[role])} is named for --{role}-column and for another option; choose one", -1)
        table.use(column)
    labels: dict[str, int] = {role: named[role] for role in ("retailer", "product") if role in named}
    headings = {} if "date" in named or "quantity" in named else period_headings(table, measure)
    if measure is not None and (not headings or all(table.headings[c] == label for c, label in headings.items())):
        _named(table, measure, "--quantity-column")
    if headings:
        layout, labels, rows = _periods_across(table, labels, headings)
    else:
        times = times_down(table, named.get("date"))
        rows = times.codes
        labels = choose_labels(table, labels, rows, wide=False, has_quantity="quantity" in named)
        if of_flags:
            values = choose_flags(table, "retailer" in labels)
        else:
            values = [named["quantity"]] if "quantity" in named else choose_quantities(table, labels, times)
        layout = _Layout(times._replace(codes=np.repeat(times.codes, max(len(values), 1))), values)
        layout.origins["quantities"] = _column(table, values[0]) if values else "the number of rows"
    table.use(*layout.values)

    folded = [title.casefold() for title in table.titles]
    for column in (*labels.values(), *([] if headings else layout.values)):
        if folded[column] and folded.count(folded[column]) > 1:
            table.note("two columns have this heading; rename or delete one", -1, column)
    for role, label in read_names(table, labels, rows).items():
        layout.labels[role] = label._replace(codes=np.repeat(label.codes, layout.per_row))
        layout.origins[f"{role}s"] = _column(table, labels[role])
    if not headings and len(layout.values) > 1:
        names = [table.titles[column] for column in layout.values]
        layout.labels["retailer"] = Names(names, np.tile(np.arange(len(names)), len(table)))
        layout.origins["quantities"] = f"the columns {some(map(show, names), 4)}"
        layout.origins["retailers"] = "their headings"
        left = [show(table.titles[column]) for column in table.unused() if table.mostly(column, is_number)]
        taken = f"took the columns {some(map(show, names))} as retailers" + f", and left out {some(left)}" * bool(left)
        table.warn(f"{taken}; if they are not retailers, give --quantity-column")
    return layout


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
    table.source.finish()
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
