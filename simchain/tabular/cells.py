"""The text of a cell: how it is tidied on reading, and guarded on writing so that it comes back unchanged."""

import datetime
import re
import unicodedata
from collections.abc import Sequence

Cell = str | int | float | datetime.date
"""What a file holds in a cell. A blank cell is the empty string."""

TOTAL = re.compile(r"(grand |sub-?)?totals?:?|sum:?|summe|gesamt|totaal|totale", re.IGNORECASE)
ERROR = re.compile(
    r"#[¡¿]?(REF|VALUE|NUM|NULL|DIV/0|SPILL|CALC|FIELD|BLOCKED|CONNECT|BUSY|UNKNOWN|ERROR"
    r"|BEZUG|WERT|ZAHL|VALEUR|NOMBRE|NUL|VALOR|NÚM|NULO)!|#¿?(NAME|NOM|NOMBRE|NOME)\?|#N/[AD]|#NV|#GETTING_DATA|Err:5\d\d"
)
"""What a spreadsheet shows for a formula that fails, in five languages."""
_YES = {"1", "x", "yes", "y", "true", "t"}
_YES |= {"ja", "j", "wahr", "oui", "vrai", "si", "sí", "verdadero", "sim", "verdadeiro"}
_NO = {"0", "no", "n", "false", "f"} | {"nein", "falsch", "non", "faux", "falso", "nao", "não"}
_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")
_EDGES = " \t\r\n\x00\u200b\ufeff\u3000\xa0\u202f"


class _Marked:
    """A cell that says more than its value, and so never equals a plain one."""

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and (str(self), vars(self)) == (str(other), vars(other))

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash((type(self), str(self)))


class Unsaved(_Marked, str):
    """A formula that no spreadsheet program has worked out yet."""


class Percent(_Marked, float):
    """A fraction that a spreadsheet shows as a percentage."""


class Merged(_Marked, str):
    """A number from a merged cell. As a name it holds for each cell; as an amount it could also be their sum."""

    cells = ""  # such as "B2:B3"


def tidy(text: str) -> str:
    """Without the differences that nobody sees: outer blanks, no-break spaces and the two ways to store accents."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\xa0", " ").replace("\u202f", " ")
    return text.strip(_EDGES)


def is_filled(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(cell.strip(_EDGES))


def are_filled(cells: Sequence[Cell]) -> list[bool]:
    """`is_filled` for a great many cells, most of which show it without being stripped."""
    return [not isinstance(cell, str) or "!" <= cell < "\x7f" or is_filled(cell) for cell in cells]


def is_error(cell: Cell) -> bool:
    return isinstance(cell, str) and (isinstance(cell, Unsaved) or ERROR.fullmatch(cell.strip()) is not None)


def _is_reserved(text: str) -> bool:
    """Whether the reader could take it for something other than a name."""
    return bool(ERROR.fullmatch(text) or TOTAL.fullmatch(text))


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
    if cell.startswith("=") and re.fullmatch(r'="[^"]+"', cell):
        return cell[2:-1]
    return tidy(cell)


def as_flag(cell: Cell) -> bool | None:
    """Yes or no in five languages, true or false, 1 or 0, or a cross. None for anything else."""
    word = as_text(cell).casefold()
    return True if word in _YES else False if word in _NO else None


def guarded(text: str, typed_cell: bool = False) -> str:
    """`text` in a form that no spreadsheet runs and that `as_text` restores.

    A workbook has a `typed_cell`, which is text whatever it starts with. In CSV that takes an apostrophe.
    """
    harmless = not (_is_reserved(text) if typed_cell else _is_active(text))
    if harmless and as_text(text) == text:
        return text
    return f"'{text}" if as_text(f"'{text}") == text else f"'{text}'"
