"""From the facts in tables to a document, and from the document's problems back to cells."""

import datetime
import itertools
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from simchain._errors import InputError, KeyPath, show, some
from simchain.files.model_tables.key_cells import FAULTY, SERIES_KEYS, UNLIMITED
from simchain.files.model_tables.layouts import Entry, Fact
from simchain.model.calendar import MONTHS_IN, Calendar, start_of
from simchain.model.documents.checking import LARGEST_NUMBER, MOST_PERIODS
from simchain.model.documents.keys import MOST_LANE_PERIODS, PERIOD_UNITS
from simchain.tabular.dates import Period
from simchain.tabular.sources import Source, warn

_Model = TypeVar("_Model")


def _unit_of(dates: list[datetime.date]) -> str | None:
    step = min(((later - earlier).days for earlier, later in itertools.pairwise(dates)), default=0)
    if 89 <= step <= 92:
        return "quarter"
    return "month" if 28 <= step <= 31 and not _four_weekly(dates) else {1: "day", 7: "week"}.get(step)


def _four_weekly(dates: list[datetime.date]) -> bool:
    return len({(date.year, date.month) for date in dates}) < len(dates)


class DocumentBuilder:
    """Turns entries into document values, and remembers the cell that each came from."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.periods = 1
        self.places: dict[KeyPath, Fact] = {}
        self._series: dict[KeyPath, list[Fact]] = {}
        self._numbers: dict[Period, int] = {}
        self._values_made = 0

    def set_calendar(self, settings: dict[str, Any], entries: Iterable[Entry]) -> None:
        """Number the periods that `entries` name, and complete `settings` with what they imply."""
        seen: dict[Period, Fact] = {}
        for entry in entries:
            for facts in entry.stated.values():
                seen.update((period, facts[period]) for period in facts if period is not None and period not in seen)
        self._numbers = {period: period for period in seen if isinstance(period, int)}
        if dates := sorted(period for period in seen if not isinstance(period, int)):
            self._numbers.update(zip(dates, self._number_dates(settings, dates), strict=True))
        if "periods" not in settings:
            if not seen:
                return
            settings["periods"] = min(max(1, *self._numbers.values()), MOST_PERIODS)
        if not (isinstance(settings["periods"], int) and 1 <= settings["periods"] <= MOST_PERIODS):
            if (fact := self.places[("periods",)]).value is not FAULTY:
                fact.note(f"{show(fact.value)} is not valid; use a whole number from 1 to {MOST_PERIODS:,}")
            self.source.finish()
        self.periods = settings["periods"]
        outside = [period for period, number in self._numbers.items() if not 1 <= number <= self.periods]
        for period in outside[:5]:
            remedy = "count periods from 1, or change periods or start under settings"
            seen[period].table.note(f"period {period} is outside 1 to {self.periods}; {remedy}", seen[period].row)
        if outside:
            self.source.finish()

    def _number_dates(self, settings: dict[str, Any], dates: list[datetime.date]) -> list[int]:
        unit = settings.get("period_unit") or _unit_of(dates)
        if unit not in PERIOD_UNITS:
            if unit is None and len(dates) > 1:
                warn(
                    self.source.path,
                    "the dates are not a day, a week, a month or a quarter apart, so each counts as a period",
                )
            return list(range(1, len(dates) + 1))
        settings["period_unit"] = unit
        within_months = unit in MONTHS_IN and len({date.day for date in dates}) > 1
        if settings.setdefault("start", str(start_of(dates[0], unit) if within_months else dates[0])) is FAULTY:
            self.source.finish()
        calendar = Calendar(datetime.date.fromisoformat(settings["start"]), unit)
        return [calendar.period_of(date) + 1 for date in dates]

    def fill(
        self, table: dict[str, Any], path: KeyPath, entry: Entry, gaps: float | str | None = None
    ) -> dict[str, Any]:
        """Put the values of `entry` into `table`, which lies at `path`. A period with no value gets `gaps`."""
        self.places.setdefault(path, entry.origin)
        for (key, _), fact in entry.blank.items():
            self.places.setdefault((*path, key), fact)
        for key, facts in entry.stated.items():
            earlier = self.places.get((*path, key))
            value = self.value((*path, key), key, entry, gaps)
            if key in table and earlier and table[key] != value:
                next(iter(facts.values())).note(f"gives another {key} than {earlier.place}; keep one of the two")
            elif value != UNLIMITED:
                table[key] = value
        return table

    def value(self, path: KeyPath, key: str, entry: Entry, gaps: float | str | None = None) -> Any:
        facts = entry.stated[key]
        first = self.places[path] = next(iter(facts.values()))
        arrivals = key == "on_order" and all(isinstance(f.value, list) and len(f.value) == 1 for f in facts.values())
        if list(facts) == [None]:
            return first.value
        if arrivals:
            return [fact.value[0] for fact in self._by_period(path, key, entry, first._replace(value=[0]))]
        if key == "samples":
            return [item for fact in facts.values() if isinstance(fact.value, list) for item in fact.value]
        if key not in SERIES_KEYS:
            for fact in facts.values():
                if fact.value != first.value and FAULTY not in (fact.value, first.value):
                    fact.note(f"differs from {first.place}, but {key} holds for all periods; give it one value")
                    break
            return first.value
        filler = None if gaps is None else first._replace(value=gaps)
        values = [fact.value for fact in self._by_period(path, key, entry, filler)]
        if all(value == values[0] for value in values) and not isinstance(values[0], list):
            return values[0]
        return [LARGEST_NUMBER if value == UNLIMITED else value for value in values]

    def move(self, old: KeyPath, new: KeyPath) -> None:
        """Follow a value to another place in the document."""
        self.places[new] = self.places[old]
        if old in self._series:
            self._series[new] = self._series[old]

    def _by_period(self, path: KeyPath, key: str, entry: Entry, filler: Fact | None) -> list[Fact]:
        """A row without a period holds for each period that has no row of its own."""
        self._values_made += self.periods
        if self._values_made > MOST_LANE_PERIODS:
            message = f"has more than the limit of {MOST_LANE_PERIODS:,} values; plan fewer periods, or split it"
            raise InputError(message, source=self.source.path)
        facts, own = entry.stated[key], dict[int, Fact]()
        for period, fact in facts.items():
            if period is not None and own.setdefault(self._numbers[period], fact) is not fact:
                fact.note(f"falls in the same period as {own[self._numbers[period]].place}; give each period one value")
        filler = facts.get(None, filler)
        if filler is None and len(own) < self.periods:
            filler = self._note_gaps(key, entry, [n for n in range(1, self.periods + 1) if n not in own])
        self._series[path] = [own.get(number) or filler or entry.origin for number in range(1, self.periods + 1)]
        return self._series[path]

    def _note_gaps(self, key: str, entry: Entry, missing: list[int]) -> Fact:
        labels = {number: period for period, number in self._numbers.items()}
        periods = [labels.get(number, number) for number in missing]
        blank = entry.blank.get((key, periods[0]), entry.origin)
        none = f"{UNLIMITED} for no limit" if key == "capacity" else "0 for none"
        blank.note(f"there is no {key} for period {some(periods)}; give every period one, with {none}")
        return blank._replace(value=FAULTY)

    def build(self, make: Callable[[Mapping[str, Any]], _Model], document: Mapping[str, Any]) -> _Model:
        """Validate the document. Raises InputError with its problems and those noted before, each at its cell."""
        try:
            model = make(document)
        except InputError as error:
            if error.source:  # It is about another file, which went into the document.
                self.source.finish()
                raise
            noted = {problem.place for problem in self.source.problems.values()}
            for problem in error.problems:
                place, subject = self._locate(problem.place) if isinstance(problem.place, tuple) else ("", "")
                if place not in noted and not problem.message.startswith("nan "):
                    self.source.note(place, subject + problem.message.replace("leave the key out", "leave it blank"))
            self.source.finish()
            raise error.within(self.source.path) from None
        self.source.finish()
        return model

    def _locate(self, path: KeyPath) -> tuple[str, str]:
        """The nearest cell to a key path, and the key if that is not the cell's own."""
        if path and isinstance(path[-1], int) and path[:-1] in self._series:
            return self._series[path[:-1]][path[-1]].place, ""
        for length in range(len(path), 0, -1):
            if fact := self.places.get(path[:length]):
                beyond = path[length:] and fact.value is None
                return fact.place, f"{path[-1]} " if beyond else ""
        return "", f"{path[-1]} " if path else ""
