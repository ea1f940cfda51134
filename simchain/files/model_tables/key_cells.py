"""The value of a scenario key in one cell: a number, a word, a list such as "0; 40", or odds such as "1=0.8; 2=0.2"."""

import datetime
import math
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from simchain._errors import show
from simchain.model.documents.keys import AFTER_HORIZON, PERIOD_UNITS, RATIONING
from simchain.model.documents.reviews import weekday_of
from simchain.model.policies import RULE_SERIES
from simchain.tabular.cells import Cell, Percent, as_flag, as_text
from simchain.tabular.dates import is_date, read_periods
from simchain.tabular.headings import says_percent, words_of
from simchain.tabular.table import Table

UNLIMITED = "unlimited"
NO_RULE = "none"
"""Stands for a period without a reorder point or a cap."""
FAULTY = math.nan
"""Stands in for a value whose fault has been noted, so that the rest can still be checked."""

SERIES_KEYS = frozenset(
    {"capacity", "mean", "sd", "holding_cost", "shortage_cost", "order_cost", "service_level", "joint_service_level"}
    | {"cost", "price", "budget", "delivery_cost", "order_up_to", "share", "quantity"}
    | {"reorder_point", "order_quantity", "order_cap", "rationing_weight", *RULE_SERIES}
)
"""The keys that may differ from period to period."""

_LIST_KEYS = ("on_order", "samples")
_ODDS_KEYS = ("lead_time", "outage_duration")
_RATE_KEYS = ("cost", "price", "price_breaks", "holding_rate", "holding_cost", "shortage_cost", "capacity_use")
_TARGET_KEYS = ("service_level", "joint_service_level", "fill_rate", "overall_fill_rate", "holding_rate")
_LIMIT_KEYS = ("capacity", "vehicle_capacity", "order_cap")
_WORDS = {
    "capacity": {"unlimited": UNLIMITED, "nolimit": UNLIMITED},
    "vehicle_capacity": {"unlimited": UNLIMITED, "nolimit": UNLIMITED},
    **{key: {"none": NO_RULE} for key in ("reorder_point", *RULE_SERIES)},
    "order_cap": dict.fromkeys(("none", "unlimited", "nolimit"), NO_RULE),
    "review_period": {"auto": "auto"},
    "review_start": {"auto": "auto"},
    "rationing": {rule: rule for rule in RATIONING},
    "after_horizon": {word: word for word in AFTER_HORIZON},
    "shortage": {"lost": "lost", "lostsales": "lost"}
    | dict.fromkeys(("backorder", "backorders", "backlog"), "backorder"),
    "period_unit": {word: unit for unit in PERIOD_UNITS for word in (unit, f"{unit}s", f"{unit}ly")} | {"daily": "day"},
    "distribution": {law: law for law in ("normal", "gamma", "lognormal", "poisson", "empirical")}
    | {"negativebinomial": "negative-binomial", "gaussian": "normal"},
}
_TEXT_KEYS = (
    *("name", "shortage", "period_unit", "distribution", "rationing", "after_horizon"),
    *("code", "description", "address"),
)
_FLAG_KEYS = ("single_source", "closed")
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_DAYS_THROUGH = re.compile(r"(?i)\.? *(?:[-\u2010-\u2015\u2212~\u2026]|\.\.+| to | through ) *")
_DAYS_APART = re.compile(r"(?i)[\s.,;/|&+()\[\]\"']|\band\b")
_BREAK = re.compile(r'"?(\d[^=:@"+]{0,30}?)"? *\+? *[=:@] *([^=:@]+)')
_BREAKS_APART = re.compile(r"[;|\n]|, ")

_Builder = Callable[[Iterator[float]], Any]


