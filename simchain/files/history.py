"""Sales histories and demand paths: long, or wide with periods or retailers across."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from simchain._atomic import StrPath
from simchain._errors import show, some, suggest
from simchain.files.vocabulary import COLUMNS, pick, spelling, words_of
from simchain.model.arrays import Floats
from simchain.model.documents.checking import LARGEST_NUMBER
from simchain.model.sales.history import History
from simchain.tabular.cells import TOTAL, Cell, as_text, is_filled, tidy
from simchain.tabular.dates import Period, is_date, is_period, make_date, month_number, week_start
from simchain.tabular.numbers import MISSING, is_number
from simchain.tabular.opening import open_table
from simchain.tabular.options import ReadOptions
from simchain.tabular.table import Table

SOLE_RETAILER = "store"
"""The name of the retailer in a file that names none."""

_OPTIONS = {"retailer": "retailer", "product": "product", "period": "date", "sales": "quantity"}
_CALENDAR = ("year", "month", "week", "day")
_Columns = dict[str, NDArray[Any]]


def read_history(
    source: StrPath | pd.DataFrame,
    reading: ReadOptions | None = None,
    *,
    retailer_column: str | None = None,
    product_column: str | None = None,
    date_column: str | None = None,
    quantity_column: str | None = None,
    ignore_column: Sequence[str] = (),
    drivers: Sequence[str] = (),
    flags: bool = False,
) -> History:
    """Read a history from a CSV file or a workbook. A column that is not named is recognised."""
    given = zip(_OPTIONS, (retailer_column, product_column, date_column, quantity_column), strict=True)
    named = {role: title for role, title in given if title is not None}
    table = open_table(
        source, reading, pick(*_OPTIONS, "year") | {f"named {r}": [spelling(t)] for r, t in named.items()}
    )
    found = {role: _named(table, title, role) for role, title in named.items()}
    table.use(*found.values(), *(_named(table, title, "ignore") for title in ignore_column))
    extras = {title: _named(table, title, "driver") for title in drivers}
    table.use(*extras.values())
    shelf = {} if flags else table.find({"in": ["instock"], "out": ["outofstock", "stockout"]})
    if flags:
        table.numbers = lambda column, blanks=(): _flags(table, column)  # type: ignore[method-assign]
    labels = table.find({role: COLUMNS[role] for role in ("retailer", "product") if role not in found})
    found |= {role: column for role, column in labels.items() if not _counts_things(table, column)}

    notes: list[str] = []
    across = [] if "period" in found or "sales" in found else _period_headings(table)
    columns = _periods_across(table, found, across, notes) if across else _periods_down(table, found, notes)
    table.source.finish()
    if np.isnan(columns["quantity"]).all():
        table.fail("every quantity is blank; export it again, or name another column with --quantity-column")
    has_retailers = "retailer" in columns
    if not has_retailers:
        columns["retailer"] = np.full(len(columns["quantity"]), SOLE_RETAILER, dtype=object)
        notes.append("There is no retailer column, so all rows belong to one retailer.")
    order = [key for key in ("retailer", "product", "date", "period", "quantity") if key in columns]
    rows = pd.DataFrame({key: columns[key] for key in order})
    times = len(rows) // len(table)
    for kind, column in shelf.items():
        rows["in_stock"] = np.repeat(abs((kind == "out") - _flags(table, column)), times)
    values = pd.DataFrame({title: np.repeat(_flags(table, c), times) for title, c in extras.items()}, index=rows.index)
    table.source.finish()
    when = rows["date"].dt.date if "date" in rows else rows["period"]
    summary = f"Read {len(rows):,} rows, {when.min()} to {when.max()}, total {rows['quantity'].sum():,.10g}."
    return History(rows, str(table.source.path), notes, has_retailers, summary, values)


def read_in_stock(source: StrPath | pd.DataFrame, reading: ReadOptions | None = None, **columns: Any) -> History:
    """A history whose quantity is the share of each period in which goods were in stock."""
    return read_history(source, reading, flags=True, **columns)


def _flags(table: Table, column: int) -> Floats:
    words = {"yes": 1, "true": 1, "no": 0, "false": 0}
    cells = table.columns[column]
    numbers, faults = table.read_numbers([words.get(as_text(v).casefold(), v) for v in cells.values], MISSING)
    table.note_values(column, faults)
    return cells.spread(numbers, float)


def _named(table: Table, title: str, role: str) -> int:
    forms = (tidy, str.casefold, spelling)
    columns = [column for form in forms for column, each in enumerate(table.titles) if form(each) == form(title)]
    if not columns:
        remedy = suggest(title, filter(None, table.titles))
        table.fail(f"has no column {show(title)} for --{_OPTIONS.get(role, role)}-column; {remedy}", -1)
    return columns[0]


def _counts_things(table: Table, column: int) -> bool:
    """Numbers under "Customers" or "Items" say how many there were, not which."""
    plural = re.fullmatch("(customer|client|item|article)s", table.titles[column].casefold())
    return plural is not None and table.mostly(column, is_number)


def _period_headings(table: Table) -> list[int]:
    """The columns of a table that has its periods across, and none for any other table."""
    across = [c for c in table.unused() if is_period(table.headings[c]) or month_number(table.headings[c])]
    others = sorted(set(table.unused()).difference(across))
    if any(spelling(table.titles[c]) in COLUMNS["period"] and table.mostly(c, is_period) for c in others):
        return []
    if any(table.mostly(c, is_date) for c in others) and not any(is_date(table.headings[c]) for c in across):
        return []
    numbers = [int(table.titles[column]) for column in across if table.titles[column].isdecimal()]
    scattered = len(numbers) > 1 and not {1, -1, 7, -7, 28, 30, 31} & set(np.diff(numbers).tolist())
    if scattered or any(table.mostly(column, is_date) for column in across[:5]):
        table.fail("has no header; add a first row that names the columns, such as retailer, date, quantity", -1)
    return across if len(across) > 1 or (across and not others) else []


def _quantities(table: Table, columns: Sequence[int]) -> Floats:
    """The cells of `columns`, row by row."""
    table.use(*columns)
    values = np.column_stack([table.numbers(column, MISSING) for column in columns])
    for row, position in np.argwhere(abs(values) > LARGEST_NUMBER)[:20].tolist():
        table.note(f"{values[row, position]:g} is too large; use a number up to 1e15", row, columns[position])
    return values.ravel()


def _labels(table: Table, found: dict[str, int], times: int, notes: list[str]) -> _Columns:
    roles = [role for role in ("retailer", "product") if role in found]
    notes += [f"{role.capitalize()}s come from the column {show(table.titles[found[role]])}." for role in roles]
    for role in roles:
        if totals := [name for name in table.columns[found[role]].values if TOTAL.fullmatch(tidy(str(name)))]:
            table.warn(f"took {show(totals[0])} as a {role}; if its rows are sums of the others, delete them")
    return {role: np.repeat(table.names(found[role]), times) for role in roles}


def _time_column(table: Table, periods: Sequence[Period | None], codes: NDArray[Any]) -> _Columns:
    table.source.finish()
    if isinstance(periods[0], int):
        return {"period": np.array(periods, dtype=np.int64)[codes]}
    days = np.array([date.toordinal() for date in periods if isinstance(date, datetime.date)])
    return {"date": (np.datetime64("0000-12-31") + days.astype("timedelta64[D]")).astype("datetime64[ns]")[codes]}


def _periods_across(table: Table, found: dict[str, int], across: list[int], notes: list[str]) -> _Columns:
    table.use(*across)
    year = table.find(pick("year")).get("year")
    others = [column for column in table.unused() if not TOTAL.fullmatch(table.titles[column])]
    if "retailer" not in found and others and others[0] < across[0]:
        found["retailer"] = others.pop(0)
    elif "retailer" not in found and "product" not in found and year is None and across[0] > 0 and len(table) > 1:
        found["retailer"] = 0
    if not found and year is None and len(table) > 1:
        table.fail("has periods across, but no column that names its rows; add one headed retailer", -1)
    if stray := [show(table.titles[column]) for column in others if across[0] < column < across[-1]]:
        table.warn(f"ignored {some(stray)} among the periods: not a date or a period number")

    headings = [table.headings[column] for column in across]
    periods = table.periods_across(dict(zip(across, headings, strict=True)))
    columns = _labels(table, found, len(across), notes) | {"quantity": _quantities(table, across)}
    notes.append(f"The table is wide, with {len(across)} columns of periods.")
    codes = np.tile(np.arange(len(across)), len(table))
    if year is None or not isinstance(periods[0], int):
        return columns | _time_column(table, periods, codes)
    table.source.finish()
    weekly = len(across) > 12 or table.titles[across[0]].casefold().startswith(("w", "kw"))
    parts = np.array([month_number(heading) or period for heading, period in zip(headings, periods, strict=True)])
    calendar = {"year": np.repeat(_counts(table, year), len(across)), "week" if weekly else "month": parts[codes]}
    return columns | _compose(table, calendar, len(across))


def _periods_down(table: Table, found: dict[str, int], notes: list[str]) -> _Columns:
    time = _find_time(table, found, notes)
    if "sales" not in found:
        found |= table.find(pick("sales"))
    quantities = [found["sales"]] if "sales" in found else _find_quantities(table, "retailer" in found)
    columns = _labels(table, found, len(quantities), notes) | {"quantity": _quantities(table, quantities)}
    if len(quantities) > 1:
        titles = [table.titles[column] for column in quantities]
        columns["retailer"] = np.tile(np.array(titles, dtype=object), len(table))
        table.warn(f"took the columns {some(map(show, titles))} as retailers; if they are not, give --quantity-column")
    else:
        notes.append(f"Quantities come from the column {show(table.titles[quantities[0]])}.")
    if "retailer" not in columns and (labels := [c for c in table.unused() if _may_name_series(table, c, time)]):
        titles = [show(table.titles[column]) for column in labels]
        table.warn(f"read as one retailer, though periods repeat; if {some(titles)} names them, give --retailer-column")
    return columns | {key: np.repeat(values, len(quantities)) for key, values in time.items()}


def _may_name_series(table: Table, column: int, time: _Columns) -> bool:
    periods = len(pd.unique(next(iter(time.values()))))
    return periods < len(table) and 1 < len(table.columns[column].values) <= len(table) / 2


def _find_quantities(table: Table, has_retailers: bool) -> list[int]:
    """Where no heading is known: the one column that speaks of sales or holds numbers, or a column per retailer."""
    numeric = [c for c in table.unused() if table.titles[c] and table.mostly(c, is_number)]
    numeric = [c for c in numeric if not TOTAL.fullmatch(table.titles[c])] or numeric
    likely = [c for c in numeric if {spelling(word) for word in words_of(table.titles[c])} & set(COLUMNS["sales"])]
    if len(likely) == 1:
        return likely
    if not numeric or (has_retailers and len(numeric) > 1):
        table.lacks("quantity", "name it with --quantity-column")
    if len(numeric) == 1:
        table.warn(f"took {show(table.titles[numeric[0]])}, the only column of numbers, as the quantity")
    return numeric


def _find_time(table: Table, found: dict[str, int], notes: list[str]) -> _Columns:
    """From the column that is named, else one of dates, else year with month or week, else one of period numbers."""
    column = found.get("period")
    if column is None:
        rank = {word: position for position, word in enumerate(COLUMNS["period"])}
        free = sorted(table.unused(), key=lambda column: rank.get(spelling(table.titles[column]), len(rank)))
        known = [column for column in free if spelling(table.titles[column]) in rank]
        dated = [c for c in free if table.mostly(c, is_date)]
        if known and spelling(table.titles[known[0]]) == "date" and table.mostly(known[0], is_period):
            dated = known
        column = next(iter(dated), None)
        parts = table.find(pick(*_CALENDAR)) if column is None else {}
        if "year" in parts and ("month" in parts or "week" in parts):
            notes.append(f"Dates come from the columns {some(show(table.titles[c]) for c in parts.values())}.")
            return _compose(table, {part: _counts(table, column) for part, column in parts.items()}, 1)
        if column is None and not known:
            table.lacks("date or period", "name it with --date-column")
        column = known[0] if column is None else column
        if "year" in parts and len(table.columns[parts["year"]].values) > 1:
            table.fail("numbers its periods within years; add a column of dates, or head the periods week or month", -1)
    table.use(column)
    _skip_undated_remarks(table, column)
    time = _time_column(table, table.periods(column), table.columns[column].codes)
    notes.append(f"{next(iter(time)).capitalize()}s come from the column {show(table.titles[column])}.")
    return time


def _skip_undated_remarks(table: Table, dates: int) -> None:
    undated = ~table.columns[dates].where(is_filled)
    if undated.any():
        totals = sum(cells.where(lambda cell: re.search(r"(?i)totals?:?$", as_text(cell))) for cells in table.columns)
        filled = sum(cells.where(is_filled) for cells in table.columns)
        numeric = sum(cells.where(is_number) for cells in table.columns)
        table.skip(undated & np.logical_or(totals, (filled == 1) & (numeric == 0)), "a total or a remark with no date")


def _counts(table: Table, column: int) -> NDArray[Any]:
    """Years, months, weeks or days as whole numbers, with 0 for what is none."""

    def count(cell: Cell) -> int:
        number = re.fullmatch(r"[A-Za-z]* ?(\d{1,4})(\.0)?", as_text(cell))
        return int(number[1]) if number else month_number(cell) or 0

    return table.columns[column].spread([count(value) for value in table.columns[column].values], int)


def _compose(table: Table, parts: _Columns, per_row: int) -> _Columns:
    """Dates from a year and an ISO week, or from a year, a month and perhaps a day."""
    daily = "day" in parts and "month" in parts
    weekly = "week" in parts and not daily
    keys = parts["year"] * 10**8 + parts["week" if weekly else "month"] * 10**4 + (parts["day"] if daily else 1)
    codes, distinct = pd.factorize(keys)
    dates = []
    for code, key in enumerate(distinct.tolist()):
        year, part, day = key // 10**8, key // 10**4 % 10**4, key % 10**4
        dates.append(week_start(year, part) if weekly else make_date(year, part, day))
        if dates[-1] is None:
            what = f"ISO week {part}" if weekly else f"month {part}, day {day}"
            table.note(f"year {year}, {what} is not a date; correct it", int(np.argmax(codes == code)) // per_row)
    return _time_column(table, dates, codes)
