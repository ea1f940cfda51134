"""How much was sold: the column of units, told from money, identifiers and parts of the date."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from simchain._errors import show, some
from simchain.files.exports import signs
from simchain.files.exports.doubts import Reading
from simchain.files.exports.meanings import LOOSE, columns_of, meaning_in, terms
from simchain.files.exports.survey import Survey
from simchain.files.exports.words import COUNT, PACKAGING
from simchain.files.history.labels import keys_of, repeats
from simchain.files.history.times import Times
from simchain.model.arrays import Floats
from simchain.model.documents.checking import LARGEST_NUMBER
from simchain.tabular.cells import TOTAL, as_text
from simchain.tabular.headings import spelling
from simchain.tabular.numbers import MISSING, is_number, readings
from simchain.tabular.table import Table

_SAMPLE = 2000
_MOST_OFFERED = 6
_ENOUGH_TO_JUDGE = 8
"""With fewer rows than this, a pattern in a column's numbers is as likely chance."""
_TOTAL = signs.Sign("total <sum> summe gesamt <net(to)?$ brutto <gross$ untaxed")
_IN, _OUT = (signs.Sign(f"^(qty|quantity|units)_{way}$ ^{way}_(qty|quantity)$") for way in ("in", "out"))
_CURRENCY = signs.Sign("currency wahrung devise moneda moeda")
_ODD_CENTS = 0.3
"""Of amounts with two decimals, the share that must need the second one to look like money."""


def choose_quantities(survey: Survey, labels: dict[str, int], times: Times) -> list[int]:
    """One column of units, or one for each retailer. None at all if each row stands for one unit."""
    table = survey.table
    numeric = [column for column in table.unused() if table.titles[column] and table.mostly(column, is_number)]
    if (issued := list(filter(lambda c: _OUT(table.titles[c]), numeric))) and any(
        _IN(table.titles[c]) for c in numeric
    ):
        reading = survey.as_role("if all that went out was sold", "quantity", issued[0])
        survey.ask(issued[0], "stands beside what came in, as in a stock ledger", reading)
        survey.settle()
    headed = [c for c in columns_of(table, "count", "sales") if c in numeric or _has_digits(table, c)]
    plain = [c for c in table.unused() if spelling(table.titles[c]) in ("quantity", "qty")]
    headed = headed if set(plain) <= set(headed) else plain + headed
    if len(headed) == 1 and numeric in ([], headed):
        return headed
    if headed and (best := meaning_in(table, headed[0])).kind == "count" and best.rank < LOOSE:
        return _best_headed(survey, headed, [], may_be_across=False)

    listing = repeats(keys_of(table, times.codes, labels.values()))
    kinds = {column: meaning_in(table, column).kind for column in numeric}
    unnamed = ("unknown", "site", "depot", "area", "product", "group")
    unknown = [c for c in numeric if kinds[c] in unnamed and not _counts_rows_or_time(table, c, times, listing)]
    unknown = [c for c in unknown if kinds[c] == "unknown" or not (listing or labels)]
    may_be_across = "retailer" not in labels and not listing
    if headed and unknown and may_be_across and all(_names_goods(table, column) for column in headed):
        return sorted(headed + unknown)
    if headed:
        return _best_headed(survey, headed, unknown, may_be_across)

    vague = [c for c in numeric if kinds[c] == "vague"]
    vague = [c for c in vague if spelling(table.titles[c]) == "value" or not looks_like_money(table, c)]
    pool = unknown + [column for column in vague if not TOTAL.fullmatch(table.titles[column])] or vague
    if len(pool) == 1 and _may_be_money(table, pool[0], "product" in labels):
        title = table.titles[pool[0]]
        question = f"may well be money; export the units too, or else give --quantity-column {show(title)}"
        survey.ask(pool[0], question, Reading("if it is units, or to plan in money", {"columns": {"quantity": title}}))
        survey.settle()
    if len(pool) == 1:
        table.warn(f"took {show(table.titles[pool[0]])} as the quantity; if it is not units, give --quantity-column")
        return pool
    if len(pool) > 1 and may_be_across:
        return sorted(pool)
    takings = [column for column in numeric if kinds[column] in ("money", "vague")]
    money = list(map(survey.shown, takings))
    if not pool and money:
        remedy = f"export the units too, or give --quantity-column {money[0]} to plan in money"
        _refuse(survey, f"has no column of units, only of money ({some(money)}); {remedy}", takings, "is to be planned")
    if pool:
        question = f"has no quantity column, only {some(map(show, survey.titles), 12)}; name it with --quantity-column"
        _refuse(survey, question, pool, "is the units sold")
    if not listing or not ("product" in labels or columns_of(table, "document", "price")):
        table.lacks("quantity", "name it with --quantity-column")
    table.warn("has no quantity column, so each row counts as one unit; if there is one, give --quantity-column")
    return []


