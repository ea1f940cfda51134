"""Users' text made safe to show, and numbers made easy to read."""

import re
from collections.abc import Sequence

from simchain._errors import InputError, show

NEGLIGIBLE = 1e-9
"""An amount under this is what arithmetic left of 0."""

_LONGEST_CURRENCY = 40
_MOST_DECIMALS = 6
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str, keep_lines: bool = False) -> str:
    """`text` with its control characters spelled out, so that a name cannot steer a terminal."""
    return _CONTROLS.sub(lambda m: m[0] if keep_lines and m[0] == "\n" else ascii(m[0])[1:-1], text)


def amount(value: float | None) -> str:
    """A cost or quantity, with as many decimals as its size calls for."""
    if value is None or value != value:
        return "-"
    size = abs(value)
    if size < 1:
        return "0" if size < NEGLIGIBLE else f"{value:.3g}"
    return f"{value:,.2f}" if size < 1000 else f"{value:,.0f}"


def check_currency(currency: object) -> None:
    if currency is not None and not (isinstance(currency, str) and len(currency) <= _LONGEST_CURRENCY):
        raise InputError(f"the currency is {show(currency)}; use a sign or a short word, such as $ or EUR")


def money(value: float | None, currency: str | None = None) -> str:
    """A sign such as $ goes before the amount, and a word such as EUR after it."""
    text = amount(value)
    if not currency or text == "-":
        return text
    return f"{text} {currency}" if currency[-1].isalpha() or currency[-1] == "." else f"{currency}{text}"


def quantity(value: float | None) -> str:
    """Like `amount`, but a whole number has no decimals."""
    return amount(value).removesuffix(".00")


def in_full(value: float | None, decimals: int = 2) -> str:
    """A price or a quantity with every decimal that it has, and with at least so many."""
    if value is None or value != value:
        return "-"
    whole, part = f"{value:,.{_MOST_DECIMALS}f}".split(".")
    return f"{whole}.{part.rstrip('0').ljust(decimals, '0')}".removesuffix(".")


def percent(share: float | None, decimals: int = 2) -> str:
    return "-" if share is None or share != share else f"{share:.{decimals}%}"


def rough_percent(share: float | None) -> str:
    return percent(share, 1)


def whole_percent(share: float | None) -> str:
    return percent(share, 0)


def as_percent(share: float, _: object = None) -> str:
    """A target or a tick label, with no more decimals than it has: 95% or 97.5%."""
    return f"{round(share * 100, 9):.9g}%"


def points(share: float) -> str:
    """A margin between two shares, in percentage points."""
    figure = f"{share * 100:g}"
    return "1 point" if figure == "1" else f"{figure} points"


def listed(words: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
