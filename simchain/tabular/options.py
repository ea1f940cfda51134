"""The options that settle what a file leaves ambiguous. The command line imports this, so it stays light."""

from dataclasses import dataclass
from typing import Any

from simchain._errors import InputError, show

CHOICES = {
    "separator": ("comma", "semicolon", "tab", "pipe"),
    "decimal": ("point", "comma"),
    "date_order": ("dmy", "mdy", "ymd"),
    "duplicates": ("first", "last", "sum"),
}


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. None leaves the matter to the file's own evidence."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    duplicates: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        for key, choices in CHOICES.items():
            if (value := getattr(self, key)) not in (None, *choices):
                raise InputError(f"{key} {show(value)} is not valid; use {' or '.join(map(show, choices))}")
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise InputError(f"encoding {show(self.encoding)} is unknown; use one such as cp1252") from None

    def keywords(self) -> dict[str, Any]:
        """The options as `load_scenario` and `load_plan` take them."""
        return {key: value for key, value in vars(self).items() if key != "sheet"}