def _refuse(survey: Survey, question: str, columns: list[int], condition: str) -> None:
    readings = (survey.as_role(f"if {survey.shown(c)} {condition}", "quantity", c) for c in columns[:_MOST_OFFERED])
    survey.ask(None, question, *readings, row=-1)
    survey.settle()


def _may_be_money(table: Table, column: int, has_products: bool) -> bool:
    """Many currencies have no cents. A total is money as a rule, and so is the one number of a whole invoice."""
    title = table.titles[column]
    is_billed = any(map(_CURRENCY, table.titles)) or bool(columns_of(table, "document"))
    return _TOTAL(title) or (
        is_billed and (signs.MONEY(title) or not (has_products or terms(title)[-1:] == ("order",)))
    )


def _names_goods(table: Table, column: int) -> bool:
    """Beside "Tea" and "Jam", a column "Gift box" is one more thing that is sold."""
    found, counting_words = meaning_in(table, column), set(terms(table.titles[column])) & set(COUNT)
    return found.kind == "count" and found.rank >= LOOSE and counting_words <= set(PACKAGING)


def _has_digits(table: Table, column: int) -> bool:
    return table.mostly(column, lambda cell: re.match(r"\W*\d", as_text(cell)))


def _best_headed(survey: Survey, headed: list[int], unknown: list[int], may_be_across: bool) -> list[int]:
    table = survey.table
    best = meaning_in(table, headed[0])
    rivals = [column for column in headed if meaning_in(table, column) == best]
    if best.rank >= LOOSE and may_be_across and len(rivals) > 1:
        return rivals
    if any(not np.array_equal(_sample(table, c), _sample(table, headed[0]), equal_nan=True) for c in rivals[1:]):
        titles = list(dict.fromkeys(show(table.titles[column]) for column in rivals))
        if len(titles) > 1:
            question = f"the quantity may be {' or '.join(titles)}; choose with --quantity-column {titles[0]}"
            _refuse(survey, question, rivals, "is the units sold")
    if best.kind == "sales" and (units := [c for c in unknown if _is_priced(table, c, headed[0])]):
        title, sales = show(table.titles[units[0]]), show(table.titles[headed[0]])
        table.warn(f"took {title} as the quantity, since {sales} is that times a price; if not, give --quantity-column")
        return units[:1]
    return headed[:1]


def _sample(table: Table, column: int) -> Floats:
    """The first rows as numbers, for judging what they are: NaN for any other cell, and a point where in doubt."""
    cells = table.columns[column].take(np.arange(min(len(table), _SAMPLE)))
    return cells.spread([comma if point is None else point for point, comma in map(readings, cells.values)], float)


def looks_like_money(table: Table, column: int) -> bool:
    """By a currency sign, or by cents."""
    if table.mostly(column, lambda cell: re.search(r"[$€£¥₹]|[A-Z]{3}", as_text(cell)) and is_number(cell)):
        return True
    values = _sample(table, column)
    cents = np.round(values[~np.isnan(values)] * 100, 4)
    return len(cents) >= _ENOUGH_TO_JUDGE and bool((cents % 1 == 0).all() and (cents % 10 != 0).mean() > _ODD_CENTS)


def _is_priced(table: Table, units: int, sales: int) -> bool:
    """Whether `sales` are `units` times a few prices."""
    count, money = _sample(table, units), _sample(table, sales)
    sold = (count > 0) & (money > 0)
    prices = np.unique(np.round(money[sold] / count[sold], 2))
    varied = len(np.unique(money[sold]))
    return bool(sold.sum() >= _ENOUGH_TO_JUDGE and 2 * len(prices) <= varied and (count[sold] % 1 == 0).all())


def _counts_rows_or_time(table: Table, column: int, times: Times, listing: bool) -> bool:
    """Whether it numbers the transactions, or repeats a part of the date, whatever it is called."""
    values = _sample(table, column)
    if len(values) < _ENOUGH_TO_JUDGE:
        return False
    if listing and (np.diff(values) >= 0).all() and len(np.unique(values)) >= max(len(values) / 10, _ENOUGH_TO_JUDGE):
        return True
    if times.key != "date":
        return False
    days = pd.DatetimeIndex(times.periods[times.codes[: len(values)]])
    parts = [days.year, days.day_of_week, days.day_of_week + 1, days.isocalendar()["week"], days.month, days.quarter]
    return any(np.array_equal(values, np.asarray(part)) and (values.max() > 1 or values.min() == 0) for part in parts)


def read_quantities(table: Table, columns: Sequence[int]) -> Floats:
    """The cells of `columns`, row by row."""
    values = np.column_stack([table.numbers(column, MISSING) for column in columns])
    for row, position in np.argwhere(abs(values) > LARGEST_NUMBER)[:20].tolist():
        table.note(f"{values[row, position]:g} is too large; use a number up to 1e15", row, columns[position])
    return values.ravel()
