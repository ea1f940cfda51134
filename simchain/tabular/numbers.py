"""Numbers as people write them: 1,234.5 and 1.234,5, $ 12, 95%, (40)."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simchain.tabular.cells import Cell, tidy

MISSING = frozenset({"na", "n/a", "#n/a", "nan", "null", "none", "\\n"})
"""What programs write for a value that they do not have."""

_PLAIN = re.compile(r"-?[0-9]{1,300}(?:(\.)[0-9]+)?")
_MONEY = r"(?:[A-Z]{0,2}\$|[€£¥₹₩₽₺₪฿₫円元]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|BRL|SEK|NOK|DKK|PLN|kr\.?|zł|Kč|Rs\.?)"
_DRESSED = re.compile(
    rf"(?P<before>(?:[-+( ]|{_MONEY}){{0,6}})(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?[.]?)"
    rf"(?:[eE](?P<power>[-+]?[0-9]{{1,3}}))?(?P<after>(?:[-%) ]|{_MONEY}){{0,6}})"
)
_ACCOUNTING_ZERO = re.compile(rf" *(?:{_MONEY} *- *|- *{_MONEY} *|-  +)")
_POWERS_OF_TEN = np.array([float(10**power) for power in range(16)])
"""Up to 15 digits, a whole number and these are exact, so their quotient is the very float that Python reads."""
_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})


def _form(decimal: str, thousands: str) -> re.Pattern[str]:
    """Groups of three, or the Indian twos before the last three."""
    grouped = rf"[1-9]\d{{0,2}}([{thousands}' ])(?:(?:\d{{3}}\1)*|(?:\d\d\1)+)\d{{3}}"
    return re.compile(rf"(?:{grouped}|\d*)(?:[{decimal}]\d*)?")


_FORMS = {".": _form(".", ","), ",": _form(",", ".")}


Readings = tuple[float | None, float | None]
"""A cell's value if the decimal mark is a point, and if it is a comma. None where it would be no number."""

_NO_NUMBER = None, None


def readings(cell: Cell) -> Readings:
    if not isinstance(cell, str):
        return (float(cell), float(cell)) if isinstance(cell, int | float) and abs(cell) < 1e300 else _NO_NUMBER
    if (plain := _PLAIN.fullmatch(cell)) and cell[-4:-3] != ".":
        return (value := float(cell)), None if plain[1] else value
    if len(cell) > 300:
        return _NO_NUMBER
    parts = _DRESSED.fullmatch(cell) or _DRESSED.fullmatch(_simplified(cell))
    if parts is None:
        return (0.0, 0.0) if _ACCOUNTING_ZERO.fullmatch(cell) else _NO_NUMBER
    before, digits, exponent, after = parts.groups()
    if (dress := _read_dress(before + after)) is None:
        return _NO_NUMBER
    power = int(exponent or 0) + dress.power
    point, comma = _value(digits, ".", power, dress.sign), _value(digits, ",", power, dress.sign)
    if point is None or comma is None or point == comma:
        return point, comma
    if exponent or dress.power:  # Neither an exponent nor a percentage comes with a thousands mark.
        return (None, comma) if "," in digits else (point, None)
    return point, None if dress.takes_point else comma


def plain_numbers(cells: Sequence[Cell], point: bool) -> NDArray[np.float64] | None:
    """All at once, if every cell is blank or a number as a program writes it, and none could be read two ways.

    `point` says that a point is known to be the decimal mark.
    """
    kinds = set(map(type, cells))
    texts = cells if kinds == {str} else [cell for cell in cells if type(cell) is str]
    if not kinds <= {str, int, float}:
        return None
    joined = "\n".join(texts).encode(errors="replace")  # type: ignore[arg-type]
    if joined.count(b"\n") != max(len(texts) - 1, 0) or not _are_plain(joined, point):
        return None
    try:
        numbers = np.array([cell if cell != "" else "nan" for cell in cells] if "" in cells else cells, dtype=object)
        numbers = numbers.astype(float)
    except (ValueError, OverflowError):
        return None
    return None if (abs(numbers) >= 1e300).any() else numbers


