"""Checking the values of a scenario or plan document, and collecting all that is wrong with them."""

import datetime
import math
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from simchain._errors import MOST_PROBLEMS, InputError, KeyPath, Problem, show, suggest
from simchain.model.arrays import Floats
from simchain.model.network import Odds

LARGEST_NUMBER = 1e15
MOST_PERIODS = 10_000
SUM_TOLERANCE = 1e-4
"""How far shares or probabilities may miss a sum of 1, so that thirds can be typed as 0.33333."""
_STAND_IN = 0.5
"""Takes the place of a bad number. It lies in every range, so that one fault brings on no others."""


@dataclass(frozen=True)
class Range:
    """The closed interval that a number must lie in, and how to say so."""

    low: float
    high: float
    wording: str


AMOUNT = Range(0, LARGEST_NUMBER, "a number from 0 to 1e15")
SIGNED = Range(-LARGEST_NUMBER, LARGEST_NUMBER, "a number from -1e15 to 1e15")
POSITIVE = Range(1e-15, LARGEST_NUMBER, "a number above 0, up to 1e15")
CAPACITY = Range(0, LARGEST_NUMBER, "a number from 0 to 1e15 (leave the key out for no limit)")
TARGET = Range(math.ulp(0), math.nextafter(1, 0), "a number above 0 and below 1, such as 0.95 for 95%")
SERVICE = Range(0, math.nextafter(1, 0), "a number above 0 and below 1, such as 0.95 for 95%, or 0 for no target")
FRACTION = Range(0, 1, "a number from 0 to 1")
CORRELATION = Range(-0.99, 0.99, "a number from -0.99 to 0.99")


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _are_numbers(values: Iterable[object]) -> bool:
    """A quick look at a long series. A subclass of int or float, such as bool, does not pass."""
    return {int, float}.issuperset(map(type, values))


def plain(value: Any) -> Any:
    """A deep copy in the types that JSON has, from one that may hold tuples, arrays and dates."""
    if type(value) in (float, int, str):
        return value
    if isinstance(value, list | tuple):
        return list(value) if _are_numbers(value) else [plain(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key) if type(key) is int else key: plain(item) for key, item in value.items()}
    if isinstance(value, datetime.date):
        return value.isoformat()
    return value.tolist() if hasattr(value, "tolist") else value


class Entry:
    """Keys looked up through nested tables, innermost first, each with the path where it was found."""

    def __init__(self, *layers: tuple[KeyPath, Mapping[str, Any]]) -> None:
        self._layers = layers
        self.path, self.own = layers[0]

    def __contains__(self, key: str) -> bool:
        return any(key in table for _, table in self._layers)

    def get(self, key: str, default: object = None) -> tuple[Any, KeyPath]:
        for path, table in self._layers:
            if key in table:
                return table[key], (*path, key)
        return default, (*self.path, key)

    def nearest(self, *keys: str) -> str | None:
        """The first of the keys in the innermost table that has any."""
        return next((key for _, table in self._layers for key in keys if key in table), None)

    def inside(self, path: KeyPath, table: Mapping[str, Any]) -> "Entry":
        return Entry((path, table), *self._layers)

    def over(self, defaults: "Entry") -> "Entry":
        return Entry(*self._layers, *defaults._layers)


