"""Users' text made safe to show, and numbers made easy to read."""

import re
from collections.abc import Sequence

NAME_COLUMNS = ("supplier", "warehouse", "retailer", "product")

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str, keep_lines: bool = False) -> str:
    """`text` with its control characters spelled out, so that a name cannot steer a terminal."""
    return _CONTROLS.sub(lambda m: m[0] if keep_lines and m[0] == "\n" else ascii(m[0])[1:-1], text)


def amount(value: float | None) -> str:
    """A cost or quantity, with as many decimals as its size calls for."""
    if value is None or value != value:
        return "-"
    size = abs(value)
    return f"{value:,.0f}" if size >= 1000 or size < 1e-9 else f"{value:,.2f}" if size >= 1 else f"{value:.3g}"


def money(value: float | None, currency: str | None = None) -> str:
    """A sign such as $ goes before the amount, and a word such as EUR after it."""
    text = amount(value)
    if not currency or text == "-":
        return text
    return f"{text} {currency}" if currency[-1].isalpha() or currency[-1] == "." else f"{currency}{text}"


def quantity(value: float | None) -> str:
    """Like `amount`, but a whole number has no decimals."""
    return amount(value).removesuffix(".00")


def percent(share: float | None, decimals: int = 2) -> str:
    return "-" if share is None or share != share else f"{share:.{decimals}%}"


def whole_percent(share: float | None) -> str:
    return percent(share, 0)


def listed(words: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
