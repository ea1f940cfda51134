"""What bad or doubtful input raises, and the wording that all messages share."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import SupportsIndex

KeyPath = tuple[str | int, ...]
"""Where a value sits in a scenario or plan document: table keys, then perhaps a zero-based list index."""

MOST_PROBLEMS = 200
"""A reader stops looking once it has found this many, so that many stands for an unknown number."""

_MOST_PROBLEMS_SHOWN = 12


@dataclass(frozen=True)
class Problem:
    """One thing wrong with an input. `place` is a key path, or text such as "sheet lanes, row 4"."""

    place: KeyPath | str
    message: str

    def __str__(self) -> str:
        place = self.place
        if not isinstance(place, str):
            place = "".join(f", item {k + 1}" if isinstance(k, int) else f".{k}" for k in place).removeprefix(".")
        return f"{place}: {self.message}" if place else self.message


class InputError(ValueError):
    """A file, value or option cannot be used. The message names the place, the value and the remedy."""

    def __init__(self, *problems: Problem | str, source: object = "") -> None:
        super().__init__(*problems)
        self.problems = tuple(Problem("", p) if isinstance(p, str) else p for p in problems)
        self.source = str(source)

    def within(self, source: object) -> "InputError":
        """The same error, attributed to the file `source` unless it already names one."""
        return InputError(*self.problems, source=self.source or source)

    def __str__(self) -> str:
        prefix = f"{self.source}: " if self.source else ""
        if len(self.problems) == 1:
            return f"{prefix}{self.problems[0]}"
        lines = [f"  {problem}" for problem in self.problems[:_MOST_PROBLEMS_SHOWN]]
        at_least = "at least " if len(self.problems) >= MOST_PROBLEMS else ""
        if len(self.problems) > len(lines):
            lines.append(f"  and {at_least}{len(self.problems) - len(lines)} more")
        return "\n".join([f"{prefix}{at_least}{len(self.problems)} problems", *lines])


class InputWarning(UserWarning):
    """An input was usable, but something was decided about it that its owner should know."""


def show(value: object) -> str:
    """A value as a message quotes it: escaped, and cut short if long."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def some(names: Iterable[object], most: int = 8) -> str:
    """The first few of `names`, and how many are left out."""
    items = [str(name) for name in names]
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def counted(count: SupportsIndex, noun: str) -> str:
    """As in "1 row" or "2,500 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown word: the nearest known one, or else the choices."""
    by_folded = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    if close:
        return f"did you mean {show(by_folded[close[0]])}?"
    return f"use one of: {some(by_folded.values(), 20)}" if by_folded else "define it first"