class Checker:
    """Reads values. A bad one is noted and replaced by a harmless stand-in, so that reading can go on."""

    def __init__(self, periods: int = 1) -> None:
        self.periods = periods
        self._problems: dict[Problem, None] = {}

    def note(self, path: KeyPath, message: str) -> None:
        self._problems[Problem(path, message)] = None
        if len(self._problems) >= MOST_PROBLEMS:
            self.finish()

    def finish(self) -> None:
        """Raise InputError if anything was noted."""
        if self._problems:
            raise InputError(*self._problems)

    def size(self, count: int, what: str, most: int) -> None:
        """Raise InputError if the periods times `count` are too many."""
        if self.periods * count > most:
            size = f"{self.periods:,} periods x {count:,} {what} is past the limit of {most:,}"
            raise InputError(Problem(("periods",), f"{size}; plan fewer periods, or split the network"))

    def _reject(self, value: object, path: KeyPath, wanted: str) -> None:
        self.note(path, f"is missing; give {wanted}" if value is None else f"{show(value)} is not valid; use {wanted}")

    def table(
        self, value: object, path: KeyPath, known: Collection[str] | None = None, kind: str = "key"
    ) -> dict[str, Any]:
        """The entries of a table, less those whose key is blank or not among `known`."""
        if not isinstance(value, Mapping):
            self._reject(value, path, "a table of names and values")
            return {}
        entries = {}
        for key, entry in value.items():
            if not isinstance(key, str) or not key.strip():
                self.note(path, f"{show(key)} is not a name; use text that is not blank")
            elif known is not None and key not in known:
                self.note((*path, key), f"unknown {kind} {show(key)}; {suggest(key, known)}")
            else:
                entries[key] = entry
        return entries

    def number(self, value: Any, path: KeyPath, allowed: Range = AMOUNT) -> float:
        if _is_number(value) and allowed.low <= value <= allowed.high:
            return float(value)
        self._reject(value, path, allowed.wording)
        return _STAND_IN

    def numbers(self, value: object, path: KeyPath, allowed: Range = AMOUNT) -> Floats:
        """A list of any length."""
        if not isinstance(value, list):
            self._reject(value, path, "a list of numbers, such as [10, 0, 25]")
            return np.ones(1)
        if _are_numbers(value):
            with suppress(OverflowError):
                numbers = np.array(value, dtype=float)
                if ((allowed.low <= numbers) & (numbers <= allowed.high)).all():
                    return numbers
        return np.array([self.number(item, (*path, index), allowed) for index, item in enumerate(value)])

    def series(self, value: object, path: KeyPath, allowed: Range = AMOUNT) -> Floats:
        """One number per period, from a list of them or from one that stands for all."""
        if not isinstance(value, list):
            return np.full(self.periods, self.number(value, path, allowed))
        if len(value) == self.periods:
            return self.numbers(value, path, allowed)
        self.note(
            path,
            f"{show(value)} has {len(value)} values but there are {self.periods} periods; "
            "give one value per period, or a single number for all",
        )
        return np.full(self.periods, _STAND_IN)

    def optional_series(self, value: object, path: KeyPath, allowed: Range) -> Floats:
        """A series in which None stands for no limit, and becomes infinite."""
        if not isinstance(value, list):
            return np.full(self.periods, np.inf if value is None else self.number(value, path, allowed))
        series = self.series([0 if item is None else item for item in value], path, allowed)
        return np.where([item is None for item in value], np.inf, series) if len(value) == self.periods else series

    def text(self, value: object, path: KeyPath) -> str:
        if not isinstance(value, str):
            self.note(path, f"{show(value)} is not text; put it in quotes")
        return str(value)

    def flag(self, value: object, path: KeyPath) -> bool:
        if not isinstance(value, bool):
            self._reject(value, path, "true or false")
        return value is True

    def whole(self, value: Any, path: KeyPath, least: int, alternative: str = "") -> int:
        """A count of periods."""
        if _is_number(value) and least <= value <= MOST_PERIODS and value == int(value):
            return int(value)
        self._reject(value, path, f"a whole number from {least} to {MOST_PERIODS:,}{alternative}")
        return least

    def choice(self, value: object, path: KeyPath, choices: tuple[str, ...]) -> str:
        """One of the `choices`, in any letter case."""
        if isinstance(value, str) and value.strip().casefold() in choices:
            return value.strip().casefold()
        self._reject(value, path, " or ".join(f'"{choice}"' for choice in choices))
        return choices[0]

    def odds(self, value: object, path: KeyPath, least: int) -> Odds:
        """A count of periods: certain, or a table of counts and their probabilities."""
        if not isinstance(value, Mapping):
            return Odds.certain(self.whole(value, path, least, ", or probabilities such as { 1 = 0.8, 2 = 0.2 }"))
        chances: dict[int, float] = {}
        for key, chance in value.items():
            count = self.whole(int(key) if str(key).isdecimal() and len(str(key)) < 10 else key, path, least)
            chances[count] = chances.get(count, 0) + self.number(chance, (*path, str(key)), FRACTION)
        total = sum(chances.values())
        if abs(total - 1) > SUM_TOLERANCE:
            self.note(path, f"the probabilities {show(dict(value))} sum to {total:g}; make them sum to 1")
            return Odds.certain(least)
        counts = sorted(count for count in chances if chances[count] > 0)
        return Odds(tuple(counts), tuple(chances[count] / total for count in counts))
