"""From the quantities as written to the units that were sold: signs, returns, units, and rows far past the rest."""

import re

import numpy as np

from simchain._errors import counted, show
from simchain.files.exports import signs
from simchain.files.exports.doubts import Reading
from simchain.files.exports.meanings import columns_of
from simchain.files.exports.survey import Survey
from simchain.files.exports.units import Known, has_units, scale_of
from simchain.files.history.labels import combined, count_of
from simchain.files.history.quantities import looks_like_money, read_quantities
from simchain.files.history.times import Times
from simchain.model.arrays import Bools, Floats, Ints

_TAKINGS = signs.Sign("amount total revenue <sales> betrag umsatz montant importe <valor <monto")
_NO_TAKINGS = signs.Sign("discount rabatt remise descuento desconto <tax <vat> cost profit margin <fee <diff refund")
_CREDIT_NOTE = re.compile(r"(?m)^((?:CN|CM|CRN|CR|RET|RMA|RINV|REFUND|GS|AV|NC|DEV)[-/ _]?)(?=\d)")
_CASES = signs.Sign("^(full_)?(cases|boxes|cartons|kartons|cajas|caixas|colis)(_sold)?$")
_ENOUGH_NEGATIVES = 8
_MOST_RETURNS = 0.5
"""Negative quantities that come to more than this share of the others are hardly returns."""
_MOST_LATE_DATES = 10
_THIN = 0.25
"""A date with at most this share of the usual rows is hardly a day of trade."""
_SHORT_BREAK, _LONG_BREAK = (2, 4), (4, 14)
"""The least gap before thin dates, and before others: in usual gaps, and in days."""


def units_sold(survey: Survey, columns: list[int]) -> Floats:
    """For the cells of `columns`, row by row. Without any, each row is one unit."""
    table, per_row = survey.table, max(len(columns), 1)
    values = read_quantities(table, columns) if columns else np.ones(len(table))
    if len(columns) == 1:
        _subtract_by_sign(survey, values)
        _ask_of_credit_notes(survey, values)
    against = np.repeat(survey.against, per_row)
    values = _signed(survey, values, against, columns[0] if len(columns) == 1 else None)
    if against.any():
        values = np.where(against, -abs(values), values)
    if len(columns) == 1:
        _ask_of_returns(survey, columns[0])
        _ask_of_cases(survey, columns[0])
        for column in survey.roles.get("returned", ()):
            values = values - abs(np.nan_to_num(read_quantities(table, [column])))
    if not has_units(survey):
        return values
    products = None if (product := survey.column("product")) is None else table.columns[product]
    factor = scale_of(survey, columns[0] if len(columns) == 1 else None, products, Known()).factor
    return values * np.repeat(factor, per_row)


def _subtract_by_sign(survey: Survey, quantity: Floats) -> None:
    """Some tills give a refund its minus sign only in the money."""
    table = survey.table
    if (column := survey.column("sign")) is not None:
        survey.subtract(survey.rough_numbers(column) < 0)
        return
    takings = [c for c in table.unused() if _TAKINGS(table.titles[c]) and not _NO_TAKINGS(table.titles[c])]
    for column in [column for column in takings if survey.holds_numbers(column)][:1]:
        cells = table.columns[column]
        if (money := cells.numbers(True)) is None:
            money = np.where(cells.where(lambda cell: re.search("[-(\u2212]", str(cell))), -1.0, 1.0)
        sold = (quantity > 0) & ~survey.against
        if 0 < (odd := sold & (money < 0)).sum() <= sold.sum() / 2 and not (quantity < 0).any():
            question = f"is negative in {survey.rows_named(odd)}, where the quantity is positive"
            survey.ask_role(column, question, {"sign": "if those rows are returns, to be taken off the sales"})


def _ask_of_credit_notes(survey: Survey, quantity: Floats) -> None:
    """Only their numbers may tell them from invoices."""
    table = survey.table
    for column in columns_of(table, "document") if not (quantity < 0).any() else ():
        if column in survey.sorted_by or survey.holds_numbers(column):
            continue
        cells = table.columns[column]
        starts = sorted(set(_CREDIT_NOTE.findall("\n".join(map(str, cells.values)))))
        rows = cells.where(lambda cell: _CREDIT_NOTE.match(str(cell))) & ~survey.against if starts else None
        if rows is not None and 0 < rows.mean() <= 0.5:
            remedy = {"subtract": {survey.titles[column]: [f"{start}*" for start in starts]}}
            question = f"begins with {show(starts[0])} in {survey.rows_named(rows)}, which may be credit notes"
            survey.ask(
                column, question, Reading("if they are returns", remedy), survey.ignoring("if they are sales", column)
            )