def write_value(value: Any) -> Any:
    """A document's value as one cell."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        return "; ".join(map(_unmistakable, value)) if len(value) != 1 else value[0]
    if isinstance(value, dict):
        return "; ".join(f"{_unmistakable(key)}={_unmistakable(number)}" for key, number in value.items())
    return value


def _unmistakable(number: float | str) -> str:
    """As text, 1.234 could be over a thousand, and 1.2340 cannot."""
    return re.sub(r"^[1-9]\d{0,2}\.\d{3}$", r"\g<0>0", str(number))


def read_values(
    table: Table, cells: Sequence[tuple[str, Cell]], title: str = "", blanks: frozenset[str] = frozenset()
) -> tuple[list[Any], dict[int, str]]:
    """Read cells of one column, each under its key. Returns their values (None if blank) and the faults by position."""
    plans, faults = [], {}
    for position, (key, cell) in enumerate(cells):
        try:
            plans.append(_plan(table, key, "" if as_text(cell).casefold() in blanks else cell))
        except ValueError as fault:
            faults[position] = str(fault)
            plans.append(_constant(FAULTY))
    owners = [position for position, (pieces, _) in enumerate(plans) for _ in pieces]
    all_pieces = [piece for pieces, _ in plans for piece in pieces]
    numbers, bad_pieces = table.read_numbers(all_pieces, rates=all(key in _RATE_KEYS for key, _ in cells))
    faults |= {owners[piece]: message for piece, message in bad_pieces.items()}
    if says_percent(title) and cells:
        numbers = _from_percent(table, cells[0][0], numbers, all_pieces)
    stream = (FAULTY if number is None else int(number) if _is_whole(number) else number for number in numbers)
    return [build(stream) for _, build in plans], faults


def _is_whole(number: float) -> bool:
    return number.is_integer() and abs(number) <= 1e15


def _from_percent(table: Table, key: str, numbers: list[float | None], pieces: list[Cell]) -> list[float | None]:
    """Under a heading with a percent sign, 95 is 0.95. A spreadsheet stores 95% as 0.95, which stays as it is."""
    if key not in (*_TARGET_KEYS, "outage_probability", "share", "correlation", "autocorrelation"):
        table.warn(f"{key} is an amount per unit, not a percentage, whatever its heading says")
        return numbers
    bare = [not isinstance(piece, Percent) and "%" not in str(piece) for piece in pieces]
    sizes = [abs(number) for number, is_bare in zip(numbers, bare, strict=True) if is_bare and number]
    if max(sizes, default=0) <= 1:
        if key not in _TARGET_KEYS and sizes:
            table.warn(f"read {key} as fractions, so that 0.5 is 50%; if it means half a percent, write 0.5%")
        return numbers
    least = 1 if key in _TARGET_KEYS else 0  # Nobody aims at less than one percent.
    if min(sizes) < least:
        table.warn(
            f"took the {key} {min(sizes):g} for {100 * min(sizes):g}%, though others in its column are percentages"
        )
    return [round(n / 100, 15) if b and n and abs(n) >= least else n for n, b in zip(numbers, bare, strict=True)]


def _constant(value: Any) -> tuple[list[Cell], _Builder]:
    return [], lambda _: value


def _plan(table: Table, key: str, cell: Cell) -> tuple[list[Cell], _Builder]:
    """The pieces of a cell that must be numbers, and what builds its value from those numbers."""
    text = as_text(cell)
    if not text:
        return _constant(None)
    if cell == math.inf and key in _LIMIT_KEYS:
        text = UNLIMITED
    if key == "start":
        (date,), faults = read_periods([cell], table.source.options.date_order)
        if faults and is_date(cell):
            raise ValueError(faults[0])
        if not isinstance(date, datetime.date):
            raise ValueError(f"{show(text)} is not a date; write one such as 2030-01-31")
        return _constant(str(date))
    if key in _WORDS and (word := _WORDS[key].get("".join(words_of(text)))):
        return _constant(word)
    if key == "review_start":
        (first,), faults = read_periods([cell], table.source.options.date_order)
        if faults:
            raise ValueError(faults[0])
        return _constant(first if isinstance(first, int) else str(first))
    if key in _FLAG_KEYS:
        if (flag := as_flag(cell)) is None:
            raise ValueError(f"{show(text)} is not valid; use yes or no")
        return _constant(flag)
    if key == "order_days":
        return _constant(_weekdays(text))
    if key in _TEXT_KEYS:
        return _constant(text)
    return _plan_breaks(text) if key == "price_breaks" else _plan_numbers(table, key, cell, text)


def _plan_breaks(text: str) -> tuple[list[Cell], _Builder]:
    """Of "400: 4.0; 800: 3.7", or "400+ @ 4.0, 800+ @ 3.7"."""
    pairs = [_BREAK.fullmatch(item.strip()) for item in _BREAKS_APART.split(text.strip("{} ;"))]
    pieces: list[Cell] = [piece for pair in pairs if pair for piece in pair.groups()]
    if len(set(pieces[::2])) < len(pairs):
        raise ValueError(f"{show(text)} is not valid; give each quantity once with its price, as in 400: 4.0; 800: 3.7")

    def build(numbers: Iterator[float]) -> Any:
        breaks = {str(next(numbers)): next(numbers) for _ in pairs}
        return FAULTY if str(FAULTY) in breaks else breaks

    return pieces, build


def _plan_numbers(table: Table, key: str, cell: Cell, text: str) -> tuple[list[Cell], _Builder]:
    if key in _ODDS_KEYS and re.search(r"\d\"? *[=:]", text):
        pairs = [re.fullmatch(r'"?(\d{1,9})"? *[=:] *(\S.*)', item) for item in _items(text)]
        chances = {pair[1]: pair[2] for pair in pairs if pair}
        if len(chances) < len(pairs):
            raise ValueError(f"{show(text)} is not valid; give each count once with its chance, as in 1=0.8; 2=0.2")
        return list(chances.values()), lambda numbers: {count: next(numbers) for count in chances}
    if key in _LIST_KEYS and re.fullmatch(r"\d+(,\d+)+", text) and table.source.options.decimal is None:
        raise ValueError(f"{show(text)} is ambiguous; part a list with semicolons, as in 0; 40, or give --decimal")
    if key in _LIST_KEYS or (key in SERIES_KEYS and re.search(r"^\[|;", text)):
        items = _items(text) if key not in _LIST_KEYS or re.search(r"[;|\[]|, ", text) else text.split()
        if "" in items:
            raise ValueError(f"{show(text)} has a gap; give every item, with 0 for none")
        pieces: list[Cell] = list(items) if isinstance(cell, str) else [cell]
        return pieces, lambda numbers: [next(numbers) for _ in pieces]
    return [cell], next


def _weekdays(text: str) -> list[str]:
    """The days of "Mon; Thu", "Mon and Thu", "Mon-Fri" or "Mon-Wed-Fri". The model refuses anything else."""
    days: list[str] = []
    for item in filter(None, _DAYS_APART.split(_DAYS_THROUGH.sub("-", text))):
        names = item.split("-")
        numbers = [day for day in map(weekday_of, names) if day is not None]
        if len(numbers) < len(names):
            days.append(item)
        elif len(numbers) == 2:
            first, last = numbers
            days += [_WEEKDAYS[(first + step) % 7] for step in range((last - first) % 7 + 1)]
        else:
            days += names
    return days


def _items(text: str) -> list[str]:
    inner = text.strip("[]{} ;")
    separator = "[;|]" if re.search("[;|]", inner) else "," if text[0] in "[{" else r", |,(?=\d+ *[=:])"
    return [item.strip() for item in re.split(separator, inner)] if inner else []
