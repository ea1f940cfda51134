"""The cells of an item master as the values of a scenario: prices and minimums are of single units."""

import re
from typing import Any

from simchain._errors import show, some
from simchain.files.exports.survey import Survey
from simchain.files.items.headings import KEYS, PER_PACK
from simchain.files.model_tables.key_cells import read_values
from simchain.tabular.numbers import MISSING

_BLANKS = MISSING | {"-", "--", "\u2013", "?", "tbd", "tba", "tbc", "poa", "on request", "auf anfrage"}
_TEXTS = ("code", "description")
_NONE_IF_ZERO = ("price", "pack_size", "capacity_use", "vehicle_capacity", "free_delivery_from", "minimum_value")
"""An ERP writes 0 into a field that nobody has filled in."""
_DIGITS = 10


def column_values(survey: Survey, key: str, column: int) -> list[Any]:
    """Row by row, with None for a blank."""
    table, cells = survey.table, survey.table.columns[column]
    if key in _TEXTS:
        values: list[Any] = [text or None for text in table.distinct_names(column, required=False)]
    else:
        values, faults = read_values(table, [(key, cell) for cell in cells.values], table.titles[column], _BLANKS)
        table.note_values(column, faults)
    values = [None if value == "unlimited" or (value == 0 and key in _NONE_IF_ZERO) else value for value in values]
    return [values[code] for code in cells.codes.tolist()]


def row_values(survey: Survey) -> list[dict[str, Any]]:
    """All but the lead times."""
    keys = [key for key in KEYS if key in survey.roles and not key.startswith("lead_time")]
    columns = {key: column_values(survey, key, survey.roles[key][0]) for key in keys}
    rows = [{key: own[row] for key, own in columns.items() if own[row] is not None} for row in range(len(survey.table))]
    _add_breaks(survey, rows)
    _to_single_units(survey, rows)
    for values in rows:
        _price_from_first_break(values)
    _check_currency(survey)
    return rows


def _add_breaks(survey: Survey, rows: list[dict[str, Any]]) -> None:
    table = survey.table
    for columns in zip(survey.roles.get("break_quantity", ()), survey.roles.get("break_price", ()), strict=True):
        quantities, prices = (
            column_values(survey, "minimum_order", columns[0]),
            column_values(survey, "price", columns[1]),
        )
        for row, (quantity, price) in enumerate(zip(quantities, prices, strict=True)):
            if quantity and price:
                earlier = rows[row].get("price_breaks")
                breaks = rows[row]["price_breaks"] = dict(earlier) if isinstance(earlier, dict) else {}
                if breaks.setdefault(str(quantity), price) != price:
                    table.note(f"the break at {quantity} has two prices; keep one", row, columns[0])
            elif price or (quantity and quantity != 1):
                given = f"{show(quantity or price)} under {survey.shown(columns[not quantity])}"
                table.note(f"is blank beside {given}; fill in both, or neither", row, columns[bool(quantity)])


def _price_from_first_break(values: dict[str, Any]) -> None:
    """A break that every order reaches is the list price of a row that has no other."""
    if "price" not in values and isinstance(breaks := values.get("price_breaks"), dict):
        first = min(breaks, key=float)
        if float(first) <= max(values.get("minimum_order", 1), values.get("pack_size", 1), 1):
            values["price"], values["price_breaks"] = breaks[first], {q: p for q, p in breaks.items() if q != first}


def _to_single_units(survey: Survey, rows: list[dict[str, Any]]) -> None:
    """A price may be of a pack or of a hundred, and a minimum may count packs."""
    titles = {key: survey.titles[survey.roles[key][0]] for key in ("price", "minimum_order") if key in survey.roles}
    in_packs = [key for key, title in titles.items() if PER_PACK(title)]
    if in_packs and "pack_size" not in survey.roles:
        survey.table.lacks("pack_size", f"add it, since {show(titles[in_packs[0]])} goes by the pack")
    headed = re.search(r"(?i)(?:\b(?:per|pro|je|par|por)|/) *(10+)\b", titles.get("price", ""))
    per = [int(headed[1]) if headed else 1] * len(rows)
    if "price_per" in survey.roles:
        per = [count or 1 for count in column_values(survey, "pack_size", survey.roles["price_per"][0])]
    for values, count in zip(rows, per, strict=True):
        pack = values.get("pack_size", 1)
        if "minimum_order" in in_packs and "minimum_order" in values:
            values["minimum_order"] *= pack
        if (units := count * (pack if "price" in in_packs else 1)) != 1:
            values |= {key: _divided(values[key], units) for key in ("price", "price_breaks") if key in values}


def _divided(prices: Any, units: float) -> Any:
    if isinstance(prices, dict):
        return {quantity: _divided(price, units) for quantity, price in prices.items()}
    return [_divided(price, units) for price in prices] if isinstance(prices, list) else round(prices / units, _DIGITS)


def _check_currency(survey: Survey) -> None:
    """Values are added up across suppliers, so all prices must be in one currency."""
    table = survey.table
    if (column := survey.column("currency")) is not None:
        named = {name.upper() for name in table.names(column, required=False)} - {""}
    elif (column := survey.column("price")) is not None:
        named = {sign for cell in table.columns[column].values for sign in re.findall("[$€£¥₹]", str(cell))}
    if column is not None and len(named) > 1:
        table.note(f"prices are in several currencies ({some(sorted(named))}); convert them into one", None, column)