def _ask_of_cases(survey: Survey, quantity: int) -> None:
    """Without a column of units, a product may still be sold in packs of several sizes, or in cases beside units."""
    table, product = survey.table, survey.column("product")
    if has_units(survey) or not (table.unused() or "pack_size" in survey.roles):
        return
    goods = np.zeros(len(table), dtype=int) if product is None else table.columns[product].codes
    size = survey.column("pack_size")
    if (
        size is not None
        and count_of(combined(goods, table.columns[size].codes)) > count_of(goods)
        and product is not None
    ):
        role = "conversion" if survey.holds_numbers(size) else "uom"
        survey.ask_role(size, "differs between the rows of one product", {role: "if each quantity counts such packs"})
    for column in table.unused() if "quantity" not in survey.named else ():
        if _CASES(table.titles[column]) and survey.holds_numbers(column):
            cases, units = survey.rough_numbers(column), survey.rough_numbers(quantity)
            if (cases > units).any() or ((cases % 1 == 0).all() and (units[cases > 0] % cases[cases > 0]).any()):
                question = f"may be sold on top of {survey.shown(quantity)}; if so, export their total in units"
                survey.ask_role(column, question, {})


def _signed(survey: Survey, values: Floats, against: Bools, column: int | None) -> Floats:
    """A stock ledger shows what was sold as negative, and may hold what came in as well."""
    table, rule = survey.table, survey.export.signs
    negative = (values < 0) & ~against
    if rule is None and negative.sum() >= _ENOUGH_NEGATIVES:
        out, back = -values[negative].sum(), values[(values > 0) & ~against].sum()
        titles = [*(survey.titles[c] for c in survey.roles.get("status", ())), *survey.export.keep]
        is_sorted = any(signs.MOVEMENT(title) or signs.TYPE(title) for title in titles)
        if not back:
            table.warn("every quantity is negative, as goods issued are in a stock ledger, so the signs were dropped")
            rule = "reversed"
        elif is_sorted and back < _MOST_RETURNS * out:
            table.warn("took negative quantities as sales and positive ones as returns, as in a stock ledger")
            rule = "reversed"
        elif out > _MOST_RETURNS * back:
            survey.ask(
                column,
                f"the negative quantities come to {out:,.6g}, and the positive ones to {back:,.6g}",
                Reading("if the negative ones are sales, and the others deliveries", {"signs": "negative only"}),
                Reading("if the negative ones are sales, and the others returns", {"signs": "reversed"}),
                Reading("if the positive ones are sales, and the others returns", {"signs": "as written"}),
            )
    if rule == "negative only":
        return np.where(against, values, np.maximum(-values, 0))
    return 0 - values if rule == "reversed" else values


def _ask_of_returns(survey: Survey, quantity: int) -> None:
    table = survey.table
    for column in () if signs.NET(survey.titles[quantity]) else table.unused():
        title = survey.titles[column]
        if not (signs.RETURNED(title) or signs.CANCELLED(title)) or "able" in signs.plain(title):
            continue
        is_other = signs.MONEY(title) or signs.PERCENT(title) or signs.NOT_AN_AMOUNT(title)
        if is_other or not survey.holds_numbers(column) or not survey.rough_numbers(column).any():
            continue
        if signs.QUANTITY(title) or not looks_like_money(table, column):
            question = f"may be units that are to be taken off {survey.shown(quantity)}"
            survey.ask_role(column, question, {"returned": "if they are to be taken off"})


def late_rows(survey: Survey, times: Times, quantity: Floats) -> Bools:
    """The few rows, if any, that lie far past all others. A slip in a date, or an order for later, would move today."""
    none = np.zeros(len(quantity), dtype=bool)
    if survey.export.late_rows == "keep" or times.key != "date":
        return none
    is_given = ~np.isnan(quantity)
    counts = np.bincount(times.codes if is_given.all() else times.codes[is_given], minlength=len(times.periods))
    used = np.flatnonzero(counts)
    gaps = np.diff(times.periods[used]) / np.timedelta64(1, "D")
    for at in range(max(len(gaps) - _MOST_LATE_DATES, _MOST_LATE_DATES // 2), len(gaps)):
        if _is_break(gaps[:at], gaps[at:], counts[used[: at + 1]], counts[used[at + 1 :]]):
            late = np.asarray((times.codes > used[at]) & is_given)
            first, last = (str(times.periods[used[i]])[:10] for i in (at + 1, at))
            reason = f"from {first} on, {counted(int(gaps[at]), 'day')} after the other sales end on {last}"
            remedy = 'correct the date, or if it is right, put late_rows = "keep" under [sales] in the set-up file'
            is_news = survey.export.late_rows is None
            survey.count_out(late, f"{reason}; {remedy}" if is_news else reason, is_news)
            return late
    return none


def _is_break(earlier: Floats, later: Floats, before: Ints, after: Ints) -> bool:
    """Whether trade ends at the first of the `later` gaps, by the days between dates and the rows on each date."""
    is_thin = after.mean() <= _THIN * np.median(before)
    gaps, days = _SHORT_BREAK if is_thin else _LONG_BREAK
    if later[0] < max(gaps * np.quantile(earlier, 0.9), days):
        return False
    # Trade that starts again has its usual rows at its usual pace, or has paused as long before.
    is_scattered = after.max() == 1 and (later[1:] > np.median(earlier)).all()
    return bool(is_thin or (is_scattered and later[0] > 1.5 * earlier[1:].max()))