def plain_encoded_numbers(cells: NDArray[np.bytes_], point: bool) -> NDArray[np.float64] | None:
    """`plain_numbers` for an array of short texts without line breaks."""
    if not _are_plain(cells.astype(f"S{cells.itemsize + 1}").tobytes().replace(b"\x00", b"\n"), point):
        return None
    whole = np.zeros(len(cells))
    digits, decimals, points = np.zeros((3, len(cells)), np.int8)
    places = np.ascontiguousarray(cells.view(np.uint8).reshape(len(cells), cells.itemsize).T)
    for place in filter(np.any, places):
        is_digit = place >= ord("0")
        whole *= 1 + np.uint8(9) * is_digit
        whole += (place - ord("0")) * is_digit
        digits += is_digit
        decimals += is_digit & (points > 0)
        points += place == ord(".")
    if (places[1:] == ord("-")).any() or (points > 1).any() or ((digits == 0) & (places[0] > 0)).any():
        return None
    numbers = np.where(digits > 0, whole / _POWERS_OF_TEN.take(decimals, mode="clip"), np.nan)
    numbers[places[0] == ord("-")] *= -1
    is_long = digits >= len(_POWERS_OF_TEN)
    numbers[is_long] = cells[is_long].astype(float)
    return numbers


def _are_plain(lines: bytes, point: bool) -> bool:
    """Whether there are only digits, signs and points, and a point cannot be a thousands mark."""
    if lines.translate(None, b"0123456789.-\n"):
        return False
    return point or b"." not in lines or re.search(rb"\d\.(\d\d?|\d{4,})(\n|$)", lines) is not None


def grouped_numbers(cells: Sequence[Cell], mark: str) -> NDArray[np.float64] | None:
    """All at once, if every cell is blank or like 1.234,5 or $1,234.5 under the decimal `mark` ("point" or "comma")."""
    if set(map(type, cells)) != {str}:
        return None
    decimal, thousands, signs = (".", ",", "€$£") if mark == "point" else (",", ".", "€")
    joined = "\n".join(cells)  # type: ignore[arg-type]
    number = rf"-?(?:[1-9]\d{{0,2}}(?:[{thousands}]\d{{3}})+|\d+)(?:[{decimal}]\d+)?"
    if not re.fullmatch(rf"(?:(?: *(?:[{signs}] ?{number}|{number}(?: ?[{signs}])?) *)?\n)*+", joined + "\n"):
        return None
    for sign in f" {thousands}{signs}":
        joined = joined.replace(sign, "")
    plain = joined.replace(decimal, ".").split("\n")
    return plain_numbers(plain, point=True) if len(plain) == len(cells) else None


def _simplified(cell: str) -> str:
    return unicodedata.normalize("NFKC", tidy(cell)).translate(_SIGNS).removeprefix("'")


class _Dress(NamedTuple):
    sign: int
    power: int
    takes_point: bool  # as dollars and pounds do


@lru_cache
def _read_dress(text: str) -> _Dress | None:
    """What the signs around the digits mean, or None if they make no sense."""
    minuses = text.count("-") + text.count("(")
    if minuses > 1 or text.count("(") != text.count(")") or text.count("%") > 1:
        return None
    return _Dress(-1 if minuses else 1, -2 * text.count("%"), text.strip("-+() ") in ("$", "£", "US$"))


def _value(digits: str, mark: str, power: int, sign: int) -> float | None:
    if not (form := _FORMS[mark].fullmatch(digits)):
        return None
    digits = (digits.replace(form[1], "") if form[1] else digits).replace(",", ".")
    value = float(f"{digits}e{power}" if power else digits)
    return None if math.isinf(value) else sign * value


def marks_shown(cells: Iterable[Readings]) -> set[str]:
    """The decimal marks that some cell cannot do without."""
    return {"point" if comma is None else "comma" for point, comma in cells if (point is None) != (comma is None)}


def is_number(cell: Cell) -> bool:
    return readings(cell) != _NO_NUMBER
