"""Entering an item master's values into a document, where the network's own come first."""

import copy
from collections.abc import Iterator, Sequence
from typing import Any

from simchain._errors import InputError, KeyPath, Problem, show, some
from simchain.forecast.completion import Document
from simchain.model.items import Item

_ALIKE = {"lead_time": "lead_time_days", "lead_time_days": "lead_time"}


class Entries:
    """Remembers the cell that each value came from, and the cells that were not used."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._places: dict[KeyPath, Item] = {}
        self._overruled: dict[str, None] = {}
        self._differing: dict[str, None] = {}

    def table(self, path: KeyPath) -> Document:
        table = self._document
        for name in path:
            table = table.setdefault(str(name), {})
        return table

    def enter(self, path: KeyPath, item: Item, keys: Sequence[str], subject: str = "") -> None:
        """Those of the `keys` that the item has, into the table at `path`. They are of its product, or of `subject`."""
        own = [key for key in item.values if key in keys]
        table, stated = self.table(path) if own else {}, self._document["products"].get(item.product, {})
        for key in own:
            value, what = item.values[key], f"the {key} of {subject or item.product}"
            earlier = table.get(key, table.get(_ALIKE.get(key, key), stated.get(key)))
            first = self._places.get((*path, key))
            if earlier is None:
                table[key], self._places[*path, key] = copy.copy(value), item
            elif _same(earlier, value):
                continue
            elif first is None:
                self._overruled[f"{what} ({show(earlier)}, not {show(value)})"] = None
            elif subject:
                problem = f"{show(value)} differs from {show(earlier)} in {first.row}, but {key} holds for all"
                remedy = f"that {show(subject)} delivers; give it one value"
                raise InputError(Problem(item.place(key), f"{problem} {remedy}"), source=item.source)
            elif key != "description":
                self._differing[f"{what} ({show(earlier)}, not {show(value)})"] = None

    def warnings(self) -> Iterator[str]:
        if self._overruled:
            yield f"the network states another value, which is used, for {some(self._overruled, 4)}"
        if self._differing:
            yield f"a product's rows differ, and that of its cheapest supplier is used, for {some(self._differing, 4)}"

    def blame(self, error: InputError) -> InputError:
        """The network's own problems if it has any, and otherwise the item master's, each at its cell."""
        placed: dict[str, dict[Problem, None]] = {}
        for problem in error.problems:
            path = problem.place if isinstance(problem.place, tuple) else ()
            known = next((path[:end] for end in range(len(path), 0, -1) if path[:end] in self._places), None)
            if known is None:
                placed.setdefault("", {})[problem] = None
            else:
                item = self._places[known]
                placed.setdefault(item.source, {})[Problem(item.place(str(known[-1])), problem.message)] = None
        return InputError(*placed[min(placed)], source=min(placed))


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, dict) and isinstance(other, dict):
        one, other = ({str(key).removesuffix(".0"): value for key, value in own.items()} for own in (one, other))
    return bool(one == other)
