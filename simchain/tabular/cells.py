"""The text of a cell: how it is tidied on reading, and guarded on writing so that it comes back unchanged."""

import datetime
import re
import unicodedata

Cell = str | int | float | datetime.date
"""What a file holds in a cell. A blank cell is the empty string."""

TOTAL = re.compile(r"(grand |sub-?)?totals?:?|sum:?|summe|gesamt|totaal|totale", re.IGNORECASE)
ERRORS = ("#REF!", "#VALUE!", "#NAME?", "#N/A", "#DIV/0!")
_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")
_EDGES = " \t\r\n\x00\u200b\ufeff\u3000\xa0\u202f"


def tidy(text: str) -> str:
    """Without the differences that nobody sees: outer blanks, no-break spaces and the two ways to store accents."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\xa0", " ").replace("\u202f", " ")
    return text.strip(_EDGES)


def is_filled(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(cell.strip(_EDGES))


def _is_reserved(text: str) -> bool:
    """Whether the reader could take it for something other than a name."""
    return text in ERRORS or TOTAL.fullmatch(text) is not None


def _is_active(text: str) -> bool:
    return text.startswith(_FORMULA_STARTS) or _is_reserved(text)


def as_text(cell: Cell) -> str:
    """A cell as a name. This undoes `guarded`."""
    if isinstance(cell, datetime.date):
        return cell.isoformat()
    if not isinstance(cell, str):
        return str(cell).removesuffix(".0")
    if cell.startswith("'"):
        core = cell.strip("'")
        if cell.endswith("'") and tidy(core) != core:
            return cell[1:-1]
        if _is_active(cell.lstrip("'")) and tidy(cell) == cell:
            return cell[1:]
    if re.fullmatch(r'="[^"]+"', cell):
        return cell[2:-1]
    return tidy(cell)


def guarded(text: str, typed_cell: bool = False) -> str:
    """`text` in a form that no spreadsheet runs and that `as_text` restores.

    A workbook has a `typed_cell`, which is text whatever it starts with. In CSV that takes an apostrophe.
    """
    harmless = not (_is_reserved(text) if typed_cell else _is_active(text))
    if harmless and as_text(text) == text:
        return text
    return f"'{text}" if as_text(f"'{text}") == text else f"'{text}'"
